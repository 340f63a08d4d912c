"""No claim that a checked schedule refutes may reach the user."""

import time

import numpy as np
import pytest

import milpshop as ms
from milpshop.modelling.bridge import Bridge
from milpshop.running.context import Board, Context
from milpshop.running.ledger import Ledger
from milpshop.solvers import highs
from milpshop.solvers.interface import Outcome
from milpshop.solvers.rounding import Rounding
from milpshop.solving.solver_run import SolverRun

SHOP = ms.OpenShop([[3], [4]])
SCHEDULE = ms.Schedule([(0, 0, 0, 0, 3), (1, 0, 0, 3, 7)])


@pytest.mark.parametrize("claim", [8, float("inf")])
def test_a_refuted_source_loses_all_its_bounds(claim):
    ledger = Ledger(SHOP, time.monotonic())
    ledger.add_bound(4, "sound")
    ledger.add_bound(7, "faulty")
    ledger.add_bound(claim, "faulty")
    ledger.add_schedule(SCHEDULE, "search")
    ledger.add_bound(7, "faulty")
    assert (ledger.bound, ledger.bound_source, ledger.closed) == (4, "sound", False)
    assert max(bound for _, bound, _ in ledger.history()) == 4
    assert "refutes faulty" in ledger.warnings[0]


def test_an_infeasible_schedule_is_not_kept():
    ledger = Ledger(SHOP, time.monotonic())
    assert not ledger.add_schedule(ms.Schedule([(0, 0, 0, 0, 3), (1, 0, 0, 2, 6)]), "search")
    assert ledger.schedule is None and "machine_overlap" in ledger.warnings[0]


@pytest.mark.parametrize("lie", [Outcome("infeasible", "Infeasible"), Outcome("optimal", "Optimal", 9.0)])
def test_a_solver_that_contradicts_the_start_runs_again_without_presolve(lie, monkeypatch):
    honest = highs.LoadedModel.solve
    monkeypatch.setattr(
        highs.LoadedModel,
        "solve",
        lambda self, request, listener: lie if request.presolve else honest(self, request, listener),
    )
    model, events = ms.build(SHOP, "P1"), []
    bridge, context = (
        Bridge(model, model.translate()),
        Context(SHOP, 60, board=Board(lambda *event: events.append(event))),
    )
    run = SolverRun(context, bridge.matrix, np.copy, source="P1", rounding=Rounding(1), measured=True)
    assert run.solve(bridge.point_of(SCHEDULE)).ending == "optimal"
    assert [event for event in events if event[0] == "bound"][-1] == ("bound", 7, "P1 without presolve")
    assert any(event[0] == "warning" for event in events)


@pytest.mark.parametrize(
    ("raw", "safe"), [(8.9999997, 9), (9.0000004, 9), (9.2, 10), (1e6 + 0.2, 10**6), (1e8 - 0.3, 10**8)]
)
def test_a_bound_is_rounded_up_only_past_the_solvers_error(raw, safe):
    assert Rounding(1).safe(raw) == safe
    assert Rounding(0).safe(raw) == raw


def test_verify_names_a_results_false_claims():
    def broken(**claims):
        result = ms.Result(**{"status": "feasible", "objective": 7, "schedule": SCHEDULE, **claims})
        return [violation.rule for violation in ms.verify(SHOP, result)]

    assert broken(lower_bound=7) == []
    assert broken(objective=6) == ["objective"]
    assert broken(lower_bound=8) == ["lower_bound"]
    assert broken(lower_bound=6, status="optimal") == ["status"]
