"""CSV and its relatives."""

import csv
import io
import warnings
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ..model.errors import InvalidInputError
from ..model.status import warn
from . import limits
from .encodings import to_utf8
from .headers import SEARCHED_ROWS, header_row, normalised
from .numbers import NOT_A_NUMBER, Decimal
from .request import Cells, Request
from .row_shapes import check_rows
from .text_columns import as_categories, text_columns

DELIMITERS = ",;\t|"
AT_ONCE = 2**26  # Bytes. A larger file is parsed in pieces, which takes little memory.


def read_delimited(data: bytes, request: Request) -> Cells:
    text, guess = to_utf8(data, request.name, request.reading.encoding)
    cells = _read(text, request)
    if guess and _shows_decoded_text(cells, request):
        warn(guess)
    return cells


def _shows_decoded_text(cells: Cells, request: Request) -> bool:
    if request.everything or len(cells.positions) < len(request.wanted):
        return True
    columns = (column.dropna().unique() for _, column in cells.frame.items() if column.dtype.kind == "O")
    return not all(str(value).isascii() for values in columns for value in values)


def _read(data: bytes, request: Request) -> Cells:
    name, decimal = request.name, request.reading.decimal
    lines = [line.decode() for line in islice(io.BytesIO(data), 2 * SEARCHED_ROWS)]
    delimiters = [each for each in DELIMITERS if each == "," or any(each in line for line in lines)]
    layouts = {delimiter: _records(lines, delimiter, name) for delimiter in delimiters}
    found = {each: header_row([row for row, _ in layouts[each]], request.wanted) for each in delimiters}
    delimiter = max(delimiters, key=lambda each: found[each][0])
    records, position = layouts[delimiter], found[delimiter][1]
    if not records or not records[position][0]:
        return Cells([], [], pd.DataFrame())
    header = [cell.strip() for cell in records[position][0]]
    columns = request.positions(header)
    # A full row takes a byte for each column, which spares counting the lines of most files.
    most_rows = len(data) // len(header)
    if most_rows > min(limits.ROWS, limits.CELLS // len(columns)):
        limits.require_table(name, data.count(b"\n") - SEARCHED_ROWS, len(header), len(columns))
    start = len("".join(lines[: records[position][1]]).encode())
    numeric = set(map(normalised, request.numeric))
    numbers = [i for i in columns if normalised(header[i]) in numeric]
    labels = [i for i in columns if i not in numbers and request.names(header[i])]
    width = len(header)
    ready = text_columns(data, start, delimiter, width, labels) if labels and header[-1] else None
    if ready is None:
        ready, width = {}, check_rows(data, start, delimiter, header, name, position + 1)
    limits.require_within(limits.COLUMNS, width, name, "columns")
    to_parse = [i for i in columns if i not in ready]
    kinds: dict[int, object] = {i: object for i in to_parse if i not in numbers}
    implied: Decimal = "point" if delimiter == "," else None

    # Skipping spaces slows the parser, and changes only quoted cells and copied text.
    spaces = request.everything or (b'"' in data and b' "' in data)

    def parse(kinds: dict[int, object], mark: str = ".") -> pd.DataFrame:
        found: dict[int, pd.Series | pd.Categorical] = dict(ready)
        if to_parse:
            empty = {i: [""] if i in kinds else list(NOT_A_NUMBER) for i in to_parse}
            options = {"sep": delimiter, "skipinitialspace": spaces, "decimal": mark, "na_values": empty}
            in_pieces = bool(ready) or len(data) > AT_ONCE  # Where every row is full, pieces are quicker.
            parsed = _parse(data, start, name, width, to_parse, dtype=kinds, low_memory=in_pieces, **options)
            found |= {i: _categories(parsed[i]) if i in labels else parsed[i] for i in to_parse}
        return pd.DataFrame({i: found[i] for i in columns}, copy=False)

    styles: dict[str, Decimal] = {".": "point", ",": "comma"}
    for mark, style in styles.items():
        if decimal in (None, style) and mark != delimiter:
            frame = parse(kinds, mark)
            if _plain_numbers([frame[i] for i in numbers], settled=style == (decimal or implied)):
                shown = style if any(frame[i].dtype.kind == "f" for i in numbers) else None
                return Cells(header, columns, frame, position + 1, {}, implied, shown)
    return Cells(header, columns, parse(kinds | dict.fromkeys(numbers, object)), position + 1, {}, implied)


def _categories(column: pd.Series) -> pd.Categorical:
    codes, texts = pd.factorize(column.to_numpy())
    return as_categories(codes, texts.tolist())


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


def _parse(
    data: bytes, start: int, name: str, width: int, columns: list[int], **options: Any
) -> pd.DataFrame:
    if not data[start : start + 10_000].strip():
        return pd.DataFrame(columns=columns)
    stream = io.BytesIO(data)
    stream.seek(start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # Such a column is read again, as text.
            cells: pd.DataFrame = pd.read_csv(
                stream,
                header=None,
                names=range(width),
                usecols=columns
                if len(columns) < width and _first_is_full(data, start, options["sep"], width)
                else None,
                index_col=False,
                skip_blank_lines=False,
                keep_default_na=False,
                **options,
            )
    except pd.errors.ParserError:
        raise InvalidInputError(f"{name} has a quote that is never closed. Close or remove it.") from None
    return cells[columns]


def _first_is_full(data: bytes, start: int, delimiter: str, width: int) -> bool:
    """pandas picks columns only if the first row has them all."""
    first = data[start : data.find(b"\n", start) + 1 or len(data)].decode()
    return len(next(csv.reader([first], delimiter=delimiter, skipinitialspace=True), [])) == width


def _plain_numbers(columns: list[pd.Series], *, settled: bool) -> bool:
    """Whether pandas' reading stands.

    The mark in 1.776 may group thousands, unless a value like 0.25 shows not.
    """
    if any(column.dtype.kind not in "fiub" for column in columns):
        return False
    fractions = [abs(column.to_numpy()) for column in columns if column.dtype.kind == "f"]
    return settled or not fractions or any(np.any((x > 0) & (x < 1)) for x in fractions)
