"""What every result can do: become a table, and describe itself."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import words
from .display import Display

if TYPE_CHECKING:
    import pandas as pd

Columns: TypeAlias = dict[str, NDArray[np.generic]]
ROWS_SHOWN = 60


class Tabular(ABC):
    """A result with one row for each scenario."""

    @abstractmethod
    def _columns(self) -> dict[str, object]:
        """Values that broadcast together. Those that are None are left out."""

    @abstractmethod
    def summary(self) -> str:
        """The result in words."""

    def to_frame(self) -> "pd.DataFrame":
        """The inputs and results as a DataFrame, with one row for each scenario."""
        import pandas as pd

        return pd.DataFrame(columns_of(self))

    def __repr__(self) -> str:
        return self.summary()

    def _display(self) -> Display:
        """By default, the first rows of its table."""
        columns = columns_of(self)
        count = len(next(iter(columns.values())))
        rows = zip(*(map(_cell, values[:ROWS_SHOWN].tolist()) for values in columns.values()), strict=True)
        more = [f"These are the first {ROWS_SHOWN} of {count:,} rows. to_frame() has them all."]
        return Display("", [list(columns), *rows], more if count > ROWS_SHOWN else ())

    def _repr_html_(self) -> str:
        return self._display().html()


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    return words.number(value) if isinstance(value, float) else str(value)


def columns_of(result: Tabular) -> Columns:
    """The columns of `Tabular.to_frame`, without the time that pandas takes to load."""
    columns = {name: np.asarray(value) for name, value in result._columns().items() if value is not None}
    return {name: a.ravel() for name, a in zip(columns, np.broadcast_arrays(*columns.values()), strict=True)}
