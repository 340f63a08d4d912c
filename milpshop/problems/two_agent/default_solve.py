"""The Lagrangian bound, then ever wider passes of dynamic programming until one is exact.

NumPy alone does this, so a solve loads neither numba nor Pyomo.
"""

from milpshop.problems.two_agent.core_search import CoreSearch
from milpshop.problems.two_agent.instance import TwoAgent
from milpshop.problems.two_agent.knapsack import Knapsack, is_contested
from milpshop.problems.two_agent.relaxation import lagrangian, ratio_greedy
from milpshop.running.context import Context

# A stage of the widest pass takes about 0.1 s.
_WIDTHS = (1_000, 20_000, 500_000)


def solve(instance: TwoAgent, context: Context) -> None:
    """One lane does it all: the stages depend on each other, and a second would only slow the first."""
    if context.lane > 0:
        return
    ratio_greedy(instance, context)
    context.prove(lagrangian(instance, context).value, "lagrangian")
    if is_contested(instance.queues):
        knapsack = Knapsack(instance.queues)
        for width in _WIDTHS:
            if not context.stopped():
                CoreSearch(knapsack, context, width).run()
