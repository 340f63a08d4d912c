"""Two agents on one machine: the optimum, the paper's heuristics, and what a looser budget would buy."""

from pathlib import Path

import milpshop as ms

instance = ms.read(Path(__file__).parent / "instances" / "two_agent.json")

best = ms.solve(instance)
print(f"A's total is {best.objective} ({best.status})")
print(f"B's total is {best.measures['total_completion_time_b']}, of a budget of {instance.budget_b}")

for name in ("ratio-greedy", "CH2", "CH5"):
    print(f"{name}: {ms.solve(instance, heuristic=name).objective}")

curve = instance.trade_off()
print(f"\n{len(curve)} schedules are unbeaten for both agents, among them:")
for total_a, total_b in curve[:: len(curve) // 5]:
    print(f"  A {total_a:5}  B {total_b:5}")
