"""Input checks. Each returns clean numbers, or raises an error that names the input."""

import inspect
import sys
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar, cast

import numpy as np

from .arrays import INFINITY, Array, Floats, Mask, Shape, absolute, every
from .errors import InvalidInputError

Kind = TypeVar("Kind")
PACKAGE = __name__.partition(".")[0]
LARGEST = 1e100  # Squares and products of inputs must stay inside floating point.
SUM_TOLERANCE = 1e-6  # Shares typed to seven digits add up to 1.


def numbers(name: str, value: object, *, infinite: bool = False) -> Floats:
    """A numpy float, or a read-only copy of an array, with no NaN."""
    if isinstance(value, float | int) and not isinstance(value, bool) and -LARGEST <= value <= LARGEST:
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
    result: Floats = array if array.ndim else array[()]
    usable = (absolute(result) <= LARGEST) | (infinite & (result == INFINITY))
    require(name, result, usable, "a finite number (at most 1e100 in size)")
    return result


def require(
    name: str, value: Floats | float, holds: Mask, expected: str, *, maybe_percent: bool = False
) -> None:
    """Raise, quoting the first offending value, unless a condition holds everywhere."""
    if every(holds):
        return
    index = int(np.argmin(holds)) if np.ndim(holds) else None
    bad = float(value if index is None else np.broadcast_to(value, np.shape(holds)).flat[index])
    message = f"{name} must be {expected}, got {bad:g}."
    if maybe_percent and 1 < bad <= 100:
        message += f" If you meant {bad:g}%, write {bad / 100:g}."
    error = InvalidInputError(message, name=name, index=index)
    error.others = () if index is None else np.flatnonzero(np.logical_not(holds)).tolist()
    raise error


def positive(name: str, value: object) -> Floats:
    amount = numbers(name, value)
    require(name, amount, amount > 0, "above 0")
    return amount


def at_least(name: str, value: object, least: float = 0) -> Floats:
    amount = numbers(name, value)
    require(name, amount, amount >= least, f"{least:g} or more")
    return amount


def count(name: str, value: object, least: int = 0) -> Floats:
    amount = at_least(name, value, least)
    require(name, amount, amount % 1 == 0, "a whole number")
    return amount


def one_number(name: str, value: Floats | float) -> float:
    if np.ndim(value):
        raise InvalidInputError(f"{name} must be one number here, not a list.", name=name)
    return float(value)


def share(name: str, value: object, *, zero: bool = True, one: bool = True) -> Floats:
    """A proportion. ``zero`` and ``one`` say whether each end is allowed."""
    part = numbers(name, value)
    holds = (part >= 0 if zero else part > 0) & (part <= 1 if one else part < 1)
    if not every(holds):
        excluded = [end for end, allowed in (("above 0", zero), ("below 1", one)) if not allowed]
        expected = f"between 0 and 1 ({' and '.join(excluded)})" if excluded else "between 0 and 1"
        require(name, part, holds, expected, maybe_percent=True)
    return part


def correlation(name: str, value: object) -> Floats:
    r = numbers(name, value)
    require(name, r, absolute(r) < 1, "between -1 and 1 (both excluded)", maybe_percent=True)
    return r


def shares_of_whole(name: str, value: object, *, zero: bool = False) -> Array:
    """A list of proportions that add up to 1."""
    parts = np.asarray(share(name, value, zero=zero))
    if parts.ndim != 1:
        raise InvalidInputError(f"{name} must be a list of shares that add up to 1.", name=name)
    if abs(parts.sum() - 1) > SUM_TOLERANCE:
        raise InvalidInputError(f"{name} must add up to 1, got {parts.sum():g}.", name=name)
    return parts / float(parts.sum())


def choice(name: str, value: object, options: Collection[Kind]) -> Kind:
    if not isinstance(value, str | int | float | np.generic | None) or value not in options:
        listed = ", ".join(map(repr, options))
        raise InvalidInputError(f"{name} must be one of {listed}, got {value!r}.", name=name)
    return cast("Kind", value)


def switch(name: str, value: object) -> bool:
    return bool(choice(name, value, (False, True)))


def instance(name: str, value: object, kind: Callable[..., Kind]) -> Kind:
    """The families have classes of the same name, so the error gives each one's import path."""
    assert isinstance(kind, type)  # Typed as a callable, because a checker refuses an abstract class.
    if isinstance(value, kind):
        return cast("Kind", value)
    wanted = " or ".join(map(import_path, concrete_kinds(kind)))
    got, advice = repr(value)[:60], ""
    if type(value).__module__.startswith(PACKAGE):
        got = import_path(type(value))
        home = got.rpartition(".")[0]
        if home != wanted.rpartition(" ")[2].rpartition(".")[0]:
            advice = f" That belongs with the functions in {home}."
    raise InvalidInputError(f"{name} must be {wanted}, got {got}.{advice}", name=name)


def concrete_kinds(kind: type[Kind]) -> list[type[Kind]]:
    """A class itself or, if it is abstract, those that implement it."""
    if not inspect.isabstract(kind):
        return [kind]
    subclasses: list[type[Kind]] = kind.__subclasses__()
    return list(dict.fromkeys(each for subclass in subclasses for each in concrete_kinds(subclass)))


def import_path(kind: type) -> str:
    if not kind.__module__.startswith(PACKAGE):
        return f"{kind.__module__}.{kind.__name__}"
    family = ".".join(kind.__module__.split(".")[:2])
    exported = kind.__name__ in getattr(sys.modules[family], "__all__", ())
    return f"{family if exported else PACKAGE}.{kind.__name__}"


def common_shape(values: Mapping[str, object]) -> Shape:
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
