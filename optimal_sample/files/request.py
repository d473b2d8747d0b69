"""What a caller wants from a file, and what a format's reader gives back."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from ..model.errors import InvalidInputError
from ..model.status import warn
from .headers import normalised
from .numbers import Decimal, Reading


@dataclass(frozen=True)
class Request:
    """``optional`` columns are read if they are there. With ``everything``, so are all others, as typed."""

    name: str
    numeric: Collection[str]
    labels: Collection[str]
    optional: Collection[str]
    everything: bool
    reading: Reading

    @property
    def wanted(self) -> list[str]:
        return [*self.numeric, *self.labels]

    @cached_property
    def _names(self) -> set[str]:
        return set(map(normalised, [*self.wanted, *self.optional]))

    def names(self, column: object) -> bool:
        return normalised(column) in self._names

    def positions(self, header: Sequence[object]) -> list[int]:
        """Of the columns to read. If none is there, the first stands in, so that the error can say so."""
        found = [i for i, column in enumerate(header) if self.everything or self.names(column)]
        return found or list(range(len(header)))[:1]

    def part(self, titles: Sequence[str], noun: str) -> str | None:
        """The sheet, data frame or packed file that the user chose, by name or number."""
        choice = self.reading.sheet
        if choice is None:
            return None
        chosen = [title for title in titles if normalised(title) == normalised(choice)]
        chosen += [title for number, title in enumerate(titles, 1) if str(number) == str(choice)]
        if not chosen:
            raise InvalidInputError(
                f"{self.name} has no {noun} {choice!r}. Its {noun}s are: {', '.join(titles)}.", name="sheet"
            )
        return chosen[0]

    def best_part(self, matches: Mapping[str, int], noun: str) -> str:
        """The first part with the most wanted columns. Scenarios need only some of theirs."""
        enough = min(max(matches.values()), 2) if self.everything else max(matches.values())
        fitting = [title for title, count in matches.items() if count >= enough]
        if len(fitting) > 1 and enough:
            warn(f"Read {noun} {fitting[0]} of {self.name}. Choose among {', '.join(fitting)} with --sheet.")
        return fitting[0]

    def unreadable(self, kind: str, error: BaseException) -> InvalidInputError:
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        return InvalidInputError(
            f"{self.name} is not a readable {kind} ({reason}). Save it again, or as CSV."
        )

    def unreadable_column(self, column: str, error: BaseException, rows: int) -> pd.Series:
        """Empty cells in its place, unless it was asked for."""
        problem = f"{self.name}: column {column} cannot be read ({' '.join(str(error).split())[:100]})"
        if normalised(column) in map(normalised, self.wanted):
            raise InvalidInputError(f"{problem}. Save it as plain numbers or text.", name=column) from None
        if self.everything:
            warn(f"{problem}, and is left empty.")
        return pd.Series([None] * rows, dtype=object)


class Cells(NamedTuple):
    """``frame`` has the columns at ``positions`` of the whole ``header``."""

    header: list[str]
    positions: list[int]
    frame: pd.DataFrame
    rows_above: int = 0
    value_labels: Mapping[str, Mapping[object, str]] = {}
    implied_decimal: Decimal = None
    shown_decimal: Decimal = None
