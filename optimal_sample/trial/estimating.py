"""The comparisons of a trial's arms on one outcome: their true values, and their precision."""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from ..model.arrays import ZERO, Array, Floats, floats, side_by_side
from ..model.variance import ArmVariance
from . import subgroups
from .cells import within_range
from .claims import Comparisons
from .covariance import Spread, arm_variances, spread_of, with_own_variances
from .layout import Layout
from .precision import Precision
from .trial import Trial


class Estimated:
    """Values and variances are in units of ``scale``."""

    def __init__(self, trial: Trial, claim: Comparisons, effect: Floats, outcome: int) -> None:
        self.trial, self.matrix, self.effect = trial, claim.contrasts.matrix, effect
        self.arm_effects = trial.arm_effects(effect, outcome)
        self.parts = [trial.outcome_of(arm).components(each) for arm, each in enumerate(self.arm_effects, 1)]
        self.scale, self.arms = self.parts[0].scale, arm_variances(self.parts)
        self._largest: Array | None = None  # The most members that the designs in some boxes have.

    @property
    def of_arms(self) -> Array:
        """Each arm's difference from the control."""
        return side_by_side([ZERO, *map(self._against_control, range(1, len(self.trial.arms)))])

    @property
    def values(self) -> Array:
        signed = self.of_arms
        values = signed @ self.matrix.T
        if len(self.parts) > 1:  # A contrast of equal effects is 0, whatever the rounding.
            values = np.where(abs(values) < 1e-12 * abs(signed).max(-1, keepdims=True), 0, values)
        return floats(values)

    def _against_control(self, arm: int) -> Floats:
        trial, overall = self.trial, self.arm_effects[arm - 1]
        if not trial.subgroup:
            return trial.alternative.signed(self.parts[arm - 1], overall)
        outcome = trial.outcome_of(arm)
        effects = (within_range(outcome, each) for each in trial.subgroup.effects(overall, self.effect))
        inside, outside = (trial.alternative.signed(outcome.components(each), each) for each in effects)
        return inside - outside

    def precision(self, layout: Layout) -> Precision:
        if self.arms[0].lags is None:
            return self._precision
        # The best slope on a baseline depends on the size of the arm's clusters.
        sizes = layout.members[..., -1]
        return self._precision_with(
            [arm.less_baseline(arm.autocorrelation(sizes[..., i])) for i, arm in enumerate(self.arms)]
        )

    @cached_property
    def _precision(self) -> Precision:
        return self._precision_with(self.arms)

    def spread_with(self, arms: list[ArmVariance]) -> Spread:
        spread = spread_of(self.trial, self.arm_effects, arms, self.scale)
        if self.trial.cells_differ:
            return with_own_variances(spread, self.trial, self.arm_effects, self.scale)
        return spread

    def _precision_with(self, arms: list[ArmVariance]) -> Precision:
        trial, spread = self.trial, self.spread_with(arms)
        if trial.subgroup:
            return Precision(
                subgroups.nesting_for(trial), spread, self.matrix, subgroups.membership(trial, spread)
            )
        if trial.schedule.has_group_for_each_arm:
            spread = spread[0]._replace(weighs_by_size=True), *spread[1:]
        return Precision(trial.nesting, spread, self.matrix)

    def slopes(self, layout: Layout) -> Array:
        if self._largest is None:
            return self.precision(layout).slopes(layout)
        # A subgroup's information is not concave in the sizes. It does rise with them, so the largest serve.
        slopes = self.precision(layout).slopes(layout._replace(members=self._largest))
        of_clusters = np.zeros_like(slopes)
        of_clusters[..., 0] = (slopes * self._largest[:, None]).sum(-1)
        return of_clusters

    def optimistic(self, least: Layout, most: Layout) -> Self:
        """One whose `slopes` hold for the designs between two."""
        if self.arms[0].lags is None and not self.trial.subgroup:
            return self
        other = copy(self)
        if self.trial.subgroup:
            other._largest = most.members
        else:
            ends = least.members[..., -1].T, most.members[..., -1].T
            other.arms = [arm.chord(*sizes) for arm, *sizes in zip(self.arms, *ends, strict=True)]
        return other
