"""What overlapping a job's operations gains, and a shop that a polynomial algorithm solves."""

from pathlib import Path

import milpshop as ms

shop = ms.read(Path(__file__).parent / "instances" / "start_precedence_shop.json")

for label, instance in (("finish to start", ms.JobShop(shop.jobs)), ("start to start", shop)):
    result = ms.solve(instance, time_limit=3)
    print(f"{label}: makespan {result.objective}, {result.status}")

two_jobs = ms.generate("start_precedence_shop", jobs=2, machines=200, routing="flow")
result = ms.solve(two_jobs, time_limit=3)
print(f"two jobs on 200 machines: makespan {result.objective}, {result.status} by {result.bound_source}")
