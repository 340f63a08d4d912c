"""`solve` on a built model, with what the user added to it."""

import pyomo.environ as pyo
import pytest

import milpshop as ms

solvers = pytest.mark.parametrize("solver", ["highs", "gurobi"])
SHOP = ms.OpenShop([[3, 2], [4, 1], [2, 2]], conflicts=[(0, 1)])


@pytest.fixture
def model():
    return ms.build(SHOP, "P1")


def test_an_untouched_model_can_be_solved_again_and_holds_its_solution(model):
    for _ in range(2):
        result = ms.solve(model)
        assert (result.status, result.objective, result.modified) == ("optimal", 10, False)
        assert result.warm_start.accepted
        assert pyo.value(model.pyomo.makespan) == 10


@solvers
def test_an_added_constraint_holds_and_a_warm_start_that_breaks_it_is_dropped(model, solver):
    model.pyomo.late = pyo.Constraint(expr=model.pyomo.C[0, 2] >= 11.5)
    result = ms.solve(model, solver=solver)
    assert (result.status, result.objective, result.modified) == ("optimal", 11.5, True)
    assert not result.warm_start.accepted
    assert [task.end for task in result.schedule if (task.job, task.machine) == (2, 0)] == [11.5]
    assert ms.verify(SHOP, result) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda block: block.makespan.setlb(12),
        lambda block: block.makespan.fix(12),
        lambda block: block.objective.set_value(block.makespan + 2),
    ],
)
def test_changes_in_place_are_noticed(model, change):
    change(model.pyomo)
    result = ms.solve(model)
    assert (result.status, result.objective, result.modified) == ("optimal", 12, True)


@solvers
def test_a_users_objective_and_variables(model, solver):
    block = model.pyomo
    block.objective.deactivate()
    block.done = pyo.Var(range(3))
    block.after = pyo.Constraint(block.C.index_set(), rule=lambda _, i, j: block.done[j] >= block.C[i, j])
    block.flow = pyo.Objective(expr=sum(block.done.values()))
    result = ms.solve(model, solver=solver)
    assert (result.status, result.objective) == ("optimal", 19)
    assert result.objective == sum(result.schedule.completion_times().values())
    assert result.warm_start.accepted


def test_maximising_reports_an_upper_bound(model):
    model.pyomo.objective.deactivate()
    model.pyomo.spare = pyo.Objective(expr=30 - model.pyomo.makespan, sense=pyo.maximize)
    result = ms.solve(model)
    assert (result.status, result.objective, result.upper_bound, result.lower_bound) == (
        "optimal",
        20,
        20,
        None,
    )


@solvers
def test_an_impossible_addition_is_infeasible(model, solver):
    model.pyomo.soon = pyo.Constraint(expr=model.pyomo.makespan <= 9)
    result = ms.solve(model, solver=solver)
    assert (result.status, result.schedule, result.objective) == ("infeasible", None, None)


def test_a_wider_horizon_makes_room_for_late_work():
    model = ms.build(SHOP, "P1", horizon=200)
    model.pyomo.late = pyo.Constraint(expr=model.pyomo.C[0, 2] >= 100)
    model.pyomo.early = pyo.Constraint(expr=model.pyomo.C[0, 0] <= 3)
    assert ms.solve(model).objective == 100


def test_quadratic_rows_need_gurobi(model):
    model.pyomo.square = pyo.Constraint(expr=model.pyomo.makespan**2 >= 144)
    assert ms.solve(model, solver="gurobi").objective == pytest.approx(12)
    with pytest.raises(ms.InputError, match="use the solver gurobi"):
        ms.solve(model)


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        (lambda block: pyo.Objective(expr=block.C[0, 0]), "deactivate"),
        (lambda block: pyo.Constraint(expr=pyo.exp(block.makespan) >= 1), "neither linear nor quadratic"),
        (lambda block: pyo.SOSConstraint(var=block.C, sos=1), "SOSConstraint"),
    ],
)
def test_what_the_solvers_cannot_take_is_refused_not_skipped(model, addition, message):
    model.pyomo.extra = addition(model.pyomo)
    with pytest.raises(ms.InputError, match=message):
        ms.solve(model)


def test_an_unbounded_objective_is_refused(model):
    model.pyomo.objective.set_value(-model.pyomo.makespan)
    with pytest.raises(ms.InputError, match="unbounded"):
        ms.solve(model, warm_start=None)
