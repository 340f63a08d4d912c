"""Tables with a header: a row for each job, or for each operation."""

import re

import numpy as np

from milpshop import limits
from milpshop.errors import InputError
from milpshop.exact import Number
from milpshop.files import headers
from milpshop.files.cells import Grid, Row, name_key
from milpshop.files.drafts import Draft, Route
from milpshop.files.job_labels import JobLabels
from milpshop.files.job_lists import JobCell, listed_conflicts, shared_resources
from milpshop.files.messages import check_limit, listing, note, quoted
from milpshop.files.numerals import is_numeral, whole_numeral
from milpshop.files.options import Options
from milpshop.files.tables import Table, cell_name, check_units, missing_column, own_names
from milpshop.problems import LAYOUT_PROBLEMS
from milpshop.problems.common.conflicts import ConflictGraph

_DATES = {"release_date": "release_dates", "due_date": "due_dates"}
_TOTALS = ("total", "totals", "sum", "grand total")


def read_table(grid: Grid, index: int, options: Options, origin: str) -> Draft:
    table = Table(grid, index, options, origin)
    if not table.rows:
        raise InputError(f"{grid.place(table.header.row)}: no jobs follow this header")
    _check_units(table)
    columns = table.columns
    if "machine" in columns and "duration" in columns:
        draft, jobs = _operations(table)
    else:
        draft = _jobs(table, options)
        jobs = list(range(len(table.rows)))
    count = max(jobs) + 1
    for meaning, field in _DATES.items():
        if meaning in columns:
            draft.fields[field] = _one_for_each_job(table, columns[meaning], jobs)
    if "conflicts" in columns or "resources" in columns:
        draft.fields["conflicts"] = _conflicts(
            table, JobLabels(count, draft.job_names, options.count_from), jobs
        )
    if "agent" in columns:
        draft.agents = table.names(columns["agent"])
    draft.job_names, draft.machine_names = own_names(draft.job_names), own_names(draft.machine_names)
    return draft


def _operations(table: Table) -> tuple[Draft, list[int]]:
    columns = table.columns
    job_column = _job_column(table, by_position=False)
    if job_column is None:
        raise missing_column(table, "job")
    table.leave_out([*_unused(table), *(column for column in table.header.others if column != job_column)])
    _drop_totals(table, job_column, [columns["duration"]])
    job_names, machine_names = table.distinct(job_column), table.distinct(columns["machine"])
    check_limit(len(job_names), limits.MAX_JOBS, "jobs")
    check_limit(len(machine_names), limits.MAX_MACHINES, "machines")
    for names in (job_names, machine_names):
        if all(re.fullmatch("[0-9]{1,18}", name) for name in names):
            names.sort(key=int)
    jobs = _numbered(table.names(job_column), job_names)
    machines = _numbered(table.names(columns["machine"]), machine_names)
    steps = _steps(table)
    routes: list[Route] = [[] for _ in job_names]
    taken: dict[tuple[int, Number], Row] = {}
    for at in sorted(range(len(jobs)), key=steps.__getitem__) if steps else range(len(jobs)):
        row = table.rows[at]
        if steps and (first := taken.setdefault((jobs[at], steps[at]), row)) is not row:
            place, job = table.place(row, columns["operation"]), quoted(job_names[jobs[at]])
            raise InputError(f"{place}: job {job} has this operation in {table.grid.place(first)} too")
        routes[jobs[at]].append((machines[at], table.time(row, columns["duration"])))
    draft = Draft(
        routes=routes, job_names=job_names, machine_names=machine_names, n_machines=len(machine_names)
    )
    # Numbered operations, or a return to a machine, make routes. Dates point to another problem.
    is_routed = steps or any(len(dict(route)) < len(route) for route in routes)
    if is_routed and not columns.keys() & _DATES.keys():
        draft.problem = LAYOUT_PROBLEMS["routes"]
    return draft, jobs


def _steps(table: Table) -> list[Number] | None:
    """The operations' numbers; None where the column is absent or only describes them."""
    column = table.columns.get("operation")
    if column is None:
        return None
    cells = [row.cell(column) for row in table.rows]
    if any(map(is_numeral, cells)):
        return [table.time(row, column) for row in table.rows]
    coded = [re.fullmatch(r"(\D*)([0-9]{1,9})", cell) for cell in cells]
    if len({code and code[1].casefold() for code in coded}) == 1 and coded[0]:
        return [int(code[2]) for code in coded if code]  # such as Op10, Op20
    note(f"{table.origin}: {table.header.heading(column)} holds no numbers, so routes follow the rows' order")
    return None


def _jobs(table: Table, options: Options) -> Draft:
    columns = table.columns
    by_machine = "duration" not in columns and (options.rows == "machines" or "machine" in columns)
    if by_machine and "machine" in columns and "job" in columns:
        raise missing_column(table, "duration")
    label = columns.get("machine") if "machine" in columns else _job_column(table, by_position=True)
    others = [column for column in table.header.others if column != label]
    timed = [columns["duration"]] if "duration" in columns else _machine_columns(table, others, label)
    if "duration" in columns:
        _refuse_second_duration(table, others)
    table.leave_out([*_unused(table), *(column for column in others if column not in timed)])
    _drop_totals(table, label, timed)
    check_limit(len(table.rows), limits.MAX_JOBS, "jobs")
    check_limit(len(table.rows) * len(timed), limits.MAX_OPERATIONS, "operations")
    names = None if label is None else _once_each(table, label)
    matrix = [[table.time(row, column) for column in timed] for row in table.rows]
    if "duration" in columns:
        return Draft(durations=[row[0] for row in matrix], job_names=names, is_labelled=True)
    headings = [cell_name(table.header.row.cells[column]) for column in timed]
    if by_machine:
        if columns.keys() & {*_DATES, "conflicts", "resources", "agent"}:
            raise InputError("a table with a row for each machine can hold only durations")
        return Draft(
            matrix=[list(job) for job in zip(*matrix, strict=True)], job_names=headings, machine_names=names
        )
    note(f"{table.origin}: read as machines: {listing(headings)}")
    return Draft(matrix=matrix, job_names=names, machine_names=headings)


def _job_column(table: Table, *, by_position: bool) -> int | None:
    """A first column of text, or without a header, names the jobs when no header says so."""
    if "job" in table.columns:
        return table.columns["job"]
    if not table.header.row.cells[0]:
        return 0 if by_position else None
    is_text = not any(is_numeral(row.cell(0)) for row in table.rows)
    return 0 if is_text and 0 in table.header.others else None


def _machine_columns(table: Table, others: list[int], label: int | None) -> list[int]:
    """Without a duration column, each column that holds figures is a machine."""
    timed = []
    for column in others:
        cells = [row.cell(column) for row in table.rows]
        if not any(cells) or any(re.match(r"[-+.,]?[0-9]", cell) for cell in cells):
            table.refuse_misspelling(column)
            timed.append(column)
    if not timed:
        raise missing_column(table, "duration")
    stems = {headers.meaning_of(re.sub(r"[0-9]+", " ", table.header.row.cells[at])) for at in timed}
    if {"machine", "duration"} <= stems:
        raise InputError("the columns pair machines with durations; give each operation a row of its own")
    first = [whole_numeral(row.cell(timed[0])) for row in table.rows]
    if label is None and len(first) > 2 and first == sorted({value or 0 for value in first}):
        raise InputError(
            f"the column {table.header.heading(timed[0])} counts up, so it could hold job numbers or "
            "durations; name it with --column HEADER=job, or add a column 'job'"
        )
    return timed


def _refuse_second_duration(table: Table, others: list[int]) -> None:
    """Machines named P, Q and R are not a duration and two columns of remarks."""
    heading = table.header.row.cells[table.columns["duration"]]
    if len(heading) == 1 and any(len(table.header.row.cells[column]) == 1 for column in others):
        raise InputError(
            f"{quoted(heading)} could be the duration or a machine; give the columns longer names"
        )


def _drop_totals(table: Table, label: int | None, timed: list[int]) -> None:
    *rows, last = table.rows
    if label is None or not rows or headers.folded(last.cell(label)) not in _TOTALS:
        return
    if any(table.time(last, at) != sum(table.time(row, at) for row in rows) for at in timed):
        raise InputError(
            f"{table.grid.place(last)}: this looks like a row of totals; delete it, or rename the job"
        )
    note(f"{table.origin}: {table.grid.place(last)} holds totals, and is not read")
    table.rows = rows


def _once_each(table: Table, column: int) -> list[str]:
    names, first_rows = table.names(column), dict[str, Row]()
    for name, row in zip(names, table.rows, strict=True):
        if (first := first_rows.setdefault(name_key(name), row)) is not row:
            raise InputError(
                f"{table.place(row, column)}: {quoted(name)} is in {table.grid.place(first)} too; a table of "
                "operations needs the columns job, machine and duration: see --column"
            )
    return names


def _one_for_each_job(table: Table, column: int, jobs: list[int]) -> list[Number]:
    """A value that stands in one or more of each job's rows."""
    values: dict[int, Number] = {}
    for job, row in zip(jobs, table.rows, strict=True):
        if row.cell(column) and values.setdefault(job, table.time(row, column)) != table.time(row, column):
            raise InputError(f"{table.place(row, column)}: an earlier row gives this job another value")
    for job, row in zip(jobs, table.rows, strict=True):
        if job not in values:
            raise InputError(f"{table.place(row, column)}: the cell is empty; every job needs a value")
    return [values[job] for job in range(len(values))]


def _conflicts(table: Table, labels: JobLabels, jobs: list[int]) -> ConflictGraph:
    pairs = []
    for meaning, read in (("conflicts", listed_conflicts), ("resources", shared_resources)):
        if (column := table.columns.get(meaning)) is not None:
            cells = [
                JobCell(job, row.cell(column), table.place(row, column))
                for job, row in zip(jobs, table.rows, strict=True)
            ]
            pairs.append(read(cells, labels))
    return ConflictGraph(labels.count, np.concatenate(pairs))


def _check_units(table: Table) -> None:
    timed = [table.columns[meaning] for meaning in ("duration", *_DATES) if meaning in table.columns]
    headings = [table.header.row.cells[column] for column in timed]
    if "duration" not in table.columns:
        headings += [
            cell for column in table.header.others if (cell := table.header.row.cells[column])[-1] in ")]"
        ]
    check_units(headings)


def _unused(table: Table) -> list[int]:
    unused = ("speed", "start", "end", *(() if "machine" in table.columns else ("operation",)))
    return [
        *table.header.remarks,
        *(table.columns[meaning] for meaning in unused if meaning in table.columns),
    ]


def _numbered(names: list[str], distinct: list[str]) -> list[int]:
    numbers = {name: number for number, name in enumerate(distinct)}
    return [numbers[name] for name in names]
