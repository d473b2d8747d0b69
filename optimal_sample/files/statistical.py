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
    import pyreadstat

    def read(**options: object) -> Any:
        try:
            reader = getattr(pyreadstat, READERS[program])
            return reader(io.BytesIO(data), encoding=request.reading.encoding, **options)
        except Exception as error:  # A damaged file can raise almost anything.
            if isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error):
                raise InvalidInputError(
                    f"The text in {request.name} cannot be decoded. Name its encoding with --encoding, "
                    "such as cp1252.",
                    name="encoding",
                ) from None
            raise request.unreadable(f"{program} file", error) from None

    _, about = read(metadataonly=True)
    header, positions = about.column_names, request.positions(about.column_names)
    limits.require_table(request.name, about.number_rows or 0, len(header), len(positions))
    most_rows = min(limits.ROWS, limits.CELLS // max(len(positions), 1)) + 1  # For files that state no count.
    frame, about = read(
        usecols=[header[i] for i in positions], row_limit=0 if about.number_rows else most_rows
    )
    limits.require_table(request.name, len(frame), len(header), len(positions))
    for column, kind in about.readstat_variable_types.items():
        if frame[column].dtype.kind == "f" and kind == "float":
            frame[column] = _as_typed(frame[column])
        elif kind.startswith("int") and frame[column].dtype.kind == "f":
            frame[column] = frame[column].astype("Int64")
        elif kind == "string":
            frame[column] = frame[column].replace("", None)
    return Cells(header, positions, frame, value_labels=about.variable_value_labels)


def _as_typed(column: pd.Series) -> pd.Series:
    """Stata stores 0.27 as 0.27000001. The shortest decimal that rounds to that is what was typed."""
    codes, values = pd.factorize(column)
    if len(values) > 100_000:
        return column
    return pd.Series(np.append(np.asarray(values, np.float32).astype(str).astype(float), np.nan)[codes])
