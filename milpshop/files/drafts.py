"""What a table or a benchmark file says, and how it becomes an instance of one problem.

No problem is named here: a problem takes whatever matches the fields of its instance class.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from milpshop import limits
from milpshop.errors import InputError
from milpshop.exact import Number
from milpshop.files.instance_json import check_fields, declared_fields, required_fields
from milpshop.files.messages import listing, note
from milpshop.instance import Instance
from milpshop.problems import families, family_named

Route = list[tuple[int, Number]]

_GROUPED_DURATIONS = "durations_"
# Dropping these changes no schedule's feasibility.
_DISPENSABLE = ("due_dates",)


@dataclass
class Draft:
    """Holds routes, a matrix or one duration for each job; the last two when a matrix has one column."""

    name: str = ""
    routes: list[Route] | None = None
    matrix: list[list[Number]] | None = None
    durations: list[Number] | None = None
    agents: list[str] | None = None
    job_names: list[str] | None = None
    machine_names: list[str] | None = None
    n_machines: int | None = None  # where the file states it
    fields: dict[str, Any] = field(default_factory=dict)  # further fields, by their names in JSON
    problem: str | None = None  # where the layout settles it
    is_labelled: bool = False  # whether headers say what the numbers are


def build(draft: Draft, problem: str | None, given: Mapping[str, Any], origin: str) -> Instance:
    """`given` are the user's fields, which replace the file's."""
    instance_type = family_named(problem or draft.problem or _only_problem(draft, given)).instance_type
    check_fields(instance_type, given)
    values = {**_fitted(draft, instance_type), **given}
    for name in draft.fields.keys() - declared_fields(instance_type).keys():
        if name not in _DISPENSABLE:
            raise InputError(
                f"the file gives {name}, which {instance_type.problem} does not have; "
                "choose another --problem, or leave a column out with --column HEADER=ignore"
            )
        note(f"{origin}: {instance_type.problem} does not use {name}")
        del values[name]
    if missing := [name for name in required_fields(instance_type) if name not in values]:
        flags = (f"--field {name}=VALUE" if name != "machines" else "--machines N" for name in missing)
        needs = f"{instance_type.problem} needs {' and '.join(missing)}"
        raise InputError(f"{needs}, which the file does not give; add {' '.join(flags)}")
    instance = instance_type(**values)
    stated = draft.n_machines
    if draft.routes is None and "machines" not in given and stated not in (None, instance.n_machines):
        raise InputError(f"there are {stated} machines, but this instance would have {instance.n_machines}")
    return instance


def _only_problem(draft: Draft, given: Mapping[str, Any]) -> str:
    types = [family.instance_type for family in families() if _fits(draft, family.instance_type)]
    at_hand = {*draft.fields, *given}
    complete = [
        kind.problem
        for kind in types
        if at_hand - set(_DISPENSABLE) <= declared_fields(kind).keys()
        and set(required_fields(kind)) <= at_hand | _fitted(draft, kind).keys()
    ]
    # Shops differ in their rules rather than their data, and a bare row may be a shop cut short.
    if len(complete) == 1 and draft.durations is not None and draft.is_labelled:
        return complete[0]
    choices = ", ".join(kind.problem for kind in types)
    raise InputError(f"the file does not say which problem it holds; give --problem, one of {choices}")


def _fits(draft: Draft, instance_type: type[Instance]) -> bool:
    try:
        _fitted(draft, instance_type)
    except InputError:
        return False
    return True


def _fitted(draft: Draft, instance_type: type[Instance]) -> dict[str, Any]:
    declared, problem = declared_fields(instance_type), instance_type.problem
    values = {"name": draft.name, "job_names": draft.job_names, "machine_names": draft.machine_names}
    extra: dict[str, Any] = dict(draft.fields)
    groups = [name for name in declared if name.startswith(_GROUPED_DURATIONS)]
    if "machines" in declared and draft.n_machines is not None:
        extra["machines"] = draft.n_machines
    if "jobs" in declared:
        if draft.routes is None:
            raise InputError(
                f"{problem} needs the machine of each operation, but the file has only durations"
            )
        return {**values, **extra, "jobs": draft.routes}
    if "durations" in declared and str(declared["durations"].type).count("Sequence") == 2:
        return {**values, **extra, **_matrix(draft, instance_type)}
    if "durations" not in declared and not groups:
        raise InputError(f"{problem} is read from JSON only; `milpshop generate {problem}` writes a sample")
    if draft.durations is None:
        raise InputError(
            f"{problem} needs one duration for each job and no machine for it; "
            "see --column HEADER=duration and --column HEADER=ignore"
        )
    return {**values, **extra, **(_by_agent(draft, groups) if groups else {"durations": draft.durations})}


def _matrix(draft: Draft, instance_type: type[Instance]) -> dict[str, Any]:
    if draft.matrix is not None:
        return {"durations": draft.matrix}
    if draft.routes is None:
        raise InputError(f"{instance_type.problem} needs a duration for each job on each machine")
    count = draft.n_machines or 0
    order = list(range(count))
    if not instance_type.any_order:
        order = [machine for machine, _ in max(draft.routes, key=len)]
    position = {machine: index for index, machine in enumerate(order)}
    for job, route in enumerate(draft.routes):
        label, visits = (
            draft.job_names[job] if draft.job_names else job,
            [position.get(m, -1) for m, _ in route],
        )
        if len({machine for machine, _ in route}) < len(route):
            raise InputError(
                f"job {label} visits a machine twice, which {instance_type.problem} does not allow"
            )
        if not instance_type.any_order and (min(visits) < 0 or visits != sorted(visits)):
            raise InputError(
                f"{instance_type.problem} needs one order of machines, but job {label} has another"
            )
    if len(draft.routes) * len(order) > limits.MAX_OPERATIONS:
        raise InputError(f"jobs × machines: more than the limit of {limits.MAX_OPERATIONS:,} operations")
    rows = [[durations.get(machine, 0) for machine in order] for durations in map(dict, draft.routes)]
    names = draft.machine_names or [str(machine) for machine in range(count)]
    renamed = order != list(range(count))
    return {
        "durations": rows,
        **({"machine_names": [names[machine] for machine in order]} if renamed else {}),
    }


def _by_agent(draft: Draft, groups: list[str]) -> dict[str, Any]:
    """Fields such as `durations_a` take the jobs whose agent is A, and number them in turn."""
    agents = [name.removeprefix(_GROUPED_DURATIONS) for name in groups]
    expected = " or ".join(agent.upper() for agent in agents)
    if draft.agents is None or draft.durations is None:
        raise InputError(f"this problem needs a table with a column 'agent' that holds {expected}")
    found = [agent.casefold().removeprefix("agent").strip() for agent in draft.agents]
    if strays := [text for text, agent in zip(draft.agents, found, strict=True) if agent not in agents]:
        raise InputError(f"the column 'agent' must hold {expected}, but has {listing(strays, 1)}")
    order = sorted(range(len(found)), key=lambda job: agents.index(found[job]))
    values: dict[str, Any] = {
        group: [draft.durations[job] for job in order if found[job] == agent]
        for group, agent in zip(groups, agents, strict=True)
    }
    if order != sorted(order):
        values["job_names"] = [draft.job_names[job] if draft.job_names else str(job) for job in order]
    return values
