"""Rows of a text file whose cells would land in the wrong columns."""

import csv
import io
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..model.errors import InvalidInputError
from . import limits

BLOCK = 2**20
WIDE = 500  # Columns, from which counting line by line is quicker.


def overflowing_row(name: str, row: int) -> InvalidInputError:
    return InvalidInputError(
        f"{name}, row {row} has more cells than the header has names. Quote any value that holds the "
        "separator, or name the column."
    )


def check_rows(data: bytes, start: int, delimiter: str, header: list[str], name: str, rows_above: int) -> int:
    """Refuse stray quotes and shifted cells, and return the most cells in a row."""
    width, quoted = len(header), b'"' in data
    if header[-1] and all(
        _is_regular(block, delimiter, width, quoted=quoted) for block in blocks(data, start)
    ):
        return width
    limits.require_within(limits.ROWS, data.count(b"\n", start) - 1, name, "rows")
    named = max((i + 1 for i, cell in enumerate(header) if cell), default=0)
    widest, longer, last_can_be_empty = width, 0, False
    for number, row in _rows(data, start, delimiter, width, name, rows_above):
        if any(cell.strip() for cell in row[named:]):
            raise overflowing_row(name, number)
        widest = max(widest, len(row))
        if len(row) > width and row[named - 1].strip():
            longer = longer or number
        elif len(row) == width and not row[named - 1].strip() and any(row):
            last_can_be_empty = True
    # A separator too many has then pushed only an empty cell off the end.
    if longer and last_can_be_empty:
        raise overflowing_row(name, longer)
    return widest


def blocks(data: bytes, start: int) -> Iterator[memoryview]:
    while start < len(data):
        end = data.find(b"\n", start + BLOCK) + 1 or len(data)
        yield memoryview(data)[start:end]
        start = end


def _is_regular(block: memoryview, delimiter: str, width: int, *, quoted: bool) -> bool:
    """Whether every line is a full row, which is quick to see."""
    characters = np.frombuffer(block, np.uint8)
    edges = np.r_[0, np.flatnonzero(characters[:-1] == ord("\n")) + 1, len(block)]

    def in_each_line(character: str) -> np.ndarray:
        found = characters == ord(character)
        if width > WIDE:
            return np.array([np.count_nonzero(found[start:end]) for start, end in pairwise(edges)])
        return np.diff(np.searchsorted(np.flatnonzero(found), edges))

    return bool(
        (in_each_line(delimiter) == width - 1).all() and not (quoted and (in_each_line('"') % 2).any())
    )


def _are_full_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether the lines that one quoted cell spans would each be a row without the quote."""
    filled = [line for line in lines if line.strip()]
    return width > 1 and len(filled) > 1 and all(line.count(delimiter) >= width - 1 for line in filled)


def _rows(
    data: bytes, start: int, delimiter: str, width: int, name: str, rows_above: int
) -> Iterator[tuple[int, list[str]]]:
    stream, lines = io.BytesIO(data), list[str]()
    stream.seek(start)

    def remembered() -> Iterator[str]:
        for line in stream:
            lines.append(line.decode())
            yield lines[-1]

    def stray_quote(number: int) -> InvalidInputError:
        return InvalidInputError(
            f"{name}, row {number} opens a quote that is never closed on its line, and swallows the rows "
            "below. Close or remove it."
        )

    number = rows_above
    try:
        for number, row in enumerate(
            csv.reader(remembered(), delimiter=delimiter, skipinitialspace=True), rows_above + 1
        ):
            if len(lines) > 1 and _are_full_rows(lines, delimiter, width):
                raise stray_quote(number)
            lines.clear()
            yield number, row
    except csv.Error:
        raise stray_quote(number + 1) from None
