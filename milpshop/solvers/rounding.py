"""From a solver's floating-point bound to one that is safe to publish."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from milpshop.exact import Number

_CONTINUOUS_GAP = 1e-7


@dataclass(frozen=True)
class Rounding:
    """`step` separates the values that the optimum can take; 0 when it is continuous."""

    step: Number = 0
    round_up: Callable[[float], Number] = math.ceil

    def safe(self, bound: float) -> Number:
        """The least value that the optimum can take, after allowing for the solver's error."""
        return self.round_up(bound - self._error(bound)) if self.step else bound

    def absolute_gap(self, near: float) -> float:
        """A gap at which a solver may stop, since `safe` then closes it."""
        return max(_CONTINUOUS_GAP, 0.9 * float(self.step) - 2 * self._error(near))

    def _error(self, bound: float) -> float:
        # The cap lets large whole objectives be proven, yet never trusts more than 9 digits.
        size = max(1.0, abs(bound))
        return min(1e-3 * float(self.step) + 1e-6 * size, max(0.4, 1e-9 * size))
