"""Stata, SPSS and SAS files. The values that they declare as missing come back empty."""

import io
from typing import Any

import numpy as np
import pandas as pd

from ..model.errors import InvalidInputError
from . import limits
from .request import Cells, Request

SAS_MARK = b"\0" * 12 + b"\xc2\xea\x81\x60"
READERS = {"Stata": "read_dta", "SPSS": "read_sav", "SAS": "read_sas7bdat"}


def program_of(data: bytes, name: str) -> str | None:
    is_old_stata = len(data) > 4 and 110 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1
    if data.startswith(b"<stata_dta>") or is_old_stata or name.lower().endswith(".dta"):
        return "Stata"
    if data.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    return "SAS" if data.startswith(SAS_MARK) else None


def read_statistical(data: bytes, program: str, request: Request) -> Cells:
    try:
        try:
            return _read(data, program, request, request.reading.encoding)
        except Exception as error:
            if request.reading.encoding or not _is_about_encoding(error):
                raise
            # The text at fault may be in a label or a column that is not wanted.
            cells = _read(data, program, request, "latin1")
            if not _is_ascii(cells):
                raise
            return cells
    except InvalidInputError:
        raise
    except Exception as error:  # A damaged file can raise almost anything.
        if _is_about_encoding(error):
            raise InvalidInputError(
                f"The text in {request.name} cannot be decoded. Name its encoding with --encoding, "
                "such as cp1252.",
                name="encoding",
            ) from None
        raise request.unreadable(f"{program} file", error) from None


def _is_about_encoding(error: Exception) -> bool:
    return isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error)


def _is_ascii(cells: Cells) -> bool:
    """Whether the columns read, their names and their labels are the same in any encoding."""
    names = [cells.header[i] for i in cells.positions]
    texts = [*names, *(label for name in names for label in cells.value_labels.get(name, {}).values())]
    texts += [
        text for _, column in cells.frame.items() if column.dtype.kind == "O" for text in column.unique()
    ]
    return all(str(text).isascii() for text in texts)


def _read(data: bytes, program: str, request: Request, encoding: str | None) -> Cells:
    import pyreadstat

    def read(**options: object) -> Any:
        return getattr(pyreadstat, READERS[program])(io.BytesIO(data), encoding=encoding, **options)

    _, about = read(metadataonly=True)
    header, positions = about.column_names, request.positions(about.column_names)
    limits.require_table(request.name, about.number_rows or 0, len(header), len(positions))
    most_rows = min(limits.ROWS, limits.CELLS // max(len(positions), 1)) + 1  # For files that state no count.
    names, row_limit = [header[i] for i in positions], 0 if about.number_rows else most_rows
    try:
        frame, about = read(usecols=names, row_limit=row_limit)
    except (OverflowError, ValueError):  # A date beyond the calendar.
        frame, about = read(usecols=names, row_limit=row_limit, disable_datetime_conversion=True)
        for name in names:
            try:
                frame[name] = read(usecols=[name], row_limit=row_limit)[0][name]
            except (OverflowError, ValueError) as error:
                frame[name] = request.unreadable_column(name, error, len(frame))
    limits.require_table(request.name, len(frame), len(header), len(positions))
    for column, kind in about.readstat_variable_types.items():
        if frame[column].dtype.kind == "f" and kind == "float":
            frame[column] = _as_typed(frame[column])
        elif kind.startswith("int") and frame[column].dtype.kind == "f":
            frame[column] = frame[column].astype("Int64")
        elif kind == "string":
            frame[column] = frame[column].replace("", None)
        elif pd.api.types.infer_dtype(frame[column]) in ("date", "datetime"):
            dates = [None if pd.isna(each) else each for each in frame[column]]
            frame[column] = np.array(dates, "M8[us]")
    return Cells(header, positions, frame, value_labels=about.variable_value_labels)


def _as_typed(column: pd.Series) -> pd.Series:
    """Stata stores 0.27 as 0.27000001. The shortest decimal that rounds to that is what was typed."""
    codes, values = pd.factorize(column)
    if len(values) > 100_000:
        return column
    return pd.Series(np.append(np.asarray(values, np.float32).astype(str).astype(float), np.nan)[codes])
