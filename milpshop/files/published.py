"""The plain-text layouts in which benchmark instances are published."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from milpshop import limits
from milpshop.errors import InputError
from milpshop.files.cells import BLANKS, Grid, Row, sample_rows
from milpshop.files.drafts import Draft
from milpshop.files.messages import quoted
from milpshop.files.number_blocks import (
    END_OF_ROUTE,
    read_durations,
    read_matrix,
    read_routes,
    read_two_blocks,
    refuse_labels,
)
from milpshop.files.numerals import is_numeral, whole_numeral
from milpshop.files.options import Options
from milpshop.problems import LAYOUT_PROBLEMS

_NAME = re.compile(r"#? ?instance:? ([^ ]+)", re.IGNORECASE)
_TIMES = re.compile(r"(processing )?times ?:?", re.IGNORECASE)
_MACHINES = re.compile(r"machines ?:?", re.IGNORECASE)


class Listed(NamedTuple):
    """An instance whose shape has been checked. Its numbers are read on demand."""

    name: str | None
    load: Callable[[], Draft]


@dataclass
class _Run:
    """Consecutive rows of numbers, with the last text before them and the name that it gave."""

    rows: list[Row]
    heading: Row | None = None
    name: str | None = None
    closer: Row | None = None

    def is_headed(self, pattern: re.Pattern[str]) -> bool:
        return self.heading is not None and bool(pattern.fullmatch(" ".join(self.heading.cells)))


def delimiter_of_numbers(lines: list[str], options: Options) -> str:
    starts = (line[:200].strip() for line in lines[:300])
    numeric = [line for line in starts if re.fullmatch(r'[-+0-9eE.,;|"\s]+', line)]
    for delimiter in ";|":
        if any(delimiter in line for line in numeric):
            return delimiter
    spaced = any(re.search(r"[0-9]\s+[0-9]", line) for line in numeric)
    commas = any("," in line for line in numeric)
    return "," if commas and not spaced and options.decimal != "comma" else BLANKS


def is_taillard(lines: list[str]) -> bool:
    rows = sample_rows(lines, BLANKS)
    return any(
        _TIMES.fullmatch(" ".join(row.cells)) and len(above.cells) > 1 and all(map(is_numeral, above.cells))
        for above, row in pairwise(rows)
    )


def find_instances(grid: Grid, options: Options) -> list[Listed]:
    runs = _runs(grid.rows)
    if not runs:
        raise InputError(
            "found no instance: expected JSON, a benchmark layout, or a table whose header names its "
            "columns, such as job and duration"
        )
    if len(runs) == 1 and _lacks_size_line(grid, runs[0]):
        return [Listed(None, partial(_bare_matrix, grid, runs[0], options))]
    found, index = [], 0
    while index < len(runs):
        parts = runs[index : index + 3]
        if len(parts) > 1 and len(parts[0].rows) == 1 and parts[1].is_headed(_TIMES):
            machines = parts[2] if len(parts) > 2 and parts[2].is_headed(_MACHINES) else None
            found.append(_taillard(grid, parts[0], parts[1], machines, options))
            index += 3 if machines else 2
        else:
            found.extend(_blocks(grid, parts[0], options))
            index += 1
    return found


def _runs(rows: list[Row]) -> list[_Run]:
    runs = [_Run([])]
    for row in rows:
        named = _NAME.fullmatch(" ".join(row.cells[:4]))
        comment = next((at for at, cell in enumerate(row.cells) if cell.startswith("#")), None)
        if comment == 0 and not named:
            continue
        if comment:
            row = Row(row.number, row.cells[:comment])
        first = [cell for cell in row.cells[:9] if cell]
        if not named and 2 * sum(map(is_numeral, first)) > len(first):
            runs[-1].rows.append(row)
            continue
        if runs[-1].rows:
            runs[-1].closer = row
            runs.append(_Run([]))
        runs[-1].heading = row
        runs[-1].name = named[1] if named else runs[-1].name
    if runs[-1].name and not runs[-1].rows:
        raise InputError(f"the instance {quoted(runs[-1].name)} has no numbers; is the file cut short?")
    # A lone number above the data, such as a year, is a title.
    first_rows = runs[0].rows
    if len(runs) > 1 and runs[1].rows and len(first_rows) == 1 and len(first_rows[0].cells) == 1:
        del runs[0]
    return [run for run in runs if run.rows]


def _lacks_size_line(grid: Grid, run: _Run) -> bool:
    first, *rest = run.rows
    if len(first.cells) != 2:
        # A size line may go on with seeds and bounds, and then differs in length from the rows.
        is_longer_size = 2 < len(first.cells) <= 6 and all(cell.isdigit() for cell in first.cells)
        return not (is_longer_size and rest and len(first.cells) != len(rest[0].cells))
    if not rest or any(len(row.cells) != 2 for row in rest):
        return False
    # Two columns throughout: the first row is the size in plain text, and may be a job in a table.
    jobs, machines = map(whole_numeral, first.cells)
    if grid.delimiter == BLANKS or (jobs, machines) == (len(rest), 1):
        return False
    if {jobs, machines} == {len(rest), 2}:
        raise InputError(
            f"{grid.place(first)} could be the size or the first job; add a header such as M1,M2"
        )
    return True


def _size(grid: Grid, row: Row) -> tuple[int, int]:
    jobs, machines = whole_numeral(row.cell(0)), whole_numeral(row.cell(1))
    if jobs is None or machines is None or min(jobs, machines) < 1:
        found = quoted(" ".join(row.cells[:6]))
        raise InputError(f"{grid.place(row)}: expected the numbers of jobs and machines, found {found}")
    for count, limit, what in ((jobs, limits.MAX_JOBS, "jobs"), (machines, limits.MAX_MACHINES, "machines")):
        if count > limit:
            raise InputError(f"{grid.place(row)}: {count:,} {what} are more than the limit of {limit:,}")
    return jobs, machines


def _blocks(grid: Grid, run: _Run, options: Options) -> Iterator[Listed]:
    """Each block is a line with the numbers of jobs and machines, and the rows that it announces."""
    start = 0
    while start < len(run.rows):
        jobs, machines = _size(grid, run.rows[start])
        count, width, load = _shape(grid, run, start, options)
        rows = _take(grid, run, start + 1, count, width, run.rows[start])
        yield Listed(run.name if start == 0 else None, partial(load, rows))
        end = start + 1 + count
        if end < len(run.rows) and (len(run.rows[end].cells) != len(run.rows[start].cells) or width == 2):
            raise InputError(
                f"{grid.place(run.rows[end])}: more rows than the {jobs} jobs on {machines} machines "
                f"that {grid.place(run.rows[start])} announces"
            )
        start = end


def _shape(
    grid: Grid, run: _Run, start: int, options: Options
) -> tuple[int, int | None, Callable[[list[Row]], Draft]]:
    """How many rows follow the size line, how wide they are, and what reads them."""
    size = run.rows[start]
    jobs, machines = _size(grid, size)
    left = len(run.rows) - start - 1
    first = run.rows[start + 1].cells if left else []
    width = len(first)
    if options.rows == "machines":
        return machines, jobs, partial(read_matrix, grid, by_machine=True)
    if width == jobs != machines and left == machines and machines > 1:
        if options.rows == "jobs":
            return machines, jobs, partial(read_matrix, grid)
        raise InputError(
            f"{grid.place(size)} announces {jobs} jobs on {machines} machines, but {machines} rows of {jobs} "
            "follow; unless the file is cut short, give --rows machines or --rows jobs to say what a row is"
        )
    if first[-2:] == END_OF_ROUTE:
        return jobs, None, partial(read_routes, grid, machines)
    if width == machines and not (width == jobs and left == 1 < jobs):
        return jobs, machines, partial(read_matrix, grid)
    if (width == jobs and left == 1 and (jobs > 1 or width == 1)) or width == 1:
        return jobs // width, width, partial(read_durations, grid, machines)
    if abs(width - machines) < abs(width - 2 * machines):
        return jobs, machines, partial(read_matrix, grid)
    return jobs, 2 * machines, partial(read_routes, grid, machines)


def _take(grid: Grid, run: _Run, start: int, count: int, width: int | None, size: Row) -> list[Row]:
    if count * (width or 0) > 2 * limits.MAX_OPERATIONS:
        raise InputError(f"{grid.place(size)}: more than the limit of {limits.MAX_OPERATIONS:,} operations")
    rows = run.rows[start : start + count]
    for row in rows:
        if width is not None and len(row.cells) != width:
            raise InputError(f"{grid.place(row)}: expected {width} numbers, found {len(row.cells)}")
    if len(rows) < count:
        closer = run.closer
        end = f"{grid.place(closer)}, {quoted(' '.join(closer.cells))}" if closer else "the end of the file"
        raise InputError(f"{grid.place(size)} announces {count} rows, but {len(rows)} come before {end}")
    return rows


def _taillard(grid: Grid, head: _Run, times: _Run, order: _Run | None, options: Options) -> Listed:
    size = head.rows[0]
    jobs, machines = _size(grid, size)
    words = " ".join(head.heading.cells).casefold() if head.heading else ""

    def block(run: _Run, count: int, width: int) -> list[Row]:
        if len(run.rows) > count:
            raise InputError(f"{grid.place(run.rows[count])}: more rows than {grid.place(size)} announces")
        return _take(grid, run, 0, count, width, size)

    if order is not None:
        # Taillard heads his job shops "Times" and his open shops "processing times", but copies
        # mix them up, and the numbers fit both.
        is_job_shop = times.heading is not None and times.heading.cells[0].casefold().startswith("times")
        blocks = block(times, jobs, machines), block(order, jobs, machines)
        return Listed(head.name, partial(read_two_blocks, grid, *blocks, is_job_shop))
    if "machine seed" in words or len(size.cells) == 6:
        raise InputError(f"{grid.place(times.rows[-1])}: the block 'Machines' should follow; is it cut off?")
    if options.rows == "jobs":
        return Listed(head.name, partial(read_matrix, grid, block(times, jobs, machines)))
    if options.rows is None and len(size.cells) != 5:
        raise InputError(
            f"{grid.place(times.rows[0])}: say what a row is with --rows jobs or --rows machines"
        )
    load = partial(
        read_matrix, grid, block(times, machines, jobs), by_machine=True, problem=LAYOUT_PROBLEMS["flow"]
    )
    return Listed(head.name, load)


def _bare_matrix(grid: Grid, run: _Run, options: Options) -> Draft:
    first = run.rows[0]
    width = len(first.cells)
    above = run.heading if run.heading and len(run.heading.cells) == width else None
    for text in (run.closer, above if above and any(map(is_numeral, above.cells)) else None):
        if text is not None:
            raise InputError(f"{grid.place(text)}: expected numbers, found {quoted(' '.join(text.cells))}")
    draft = read_matrix(
        grid, _take(grid, run, 0, len(run.rows), width, first), by_machine=options.rows == "machines"
    )
    draft.n_machines = None
    matrix = draft.matrix or []
    if len(matrix) == 1:
        draft.durations = matrix[0]
    elif width > 1:
        refuse_labels(matrix)
    elif matrix[0] == [len(matrix) - 1]:
        raise InputError(
            f"{grid.place(first)} could be the number of jobs or a duration; add the header 'duration'"
        )
    return draft
