"""The flags that say how to read an instance file, shared by every command that takes one."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from milpshop.instance import Instance


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the instance")
    group.add_argument("--problem", metavar="NAME", help="the problem, where the file does not say")
    group.add_argument("--instance", metavar="NAME|NUMBER", help="which instance, of a file with several")
    group.add_argument("--conflicts", metavar="FILE", help="a conflict graph for the jobs")


def read_instance(path: str, arguments: argparse.Namespace) -> "Instance":
    from milpshop.files import read

    return read(path, problem=arguments.problem, instance=arguments.instance, conflicts=arguments.conflicts)
