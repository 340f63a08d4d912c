"""What each scheduling criterion does to throughput, cycle time and work in process."""

from dataclasses import replace
from pathlib import Path

import milpshop as ms

shop = ms.read(Path(__file__).parent / "instances" / "flow_shop.json")
criteria = (
    "makespan",
    "total_completion_time",
    "idle_time_with_heads",
    "core_idle_time",
    "completion_time_variance",
)

print(f"{'criterion':26}{'status':10}{'throughput':>12}{'cycle time':>12}{'in process':>12}")
for criterion in criteria:
    result = ms.solve(replace(shop, objective=criterion), time_limit=1.8)
    figures = (result.measures[name] for name in ("throughput", "cycle_time", "work_in_process"))
    print(f"{criterion:26}{result.status:10}" + "".join(f"{figure:12.4g}" for figure in figures))
