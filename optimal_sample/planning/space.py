"""The designs that a question may choose from: variables, their bounds, ties, and limits on totals."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.arrays import INFINITY, ONE, ZERO, Floats, Mask, larger, smaller
from ..model.errors import InvalidInputError

Point: TypeAlias = tuple[Floats, ...]  # A design: one value for each variable.
Bounds: TypeAlias = Mapping[str, ArrayLike | Sequence[ArrayLike | None]]
ON_BOUND = 1e-9  # A value this near a bound, in relative terms, sits on it.


class Variable(NamedTuple):
    """A ``"count"`` is of independent units, a ``"size"`` is of units within them, and both can be whole."""

    name: str
    label: str
    role: Literal["count", "size", "share", "total"]
    low: Floats = ONE  # Unless the user bounds it.
    high: Floats = INFINITY
    least: float = 1  # What a user's bound may go down to.
    help: str | None = ""  # For its flag: by default its label, and None to leave it out of the help.


CLUSTERS = Variable("clusters", "Clusters in all", "total", low=ZERO)
UNITS = Variable("units", "Units in all", "total", low=ZERO)


class Range(NamedTuple):
    low: Floats
    high: Floats

    def overlap(self, other: "Range") -> "Range":
        return Range(larger(self.low, other.low), smaller(self.high, other.high))

    def holds(self, value: Floats, slack: float = ON_BOUND) -> Mask:
        """True for NaN, which is some other check's to report."""
        return np.logical_not((value < self.low * (1 - slack)) | (value > self.high * (1 + slack)))


class Bound(NamedTuple):
    """As the user gave it, with None for an end that was left out."""

    low: Floats | None
    high: Floats | None

    @property
    def is_fixed(self) -> bool:
        return self.low is not None and self.high is not None and bool(np.all(self.low == self.high))

    def completed(self, variable: Variable) -> Range:
        high = variable.high if self.high is None else self.high
        return Range(smaller(variable.low, high) if self.low is None else self.low, high)


GivenBounds: TypeAlias = Mapping[str, Bound]


class Tie(NamedTuple):
    """Variables, by position, that move together in these proportions."""

    members: tuple[int, ...]
    proportions: tuple[Floats, ...] = (ONE, ONE)


class Limit(NamedTuple):
    """A range for some function of the whole design. A total's function rises with every count and size."""

    of: Callable[[Point], Floats]
    ends: Range
    total: Variable | None = None
    named: Variable | None = None  # What a bound calls it, if it is not a total.


class Space(NamedTuple):
    variables: tuple[Variable, ...]
    ranges: tuple[Range, ...]
    ties: tuple[Tie, ...] = ()
    limits: tuple[Limit, ...] = ()

    @property
    def groups(self) -> list[Tie]:
        """One for each coordinate: the numbers that are left to choose once ties are allowed for."""
        tied = {member for tie in self.ties for member in tie.members}
        alone = [Tie((i,), (ONE,)) for i in range(len(self.variables)) if i not in tied]
        return sorted([*self.ties, *alone], key=lambda group: group.members)

    @property
    def choices(self) -> int:
        """How many coordinates are free, in any scenario."""
        return sum(bool(np.any(ends.low < ends.high)) for ends in map(self.range_of, self.groups))

    @property
    def capped(self) -> set[str]:
        """The totals that have an upper bound."""
        return {each.total.name for each in self.limits if each.total and np.all(each.ends.high < np.inf)}

    def range_of(self, group: Tie) -> Range:
        shared = Range(ZERO, INFINITY)
        for member, proportion in zip(group.members, group.proportions, strict=True):
            own = self.ranges[member]
            shared = shared.overlap(Range(own.low / proportion, own.high / proportion))
        return shared

    def contains(self, design: Point) -> Mask:
        inside: Mask = True
        for value, ends in zip(design, self.ranges, strict=True):
            inside = inside & ends.holds(value)
        return inside & self.meets_limits(design)

    def meets_limits(self, design: Point, slack: float = ON_BOUND) -> Mask:
        met: Mask = True
        for limit in self.limits:
            met = met & limit.ends.holds(limit.of(design), slack)
        return met


def spread(groups: Sequence[Tie], coordinates: Iterable[Floats]) -> Point:
    """The design at some coordinates."""
    values = {
        member: coordinate * proportion
        for group, coordinate in zip(groups, coordinates, strict=True)
        for member, proportion in zip(group.members, group.proportions, strict=True)
    }
    return tuple(values[member] for member in range(len(values)))


def gathered(groups: Sequence[Tie], design: Point) -> Point:
    """A design's coordinates."""
    return tuple(design[group.members[0]] / group.proportions[0] for group in groups)


def given_and_bounded(name: str) -> InvalidInputError:
    return InvalidInputError(f"{name} is both given and bounded. Keep one of the two.", name=name)


def with_fixed(bounds: GivenBounds, fixed: GivenBounds) -> GivenBounds:
    """Both together. No name may be in each."""
    if twice := fixed.keys() & bounds.keys():
        raise given_and_bounded(min(twice))
    return {**bounds, **fixed}


def fixed_at(values: Mapping[str, object]) -> dict[str, Bound]:
    numbers = {name: checks.numbers(name, value) for name, value in values.items() if value is not None}
    return {name: Bound(value, value) for name, value in numbers.items()}


def checked_bounds(bounds: object, variables: Iterable[Variable]) -> dict[str, Bound]:
    """Read ``{name: (low, high)}`` or ``{name: fixed value}``."""
    if bounds is None:
        return {}
    known = {variable.name: variable for variable in variables}
    if not isinstance(bounds, Mapping):
        example = next(iter(known))
        raise InvalidInputError(f"bounds must look like {{{example!r}: (low, high)}}, got {bounds!r}.")
    return {
        name: _checked_bound(known[checks.choice("A key of bounds", name, known)], given)
        for name, given in bounds.items()
    }


def _checked_bound(variable: Variable, given: object) -> Bound:
    name = variable.name
    pair = given if isinstance(given, tuple | list) else (given, given)
    if len(pair) != 2:
        raise InvalidInputError(f"bounds[{name!r}] must be (low, high), got {given!r}.", name=name)
    low_name, high_name = (name, name) if pair[0] is pair[1] else (f"{name}_min", f"{name}_max")
    low = None if pair[0] is None else checks.at_least(low_name, pair[0], variable.least)
    high = None if pair[1] is None else checks.numbers(high_name, pair[1], infinite=True)
    checks.common_shape({low_name: low, high_name: high})
    ends = Bound(low, high).completed(variable)
    checks.require(high_name, ends.high, ends.high >= variable.least, f"{variable.least:g} or more")
    if variable.role == "share":
        checks.share(low_name, ends.low, one=False)
        checks.share(high_name, ends.high, zero=False)
    checks.require(
        low_name, ends.low, ends.low <= ends.high, f"no larger than {high_name} (the bounds cross)"
    )
    return Bound(low, low if pair[0] is pair[1] else high)
