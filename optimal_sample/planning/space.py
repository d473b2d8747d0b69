"""The designs that a question may choose from: variables, their bounds, ties, and limits on totals."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.arrays import INFINITY, ONE, ZERO, Floats, Indices, Mask, clip, smaller, total
from ..model.errors import InvalidInputError
from ..model.ranges import ON_BOUND, Range
from ..trial import costs
from ..trial.layout import Point
from ..trial.trial import Trial

Bounds: TypeAlias = Mapping[str, ArrayLike | Sequence[ArrayLike | None]]
ANY = Range(ZERO, INFINITY)


class Variable(NamedTuple):
    """A ``"count"`` is of independent units, a ``"size"`` is of units within them, and both can be whole."""

    name: str
    label: str
    role: Literal["count", "size", "share", "total"]
    low: Floats = ONE  # Unless the user bounds it.
    high: Floats = INFINITY
    least: float = 1  # What a user's bound may go down to.
    optional: bool = False  # A count that may be 0.
    fewest: float = 0  # In a whole design, if that is more than its lower bound.
    help: str | None = ""  # For its flag: by default its label, and None to leave it out of the help.


CLUSTERS = Variable("clusters", "Clusters in all", "total", low=ZERO)
UNITS = Variable("units", "Units in all", "total", low=ZERO)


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
    """Variables, by position, that are these multiples of one coordinate."""

    members: tuple[int, ...]
    proportions: tuple[Floats, ...] = (ONE, ONE)
    exactly: bool = False  # Whole numbers keep the proportions even if that takes large ones.
    # The members are parts of one size, so many for each group, and whole numbers keep their sum instead.
    divided: tuple[int, ...] = ()
    named: Variable | None = None  # What a bound calls the coordinate.
    ends: Range = ANY

    def of(self, design: Point) -> Floats:
        if self.divided:
            return total(design[member] for member in self.members[: self.divided[0]])
        return design[self.members[0]] / self.proportions[0]


class Limit(NamedTuple):
    """A range for the sum of some variables, or for that sum's share ``among`` others.

    With no members, it is for the ``units`` in all.
    """

    named: Variable | None  # What a bound calls it.
    ends: Range
    members: tuple[int, ...] = ()
    among: tuple[int, ...] = ()
    units: Callable[[Point], Floats] | None = None

    def of(self, design: Point) -> Floats:
        if self.units:
            return self.units(design)
        return (
            _sum(design, self.members) / _sum(design, self.among)
            if self.among
            else _sum(design, self.members)
        )


def _sum(design: Point, members: tuple[int, ...]) -> Floats:
    return (
        design[list(members)].sum(0)
        if isinstance(design, np.ndarray)
        else total(design[each] for each in members)
    )


class Named(NamedTuple):
    """Something about a design that has a name of its own: a variable, a coordinate, a sum or a share."""

    variable: Variable
    ends: Range
    of: Callable[[Point], Floats]
    members: tuple[int, ...]
    among: tuple[int, ...] = ()

    def changed(self, design: Point, value: Floats) -> Point:
        """The design in which it has this value, with all else in proportion."""
        own = self.of(design)
        factors = dict.fromkeys(self.among, (1 - value) / (1 - own)) if self.among else {}
        if len(self.members) == 1 and not self.among:  # It may have been 0.
            return tuple(value if i in self.members else each for i, each in enumerate(design))
        factors |= dict.fromkeys(self.members, value / own)
        return tuple(each * factors.get(i, ONE) for i, each in enumerate(design))


class Floor(NamedTuple):
    """The fewest clusters that an arm may have, and the least share of them all."""

    clusters: float = 0
    share: float = 0


class Space(NamedTuple):
    """A variable for each number in a design: the counts, and then the sizes."""

    variables: tuple[Variable, ...]
    ranges: tuple[Range, ...]
    ties: tuple[Tie, ...] = ()
    limits: tuple[Limit, ...] = ()

    @classmethod
    def of(
        cls,
        trial: Trial,
        variables: Sequence[Variable],
        bounds: GivenBounds,
        ties: Sequence[Tie] = (),
        limits: Sequence[Limit] = (),
    ) -> "Space":
        """With the bounds on its variables, and on the clusters and the units in all."""
        totals = []
        if CLUSTERS.name in bounds:
            totals.append(Limit(CLUSTERS, range_for(CLUSTERS, bounds), tuple(range(trial.groups))))
        if UNITS.name in bounds:
            totals.append(Limit(UNITS, range_for(UNITS, bounds), units=partial(costs.units, trial)))
        return cls(
            tuple(variables),
            tuple([range_for(each, bounds) for each in variables]),
            tuple(ties),
            (*totals, *limits),
        )

    @property
    def coordinates(self) -> list[Tie]:
        """The numbers that are left to choose once ties are allowed for."""
        tied = {member for tie in self.ties for member in tie.members}
        alone = [Tie((i,), (ONE,)) for i in range(len(self.variables)) if i not in tied]
        return sorted([*self.ties, *alone], key=lambda tie: tie.members)

    def range_of(self, tie: Tie) -> Range:
        shared = tie.ends
        for member, proportion in zip(tie.members, tie.proportions, strict=True):
            own = self.ranges[member]
            shared = shared.overlap(Range(own.low / proportion, own.high / proportion))
        return shared

    def spread(self, coordinates: Sequence[Floats]) -> Point:
        """The design at some coordinates."""
        values = {
            member: coordinate * proportion
            for tie, coordinate in zip(self.coordinates, coordinates, strict=True)
            for member, proportion in zip(tie.members, tie.proportions, strict=True)
        }
        return tuple(values[member] for member in range(len(values)))

    @property
    def choices(self) -> int:
        """How many coordinates are free, in any scenario."""
        return sum(bool(np.any(ends.low < ends.high)) for ends in map(self.range_of, self.coordinates))

    @property
    def leaves_only_scale(self) -> bool:
        """Whether the counts are in fixed proportions, and every size is fixed."""
        others = self.coordinates[1:]
        return all(
            self.variables[tie.members[0]].role == "size" and np.all(np.equal(*self.range_of(tie)))
            for tie in others
        )

    @property
    def totals(self) -> list[Limit]:
        """The user's limits on the clusters and the units in all."""
        return [each for each in self.limits if each.named and each.named.role == "total"]

    @property
    def capped(self) -> set[str]:
        """The totals that have an upper bound."""
        return {each.named.name for each in self.totals if each.named and np.all(each.ends.high < np.inf)}

    @property
    def named(self) -> list[Named]:
        found = [
            Named(each, self.ranges[i], itemgetter(i), (i,))
            for i, each in enumerate(self.variables)
            if each.label
        ]
        found += [Named(tie.named, tie.ends, tie.of, tie.members) for tie in self.ties if tie.named]
        return found + [
            Named(each.named, each.ends, each.of, each.members, each.among)
            for each in self.limits
            if each.named
        ]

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

    def of_groups(self, groups: Indices, among: int, trial: Trial) -> "Space":
        """For a ``trial`` that has only some groups, where all have the same sizes."""
        kept = [*groups.tolist(), *range(among, len(self.variables))]
        position = {old: new for new, old in enumerate(kept)}

        def renumbered(members: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(position[each] for each in members if each in position)

        ties = [tie._replace(members=renumbered(tie.members)) for tie in self.ties if renumbered(tie.members)]
        limits = [
            each._replace(units=partial(costs.units, trial))
            if each.units
            else each._replace(members=renumbered(each.members))
            for each in self.limits
        ]
        return Space(
            tuple(self.variables[each] for each in kept),
            tuple(self.ranges[each] for each in kept),
            tuple(ties),
            tuple(each for each in limits if each.members or each.units),
        )

    @property
    def groups_may_be_empty(self) -> bool:
        return self.variables[0].optional

    def arms_groups(self, trial: Trial) -> list[tuple[int, ...]]:
        """The groups whose clusters count for each arm. With two arms over time, all count for both."""
        if not self.groups_may_be_empty:
            return [(each,) for each in range(trial.groups)]
        if len(trial.arms) == 2:
            return [tuple(range(trial.groups))]
        has_arm = [(trial.schedule.arms == arm).any(1) for arm in range(len(trial.arms))]
        return [tuple(np.flatnonzero(each).tolist()) for each in has_arm]

    def with_floor(self, floor: Floor, trial: Trial) -> "Space":
        """Under each arm's clusters, as far as a group's own bounds go."""
        clusters, groups, every = np.float64(floor.clusters), trial.groups, tuple(range(trial.groups))
        if self.groups_may_be_empty:
            sums = [Limit(None, Range(clusters, INFINITY), each) for each in self.arms_groups(trial)]
            return self._replace(limits=(*self.limits, *sums))
        raised = (Range(clip(clusters, ends.low, ends.high), ends.high) for ends in self.ranges[:groups])
        shares = [
            Limit(None, Range(np.float64(floor.share), ONE), (each,), every) for each in every if floor.share
        ]
        return self._replace(ranges=(*raised, *self.ranges[groups:]), limits=(*self.limits, *shares))

    def with_sizes_up_to(self, largest: Floats) -> "Space":
        pairs = zip(self.variables, self.ranges, strict=True)
        capped = (
            Range(smaller(ends.low, largest), smaller(ends.high, largest)) if each.role == "size" else ends
            for each, ends in pairs
        )
        return self._replace(ranges=tuple(capped))


def range_for(variable: Variable, bounds: GivenBounds) -> Range:
    return (
        bounds[variable.name].completed(variable)
        if variable.name in bounds
        else Range(variable.low, variable.high)
    )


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
