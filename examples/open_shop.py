"""The paper's bounds and heuristics on an open shop with conflicts, then its model P1."""

from pathlib import Path

import milpshop as ms

shop = ms.read(Path(__file__).parent / "instances" / "open_shop.json")
print(ms.lower_bounds(shop, ["LB1", "LB2", "LB5"]), end="\n\n")

for order in ("decreasing-duration", "increasing-duration"):
    result = ms.solve(shop, heuristic="non-delay", parameters={"order": order})
    print(f"non-delay by {order}: {result.objective}")

best = ms.solve(shop, heuristic="HGA-ND-GT", iterations=2000, parameters={"population": 30})
print(f"HGA-ND-GT: {best.objective} ({best.status})")

# A named formulation reports its own bound, however weak.
result = ms.solve(shop, formulation="P1", warm_start=best, time_limit=5)
print(f"P1: makespan {result.objective}, bound {result.lower_bound}, {result.status}")
