"""Elementwise helpers, so that one formula serves one scenario or a million.

numpy's own versions take microseconds on a scalar, which would be most of a one-scenario call.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, ParamSpec, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
# One scenario's number, or many. Python's own float is left out, because it raises on division by zero.
Floats: TypeAlias = np.float64 | Array
Mask: TypeAlias = bool | np.bool_ | NDArray[np.bool_]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Shape: TypeAlias = tuple[int, ...]
Tree = TypeVar("Tree")  # Numbers inside nested, perhaps named, tuples.
Arguments = ParamSpec("Arguments")

if TYPE_CHECKING:

    class Numeric(np.float64, NDArray[np.float64]):  # type: ignore[misc, override]
        """A number, or an array when the inputs are. A checker cannot tell which, so it allows both uses."""

        def __index__(self) -> int: ...

    def absolute(value: Floats, /) -> Floats: ...
else:
    Numeric = float | Array
    absolute = abs

ZERO, ONE, INFINITY, NAN = np.float64(0), np.float64(1), np.float64("inf"), np.float64("nan")
ROUNDING = 1e-11  # A solved value this near its goal, in relative terms, differs by rounding alone.
BLOCK = 8192  # Scenarios solved at a time: temporaries then stay in the processor's cache.


def where(condition: Mask, yes: Floats, no: Floats) -> Floats:
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


def clip(value: Floats, low: Floats, high: Floats) -> Floats:
    if isinstance(value, float) and isinstance(low, float) and isinstance(high, float):
        if value < low:
            return low
        return high if value > high else value
    return np.minimum(np.maximum(value, low), high)


def larger(first: Floats, second: Floats) -> Floats:
    return where(first > second, first, second)


def smaller(first: Floats, second: Floats) -> Floats:
    return where(first < second, first, second)


def total(terms: Iterable[Floats]) -> Floats:
    return sum(terms, ZERO)


def stacked(rows: Iterable[Floats], shape: Shape = ()) -> Array:
    """The rows along a new first axis, broadcast against one another and to at least ``shape``."""
    return np.array(np.broadcast_arrays(np.empty(shape), *rows)[1:], dtype=float)


def side_by_side(columns: Iterable[Floats]) -> Array:
    """The columns along a new last axis, broadcast against one another."""
    return np.stack(np.broadcast_arrays(*columns), axis=-1, dtype=float)


def floats(value: ArrayLike) -> Array:
    """As an array of floats, where numpy's types lose track of what a result is."""
    return np.asarray(value, dtype=np.float64)


def over(value: Floats, axes: int = 1) -> Array:
    """A scenario's number, to be broadcast over some further axes."""
    return np.asarray(value)[(..., *[None] * axes)]


def some(condition: Mask) -> bool:
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def every(condition: Mask) -> bool:
    return condition is True or bool(condition.all() if isinstance(condition, np.ndarray) else condition)


def snap(value: Floats, goal: Floats) -> Floats:
    """The goal itself, where a solved value differs from it by rounding alone."""
    return where(absolute(value - goal) <= ROUNDING * absolute(goal), goal, value)


def tidy(value: Floats) -> Floats:
    """A sum or a share of some parts, without the rounding error that came of dividing it into them."""
    return snap(value, np.round(value, 6))


def quietly(function: Callable[Arguments, Tree]) -> Callable[Arguments, Tree]:
    """Silence numpy's warnings: limits such as a free unit are meant to give 0 or infinity."""
    return np.errstate(all="ignore")(function)


def root_ratio(gain: Floats, price: Floats) -> Floats:
    """sqrt(gain / price), taking 0/0 as 0: buy the least of what is both free and useless."""
    return where(gain > 0, (gain / price) ** 0.5, ZERO)


def public(value: Floats, shape: Shape) -> Numeric:
    """A plain number for one scenario, else a read-only array of the scenarios' shape."""
    return cast("Numeric", np.broadcast_to(value, shape) if shape else float(value))


def put(table: Array, index: Shape, column: Iterable[Floats]) -> None:
    """Set one scenario's values, in a table whose first axis runs over them."""
    np.moveaxis(table, 0, -1)[index] = list(column)


def map_arrays(function: Callable[[Array], Floats], tree: Tree) -> Tree:
    """Apply a function to every array inside nested tuples."""
    if isinstance(tree, tuple):
        return _like(tree, [map_arrays(function, branch) for branch in tree])
    return cast("Tree", function(tree)) if isinstance(tree, np.ndarray) else tree


def pick(tree: Tree, shape: Shape, index: Shape | NDArray[np.bool_]) -> Tree:
    """One scenario out of many, or those that a mask selects."""
    return map_arrays(lambda array: np.broadcast_to(array, shape)[index], tree)


def shape_of(tree: tuple[object, ...]) -> Shape:
    """That of the scenarios in nested tuples."""
    shapes = _shapes(tree)
    return np.broadcast_shapes(*shapes) if shapes else ()


def in_blocks(function: Callable[..., Tree], *inputs: object) -> Tree:
    """Call an elementwise function of nested tuples, a block of scenarios at a time."""
    shape = shape_of(inputs)
    if not shape or np.prod(shape) <= BLOCK:
        return function(*inputs)
    size = int(np.prod(shape))
    flat = map_arrays(lambda array: np.broadcast_to(array, shape).reshape(-1), inputs)
    starts = range(0, size, BLOCK)
    blocks = [function(*_block(flat, start)) for start in starts]
    return _joined(blocks, [min(BLOCK, size - start) for start in starts], shape)


def redo_where(condition: Mask, result: Tree, function: Callable[..., Tree], *inputs: object) -> Tree:
    """Replace a tuple of results by ``function(*inputs)``, computed only where a condition holds."""
    if not some(condition):
        return result
    if every(condition):
        return function(*inputs)
    shape = np.broadcast_shapes(*_shapes((condition, *inputs)))
    mask = np.broadcast_to(condition, shape)
    redone = function(*pick(inputs, shape, mask))
    merged = stacked(cast("tuple[Floats, ...]", result), shape)
    merged[:, mask] = stacked(cast("tuple[Floats, ...]", redone), (int(mask.sum()),))
    return _like(result, merged)


def _shapes(tree: tuple[object, ...]) -> set[Shape]:
    shapes = set()
    for branch in tree:
        if isinstance(branch, tuple):
            shapes |= _shapes(branch)
        elif isinstance(branch, np.ndarray):
            shapes.add(branch.shape)
    return shapes


def _block(tree: Tree, start: int) -> Tree:
    return map_arrays(lambda array: array[start : start + BLOCK], tree)


def _joined(blocks: list[Tree], lengths: list[int], shape: Shape) -> Tree:
    if isinstance(blocks[0], tuple):
        fields = zip(*cast("list[tuple[object, ...]]", blocks), strict=True)
        return _like(blocks[0], [_joined(list(parts), lengths, shape) for parts in fields])
    full = [np.broadcast_to(np.asarray(block), n) for block, n in zip(blocks, lengths, strict=True)]
    return cast("Tree", np.concatenate(full).reshape(shape))


def _like(model: Tree, branches: Iterable[object]) -> Tree:
    return cast("Tree", getattr(model, "_make", tuple)(branches))


def block_diagonal(blocks: Array) -> Array:
    return floats(np.einsum("ab,aij->aibj", np.eye(len(blocks)), blocks)).reshape(2 * len(blocks), -1)
