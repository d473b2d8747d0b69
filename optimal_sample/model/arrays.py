"""Elementwise helpers, so that one formula serves one scenario or a million.

numpy's own versions take microseconds on a scalar, which would be most of a one-scenario call.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

# A numpy float or an array of them. numpy's type stubs cannot follow broadcasting between the two.
Floats: TypeAlias = Any
Shape: TypeAlias = tuple[int, ...]
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

ZERO, ONE, INFINITY, NAN = (np.float64(value) for value in (0, 1, "inf", "nan"))
BLOCK = 8192  # Scenarios solved at a time: temporaries then stay in the processor's cache.


def where(condition: Any, yes: Floats, no: Floats) -> Floats:
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


def clip(value: Floats, low: Floats, high: Floats) -> Floats:
    if isinstance(value, float) and isinstance(low, float) and isinstance(high, float):
        return low if value < low else high if value > high else value
    return np.minimum(np.maximum(value, low), high)


def some(condition: Any) -> bool:
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def every(condition: Any) -> bool:
    return condition is True or bool(condition.all() if isinstance(condition, np.ndarray) else condition)


def snap(value: Floats, goal: Floats) -> Floats:
    """The goal itself, where a solved value differs from it by rounding alone."""
    return where(abs(value - goal) <= 1e-11 * abs(goal), goal, value)


def quietly(function: Function) -> Function:
    """Silence numpy's warnings: limits such as a free unit are meant to give 0 or infinity."""
    return np.errstate(all="ignore")(function)


def root_ratio(gain: Floats, price: Floats) -> Floats:
    """sqrt(gain / price), taking 0/0 as 0: buy the least of what is both free and useless."""
    return where(gain > 0, (gain / price) ** 0.5, ZERO)


def public(value: Floats, shape: Shape) -> Any:
    """A plain number for one scenario, else a read-only array of the scenarios' shape."""
    return np.broadcast_to(value, shape) if shape else float(value)


def map_arrays(function: Callable[[Any], Any], tree: Any) -> Any:
    """Apply a function to every array inside nested tuples."""
    if isinstance(tree, tuple):
        return _rebuild(tree, [map_arrays(function, branch) for branch in tree])
    return function(tree) if isinstance(tree, np.ndarray) else tree


def in_blocks(function: Callable[..., Result], shape: Shape, *inputs: Any) -> Result:
    """Call an elementwise function of nested tuples, a block of scenarios at a time."""
    if not shape:
        return function(*inputs)
    size = int(np.prod(shape))
    flat = map_arrays(lambda array: np.broadcast_to(array, shape).reshape(-1), inputs)
    starts = range(0, size, BLOCK)
    blocks = [function(*_slice(flat, start)) for start in starts]
    return _join(blocks, [min(BLOCK, size - start) for start in starts], shape)


def redo_where(condition: Any, result: Any, function: Callable[..., Any], *inputs: Any) -> Any:
    """Replace a tuple of results by ``function(*inputs)``, computed only where a condition holds."""
    if not some(condition):
        return result
    if every(condition):
        return function(*inputs)
    redone = function(*map_arrays(lambda array: np.broadcast_to(array, condition.shape)[condition], inputs))
    merged = [np.array(np.broadcast_to(field, condition.shape)) for field in result]
    for field, values in zip(merged, redone, strict=True):
        field[condition] = values
    return _rebuild(result, merged)


def _slice(tree: Any, start: int) -> Any:
    return map_arrays(lambda array: array[start : start + BLOCK], tree)


def _join(blocks: list[Any], lengths: list[int], shape: Shape) -> Any:
    if isinstance(blocks[0], tuple):
        return _rebuild(
            blocks[0], [_join(list(parts), lengths, shape) for parts in zip(*blocks, strict=True)]
        )
    full = [np.broadcast_to(block, length) for block, length in zip(blocks, lengths, strict=True)]
    return np.concatenate(full).reshape(shape)


def _rebuild(model: Any, branches: list[Any]) -> Any:
    return model._make(branches) if hasattr(model, "_make") else tuple(branches)
