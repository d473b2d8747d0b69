"""The scenarios that a file's rows and some listed values make together."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..files import limits
from ..model import checks
from ..model.errors import InvalidInputError
from ..model.status import warn
from .question import Question, Values

if TYPE_CHECKING:
    from .sheets import Sheet


class Grid:
    """Every scenario's inputs. A varying one is an array of numbers, or codes into a list of options."""

    def __init__(self, question: Question, inputs: Values, sheet: "Sheet | None") -> None:
        self.question, self.sheet = question, sheet
        in_file = sheet.inputs if sheet else {}
        axes = {name: self._axis(name, value, {*inputs, *in_file}) for name, value in inputs.items()}
        self.fixed = {
            name: values[0] for name, values in axes.items() if len(values) == 1 and name not in in_file
        }
        self.axes = {name: values for name, values in axes.items() if len(values) > 1}
        shape = (len(sheet.table) if sheet else 1, *map(len, self.axes.values()))
        self.count = math.prod(shape)
        limits.require_within(limits.SCENARIOS, self.count, "The grid", "scenarios", "List fewer values.")
        self.row, *positions = np.unravel_index(np.arange(self.count), shape)
        self.varying: Values = {
            name: self._from_file(name, column, axes.get(name)) for name, column in in_file.items()
        }
        for (name, values), position in zip(self.axes.items(), positions, strict=True):
            self.varying[name] = values[position] if isinstance(values, np.ndarray) else (position, values)

    def _axis(self, name: str, value: Any, given: set[str]) -> Any:
        spec = self.question.inputs[name]
        if self.question.is_list(name, given):
            return [tuple(np.ravel(checks.numbers(name, value)).tolist())]
        if spec.kind == "number":
            return np.ravel(checks.numbers(name, value))
        listed = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
        if not listed:
            raise InvalidInputError(f"{name} is empty. Give at least one value.", name=name)
        return [spec.chosen(each) for each in listed]

    def _from_file(self, name: str, column: Any, flag: Any) -> Any:
        assert self.sheet is not None
        table, coded = self.sheet.table, isinstance(column, tuple)
        empty = column[0] < 0 if coded else np.isnan(column)
        if flag is not None:
            if len(flag) > 1:
                raise InvalidInputError(
                    f"{name} is both a column of {table.source} and a list of values. Keep one of the two.",
                    name=name,
                )
            if not empty.any():
                warn(f"{name} is a column of {table.source}, so the separate value for it is not used.")
            column = (
                (np.where(empty, len(column[1]), column[0]), [*column[1], *flag])
                if coded
                else np.where(empty, flag, column)
            )
        elif empty.any() and not self.question.inputs[name].optional:
            place = table.place(int(empty.argmax()), self.sheet.column_of[name])
            raise InvalidInputError(
                f"{place}: the cell is empty. Fill it, or give --{name.replace('_', '-')} for the empty "
                "cells.",
                name=name,
            )
        return (column[0][self.row], column[1]) if coded else column[self.row]

    def groups(self) -> Iterator[Any]:
        """Scenarios that make the same choices and leave the same inputs out, which one call can solve."""
        key = np.zeros(self.count, int) if self.question.broadcasts else np.arange(self.count)
        for column in self.varying.values():
            codes = column[0] + 1 if isinstance(column, tuple) else np.isnan(column)
            if codes.any():
                key = np.unique(key * (int(codes.max()) + 1) + codes, return_inverse=True)[1]
        yield from np.split(np.argsort(key, kind="stable"), np.cumsum(np.bincount(key))[:-1])

    def values(self, members: Any) -> Values:
        values, first = dict(self.fixed), members[0]
        for name, column in self.varying.items():
            if isinstance(column, tuple):
                if column[0][first] >= 0:
                    values[name] = column[1][column[0][first]]
            elif not np.isnan(column[first]):
                values[name] = column[members] if len(members) > 1 else column[first]
        return values

    def column(self, name: str) -> Any:
        column = self.varying[name]
        if not isinstance(column, tuple):
            return column
        shown = [
            " ".join(f"{each:.12g}" for each in option) if isinstance(option, tuple) else option
            for option in column[1]
        ]
        return np.array([*shown, None], dtype=object)[column[0]]

    def name_of(self, index: int) -> str:
        names = [f"Row {self.sheet.table.rows[self.row[index]]}"] if self.sheet else []
        for name in self.axes:
            column = self.varying[name]
            names.append(
                f"{name} {column[1][column[0][index]]}"
                if isinstance(column, tuple)
                else f"{name} {column[index]:.12g}"
            )
        return ", ".join(names)

    def located(self, error: InvalidInputError, members: Any) -> InvalidInputError:
        """The error, with the row and column it comes from."""
        sheet, name = self.sheet, error.name or ""
        index = members[error.index if error.index is not None and error.index < len(members) else 0]
        if sheet and name in sheet.column_of:
            place = sheet.table.place(self.row[index], sheet.column_of[name])
        elif (
            sheet
            and name not in self.axes | self.fixed
            and (error.index is not None or len(members) < self.count)
        ):
            place = f"{sheet.table.source}, row {sheet.table.rows[self.row[index]]}"
        else:
            return InvalidInputError(error.reason, name=error.name)
        return InvalidInputError(f"{place}: {error.reason}", name=error.name)
