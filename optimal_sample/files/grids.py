"""Reading a small grid of cells, which need not have a header."""

import csv
import io
import os

from ..model.errors import InvalidInputError
from . import archives, limits, workbooks
from .encodings import to_utf8
from .numbers import Reading
from .reader import read_bytes
from .request import Request
from .safely import FileName
from .table import text_of

MOST_BYTES = 2**20
DELIMITERS = "\t;|, "  # In order of precedence, as a comma may be a decimal mark.


def read_grid(path: FileName, sheet: str | int | None = None) -> dict[int, list[str]]:
    """Each row that has a value, by its number."""
    if not isinstance(path, str | os.PathLike):
        raise InvalidInputError(f"path must be a file's name, got {repr(path)[:60]}.", name="path")
    request = Request(os.fspath(path), (), (), (), True, Reading(sheet))
    data, _ = archives.unpacked(read_bytes(path, request.name), request)
    limits.require_within(MOST_BYTES, len(data), request.name, "bytes", "Is it the right file?")
    if data.startswith((archives.ZIP, workbooks.OLD_EXCEL)):
        rows = _from_workbook(data, request)
    else:
        rows = _from_text(to_utf8(data, request.name, None)[0].decode(), request)
    grid = {
        number: [cell.strip() for cell in row] for number, row in enumerate(rows, 1) if "".join(row).strip()
    }
    if not grid:
        raise InvalidInputError(f"{request.name} is empty.")
    width = max(i for row in grid.values() for i, cell in enumerate(row, 1) if cell)
    return {number: row[:width] for number, row in grid.items()}  # A separator may end each line.


def _from_workbook(data: bytes, request: Request) -> list[list[str]]:
    rows, _, oddities = workbooks.sheet_rows(data, request)
    for reference in oddities.unsaved.values():
        raise workbooks.unsaved_formula(request.name, reference)
    for (row, column), text in oddities.errors.items():
        if row < len(rows) and column < len(rows[0]):
            rows[row][column] = text
    first = min((i for row in rows for i, cell in enumerate(row) if cell is not None), default=0)
    return [["" if cell is None else text_of(cell) for cell in row[first:]] for row in rows]


def _from_text(text: str, request: Request) -> list[list[str]]:
    last_line = text.rstrip().rpartition("\n")[2]
    delimiter = next((each for each in DELIMITERS if each in last_line), ",")
    if delimiter == " ":
        return [line.split() for line in text.splitlines()]
    try:
        return list(
            csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
        )
    except csv.Error as error:
        raise request.unreadable("table", error) from None
