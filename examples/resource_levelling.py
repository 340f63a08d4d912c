"""Resource levelling: what it saves to spread a job's work on each resource separately."""

from dataclasses import replace
from pathlib import Path

import milpshop as ms

project = ms.read(Path(__file__).parent / "instances" / "resource_levelling.json")

free = ms.solve(project, "tight-step")
in_step = ms.solve(replace(project, allocation="aggregated"), "tight-step")
print(f"generalised allocation costs {free.objective:.2f} ({free.status})")
print(f"aggregated allocation costs {in_step.objective:.2f} ({in_step.status})")

for task in free.schedule:
    print(f"job {task.job} runs from {task.start:.2f} to {task.end:.2f}")
ms.plot(project, free, "resource_levelling.png")
