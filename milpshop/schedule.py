"""A schedule: when and where each operation runs."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from milpshop.exact import Number


class Task(NamedTuple):
    """One operation in a schedule. Jobs, operations and machines count from 0."""

    job: int
    operation: int
    machine: int
    start: Number
    end: Number


class Schedule(Sequence[Task]):
    """An immutable sequence of tasks, sorted by job and operation.

    `details` holds, as JSON values, whatever a problem decides besides times and machines.
    """

    __slots__ = ("_details", "_tasks")

    def __init__(self, tasks: Iterable[Sequence[Number]], details: Mapping[str, Any] | None = None) -> None:
        self._tasks = tuple(sorted(task if type(task) is Task else Task(*task) for task in tasks))
        self._details = dict(details or {})

    @property
    def details(self) -> Mapping[str, Any]:
        return self._details

    @property
    def makespan(self) -> Number:
        return max((task.end for task in self._tasks), default=0)

    def completion_times(self) -> dict[int, Number]:
        """When each job's last-ending operation ends."""
        ends: dict[int, Number] = {}
        for task in self._tasks:
            ends[task.job] = max(task.end, ends[task.job]) if task.job in ends else task.end
        return ends

    def with_times(self, convert: Callable[[Number], Number]) -> "Schedule":
        """The same schedule with every start and end passed through `convert`."""
        tasks = (
            Task(job, step, machine, convert(start), convert(end)) for job, step, machine, start, end in self
        )
        return Schedule(tasks, self._details)

    def __getitem__(self, index: Any) -> Any:
        return self._tasks[index]

    def __iter__(self) -> Iterator[Task]:
        return iter(self._tasks)

    def __len__(self) -> int:
        return len(self._tasks)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and (self._tasks, self._details) == (other._tasks, other._details)

    def __hash__(self) -> int:
        return hash(self._tasks)

    def __reduce__(self) -> tuple[Any, ...]:
        # Bare tuples pickle several times faster than named ones.
        return Schedule, ([tuple(task) for task in self._tasks], self._details)

    def __repr__(self) -> str:
        return f"<Schedule of {len(self)} tasks ending at {self.makespan}>"


class Violation(NamedTuple):
    """A rule that a schedule breaks, and where."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"
