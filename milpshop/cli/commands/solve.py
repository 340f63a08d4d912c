"""Solve an instance, and print a checked schedule with its proven bound."""

import argparse
import json

from milpshop.cli.reading import add_reading_options, read_instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file")
    add_reading_options(parser)
    for flag in ("--formulation", "--solver", "--config", "--heuristic"):
        parser.add_argument(flag)
    parser.add_argument("--warm-start", default="default")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")


def run(arguments: argparse.Namespace) -> int:
    from milpshop.solving.solve import solve

    names = ("solver", "config", "heuristic", "warm_start", "time_limit", "threads", "iterations", "seed")
    options = {name: getattr(arguments, name) for name in names}
    result = solve(read_instance(arguments.file, arguments), arguments.formulation, **options)
    print(json.dumps(result.to_dict()) if arguments.json else result)
    return 130 if result.stopped_by == "interrupt" else 0
