"""Bounds on the whole two-arm designs in a box: its best fractional design, at its most df."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.analysis import LEAST_DF, satterthwaite_df
from ..model.arrays import INFINITY, ONE, ZERO, Floats, clip, where
from ..model.variance import ArmVariance, optimal_cluster_size, pooled_ratio
from ..planning.boxes import Box
from ..planning.lattice import Lattice, LeastCost, MostPower, Standard, Tariff
from ..planning.space import CLUSTERS, Range, Space
from .frontier import REACHED, Aim, Frontier
from .trial import Arm, Arms, Sizes, control_unit_share, effect_variance, total_cost

if TYPE_CHECKING:
    from .study import TwoArm

NARROWINGS = 2


class TwoArmLattice(Lattice):
    relaxes = True

    def __init__(self, study: "TwoArm", space: Space, effect: Floats) -> None:
        super().__init__(study, space, effect)
        self.trial = study.trial(effect)
        # Letting a common size differ within its box weakens the bound a little, and saves a root search.
        self.equal = None if study.sharing.equal == "size" else study.sharing.equal
        self.ratio = (
            None if study.ratio is None else self.groups[0].proportions[1] / self.groups[0].proportions[0]
        )
        caps = [limit.ends.high for limit in space.limits if limit.total is CLUSTERS]
        self.most_clusters = caps[0] if caps else INFINITY

    def most_power(self, box: Box, budget: Floats, tariff: Tariff) -> MostPower:
        df, null_ratio, imbalance = self._best_test(box, budget)
        arms = self._arms(box, tariff)
        sizes = Frontier(arms, self.equal, self.ratio).best(
            Aim(is_budget=True, amount=budget + tariff.refund)
        )
        error = np.sqrt(effect_variance(arms, sizes) * imbalance)
        power = self.trial.test.power(self.trial.difference / error, df, null_ratio)
        return MostPower(
            where(df >= LEAST_DF, power, -INFINITY), error * self.trial.scale, self.points(sizes)
        )

    def least_cost(self, box: Box, standard: Standard, tariff: Tariff) -> LeastCost:
        variance, arms = self._largest_variance(box, standard), self._arms(box, tariff)
        sizes = Frontier(arms, self.equal, self.ratio).best(Aim(is_budget=False, amount=variance))
        reached = effect_variance(arms, sizes) <= variance * REACHED
        return LeastCost(np.where(reached, total_cost(arms, sizes), np.inf), self.points(sizes))

    def narrowed(self, box: Box, standard: Standard) -> Box:
        """Welch's df and a pooled test's critical value move with the allocation, and are bounded only
        loosely over a wide range of it. Ruling out lopsided spending tightens both, which rules out more.
        """
        moves = self.trial.test.kind == "welch" or self.trial.pooled_rates is not None
        if not (moves and standard.powers and standard.budget < np.inf):
            return box
        for _ in range(NARROWINGS):
            box = box.without_empty()
            box = self._spending_wisely(box, standard.budget, self._largest_variance(box, standard) * REACHED)
        return box

    def lowest_prices(self) -> Tariff:
        control, treatment = self.trial.arms
        return Tariff(
            per_cluster=np.minimum(control.cluster_cost, treatment.cluster_cost),
            per_unit=np.minimum(control.unit_cost, treatment.unit_cost),
        )

    def _spending_wisely(self, box: Box, budget: Floats, variance: Floats) -> Box:
        """Spending c on an arm leaves it a variance of at least burden / c. So the control arm's spending
        lies between the roots of burden0 / c + burden1 / (budget − c) = variance.
        """
        control, treatment = self._arms(box, Tariff())
        burden0, burden1 = least_burden(control), least_burden(treatment)
        middle = (budget + (burden0 - burden1) / variance) / 2
        reach = np.sqrt(middle**2 - burden0 * budget / variance)
        spent0 = Range(middle - reach, middle + reach)
        spent1 = Range(budget - spent0.high, budget - spent0.low)
        low = Sizes(
            k0=spent0.low / control.cost(ONE, control.m.high),
            k1=spent1.low / treatment.cost(ONE, treatment.m.high),
            m0=control.m.low,
            m1=treatment.m.low,
        )
        high = Sizes(
            k0=spent0.high / control.cost(ONE, control.m.low),
            k1=spent1.high / treatment.cost(ONE, treatment.m.low),
            m0=control.m.high,
            m1=treatment.m.high,
        )
        # With no roots, no spending is enough.
        return box.within(self.points(low), np.where(reach >= 0, self.points(high), 0))

    def _largest_variance(self, box: Box, standard: Standard) -> Floats:
        df, null_ratio, imbalance = self._best_test(box, standard.budget)
        signal = self.trial.test.signal_for(standard.powers[0], df, null_ratio)
        return where(df >= LEAST_DF, (self.trial.difference / signal) ** 2 / imbalance, ZERO)

    def _arms(self, box: Box, tariff: Tariff) -> Arms:
        least, most = Sizes._make(self.design(box.low)), Sizes._make(self.design(box.high))
        control, treatment = self.trial.arms
        return (
            boxed(control, Range(least.k0, most.k0), Range(least.m0, most.m0), tariff),
            boxed(treatment, Range(least.k1, most.k1), Range(least.m1, most.m1), tariff),
        )

    def _best_test(self, box: Box, budget: Floats) -> tuple[Floats, Floats, Floats]:
        """The most df, the lowest pooled ratio and the least imbalance of any affordable design in
        each box.
        """
        trial = self.trial
        least, most = Sizes._make(self.design(box.low)), Sizes._make(self.design(box.high))
        # Spare money buys no more clusters in all than it would in the cheaper arm.
        cheaper = np.minimum(trial.arms[0].cost(ONE, least.m0), trial.arms[1].cost(ONE, least.m1))
        affordable = least.k0 + least.k1 + (budget - total_cost(trial.arms, least)) / cheaper
        clusters = np.fmin(np.minimum(most.k0 + most.k1, self.most_clusters), affordable)
        df = trial.test.df(clusters * trial.clusters_kept)
        null_ratio: Floats = ONE
        most_control = Sizes(most.k0, least.k1, most.m0, least.m1)
        most_treated = Sizes(least.k0, most.k1, least.m0, most.m1)
        if trial.test.kind == "welch":
            # Satterthwaite's df peak where each arm's share of the variance is its share of the df.
            df0, df1 = trial.arm_df(most.k0), trial.arm_df(most.k1)
            share = clip(
                df0 / (df0 + df1), trial.control_share(most_control), trial.control_share(most_treated)
            )
            df = np.minimum(df - 2, satterthwaite_df(share, df0, df1))
        if trial.pooled_rates is not None:
            ratios = [
                pooled_ratio(trial.pooled_rates, trial.control_share(one), control_unit_share(other))
                for one in (most_control, most_treated)
                for other in (most_control, most_treated)
            ]
            null_ratio = np.min(ratios, axis=0)
        return df, null_ratio, trial.imbalance(clusters)


def boxed(arm: Arm, k: Range, m: Range, tariff: Tariff) -> Arm:
    """Held to a box, with a variance that is linear in 1/m and no higher than its own."""
    variance = arm.variance
    if variance.lags:
        # A lagged outcome's variance is concave in 1/m, so its chord lies below it.
        at_low, at_high = variance.of_cluster_mean(m.low), variance.of_cluster_mean(m.high)
        within = np.where(m.high > m.low, np.maximum(at_low - at_high, 0) / (1 / m.low - 1 / m.high), 0)
        variance = ArmVariance(np.maximum(at_high - within / m.high, 0), within)
    return Arm(variance, arm.cluster_cost + tariff.per_cluster, arm.unit_cost + tariff.per_unit, k, m)


def least_burden(arm: Arm) -> Floats:
    """Variance times cost, at the best size in its range."""
    best = optimal_cluster_size(arm.variance.between, arm.variance.within, arm.cluster_cost, arm.unit_cost)
    m = clip(best, arm.m.low, arm.m.high)
    return arm.variance.of_cluster_mean(m) * arm.cost(ONE, m)
