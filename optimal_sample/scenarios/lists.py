"""Several numbers in one piece of text: ``0.1,0.2,0.3`` or the range ``0.1:0.3:0.1``."""

import re
from typing import NamedTuple

import numpy as np

from ..files import limits
from ..files.numbers import Decimal, readings, why_unreadable
from ..model.arrays import Indices
from ..model.errors import InvalidInputError


class Coded(NamedTuple):
    """A column of choices or lists. A code of -1 is an empty cell."""

    codes: Indices
    options: list[object]


def numbers_in(text: str, name: str, decimal: Decimal, *, several: bool = False) -> list[float]:
    """Commas, semicolons and spaces separate values.

    Unless ``several`` is set, they may also group digits.
    """
    text = text.strip()
    whole = readings(text)
    if not several and re.search(r"[,\s]", text) and whole != (None, None):
        if decimal and whole.value(decimal) is not None:
            return [_number(text, name, decimal)]
        if not decimal and not whole.ambiguous and re.search(r"[^-\d,.\s]", text):  # Such as $1,776.40.
            return [_number(text, name, None)]
        # 148,841 and 0,25 could each be one number or two. 10,20 is taken as two.
        if not decimal and (whole.point is not None or re.match(r"-?0,|.*\.", text)):
            raise InvalidInputError(
                f"{name} {text!r} is ambiguous: it could be one number or a list. For one number, write "
                "it plainly "
                "or add --decimal point or --decimal comma. For a list, end it with a comma or repeat "
                "the flag.",
                name=name,
            )
    parts = re.split(r"[;\s]+" if decimal == "comma" else r"[;,\s]+", text)
    values = [value for part in parts if part for value in _number_or_range(part, name, decimal or "point")]
    if not values:
        raise InvalidInputError(f"{name} is empty. Give it a number.", name=name)
    return values


def _number(text: str, name: str, decimal: Decimal) -> float:
    value = readings(text).value(decimal)
    if value is None:
        raise InvalidInputError(
            f"{name}: {why_unreadable(text, None if decimal == 'point' else decimal)}", name=name
        )
    return value


def _number_or_range(text: str, name: str, decimal: Decimal) -> list[float]:
    values = [_number(part, name, decimal) for part in text.split(":")]
    if len(values) == 1:
        return values
    if len(values) != 3 or not values[2] or not (values[1] - values[0]) / values[2] >= 0:
        raise InvalidInputError(
            f"A range for {name} is start:stop:step, such as 0.1:0.3:0.05, got {text!r}.", name=name
        )
    start, stop, step = values
    count = (stop - start) / step + 1 + 1e-9
    limits.require_within(
        limits.SCENARIOS, count - 0.5, f"The range for {name}", "values", "Take larger steps."
    )
    digits = 12 - int(np.log10(max(map(abs, values))))  # So that 0.1 + 0.2 is 0.3.
    listed: list[float] = np.round(start + step * np.arange(int(count)), digits).tolist()
    return listed
