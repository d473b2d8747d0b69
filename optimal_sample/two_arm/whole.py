"""The best whole-number two-arm designs, each judged at its own degrees of freedom."""

import numpy as np

from ..model.analysis import LEAST_DF, satterthwaite_df
from ..model.arrays import ONE, Floats
from ..model.variance import ArmVariance, pooled_ratio
from ..model.whole_goals import DESIGNS_KEPT, Goal, power_loss
from ..model.whole_search import Found, Relaxation, best_whole
from .frontier import Frontier, Limit
from .trial import (
    FIRST_USE,
    VARIABLE_OF,
    Arm,
    Arms,
    Sizes,
    Trial,
    control_unit_share,
    effect_variance,
    largest_design,
    smallest_design,
    total_cost,
)


class WholeTrial:
    """Bounds and scores for the search. A box's bound is its best fractional design at its most df."""

    def __init__(self, trial: Trial, goal: Goal) -> None:
        self.trial, self.goal = trial, goal
        self.variable_of = VARIABLE_OF[trial.equal]
        self.first_use = FIRST_USE[trial.equal]
        self.uses = np.equal.outer(range(len(self.first_use)), self.variable_of).astype(float)

    def search(self, fractional: Sizes | None = None) -> Found:
        """The best designs, with one row of ``points`` for each of k0, k1, m0 and m1."""
        low, high = (
            np.array(end(self.trial.arms))[self.first_use] for end in (smallest_design, largest_design)
        )
        known = None
        if self.trial.pooled_rates is not None and fractional is not None:
            # A pooled test's bounds are loose over wide boxes, so good designs are looked for nearby first.
            near = np.array(fractional)[self.first_use]
            box = np.maximum(low, 0.9 * near - 1), np.minimum(high, 1.1 * near + 1)
            known = best_whole(self, *box, DESIGNS_KEPT).points
        found = self.goal.require_design(best_whole(self, low, high, DESIGNS_KEPT, known))
        return found._replace(points=found.points[self.variable_of])

    def sizes(self, points: Floats) -> Sizes:
        return Sizes(*points[self.variable_of])

    def score(self, points: Floats) -> tuple[Floats, Floats]:
        trial, sizes = self.trial, self.sizes(points)
        cost = total_cost(trial.arms, sizes)
        return self.goal.score(trial.power(sizes), trial.signal(sizes), cost, trial.df(sizes) >= LEAST_DF)

    def relax(self, low: Floats, high: Floats, loss_to_beat: float) -> Relaxation:
        trial, goal = self.trial, self.goal
        limit = goal.spending_limit(loss_to_beat)
        spare, prices = limit - total_cost(trial.arms, self.sizes(low)), self._prices(low)
        high = np.fmin(high, low + np.floor(spare / prices))
        least, most = self.sizes(low), self.sizes(np.maximum(low, high))
        # Spare money buys no more clusters in all than it would in the cheaper arm.
        extra = spare / np.minimum(trial.arms[0].cost(1, least.m0), trial.arms[1].cost(1, least.m1))
        df, null_ratio = self._best_case(least, most, np.fmin(most.k0 + most.k1, least.k0 + least.k1 + extra))
        if goal.budget is None:
            variance = (trial.difference / trial.test.signal_for(goal.power, df, null_ratio)) ** 2
            arms, sizes = self.best_in_box(trial.arms, least, most, Limit(False, variance))
            reached = effect_variance(arms, sizes) <= variance * (1 + 1e-9)
            bound = np.where(reached, total_cost(arms, sizes) * (1 - 1e-13), np.inf)
        else:
            arms, sizes = self.best_in_box(trial.arms, least, most, Limit(True, np.float64(limit)))
            signal = trial.difference / np.sqrt(effect_variance(arms, sizes))
            bound = power_loss(trial.test.power(signal, df, null_ratio), signal)
        centre = np.array(np.broadcast_arrays(*sizes))[self.first_use]
        bound = np.where(df >= LEAST_DF, bound, np.inf)
        return Relaxation(low, high, bound, centre, self._guess(centre, low, high))

    def best_in_box(self, arms: Arms, least: Sizes, most: Sizes, limit: Limit) -> tuple[Arms, Sizes]:
        boxed = _boxed(arms[0], least[::2], most[::2]), _boxed(arms[1], least[1::2], most[1::2])
        # Letting a common size differ within its box weakens the bound a little, and saves a root search.
        return boxed, Frontier(boxed, None if self.trial.equal == "size" else self.trial.equal).best(limit)

    def _prices(self, points: Floats) -> Floats:
        """The cost of one more of each variable."""
        sizes, (control, treatment) = self.sizes(points), self.trial.arms
        clusters = [control.cost(1, sizes.m0), treatment.cost(1, sizes.m1)]
        return self.uses @ np.array([*clusters, control.unit_cost * sizes.k0, treatment.unit_cost * sizes.k1])

    def _best_case(self, least: Sizes, most: Sizes, clusters: Floats) -> tuple[Floats, Floats]:
        """The most degrees of freedom and the lowest pooled ratio of any design in each box."""
        trial = self.trial
        df, null_ratio = trial.test.df(clusters * trial.clusters_kept), ONE
        corners = Sizes(most.k0, least.k1, most.m0, least.m1), Sizes(least.k0, most.k1, least.m0, most.m1)
        if trial.test.kind == "welch":
            df0, df1 = trial.arm_df(most.k0), trial.arm_df(most.k1)
            share = np.clip(df0 / (df0 + df1), *map(trial.control_share, corners))
            df = np.minimum(df - 2, satterthwaite_df(share, df0, df1))
        if trial.pooled_rates is not None:
            ratios = [
                pooled_ratio(trial.pooled_rates, trial.control_share(one), control_unit_share(other))
                for one in corners
                for other in corners
            ]
            null_ratio = np.min(ratios, axis=0)
        return df, null_ratio

    def _guess(self, centre: Floats, low: Floats, high: Floats) -> Floats:
        """Round, then let the largest free variable take up the slack."""
        trial = self.trial
        points: Floats = np.clip(np.round(centre), low, high)
        largest = np.where(low < high, points, 0).argmax(0), np.arange(points.shape[1])
        sizes, value = self.sizes(points), points[largest]
        if self.goal.budget is None:
            variance = effect_variance(trial.arms, sizes)
            points[largest] *= 2
            its_part = 2 * (variance - effect_variance(trial.arms, self.sizes(points)))
            room = (trial.difference / trial.signal_for(self.goal.power, sizes)) ** 2 - (variance - its_part)
            filled = np.where(room > 0, np.ceil(value * its_part / room), value)
        else:
            spare = self.goal.budget - total_cost(trial.arms, sizes)
            filled = value + np.floor(spare / self._prices(points)[largest])
        points[largest] = np.where(np.isnan(filled), value, filled)
        return points


def _boxed(arm: Arm, least: tuple[Floats, ...], most: tuple[Floats, ...]) -> Arm:
    (k_low, m_low), (k_high, m_high), variance = least, most, arm.variance
    if variance.r_cluster is not None:
        # A lagged outcome's variance is concave in 1/m, so its chord lies below it.
        at_low, at_high = variance.of_cluster_mean(m_low), variance.of_cluster_mean(m_high)
        within = np.where(m_high > m_low, np.maximum(at_low - at_high, 0) / (1 / m_low - 1 / m_high), 0)
        variance = ArmVariance(np.maximum(at_high - within / m_high, 0), within)
    return Arm(variance, arm.cluster_cost, arm.unit_cost, k_low, k_high, m_low, m_high)
