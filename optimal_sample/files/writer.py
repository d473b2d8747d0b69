"""Writing a table as CSV, JSON, xlsx, Markdown or LaTeX. Text stays text in each."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, TextIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..model.errors import InvalidInputError
from ..model.results import Tabular, columns_of
from . import latex
from .numbers import readings
from .safely import FileName, checked_target, replacing

if TYPE_CHECKING:
    import pandas as pd
    from openpyxl.cell import Cell

Columns: TypeAlias = Mapping[str, NDArray[np.generic]]
ROWS_AT_A_TIME = 20_000
SHEET_ROWS = 1_048_575
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# What XML cannot hold, and text that Excel would read as its own escape for a character.
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
EXCEL_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def write_table(table: "Tabular | pd.DataFrame | Columns", path: FileName) -> None:
    """Write a result, or any DataFrame, in the format its file name ends with.

    Parameters
    ----------
    table
        Any result of this package, or a DataFrame.
    path
        Ending in .csv, .json, .xlsx, .md or .tex. The file appears whole or not at all, and the file that
        `sweep` read is never replaced.

    Examples
    --------
    >>> import tempfile
    >>> from optimal_sample import Continuous, sample_size, write_table
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_table(sample_size(Continuous(effect=[0.2, 0.3])), f"{folder}/sizes.xlsx")
    """
    cells = columns_of(table) if isinstance(table, Tabular) else table
    if not hasattr(cells, "items"):
        raise InvalidInputError(
            f"table must be a result or a DataFrame, got {repr(table)[:60]}.", name="table"
        )
    target = checked_target(path, ENDINGS, getattr(table, "attrs", {}).get("source"))
    items = list(cells.items())
    columns = {str(name): np.asarray(values) for name, values in items}
    if len(columns) < len(items):
        raise InvalidInputError("Two columns have the same name. Rename one.", name="table")
    with replacing(target) as temporary:
        if target.suffix.lower() == ".xlsx":
            _write_workbook(columns, temporary)
            return
        # Excel reads a CSV as UTF-8 only when it starts with a byte-order mark.
        marked = target.suffix.lower() == ".csv" and not _all_ascii(columns)
        with temporary.open(
            "w", encoding="utf-8-sig" if marked else "utf-8", errors="replace", newline=""
        ) as stream:
            TEXT_FORMATS[target.suffix.lower()](columns, stream)


def write_csv(columns: Columns, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_not_a_formula, columns))
    writer.writerows(_rows(columns, _not_a_formula))


def write_json(columns: Columns, stream: TextIO) -> None:
    stream.write("[")
    for number, row in enumerate(_rows(columns, str, keep_nested=True)):
        stream.write(("," if number else "") + "\n  " + json.dumps(dict(zip(columns, row, strict=True))))
    stream.write("\n]\n")


def write_markdown(columns: Columns, stream: TextIO) -> None:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))

    stream.write("| " + " | ".join(map(escaped, columns)) + " |\n")
    stream.write(
        "|" + "".join("--:|" if _is_numeric(values) else "---|" for values in columns.values()) + "\n"
    )
    stream.writelines("| " + " | ".join(row) + " |\n" for row in readable_rows(columns, escaped))


def write_latex(columns: Columns, stream: TextIO) -> None:
    alignment = "".join("r" if _is_numeric(values) else "l" for values in columns.values())
    stream.write(
        f"\\begin{{tabular}}{{{alignment}}}\n\\hline\n{' & '.join(map(latex.escaped, columns))} "
        "\\\\\n\\hline\n"
    )
    stream.writelines(" & ".join(row) + " \\\\\n" for row in readable_rows(columns, latex.escaped))
    stream.write("\\hline\n\\end{tabular}\n")


def readable_rows(columns: Columns, escaped: Callable[[str], str] = str) -> Iterator[list[str]]:
    """Rows of text, with the same decimals down each column."""
    formats = [_number_format(values)[0] for values in columns.values()]
    for row in _rows(columns, escaped):
        yield [
            "" if cell is None else format(cell, spec) if type(cell) is float else str(cell)
            for cell, spec in zip(row, formats, strict=True)
        ]


def _write_workbook(columns: Columns, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if _length(columns) > SHEET_ROWS:
        raise InvalidInputError(f"A sheet holds at most {SHEET_ROWS:,} rows. Write a .csv file instead.")
    path.touch()
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Results")
    sheet.freeze_panes = "A2"
    sample = list(readable_rows({name: values[:500] for name, values in columns.items()}))
    for number, texts in enumerate(zip(columns, *sample, strict=True), 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(60, max(8, *map(len, texts)) + 3)

    def cell(value: object, number_format: str = "General") -> "Cell":
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, EXCEL_ESCAPE.sub("_x005F_", NOT_XML.sub("\ufffd", value)))
            made.data_type = "s"
        elif isinstance(value, date):
            made = WriteOnlyCell(sheet, value)  # type: ignore[arg-type]
        else:
            made = WriteOnlyCell(sheet, value if isinstance(value, int | float) else None)
            made.number_format = number_format
        return made

    header = [cell(name) for name in columns]
    for each in header:
        each.font = Font(bold=True)
    formats = [_number_format(values)[1] for values in columns.values()]
    try:
        sheet.append(header)
        for row in _rows(columns, str, keep_dates=True):
            sheet.append(list(map(cell, row, formats)))
        # Zipped in memory, so that a full disk leaves no archive open.
        book.save(packed := io.BytesIO())
    except OSError:
        with suppress(Exception):  # Left open, openpyxl's stream would fail again, aloud, at exit.
            sheet._writer.close()
        raise
    path.write_bytes(packed.getvalue())


def _length(columns: Columns) -> int:
    return len(next(iter(columns.values()), ()))


def _is_numeric(values: NDArray[np.generic]) -> bool:
    return values.dtype.kind in "fiu"


def _all_ascii(columns: Columns) -> bool:
    texts = (
        columns,
        *(set(map(str, values.tolist())) for values in columns.values() if not _is_numeric(values)),
    )
    return all(text.isascii() for group in texts for text in group)


def _number_format(values: NDArray[np.generic]) -> tuple[str, str]:
    """For Python's ``format``, and for Excel."""
    sizes = abs(values.astype(float)) if values.dtype.kind == "f" else np.zeros(0)
    sizes = sizes[np.isfinite(sizes) & (sizes != 0)]
    if not sizes.size or sizes.min() < 1e-3 or sizes.max() >= 1e15:
        return ",.8g" if values.dtype.kind == "O" else ".4g", "General"
    most = 4 if sizes.min() < 1 else 2
    places = next((n for n in range(most) if np.allclose(sizes, sizes.round(n), rtol=1e-12, atol=0)), most)
    return f",.{places}f", "#,##0." + "0" * places if places else "#,##0"


def _rows(
    columns: Columns, escaped: Callable[[str], str], *, keep_dates: bool = False, keep_nested: bool = False
) -> Iterator[tuple[object, ...]]:
    """Rows of plain values, with None for what is missing or infinite."""

    def plain(value: object) -> object:
        value = value.item() if isinstance(value, np.number | np.bool_) else value
        if isinstance(value, float):
            return value if isfinite(value) else None
        if isinstance(value, list | dict):
            return value if keep_nested else escaped(json.dumps(value, ensure_ascii=False, default=str))
        if isinstance(value, np.datetime64):
            value = value.astype("M8[us]").item()
        is_date = isinstance(value, date) and str(value) != "NaT" and not getattr(value, "tzinfo", None)
        if value is None or isinstance(value, int) or (keep_dates and is_date):
            return value
        return escaped(str(value)) if isinstance(value, str) or str(value) not in ("<NA>", "NaT") else None

    def listed(values: NDArray[np.generic]) -> list[object]:
        if _is_numeric(values) and np.isfinite(values).all():
            return list(values.tolist())
        return list(map(plain, values if values.dtype.kind == "M" else values.tolist()))

    for start in range(0, _length(columns), ROWS_AT_A_TIME):
        yield from zip(
            *(listed(values[start : start + ROWS_AT_A_TIME]) for values in columns.values()), strict=True
        )


def _not_a_formula(text: str) -> str:
    """A spreadsheet would run such a CSV cell, unless an apostrophe comes first."""
    return f"'{text}" if text.startswith(FORMULA_STARTS) and readings(text) == (None, None) else text


TEXT_FORMATS = {".csv": write_csv, ".json": write_json, ".md": write_markdown, ".tex": write_latex}
ENDINGS = (".csv", ".json", ".xlsx", ".md", ".tex")
