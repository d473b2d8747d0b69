"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Collection
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ..model.errors import InvalidInputError
from . import limits
from .headers import SEARCHED_ROWS, header_row, normalised
from .numbers import MISSING, Decimal

DELIMITERS = ",;\t|"


def read_delimited(
    data: bytes,
    name: str,
    numeric: Collection[str],
    wanted: Collection[str],
    decimal: Decimal,
    *,
    keep_text: bool,
) -> tuple[list[str], pd.DataFrame, int, Decimal]:
    """The header, the cells, the header's row number, and the decimal mark that the delimiter implies."""
    limits.require_within(limits.ROWS, data.count(b"\n") - SEARCHED_ROWS, name, "rows")
    lines = [line.decode() for line in islice(io.BytesIO(data), 2 * SEARCHED_ROWS)]
    layouts = {delimiter: _records(lines, delimiter, name) for delimiter in DELIMITERS}
    found = {
        delimiter: header_row([row for row, _ in layouts[delimiter]], wanted) for delimiter in DELIMITERS
    }
    delimiter = max(DELIMITERS, key=lambda each: found[each][0])
    records, position = layouts[delimiter], found[delimiter][1]
    if not records:
        return [], pd.DataFrame(), 0, None
    header = [cell.strip() for cell in records[position][0]]
    width = max(len(row) for row, _ in records[position:])
    limits.require_within(limits.COLUMNS, width, name, "columns")
    header += [""] * (width - len(header))
    start = len("".join(lines[: records[position][1]]).encode())
    numeric_names, wanted_names = set(map(normalised, numeric)), set(map(normalised, wanted))
    numbers = [i for i, cell in enumerate(header) if normalised(cell) in numeric_names]
    labels = [i for i, cell in enumerate(header) if normalised(cell) in wanted_names and i not in numbers]
    kinds: dict[int, object] = {
        i: object for i in range(width) if keep_text and i not in numbers
    } | dict.fromkeys(labels, "category")

    def parse(kinds: dict[int, object], mark: str = ".") -> pd.DataFrame:
        empty = {i: [""] if i in kinds else list(MISSING) for i in range(width)}
        return _parse(
            data, start, name, position + 1, width, sep=delimiter, decimal=mark, dtype=kinds, na_values=empty
        )

    implied: Decimal = "point" if delimiter == "," else None
    for style, mark in (("point", "."), ("comma", ",")):
        if decimal in (None, style) and mark != delimiter:
            cells = parse(kinds, mark)
            if _plain_numbers([cells[i] for i in numbers], settled=style == (decimal or implied)):
                return header, cells, position + 1, implied
    return header, parse(kinds | dict.fromkeys(numbers, object)), position + 1, implied


def _records(lines: list[str], delimiter: str, name: str) -> list[tuple[list[str], int]]:
    """The first rows, each with the number of lines read so far."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return [(row, reader.line_num) for row in islice(reader, SEARCHED_ROWS)]
    except csv.Error:
        if delimiter != DELIMITERS[0]:
            return []
        raise InvalidInputError(
            f"{name} has a cell too long to be part of a table. Check its quotes."
        ) from None


def _parse(data: bytes, start: int, name: str, rows_above: int, width: int, **options: Any) -> pd.DataFrame:
    stream = io.BytesIO(data)
    stream.seek(start)
    if not data[start : start + 10_000].strip():
        return pd.DataFrame(columns=range(width))
    try:
        cells: pd.DataFrame = pd.read_csv(
            stream,
            header=None,
            names=range(width),
            index_col=False,
            skip_blank_lines=False,
            keep_default_na=False,
            skipinitialspace=True,
            low_memory=False,  # Merging the labels of many chunks takes longer than reading them.
            **options,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise InvalidInputError(overflowing_row(name, int(found[1]) + rows_above)) from None
        raise InvalidInputError(f"{name} has a quote that is never closed. Close or remove it.") from None
    return cells


def overflowing_row(name: str, row: int) -> str:
    return (
        f"{name}, row {row} has more cells than the header has names. Quote any value that holds the "
        "separator, or name the column."
    )


def _plain_numbers(columns: list[pd.Series], *, settled: bool) -> bool:
    """Whether pandas' reading stands.

    The mark in 1.776 may group thousands, unless a value like 0.25 shows not.
    """
    if any(column.dtype.kind not in "fiub" for column in columns):
        return False
    fractions = [abs(column.to_numpy()) for column in columns if column.dtype.kind == "f"]
    return settled or not fractions or any(np.any((x > 0) & (x < 1)) for x in fractions)
