"""Spreadsheets: xlsx, xls and ods."""

import datetime
import io
import zipfile
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..model.errors import InvalidInputError
from . import limits, ods_scan, xls_scan
from .archives import ZIP
from .headers import SEARCHED_ROWS, header_row
from .request import Cells, Request
from .xlsx_scan import Oddities, Place, scan

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
AS_CSV = "Save the table as CSV."
Rows = list[list[object]]


def sheet_rows(data: bytes, request: Request) -> tuple[Rows, "CalamineSheet", Oddities]:
    try:
        sheet, oddities = _chosen_sheet(data, request)
        _require_cells(sheet.total_width * sheet.total_height, request.name)
        rows = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
    except (InvalidInputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A damaged workbook can raise almost anything, even a panic.
        raise request.unreadable("workbook", error) from None
    return rows, sheet, oddities


def unsaved_formula(name: str, cell: str) -> InvalidInputError:
    return InvalidInputError(
        f"{name}, cell {cell} has a formula with no saved value. Open the workbook in a spreadsheet program, "
        "and save it."
    )


def read_workbook(data: bytes, request: Request) -> Cells:
    rows, sheet, oddities = sheet_rows(data, request)
    if not rows:
        return Cells([], [], pd.DataFrame())
    _, top = header_row(rows[:SEARCHED_ROWS], request.wanted)
    header = ["" if cell is None else str(cell).strip() for cell in rows[top]]
    for (row, column), reference in oddities.unsaved.items():
        if row > top and column < len(header) and request.names(header[column]):
            raise unsaved_formula(request.name, f"{reference} (column {header[column]})")
    for (row, column), text in oddities.errors.items():
        if top < row < len(rows) and column < len(header):
            rows[row][column] = text
    _fill_merged(rows, sheet.merged_cell_ranges or oddities.merged, top)
    positions = request.positions(header)
    body = pd.DataFrame(rows[top + 1 :], columns=range(len(header)), dtype=object)[positions]
    return Cells(header, positions, body.apply(_typed), top + 1)


def _chosen_sheet(data: bytes, request: Request) -> tuple["CalamineSheet", Oddities]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(ZIP):
        oddities = _checked_package(data, request.name)
    else:
        oddities = {}
        _require_cells(xls_scan.cells_in(data), request.name)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible] or [sheets[0].name]
    loaded: dict[str, CalamineSheet] = {}

    def load(title: str) -> "CalamineSheet":
        _require_cells(oddities.get(title, Oddities()).cells, request.name)
        return loaded.get(title) or loaded.setdefault(title, book.get_sheet_by_name(title))

    def matches(title: str) -> int:
        return header_row(load(title).to_python(nrows=SEARCHED_ROWS), request.wanted)[0][0]

    title = request.part([each.name for each in sheets], "sheet")
    title = title or request.best_part({each: matches(each) for each in visible}, "sheet")
    return load(title), oddities.get(title, Oddities())


def _checked_package(data: bytes, name: str) -> dict[str, Oddities]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        allowed = min(limits.WORKBOOK_BYTES, max(2**24, limits.WORKBOOK_EXPANSION * len(data)))
        size = sum(entry.file_size for entry in archive.infolist())
        limits.require_within(allowed, size, name, "bytes when unpacked", AS_CSV)
        if "content.xml" in archive.namelist():
            found = ods_scan.scan(archive)
            # All of an ods file's sheets are loaded when it is opened.
            _require_cells(sum(each.cells for each in found.values()), name)
            return found
        return scan(archive) if "xl/workbook.xml" in archive.namelist() else {}


def _require_cells(cells: int, name: str) -> None:
    remedy = "Delete any stray cell far from the table, or save the table as CSV."
    limits.require_within(limits.WORKBOOK_CELLS, cells, name, "cells", remedy)


def _plain(cell: object) -> object:
    """A spreadsheet keeps every number as a float."""
    if type(cell) is float and cell.is_integer() and abs(cell) < 1e15:
        return int(cell)
    return None if cell == "" else cell


def _typed(column: pd.Series) -> pd.Series:
    """Whole numbers among empty cells stay whole, and dates stay dates."""
    inferred = column.infer_objects()
    kinds = set(map(type, column))
    if kinds - {type(None)} and kinds <= {datetime.date, datetime.datetime, type(None)}:
        return pd.Series(np.array(column.tolist(), "M8[us]"), column.index)
    return inferred if kinds <= {int} or (float in kinds and kinds <= {int, float, type(None)}) else column


def _fill_merged(rows: Rows, ranges: Sequence[tuple[Place, Place]], top: int) -> None:
    """Below the header. Text merged across columns is a subheading, and stays in its first."""
    for (first_row, first_column), (last_row, last_column) in ranges:
        if top < first_row < len(rows) and first_column < len(rows[0]):
            value = rows[first_row][first_column]
            end = first_column + 1 if isinstance(value, str) else min(last_column + 1, len(rows[0]))
            for row in rows[first_row : last_row + 1]:
                row[first_column:end] = [value] * (end - first_column)
