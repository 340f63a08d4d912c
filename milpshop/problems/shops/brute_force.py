"""The optimum of a tiny shop by enumeration, as a reference that shares nothing with the models."""

from typing import Any

from milpshop.schedule import Schedule


def optimal_schedule(shop: Any) -> Schedule:
    """Some optimum is semi-active, and listing such a schedule's operations by start and appending
    them in that order rebuilds it. So it is enough to try every order whose starts never fall."""
    operations = shop.operations
    job, machine, duration = (
        array.tolist() for array in (operations.job, operations.machine, operations.duration)
    )
    count, conflicts = len(job), set(shop.conflicts)
    excludes = [
        [
            job[a] == job[b]
            or machine[a] == machine[b]
            or (min(job[a], job[b]), max(job[a], job[b])) in conflicts
            for b in range(count)
        ]
        for a in range(count)
    ]
    best_starts: dict[int, int] = {}
    best = sum(duration) + 1

    def extend(starts: dict[int, int], last: tuple[int, int], makespan: int) -> None:
        nonlocal best, best_starts
        if len(starts) == count:
            best, best_starts = makespan, starts
            return
        for a in range(count):
            waits = operations.ordered and a > 0 and job[a - 1] == job[a] and a - 1 not in starts
            if a in starts or waits:
                continue
            start = max((starts[b] + duration[b] for b in starts if excludes[a][b]), default=0)
            if (start, a) > last and max(makespan, start + duration[a]) < best:
                extend({**starts, a: start}, (start, a), max(makespan, start + duration[a]))

    extend({}, (0, -1), 0)
    return operations.schedule(best_starts[a] for a in range(count))
