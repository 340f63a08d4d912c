"""Compile every family's kernels ahead, by running each method briefly."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from milpshop.errors import InputError
from milpshop.family import Family, load
from milpshop.instance import Instance
from milpshop.running import compile_watch
from milpshop.running.context import Context

_SECONDS_PER_METHOD = 0.1
_SECONDS_PER_LANE = 1.5
_MOST_REPEATS = 8
_LARGEST_TINY = 5


def compile_family(family: Family) -> float:
    """Returns the seconds spent compiling; 0 when everything was cached."""
    spent: list[float] = []
    listener, compile_watch.on_end = compile_watch.on_end, spent.append
    try:
        for run in _runs(family):
            # Compiling uses up a run's time before it reaches its later kernels, so it goes again.
            for _ in range(_MOST_REPEATS):
                before = len(spent)
                run()
                if len(spent) == before:
                    break
    finally:
        compile_watch.on_end = listener
    return sum(spent)


def _runs(family: Family) -> Iterator[Callable[[], None]]:
    typical = load(family.generator)().in_ticks()
    tiny = load(family.tiny_instance)(random.Random(0), _LARGEST_TINY)
    for instance in (typical, tiny):
        if family.infeasibility and family.infeasibility(instance):
            continue
        for lane in range(2):
            yield partial(_run, load(family.default_solve), instance, _SECONDS_PER_LANE, lane)
        for entry in (*family.heuristics, *(bound for bound in family.bounds if bound.target)):
            yield partial(_run, entry.load(), instance, _SECONDS_PER_METHOD, 0)


def _run(method: Callable[..., object], instance: Instance, seconds: float, lane: int) -> None:
    context = Context(instance, seconds, lane=lane, lanes=2)
    # A heuristic may refuse an instance that is not of its special case.
    with suppress(InputError):
        method(instance, context)
