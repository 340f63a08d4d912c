"""Check a schedule against an instance."""

from collections.abc import Iterable
from typing import Any

from milpshop.exact import same, show
from milpshop.instance import Instance
from milpshop.problems import family_of
from milpshop.result import Result
from milpshop.schedule import Schedule, Violation


def verify(instance: Instance, schedule: Result | Schedule | Iterable[Any]) -> list[Violation]:
    """Every rule that the schedule breaks; none when it is feasible.

    Given a result, also checks that the objective it reports is its schedule's.
    """
    family = family_of(instance)
    if not isinstance(schedule, Result):
        return family.check(instance, schedule if isinstance(schedule, Schedule) else Schedule(schedule))
    result = schedule
    if result.schedule is None:
        return [Violation("missing_operation", "the result holds no schedule")]
    violations = family.check(instance, result.schedule)
    if violations or result.objective is None or result.modified:
        return violations
    actual = family.objective(instance, result.schedule)
    if same(actual, result.objective):
        return []
    return [Violation("objective", f"the schedule gives {show(actual)}, not {show(result.objective)}")]
