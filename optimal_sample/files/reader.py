"""Reading a table from a file, standard input or a DataFrame."""

import os
import sys
from collections.abc import Collection
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..model import checks
from ..model.errors import InvalidInputError
from . import limits
from .delimited import overflowing_row, read_delimited
from .encodings import to_utf8
from .numbers import DECIMALS, Decimal, Reading
from .packed import read_stata, read_workbook
from .table import Table

Source: TypeAlias = pd.DataFrame | str | os.PathLike[str]


def read_table(
    source: Source,
    *,
    numeric: Collection[str],
    labels: Collection[str] = (),
    keep_text: bool = False,
    reading: Reading | None = None,
) -> Table:
    """Read a table whose header holds some of these names. ``keep_text`` leaves other columns as typed."""
    sheet, decimal, encoding = reading or Reading()
    checks.choice("decimal", decimal, DECIMALS)
    if isinstance(source, pd.DataFrame):
        if source.empty:
            raise InvalidInputError("The DataFrame has no rows.")
        return Table(
            "The DataFrame", [str(name) for name in source], source, np.asarray(source.index), decimal
        )
    if not isinstance(source, str | os.PathLike):
        raise InvalidInputError(f"Expected a DataFrame or a file name, got {repr(source)[:60]}.")
    name = "Standard input" if source == "-" else os.fspath(source)
    data, wanted, implied = _read_bytes(source, name), [*numeric, *labels], None
    if data.startswith(b"PK\x03\x04"):
        header, cells, rows_above = read_workbook(data, name, wanted, sheet)
    elif sheet is not None:
        raise InvalidInputError(f"{name} is not an xlsx workbook, so it has no sheets.", name="sheet")
    elif data.startswith(b"<stata_dta>") or name.lower().endswith(".dta") or _is_old_stata(data):
        cells = read_stata(data, name, numeric)
        header, rows_above = list(map(str, cells)), 0
    else:
        text = to_utf8(data, name, encoding)
        header, cells, rows_above, implied = read_delimited(
            text, name, numeric, wanted, decimal, keep_text=keep_text
        )
    table = _without_blanks(name, header, cells, rows_above, decimal)
    table.default_decimal = implied
    return table


def _is_old_stata(data: bytes) -> bool:
    return len(data) > 4 and 110 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1


def _read_bytes(source: str | os.PathLike[str], name: str) -> bytes:
    try:
        if source == "-":
            if sys.stdin.isatty():
                raise InvalidInputError(
                    "Nothing is piped to standard input. Pipe a table in, or name a file."
                )
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            path = Path(source).expanduser()
            limits.require_within(limits.FILE_BYTES, path.stat().st_size, name, "bytes")
            with path.open("rb") as stream:
                data = stream.read(-1 if path.is_file() else limits.FILE_BYTES + 1)
    except OSError as error:
        raise InvalidInputError(f"Cannot read {name}: {error.strerror}. Check the file name.") from None
    limits.require_within(limits.FILE_BYTES, len(data), name, "bytes")
    return data


def _without_blanks(
    name: str, header: list[str], cells: pd.DataFrame, rows_above: int, decimal: Decimal
) -> Table:
    limits.require_within(limits.ROWS, len(cells), name, "rows")
    filled = cells.notna().to_numpy()
    if not filled.any():
        raise InvalidInputError(f"{name} has no rows of data. It needs a header, and rows below it.")
    rows = np.arange(len(cells)) + rows_above + 1
    last_named = max((i for i, cell in enumerate(header) if cell), default=-1)
    if (beyond := filled[:, last_named + 1 :].any(1)).any():
        raise InvalidInputError(overflowing_row(name, rows[beyond.argmax()]))
    kept = [i for i, cell in enumerate(header) if cell or filled[:, i].any()]
    if len(kept) < len(header):
        cells = cells.iloc[:, kept]
    if not (used := np.asarray(filled.any(1))).all():
        cells, rows = cells.loc[used], rows[used]
    return Table(name, [header[i] or f"column {i + 1}" for i in kept], cells, rows, decimal)
