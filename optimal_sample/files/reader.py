"""Reading a table from a file, standard input or a DataFrame."""

import os
import sys
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeAlias

import numpy as np
import pandas as pd

from ..model import checks
from ..model.errors import InvalidInputError
from . import archives, frames, limits, r_data, statistical, workbooks
from .delimited import read_delimited
from .numbers import DECIMALS, Reading
from .request import Cells, Request
from .row_shapes import overflowing_row
from .table import Table


class ArrowFrame(Protocol):
    """A polars DataFrame or an Arrow table."""

    def __arrow_c_stream__(self, requested_schema: None = None) -> object: ...


Source: TypeAlias = pd.DataFrame | ArrowFrame | str | os.PathLike[str]


def read_table(
    source: Source,
    *,
    numeric: Collection[str],
    labels: Collection[str] = (),
    optional: Collection[str] = (),
    keep_text: bool = False,
    reading: Reading | None = None,
) -> Table:
    """Read these columns of a table. ``keep_text`` reads all the others too, as typed."""
    request = Request("The DataFrame", numeric, labels, optional, keep_text, reading or Reading())
    checks.choice("decimal", request.reading.decimal, DECIMALS)
    if isinstance(source, pd.DataFrame):
        if source.empty:
            raise InvalidInputError("The DataFrame has no rows.")
        header = list(map(str, source))
        positions = request.positions(header)
        cells, rows = source.iloc[:, positions], np.asarray(source.index)
        table = Table(request.name, [header[i] for i in positions], cells, rows, request.reading.decimal)
        table.all_names = header
        return table
    if not isinstance(source, str | os.PathLike):
        return _table(frames.read_frame(source, request), request)
    request = replace(request, name="Standard input" if source == "-" else os.fspath(source))
    data, chose_a_file = archives.unpacked(read_bytes(source, request.name), request)
    if chose_a_file:
        request = replace(request, reading=request.reading._replace(sheet=None))
    return _table(_cells(data, request), request)


def _cells(data: bytes, request: Request) -> Cells:
    if data.startswith((archives.ZIP, workbooks.OLD_EXCEL)):
        return workbooks.read_workbook(data, request)
    if data.startswith(r_data.ONE_OBJECT + r_data.WORKSPACE):
        return r_data.read_r(data, request)
    if request.reading.sheet is not None:
        raise InvalidInputError(f"{request.name} is not a workbook, so it has no sheets.", name="sheet")
    if program := statistical.program_of(data, request.name):
        return statistical.read_statistical(data, program, request)
    if data.startswith(frames.PARQUET) and data.endswith(frames.PARQUET):
        return frames.read_parquet(data, request)
    return read_delimited(data, request)


def read_bytes(source: str | os.PathLike[str], name: str) -> bytes:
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


def _table(cells: Cells, request: Request) -> Table:
    """Without empty rows, and without columns that have neither a name nor a value."""
    name, frame, header = request.name, cells.frame, [cells.header[i] for i in cells.positions]
    limits.require_within(limits.ROWS, len(frame), name, "rows")
    filled = frame.notna().to_numpy()
    if not len(frame) or (request.everything and not filled.any()):
        raise InvalidInputError(f"{name} has no rows of data. It needs a header, and rows below it.")
    rows = np.arange(len(frame)) + cells.rows_above + 1
    last_named = max((i for i, cell in enumerate(header) if cell), default=-1)
    if request.everything and (beyond := filled[:, last_named + 1 :].any(1)).any():
        raise overflowing_row(name, rows[beyond.argmax()])
    kept = [i for i, cell in enumerate(header) if cell or filled[:, i].any()]
    names = [header[i] or f"column {i + 1}" for i in kept]
    table = Table(
        name, names, frame.iloc[:, kept] if len(kept) < len(header) else frame, rows, request.reading.decimal
    )
    table.all_names = [each for each in cells.header if each]
    table.default_decimal, table.shown_decimal = cells.implied_decimal, cells.shown_decimal
    table.value_labels = {
        i: cells.value_labels[each] for i, each in enumerate(names) if each in cells.value_labels
    }
    table.keep(np.asarray(filled.any(1)))
    return table
