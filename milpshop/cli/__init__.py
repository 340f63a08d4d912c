"""The `milpshop` command. Each module of `commands` is one subcommand.

A command's module has a docstring for its help, `add_arguments(parser)` and `run(arguments) -> int`.
It imports the rest of milpshop inside `run`, so that `--help` stays quick.
"""

import argparse
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module

from milpshop import __version__
from milpshop.cli import commands
from milpshop.errors import InputError, MilpshopError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        status = arguments.run(arguments)
        sys.stdout.flush()
        return int(status)
    except MilpshopError as error:
        print(f"milpshop: error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (OSError, MemoryError) as error:
        print(f"milpshop: error: {error or 'out of memory'}", file=sys.stderr)
        return FAILED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="milpshop", description="Exact models for machine scheduling.")
    parser.add_argument("--version", action="version", version=f"milpshop {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        module = import_module(f"{commands.__name__}.{found.name}")
        summary = (module.__doc__ or "").strip()
        command = subparsers.add_parser(found.name, help=summary.partition("\n")[0], description=summary)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
