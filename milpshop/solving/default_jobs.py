"""One lane of a default solve, inside a child process."""

from milpshop.family import load
from milpshop.instance import Instance
from milpshop.running.context import Context


def run_lane(instance: Instance, context: Context) -> None:
    # A default solve may never reach the solver, but a wrong option or licence is still an error.
    if context.lane == 0 and (context.solver.options or context.solver.name != "highs"):
        context.solver.backend().validate(context.solver.options)
    load(context.family.default_solve)(instance, context)
