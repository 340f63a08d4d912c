"""The ways to solve: by default, with a formulation, with a built model, with a heuristic."""
