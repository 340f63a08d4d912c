"""The flags that `compare` and `report` share."""

import argparse
import re
from typing import Any

# A comma in brackets belongs to a method's label, as in "P1 (gurobi, cold)".
_SEPARATOR = re.compile(r",(?![^(]*\))")


def add_output_option(parser: Any) -> None:
    parser.add_argument(
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="write .html, .md, .tex, .csv or .txt, or the figure as .png, .svg or .pdf; may be repeated",
    )


def names(text: str) -> list[str]:
    found = [name.strip() for name in _SEPARATOR.split(text) if name.strip()]
    if not found:
        raise argparse.ArgumentTypeError("the list is empty")
    return found
