"""A model as arrays: the one form that both solvers load."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from milpshop.result import ModelSize

_MODEST_COEFFICIENT = 1e5


class Products(NamedTuple):
    """The quadratic part of a row or objective: Σ value · x[first] · x[second]."""

    first: np.ndarray
    second: np.ndarray
    value: np.ndarray

    def at(self, point: np.ndarray) -> float:
        return float(self.value @ (point[self.first] * point[self.second]))


@dataclass(frozen=True)
class Matrix:
    """Minimise cost · x + offset with row_lower ≤ A x ≤ row_upper; A is in compressed rows.

    A model that maximises is stored negated, with `sign` −1.
    """

    cost: np.ndarray
    offset: float
    sign: int
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    row_start: np.ndarray
    column: np.ndarray
    value: np.ndarray
    row_products: dict[int, Products]
    cost_products: Products | None

    @property
    def size(self) -> ModelSize:
        nonzeros = len(self.value) + sum(len(products.value) for products in self.row_products.values())
        return ModelSize(len(self.cost), len(self.row_lower), nonzeros, int(self.integer.sum()))

    @property
    def quadratic(self) -> bool:
        return bool(self.row_products) or self.cost_products is not None

    @property
    def largest_coefficient(self) -> float:
        return float(np.abs(self.value).max(initial=0.0))

    @property
    def whole_objective(self) -> bool:
        """Whether the objective is an integer at every feasible point."""
        used = self.cost != 0
        numbers = np.append(self.cost[used], self.offset)
        return self.cost_products is None and bool(self.integer[used].all() and (numbers % 1 == 0).all())

    @property
    def lone_objective_column(self) -> int | None:
        """The continuous variable that is a MILP's whole objective, if its numbers are modest enough
        for a solver to treat it as an integer."""
        columns = np.flatnonzero(self.cost)
        lone = len(columns) == 1 and self.cost[columns[0]] == 1 and self.offset == 0
        if not lone or self.integer[columns[0]] or not self.integer.any():
            return None
        return int(columns[0]) if self.largest_coefficient <= _MODEST_COEFFICIENT else None

    def objective_at(self, point: np.ndarray) -> float:
        quadratic = self.cost_products.at(point) if self.cost_products else 0.0
        return float(self.cost @ point) + self.offset + quadratic

    def broken_row(self, point: np.ndarray, tolerance: float = 1e-6) -> int | None:
        """The first row that the point violates."""
        rows = np.repeat(np.arange(len(self.row_lower), dtype=np.int32), np.diff(self.row_start))
        activity = np.bincount(rows, self.value * point[self.column], len(self.row_lower)).astype(float)
        for row, products in self.row_products.items():
            activity[row] += products.at(point)
        return _first((activity < self.row_lower - tolerance) | (activity > self.row_upper + tolerance))

    def broken_column(self, point: np.ndarray, tolerance: float = 1e-6) -> int | None:
        """The first variable that is out of its bounds, or fractional though integer."""
        fractional = self.integer & (np.abs(point - np.round(point)) > tolerance)
        return _first(fractional | (point < self.lower - tolerance) | (point > self.upper + tolerance))

    def admits(self, point: np.ndarray, tolerance: float = 1e-6) -> bool:
        return self.broken_column(point, tolerance) is None and self.broken_row(point, tolerance) is None

    def relaxed(self) -> "Matrix":
        return replace(self, integer=np.zeros_like(self.integer))

    def with_fixed(self, which: np.ndarray, point: np.ndarray) -> "Matrix":
        """The same model with the chosen variables held at the point's values."""
        lower, upper = np.where(which, point, self.lower), np.where(which, point, self.upper)
        return replace(self, lower=lower, upper=upper)


def _first(flags: np.ndarray) -> int | None:
    return int(flags.argmax()) if flags.any() else None
