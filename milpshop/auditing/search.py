"""The audit's job: draw instances, examine each, and shrink the faults."""

import random
from collections import Counter
from collections.abc import Iterator

from milpshop.auditing.examination import Examination, UndecidedError
from milpshop.auditing.findings import Fault
from milpshop.auditing.shrinking import shrunk
from milpshop.family import load
from milpshop.instance import Instance
from milpshop.modelling.lookup import FormulationRef
from milpshop.running.context import Context

_LARGEST_SIZE = 5
# Shrinking ends in a local minimum, so a few starting points are tried for each kind of fault.
_SHRINKS_PER_KIND = 3
# Draws allowed for each instance asked for, since small sizes repeat themselves.
_DRAWS_PER_INSTANCE = 20


def search(
    _: Instance, context: Context, *, reference: FormulationRef, count: int, stand_in: str | None
) -> None:
    """Sends "trying" before each instance, so that the parent knows which one a crash came from."""
    family, send = context.family, context.board.send
    reference.load(family)
    context.solver.backend().validate({})
    draw, rng = load(family.tiny_instance), random.Random(context.seed)
    seen: set[Instance] = set()
    shrinks: Counter[str] = Counter()

    def faults(instance: Instance) -> Iterator[Fault]:
        send("trying", instance)
        return Examination(instance, context, stand_in).faults(reference)

    def shrink(fault: Fault) -> None:
        def shows_fault(candidate: Instance) -> bool:
            if _never_modelled(context, candidate):
                return False
            try:
                found = next((other for other in faults(candidate) if other.kind == fault.kind), None)
            except UndecidedError:
                return False
            if found:
                send("fault", found)
            return found is not None

        shrunk(fault.instance, shows_fault, context.out_of_time)

    for turn in range(count * _DRAWS_PER_INSTANCE):
        if len(seen) == count or context.out_of_time():
            return
        instance = draw(rng, turn % _LARGEST_SIZE + 1).in_ticks()
        if instance in seen or _never_modelled(context, instance):
            continue
        seen.add(instance)
        try:
            # Once the model has a wrong answer, what else fails on the instance follows from that.
            fault = next(faults(instance), None)
        except UndecidedError as error:
            if not context.out_of_time():
                send("undecided", str(error))
            continue
        send("checked")
        if fault:
            send("fault", fault)
            shrinks[fault.kind] += 1
            if shrinks[fault.kind] <= _SHRINKS_PER_KIND:
                shrink(fault)


def _never_modelled(context: Context, instance: Instance) -> bool:
    """A solve builds no model for an instance that the problem's quick test proves infeasible."""
    test = context.family.infeasibility
    return bool(test and test(instance))
