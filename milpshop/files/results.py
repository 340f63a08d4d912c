"""Results as JSON, and schedules as CSV or xlsx tables."""

import csv
import io
import os
from collections.abc import Iterator, Sequence
from typing import Any

from milpshop import limits
from milpshop.errors import InputError, unknown
from milpshop.exact import Number, plain
from milpshop.files import headers, json_text
from milpshop.files.cells import (
    DELIMITERS,
    Grid,
    Row,
    as_text,
    name_key,
    sample_rows,
    split_lines,
    split_rows,
    stripped,
)
from milpshop.files.messages import check_limit, located, quoted
from milpshop.files.numerals import whole_numeral
from milpshop.files.options import Options
from milpshop.files.result_json import result_from_dict
from milpshop.files.sources import Source, open_source
from milpshop.files.tables import Table, cell_name, missing_column
from milpshop.files.workbooks import write_workbook
from milpshop.files.writing import PathLike, as_path, write_text
from milpshop.instance import Instance
from milpshop.result import Result
from milpshop.schedule import Schedule, Task

_SUMMARY = (
    "name",
    "problem",
    "status",
    "objective",
    "lower_bound",
    "gap",
    "formulation",
    "solver",
    "seconds",
)


def read_result(path: PathLike) -> Result:
    """The result in a JSON file, with its shape checked. `verify` checks its schedule."""
    as_path(path)
    with located(os.fspath(path)):
        source = open_source(path, Options())
        if source.kind != "json":
            raise InputError("expected a result in JSON, as `milpshop solve --output result.json` writes it")
        return result_from_dict(json_text.parse(source.text))


def read_schedule(path: PathLike, instance: Instance, options: Options) -> Result | Schedule:
    """A result in JSON, or a table of tasks that names jobs and machines as the instance does."""
    with located(os.fspath(path)):
        source = open_source(path, options)
        if source.kind == "json":
            return result_from_dict(json_text.parse(source.text))
        return _schedule(_schedule_table(source, os.fspath(path), options), instance)


def write_schedule_csv(result: Result, path: PathLike) -> None:
    buffer = io.StringIO()
    for row in _schedule_rows(result):
        csv.writer(buffer).writerow([as_text(cell) if isinstance(cell, str) else cell for cell in row])
    text = buffer.getvalue()
    # Excel takes a file without a byte-order mark for a legacy code page.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def write_schedule_workbook(result: Result, path: PathLike) -> None:
    figures = [(key, getattr(result, key)) for key in _SUMMARY if getattr(result, key) not in (None, "")]
    write_workbook(path, {"Schedule": _schedule_rows(result), "Summary": [("figure", "value"), *figures]})


def _schedule_rows(result: Result) -> Iterator[Sequence[Any]]:
    yield Task._fields
    jobs, machines = result.job_names, result.machine_names
    for job, operation, machine, start, end in result.schedule or ():
        yield (
            jobs[job] if jobs else job,
            operation,
            machines[machine] if machines else machine,
            plain(start),
            plain(end),
        )


def _schedule_table(source: Source, origin: str, options: Options) -> Table:
    grids = source.sheets
    if source.kind != "sheets":
        lines = split_lines(source.text, limits.MAX_LINES)
        delimiter = max(DELIMITERS, key=lambda it: _header(sample_rows(lines, it)) is not None)
        grids = [Grid(split_rows(lines, delimiter), delimiter, options.decimal)]
    found = [(grid, index) for grid in grids if (index := _header(grid.rows)) is not None]
    if len(found) != 1:
        raise InputError(
            "expected a result in JSON, or one table with the columns job, machine, start and end"
        )
    return Table(*found[0], Options(), origin)


def _header(rows: list[Row]) -> int | None:
    for index, row in enumerate(rows[:50]):
        if {"start", "end"} <= {headers.meaning_of(cell) for cell in row.cells[:200]}:
            return index
    return None


def _schedule(table: Table, instance: Instance) -> Schedule:
    for meaning in ("job", "machine"):
        if meaning not in table.columns:
            raise missing_column(table, meaning)
    check_limit(len(table.rows), limits.MAX_OPERATIONS, "operations")
    jobs = _numbers(table, "job", instance.job_names)
    if "operation" not in table.columns and len(set(jobs)) < len(jobs):
        raise missing_column(table, "operation")
    operations = _numbers(table, "operation", None) if "operation" in table.columns else [0] * len(jobs)
    machines = _numbers(table, "machine", instance.machine_names)
    starts, ends = ([_time(table, row, meaning) for row in table.rows] for meaning in ("start", "end"))
    return Schedule(zip(jobs, operations, machines, starts, ends, strict=True))


def _numbers(table: Table, meaning: str, names: Sequence[str] | None) -> list[int]:
    column = table.columns[meaning]
    known = {name_key(name): number for number, name in enumerate(names or ())}
    known |= {name_key(as_text(name)): number for number, name in enumerate(names or ())}
    known |= {name: number for number, name in enumerate(names or ()) if as_text(name) == stripped(name)}
    if table.grid.delimiter is None:
        known |= {name: number for number, name in enumerate(names or ())}
    numbers = []
    for row in table.rows:
        cell = row.cell(column)
        number = known.get(cell, known.get(name_key(cell_name(cell)))) if names else whole_numeral(cell)
        if number is None:
            error = unknown(meaning, cell[:80], names, list_choices=False) if names else None
            raise InputError(
                f"{table.place(row, column)}: {error or f'expected a number, found {quoted(cell)}'}"
            )
        numbers.append(number)
    return numbers


def _time(table: Table, row: Row, meaning: str) -> Number:
    """A float stays one, so that the checker allows for its rounding."""
    column = table.columns[meaning]
    with located(table.place(row, column)):
        value = table.grid.style.value(row.cell(column))
        if not abs(value) <= 1e100:
            raise InputError("the number is too large")
    return plain(value)
