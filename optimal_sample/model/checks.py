"""Input checks. Each returns clean numbers, or raises an error that names the input."""

from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

import numpy as np

from .arrays import INFINITY, Floats, Shape, every
from .errors import InvalidInputError

Bounds: TypeAlias = Mapping[str, Any]
LARGEST = 1e100  # Squares and products of inputs must stay inside floating point.


def numbers(name: str, value: Any, *, infinite: bool = False) -> Floats:
    """A numpy float, or a read-only copy of an array, with no NaN."""
    if type(value) in (float, int, np.float64) and -LARGEST <= value <= LARGEST:
        return np.float64(value)
    if value is None:
        raise InvalidInputError(f"{name} is missing. Give it a number.", name=name)
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "iufO" or (
            given.dtype.kind == "O" and any(isinstance(item, str | bool) for item in given.flat)
        ):
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInputError(
            f"{name} must be a number or a list of numbers, got {repr(value)[:60]}.", name=name
        ) from None
    if array.size == 0:
        raise InvalidInputError(f"{name} is empty. Give at least one value.", name=name)
    array.flags.writeable = False
    result = array if array.ndim else array[()]
    usable = (abs(result) <= LARGEST) | (infinite & (result == INFINITY))
    require(name, result, usable, "a finite number (at most 1e100 in size)")
    return result


def require(name: str, value: Floats, holds: Any, expected: str, *, maybe_percent: bool = False) -> None:
    """Raise, quoting the first offending value, unless a condition holds everywhere."""
    if every(holds):
        return
    index = int(np.argmin(holds)) if np.ndim(holds) else None
    bad = float(value if index is None else np.broadcast_to(value, np.shape(holds)).flat[index])
    message = f"{name} must be {expected}, got {bad:g}."
    if maybe_percent and 1 < bad <= 100:
        message += f" If you meant {bad:g}%, pass {bad / 100:g}."
    raise InvalidInputError(message, name=name, index=index)


def positive(name: str, value: Any) -> Floats:
    value = numbers(name, value)
    require(name, value, value > 0, "above 0")
    return value


def at_least(name: str, value: Any, least: float = 0) -> Floats:
    value = numbers(name, value)
    require(name, value, value >= least, f"{least:g} or more")
    return value


def count(name: str, value: Any, least: int = 0) -> Floats:
    value = at_least(name, value, least)
    require(name, value, value % 1 == 0, "a whole number")
    return value


def one_number(name: str, value: Floats) -> float:
    if np.ndim(value):
        raise InvalidInputError(f"{name} must be one number here, not a list.", name=name)
    return float(value)


def share(name: str, value: Any, *, zero: bool = True, one: bool = True) -> Floats:
    """A proportion. ``zero`` and ``one`` say whether each end is allowed."""
    value = numbers(name, value)
    holds = (value >= 0 if zero else value > 0) & (value <= 1 if one else value < 1)
    if not every(holds):
        expected = "between 0 and 1"
        if not (zero and one):
            expected += " (" + " and ".join(["above 0"] * (not zero) + ["below 1"] * (not one)) + ")"
        require(name, value, holds, expected, maybe_percent=True)
    return value


def correlation(name: str, value: Any) -> Floats:
    value = numbers(name, value)
    require(name, value, abs(value) < 1, "between -1 and 1 (both excluded)", maybe_percent=True)
    return value


def shares_of_whole(name: str, value: Any, *, zero: bool = False) -> Floats:
    """A list of proportions that add up to 1."""
    value = share(name, value, zero=zero)
    if np.ndim(value) != 1:
        raise InvalidInputError(f"{name} must be a list of shares that add up to 1.", name=name)
    if abs(value.sum() - 1) > 1e-6:
        raise InvalidInputError(f"{name} must add up to 1, got {value.sum():g}.", name=name)
    return value / value.sum()


def choice(name: str, value: Any, options: Collection[Any]) -> Any:
    if not isinstance(value, str | int | float | np.generic | None) or value not in options:
        listed = ", ".join(map(repr, options))
        raise InvalidInputError(f"{name} must be one of {listed}, got {value!r}.", name=name)
    return value


def instance(name: str, value: Any, *kinds: type, module: str = "") -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join(f"{module}.{kind.__name__}(...)".lstrip(".") for kind in kinds)
        raise InvalidInputError(f"{name} must be {wanted}, got {repr(value)[:60]}.", name=name)


def common_shape(values: Mapping[str, Any]) -> Shape:
    """The shape that named inputs broadcast to."""
    shapes = {name: value.shape for name, value in values.items() if isinstance(value, np.ndarray)}
    if not shapes:
        return ()
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has {'×'.join(map(str, shape))}" for name, shape in shapes.items())
        raise InvalidInputError(
            f"Inputs have different numbers of values: {listed}. "
            "Give each one value or the same number, or use sweep() for every combination."
        ) from None


def ranges(
    bounds: Bounds | None, defaults: Mapping[str, tuple[float, float, float]]
) -> dict[str, tuple[Floats, Floats]]:
    """Read ``{name: (low, high)}`` or ``{name: fixed value}``.

    ``defaults`` gives each name's least allowed value, and its default low and high.
    """
    bounds = {} if bounds is None else bounds
    if not isinstance(bounds, Mapping):
        example = next(iter(defaults))
        raise InvalidInputError(f"bounds must look like {{{example!r}: (low, high)}}, got {bounds!r}.")
    result = {name: (np.float64(low), np.float64(high)) for name, (_, low, high) in defaults.items()}
    for name, given in bounds.items():
        choice("A key of bounds", name, defaults)
        pair = given if isinstance(given, tuple | list) else (given, given)
        if len(pair) != 2:
            raise InvalidInputError(f"bounds[{name!r}] must be (low, high), got {given!r}.", name=name)
        least, (low, high) = defaults[name][0], result[name]
        if pair[1] is not None:
            high = numbers(f"{name}_max", pair[1], infinite=True)
            require(f"{name}_max", high, high >= least, f"{least:g} or more")
        low = np.minimum(low, high) if pair[0] is None else at_least(f"{name}_min", pair[0], least)
        common_shape({f"{name}_min": low, f"{name}_max": high})
        require(f"{name}_min", low, low <= high, f"no larger than {name}_max (the bounds cross)")
        result[name] = low, high
    return result
