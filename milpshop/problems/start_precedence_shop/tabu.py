"""Tabu search that moves an operation to another place in its block of a critical path."""

from typing import NamedTuple

import numpy as np

from milpshop import fields
from milpshop.compiling import lean_kernel
from milpshop.problems.start_precedence_shop.bounds import machine_bound
from milpshop.problems.start_precedence_shop.instance import StartPrecedenceShop
from milpshop.problems.start_precedence_shop.list_scheduling import first_schedule, order_of
from milpshop.running.context import Context
from milpshop.search import rng
from milpshop.search.pacing import chunks
from milpshop.search.permutations import copy

_ITERATIONS_PER_OPERATION = 2000
_TABU_SLOTS = 1 << 16
_LEAST_TENURE = 4
_FARTHEST_MOVE = 30
# After this many moves without a new best the search returns to the best and takes random moves.
_PATIENCE = 4000
_RANDOM_MOVES = 8
_NONE = 2**62
_ITERATION, _STALLED, _BEST = range(3)


class _Shop(NamedTuple):
    """Arrays by operation have one more entry, for "no operation"."""

    duration: np.ndarray
    job_before: np.ndarray
    job_after: np.ndarray


class _Search(NamedTuple):
    line: np.ndarray  # the machines' orders one after another, with "no operation" around each
    place: np.ndarray  # by operation: its index in `line`
    start: np.ndarray
    span: np.ndarray  # the longest path from the operation's start
    order: np.ndarray  # topological
    waits: np.ndarray
    trial: np.ndarray
    tabu_until: np.ndarray  # by hashed pair (a, b): until when a may not go back before b
    best_line: np.ndarray
    best_start: np.ndarray
    counters: np.ndarray
    random: np.ndarray


def tabu_search(shop: StartPrecedenceShop, context: Context, *, iterations: int | None = None) -> None:
    """`iterations` defaults to 2,000 for each operation. The search also ends at the machine bound."""
    if iterations is None:
        iterations = _ITERATIONS_PER_OPERATION * len(shop.chains)
    improve(shop, context, fields.whole(iterations, "iterations"))


def improve(shop: StartPrecedenceShop, context: Context, iterations: int | None) -> None:
    context.offer(first_schedule(shop), "dispatch")
    chains, floor = shop.chains, machine_bound(shop, context).value
    none, job = len(chains), np.array([*chains.job, -1])
    numbers = np.arange(none + 1)
    arrays = _Shop(
        np.array([*chains.duration, 0], dtype=np.int64),
        np.where(job == np.roll(job, 1), numbers - 1, none),
        np.where(job == np.roll(job, -1), numbers + 1, none),
    )
    state = _new_search(shop, context)
    for count in chunks(context, iterations):
        if context.objective <= floor:
            return
        _move(arrays, state, count)
        if state.counters[_BEST] < context.objective:
            context.offer(chains.schedule(state.best_start.tolist()), "tabu-search")


def _new_search(shop: StartPrecedenceShop, context: Context) -> _Search:
    chains, none = shop.chains, len(shop.chains)
    orders: dict[int, list[int]] = {machine: [] for machine in chains.load}
    for a in order_of(shop, context.incumbent or first_schedule(shop)):
        orders[chains.machine[a]].append(a)
    line = np.array([none, *(a for order in orders.values() for a in (*order, none))], dtype=np.int64)
    sizes = 6 * [none + 1] + [_TABU_SLOTS, len(line), none + 1]
    space = (np.zeros(size, dtype=np.int64) for size in sizes)
    return _Search(line, *space, np.array([0, 0, _NONE]), rng.new_state(context.seed))


@lean_kernel
def _move(shop: _Shop, state: _Search, count: int) -> None:
    line, counters = state.line, state.counters
    makespan = _evaluate(shop, state)
    for remaining in range(count, -1, -1):
        if makespan < counters[_BEST]:
            counters[_BEST], counters[_STALLED] = makespan, _RANDOM_MOVES
            copy(line, state.best_line)
            copy(state.start, state.best_start)
        if remaining == 0:
            break
        counters[_ITERATION] += 1
        counters[_STALLED] += 1
        if counters[_STALLED] > _PATIENCE:
            counters[_STALLED] = 0
            copy(state.best_line, line)
            makespan = _evaluate(shop, state)
        source, target = _choose(shop, state, makespan)
        moved, step = line[source], 1 if target > source else -1
        until = counters[_ITERATION] + _LEAST_TENURE + rng.below(state.random, 2 * _LEAST_TENURE)
        for index in range(source + step, target + step, step):
            slot = _slot(moved, line[index]) if step > 0 else _slot(line[index], moved)
            state.tabu_until[slot] = until
        _shift(line, source, target)
        makespan = _evaluate(shop, state)


@lean_kernel
def _choose(shop: _Shop, state: _Search, makespan: int) -> tuple[int, int]:
    """The places in `line` of the best allowed move to or from an end of a block, on a random critical
    path; a random such move when none is allowed."""
    line, place, start, span, random = state.line, state.place, state.start, state.span, state.random
    none, a, seen = len(start) - 1, 0, 0
    for other in range(none):
        if start[other] == 0 and span[other] == makespan:
            seen += 1
            a = other if rng.below(random, seen) == 0 else a
    best, least, fallback, seen = (0, 0), _NONE, (place[a], place[a]), 0
    while a != none:
        first = last = place[a]
        while line[last + 1] != none and span[a] == shop.duration[a] + span[line[last + 1]]:
            if span[a] == span[shop.job_after[a]] and rng.below(random, 2):
                break
            last += 1
            a = line[last]
        for inner in range(first, last + 1):
            for source, target in ((inner, first), (inner, last), (first, inner), (last, inner)):
                if source == target or abs(source - target) > _FARTHEST_MOVE:
                    continue
                estimate, tabu = _estimate(shop, state, source, target)
                if estimate < _NONE:
                    seen += 1
                    fallback = (source, target) if rng.below(random, seen) == 0 else fallback
                if estimate < least and (not tabu or estimate < state.counters[_BEST]):
                    best, least = (source, target), estimate
        a = shop.job_after[a] if span[a] == span[shop.job_after[a]] else none
    return fallback if least == _NONE or state.counters[_STALLED] < _RANDOM_MOVES else best


@lean_kernel
def _estimate(shop: _Shop, state: _Search, source: int, target: int) -> tuple[int, bool]:
    """The longest path through the operations that change places, taking all other times as they are,
    and whether the move is tabu. _NONE for a move that might close a cycle."""
    line, start, span, duration = state.line, state.start, state.span, shop.duration
    low, high, moved, forward = min(source, target), max(source, target), line[source], target > source
    # A cycle needs a path from the job's next operation to the target, or from the target to the job's
    # previous one. Along a path starts never fall and spans never rise.
    tail, head = (shop.job_after[moved], line[target]) if forward else (line[target], shop.job_before[moved])
    if max(tail, head) < len(start) - 1 and start[tail] <= start[head] and span[tail] >= span[head]:
        return _NONE, True
    free, tabu, step = start[line[low - 1]] + duration[line[low - 1]], False, 1 if forward else -1
    for index in range(low, high + 1):
        a = moved if index == target else line[index + step]
        state.trial[index - low] = max(free, start[shop.job_before[a]])
        free = state.trial[index - low] + duration[a]
        slot = _slot(a, moved) if forward else _slot(moved, a)
        tabu = tabu or state.tabu_until[slot] > state.counters[_ITERATION]
    longest, onward = 0, span[line[high + 1]]
    for index in range(high, low - 1, -1):
        a = moved if index == target else line[index + step]
        onward = max(duration[a] + onward, span[shop.job_after[a]])
        longest = max(longest, state.trial[index - low] + onward)
    return longest, tabu


@lean_kernel
def _evaluate(shop: _Shop, state: _Search) -> int:
    """Set the starts and spans, and return the makespan."""
    line, place, start, span, order, waits = state[:6]
    duration, job_before, job_after = shop
    none, count = len(start) - 1, 0
    for index in range(1, len(line)):
        a = line[index]
        place[a], waits[a] = index, (job_before[a] != none) + (line[index - 1] != none)
        if a != none and waits[a] == 0:
            order[count] = a
            count += 1
    for index in range(none):
        a = order[index]
        ahead = line[place[a] - 1]
        start[a] = max(start[job_before[a]], start[ahead] + duration[ahead])
        for later in (job_after[a], line[place[a] + 1]):
            waits[later] -= 1
            if later != none and waits[later] == 0:
                order[count] = later
                count += 1
    makespan = 0
    for index in range(none - 1, -1, -1):
        a = order[index]
        span[a] = max(span[job_after[a]], duration[a] + span[line[place[a] + 1]])
        makespan = max(makespan, span[a])
    return makespan


@lean_kernel
def _shift(line: np.ndarray, source: int, target: int) -> None:
    moved, step = line[source], 1 if target > source else -1
    for index in range(source, target, step):
        line[index] = line[index + step]
    line[target] = moved


@lean_kernel
def _slot(first: int, second: int) -> int:
    return (first * 40_507 + second) % _TABU_SLOTS
