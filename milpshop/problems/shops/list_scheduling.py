"""Schedules from an order of operations, in plain NumPy, for the process that must stay light."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from milpshop.problems.shops.operations import Operations
from milpshop.schedule import Schedule


def append_in_order(operations: Operations, order: Iterable[int]) -> Schedule:
    """Start each operation once all earlier ones that exclude it have ended."""
    job, machine, duration = (
        array.tolist() for array in (operations.job, operations.machine, operations.duration)
    )
    machine_free = [0] * operations.n_machines
    job_end = np.zeros(operations.n_jobs, dtype=np.int64)
    in_conflict = operations.graph.matrix if operations.graph else None
    starts = [0] * len(operations)
    for index in order:
        start = max(machine_free[machine[index]], int(job_end[job[index]]))
        if in_conflict is not None:
            start = max(start, int((job_end * in_conflict[job[index]]).max()))
        starts[index] = start
        machine_free[machine[index]] = job_end[job[index]] = start + duration[index]
    return operations.schedule(starts)


def first_schedule(shop: Any) -> Schedule:
    """Every job's first operation, then every job's second, and so on."""
    operations = shop.operations
    turn = (
        operations.position
        if operations.ordered
        else (operations.position - operations.job) % shop.n_machines
    )
    return append_in_order(operations, np.argsort(turn, kind="stable").tolist())


def retime(shop: Any, schedule: Schedule) -> Schedule:
    operations = shop.operations
    # Middles keep their order when rounding error lets two operations overlap a little.
    middles = np.array(operations.starts(schedule), dtype=float) + operations.duration / 2
    return append_in_order(operations, np.argsort(middles, kind="stable").tolist())


def makespan(shop: Any, schedule: Schedule) -> Any:
    return schedule.makespan
