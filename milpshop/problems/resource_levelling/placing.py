"""Where one job can run, and how best to spread its work there. Times are in periods."""

import math
from functools import cached_property

import numpy as np

from milpshop.problems.resource_levelling.project import NOISE, Placement, Project, shares

_LENGTHS_TRIED = 4
_MOST_PIECES = 48
_MOST_CELLS = 200_000  # candidates × resources × periods, weighed in one step
_WHOLE = 1e-7


class Job:
    """A job's work as streams, each spread over the periods on its own.

    Generalised allocation has a stream for each resource; aggregated has one for all. A stream does
    `total` steps, from `low` to `high` of them in a whole period, and a step puts
    `usage[stream, resource]` on each resource. With `allocation_units`, steps come whole.
    """

    def __init__(self, project: Project, job: int) -> None:
        self.project = project
        self.shortest = float(project.shortest[job])
        work, used = project.work[job], project.used[job]
        self.longest = max(self.shortest, float(project.longest[job])) if used.any() else 0.0
        units = project.allocation_units
        self.whole = units is not None and bool(used.any())
        steps = (work if units is None else np.round(work / units))[used]
        if project.aggregated and used.any():
            self.total = np.array([1.0 if units is None else float(np.gcd.reduce(steps.astype(np.int64)))])
            self.usage = work[None, :] / self.total
            self.low, self.high = self.total / self.longest, self.total / self.shortest
        else:
            size = work[used] / steps
            self.total, self.usage = steps, np.zeros((len(steps), len(work)))
            self.usage[np.arange(len(steps)), np.flatnonzero(used)] = size
            self.low, self.high = project.low[job, used] / size, project.high[job, used] / size

    def earliest(self, ready: float) -> Placement | None:
        """The placement from `ready` on that ends first, whatever it costs."""
        start, end = ready, ready + self.shortest
        if self.whole:
            starts, ends = self._whole_candidates(np.array([math.floor(ready), math.floor(ready) + 1]), ready)
            if not len(ends):
                return None
            start, end = starts[ends.argmin()], ends.min()
        if end > self.project.n_periods + NOISE:
            return None
        first, last = self.project.periods_of(start, end)
        low, high = self._limits(shares(start, end, np.arange(first, last + 1))[None, :])
        return Placement(start, end, first, self.usage.T @ self._topped_up(low, high)[0])

    def cheapest(
        self, ready: float, due: float, spare: np.ndarray, current: Placement, rng: np.random.Generator
    ) -> Placement:
        """The best of the times of `current` and some others from `ready` to `due`, given the
        `spare` capacity that the other jobs leave."""
        project = self.project
        if not len(self.total):
            return current
        span = min(
            project.n_periods, math.ceil(min(max(self._longest_tried, current.end - current.start), due)) + 1
        )
        most = max(1, _MOST_CELLS // (span * project.n_resources * (4 if project.aggregated else 1)))
        starts, ends = self._candidates(ready, due, most, rng)
        starts, ends = np.append(current.start, starts), np.append(current.end, ends)
        firsts = np.clip(np.floor(starts + NOISE), 0, project.n_periods - 1).astype(np.int64)
        periods = firsts[:, None] + np.arange(span)
        low, high = self._limits(shares(starts[:, None], ends[:, None], periods))
        room = np.maximum(0.0, spare)[:, np.minimum(periods, project.n_periods - 1)].swapaxes(0, 1)
        steps = self._spread(low, high, room)
        work = self.usage.T @ steps
        # Among placements of equal cost, the one on the emptiest periods leaves most room for others.
        crowding = (work * work / (room + work + 1e-9)).sum(axis=2)
        price = (np.maximum(0.0, work - room).sum(axis=2) + 1e-3 * crowding) @ project.costs
        price[abs(steps.sum(axis=2) - self.total).max(axis=1) > 1e-6 * self.total.min()] = math.inf
        best = int(price.argmin())
        if price[best] == math.inf:
            return current
        first, last = project.periods_of(starts[best], ends[best])
        return Placement(starts[best], ends[best], first, work[best, :, : last - first + 1])

    @property
    def _longest_tried(self) -> float:
        return min(self.longest, 4 * self.shortest + 2, max(self.shortest, self.project.n_periods))

    def _candidates(
        self, ready: float, due: float, most: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        edges = np.arange(math.floor(ready), math.ceil(due) + 1.0)
        if len(edges) > most:
            edges = rng.choice(edges, most, replace=False)
        if self.whole:
            starts, ends = self._whole_candidates(edges, ready, rng)
        else:
            lengths = rng.uniform(self.shortest, self._longest_tried, _LENGTHS_TRIED)
            lengths[:2] = self.shortest, self._longest_tried
            anchors = np.concatenate(([ready, due], edges, edges + rng.random()))[:, None]
            starts = np.concatenate((anchors + 0 * lengths, anchors - lengths)).ravel()
            ends = np.concatenate((anchors + lengths, anchors + 0 * lengths)).ravel()
        fitting = np.flatnonzero((starts >= ready - NOISE / 2) & (ends <= due + NOISE / 2))
        if len(fitting) > most:
            fitting = rng.choice(fitting, most, replace=False)
        return starts[fitting], ends[fitting]

    def _whole_candidates(
        self, periods: np.ndarray, ready: float, rng: np.random.Generator | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The job's shapes, starting in each of these periods; with `rng`, a sample of them."""
        heads, lengths = self._shapes
        if rng is not None and len(heads) > 4 * _LENGTHS_TRIED:
            drawn = rng.choice(len(heads), 4 * _LENGTHS_TRIED, replace=False)
            heads, lengths = heads[drawn], lengths[drawn]
        starts = (periods[:, None] + 1 - heads).ravel()
        ends = starts + np.tile(lengths, len(periods))
        # Within one period, the job may as well start the moment that it is ready.
        inside = np.tile(lengths <= heads, len(periods))
        early = np.maximum(np.repeat(periods, len(heads)), ready)
        shift = np.where(inside, np.maximum(0.0, starts - early), 0.0)
        starts, ends = starts - shift, ends - shift
        return starts[starts >= ready - NOISE / 2], ends[starts >= ready - NOISE / 2]

    @cached_property
    def _shapes(self) -> tuple[np.ndarray, np.ndarray]:
        """(time in the first period, whole length) of placements that suit whole steps.

        A part of a period need only be as long as it takes some stream to fit one more step:
        between two such lengths, the longer only raises the least work.
        """
        tops = np.minimum(self.total, np.floor(self.high + _WHOLE))
        counts = [np.unique(np.linspace(0, top, _MOST_PIECES).round()) for top in tops]
        pieces = np.unique(
            np.minimum(1.0, np.concatenate([c / h for c, h in zip(counts, self.high, strict=True)]))
        )
        if len(pieces) > _MOST_PIECES:
            pieces = pieces[np.linspace(0, len(pieces) - 1, _MOST_PIECES).astype(np.int64)]
        low, high = (limit[0] for limit in self._limits(np.append(pieces, 1.0)[None, :]))
        usable = (low <= high).all(axis=0)
        heads, tails = (index.ravel() for index in np.meshgrid(*[np.flatnonzero(usable[:-1])] * 2))
        total = self.total[:, None]
        missing = np.maximum(0.0, total - high[:, heads] - high[:, tails])
        # The fewest whole periods between the two parts that have room for the remaining steps.
        full = np.ceil(missing / np.maximum(high[:, -1:], 1e-9)).max(axis=0)
        heads, tails, full = np.tile(heads, 2), np.tile(tails, 2), np.append(full, full + 1)
        fits = (low[:, heads] + low[:, tails] + full * low[:, -1:] <= total).all(axis=0)
        lengths = pieces[heads] + pieces[tails] + full
        fits &= (usable[-1] | (full == 0)) & (lengths <= self._longest_tried + NOISE)
        return pieces[heads[fits]], lengths[fits]

    def _limits(self, share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and most steps by candidate, stream and period."""
        low, high = self.low[:, None] * share[:, None, :], self.high[:, None] * share[:, None, :]
        return (np.ceil(low - _WHOLE), np.floor(high + _WHOLE)) if self.whole else (low, high)

    def _topped_up(self, steps: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
        """`steps` raised evenly towards `ceiling`, until each stream has its total."""
        room = np.maximum(0.0, ceiling - steps)
        available = room.sum(axis=2, keepdims=True)
        missing = np.clip(self.total[:, None] - steps.sum(axis=2, keepdims=True), 0.0, available)
        added = room * missing / np.maximum(available, 1e-300)
        if self.whole:
            added = np.diff(np.floor(added.cumsum(axis=2) + _WHOLE), axis=2, prepend=0.0)
        return steps + added

    def _spread(self, low: np.ndarray, high: np.ndarray, room: np.ndarray) -> np.ndarray:
        """The least steps, then more wherever they are cheapest."""
        if not self.project.aggregated:
            resources = self.usage.argmax(axis=1)
            free = room[:, resources] / self.usage.max(axis=1)[:, None]
            free = np.floor(free + _WHOLE) if self.whole else free
            return self._topped_up(self._topped_up(low, np.minimum(free, high)), high)
        # One stream: a step costs more each time that another resource runs out in its period.
        used = np.flatnonzero(self.usage[0])
        full_at = room[:, used] / self.usage[0, used, None]
        full_at = np.floor(full_at + _WHOLE) if self.whole else full_at
        order = full_at.argsort(axis=1)
        levels = np.clip(np.take_along_axis(full_at, order, axis=1), low, high)
        widths = np.diff(np.concatenate((low, levels, high), axis=1), axis=1).reshape(len(low), -1)
        slopes = (self.project.costs * self.usage[0])[used][order].cumsum(axis=1)
        slopes = np.concatenate((np.zeros_like(low), slopes), axis=1).reshape(len(low), -1)
        rank = slopes.argsort(axis=1, kind="stable")
        ranked = np.take_along_axis(widths, rank, axis=1)
        missing = self.total - low.sum(axis=2)
        np.put_along_axis(
            widths, rank, np.clip(missing - ranked.cumsum(axis=1) + ranked, 0.0, ranked), axis=1
        )
        return low + widths.reshape(len(low), len(used) + 1, -1).sum(axis=1, keepdims=True)
