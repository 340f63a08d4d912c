"""Identical machines with conflicts: the default solve, beside the paper's rules and its model F3."""

from pathlib import Path

import milpshop as ms

instance = ms.read(Path(__file__).parent / "instances" / "parallel.json")

results = {
    "priority rules": ms.solve(instance, heuristic="priority-rules", time_limit=2),
    "F3 for 2 s": ms.solve(instance, "F3", time_limit=2),
    "default solve": ms.solve(instance, time_limit=5),
}
for label, result in results.items():
    print(f"{label:15} total completion time {result.objective}, at least {result.lower_bound}")
