"""Compile the search code now, so that no later run loses time to it.

Otherwise each part is compiled the first time it is used, within that run's time limit.
"""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help="only these (default: all)")


def run(arguments: argparse.Namespace) -> int:
    from milpshop.problems import families, family_named
    from milpshop.solving.precompile import compile_family

    for family in [family_named(problem) for problem in arguments.problems] or families():
        seconds = compile_family(family)
        print(f"{family.name}: " + (f"compiled in {seconds:.0f} s" if seconds else "ready"), flush=True)
    return 0
