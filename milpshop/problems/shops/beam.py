"""Beam search that builds a job shop's schedule from left to right, one operation a step.

Each job has a price per unit of work, so that the price of all that is left estimates the time that
is left. A partial schedule is good when little time has passed for the price of the work it has done.
The prices are the duals of the preemptive relaxation of the work that is left.
"""

import time
from collections.abc import Generator

import numpy as np

from milpshop.problems.shops.beam_kernels import advance, final_order, new_beam
from milpshop.problems.shops.gap_insertion import Decoder
from milpshop.problems.shops.operations import Operations
from milpshop.problems.shops.slices import SliceLP
from milpshop.running.context import Context

_FIRST_WIDTH = 10
_MOST_CELLS = 20_000_000
_WORK_PER_CALL = 4_000_000
_MOST_REPRICINGS = 100
_MOST_REPRICED_JOBS = 200
# An LP's duals jump between vertices. Noise in the demand, averaged over time, finds their middle.
_DEMAND_NOISE = 0.3
_NEW_PRICE_SHARE = 0.18


class BeamSearch:
    def __init__(
        self, operations: Operations, decoder: Decoder, lp: SliceLP | None, rng: np.random.Generator
    ) -> None:
        self._operations = operations
        self._decoder = decoder
        self._lp = lp if operations.n_jobs <= _MOST_REPRICED_JOBS else None
        self._rng = rng
        self._seconds_per_width = np.inf
        self.pricing_seconds = 0.0

    def width_for(self, seconds: float) -> int:
        """The width at which a run takes about this long, judging by the last."""
        width = (seconds - self.pricing_seconds) / self._seconds_per_width
        return int(
            max(_FIRST_WIDTH, min(width, _MOST_CELLS / (len(self._operations) + self._operations.n_jobs)))
        )

    def run(self, width: int, context: Context) -> Generator[None, None, np.ndarray]:
        """Yields now and then, and returns an order. Each run draws its own settings."""
        operations, rng, count = self._operations, self._rng, len(self._operations)
        momentum = rng.uniform(0.1, 0.5) * operations.duration.mean()
        even_share, scale = rng.uniform(0.12, 0.35), rng.uniform(0.9, 1.02)
        beam = new_beam(operations, self._decoder, width, momentum, rng)
        advance(beam, self._decoder, 0, 0)  # compiles, which must not be timed

        stride = max(4, count // _MOST_REPRICINGS)
        steps_per_call = max(1, _WORK_PER_CALL // (width * (operations.n_jobs + 100)))
        pricing = stepping = 0.0
        for first in range(0, count, stride):
            began = time.monotonic()
            fresh = scale * self._prices(beam.mean_left, even_share, context)
            beam.price[:] += (fresh - beam.price) * (_NEW_PRICE_SHARE if first and self._lp else 1)
            pricing += time.monotonic() - began
            for step in range(first, min(count, first + stride), steps_per_call):
                began = time.monotonic()
                advance(beam, self._decoder, step, min(count, first + stride, step + steps_per_call))
                stepping += time.monotonic() - began
                yield
        self.pricing_seconds, self._seconds_per_width = pricing, max(stepping, 1e-6) / width
        return final_order(beam)

    def _prices(self, left: np.ndarray, even_share: float, context: Context) -> np.ndarray:
        left = left + 1e-9
        if self._lp is None:
            # Jobs with more work left cost more, scaled so that the total is the likely time left.
            likely = (
                max(context.lower_bound, 0.8 * context.objective) * left.sum() / self._operations.total_work
            )
            return np.sqrt(left) * likely / (np.sqrt(left) @ left)
        self._lp.improve(context, left * (1 + _DEMAND_NOISE * self._rng.random(len(left))), rounds=2)
        # Clashes on machines make all work cost something, even where the relaxation prices it at 0.
        return (1 - even_share) * self._lp.prices + even_share * (self._lp.prices @ left) / left.sum()
