"""Three presses of different speeds, each with its maintenance stops."""

import milpshop as ms

presses = ms.UniformMachines(
    durations=[41, 37, 29, 26, 23, 19, 17, 13, 11, 7],
    speeds=[1, 1.5, 3],
    downtimes=[[(20, 25)], [(16, 24), (40, 48)], [(10, 15), (30, 35)]],
    machine_names=["old press", "refitted press", "new press"],
)

quick = ms.solve(presses, heuristic="LPTBH-LSHIP")
best = ms.solve(presses, time_limit=20)
print(f"the paper's heuristics: {quick.objective:.2f}")
print(f"the default solve: {best.objective:.2f}, {best.status} by {best.bound_source}")

for task in sorted(best.schedule, key=lambda task: (task.machine, task.start)):
    print(f"{presses.machine_label(task.machine):15} job {task.job}  {task.start:6.2f} to {task.end:6.2f}")
ms.plot(presses, best, "presses.png")
