"""The Gantt chart, with the time for which each job blocks a machine."""

from itertools import pairwise
from typing import TYPE_CHECKING

from milpshop.plots import draw_gantt
from milpshop.problems.blocking_job_shop.instance import BlockingJobShop
from milpshop.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HALF_HEIGHT = 0.14


def draw(figure: "Figure", shop: BlockingJobShop, schedule: Schedule) -> None:
    from matplotlib.collections import PolyCollection

    from milpshop.plots.style import job_colours

    axes = figure.subplots()
    draw_gantt(axes, shop, schedule)
    waits = [
        (task, float(task.end), float(following.start))
        for task, following in pairwise(schedule)
        if task.job == following.job and task.end < following.start
    ]
    if not waits:
        return
    corners = [
        [
            (time, task.machine + side * _HALF_HEIGHT)
            for time, side in ((end, -1), (left, -1), (left, 1), (end, 1))
        ]
        for task, end, left in waits
    ]
    colours = job_colours(shop.n_jobs)[[task.job for task, *_ in waits]]
    axes.add_collection(PolyCollection(corners, facecolors=colours, linewidths=0, zorder=2), autolim=False)
    axes.set_xlabel("Time (a thin bar is a finished job that blocks its machine)")
