"""Lay the panels out, title them, and save the figure."""

import io
import warnings
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from milpshop.exact import show
from milpshop.family import load
from milpshop.files.writing import PathLike, atomic_write
from milpshop.instance import Instance
from milpshop.plots import conflict_graph, gantt
from milpshop.plots.style import LITERAL, one_line
from milpshop.problems import family_of
from milpshop.problems.common.conflicts import ConflictInstance
from milpshop.result import Result
from milpshop.schedule import Schedule

# In inches.
_GRAPH_WIDTH = 3.8
_ROW_HEIGHT = 0.32
_MARGIN_HEIGHT = 1.5
_MOST_HEIGHT = 14

_DOTS_PER_INCH = 150
# SVG keeps names as text, which can be searched and takes any script; a second save gives the same bytes.
_SAVING: Any = {"svg.fonttype": "none", "svg.hashsalt": "milpshop", "pdf.fonttype": 42}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Chart(Figure):
    """A figure that a notebook shows although pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        _render(self, image, "png")
        return image.getvalue()


def compose(instance: Instance, schedule: Schedule, result: Result | None) -> Figure:
    family = family_of(instance)
    width = min(16, max(8, 0.25 * len(schedule) / instance.n_machines + 5))
    height = min(_MOST_HEIGHT, max(2.6, _MARGIN_HEIGHT + _ROW_HEIGHT * instance.n_machines))
    chart = Chart(figsize=(width, height), layout="constrained")
    chart.suptitle(_title(instance, schedule, result), fontsize=11, **LITERAL)
    if family.plot is not None:
        load(family.plot)(chart, instance, schedule)
    elif isinstance(instance, ConflictInstance) and instance.graph:
        chart.set_size_inches(width + _GRAPH_WIDTH, max(height, _GRAPH_WIDTH + 0.4))
        left, right = chart.subplots(1, 2, width_ratios=(width, _GRAPH_WIDTH))
        gantt.draw(left, instance, schedule)
        conflict_graph.draw(right, instance)
    else:
        gantt.draw(chart.subplots(), instance, schedule)
    return chart


def save(chart: Figure, path: PathLike) -> None:
    with atomic_write(path) as temporary:
        _render(chart, temporary, temporary.suffix[1:].casefold())


def _render(chart: Figure, target: Any, kind: str) -> None:
    with rc_context(_SAVING), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        chart.savefig(target, format=kind, dpi=_DOTS_PER_INCH, metadata=_UNDATED.get(kind))


def _title(instance: Instance, schedule: Schedule, result: Result | None) -> str:
    family = family_of(instance)
    name = one_line(instance.name, 48) or family.title
    if violations := family.check(instance, schedule):
        return f"{name}: infeasible schedule ({violations[0].rule})"
    if result is not None and result.modified:
        figures = f"objective {show(result.objective)}"
    else:
        figures = f"{family.minimises} {show(family.objective(instance, schedule))}"
    if result is not None and result.status == "optimal":
        figures += ", optimal"
    elif result is not None and result.lower_bound:
        figures += f", lower bound {show(result.lower_bound)}"
    return f"{name}: {figures}"
