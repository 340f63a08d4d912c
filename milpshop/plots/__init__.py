"""Pictures of schedules. Matplotlib is imported only when one is drawn, and pyplot never."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from milpshop.errors import InputError
from milpshop.files.writing import PathLike, as_path, ensure_writable
from milpshop.instance import Instance
from milpshop.problems import family_of
from milpshop.result import Result
from milpshop.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")
_UNDRAWABLE = ("unknown_operation", "unknown_machine", "invalid_time")


def plot(
    instance: Instance, schedule: Result | Schedule | Iterable[Any], path: PathLike | None = None
) -> "Figure":
    """A Gantt chart of a result or a schedule, with downtimes, and the conflict graph beside it.

    Returns the Matplotlib figure, and saves it if `path` is given: as PNG, SVG or PDF, by its suffix.
    """
    if path is not None:
        check_path(path)
    result = schedule if isinstance(schedule, Result) else None
    drawable = _drawable(instance, schedule)

    from milpshop.plots import figure

    chart = figure.compose(instance, drawable, result)
    if path is not None:
        figure.save(chart, path)
    return chart


def check_path(path: PathLike) -> None:
    """Raise `InputError` unless a chart can be saved here. Quick, so call it before a long solve."""
    if as_path(path).suffix.casefold() not in _SUFFIXES:
        raise InputError(f"{path}: a chart's file name must end in .png, .svg or .pdf")
    ensure_writable(path)


def draw_gantt(axes: "Axes", instance: Instance, schedule: Schedule) -> None:
    """Draw the Gantt chart alone, for a family's own `plot`. Machine i is the row at height i."""
    from milpshop.plots import gantt

    gantt.draw(axes, instance, schedule)


def _drawable(instance: Instance, given: Any) -> Schedule:
    """The schedule, which may be infeasible but must speak of this instance's jobs and machines."""
    family = family_of(instance)
    if isinstance(given, Result):
        if given.problem not in ("", family.name):
            raise InputError(
                f"the result is of the problem {given.problem}, but the instance is {family.name}"
            )
        if given.schedule is None:
            raise InputError(f"the result is {given.status} and holds no schedule to draw")
        given = given.schedule
    try:
        schedule = given if isinstance(given, Schedule) else Schedule(given)
    except TypeError:
        raise InputError(f"expected a result or a schedule to draw, found {type(given).__name__}") from None
    for violation in family.check(instance, schedule):
        if violation.rule in _UNDRAWABLE:
            raise InputError(f"the schedule does not fit this instance ({violation})")
    return schedule
