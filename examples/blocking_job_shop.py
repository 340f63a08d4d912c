"""The paper's annealing against the default solve, and a chart of where jobs block machines."""

from pathlib import Path

import milpshop as ms

shop = ms.read(Path(__file__).parent / "instances" / "blocking_job_shop.json")

annealed = ms.solve(shop, heuristic="annealing", time_limit=3)
print(f"annealing: total tardiness {annealed.objective}")

result = ms.solve(shop, time_limit=4)
print(f"default solve: total tardiness {result.objective}, bound {result.lower_bound}, {result.status}")
ms.plot(shop, result, "blocking.png")
