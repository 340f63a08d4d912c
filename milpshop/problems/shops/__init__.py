"""What open shops and job shops with conflicts share: both are operations kept apart in pairs."""
