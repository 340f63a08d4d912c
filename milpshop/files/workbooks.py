"""Excel workbooks, and pandas tables, as rows of text cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

from milpshop import limits
from milpshop.errors import InputError
from milpshop.files.cells import Grid, Row, stripped, trimmed
from milpshop.files.messages import check_limit
from milpshop.files.numerals import Numeral
from milpshop.files.writing import PathLike, atomic_write

_MOST_ROWS = 1_048_576
_MOST_PARTS = 2_000
# A formula as scripts write it, without a value. Read as an empty cell, it could go unnoticed.
_UNCALCULATED = re.compile(rb'<c r="\w+"( s="\d+")?><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# XML cannot hold most control characters, so workbooks spell them as _x0007_.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def read_workbook(content: bytes, decimal: str | None) -> list[Grid]:
    """Every sheet that holds something. A formula gives its saved value, or else its own text."""
    try:
        is_calculated = _check_archive(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
            sheets = _sheets(content, is_calculated)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged part can fail anywhere in zipfile, the XML parser or openpyxl.
        raise InputError(
            f"the workbook is damaged ({type(error).__name__}); save it again as .xlsx"
        ) from None
    return [Grid(rows, None, decimal, title) for title, rows in sheets.items() if rows]


def frame_grid(frame: Any, decimal: str | None) -> Grid:
    """A DataFrame as a sheet whose first row is its header. An index of its own comes first."""
    check_limit(len(frame), limits.MAX_LINES, "rows")
    check_limit(frame.size, limits.MAX_CELLS, "cells")
    names = list(frame.index.names)
    labelled = names != [None] or frame.index.dtype.kind not in "iu"
    rows = [[*names, *frame.columns] if labelled else list(frame.columns)]
    values = frame.astype(object).where(frame.notna(), None)
    for label, *cells in values.itertuples(name=None):
        rows.append([*(label if len(names) > 1 else [label]), *cells] if labelled else cells)
    return Grid(_rows(rows), None, decimal)


def write_workbook(path: PathLike, sheets: dict[str, Iterable[Sequence[Any]]]) -> None:
    """Each sheet's first row is its header. Text is stored as text, whatever it starts with."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def stored(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        cell.data_type = "s"
        if not value[:1].isalnum():
            cell.quotePrefix = True  # So that it stays text when someone edits the cell.
        return cell

    with atomic_write(path) as temporary:
        workbook = Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            sheet.freeze_panes = "A2"
            for column in "ABCDE":
                sheet.column_dimensions[column].width = 18
            for row in rows:
                sheet.append([stored(sheet, value) for value in row])
        workbook.save(temporary)


def _check_archive(content: bytes) -> bool:
    """Count before openpyxl starts, which takes far longer. True if formulas have saved values."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this archive is not an .xlsx workbook; unpack it, or save it as .xlsx or CSV")
        check_limit(len(parts), _MOST_PARTS, "parts in a workbook")
        # zipfile reads no further than the size that a part declares.
        check_limit(sum(part.file_size for part in parts), limits.MAX_FILE_BYTES, "bytes once unpacked")
        filled, tags, is_calculated = 0, 0, True
        for part in parts:
            xml = archive.read(part)
            filled += xml.count(b"v>") // 2 + xml.count(b"is>") // 2 if b"sheetData" in xml else 0
            tags += xml.count(b"<") if part.filename.endswith(".xml") else 0
            is_calculated = is_calculated and not (b"</f>" in xml and _UNCALCULATED.search(xml))
        check_limit(filled, limits.MAX_WORKBOOK_CELLS, "filled cells in a workbook; save it as CSV")
        check_limit(tags, 8 * limits.MAX_WORKBOOK_CELLS, "XML tags in a workbook; save it as CSV")
    return is_calculated


def _sheets(content: bytes, is_calculated: bool) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=is_calculated, keep_links=False)
    sheets = {}
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # Some tools declare a wrong size, which would cut rows off.
        sheets[sheet.title] = _rows(sheet.iter_rows(values_only=True))
    return sheets


def _rows(values: Iterable[Sequence[Any]]) -> list[Row]:
    rows, count = [], 0
    for number, row in enumerate(values, 1):
        count += len(row)
        check_limit(number, _MOST_ROWS, "rows")
        check_limit(count, limits.MAX_CELLS, "cells, empty ones included")
        if cells := trimmed(map(_cell_text, row)):
            rows.append(Row(number, cells))
    return rows


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return stripped(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), value) if "_x" in value else value)
    if isinstance(value, list | tuple | set):
        return "; ".join(map(_cell_text, value))
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral) or float(value).is_integer():
        return Numeral(int(float(value)) if isinstance(value, float) else value)
    return Numeral(repr(float(value)))
