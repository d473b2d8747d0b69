"""What every result can do: become a table, and describe itself."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InvalidInputError

if TYPE_CHECKING:
    import pandas as pd


class Tabular:
    """A result with one row for each scenario."""

    def _columns(self) -> dict[str, Any]:
        raise NotImplementedError

    def _describe(self) -> str:
        raise NotImplementedError

    def _flat_columns(self) -> dict[str, Any]:
        columns = {name: np.asarray(value) for name, value in self._columns().items() if value is not None}
        return {
            name: a.ravel() for name, a in zip(columns, np.broadcast_arrays(*columns.values()), strict=True)
        }

    def _require_one_scenario(self, purpose: str) -> None:
        if any(np.ndim(value) for value in self._columns().values()):
            many = len(self._flat_columns()["power"])
            raise InvalidInputError(f"One scenario is needed for {purpose}, and this plan has {many:,}.")

    def to_frame(self) -> "pd.DataFrame":
        """The inputs and results as a DataFrame, with one row for each scenario."""
        import pandas as pd

        return pd.DataFrame(self._flat_columns())

    def summary(self) -> str:
        """The answer in words; for several scenarios, a table."""
        several = any(np.ndim(value) for value in self._columns().values())
        return repr(self.to_frame()) if several else self._describe()

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return self.summary()
