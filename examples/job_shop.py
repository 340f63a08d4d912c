"""What a conflict graph costs a job shop, and which jobs are to blame."""

from pathlib import Path

import milpshop as ms

shop = ms.read(Path(__file__).parent / "instances" / "job_shop.json")

for label, instance in (("without conflicts", ms.JobShop(shop.jobs)), ("with conflicts", shop)):
    result = ms.solve(instance, formulation="JSC")
    print(f"{label}: makespan {result.objective}, bound {result.lower_bound}, {result.status}")

bottleneck = ms.lower_bounds(shop, "GWMIN").best
print(f"jobs {bottleneck.jobs} all conflict, and alone need {bottleneck.value}")
