"""Conflict graphs that are set out in rows: edge lists, adjacency matrices and resource tables."""

import re
from itertools import chain

import numpy as np

from milpshop.errors import InputError
from milpshop.files import headers
from milpshop.files.cells import BLANKS, DELIMITERS, Grid, Row, sample_rows
from milpshop.files.job_labels import JobLabels
from milpshop.files.job_lists import JobCell, listed_jobs, pairs_within, shared_resources
from milpshop.files.messages import quoted
from milpshop.files.numerals import is_numeral, whole_numeral
from milpshop.problems.common.job_pairs import matrix_pairs

_MARKS = {**dict.fromkeys(("x", "yes", "y", "true", "✓"), 1), **dict.fromkeys(("no", "n", "false", "-"), 0)}
_EMPTY, _INVALID = 2, 3
_EDGE_HEADERS = {("source", "target"), ("from", "to"), ("u", "v"), ("i", "j"), ("j", "k"), ("a", "b")}
_EDGE_WORDS = re.compile(r"job|task|order|node|vertex|first|second|other|left|right|source|target|conflict")
_MOST_TITLE_ROWS = 50


def graph_delimiter(lines: list[str], labels: JobLabels) -> str:
    """The one that makes the most rows start with a job."""

    def rank(delimiter: str) -> tuple[int, int]:
        rows = [row.cells for row in sample_rows(lines, delimiter) if len(row.cells) > 1]
        return sum(labels.could_be_job(cells[0]) for cells in rows), len(rows) if delimiter != BLANKS else 1

    return max((*DELIMITERS, BLANKS), key=rank)


def pairs_of_rows(grid: Grid, labels: JobLabels, layout: str | None, agreement: bool) -> np.ndarray:
    header, rows = _header_and_body(grid, labels)
    meanings = [headers.meaning_of(re.sub(r"[0-9]", "", cell)) for cell in header.cells] if header else []
    if (
        layout is None
        and header
        and len(meanings) > 1
        and any(_names_resources(cell) for cell in header.cells)
    ):
        layout = "resources"
    if layout == "resources":
        return _resources(grid, header, rows, labels)
    if layout == "matrix" or (layout is None and _is_matrix(header, rows, labels)):
        return _matrix(grid, header, rows, labels, agreement)
    if header and not header.cells[0] and len(header.cells) == 3 and all(len(row.cells) == 3 for row in rows):
        header, *rows = (Row(row.number, row.cells[1:]) for row in (header, *rows))  # a DataFrame's index
    if layout is None and header and len(header.cells) > 2 and _is_incidence(header, rows):
        return _resources(grid, header, rows, labels)
    if header and meanings[1:] == ["conflicts"] and any(not _is_edge(row, labels) for row in rows):
        rows = [
            Row(row.number, [row.cells[0], other])
            for row in rows
            for text in row.cells[1:]
            for other in listed_jobs(text, labels)
        ]
        return _edges(grid, header, rows, labels)
    return _edges(grid, header, _without_counts(grid, rows, labels, layout, header), labels)


def _header_and_body(grid: Grid, labels: JobLabels) -> tuple[Row | None, list[Row]]:
    """Titles and comments go. The header is the last row before the first that starts with a job."""
    rows = [
        row
        for row in grid.rows
        if row.cells[0][:1] not in ("#", "%") or labels.named(row.cells[0]) is not None
    ]
    start = 0
    while start < min(len(rows), _MOST_TITLE_ROWS) and not _starts_body(rows[start], labels):
        start += 1
    if start == len(rows) > 0 and not _is_header(rows[-1]):
        start = 0  # Nothing here is a job. Reading it as the body finds the place to say so.
        start += _is_header(rows[0])
    for index, row in enumerate(rows[:start]):
        is_last = index == start - 1
        if _is_stray_edge(row, labels) and (is_last or not _is_header(rows[start - 1])):
            return None, rows[index:]
    header = rows[start - 1] if start else None
    if header and (len(header.cells) == 1 or (grid.delimiter == BLANKS and not _is_header(header))):
        header = None
    return header, rows[start:]


def _starts_body(row: Row, labels: JobLabels) -> bool:
    first = row.cells[0]
    return labels.named(first) is not None or is_numeral(first) or first.casefold() in ("true", "false")


def _is_header(row: Row) -> bool:
    keys = tuple(headers.folded(cell) for cell in row.cells[:200] if cell)
    if not row.cells[0] or keys[:2] in _EDGE_HEADERS or headers.names_jobs(row.cells[0]):
        return True
    return len(keys) > 1 and (
        all(_EDGE_WORDS.search(key) for key in keys[:2]) or any(map(_names_resources, row.cells[:3]))
    )


def _is_stray_edge(row: Row, labels: JobLabels) -> bool:
    """A row above the body that is no header, but an edge with a misspelt job."""
    if len(row.cells) != 2 or not row.cells[0]:
        return False
    if labels.named(row.cells[1]) is not None:
        return True
    return not _is_header(row) and (labels.has_names or is_numeral(row.cells[1]))


def _names_resources(heading: str) -> bool:
    key = headers.folded(heading)
    return headers.meaning_of(key) == "resources" or bool(re.search(r"\b(resource|tool)", key))


def _is_edge(row: Row, labels: JobLabels) -> bool:
    return len(row.cells) == 2 and labels.could_be_job(row.cells[1]) and not re.search("[,;]", row.cells[1])


def _mark(cell: str) -> int:
    if not cell:
        return _EMPTY
    value = _MARKS.get(cell.casefold(), whole_numeral(cell))
    return value if value in (0, 1) and value is not None else _INVALID


def _is_matrix(header: Row | None, rows: list[Row], labels: JobLabels) -> bool:
    if header and len(header.cells) > 2 and all(map(labels.could_be_job, header.cells[1:])):
        return True
    rows = rows[1:] if rows and len(rows[0].cells) <= 2 < len(rows[-1].cells) else rows
    if not rows or max(len(row.cells) for row in rows[:3]) < min(labels.count, 3):
        return False
    marks = [{_mark(cell) for cell in row.cells} for row in rows[1:4] or rows]
    if labels.count <= 2:
        # With two jobs, "0 1" over "1 0" means the same as edges, and a job next to itself is no edge.
        return len(rows) == labels.count and all(_INVALID not in row for row in marks) and len(marks[0]) == 1
    is_wide = len(rows[0].cells) > 3 and not any(cell.startswith(("{", "#")) for cell in rows[0].cells)
    return is_wide or (
        all(_INVALID not in row for row in marks) and (header is None or len(rows) == labels.count)
    )


def _matrix(
    grid: Grid, header: Row | None, rows: list[Row], labels: JobLabels, agreement: bool
) -> np.ndarray:
    count = labels.count
    if len(rows) == count + 1 and len(rows[0].cells) in (count, count + 1) and header is None:
        header, *rows = rows
    elif len(rows) == count + 1 and {whole_numeral(cell) for cell in rows[0].cells} == {count}:
        rows = rows[1:]  # a line with the size
    if len(rows) != count:
        raise InputError(
            f"read as an adjacency matrix, this has {len(rows)} rows, but there are {count} jobs; "
            "if it is something else, give --graph-layout edges or --graph-layout resources"
        )
    is_headed = header is not None and len(header.cells) in (count, count + 1)
    labelled = (header is not None and len(header.cells) == count + 1) or any(
        len(row.cells) == count + 1 for row in rows
    )
    codes = np.full((count, count), _EMPTY, dtype=np.int8)
    marks = {cell: _mark(cell) for cell in {cell for row in rows for cell in row.cells}}
    for at, row in enumerate(rows):
        cells = row.cells[labelled:]
        if len(cells) > count or (len(cells) < count and not is_headed):
            raise InputError(
                f"{grid.place(row)}: expected {count} entries, one for each job, found {len(cells)}"
            )
        codes[at, : len(cells)] = [marks[cell] for cell in cells]
        for column in np.flatnonzero(codes[at] == _INVALID):
            place = grid.place(row, str(column + 1 + labelled))
            raise InputError(
                f"{place}: expected 0 or 1 in an adjacency matrix, found {quoted(cells[column])}"
            )
    by_row = _order(grid, [(row.cells[0], row) for row in rows], labels) if labelled else None
    by_column = None
    if header is not None and is_headed:
        by_column = _order(grid, [(cell, header) for cell in header.cells[-count:]], labels)
    order = np.arange(count)
    row_order = next(found for found in (by_row, by_column, order) if found is not None)
    codes = codes[np.ix_(row_order, row_order if by_column is None else by_column)]
    # An empty cell takes its mirror's value, so that one triangle is enough.
    matrix = (codes == 1) | ((codes == _EMPTY) & (codes.T == 1))
    if agreement:
        np.fill_diagonal(matrix, False)
    elif count > 1 and matrix.diagonal().all():
        raise InputError(
            "the diagonal must be 0; if 1 means that two jobs may run together, give --agreement"
        )
    return matrix_pairs(matrix, labels.label)


def _order(grid: Grid, found: list[tuple[str, Row]], labels: JobLabels) -> np.ndarray | None:
    """For each job, its place among the labels. Names are of no use when the jobs have none."""
    if not labels.has_names and not any(is_numeral(label) for label, _ in found):
        return None
    rows = dict(found)
    job_of = labels.resolve(rows, lambda label: grid.place(rows[label]))
    jobs = [job_of[label] for label, _ in found]
    if len(set(jobs)) < len(jobs):
        label, row = next(entry for at, entry in enumerate(found) if jobs.index(jobs[at]) < at)
        raise InputError(
            f"{grid.place(row)}: read as a matrix's label, the job {quoted(label)} is listed twice"
        )
    return np.argsort(jobs)


def _without_counts(
    grid: Grid, rows: list[Row], labels: JobLabels, layout: str | None, header: Row | None
) -> list[Row]:
    """Drop a first line with the numbers of jobs and edges, where it cannot be an edge itself."""
    first = [whole_numeral(cell) for cell in rows[0].cells] if rows else []
    edges = len(rows) - 1
    if layout == "counted-edges":
        if first not in ([labels.count], [labels.count, edges]):
            raise InputError(
                f"expected a first line that counts the {labels.count} jobs and the {edges} edges"
            )
        return rows[1:]
    if first == [labels.count]:
        return rows[1:]
    if first != [labels.count, edges] or layout == "edges" or header is not None:
        return rows
    if edges == 0 or edges >= labels.count or any("0" in row.cells for row in rows):
        return rows[1:]
    raise InputError(
        f"{grid.place(rows[0])} could be an edge, or the numbers of jobs and edges; "
        "give --graph-layout edges or --graph-layout counted-edges"
    )


def _edges(grid: Grid, header: Row | None, rows: list[Row], labels: JobLabels) -> np.ndarray:
    width = len(header.cells) if header else 2
    for row in rows:
        if len(row.cells) != 2 or not all(row.cells):
            _check_edge(grid, row, width)
    ends = list(chain.from_iterable(row.cells[:2] for row in rows))
    job_of = labels.resolve(dict.fromkeys(ends), lambda label: grid.place(rows[ends.index(label) // 2]))
    pairs = np.fromiter(map(job_of.__getitem__, ends), np.int64, len(ends)).reshape(-1, 2)
    for at in np.flatnonzero(pairs[:, 0] == pairs[:, 1]):
        raise InputError(
            f"{grid.place(rows[at])}: job {quoted(rows[at].cells[0])} cannot conflict with itself"
        )
    return pairs


def _check_edge(grid: Grid, row: Row, width: int) -> None:
    """After its two jobs an edge may have a comment, networkx's attributes, or columns with headers."""
    cells = row.cells
    if len(cells) > 2 and all(cells[:2]) and (cells[2].startswith(("#", "{")) or len(cells) <= width):
        if any(_mark(cell) == 0 and cell != "-" for cell in cells[2:width]):
            raise InputError(
                f"{grid.place(row)}: a 0 or a no beside an edge is unclear; list only true edges"
            )
        return
    raise InputError(
        f"{grid.place(row)}: expected the two jobs of an edge, found {quoted(' '.join(cells[:8]))}; "
        "if this is no edge list, give --graph-layout matrix or --graph-layout resources"
    )


def _first_column(grid: Grid, rows: list[Row], labels: JobLabels) -> list[int]:
    first_rows = {row.cells[0]: row for row in reversed(rows)}
    job_of = labels.resolve(
        dict.fromkeys(row.cells[0] for row in rows), lambda label: grid.place(first_rows[label])
    )
    return [job_of[row.cells[0]] for row in rows]


def _is_incidence(header: Row, rows: list[Row]) -> bool:
    """A column for each resource, with a mark where a job needs it."""
    if len(header.cells) < 3 or (not headers.names_jobs(header.cells[0]) and header.cells[0]):
        return False
    if _EDGE_WORDS.search(headers.folded(header.cells[1])):
        return False
    return all(_mark(cell) != _INVALID for cell in {cell for row in rows for cell in row.cells[1:]})


def _resources(grid: Grid, header: Row | None, rows: list[Row], labels: JobLabels) -> np.ndarray:
    if header and _names_resources(header.cells[0]):
        raise InputError(
            f"{grid.place(header)}: put the jobs in the first column, and their resources after it"
        )
    jobs = _first_column(grid, rows, labels)
    if header and _is_incidence(header, rows):
        columns = range(1, max(len(row.cells) for row in (header, *rows)))
        needs = (
            {job for job, row in zip(jobs, rows, strict=True) if _mark(row.cell(at)) == 1} for at in columns
        )
        return pairs_within(needs, labels.count)
    headings = header.cells if header else []
    # Where some headers name resources, columns with other headers hold something else.
    is_marked = any(map(_names_resources, headings))
    skipped = {at for at, heading in enumerate(headings) if is_marked and not _names_resources(heading)}
    cells = [
        JobCell(job, text, grid.place(row))
        for job, row in zip(jobs, rows, strict=True)
        for at, text in enumerate(row.cells)
        if at and at not in skipped
    ]
    return shared_resources(cells, labels)
