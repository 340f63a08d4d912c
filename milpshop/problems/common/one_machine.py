"""The one-machine relaxation with heads and tails."""

import heapq
from collections.abc import Iterable


def preemptive_makespan(queue: Iterable[tuple[int, int, int]]) -> int:
    """The least time by which every (head, tail, duration) is done and its tail has passed.

    With preemption, always running the operation with the longest tail is optimal (Jackson's rule).
    """
    waiting = sorted(queue, reverse=True)
    ready: list[tuple[int, int]] = []
    now = bound = 0
    while waiting or ready:
        if not ready:
            now = max(now, waiting[-1][0])
        while waiting and waiting[-1][0] <= now:
            _, tail, duration = waiting.pop()
            heapq.heappush(ready, (-tail, duration))
        negative_tail, left = heapq.heappop(ready)
        done = min(left, waiting[-1][0] - now) if waiting else left
        now += done
        if done < left:
            heapq.heappush(ready, (negative_tail, left - done))
        else:
            bound = max(bound, now - negative_tail)
    return bound
