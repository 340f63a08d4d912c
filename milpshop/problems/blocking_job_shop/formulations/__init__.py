"""The mixed-integer model."""
