"""Excel workbooks and Stata files."""

import io
import warnings
import zipfile
from collections.abc import Collection
from itertools import islice
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from ..model.errors import InvalidInputError
from ..model.status import warn
from . import limits
from .headers import SEARCHED_ROWS, header_row, normalised

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet


def read_workbook(
    data: bytes, name: str, wanted: Collection[str], sheet: str | int | None
) -> tuple[list[str], pd.DataFrame, int]:
    """The header, the cells, and the header's row number."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        allowed = min(limits.WORKBOOK_BYTES, max(2**24, limits.WORKBOOK_EXPANSION * len(data)))
        limits.require_within(allowed, unpacked, name, "bytes when unpacked", "Save the table as CSV.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = cast("list[ReadOnlyWorksheet]", book.worksheets)
            rows = _rows(_choose_sheet(sheets, sheet, wanted, name), name)
    except InvalidInputError:
        raise
    except Exception as error:  # A damaged workbook can raise almost anything.
        raise InvalidInputError(
            f"{name} is not a readable xlsx workbook ({error}). Save it again, or as CSV."
        ) from None
    _, position = header_row(rows[:SEARCHED_ROWS], wanted)
    width = max(map(len, rows), default=0)
    limits.require_within(limits.WORKBOOK_CELLS, width * len(rows), name, "cells", "Save the table as CSV.")
    header = ["" if cell is None else str(cell).strip() for cell in (rows[position] if rows else ())]
    body = [row + (None,) * (width - len(row)) for row in rows[position + 1 :]]
    return header + [""] * (width - len(header)), pd.DataFrame(body, columns=range(width)), position + 1


def _choose_sheet(
    sheets: list["ReadOnlyWorksheet"], choice: str | int | None, wanted: Collection[str], name: str
) -> "ReadOnlyWorksheet":
    titles = ", ".join(sheet.title for sheet in sheets)
    for sheet in sheets:
        sheet.reset_dimensions()  # The stated size is often wrong.
    if choice is not None:
        chosen = [sheet for sheet in sheets if normalised(sheet.title) == normalised(choice)]
        chosen += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == str(choice)]
        if not chosen:
            raise InvalidInputError(
                f"{name} has no sheet {choice!r}. Its sheets are: {titles}.", name="sheet"
            )
        return chosen[0]
    fitting = [
        s for s in sheets if header_row(list(islice(s.values, SEARCHED_ROWS)), wanted)[0][0]
    ] or sheets[:1]
    if len(fitting) > 1:
        warn(f"Read sheet {fitting[0].title} of {name}. Choose among {titles} with --sheet.")
    return fitting[0]


def _rows(sheet: "ReadOnlyWorksheet", name: str) -> list[tuple[object, ...]]:
    rows, cells = list[tuple[object, ...]](), 0
    for row in sheet.values:
        cells += len(row) + 1
        limits.require_within(limits.WORKBOOK_CELLS, cells, name, "cells", "Save the table as CSV.")
        rows.append(tuple(row))
    while rows and all(cell is None for cell in rows[-1]):
        rows.pop()
    return rows


def read_stata(data: bytes, name: str, numeric: Collection[str]) -> pd.DataFrame:
    """Columns wanted as numbers keep their codes; the others show their value labels."""
    try:
        with pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True) as reader:
            frame, labelled = reader.read(), bool(reader.value_labels())  # type: ignore[attr-defined]
    except Exception as error:  # As above.
        raise InvalidInputError(
            f"{name} is not a readable Stata file ({error}). Save it again, or as CSV."
        ) from None
    numeric_names = set(map(normalised, numeric))
    others = [column for column in frame if normalised(column) not in numeric_names]
    if labelled and others:
        try:
            frame[others] = pd.read_stata(io.BytesIO(data), columns=others)
        except ValueError:
            warn(f"{name} gives two values the same label, so codes are shown in place of labels.")
    for column in frame.select_dtypes("float32"):
        # Stata stores 0.27 as 0.27000001. The shortest decimal that rounds to that is what was typed.
        codes, values = pd.factorize(frame[column])
        if len(values) <= 100_000:
            frame[column] = np.append(np.asarray(values, np.float32).astype(str).astype(float), np.nan)[codes]
    return pd.DataFrame(frame)
