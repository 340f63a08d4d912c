"""The windows between downtimes, seen as bins: each holds a whole amount of work by a given time."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from milpshop.exact import Number
from milpshop.schedule import Schedule, Task


class Window(NamedTuple):
    """A longest stretch in which a machine is up.

    Its first window opens at 0, and is empty if it is down then. Its last one has no end.
    """

    machine: int
    position: int
    start: int
    end: int | None
    speed: Number
    # The most work that fits, and never more than all the work there is.
    room: int

    def time_after(self, work: int) -> Number:
        """When the machine has done this much work since the window opened."""
        numerator = self.speed.numerator
        scaled = self.start * numerator + work * self.speed.denominator
        return Fraction(scaled, numerator) if scaled % numerator else scaled // numerator


class Calendar:
    """Every machine's windows, in order of machine and time. All arithmetic is exact."""

    def __init__(
        self, durations: Sequence[int], speeds: Sequence[Number], downtimes: Sequence[Sequence[Sequence[int]]]
    ) -> None:
        self.durations = durations
        self.total_work = sum(durations)
        self.of_machine = [
            list(_windows(machine, speed, periods, self.total_work))
            for machine, (speed, periods) in enumerate(zip(speeds, downtimes, strict=True))
        ]
        self.windows = [window for own in self.of_machine for window in own]
        self.first_window = [0, *accumulate(map(len, self.of_machine))]

    @cached_property
    def longest_first(self) -> list[int]:
        """The jobs that take any time, in LPT order."""
        busy = (job for job, duration in enumerate(self.durations) if duration)
        return sorted(busy, key=lambda job: -self.durations[job])

    @cached_property
    def sizes(self) -> np.ndarray:
        """The durations of `longest_first`."""
        return np.array([self.durations[job] for job in self.longest_first], dtype=np.int64)

    @cached_property
    def step(self) -> Fraction:
        """Every window start plus whole work over a speed is a multiple of this."""
        return Fraction(1, math.lcm(*{own[0].speed.numerator for own in self.of_machine}))

    def capacities(self, makespan: Number, *, strictly_before: bool = False) -> list[int]:
        """The work that each window can finish by this time."""
        top, bottom = makespan.as_integer_ratio()
        capacities = []
        for _, _, start, _, speed, room in self.windows:
            scaled_work = (top - start * bottom) * speed.numerator - strictly_before
            capacities.append(
                min(room, scaled_work // (bottom * speed.denominator)) if scaled_work > 0 else 0
            )
        return capacities

    def round_up(self, time: Number) -> Number:
        """The first moment from `time` on at which a window can finish whole work.

        A schedule without needless idle time ends at such a moment, so the optimum is one.
        """
        return self._first_growth(self.capacities(time, strictly_before=True), time) if time > 0 else 0

    def next_after(self, time: Number) -> Number:
        """The first such moment after `time`."""
        return self._first_growth(self.capacities(time), time)

    def round_down(self, time: Number, *, strictly_before: bool = False) -> Number:
        """The last such moment up to `time`, or 0."""
        capacities = self.capacities(time, strictly_before=strictly_before)
        return _extreme(max, [pair for pair in zip(self.windows, capacities, strict=True) if pair[1]], 0)

    def schedule(self, placements: Iterable[tuple[int, Window]]) -> Schedule:
        """Run (job, window) pairs back to back from each window's start. Empty jobs need no pair."""
        tasks = [Task(job, 0, 0, 0, 0) for job, duration in enumerate(self.durations) if not duration]
        filled: dict[tuple[int, int], tuple[int, Number]] = {}
        for job, window in placements:
            key = window.machine, window.position
            work, start = filled.get(key, (0, window.start))
            work += self.durations[job]
            end = window.time_after(work)
            filled[key] = work, end
            tasks.append(Task(job, 0, window.machine, start, end))
        return Schedule(tasks)

    def packed(self, window_of: Iterable[int]) -> Schedule:
        """The schedule that puts the jobs of `longest_first` into the windows with these indices."""
        return self.schedule(zip(self.longest_first, map(self.windows.__getitem__, window_of), strict=True))

    def packing(self, schedule: Schedule) -> np.ndarray:
        """The inverse of `packed`."""
        index = {job: self.first_window[w.machine] + w.position for job, w in self.placements(schedule)}
        return np.array([index[job] for job in self.longest_first], dtype=np.int64)

    def placements(self, schedule: Schedule) -> Iterator[tuple[int, Window]]:
        """The (job, window) pairs of a feasible schedule."""
        for task in schedule:
            if self.durations[task.job]:
                own = self.of_machine[task.machine]
                middle = (task.start + task.end) / 2
                yield task.job, own[bisect_right(own, middle, key=lambda window: window.start) - 1]

    def _first_growth(self, capacities: Sequence[int], default: Number) -> Number:
        pairs = zip(self.windows, capacities, strict=True)
        return _extreme(min, [(window, work + 1) for window, work in pairs if work < window.room], default)


def _extreme(pick: Callable[..., Number], pairs: Sequence[tuple[Window, int]], default: Number) -> Number:
    """The first or last end of (window, work) pairs. Floats make a short list, fractions decide."""
    rough = [window.start + work / float(window.speed) for window, work in pairs]
    best = pick(rough, default=0)
    close = (pair for pair, end in zip(pairs, rough, strict=True) if abs(end - best) <= 1e-12 * best)
    return pick((window.time_after(work) for window, work in close), default=default)


def _windows(
    machine: int, speed: Number, periods: Iterable[Sequence[int]], total_work: int
) -> Iterator[Window]:
    position = opens = 0
    for start, end in sorted(period for period in map(tuple, periods) if period[0] < period[1]):
        if start > opens or position == 0:
            yield Window(
                machine, position, opens, start, speed, min(total_work, math.floor((start - opens) * speed))
            )
            position += 1
        opens = max(opens, end)
    yield Window(machine, position, opens, None, speed, total_work)
