"""Check a schedule against an instance."""

from collections.abc import Iterable, Iterator
from typing import Any

from milpshop.exact import Number, no_later, same, show
from milpshop.instance import Instance
from milpshop.problems import family_of
from milpshop.result import Result
from milpshop.schedule import Schedule, Violation


def verify(instance: Instance, schedule: Result | Schedule | Iterable[Any]) -> list[Violation]:
    """Every rule that the schedule breaks; none when it is feasible.

    Given a result, also checks that its objective, bound and status agree with its schedule.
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
    return list(_false_claims(result, family.objective(instance, result.schedule)))


def _false_claims(result: Result, objective: Number) -> Iterator[Violation]:
    if not same(objective, result.objective):
        yield Violation("objective", f"the schedule gives {show(objective)}, not {show(result.objective)}")
    bound = result.lower_bound
    if bound is not None and not no_later(bound, objective):
        yield Violation("lower_bound", f"{show(bound)} is above the schedule's {show(objective)}")
    elif bound is not None and result.status == "optimal" and not same(bound, objective):
        yield Violation(
            "status", f"optimal is claimed, but the bound {show(bound)} is below {show(objective)}"
        )
