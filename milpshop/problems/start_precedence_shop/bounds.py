"""Lower bounds on the makespan."""

import heapq

from milpshop.family import Bound
from milpshop.problems.start_precedence_shop.instance import StartPrecedenceShop
from milpshop.running.context import Context


def load_bound(shop: StartPrecedenceShop, context: Context) -> Bound:
    """A machine does one thing at a time. A job's work is no bound, since its operations may overlap."""
    return Bound(max(shop.chains.load.values(), default=0))


def machine_bound(shop: StartPrecedenceShop, context: Context) -> Bound:
    """Keep one machine and allow preemption. Each operation has the earliest start that its route
    allows, and its job goes on for at least `remaining` − duration after it. Always running the
    operation with the longest such tail is then optimal (Jackson's rule)."""
    chains, best = shop.chains, 0
    for operations in chains.on_machine.values():
        arrivals = sorted(((chains.head[a], a) for a in operations), reverse=True)
        waiting: list[tuple[int, int]] = []  # (−tail, work left)
        now = 0
        while arrivals or waiting:
            now = now if waiting else arrivals[-1][0]
            while arrivals and arrivals[-1][0] <= now:
                _, a = arrivals.pop()
                heapq.heappush(waiting, (chains.duration[a] - chains.remaining[a], chains.duration[a]))
            less_tail, left = heapq.heappop(waiting)
            spell = min(left, arrivals[-1][0] - now) if arrivals else left
            now += spell
            if spell < left:
                heapq.heappush(waiting, (less_tail, left - spell))
            else:
                best = max(best, now - less_tail)
    return Bound(best)
