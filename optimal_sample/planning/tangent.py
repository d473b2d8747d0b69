"""The bound that serves every trial. See docs/methods.md.

Information is concave in the pools' totals, so it lies below its tangent plane at any design. Cost is linear
in them. So a linear programme bounds a box, and is tight if the plane touches near the box's best design.
"""

from typing import NamedTuple

import numpy as np

from ..model.analysis import LEAST_DF
from ..model.arrays import Array, Floats, floats
from ..trial.assessment import Assessor, Ceiling, information_from
from ..trial.layout import Layout
from .bounding import Cutoff, Guide, LeastCost, MostPower
from .boxes import TIED, Box, Relaxed
from .charges import Charges
from .lattice import Lattice
from .linear_bound import Region, least_charged
from .needs import Needs, information_for, needs_of
from .square_root_rule import Priced, SquareRootRule

ROUNDING = 1e-10  # Allowed for in every slope.
STEPS, STEPS_OVER_TIME, STEPS_AMONG_STRETCHES = 4, 6, 50
FIRST_BOX_FACTOR = 8
# The share of a guide's clusters that is spread over every group, for those now of use.
REVIVED, REVIVED_AMONG_STRETCHES = 0.01, 0.5
NEARLY_EMPTY = 1e-9


class Corner(NamedTuple):
    """For one claim, what each estimate has at a box's largest design and under its best test."""

    claim: Assessor
    ceiling: Ceiling
    information: Array
    powers: Array

    @property
    def power(self) -> Array:
        if self.ceiling.combined == "product":
            return floats(self.powers.prod(1))
        return floats(
            np.minimum(self.powers.sum(1), 1) if self.ceiling.combined == "sum" else self.powers.min(1)
        )

    @property
    def of_others(self) -> Floats:
        """What each estimate's power is multiplied by, at most, in the claim's."""
        return (
            self.powers.prod(1, keepdims=True) / self.powers
            if self.ceiling.combined == "product"
            else np.float64(1)
        )


class Plane(NamedTuple):
    """In any design of a box, cost ≥ ``least`` + Σ multipliers·(information − what is needed)."""

    least: Array
    multipliers: Array
    guide: Guide


class TangentBound:
    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.problem, schedule = lattice, lattice.problem, lattice.problem.trial.schedule
        self.steps = STEPS if schedule.is_saturated else STEPS_OVER_TIME
        self.revived = REVIVED
        if schedule.skip_periods:
            self.steps, self.revived = STEPS_AMONG_STRETCHES, REVIVED_AMONG_STRETCHES

    def narrowed(self, box: Box, cutoff: Cutoff) -> Box:
        return box

    def least_cost(self, boxes: Relaxed, cutoff: Cutoff, charges: Charges | None) -> LeastCost:
        region, corners = self._corners(boxes, cutoff.budget)
        pairs = list(zip(corners, cutoff.powers, strict=True))
        needs = Needs.together([self._needs(corner, power, boxes) for corner, power in pairs])
        plane = self._plane(boxes, region, corners, needs, charges)
        reached = np.all([corner.power >= power - TIED for corner, power in pairs], axis=0)
        return LeastCost(np.where(reached, plane.least, np.inf), plane.guide)

    def most_power(self, boxes: Relaxed, cutoff: Cutoff, charges: Charges | None) -> MostPower:
        """The money that a box has to spare, over the least for some needs, can buy only so much more."""
        region, (corner,) = self._corners(boxes, cutoff.budget)
        claim, ceiling, near = corner.claim, corner.ceiling, self._near(boxes)
        each_must_reach = ceiling.combined != "sum"
        if cutoff.powers and each_must_reach:
            needs = self._needs(corner, cutoff.powers[0], boxes)
            needed_at_best_df = information_for(
                ceiling, self._own_power(corner, cutoff.powers[0]), ceiling.df
            )
        else:
            information = claim.information(near)
            errors = claim.least_errors(information)
            spent = np.einsum("bgp,gp->b", near.totals, self.problem.prices)
            needed_at_best_df = (
                information * (errors / errors.max(1, keepdims=True)) ** 2 * (cutoff.budget / spent)[:, None]
            )
            needs = Needs.flat(needed_at_best_df, self.problem.trial.groups)
        plane, needed = self._plane(boxes, region, [corner], needs, charges), needs.at(near.counts)
        # By the plane, Σ multipliers·(information − needed) ≤ budget − least. So not every estimate can pass
        # what it needs by more than this share.
        spare = (cutoff.budget - plane.least) / (plane.multipliers * needed).sum(1)
        most = np.fmin(np.maximum(needed_at_best_df + spare[:, None] * needed, 0), corner.information)
        power, error = corner.power, claim.least_errors(corner.information).max(1)
        if each_must_reach:
            own = ceiling.test.power(ceiling.distances * most**0.5, ceiling.df) * corner.of_others
            power = np.fmin(power, own.max(1))
        if not needs.rebates.any():
            error = np.fmax(error, claim.least_errors(most).min(1))
        return MostPower(power, error, plane.guide)

    def _near(self, boxes: Relaxed) -> Layout:
        return self._laid_out(boxes.centre)

    def _laid_out(self, points: Array) -> Layout:
        lattice = self.lattice
        whole_sizes = np.where(lattice.is_size[:, None], np.rint(points), np.maximum(points, NEARLY_EMPTY))
        return self.problem.laid_out(lattice.design(whole_sizes))

    def _corners(self, boxes: Relaxed, budget: Floats) -> tuple[Region, list[Corner]]:
        least, most = self._laid_out(boxes.low), self._laid_out(boxes.high)
        region = Region.of(self.lattice, boxes.low, boxes.high)
        clusters, corners = region.most_clusters(self.problem.prices, budget), []
        for claim in self.problem.assessors:
            ceiling, bounded = claim.ceiling(least, most, clusters), claim.optimistic(least, most)
            information = bounded.information(most) * (1 + ROUNDING)
            powers = ceiling.test.power(ceiling.distances * information**0.5, ceiling.df)
            has_df = (ceiling.df >= LEAST_DF).all(-1, keepdims=True)
            powers = np.where(has_df, np.nan_to_num(powers, nan=1), 0)
            corners.append(Corner(bounded, ceiling, information, powers))
        return region, corners

    def _own_power(self, corner: Corner, power: Floats) -> Floats:
        """What each estimate must reach by itself."""
        return np.minimum(power / corner.of_others, 1 - ROUNDING)

    def _needs(self, corner: Corner, power: Floats, boxes: Relaxed) -> Needs:
        if corner.ceiling.combined == "sum":
            return Needs.flat(np.zeros_like(corner.information), self.problem.trial.groups)
        return needs_of(corner.claim, corner.ceiling, self._own_power(corner, power), self._near(boxes))

    def _plane(
        self, boxes: Relaxed, region: Region, corners: list[Corner], needs: Needs, charges: Charges | None
    ) -> Plane:
        lattice, rows = self.lattice, len(self.lattice)
        prices, refund = self.problem.prices, 0.0
        if charges is not None:
            prices, refund = prices + charges.on_units, charges.refund
        start = boxes.centre[:rows].T.copy()
        low, high = boxes.low[:rows].T, boxes.high[:rows].T
        if lattice.has_total:
            counts = start[:, : lattice.counts]
            counts += self.revived * counts.mean(1, keepdims=True)
        if self.problem.trial.schedule.skip_periods:  # Each new size would need all its matrices.
            low, high = (np.where(lattice.is_count, end, np.rint(start)) for end in (low, high))
        # The first box has no parent to start from, and its bound is passed on to every other.
        steps = self.steps * (FIRST_BOX_FACTOR if np.isnan(boxes.shadow_prices).all() else 1)
        is_over_time = not self.problem.trial.schedule.is_saturated
        rule = SquareRootRule(self.problem, lattice, [each.claim for each in corners], prices, is_over_time)
        best = rule.run(Priced(start, boxes.shadow_prices.T), low, high, needs, steps)
        layout, slopes = rule.slopes(best.points)
        multipliers = best.shadow_prices / information_from(slopes, layout) ** 2
        worth = np.einsum("be,begp->bgp", multipliers, slopes) * (1 + ROUNDING)
        worth[..., 0] += np.einsum("be,beg->bg", multipliers, needs.rebates)
        least, factor = least_charged(region, prices, worth, (multipliers * needs.intercept).sum(1))
        guide = Guide(lattice.completed(best.points.T), best.shadow_prices.T)
        return Plane(least - refund - TIED * (abs(least) + abs(refund)), factor[:, None] * multipliers, guide)
