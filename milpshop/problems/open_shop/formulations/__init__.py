"""The three published models, which differ only in how they keep a pair of operations apart."""
