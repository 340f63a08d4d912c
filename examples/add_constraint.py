"""Add a rule of your own to a published model: job 2 is not released before time 8."""

import pyomo.environ as pyo

import milpshop as ms

shop = ms.OpenShop(durations=[[3, 2], [4, 1], [2, 2]], conflicts=[(0, 1)])
print("as published:", ms.solve(shop, formulation="P1"))

# P1's big M is the sum of all durations, which leaves no room for waiting, so widen it.
RELEASE, LATE_JOB = 8, 2
model = ms.build(shop, "P1", horizon=RELEASE + sum(map(sum, shop.durations)))
model.pyomo.release = pyo.Constraint(
    range(shop.n_machines),
    rule=lambda block, machine: block.C[machine, LATE_JOB] - shop.durations[LATE_JOB][machine] >= RELEASE,
)

result = ms.solve(model)
print("with the release date:", result)
print("warm start accepted:", result.warm_start.accepted)
for task in result.schedule:
    print(f"job {task.job} on machine {task.machine}: {task.start} to {task.end}")
