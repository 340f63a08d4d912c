"""milpshop's own formulations, heuristics and bounds, which serve both kinds of shop."""

from milpshop.family import BoundEntry, Entry

_HERE = "milpshop.problems.shops"

DEFAULT_SOLVE = f"{_HERE}.default_solve:solve"
BRUTE_FORCE = f"{_HERE}.brute_force:optimal_schedule"

STRENGTHENED_FORMULATIONS: tuple[Entry, ...] = ()
OWN_HEURISTICS: tuple[Entry, ...] = ()
OWN_BOUNDS: tuple[BoundEntry, ...] = ()
