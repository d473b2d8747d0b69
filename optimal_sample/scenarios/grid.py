"""The scenarios that a file's rows and some listed values make together."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..files import limits
from ..model import checks
from ..model.arrays import Array, Indices
from ..model.errors import InvalidInputError
from ..model.flat import Values, flag
from ..model.status import warn
from .forms import Form, chosen
from .lists import Coded

if TYPE_CHECKING:  # It loads pandas, which one scenario does not need.
    from .sheets import Sheet


class Grid:
    """Every scenario's inputs."""

    def __init__(self, form: Form, inputs: Values, sheet: "Sheet | None") -> None:
        self.form, self.sheet = form, sheet
        in_file = sheet.inputs if sheet else {}
        axes = {name: self._axis(name, value, {*inputs, *in_file}) for name, value in inputs.items()}
        self.fixed: Values = {
            name: values[0] for name, values in axes.items() if len(values) == 1 and name not in in_file
        }
        self.axes = {name: values for name, values in axes.items() if len(values) > 1}
        shape = (len(sheet.table) if sheet else 1, *map(len, self.axes.values()))
        self.count = math.prod(shape)
        limits.require_within(limits.SCENARIOS, self.count, "The grid", "scenarios", "List fewer values.")
        self.row, *positions = np.unravel_index(np.arange(self.count), shape)
        self.varying = {
            name: self._from_file(name, column, axes.get(name)) for name, column in in_file.items()
        }
        for (name, values), position in zip(self.axes.items(), positions, strict=True):
            self.varying[name] = (
                values[position] if isinstance(values, np.ndarray) else Coded(position, values)
            )

    def _axis(self, name: str, value: object, given: set[str]) -> Array | list[object]:
        declared = self.form.inputs[name]
        if self.form.is_list(name, given):
            return [tuple(np.ravel(checks.numbers(name, value)).tolist())]
        if declared.kind == "number":
            return np.ravel(checks.numbers(name, value))
        listed = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
        if declared.kind == "text" and not all(isinstance(each, str) for each in listed):
            return [value]
        if not listed:
            raise InvalidInputError(f"{name} is empty. Give at least one value.", name=name)
        return listed if declared.kind == "text" else [chosen(declared, each) for each in listed]

    def _from_file(
        self, name: str, column: Array | Coded, filler: Array | list[object] | None
    ) -> Array | Coded:
        """A file's column for every scenario, with a flag's value in its empty cells."""
        assert self.sheet is not None
        table, empty = self.sheet.table, _empty(column)
        if filler is None:
            is_replaced = any(self.form.inputs[other].replaces == name for other in self.sheet.inputs)
            if empty.any() and not (self.form.inputs[name].blank or is_replaced):
                place = table.place(int(empty.argmax()), self.sheet.column_of[name])
                raise InvalidInputError(
                    f"{place}: the cell is empty. Fill it, or give {flag(name)} for the empty cells.",
                    name=name,
                )
        elif len(filler) > 1:
            raise InvalidInputError(
                f"{name} is both a column of {table.source} and a list of values. Keep one of the two.",
                name=name,
            )
        elif not empty.any():
            warn(f"{name} is a column of {table.source}, so the separate value for it is not used.")
        elif isinstance(column, Coded):
            column = Coded(np.where(empty, len(column.options), column.codes), [*column.options, *filler])
        else:
            column = np.where(empty, np.asarray(filler), column)
        return (
            column._replace(codes=column.codes[self.row]) if isinstance(column, Coded) else column[self.row]
        )

    def groups(self) -> Iterator[Indices]:
        """Scenarios that make the same choices and leave the same inputs out, which one call can solve."""
        key = np.zeros(self.count, int) if self.form.broadcasts else np.arange(self.count)
        for name, column in self.varying.items():
            if isinstance(column, Coded):
                codes = column.codes + 1
            elif self.form.inputs[name].broadcasts:
                codes = np.isnan(column).astype(int)
            else:
                codes = np.unique(column, return_inverse=True)[1]
            if codes.any():
                key = np.unique(key * (int(codes.max()) + 1) + codes, return_inverse=True)[1]
        yield from np.split(np.argsort(key, kind="stable"), np.cumsum(np.bincount(key))[:-1])

    def values(self, members: Indices) -> Values:
        values, first = dict(self.fixed), members[0]
        for name, column in self.varying.items():
            if isinstance(column, Coded):
                if column.codes[first] >= 0:
                    values[name] = column.options[column.codes[first]]
            elif not np.isnan(column[first]):
                together = len(members) > 1 and self.form.inputs[name].broadcasts
                values[name] = column[members] if together else column[first]
        return values

    def column(self, name: str) -> NDArray[np.generic]:
        column = self.varying[name]
        if not isinstance(column, Coded):
            return column
        shown = [
            " ".join(f"{each:.12g}" for each in option) if isinstance(option, tuple) else option
            for option in column.options
        ]
        return np.array([*shown, None], dtype=object)[column.codes]

    def name_of(self, index: int) -> str:
        names = [f"Row {self.sheet.table.rows[self.row[index]]}"] if self.sheet else []
        for name in self.axes:
            column = self.varying[name]
            value = (
                column.options[column.codes[index]] if isinstance(column, Coded) else f"{column[index]:.12g}"
            )
            names.append(f"{name} {value}")
        return ", ".join(names)

    def located(self, error: InvalidInputError, members: Indices) -> InvalidInputError:
        """The error, with the row and column it comes from."""
        sheet, name = self.sheet, error.name or ""
        index = members[error.index if error.index is not None and error.index < len(members) else 0]
        is_of_a_flag = name in self.axes or name in self.fixed
        is_of_some_rows = error.index is not None or len(members) < self.count
        if sheet and name in sheet.column_of:
            place = sheet.table.place(self.row[index], sheet.column_of[name])
        elif sheet and is_of_some_rows and not is_of_a_flag:
            place = f"{sheet.table.source}, row {sheet.table.rows[self.row[index]]}"
        else:
            return InvalidInputError(error.reason, name=error.name)
        return InvalidInputError(f"{place}: {error.reason}", name=error.name)


def _empty(column: Array | Coded) -> NDArray[np.bool_]:
    return column.codes < 0 if isinstance(column, Coded) else np.isnan(column)
