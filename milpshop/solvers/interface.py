"""What a solver back end is given, and what it returns."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

Ending = Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]


class Listener(Protocol):
    """Hears from a running solver."""

    def solution(self, point: np.ndarray) -> None: ...
    def progress(self, bound: float, nodes: int) -> None: ...
    def start_accepted(self) -> None: ...
    def log(self, text: str) -> None: ...
    def should_stop(self) -> bool: ...


@dataclass(frozen=True)
class Request:
    seconds: float
    seed: int = 0
    start: np.ndarray | None = None
    absolute_gap: float = 1e-7
    presolve: bool = True
    whole_optimum: bool = False  # the optimal value is known to be an integer


@dataclass(frozen=True)
class Outcome:
    """`bound` is None unless it is proven: an interrupted LP has none."""

    ending: Ending
    status: str
    bound: float | None = None
    point: np.ndarray | None = None
    nodes: int = 0


def integrality_tolerance(largest_coefficient: float) -> float:
    """Tight enough that a big-M row cannot give way by more than a hundredth of a tick."""
    return min(1e-6, max(1e-9, 0.01 / max(1.0, largest_coefficient)))
