"""The bound for two arms, in closed form: a box's best design on the frontier, at its most df."""

import numpy as np

from ..model.analysis import LEAST_DF, satterthwaite_df
from ..model.arrays import INFINITY, ONE, ZERO, Array, Floats, clip, floats, stacked, where
from ..model.ranges import Range
from ..model.variance import optimal_cluster_size, pooled_ratio
from ..trial.pair import Arm, Arms, Pair, Sizes, control_unit_share, effect_variance, sizes_of, total_cost
from .bounding import Cutoff, Guide, LeastCost, MostPower
from .boxes import TIED, Box, Relaxed
from .charges import Charges
from .frontier import REACHED, Aim, Frontier
from .lattice import Lattice
from .pair_optimum import sharing_among
from .space import CLUSTERS

NARROWINGS = 2


class PairBound:
    def __init__(self, lattice: Lattice, pair: Pair) -> None:
        self.lattice, self.pair = lattice, pair
        equal, self.ratio = sharing_among(lattice.ties)
        # Letting a common size differ within its box weakens the bound a little, and saves a root search.
        self.equal = None if equal == "size" else equal
        caps = [limit.ends.high for limit in lattice.space.limits if limit.named == CLUSTERS]
        self.most_clusters = caps[0] if caps else INFINITY

    def most_power(self, boxes: Relaxed, cutoff: Cutoff, charges: Charges | None) -> MostPower:
        least, most = self._ends(boxes)
        df, null_ratio, imbalance = self._best_test(least, most, cutoff.budget)
        arms, refund = self._arms(least, most, charges)
        sizes = Frontier(arms, self.equal, self.ratio).best(
            Aim(is_budget=True, amount=cutoff.budget + refund)
        )
        error = np.sqrt(effect_variance(arms, sizes) * imbalance)
        power = self.pair.test.power(self.pair.difference / error, df, null_ratio)
        return MostPower(
            where(df >= LEAST_DF, power, -INFINITY),
            error * self.pair.scale,
            Guide(self._points(sizes, boxes), boxes.shadow_prices),
        )

    def least_cost(self, boxes: Relaxed, cutoff: Cutoff, charges: Charges | None) -> LeastCost:
        least, most = self._ends(boxes)
        variance = self._largest_variance(least, most, cutoff)
        arms, refund = self._arms(least, most, charges)
        sizes = Frontier(arms, self.equal, self.ratio).best(Aim(is_budget=False, amount=variance))
        reached = effect_variance(arms, sizes) <= variance * REACHED
        cost = total_cost(arms, sizes) * (1 - TIED) - refund - TIED * abs(refund)
        return LeastCost(
            np.where(reached, cost, np.inf), Guide(self._points(sizes, boxes), boxes.shadow_prices)
        )

    def narrowed(self, box: Box, cutoff: Cutoff) -> Box:
        """Welch's df and a pooled test's critical value move with the allocation, and are bounded only
        loosely over a wide range of it. Ruling out lopsided spending tightens both, which rules out more.
        """
        moves = self.pair.test.kind == "welch" or self.pair.pooled_rates is not None
        if not (moves and cutoff.powers and cutoff.budget < np.inf):
            return box
        for _ in range(NARROWINGS):
            box = self._spending_wisely(box, cutoff)
        return box

    def _ends(self, box: Box | Relaxed) -> tuple[Sizes, Sizes]:
        return sizes_of(self.lattice.design(box.low)), sizes_of(self.lattice.design(box.high))

    def _points(self, sizes: Sizes, boxes: Box | Relaxed) -> Array:
        """With a column for each box, even where they all have the same design."""
        return self.lattice.points(stacked(sizes, boxes.low.shape[1:]))

    def _spending_wisely(self, box: Box, cutoff: Cutoff) -> Box:
        """Spending c on an arm leaves it a variance of at least burden / c. So the control arm's spending
        lies between the roots of burden0 / c + burden1 / (budget − c) = variance.
        """
        (least, most), budget = self._ends(box), cutoff.budget
        variance = self._largest_variance(least, most, cutoff) * REACHED
        (control, treatment), _ = self._arms(least, most, None)
        burden0, burden1 = _least_burden(control), _least_burden(treatment)
        middle = (budget + (burden0 - burden1) / variance) / 2
        reach = np.sqrt(middle**2 - burden0 * budget / variance)
        spent0 = Range(middle - reach, middle + reach)
        spent1 = Range(budget - spent0.high, budget - spent0.low)
        low = least._replace(
            k0=spent0.low / control.cost(ONE, most.m0), k1=spent1.low / treatment.cost(ONE, most.m1)
        )
        high = most._replace(
            k0=spent0.high / control.cost(ONE, least.m0), k1=spent1.high / treatment.cost(ONE, least.m1)
        )
        # With no roots, no spending is enough.
        return box.within(self._points(low, box), np.where(reach >= 0, self._points(high, box), 0))

    def _largest_variance(self, least: Sizes, most: Sizes, cutoff: Cutoff) -> Floats:
        df, null_ratio, imbalance = self._best_test(least, most, cutoff.budget)
        signal = self.pair.test.signal_for(cutoff.powers[0], df, null_ratio)
        return where(df >= LEAST_DF, (self.pair.difference / signal) ** 2 / imbalance, ZERO)

    def _arms(self, least: Sizes, most: Sizes, charges: Charges | None) -> tuple[Arms, float]:
        """Held to the boxes, at prices with any charges; and the refund of those."""
        prices, refund = floats([[arm.cluster_cost, arm.unit_cost] for arm in self.pair.arms]), 0.0
        if charges is not None:
            # An individual is a cluster's one unit. Charges shrink until no price is below 0.
            added = np.pad(charges.on_units, ((0, 0), (2 - charges.on_units.shape[1], 0)))
            share = np.min(prices / -added, where=added < 0, initial=1)
            prices, refund = np.maximum(prices + share * added, 0), share * charges.refund

        def arm(position: int, k: Range, m: Range) -> Arm:
            of_cluster, of_unit = prices[position]
            return Arm(self.pair.arms[position].variance.chord(*m), of_cluster, of_unit, k, m)

        control = arm(0, Range(least.k0, most.k0), Range(least.m0, most.m0))
        treatment = arm(1, Range(least.k1, most.k1), Range(least.m1, most.m1))
        return (control, treatment), refund

    def _best_test(self, least: Sizes, most: Sizes, budget: Floats) -> tuple[Floats, Floats, Floats]:
        """The most df, the lowest pooled ratio and the least imbalance of any affordable design in a box."""
        pair = self.pair
        # Spare money buys no more clusters in all than it would in the cheaper arm.
        cheaper = np.minimum(pair.arms[0].cost(ONE, least.m0), pair.arms[1].cost(ONE, least.m1))
        affordable = least.k0 + least.k1 + (budget - total_cost(pair.arms, least)) / cheaper
        clusters = np.fmin(np.minimum(most.k0 + most.k1, self.most_clusters), affordable)
        df = pair.test.df(clusters * pair.clusters_kept)
        null_ratio: Floats = ONE
        most_control = Sizes(most.k0, least.k1, most.m0, least.m1)
        most_treated = Sizes(least.k0, most.k1, least.m0, most.m1)
        if pair.test.kind == "welch":
            # Satterthwaite's df peak where each arm's share of the variance is its share of the df.
            df0, df1 = pair.arm_df(most.k0), pair.arm_df(most.k1)
            share = clip(
                df0 / (df0 + df1), pair.control_share(most_control), pair.control_share(most_treated)
            )
            df = np.minimum(df - 2, satterthwaite_df(share, df0, df1))  # Each arm's mean costs one.
        if pair.pooled_rates is not None:
            ratios = [
                pooled_ratio(pair.pooled_rates, pair.control_share(one), control_unit_share(other))
                for one in (most_control, most_treated)
                for other in (most_control, most_treated)
            ]
            null_ratio = np.min(ratios, axis=0)
        return df, null_ratio, pair.imbalance(clusters)


def _least_burden(arm: Arm) -> Floats:
    """Variance times cost, at the best size in its range."""
    best = optimal_cluster_size(arm.variance.between, arm.variance.within, arm.cluster_cost, arm.unit_cost)
    m = clip(best, arm.m.low, arm.m.high)
    return arm.variance.of_cluster_mean(m) * arm.cost(ONE, m)
