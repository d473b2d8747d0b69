"""A table as read, whose columns become numbers or labels on request."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.errors import InvalidInputError
from .headers import nearly, position_of
from .numbers import MISSING, Decimal, Readings, readings, why_unreadable


class Table:
    """``cells`` has one column for each name in ``header``, and ``rows`` are the row numbers a user sees."""

    def __init__(
        self,
        source: str,
        header: Sequence[str],
        cells: pd.DataFrame,
        rows: NDArray[np.generic],
        decimal: Decimal,
    ) -> None:
        self.source, self.header, self.cells, self.rows, self.decimal = (
            source,
            list(header),
            cells,
            rows,
            decimal,
        )
        self.default_decimal: Decimal = None

    def __len__(self) -> int:
        return len(self.cells)

    def position(self, name: str) -> int:
        position = position_of(name, self.header, self.source)
        if position is None:
            close = nearly(name, self.header)
            hint = f"Did you mean {close}?" if close else f"Its columns are: {', '.join(self.header[:40])}."
            raise InvalidInputError(f"{self.source} has no column {name}. {hint}", name=name)
        return position

    def column(self, name: str) -> pd.Series:
        return self.cells.iloc[:, self.position(name)]

    def place(self, index: int, name: str) -> str:
        return f"{self.source}, row {self.rows[index]}, column {self.header[self.position(name)]}"

    def labels(self, name: str) -> tuple[NDArray[np.intp], NDArray[np.generic]]:
        """A code for each row, -1 where it is empty, and the label of each code."""
        codes, distinct = pd.factorize(self.column(name))
        values = np.asarray(distinct)
        if values.dtype.kind != "O":
            return codes, values
        cleaned = pd.Series([_label(value) for value in values], dtype=object)
        merged, labels = pd.factorize(cleaned)
        return np.append(merged, -1)[codes], np.asarray(labels)

    def numbers(self, names: Sequence[str]) -> dict[str, NDArray[np.float64]]:
        """Columns as numbers, NaN where empty. Each cell's decimal mark is evidence for the others'."""
        result, texts = {}, {}
        for name in names:
            column = self.column(name)
            if column.dtype.kind in "fiub":
                result[name] = column.to_numpy(float, na_value=np.nan)
            else:
                codes, distinct = pd.factorize(column)
                values = np.asarray(distinct, dtype=object)
                texts[name] = codes, values, [_readings(value) for value in values]
        marks: set[Decimal] = {
            "comma" if each.point is None else "point"
            for _, _, read in texts.values()
            for each in read
            if each.count(None) == 1
        }
        evident = marks.pop() if len(marks) == 1 else None
        for name, (codes, values, read) in texts.items():
            chosen = [
                self._choose(each, value, evident, conflict=bool(marks))
                for each, value in zip(read, values, strict=True)
            ]
            if None in chosen:
                bad = chosen.index(None)
                reason = why_unreadable(str(values[bad]).strip(), self.decimal)
                raise InvalidInputError(
                    f"{self.place(int(np.argmax(codes == bad)), name)}: {reason}", name=name
                )
            result[name] = np.array([*chosen, np.nan])[codes]
        for name, numbers in result.items():
            if np.isinf(numbers).any():
                raise InvalidInputError(
                    f"{self.place(int(np.isinf(numbers).argmax()), name)}: the value is infinite.", name=name
                )
        return {name: result[name] for name in names}

    def _choose(self, read: Readings, text: object, evident: Decimal, *, conflict: bool) -> float | None:
        if self.decimal or not read.ambiguous:
            return read.value(self.decimal)
        return read.value(evident or (self.default_decimal if "." in str(text) and not conflict else None))


_MISSING = Readings(np.nan, np.nan)
_TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}


def _readings(value: object) -> Readings:
    if isinstance(value, Real | np.bool_):
        return Readings(float(value), float(value))
    text = str(value).strip()
    if text in MISSING:
        return _MISSING
    truth = _TRUTHS.get(text.lower())
    return readings(text) if truth is None else Readings(truth, truth)


def _label(value: object) -> str | None:
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
    return None if text in MISSING else text
