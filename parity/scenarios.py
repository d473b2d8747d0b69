"""A call to odr with several scenarios, as one call for each. R takes most inputs one value at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .calls import Call
from .direct.judging import Values
from .verifying import LISTS


def each_scenario(call: Call, ours: Values) -> Iterator[tuple[Call, Values]]:
    """With its part of our result for them all. There are none if the call has only one."""
    family = call.function.partition(".")[0]
    if call.package != "odr" or family not in ("od", "power", "re", "rpe") or "error" in ours:
        return
    shape = np.broadcast_shapes(*_shapes(call.arguments))
    for position, index in enumerate(np.ndindex(shape) if shape else ()):
        own = Call(call.function, **_picked(call.arguments, shape, index)).under(call.release)
        yield own, _of_result(ours, position, int(np.prod(shape)))


def _has_scenarios(name: str, value: Any) -> bool:
    is_numbers = isinstance(value, list | np.ndarray) and np.asarray(value).dtype.kind in "fiu"
    return is_numbers and not name.replace(".", "_").endswith(LISTS)


def _shapes(values: Values) -> Iterator[tuple[int, ...]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _shapes(value)
        elif _has_scenarios(name, value):
            yield np.shape(value)


def _picked(values: Values, shape: tuple[int, ...], index: tuple[int, ...]) -> Values:
    found = dict(values)
    for name, value in values.items():
        if isinstance(value, dict):
            found[name] = _picked(value, shape, index)
        elif _has_scenarios(name, value):
            found[name] = np.broadcast_to(value, shape)[index].item()
    return found


def _of_result(values: Values, position: int, size: int) -> Values:
    """A plain result has its arrays flattened."""
    found = dict(values)
    for name, value in values.items():
        if isinstance(value, dict):
            found[name] = _of_result(value, position, size)
        elif _has_scenarios(name, value) and len(value) == size:
            found[name] = value[position]
    return found
