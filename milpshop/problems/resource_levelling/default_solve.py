"""Lane 0 proves, with the tight step model. The other lanes search."""

from contextlib import suppress

from milpshop.problems.resource_levelling import heuristics
from milpshop.problems.resource_levelling.bounds import work_balance
from milpshop.problems.resource_levelling.formulations.tight_step import TightStep
from milpshop.problems.resource_levelling.instance import ResourceLevelling
from milpshop.problems.resource_levelling.model_search import ModelSearch
from milpshop.running.context import Context
from milpshop.solving.formulation_jobs import solve_formulation

_MOST_NONZEROS = 1_500_000
_SEARCH_SHARE = 0.3
_FRUITLESS_STEPS = 3


def solve(instance: ResourceLevelling, context: Context) -> None:
    context.prove(work_balance(instance, context).value, "work-balance")
    heuristics.cheapest_insertion(instance, context)
    if context.stopped():
        return
    if TightStep(instance).size().nonzeros > _MOST_NONZEROS:
        heuristics.reinsertion_search(instance, context, iterations=10**12)
        return
    with suppress(TimeoutError):
        search = ModelSearch(context)
        if context.lane == 0:
            _prove(search, context)
        else:
            while not context.stopped() and context.incumbent is not None:
                search.improve()


def _prove(search: ModelSearch, context: Context) -> None:
    relaxation = search.relax()
    if relaxation.bound is not None and relaxation.point is not None:
        context.prove(relaxation.bound, "lp")
        search.round(relaxation.point)
    # The solver takes no schedule once it has begun, so it is worth starting from a good one.
    searching, fruitless = context.part(_SEARCH_SHARE * context.remaining()), 0
    while fruitless < _FRUITLESS_STEPS and not searching.stopped():
        fruitless = 0 if search.improve() else fruitless + 1
    if not context.stopped():
        solve_formulation(context, "tight-step")
