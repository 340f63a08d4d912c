"""Compute one lower bound inside a child process."""

import random
import time
from collections.abc import Callable

from milpshop.family import Bound, load
from milpshop.instance import Instance
from milpshop.modelling.lookup import FormulationRef
from milpshop.running import compile_watch
from milpshop.running.context import Context

_REHEARSAL_SIZE = 4


def named_bound(instance: Instance, context: Context, *, name: str) -> None:
    compute = context.family.bound(name).load()
    _rehearse(compute, context)
    compiling, on_end = [], compile_watch.on_end

    def note_compile(seconds: float) -> None:
        compiling.append(seconds)
        on_end(seconds)

    compile_watch.on_end = note_compile  # for kernels that the tiny instance did not reach
    try:
        # The phase times a bound that is ended from outside; the clock here is the finer one.
        with context.phase("bound"):
            began = time.perf_counter()
            bound = compute(instance, context)
            context.record(seconds=max(0.0, time.perf_counter() - began - sum(compiling)), bound=bound)
    finally:
        compile_watch.on_end = on_end


def lp_bound(instance: Instance, context: Context, *, reference: FormulationRef) -> None:
    from milpshop.solving.formulation_jobs import relax

    context.solver.backend()  # imported now, off the clock
    reference.load(context.family)
    relax(instance, context, reference=reference)


def _rehearse(compute: Callable[[Instance, Context], Bound], context: Context) -> None:
    """Run on a tiny instance, so that lazy imports and loading compiled code are not timed."""
    family = context.family
    tiny = load(family.tiny_instance)(random.Random(0), _REHEARSAL_SIZE).in_ticks()
    if not (family.infeasibility and family.infeasibility(tiny)):
        compute(tiny, Context(tiny, context.remaining() / 2, solver=context.solver))
