"""The paper's dynamic programme, over the first i jobs of A and the first j of B.

The paper tabulates F(i, j, q) for every budget q. F is a step function of q, so only its steps are
kept here, and neither time nor memory grows with the time unit.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milpshop.problems.two_agent.merging import Queues
from milpshop.problems.two_agent.pareto import undominated


class Steps(NamedTuple):
    """B's totals, rising, and the least total of A that each allows."""

    total_b: np.ndarray
    total_a: np.ndarray


def cells(queues: Queues, allowance: int | None = None) -> Iterator[tuple[int, int, Steps]]:
    """(i, j, steps), row by row. With an allowance, steps from which B cannot keep to it are left out."""
    nothing = Steps(np.zeros(0, np.int64), np.zeros(0, np.int64))
    count_b, head_b = len(queues.b), queues.head_b.tolist()
    own_b = np.cumsum(queues.head_b).tolist()
    row = [nothing] * (count_b + 1)
    for i, head_a in enumerate(queues.head_a.tolist()):
        left = nothing
        for j, above in enumerate(row):
            end = head_a + head_b[j]
            total_b = np.concatenate((above.total_b, left.total_b + end)) if i or j else np.zeros(1, np.int64)
            total_a = np.concatenate((above.total_a + end, left.total_a)) if i or j else np.zeros(1, np.int64)
            kept = undominated(total_b, total_a)
            if allowance is not None:
                kept = kept[total_b[kept] - own_b[j] + (count_b - j) * head_a <= allowance]
            row[j] = left = Steps(total_b[kept], total_a[kept])
            yield i, j, left
