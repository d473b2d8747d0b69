"""A table as read, whose columns become numbers or labels on request."""

import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.arrays import Flags
from ..model.errors import InvalidInputError
from .headers import nearly, position_of
from .ids import lookalikes
from .numbers import MISSING, NOT_A_NUMBER, Decimal, Readings, readings, why_unreadable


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
        self.source, self.header, self.all_names = source, list(header), list(header)
        self.cells, self.rows = cells, rows
        # The decimal mark that the user gave, that the format implies, and that the numbers show.
        self.decimal = decimal
        self.default_decimal: Decimal = None
        self.shown_decimal: Decimal = None
        self.value_labels: dict[int, Mapping[object, str]] = {}

    def __len__(self) -> int:
        return len(self.cells)

    def position(self, name: str) -> int:
        position = position_of(name, self.header, self.source)
        if position is None:
            close = nearly(name, self.all_names)
            hint = (
                f"Did you mean {close}?" if close else f"Its columns are: {', '.join(self.all_names[:40])}."
            )
            raise InvalidInputError(f"{self.source} has no column {name}. {hint}", name=name)
        return position

    def column(self, name: str) -> pd.Series:
        return self.cells.iloc[:, self.position(name)]

    def place(self, index: int, name: str) -> str:
        return f"{self.source}, row {self.rows[index]}, column {self.header[self.position(name)]}"

    def keep(self, rows: Flags) -> None:
        if not rows.all():
            self.cells, self.rows = self.cells.loc[rows], self.rows[rows]

    def blank(self, name: str, rows: Flags) -> None:
        if rows.any():
            column, self.cells = self.column(name), self.cells.copy(deep=False)
            self.cells.isetitem(self.position(name), column.mask(rows).array)

    def shown(self, position: int) -> NDArray[np.generic]:
        """A column as its owner sees it: labels for codes, whole numbers whole, and dates with no time."""
        column, labels = self.cells.iloc[:, position], self.value_labels.get(position)
        if column.dtype.kind == "M" and (column.dt.normalize() == column)[column.notna()].all():
            column = column.dt.date
        if not labels and isinstance(column.dtype, np.dtype):
            return column.to_numpy()
        values = np.where(column.isna(), None, column.to_numpy(object))  # type: ignore[call-overload]
        return (
            np.fromiter((labels.get(value, value) for value in values), object, len(values))
            if labels
            else values
        )

    def _distinct(self, name: str) -> tuple[NDArray[np.intp], NDArray[np.generic]]:
        codes, distinct = _factorized(self.column(name))
        if isinstance(distinct, pd.DatetimeIndex):
            return codes, np.asarray(distinct.astype(str), object)
        values = np.array(distinct)
        if values.dtype.kind != "O":
            return codes, values
        texts = [value.strip() if type(value) is str else text_of(value) for value in values]
        if all(map(operator.is_, texts, values)) and _NO_LABEL.isdisjoint(texts):
            return codes, values
        merged, cleaned = pd.factorize(
            np.array([None if text in _NO_LABEL else text for text in texts], object)
        )
        return np.append(merged, -1)[codes], cleaned

    def _labels_of(self, name: str) -> dict[str, str]:
        return {
            text_of(code): label.strip()
            for code, label in self.value_labels.get(self.position(name), {}).items()
        }

    def labels(self, name: str) -> tuple[NDArray[np.intp], NDArray[np.generic]]:
        """A code for each row, -1 where it is empty, and the label of each. Two values never share one."""
        return self._labelled(name, *self._distinct(name))

    def ids(self, name: str) -> tuple[NDArray[np.intp], NDArray[np.generic]]:
        """As `labels`, but refusing two ids that may be one: to split or to merge them would be a guess."""
        codes, values = self._distinct(name)
        if values.dtype.kind == "O" and (pair := lookalikes(values.tolist())):
            one, other = (f"{values[code]!r} (row {self.rows[np.argmax(codes == code)]})" for code in pair)
            raise InvalidInputError(
                f"{self.source}, column {self.header[self.position(name)]}: the ids {one} and {other} differ "
                "only in letter case, spacing or zeros. If they are one id, write it one way throughout. "
                "If they are two, rename one.",
                name=name,
            )
        return self._labelled(name, codes, values)

    def _labelled(
        self, name: str, codes: NDArray[np.intp], values: NDArray[np.generic]
    ) -> tuple[NDArray[np.intp], NDArray[np.generic]]:
        if not (labels := self._labels_of(name)):
            return codes, values
        texts = {value: labels.get(value, value) for value in map(text_of, values)}
        uses = Counter(texts.values())
        return codes, np.array(
            [text if uses[text] == 1 else f"{text} ({value})" for value, text in texts.items()], object
        )

    def matching(self, name: str, wanted: Sequence[object]) -> Flags:
        """The rows that hold any of these, as a value or as its label, in any letter case."""
        if not wanted:
            return np.zeros(len(self), bool)
        column, texts = self.column(name), {text_of(each).casefold() for each in wanted}
        numbers = {readings(text).point for text in texts} - {None}
        if column.dtype.kind in "fiu" and not self._labels_of(name):
            return np.isin(column.to_numpy(float, na_value=np.nan), np.array(list(numbers), float))
        (codes, values), labels = self._distinct(name), self._labels_of(name)
        found = [
            text.casefold() in texts
            or labels.get(text, text).casefold() in texts
            or readings(text).value(self.shown_decimal or "point") in numbers
            for text in map(text_of, values)
        ]
        return np.append(np.array(found, bool), False)[codes]

    def is_category(self, name: str) -> bool:
        """Whether it holds words, an R factor's or pandas' categories, or codes that all have a label."""
        column, labels = self.column(name), self._labels_of(name)
        if labels:
            return all(text_of(value) in labels for value in self._distinct(name)[1])
        if column.dtype.kind in "fiub":
            return False
        if column.dtype == "category":
            return True
        texts = [text for text in map(text_of, self._distinct(name)[1]) if text not in NOT_A_NUMBER]
        # A few words among numbers are slips, or codes for a missing value.
        return bool(texts) and all(readings(text) == (None, None) for text in texts)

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
        evident = marks.pop() if len(marks) == 1 else None if marks else self.shown_decimal
        self.shown_decimal = evident or self.shown_decimal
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


_NO_LABEL = frozenset(MISSING)
_MISSING = Readings(np.nan, np.nan)
_TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}


def _factorized(column: pd.Series) -> tuple[NDArray[np.intp], pd.Index]:
    """As pd.factorize, whose work is spared where the categories are already in order of appearance."""
    if isinstance(column.array, pd.Categorical) and len(column):
        codes, categories = column.array.codes, column.array.categories
        highest = np.maximum.accumulate(codes)
        if highest[0] <= 0 and highest[-1] == len(categories) - 1 and (np.diff(highest) <= 1).all():
            return codes.astype(np.intp), categories
    found, distinct = pd.factorize(column)
    return found, distinct.categories[distinct.codes] if isinstance(
        distinct, pd.CategoricalIndex
    ) else distinct


def _readings(value: object) -> Readings:
    if isinstance(value, Real | np.bool_):
        return Readings(float(value), float(value))
    text = str(value).strip()
    if text in NOT_A_NUMBER:
        return _MISSING
    truth = _TRUTHS.get(text.lower())
    return readings(text) if truth is None else Readings(truth, truth)


def text_of(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
