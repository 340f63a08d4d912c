"""What the user's `warm_start` argument asks for."""

import os
from dataclasses import dataclass
from typing import Any

from milpshop.errors import InputError
from milpshop.exact import exact
from milpshop.problems import family_of
from milpshop.result import Result
from milpshop.schedule import Schedule
from milpshop.solving.call import Call


@dataclass(frozen=True)
class Start:
    """A heuristic to run, or a checked schedule in ticks, or neither."""

    heuristic: str | None = None
    schedule: Schedule | None = None


def resolve_warm_start(call: Call, choice: Any) -> Start:
    family = family_of(call.instance)
    if choice is None or choice is False or (isinstance(choice, str) and choice.casefold() == "none"):
        return Start()
    if choice is True or (isinstance(choice, str) and choice.casefold() == "default"):
        return Start(heuristic=family.default_warm_start)
    place = "warm_start"
    if isinstance(choice, str | os.PathLike):
        text = os.fspath(choice)
        is_heuristic = any(entry.answers_to(text) for entry in family.heuristics)
        if is_heuristic or not (os.path.exists(text) or text.endswith(".json")):
            return Start(heuristic=family.heuristic(text).name)
        from milpshop.files import read_result

        place, choice = text, read_result(text)
    if isinstance(choice, Result):
        choice = choice.schedule
    if not isinstance(choice, Schedule):
        raise InputError(f"{place}: expected a heuristic's name, a schedule, or a result that holds one")
    return Start(schedule=_in_ticks(call, choice, place))


def _in_ticks(call: Call, schedule: Schedule, place: str) -> Schedule:
    family, factor = family_of(call.instance), call.instance.ticks_per_unit
    if violations := family.check(call.instance, schedule):
        raise InputError(f"{place}: the schedule does not fit this instance ({violations[0]})")
    if family.objective_step(call.in_ticks) == 0:
        return schedule.with_times(lambda time: time * factor)
    return schedule.with_times(lambda time: exact(exact(time) * factor))


def compacted(call: Call, schedule: Schedule) -> Schedule:
    """The schedule without needless idle time, so that it lies within every model's horizon."""
    retime = family_of(call.instance).retime
    return retime(call.in_ticks, schedule) if retime else schedule
