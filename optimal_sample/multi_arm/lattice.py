"""Bounds on the whole designs in a box, from what each comparison needs by itself."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..model.analysis import LEAST_DF, Test
from ..model.arrays import INFINITY, ONE, Array, Floats, Mask, floats
from ..planning.boxes import TIED, Box, Scored
from ..planning.lattice import Lattice, LeastCost, MostPower, Standard, Tariff
from ..planning.question import Goal
from ..planning.space import CLUSTERS, Point, Range, Space
from ..two_arm.lattice import boxed
from . import neighbours
from .pricing import Market, Priced
from .trial import by_arm, for_all

if TYPE_CHECKING:
    from .study import MultiArm

BOX_LIMITS = {3: 80_000, 4: 40_000, 5: 20_000}  # By arms. With more, a proof is out of reach.
DUNNETT_WORK = 5  # A box takes so many times as long, for each arm past the second.
FEW_DESIGNS = 200_000  # Where the bounds are loose, a proof means trying about this many.
NARROWINGS = 4
HIGHEST_LOADING = 0.97  # Past this, Dunnett's level is costly to find, and alpha itself bounds it.
SAFETY = 1 + 1e-6  # Covers the error of quadrature.
ANYTHING = np.float64(1e60)  # A variance that rules out no design.


class MultiArmLattice(Lattice):
    relaxes = True
    fractional_is_best = True
    hasty_limit = 0

    def __init__(self, study: "MultiArm", space: Space, effect: Floats) -> None:
        super().__init__(study, space, effect)
        self.trial = trial = study.trial(effect)
        self.variances: Range | None = None  # Of each arm, in any design that is worth keeping.
        caps = [limit.ends.high for limit in space.limits if limit.total is CLUSTERS]
        self.most_clusters = caps[0] if caps else INFINITY
        signs = trial.directions * trial.contrasts.matrix[:, trial.contrasts.hub or 0]
        agree = trial.test.sides == 2 or abs(signs.sum()) == abs(signs).sum()
        # Dunnett's level then rises with every loading (Slepian; Šidák).
        self.bounds_dunnett = trial.correction == "dunnett" and trial.contrasts.hub is not None and agree
        self.is_tight = not trial.is_joint and (trial.correction != "dunnett" or self.bounds_dunnett)

    def head_start(self, goal: Goal, fractional: Point, score: Callable[[Array], Scored]) -> list[Array]:
        """This also settles how long the proof may take."""
        found = neighbours.improved(self, self.trial, goal, fractional, score)
        corners, arms = self.corners(), len(fractional) // 2
        widths = np.minimum(corners.high[:, 0], 2 * self.points(fractional) + 2) - corners.low[:, 0] + 1
        self.box_limit = BOX_LIMITS.get(arms, 0) if self.is_tight else 0
        if self.bounds_dunnett:
            self.box_limit //= DUNNETT_WORK * (arms - 2)
        if widths.prod() <= FEW_DESIGNS or not found.size:
            self.box_limit = FEW_DESIGNS // (1 if self.is_tight else 2 ** (arms - 2))
        return [found]

    @property
    def split_first(self) -> Mask:
        """The bounds ignore ties, until the tied variable is fixed."""
        return np.array([[len(group.members) > 1] for group in self.groups])

    def lowest_prices(self) -> Tariff:
        return Tariff(self.trial.arms.cluster_cost.min(), self.trial.arms.unit_cost.min())

    def least_cost(self, box: Box, standard: Standard, tariff: Tariff) -> LeastCost:
        market = self._market(box, tariff)
        cost, design = market.bound(self._allowed(market, self._variances(market), standard))
        return LeastCost(cost, self._centre(design))

    def most_power(self, box: Box, budget: Floats, tariff: Tariff) -> MostPower:
        trial, market = self.trial, self._market(box, tariff)
        test, df, imbalance = self._best_test(market, self._variances(market), budget)
        worst, design = market.bound(trial.weights**-2, budget + tariff.refund)
        error = np.sqrt(for_all(np.maximum(worst, TIED)) * imbalance)
        # Some comparison's signal is no higher than this.
        powers = test.power(abs(trial.distances).max() / error, df) + 0 * trial.distances
        power = np.ones(len(error)) if trial.aim == "any" and trial.comparisons > 1 else powers.max(-1)
        return MostPower(
            np.where(df.min(-1) >= LEAST_DF, power, -np.inf), error[:, 0] * trial.scale, self._centre(design)
        )

    def narrowed(self, box: Box, standard: Standard) -> Box:
        if not (standard.powers and standard.budget < np.inf):
            return box
        if self.variances is None:  # The standard only ever rises, so these stay true.
            for _ in range(NARROWINGS):
                self.variances = self._worth_keeping(self._market(self.corners(), Tariff()), standard)
        box = box.without_empty()
        market = self._market(box, Tariff())
        variances = self._worth_keeping(market, standard)
        counts, sizes = self._counts(market, variances), market.arms.m
        low = self.points((*floats(counts.low).T, *floats(sizes.low).T))
        high = self.points((*floats(counts.high).T, *floats(sizes.high).T))
        return box.within(low, np.where((variances.low <= variances.high).all(-1), high, 0))

    def _market(self, box: Box, tariff: Tariff) -> Market:
        (least_k, least_m), (most_k, most_m) = by_arm(self.design(box.low)), by_arm(self.design(box.high))
        charges = Tariff(for_all(tariff.per_cluster), for_all(tariff.per_unit))
        arms = boxed(self.trial.arms, Range(least_k, most_k), Range(least_m, most_m), charges)
        return Market(arms, self.trial.squares)

    def _centre(self, design: Priced) -> Array:
        return np.nan_to_num(self.points((*design.k.T, *design.m.T)), nan=1)

    def _variances(self, market: Market) -> Range:
        arms, k, m = self.trial.arms, market.arms.k, market.arms.m
        own = Range(arms.variance_of_mean(k.high, m.high), arms.variance_of_mean(k.low, m.low))
        return own if self.variances is None else own.overlap(self.variances)

    def _counts(self, market: Market, variances: Range) -> Range:
        of_cluster, m = self.trial.arms.variance.of_cluster_mean, market.arms.m
        return market.arms.k.overlap(
            Range(of_cluster(m.high) / variances.high, of_cluster(m.low) / variances.low)
        )

    def _worth_keeping(self, market: Market, standard: Standard) -> Range:
        """Each arm's variances, in the designs that could meet the standard. They cross if there is none."""
        variances = self._variances(market)
        cost, design = market.bound(self._allowed(market, variances, standard))
        low, high = market.variances_within(design, standard.budget - cost)
        high = np.where(for_all(cost) > standard.budget, 0, high)
        return Range(np.fmax(variances.low, low / SAFETY), np.fmin(variances.high, high * SAFETY))

    def _allowed(self, market: Market, variances: Range, standard: Standard) -> Array:
        """The largest variance with which each comparison could have the power."""
        trial = self.trial
        test, df, imbalance = self._best_test(market, variances, standard.budget)
        allowed = (trial.distances / test.signal_for(standard.powers[0], df)) ** 2 / imbalance
        if trial.aim == "any" and trial.comparisons > 1:
            allowed = np.full(allowed.shape, ANYTHING)
        return np.where(df >= LEAST_DF, np.fmin(allowed, ANYTHING), 1 / ANYTHING)

    def _best_test(self, market: Market, variances: Range, budget: Floats) -> tuple[Test, Array, Floats]:
        """The highest level, the most df and the least imbalance of any affordable design in each box."""
        trial, least = self.trial, market.arms
        counts, prices = self._counts(market, variances), floats(trial.arms.cost(ONE, least.m.low))
        # Spare money buys no more clusters in all than it would in the cheapest arm.
        affordable = np.sum(counts.low, -1) + (budget - np.vecdot(prices, counts.low)) / prices.min(-1)
        clusters = for_all(
            np.fmin(np.minimum(np.sum(counts.high, -1), self.most_clusters), affordable * SAFETY)
        )
        df = trial.test.df(clusters * trial.clusters_kept) + 0 * clusters
        if trial.test.kind == "welch":
            arm_df = trial.arm_df(floats(counts.high))
            by_shares = trial.welch_df(floats(variances.high), floats(variances.low), arm_df)
            df = np.fmin(np.minimum(df, arm_df @ (trial.squares > 0)), by_shares)
        level = trial.test.alpha.item() / (trial.comparisons if trial.correction == "bonferroni" else 1)
        test = trial.test._replace(alpha=np.float64(level), df_lost=np.float64(trial.test.df_lost.item()))
        if self.bounds_dunnett and trial.comparisons > 1 and not trial.is_joint:
            test = test._replace(alpha=self._highest_dunnett_level(variances, df))
        return test, df, trial.imbalance(clusters)

    def _highest_dunnett_level(self, variances: Range, df: Array) -> Array:
        trial = self.trial
        is_hub = np.arange(len(trial.squares)) == trial.contrasts.hub
        loadings = trial.dependence(np.where(is_hub, variances.high, variances.low))
        worth_finding = (abs(loadings) < HIGHEST_LOADING).all((1, 2)) & (df >= LEAST_DF).all(1)
        levels = np.full((len(loadings), 1), trial.test.alpha)
        if worth_finding.any():
            levels[worth_finding] = trial.dunnett_level(loadings[worth_finding], df[worth_finding]) * SAFETY
        return levels
