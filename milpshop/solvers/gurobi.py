"""Gurobi, through gurobipy."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_array

from milpshop.errors import InputError, SolverError, unknown
from milpshop.solvers.interface import Ending, Listener, Outcome, Request, integrality_tolerance
from milpshop.solvers.matrix import Matrix, Products
from milpshop.solvers.settings import SolverSettings

_ENDINGS: dict[int, Ending] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.UNBOUNDED: "unbounded",
    GRB.INF_OR_UNBD: "unbounded",
    GRB.TIME_LIMIT: "stopped",
    GRB.NODE_LIMIT: "stopped",
    GRB.ITERATION_LIMIT: "stopped",
    GRB.SOLUTION_LIMIT: "stopped",
    GRB.WORK_LIMIT: "stopped",
    GRB.MEM_LIMIT: "stopped",
    GRB.USER_OBJ_LIMIT: "stopped",
    GRB.INTERRUPTED: "stopped",
}
_STATUS_NAMES = {getattr(GRB.Status, name): name for name in dir(GRB.Status) if name.isupper()}
_PARAMETERS = {name.casefold(): name for name in dir(GRB.Param) if not name.startswith("_")}
_START_TAKEN = ("Loaded user MIP start", "User MIP start produced solution")


def version() -> str:
    return ".".join(map(str, gurobipy.gurobi.version()))


def validate(options: Mapping[str, Any]) -> None:
    with _plain_errors(), _environment() as environment, gurobipy.Model(env=environment) as model:
        _set_options(model, options)


def load(matrix: Matrix, settings: SolverSettings) -> "LoadedModel":
    with _plain_errors():
        return LoadedModel(matrix, settings)


class LoadedModel:
    """A matrix inside Gurobi, to be solved once. Solving gives the licence back."""

    def __init__(self, matrix: Matrix, settings: SolverSettings) -> None:
        self._matrix, self._settings = matrix, settings
        self._environment = _environment()
        self._model = gurobipy.Model(env=self._environment)
        kinds = np.where(matrix.integer, GRB.INTEGER, GRB.CONTINUOUS)
        self._x = self._model.addMVar(len(matrix.cost), matrix.lower, matrix.upper, vtype=kinds)
        self._add_rows()
        self._model.setMObjective(
            self._square(matrix.cost_products), matrix.cost, matrix.offset, self._x, self._x, self._x
        )
        self._model.update()

    def solve(self, request: Request, listener: Listener) -> Outcome:
        with _plain_errors(), self._environment, self._model as model:
            self._configure(request)
            if request.whole_optimum and (makespan := self._matrix.lone_objective_column) is not None:
                self._x[makespan].VType = GRB.INTEGER
            if request.start is not None:
                self._x.Start = request.start
            model.optimize(lambda _, where: self._on_event(where, listener))
            ending = _ENDINGS.get(model.Status, "failed")
            bound = None
            if model.IsMIP and ending in ("optimal", "stopped"):
                bound = getattr(model, "ObjBound", None)
            elif ending == "optimal":
                bound = model.ObjVal
            if bound is not None and abs(bound) >= GRB.INFINITY:
                bound = None
            point = np.array(self._x.X) if model.SolCount else None
            status = _STATUS_NAMES.get(model.Status, str(model.Status)).replace("_", " ").capitalize()
            return Outcome(ending, status, bound, point, int(model.NodeCount) if model.IsMIP else 0)

    def _add_rows(self) -> None:
        matrix, x = self._matrix, self._x
        shape = (len(matrix.row_lower), len(matrix.cost))
        rows = csr_array((matrix.value, matrix.column, matrix.row_start), shape)
        equal = matrix.row_lower == matrix.row_upper
        linear = np.ones(shape[0], dtype=bool)
        linear[list(matrix.row_products)] = False
        for sense, chosen, sides in (
            (GRB.EQUAL, equal, matrix.row_upper),
            (GRB.LESS_EQUAL, ~equal & np.isfinite(matrix.row_upper), matrix.row_upper),
            (GRB.GREATER_EQUAL, ~equal & np.isfinite(matrix.row_lower), matrix.row_lower),
        ):
            if (chosen & linear).any():
                self._model.addMConstr(rows[chosen & linear], x, sense, sides[chosen & linear])
            for row in np.flatnonzero(chosen & ~linear).tolist():
                square = self._square(matrix.row_products[row])
                self._model.addMQConstr(square, rows[[row]].toarray()[0], sense, sides[row], x, x, x)

    def _square(self, products: Products | None) -> Any:
        if products is None:
            return None
        count = len(self._matrix.cost)
        return csr_array((products.value, (products.first, products.second)), (count, count))

    def _configure(self, request: Request) -> None:
        ours = {
            "LogToConsole": 0,
            "OutputFlag": 1,  # the log is the only place that tells whether a start was taken
            "Threads": self._settings.threads,
            "Seed": request.seed % 2_000_000_000,
            "MIPGap": 0.0,
            "MIPGapAbs": request.absolute_gap,
            "IntFeasTol": integrality_tolerance(self._matrix.largest_coefficient),
        }
        _set_options(self._model, ours)
        _set_options(self._model, self._settings.options)
        self._model.Params.TimeLimit = min(request.seconds, self._model.Params.TimeLimit)
        if not request.presolve:
            self._model.Params.Presolve = 0

    def _on_event(self, where: int, listener: Listener) -> None:
        model, code = self._model, GRB.Callback
        if where == code.MESSAGE:
            text = model.cbGet(code.MSG_STRING)
            if text.startswith(_START_TAKEN):
                listener.start_accepted()
            listener.log(text)
        elif where == code.MIPSOL:
            listener.solution(np.array(model.cbGetSolution(self._x)))
        elif where == code.MIP:
            bound = model.cbGet(code.MIP_OBJBND)
            nodes = int(model.cbGet(code.MIP_NODCNT))
            listener.progress(bound if abs(bound) < GRB.INFINITY else -math.inf, nodes)
        if listener.should_stop():
            model.terminate()


def _environment() -> Any:
    return gurobipy.Env(params={"OutputFlag": 0})


def _set_options(model: Any, options: Mapping[str, Any]) -> None:
    for given, value in options.items():
        name = _PARAMETERS.get(str(given).replace("_", "").casefold())
        if name is None:
            raise unknown("Gurobi option", given, _PARAMETERS.values(), list_choices=False)
        if name == "Cutoff":
            raise InputError("the Gurobi option Cutoff would make the reported bound invalid")
        # Gurobi would clamp a value out of range, or ignore one of the wrong type, in silence.
        _, kind, _, least, most, _ = model.getParamInfo(name)
        if kind is str:
            fits = isinstance(value, str)
        else:
            fits = isinstance(value, int | float) and least <= value <= most and kind(value) == value
        if not fits:
            raise InputError(f"the Gurobi option {name} cannot be {value!r}")
        model.setParam(name, kind(value))


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except gurobipy.GurobiError as error:
        cause = " ".join(str(error).split())
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            message = (
                "the model is too large for this Gurobi licence: get a full one, or use the solver highs"
            )
        elif error.errno == GRB.Error.NO_LICENSE:
            message = f"Gurobi has no valid licence ({cause}): set GRB_LICENSE_FILE, or use the solver highs"
        else:
            message = f"Gurobi failed: {cause}"
        raise SolverError(message) from None
