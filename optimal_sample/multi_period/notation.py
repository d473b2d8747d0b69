"""Patterns as text, and in files."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

from ..files.headers import normalised
from ..files.numbers import NOT_A_NUMBER, readings
from ..files.safely import FileName
from ..model.errors import InvalidInputError
from ..trial.patterns import Cell, GivenPattern, Pattern, Rows, checked_pattern, checked_patterns

GivenPatterns: TypeAlias = GivenPattern | Sequence[GivenPattern] | str
if TYPE_CHECKING:
    from ..model.inputs import Checked

    PatternField: TypeAlias = Checked[GivenPattern | str, Pattern]
    PatternsField: TypeAlias = Checked[GivenPatterns, tuple[Pattern, ...]]
else:
    PatternField = PatternsField = GivenPatterns

NOT_OBSERVED = (*NOT_A_NUMBER, "-")
ROW_HEADINGS = {
    "",
    "sequence",
    "sequences",
    "seq",
    "step",
    "arm",
    "group",
    "cluster",
    "wave",
    "id",
    "name",
    "period",
}
COUNT_HEADINGS = {"clusters", "count", "k", "n", "m", "size"}
CELLS = "A cell is 0 (control), 1 (treated), a share in between, or a dot (not observed)."


def given_patterns(name: str, given: object) -> tuple[Pattern, ...]:
    """From lists, or from text."""
    if isinstance(given, str):
        given = [[_row(name, row) for row in re.split(r"[/;\n]", text.strip())] for text in given.split("|")]
    return checked_patterns(name, given)


def one_pattern(name: str, given: object) -> Pattern:
    first, *others = given_patterns(name, given)
    if others:
        raise InvalidInputError(
            f"A design has one {name}, and this is a list of {len(others) + 1}.", name=name
        )
    return first


def _row(name: str, text: str) -> list[Cell]:
    """Cells of one character need nothing between them."""
    text = text.strip()
    cells = list(text) if re.fullmatch(r"[01.-]+", text) else re.split(r"\s*,\s*|\s+", text)
    return [_cell(cell, name, name) for cell in cells]


def read_pattern(path: FileName, *, sheet: str | int | None = None) -> Rows:
    """Read a pattern from a text file or a spreadsheet, with a row for each sequence.

    Parameters
    ----------
    path
        A cell is 0, 1 or a share in between. One that is empty, a dot or NA is not observed. A header and a
        first column of names are optional.
    sheet
        A workbook's sheet, by name or number.

    Returns
    -------
    list
        The pattern.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from optimal_sample import multi_period
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pattern.csv")
    ...     _ = path.write_text("sequence,May,June,July\\nEarly,0,1,1\\nLate,0,,1")
    ...     multi_period.read_pattern(path)
    [[0, 1, 1], [0, None, 1]]
    """
    from ..files.grids import read_grid

    grid = read_grid(path, sheet)
    while len(grid) > 1 and _is_title(grid[min(grid)]):
        del grid[min(grid)]
    header = grid.pop(min(grid)) if len(grid) > 1 and _is_header(grid[min(grid)]) else []
    for heading in header:
        if normalised(heading) in COUNT_HEADINGS:
            raise InvalidInputError(
                f"{path}: the column {heading} is not a period. Remove it, and give clusters and size apart.",
                name="pattern",
            )
    firsts = [row[0] for row in grid.values()]
    has_names = all(map(_is_name, firsts)) or (bool(header) and normalised(header[0]) in ROW_HEADINGS)
    first_period = 1 if has_names else 0
    rows = [
        [_cell(cell, f"{path}, row {number}", "pattern") for cell in row[first_period:]]
        for number, row in grid.items()
    ]
    return [list(row) for row in checked_pattern(str(path), rows)]


def _is_title(row: Sequence[str]) -> bool:
    """A lone name with nothing after it. In a row of a pattern, something is observed."""
    return _is_name(row[0]) and not any(row[1:])


def _is_header(row: Sequence[str]) -> bool:
    """Names, or the periods' numbers, above every column but perhaps the first."""
    numbers = [number for number in map(_number, row[1:]) if number is not None]
    if not numbers:
        return len(row) > 1 and all(map(_is_name, row[1:]))
    return len(numbers) == len(row) - 1 and numbers == sorted(set(numbers)) and numbers[-1] > 1


def _is_name(text: str) -> bool:
    return text not in NOT_OBSERVED and _number(text) is None


def _number(text: str) -> float | None:
    both = readings(text)
    return both.comma if both.point is None else both.point


def _cell(text: str, place: str, name: str) -> Cell:
    if text in NOT_OBSERVED:
        return None
    number = _number(text)
    if number is None or not 0 <= number <= 1:
        raise InvalidInputError(f"{place} holds {text[:40]!r}. {CELLS}", name=name)
    return number
