"""Solve a formulation inside a child process."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from milpshop.instance import Instance
from milpshop.modelling.bridge import Bridge
from milpshop.modelling.lookup import FormulationRef
from milpshop.modelling.model import assemble, prepare
from milpshop.result import WarmStart
from milpshop.running.context import Context
from milpshop.schedule import Schedule
from milpshop.solving.heuristic_jobs import find_warm_start
from milpshop.solving.solver_run import LP_SHARE, SolverRun, completed_start, family_rounding, solve_aside


def measure(
    instance: Instance,
    context: Context,
    *,
    reference: FormulationRef,
    heuristic: str | None,
    parameters: Mapping[str, Any],
    given_start: Schedule | None,
    lp_bound: bool,
) -> None:
    """The job behind `solve(instance, formulation)`: its only bound is the solver's."""
    backend = context.solver.backend()
    backend.validate(context.solver.options)
    context.record(solver_version=backend.version())
    if heuristic:
        # Refuse a model that is too large before any time goes into searching.
        prepare(instance, reference, context.solver, incumbent=context.family.first_schedule(instance))
        find_warm_start(instance, context, heuristic=heuristic, parameters=parameters)
    elif given_start is not None:
        context.offer(given_start, "given")
    if context.incumbent is not None:
        context.record(warm_start=WarmStart(heuristic or "given", context.objective, False))

    with context.phase("build"):
        model = assemble(instance, reference, context.solver, incumbent=context.incumbent)
    with context.phase("hand_over"):
        bridge = Bridge(model, model.translate())
        context.record(model_size=bridge.matrix.size, variant=model.formulation.variant)
        start = _start(context, bridge)
    if lp_bound:
        relax(instance, context.part(LP_SHARE * context.remaining()), reference=reference, bridge=bridge)
    _run(context, bridge, start, measured=True)


def solve_formulation(context: Context, name: str) -> None:
    """For default solves: run one of the family's formulations from the incumbent, in this process,
    until it ends or the context stops. Schedules and bounds go to the context."""
    model = assemble(context.instance, FormulationRef(name), context.solver, incumbent=context.incumbent)
    try:
        bridge = Bridge(model, model.translate(context.stopped))
    except TimeoutError:
        return
    if not context.stopped():
        _run(context, bridge, _start(context, bridge, model.formulation.incumbent), measured=False)


def relax(
    instance: Instance, context: Context, *, reference: FormulationRef, bridge: Bridge | None = None
) -> None:
    """Record the value of the LP relaxation, if it is solved in time; of the linear form, if quadratic."""
    with context.phase("lp"):
        if bridge is None or bridge.matrix.quadratic:
            linear = replace(context.solver, name="highs")
            matrix = assemble(instance, reference, linear, incumbent=context.incumbent).translate().matrix
        else:
            matrix = bridge.matrix
        context.record(lp_bound=solve_aside(context, matrix.relaxed()).bound)


def _start(context: Context, bridge: Bridge, schedule: Schedule | None = None) -> np.ndarray | None:
    schedule = schedule or context.incumbent
    return None if schedule is None else completed_start(context, bridge.matrix, bridge.point_of(schedule))


def _run(context: Context, bridge: Bridge, start: np.ndarray | None, *, measured: bool) -> None:
    source = f"{bridge.model.name} on {context.solver.name}"

    def take_point(point: np.ndarray) -> None:
        schedule = bridge.exact_schedule(point)
        if violations := context.family.check(context.instance, schedule):
            context.warn(f"a solution of {source} is no feasible schedule and was dropped ({violations[0]})")
        else:
            context.offer(schedule, source)

    rounding = family_rounding(context)
    run = SolverRun(context, bridge.matrix, take_point, source=source, rounding=rounding, measured=measured)
    if run.solve(start).ending == "infeasible":
        context.prove_infeasible(f"{source} has no solution", source)
