"""Check the JSON object of a result, which may come from another tool or an editor."""

import dataclasses
import math
import reprlib
from collections.abc import Callable, Mapping
from typing import Any, get_args

from milpshop import fields, limits
from milpshop.errors import InputError, unknown
from milpshop.files import json_text
from milpshop.result import FORMAT, ModelSize, Result, Status, StoppedBy, TracePoint, WarmStart
from milpshop.schedule import Task

_Check = Callable[[Any, str], Any]
_LARGEST = 1e100
_TASK_KEYS = (*Task._fields, "job_name", "machine_name")


def result_from_dict(data: Any) -> Result:
    """Only the schedule is needed. Whether it is feasible is for `verify` to say."""
    if isinstance(data, Mapping):
        json_text.check_format(data, FORMAT)
        if "problem" in data and "status" not in data and "schedule" not in data:
            raise InputError("this is an instance, not a result")
    declared = {field.name: field for field in dataclasses.fields(Result)}
    data = json_text.as_object(data, "", ["format", *declared, "schedule_details"])
    if "schedule" not in data:
        raise InputError("the key 'schedule' is missing")
    checked = {
        key: (_CHECKS.get(key) or _by_annotation(declared[key].type))(value, key)
        for key, value in data.items()
        if key != "format" and value is not None
    }
    checked.setdefault("status", "feasible" if checked.get("schedule") else "unknown")
    _drop_stale_names(checked)
    return Result.from_dict(checked)


def _by_annotation(annotation: Any) -> _Check:
    kinds = get_args(annotation) or (annotation,)
    return next((check for kind, check in _BY_TYPE.items() if kind in kinds), _free_form)


def _wrong(value: Any, place: str, expected: str) -> InputError:
    return InputError(f"{place}: expected {expected}, found {reprlib.repr(value)}")


def _number(value: Any, place: str) -> float:
    """May be negative: a negative start is a fault of the schedule, not of the file."""
    if type(value) not in (int, float) or not abs(value) <= _LARGEST:
        raise _wrong(value, place, "a finite number")
    return value


def _figure(value: Any, place: str) -> float | None:
    return value if value is None or value in (math.inf, -math.inf) else _number(value, place)


def _integer(value: Any, place: str) -> int:
    if _number(value, place) % 1:
        raise _wrong(value, place, "a whole number")
    return int(value)


def _time(value: Any, place: str) -> float:
    return int(value) if _number(value, place) % 1 == 0 else value


def _text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise _wrong(value, place, "text")
    return value.encode(errors="replace").decode()


def _flag(value: Any, place: str) -> bool:
    if not isinstance(value, bool):
        raise _wrong(value, place, "true or false")
    return value


def _free_form(value: Any, place: str) -> Any:
    json_text.check_nesting([value], place, depth=1)
    return value


def _free_object(value: Any, place: str) -> Any:
    if not isinstance(value, dict):
        raise _wrong(value, place, "a JSON object")
    return _free_form(value, place)


def _one_of(choices: tuple[str, ...]) -> _Check:
    def check(value: Any, place: str) -> str:
        if value not in choices:
            raise unknown(place, _text(value, place)[:80], choices)
        return value

    return check


def _list_of(check: _Check) -> _Check:
    return lambda value, place: fields.each(value, place, check, empty=True, most=limits.MAX_OPERATIONS)


def _record(keys: tuple[str, ...], *checks: _Check, **defaults: Any) -> _Check:
    """An object with a check for each of its first keys. Further keys are allowed and dropped."""

    def check(value: Any, place: str) -> dict[str, Any]:
        given = {**defaults, **json_text.as_object(value, place, keys)}
        try:
            return {key: one(given[key], f"{place}.{key}") for key, one in zip(keys, checks, strict=False)}
        except KeyError as error:
            raise InputError(f"{place}: the key {error} is missing") from None

    return check


def _drop_stale_names(checked: dict[str, Any]) -> None:
    """A task outside the lists of names is for `verify` to report; the lists cannot describe it."""
    for key in ("job", "machine"):
        count = len(checked.get(f"{key}_names", ()))
        if not all(0 <= task[key] < count for task in checked.get("schedule", ())):
            checked.pop(f"{key}_names", None)


_BY_TYPE: dict[type, _Check] = {bool: _flag, int: _integer, float: _figure, str: _text}
_CHECKS: dict[str, _Check] = {
    "status": _one_of(get_args(Status)),
    "stopped_by": _one_of(get_args(StoppedBy)),
    "objective": _number,
    "model_size": _record(ModelSize._fields, *[_integer] * len(ModelSize._fields), integers=0),
    "warm_start": _record(WarmStart._fields, _text, _figure, _flag, source="", objective=None),
    "trace": _list_of(_record(TracePoint._fields, _number, _figure, _figure)),
    "schedule": _list_of(_record(_TASK_KEYS, _integer, _integer, _integer, _time, _time)),
    "warnings": _list_of(_text),
    "job_names": _list_of(_text),
    "machine_names": _list_of(_text),
    "measures": _free_object,
    "phases": _free_object,
    "schedule_details": _free_object,
}
