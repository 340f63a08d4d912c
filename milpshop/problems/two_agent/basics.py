"""What the user's own process needs besides the checker."""

from itertools import accumulate
from typing import Any

from milpshop.exact import show
from milpshop.problems.two_agent.checker import total_b
from milpshop.problems.two_agent.instance import TwoAgent
from milpshop.problems.two_agent.merging import back_to_back
from milpshop.schedule import Schedule


def infeasibility(instance: TwoAgent) -> str | None:
    least = sum(accumulate(sorted(instance.durations_b)))
    if least <= instance.budget_b:
        return None
    return (
        f"budget_b is {show(instance.budget_b)}, but agent B's completion times add up to {show(least)} "
        "even when its jobs run first, shortest first"
    )


def first_schedule(instance: TwoAgent) -> Schedule | None:
    queues = instance.queues
    return queues.schedule(queues.b_first()) if queues.allowance >= 0 else None


def retime(instance: TwoAgent, schedule: Schedule) -> Schedule:
    durations = instance.durations
    order = sorted(range(len(durations)), key=lambda job: (durations[job] > 0, schedule[job].start))
    return back_to_back(durations, order)


def measures(instance: TwoAgent, schedule: Schedule) -> dict[str, Any]:
    return {"total_completion_time_b": total_b(instance, schedule)}
