"""A problem's whole-number designs, and what its limits leave of a box of them."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..model.arrays import ONE, ZERO, Array, Flags, Floats, Mask, floats, total
from ..model.ranges import Range
from ..trial.layout import Point
from .boxes import NEARLY_WHOLE, TIED, Box
from .coordinates import Coordinates
from .problem import Problem
from .space import Space, Tie

LARGEST_TERM, LARGEST_EXACT_TERM = 20, 1000
NEAR_ENOUGH = 0.015  # Lets 0.33 stand for a third.
NEAR_SHARE = 0.005  # A size serves if whole units meet every share within it to half a point.
SIZES_TRIED = 200  # From this size up, they always do.
ROUGHLY = 1e-9


class Lattice(Coordinates):
    """Where groups may be empty, a last coordinate holds their total. Fixing it early settles the degrees of
    freedom and most of the cost, which would otherwise take every count.
    """

    def __init__(self, problem: Problem) -> None:
        space = problem.space
        facts = [given_fraction(space, tie) for tie in space.coordinates]
        pairs = zip(space.coordinates, facts, strict=True)
        super().__init__(
            space, [in_whole_terms(tie) if fact is None else _as_one(tie, fact) for tie, fact in pairs]
        )
        is_fact = np.array([fact is not None for fact in facts])
        for position in np.flatnonzero(is_fact):  # Other bounds may still rule the fact out.
            self.low[position], self.high[position] = max(self.low[position], 1), min(self.high[position], 1)
        self.problem, self.counts = problem, int(self.is_count.sum())
        # A total of the coordinates is one of clusters only if each counts them one by one.
        self.has_total = bool(self.counts > 1 and self.is_optional.any() and not is_fact[: self.counts].any())
        fewest = floats([variable.fewest for variable in self.space.variables]) / self.proportions
        np.maximum.at(self.low, self.of_variable, fewest)
        self.divided = [(position, tie) for position, tie in enumerate(self.ties) if tie.divided]

    def corners(self) -> Box:
        return Box(self.completed(self.low[:, None]), self.completed(self.high[:, None])).whole()

    def completed(self, points: Array) -> Array:
        """With any total that belongs to them."""
        own = points[: len(self)]
        return np.vstack([own, own[: self.counts].sum(0)]) if self.has_total else own

    def design(self, points: Array) -> Array:
        design = super().design(points)
        for position, tie in self.divided:
            design[list(tie.members)] = _divided(tie, points[position])
        return design

    def points(self, design: Point) -> Array:
        points, values = super().points(design), floats(design)
        for position, tie in self.divided:
            points[position] = values[list(tie.members[: tie.divided[0]])].sum(0)
        return points

    def rounded(self, design: Point, rounding: np.ufunc) -> Array:
        """A whole design near a fractional one."""
        points = self.points(design).round(6)
        whole = np.maximum(rounding(points), 1)
        if self.has_total:
            counts = points[: self.counts]
            whole[: self.counts] = apportioned(counts[:, None], rounding(counts.sum().round(6)))[:, 0]
            before, after = (
                self.problem.assessors[0].assess(each).standard_error
                for each in (floats(design), self.design(whole))
            )
            # Rounding down can empty a group that the effect rests on.
            if rounding is np.ceil or not after < 2 * before:
                whole[: self.counts] = np.ceil(counts)
        return self.design(whole)

    def allowed(self, points: Array) -> Mask:
        inside: Mask = self.space.meets_limits(self.design(points), TIED)
        for position, sizes in self._sizes_keeping_shares.items():
            inside = inside & (np.isin(points[position], sizes) | (points[position] >= sizes[-1]))
        return inside

    @cached_property
    def _sizes_keeping_shares(self) -> dict[int, Array]:
        """For each size that is divided in shares, the values that keep them. All from the last one up do."""
        keeping = {}
        for position, tie in self.divided:
            low, high = (corner[position, 0] for corner in self.corners())
            tried = np.arange(low, max(min(high, low + SIZES_TRIED), low) + 1)
            misses = abs(_divided(tie, tried) / tried - floats(tie.proportions)[:, None]).max(0)
            # If the bounds allow no size that is near enough, those that come nearest serve.
            keeping[position] = np.append(
                tried[misses <= max(NEAR_SHARE, misses.min()) + TIED], tried[-1] + 1
            )
        return keeping

    def snapped_to_shares(self, points: Array, *, upwards: bool) -> Array:
        """With each size that is divided in shares moved to the next that keeps them."""
        points = points.copy()
        for position, sizes in self._sizes_keeping_shares.items():
            own = points[position]
            if upwards:
                moved = sizes[np.minimum(np.searchsorted(sizes, own), len(sizes) - 1)]
            else:
                moved = np.append(0, sizes)[np.searchsorted(sizes, own, side="right")]
            points[position] = np.where(own >= sizes[-1], own, moved)
        return points

    # Shrinking boxes.

    def narrowed(self, box: Box, budget: Floats) -> Box:
        """Without designs that cost more than this, or break a limit. A box may be left empty."""
        box = self._within_sum(box, self.problem.prices, ZERO, budget)
        for limit in self.space.limits:
            if not limit.members:
                box = self._within_sum(box, self.problem.trial.nesting.measurements, *limit.ends)
        for weights, most in self._inequalities:
            box = _within_inequality(box, weights[:, None], most)
        if self.divided:
            box = Box(
                self.snapped_to_shares(box.low, upwards=True), self.snapped_to_shares(box.high, upwards=False)
            )
        return box

    def _within_sum(self, box: Box, on_units: Array, least: Floats, most: Floats) -> Box:
        """For a sum over the pools' units, which is linear in each coordinate alone."""
        if most < np.inf:
            value, slopes = self.sum_and_slopes(box.low, on_units)
            room = most * (1 + TIED) - value
            box = box.within(box.low, np.where(room >= 0, box.low + room / slopes, -1))
        if least > 0:
            value, slopes = self.sum_and_slopes(box.high, on_units)
            excess = value - least * (1 - TIED)
            # The floor keeps the bound valid where so large an excess has lost its last digits.
            box = box.within(
                box.high - np.floor(excess * (1 + TIED) / slopes), np.where(excess >= 0, box.high, -1)
            )
        return box

    def sum_and_slopes(self, points: Array, on_units: Array) -> tuple[Array, Array]:
        """The slopes are what one more of each coordinate adds, or 0 where that depends on rounding."""
        layout = self.problem.laid_out(self.design(points))
        per_cluster, slopes = layout.members * on_units, np.zeros(points.shape)
        amounts = layout.counts[..., None] * per_cluster
        slopes[: self.counts] = self.summed(per_cluster.sum(-1)).T
        if not self.divided:
            sizes = slice(self.counts, len(self))
            slopes[sizes] = np.tensordot(amounts, self.problem.pools_of_sizes, 2).T / points[sizes]
        return amounts.sum((1, 2)), slopes

    @cached_property
    def _inequalities(self) -> list[tuple[Array, float]]:
        """Weights on the coordinates, and the most that their sum may be."""
        rows, found = len(self) + self.has_total, []

        def weights_of(members: Sequence[int]) -> Array:
            return floats(np.bincount(self.of_variable[list(members)], self.proportions[list(members)], rows))

        of_total = np.eye(1, rows, rows - 1)[0]
        for limit in self.space.limits:
            if limit.members:
                summed = weights_of(limit.members)
                if self.has_total and not limit.among and len(limit.members) == self.problem.trial.groups:
                    summed = of_total
                for end, sign in ((limit.ends.low, -1), (limit.ends.high, 1)):
                    if limit.among and 0 < end < 1:
                        found.append((sign * (summed - end * weights_of(limit.among)), 0.0))
                    elif not limit.among and end < np.inf:
                        found.append((sign * summed, sign * float(end)))
        if self.has_total:
            difference = weights_of(range(self.problem.trial.groups)) - of_total
            found += [(difference, 0.0), (-difference, 0.0)]
        return found

    @cached_property
    def is_size(self) -> Flags:
        """For each row of a point."""
        rows = np.arange(len(self) + self.has_total)
        return (rows >= self.counts) & (rows < len(self))


def _within_inequality(box: Box, weights: Array, most: float) -> Box:
    terms = weights * np.where(weights > 0, box.low, box.high)
    room = most - terms.sum(0) + TIED * (abs(terms).sum(0) + abs(most))
    low = np.where(weights < 0, box.high + room / weights, box.low)
    high = np.where(weights > 0, box.low + room / weights, box.high)
    return box.within(low, np.where(room >= 0, high, -1))


def _divided(tie: Tie, size: Array) -> Array:
    """Whole units for each part of each group, which add up to the size. Every part keeps at least one."""
    parts, first = [], 0
    for count in tie.divided:
        left = size
        for index in range(first, first + count - 1):
            parts.append(
                np.clip(np.rint(tie.proportions[index] * size), 1, left - (first + count - 1 - index))
            )
            left = left - parts[-1]
        parts.append(left)
        first += count
    return floats(parts)


def apportioned(amounts: Array, totals: Floats) -> Array:
    """Whole amounts with these totals, by the largest remainders. Each column is rounded on its own."""
    whole = np.floor(amounts + ROUGHLY)
    places = np.argsort(np.argsort(whole - amounts, axis=0, kind="stable"), axis=0)
    return np.where(places < totals - whole.sum(0), whole + 1, whole)


def given_fraction(space: Space, tie: Tie) -> Floats | None:
    """A coordinate's value, if the user fixed it through a number that is not whole, such as a mean size.

    That number is a fact about the trial. Only what is chosen must be whole.
    """
    multiples = [
        (space.ranges[member], each) for member, each in zip(tie.members, tie.proportions, strict=True)
    ]
    multiples.append((tie.ends, ONE))
    multiples += [
        (limit.ends, total(tie.proportions))
        for limit in space.limits
        if limit.members == tie.members and limit.named and limit.named.role in ("count", "size")
    ]
    return next((ends.low / each for ends, each in multiples if is_fixed_fraction(ends)), None)


def is_fixed_fraction(ends: Range) -> bool:
    return bool(ends.low == ends.high and abs(ends.low - np.rint(ends.low)) > NEARLY_WHOLE)


def _as_one(tie: Tie, value: Floats) -> Tie:
    """Rescaled so that this value of its coordinate becomes 1, which the search takes as any fixed number."""
    return Tie(tie.members, tuple(each * value for each in tie.proportions))


def in_whole_terms(tie: Tie) -> Tie:
    """With the smallest whole numbers in its proportions or, failing any small ones, near them."""
    if len(tie.members) == 1 or tie.divided:
        return tie
    if tie.exactly:
        share = float(tie.proportions[1] / sum(tie.proportions))
        fraction = Fraction(share).limit_denominator(LARGEST_EXACT_TERM)
        if abs(fraction - share) < TIED:
            return tie._replace(
                proportions=tuple(floats([fraction.denominator - fraction.numerator, fraction.numerator]))
            )
    wanted = np.outer(np.arange(1, LARGEST_TERM + 1), np.divide(tie.proportions, np.min(tie.proportions)))
    errors = abs(np.rint(wanted) / wanted - 1).max(1)
    exact = errors < 1e-6
    best = exact.argmax() if exact.any() else np.maximum(errors, NEAR_ENOUGH).argmin()
    return tie._replace(proportions=tuple(np.rint(wanted[best])))
