"""A local search for good whole designs, which gives branch and bound something to beat.

It moves a few coordinates at a time, and then sets others to just meet the goal. It keeps the designs that
just miss too, because the best often lie beyond them. The moves come from a fixed seed, so the same inputs
give the same design.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.analysis import probit
from ..model.arrays import Array, Indices, floats
from ..trial.assessment import power_margins
from .lattice import Lattice, apportioned
from .numeric import CERTAIN_PROBIT

MOST_ROUNDS, PATIENCE, BEAM, KEPT = 40, 4, 12, 40
NEIGHBOURS_PER_COORDINATE, MOST_NEIGHBOURS = 250, 4000
MOST_MOVED = 4
COST_PER_PROBIT = 0.7  # Near 80% power, a probit more costs about this much more, in logs.
PENALTY = 1.5  # For missing the goal. At 1, a miss would cost just what it saves.
STRICT, PROHIBITIVE = 1e4, 1e8  # Penalties that put designs which meet the goal first.
BREAKS_LIMIT = 0.05  # What breaking a limit counts as: a miss worth about 5% of the cost.
STEP = 1e-4  # For differences, in relative terms.
SELDOM = 1e-4  # The weight of a coordinate that is drawn only if no other is left.
SCALES = np.array([0.9, 0.97, 1, 1.03, 1.1])


class Judged(NamedTuple):
    """Losses and misses are on about the scale of the log of the cost."""

    points: Array
    losses: Array
    misses: Array

    def best(self, count: int, penalty: float) -> "Judged":
        # A design with no clusters costs nothing, and must not come first for that.
        ranks = np.nan_to_num(self.losses + penalty * self.misses, nan=np.inf, neginf=np.inf)
        order = np.argsort(ranks, kind="stable")
        # Designs with the same loss and miss are the same design, or mirror images.
        differs = (
            abs(np.diff(self.losses[order], prepend=np.inf)) + abs(np.diff(ranks[order], prepend=np.inf))
        ) > 1e-13
        differs[0] = True
        kept = order[differs][:count]
        return Judged(self.points[:, kept], self.losses[kept], self.misses[kept])

    def beside(self, other: "Judged") -> "Judged":
        return Judged._make(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True))


class LocalSearch:
    def __init__(self, lattice: Lattice, near: Array) -> None:
        """``near`` is a good fractional design."""
        self.lattice, self.problem, self.goal = lattice, lattice.problem, lattice.problem.goal
        self.low, self.high = (corner[: len(lattice)] for corner in lattice.corners())
        self.free = np.flatnonzero(self.low < self.high)
        self.rng = np.random.default_rng(0)
        self.centre = np.clip(lattice.points(near)[:, None], self.low, self.high)
        power = self.problem.assessors[0].assess(near).power
        self.by_precision = self.goal.budget is not None and (
            self.goal.precision or probit(power) > CERTAIN_PROBIT
        )

    def good_designs(self, allowance: float) -> Array:
        """The best points found among about so many."""
        feasible = beam = self._judged(self._roundings(), self._merits).best(KEPT, PENALTY)
        count = min(
            NEIGHBOURS_PER_COORDINATE * self.free.size, MOST_NEIGHBOURS, int(allowance / PATIENCE / 2)
        )
        idle = 0
        for _ in range(min(MOST_ROUNDS, int(allowance / count)) if count else 0):
            parents = beam.best(BEAM, PENALTY).beside(feasible.best(BEAM // 3, STRICT)).points
            found = self._neighbours(parents, count, feasible.points[:, :1])
            before = feasible.losses[:1] + feasible.misses[:1] * STRICT
            beam, feasible = (
                beam.beside(found).best(KEPT, PENALTY),
                feasible.beside(found).best(KEPT, PROHIBITIVE),
            )
            idle = 0 if feasible.losses[:1] + feasible.misses[:1] * STRICT < before else idle + 1
            if idle == PATIENCE:
                break
        return feasible.points

    def _roundings(self) -> Array:
        """The fractional design with more and fewer clusters, and with its sizes rounded each way."""
        counts, found = self.lattice.counts, []
        for rounding, upwards in ((np.floor, False), (np.ceil, True)):
            for extra in range(-1, 3):
                points = np.repeat(self.centre, len(SCALES), axis=1)
                totals = np.maximum(np.floor(points[:counts].sum(0) * SCALES) + extra, 1)
                points[:counts] = apportioned(points[:counts] * totals / points[:counts].sum(0), totals)
                found.append(self.lattice.snapped_to_shares(rounding(points), upwards=upwards))
        return np.clip(np.hstack(found), self.low, self.high)

    def _merits(self, points: Array) -> Array:
        """With a column for each case of each claim. For a power goal, they are 0 where it is just met."""
        claims = [claim.cases(self.lattice.design(points)) for claim in self.problem.assessors]
        if self.by_precision:
            return floats(-2 * np.log(claims[0].standard_error))
        margins = power_margins(claims, self.goal.powers) if self.goal.powers else [probit(claims[0].power)]
        return COST_PER_PROBIT * np.hstack(margins)

    def _linear_merits(self, centre: Array) -> Callable[[Array], Array]:
        """Where power is costly: as linear in the logs of the informations and the counts, near one point."""

        def features(points: Array) -> Array:
            layout = self.problem.laid_out(self.lattice.design(points))
            informations = [claim.information(layout) for claim in self.problem.assessors]
            # A sequence may have no clusters, and 0 has no log.
            counts = layout.counts + 1 if self.problem.coordinates.is_optional.any() else layout.counts
            return floats(np.log(np.hstack([*informations, counts])))

        nudged = centre * (1 + STEP * np.eye(len(centre), len(centre) + 1))
        at, merits = features(nudged), self._merits(nudged)
        changes = np.nan_to_num(at[:-1] - at[-1]), np.nan_to_num(merits[:-1] - merits[-1])
        slopes = np.linalg.lstsq(*changes, rcond=1e-3)[0]
        return lambda points: floats(merits[-1] + (features(points) - at[-1]) @ slopes)

    def _judged(self, points: Array, merits: Callable[[Array], Array]) -> Judged:
        log_cost, merit = np.log(self.problem.cost(self.lattice.design(points))), merits(points).min(1)
        outside = np.where(self.lattice.allowed(points), 0, BREAKS_LIMIT)
        if self.goal.budget is None:
            return Judged(points, floats(log_cost), outside + np.maximum(-merit, 0))
        return Judged(points, -merit, outside + np.maximum(log_cost - np.log(self.goal.budget), 0))

    def _neighbours(self, parents: Array, count: int, best: Array) -> Judged:
        is_costly = self.problem.is_costly and not self.by_precision
        merits = self._linear_merits(best) if is_costly else self._merits
        points = self._moved(parents[:, self.rng.integers(parents.shape[1], size=count)])
        repaired = slice(count // 3, None)
        points[:, repaired] = self._repaired(points[:, repaired], merits, best)
        _, distinct = np.unique(self.rng.random(len(points)) @ points, return_index=True)
        judged = self._judged(points[:, distinct], merits)
        if not is_costly:
            return judged
        return self._judged(
            judged.best(KEPT // 2, PENALTY).beside(judged.best(KEPT, STRICT)).points, self._merits
        )

    def _chosen(self, weights: Array) -> tuple[Indices, Indices]:
        """A coordinate for each point, drawn in proportion to its column of weights."""
        running = weights.cumsum(0)
        return (running < self.rng.random(weights.shape[1]) * running[-1]).sum(0), np.arange(weights.shape[1])

    def _moved(self, parents: Array) -> Array:
        """Up and down in turn, so that clusters move between groups."""
        points, count, counts = parents.copy(), parents.shape[1], self.lattice.counts
        moves, upwards = self.rng.integers(1, MOST_MOVED + 1, count), self.rng.random(count) < 0.5
        # One size is shared by many groups, and matters as much as several of their counts.
        counts_per_size = counts / max(len(points) - counts, 1)
        weights = np.where(self.lattice.is_count, 1, max(counts_per_size / 4, 1))[:, None]
        for move in range(MOST_MOVED):
            which = self._chosen(np.where(upwards, points < self.high, points > self.low) * weights)
            # Mostly by 1, and further where the numbers are large.
            length = np.ceil(abs(self.rng.normal(0, np.sqrt(0.3 + points[which] / 15))))
            points[which] += np.where(move < moves, np.where(upwards, length, -length), 0)
            points, upwards = np.clip(points, self.low, self.high), np.logical_not(upwards)
        grew = (points[counts:] > parents[counts:]).any(0)
        larger, smaller = (self.lattice.snapped_to_shares(points, upwards=way) for way in (True, False))
        return np.clip(np.where(grew, larger, smaller), self.low, self.high)

    def _repaired(self, points: Array, merits: Callable[[Array], Array], best: Array) -> Array:
        """Set some coordinates in turn to just meet the goal or, under a budget, to match ``best``."""
        lattice, budget = self.lattice, self.goal.budget
        at_best, *larger = merits(best + np.eye(len(best), len(best) + 1, 1))
        slopes = np.nan_to_num(larger - at_best) / np.log((best + 2) / (best + 1))
        spare = merits(points) - (0 if budget is None else at_best.min())
        # Sizes are coarse, so they seldom serve. A group that is empty is better left so.
        weights = np.where(lattice.is_count[:, None], np.minimum(points, 1) + SELDOM, 0.3) * (
            self.low < self.high
        )
        if lattice.divided:
            weights[lattice.counts :] *= SELDOM
        for _ in range(min(len(at_best) + 1, lattice.counts + 1, self.free.size)):
            which = self._chosen(weights)
            own, before = slopes[which[0]], points[which]
            matters = own > 0.05 * own.max(1, keepdims=True)
            needed = np.where(matters, -spare / own, -np.inf).max(1)
            after = np.ceil((before + 1) * np.exp(np.clip(np.nan_to_num(needed, neginf=0), -0.5, 0.5)) - 1)
            points[which] = np.clip(after, self.low[which[0], 0], self.high[which[0], 0])
            spare += own * np.log((points[which] + 1) / (before + 1))[:, None]
            weights[which] *= SELDOM
        if budget is not None:
            cost, prices = lattice.sum_and_slopes(points, self.problem.prices)
            which = self._chosen(np.minimum(points, 1) * (self.low < self.high) * (prices > 0) + SELDOM**2)
            points[which] += np.nan_to_num(np.floor((budget - cost) / prices[which]), posinf=0, neginf=0)
        return np.clip(points, self.low, self.high)
