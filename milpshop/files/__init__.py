"""Read and write instances and results."""

import dataclasses
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from milpshop.instance import Instance
from milpshop.problems import family_named
from milpshop.result import Result


def read(path: Any, *, problem: Any = None, instance: Any = None, conflicts: Any = None) -> Instance:
    return instance_from_dict(json.loads(Path(path).read_text()))


def read_result(path: Any) -> Result:
    return Result.from_dict(json.loads(Path(path).read_text()))


def instance_from_dict(data: dict[str, Any]) -> Instance:
    values = {key: value for key, value in data.items() if key not in ("format", "problem")}
    return family_named(data["problem"]).instance_type(**values)


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    values = {item.name: getattr(instance, item.name) for item in dataclasses.fields(instance)}
    text = json.dumps(
        values, default=lambda value: float(value) if isinstance(value, Fraction) else list(value)
    )
    return {"format": 1, "problem": instance.problem, **json.loads(text)}
