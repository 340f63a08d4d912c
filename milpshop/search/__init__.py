"""Search operators and metaheuristics that know no problem family."""
