"""The default solve."""

from milpshop.problems.parallel.instance import ParallelMachines
from milpshop.problems.parallel.priority_rules import best_of_rules
from milpshop.running.context import Context
from milpshop.solving.formulation_jobs import solve_formulation


def solve(instance: ParallelMachines, context: Context) -> None:
    best_of_rules(instance, context)
    if context.lane == 0 and instance.n_jobs <= 50:
        solve_formulation(context, "F3")
