"""Read an instance from any file that milpshop understands."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from milpshop import limits
from milpshop.errors import InputError, unknown
from milpshop.files import headers, json_text, published
from milpshop.files.cells import DELIMITERS, Grid, sample_rows, split_lines, split_rows
from milpshop.files.drafts import Draft, build
from milpshop.files.graphs import read_graph
from milpshop.files.instance_json import declared_fields, instance_from_dict
from milpshop.files.job_tables import read_table
from milpshop.files.machine_tables import MachineTable, add_machines
from milpshop.files.messages import listing, located, note, quoted
from milpshop.files.options import Options
from milpshop.files.sheets import job_sheet, sheet_kind
from milpshop.files.sources import Source, open_source
from milpshop.files.tables import Table, table_delimiter, table_header
from milpshop.files.workbooks import frame_grid
from milpshop.files.writing import PathLike, as_path
from milpshop.instance import Instance
from milpshop.problems import family_named
from milpshop.problems.common.conflicts import ConflictGraph

_MOST_NAMES_LISTED = 200


def read(
    path: PathLike | Any,
    *,
    problem: str | None = None,
    instance: str | int | None = None,
    conflicts: Any = None,
    graph_layout: str | None = None,
    agreement: bool = False,
    count_from: int | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    rows: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **fields: Any,
) -> Instance:
    """The instance in a JSON file, a benchmark file, a CSV or xlsx table, or a DataFrame.

    The layout is recognised from the content. Where that leaves a question, `InputError` names the
    flag that answers it, and the argument here has the same name:

    - `problem`, and `instance` (a name, or a number from 1) for a file that holds several.
    - `conflicts`: a graph's file, or pairs, a networkx graph or a matrix; it replaces the instance's.
      `graph_layout` is "edges", "counted-edges", "matrix" or "resources". With `agreement`, the edges
      join the jobs that may run together. `count_from` is the file's first job number, 0 or 1.
    - `sheet`; `columns`, from a header to its meaning or "ignore"; `rows`, "jobs" or "machines".
    - `encoding`, for a legacy code page; `decimal`, "point" or "comma".
    - Any field of the instance that the file lacks or that should differ, such as `machines=3`.
      `machines` may also be a list of names, or the path of a table of machines.
    """
    options = Options(
        instance=instance,
        sheet=sheet,
        columns=columns,
        rows=rows,
        encoding=encoding,
        decimal=decimal,
        graph_layout=graph_layout,
        agreement=agreement,
        count_from=count_from,
    )
    if problem is not None:
        family_named(problem)
    is_frame = hasattr(path, "itertuples")
    origin = "DataFrame" if is_frame else str(as_path(path))
    with located(origin):
        source = (
            Source("sheets", "", sheets=[frame_grid(path, decimal)])
            if is_frame
            else open_source(path, options)
        )
        result, graph_sheets = _instance(source, problem, fields, options, origin)
        if conflicts is None and graph_sheets:
            return _with_graph_sheets(result, graph_sheets, options)
    if conflicts is None:
        if agreement or graph_layout is not None:
            raise InputError("--agreement and --graph-layout describe a graph; give one with --conflicts")
        return result
    if _own_graph(result):
        note(f"{origin}: the given graph replaces the conflicts in this file")
    return replace(result, conflicts=read_graph(conflicts, result, options))  # type: ignore[call-arg]


def _instance(
    source: Source, problem: str | None, fields: dict[str, Any], options: Options, origin: str
) -> tuple[Instance, list[Grid]]:
    """The instance, and the sheets beside it that hold conflicts."""
    if source.kind == "xml":
        raise InputError("this is XML, not an instance; a GraphML graph goes with --conflicts")
    if options.sheet is not None and source.kind != "sheets":
        raise InputError("--sheet applies only to an xlsx workbook")
    machines = fields.get("machines")
    if isinstance(machines, list | tuple):
        fields = {**fields, "machines": len(machines), "machine_names": machines}
    if source.kind == "json":
        found = instance_from_dict(json_text.parse(source.text), problem, fields)
        _choose([found.name or source.name], options.instance)
        return found, []
    grid = job_sheet(source.sheets, options.sheet) if source.kind == "sheets" else None
    others = [sheet for sheet in source.sheets if sheet is not grid]
    with located(_sheet_place(grid) if grid else ""):
        draft = (
            _sheet_draft(grid, source.name, options, origin) if grid else _text_draft(source, options, origin)
        )
    if isinstance(machines, str | os.PathLike):
        fields = {name: value for name, value in fields.items() if name != "machines"}
        with located(os.fspath(machines)):
            add_machines(draft, _machine_file(machines, options))
    elif tables := _machine_tables(others, options, origin):
        add_machines(draft, tables)
    if "machines" in fields and "machine_names" not in fields and fields["machines"] != draft.n_machines:
        draft.machine_names = None
    if unread := [sheet.title for sheet in others if sheet_kind(sheet) is None]:
        note(f"{origin}: sheets not read: {listing(unread)}")
    graph_sheets = [sheet for sheet in others if sheet_kind(sheet) in ("conflicts", "resources")]
    return build(draft, problem, fields, origin), graph_sheets


def _text_draft(source: Source, options: Options, origin: str) -> Draft:
    if not source.text.strip():
        raise InputError("the file is empty")
    lines = split_lines(source.text, limits.MAX_LINES)
    of_table = None if published.is_taillard(lines) else table_delimiter(lines, options)
    delimiter = of_table or published.delimiter_of_numbers(lines, options)
    grid = Grid(split_rows(lines, delimiter), delimiter, options.decimal)
    return _draft(grid, table_header(grid.rows, options) if of_table else None, source.name, options, origin)


def _sheet_draft(grid: Grid, name: str, options: Options, origin: str) -> Draft:
    return _draft(grid, table_header(grid.rows, options), name, options, origin)


def _draft(grid: Grid, header: int | None, name: str, options: Options, origin: str) -> Draft:
    present = {headers.own_key(cell) for cell in grid.rows[header].cells} if header is not None else set()
    for heading in options.columns or ():
        if headers.own_key(str(heading)) not in present:
            raise unknown("column", heading, sorted(present)[:50])
    if header is not None:
        _choose([name], options.instance)
        return replace(read_table(grid, header, options, origin), name=name)
    listed = published.find_instances(grid, options)
    names = [
        entry.name or (f"{name}-{at}" if len(listed) > 1 else name) for at, entry in enumerate(listed, 1)
    ]
    chosen = _choose(names, options.instance)
    return replace(listed[chosen].load(), name=names[chosen])


def _choose(names: list[str], choice: str | int | None) -> int:
    if choice is None and len(names) == 1:
        return 0
    available = listing(names, _MOST_NAMES_LISTED).replace("'", "")
    if choice is None:
        raise InputError(
            f"holds {len(names)} instances; choose one with --instance, by name or by number from 1: "
            + available
        )
    matches = [at for at, name in enumerate(names) if name.casefold() == str(choice).casefold()]
    if len(matches) > 1:
        raise InputError(f"{len(matches)} instances are named {quoted(str(choice))}; choose by number from 1")
    if matches:
        return matches[0]
    if str(choice).isdecimal() and len(str(choice)) < 10:
        if not 1 <= int(choice) <= len(names):
            raise InputError(f"there is no instance {choice}; they count from 1 to {len(names)}")
        return int(choice) - 1
    raise InputError(f"{unknown('instance', choice, names, list_choices=False)}; the file holds {available}")


def _machine_file(path: PathLike, options: Options) -> list[tuple[str, Table]]:
    source, origin = open_source(path, options), os.fspath(path)
    if source.kind == "sheets":
        only = [_machine_table(source.sheets[0], options, origin)] if len(source.sheets) == 1 else []
        if tables := only or _machine_tables(source.sheets, options, origin):
            return tables
    lines = split_lines(source.text, limits.MAX_LINES)
    delimiter = max(
        DELIMITERS, key=lambda it: max((headers.score(row, {}) for row in sample_rows(lines, it)), default=0)
    )
    return [_machine_table(Grid(split_rows(lines, delimiter), delimiter, options.decimal), options, origin)]


def _machine_tables(sheets: list[Grid], options: Options, origin: str) -> list[tuple[str, Table]]:
    ordered = [sheet for kind in ("machines", "downtimes") for sheet in sheets if sheet_kind(sheet) == kind]
    if ordered and sheet_kind(ordered[0]) == "downtimes":
        raise InputError(f"the {_sheet_place(ordered[0])} needs a sheet Machines that lists every machine")
    return [_machine_table(sheet, options, origin) for sheet in ordered]


def _machine_table(grid: Grid, options: Options, origin: str) -> tuple[str, Table]:
    with located(_sheet_place(grid)):
        scores = [(headers.score(row, {}), -at) for at, row in enumerate(grid.rows[:50])]
        if not scores or max(scores)[0] == 0:
            raise InputError("expected a table with a column 'machine', and perhaps speed, start and end")
        best = max(score for score, _ in scores)
        header = max(at for at, (score, _) in enumerate(scores) if score == best)
        return _sheet_place(grid), MachineTable(grid, header, replace(options, columns=None), origin)


def _with_graph_sheets(instance: Instance, sheets: list[Grid], options: Options) -> Instance:
    with located(_sheet_place(sheets[0])):
        pairs = [_own_graph(instance).pairs]
    for sheet in sheets:
        with located(_sheet_place(sheet)):
            is_resources = sheet_kind(sheet) == "resources"
            chosen = replace(options, graph_layout="resources", agreement=False) if is_resources else options
            pairs.append(read_graph(sheet, instance, chosen).pairs)
    return replace(instance, conflicts=ConflictGraph(instance.n_jobs, np.concatenate(pairs)))  # type: ignore[call-arg]


def _own_graph(instance: Any) -> ConflictGraph:
    if "conflicts" not in declared_fields(type(instance)):
        raise InputError(f"conflicts are given, but the problem {instance.problem} has none")
    return instance.conflicts


def _sheet_place(sheet: Grid) -> str:
    return f"sheet {quoted(sheet.title)}" if sheet.title else ""
