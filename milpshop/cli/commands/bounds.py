"""Print a table of lower bounds, with their deviation from the best and their time.

The cheap bounds run by default. `milpshop list` names them all.
"""

import argparse
import json

from milpshop.cli.reading import add_reading_options, read_instance
from milpshop.cli.status import INTERRUPTED
from milpshop.cli.terminal import ProgressLine

_PASSED_ON = ("solver", "config", "time_limit", "threads", "seed", "memory_limit")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the instance")
    parser.add_argument(
        "--bounds",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="these bounds, or all, not the cheap ones",
    )
    parser.add_argument(
        "--formulations",
        nargs="*",
        action="extend",
        metavar="NAME",
        help="add the LP bound and the solver's bound of these models, or of every model",
    )
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for all bounds together (60)")
    parser.add_argument("--solver", default="highs", metavar="NAME", help="highs (default) or gurobi")
    parser.add_argument("--config", metavar="PRESET|FILE", help="solver settings")
    parser.add_argument("--threads", type=int, metavar="N", help="the solver's threads")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the random seed (0)")
    parser.add_argument("--memory-limit", type=float, metavar="GB", help="skip models that would need more")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from milpshop.solving.lower_bounds import lower_bounds

    table = lower_bounds(
        read_instance(arguments.file, arguments),
        _split(arguments.bounds) or None,
        formulations=_split(arguments.formulations) or arguments.formulations is not None,
        progress=ProgressLine(live=False),
        **{name: getattr(arguments, name) for name in _PASSED_ON},
    )
    print(json.dumps(table.to_dict()) if arguments.json else table)
    return INTERRUPTED if table.stopped_by == "interrupt" else 0


def _split(words: list[str] | None) -> list[str]:
    return [name for word in words or () for name in word.split(",") if name]
