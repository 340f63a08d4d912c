"""A result as people read it."""

from collections.abc import Iterator

from milpshop.cli.terminal import columns, printable
from milpshop.exact import show
from milpshop.instance import Instance
from milpshop.problems import family_of
from milpshop.result import Result

MOST_TASKS = 400
_LONGEST_LIST = 20
_STOPS = {"time_limit": "stopped at the time limit", "interrupt": "interrupted", "crash": "after a crash"}


def describe(instance: Instance) -> str:
    """Such as "ft06: Job shop with conflicts, 6 jobs, 6 machines, 0 conflicts"."""
    counts = {"job": instance.n_jobs, "machine": instance.n_machines}
    if (graph := getattr(instance, "graph", None)) is not None:
        counts["conflict"] = len(graph)
    sizes = ", ".join(f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())
    return printable(f"{instance.name}: " if instance.name else "") + f"{family_of(instance).title}; {sizes}"


def objective_name(instance: Instance) -> str:
    """An instance that chooses its objective names it in a field."""
    return str(getattr(instance, "objective", family_of(instance).minimises)).replace("_", " ")


def summary(instance: Instance, result: Result) -> str:
    """The schedule comes first, so that the verdict is what stays on the screen."""
    return "\n".join([*_schedule(instance, result), describe(instance), *columns(_figures(instance, result))])


def _figures(instance: Instance, result: Result) -> Iterator[tuple[str, str]]:
    yield "Status", _remarked(result.status, result.reason or _STOPS.get(result.stopped_by))
    if result.objective is not None:
        source = f", from {result.schedule_source}" if result.schedule_source else ""
        yield "Objective", _remarked(show(result.objective), objective_name(instance) + source)
    if result.lower_bound is not None:
        yield (
            "Lower bound",
            _remarked(show(result.lower_bound), result.bound_source and f"from {result.bound_source}"),
        )
    if result.gap is not None:
        yield "Gap", "under 0.01%" if 0 < result.gap < 1e-4 else f"{result.gap:.2%}"
    if result.formulation:
        yield from _solver_figures(result)
    if start := result.warm_start:
        verdict = "accepted" if start.accepted else "not accepted"
        yield "Warm start", f"{show(start.objective)} (from {start.source}, {verdict})"
    for name, value in result.measures.items():
        yield name.replace("_", " ").capitalize(), _measure(value)
    phases = [
        f"{name.replace('_', ' ')} {seconds:.2f}"
        for name, seconds in result.phases.items()
        if seconds >= 0.005
    ]
    yield "Time", _remarked(f"{result.seconds:.2f} s", ", ".join(phases) if result.formulation else None)


def _solver_figures(result: Result) -> Iterator[tuple[str, str]]:
    yield "Formulation", _remarked(str(result.formulation), result.variant)
    if size := result.model_size:
        yield (
            "Model",
            f"{size.variables:,} variables, {size.constraints:,} constraints, {size.nonzeros:,} nonzeros",
        )
    facts = [
        result.solver_status,
        None if result.solver_bound is None else f"bound {show(result.solver_bound)}",
        None if result.nodes is None else f"{result.nodes:,} nodes",
    ]
    yield (
        "Solver",
        _remarked(f"{result.solver} {result.solver_version or ''}".strip(), ", ".join(filter(None, facts))),
    )
    if result.lp_bound is not None:
        yield "LP bound", show(result.lp_bound)


def _measure(value: object) -> str:
    if not isinstance(value, list):
        return value if isinstance(value, str) else show(value)
    if len(value) > _LONGEST_LIST or any(isinstance(entry, list | dict) for entry in value):
        return "listed by --json"
    return ", ".join(map(_measure, value))


def _remarked(text: str, remark: str | None) -> str:
    return f"{text} ({remark})" if remark else text


def _schedule(instance: Instance, result: Result) -> list[str]:
    if not result.schedule:
        return []
    if len(result.schedule) > MOST_TASKS:
        return [f"The schedule has {len(result.schedule):,} operations: --output or --json gives them.", ""]
    rows = [
        (
            instance.machine_label(task.machine),
            instance.job_label(task.job),
            task.operation,
            show(task.start),
            show(task.end),
        )
        for task in sorted(result.schedule, key=lambda task: (task.machine, task.start, task.end))
    ]
    return [*columns([("Machine", "Job", "Operation", "Start", "End"), *rows], right=(2, 3, 4)), ""]
