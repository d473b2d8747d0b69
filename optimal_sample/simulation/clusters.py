"""A whole design, cluster by cluster. A cluster is a top-level unit, which may be an individual."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..model.arrays import ONE, ZERO, Array, Flags, Floats, Indices, floats
from ..model.outcomes import Outcome
from ..model.variance import ArmVariance
from ..trial.covariance import Spread, of_cluster, spread_of, terms
from ..trial.layout import Point
from ..trial.trial import Trial


def units_in_cells(trial: Trial, members: Array) -> Array:
    """Along groups and cells, from a layout's members."""
    is_measured = trial.nesting.is_measured
    return floats(np.repeat(members[:, is_measured], trial.schedule.periods, axis=1) * trial.schedule.sizes)


@dataclass(frozen=True)
class Clusters:
    """Unless it says otherwise, an array has a row for each cluster, group by group, and a column for each
    cell. Groups with no clusters are left out.
    """

    trial: Trial
    design: Point
    arm_effects: tuple[Floats, ...]  # Of each treatment arm.
    listed_sizes: Array | None = None  # Each cluster's, in place of the design's.

    @classmethod
    def of(cls, trial: Trial, design: Point, effect: Floats) -> Self:
        return cls(trial, design, trial.arm_effects(effect))

    def without_effect(self) -> Self:
        """With a margin, each effect lies on it."""
        nulls = tuple(self.trial.alternative.threshold(each).origin for each in self.arm_effects)
        return replace(self, arm_effects=nulls)

    @property
    def outcome(self) -> Outcome:
        return self.trial.outcome

    def __len__(self) -> int:
        return int(self.counts.sum())

    # The groups.

    @cached_property
    def used(self) -> Indices:
        """The schedule's groups that have clusters."""
        return np.flatnonzero(np.rint(self.trial.counts(self.design)))

    @cached_property
    def counts(self) -> Indices:
        return np.rint(floats(self.trial.counts(self.design))[self.used]).astype(int)

    @cached_property
    def starts(self) -> Indices:
        """Each group's first cluster."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def groups(self) -> Indices:
        """Each cluster's, among those used."""
        return np.repeat(np.arange(len(self.used)), self.counts)

    @cached_property
    def _members(self) -> Array:
        """Along all the schedule's groups, and pools."""
        members = np.maximum(self.trial.nesting.laid_out(self.design).members, 1)
        return np.broadcast_to(members, (self.trial.groups, members.shape[-1]))

    # The cells.

    @cached_property
    def arms(self) -> Indices:
        return self.trial.schedule.arms[self.used[self.groups]]

    @cached_property
    def doses(self) -> Array:
        return self.trial.schedule.doses[self.used[self.groups]]

    @cached_property
    def observed(self) -> Flags:
        return self.trial.schedule.observed[self.used[self.groups]]

    @cached_property
    def planned_sizes(self) -> Array:
        return floats(np.rint(units_in_cells(self.trial, self._members))[self.used[self.groups]])

    @property
    def sizes(self) -> Array:
        """The units recruited or, if sizes vary at random, their mean."""
        return self.planned_sizes if self.listed_sizes is None else self.listed_sizes[:, None]

    @property
    def keep_planned_sizes(self) -> bool:
        outcome = self.outcome
        return self.listed_sizes is None and not (
            outcome.size_cv or outcome.attrition or outcome.cluster_attrition
        )

    @cached_property
    def effects(self) -> Array:
        """On the units that are treated. Those in control cells get the first treatment."""
        outcome, full = self.outcome, floats([self.arm_effects[0], *self.arm_effects])[self.arms]
        is_partial = self.doses % 1 > 0
        if not is_partial.any():
            return full
        # A partial dose is that share of the difference between the arms, on the scale of the comparison.
        scale, untreated = outcome.compared_on, outcome.control_mean
        control, treated = (untreated + full * outcome.reach(arm) for arm in (0, 1))
        mean = control + scale.change_for(control, self.doses * scale.between(control, treated))
        return np.where(is_partial, (mean - untreated) / outcome.reach(1), full)

    @cached_property
    def reached(self) -> Array:
        """The chance that a unit is treated, if its cluster takes part."""
        return np.where(self.arms > 0, self.outcome.take_up, self.outcome.contamination)

    @cached_property
    def iccs(self) -> Array:
        """Where levels have shares, the ICC that gives a cell's mean the same variance."""
        if self.trial.levels[0].share is None:
            return np.where(self.arms > 0, self.outcome.icc_of(1), self.outcome.icc_of(0))
        between, within = self.covariances([ArmVariance(ZERO, ONE)] * len(self.trial.arms))
        variances = np.einsum("gcc->gc", between + within)[self.groups]
        return floats(np.maximum(variances * self.sizes - 1, 0) / np.maximum(self.sizes - 1, 1))

    # The covariances of a cluster's cell means, with a matrix for each group.

    def covariances(self, arms: Sequence[ArmVariance]) -> tuple[Array, Array]:
        """What the levels above the measured units add, and what those units add."""
        no_effects = (ZERO,) * len(arms)
        spread = tuple(level._replace(of_effect=no_effects) for level in self._spread(arms))
        is_measured = self.trial.nesting.is_measured
        return self._covariance(spread, ~is_measured), self._covariance(spread, is_measured)

    def covariance_of_effects(self) -> Array:
        """What effects that vary add, in the outcome's own units."""
        outcome, treatments = self.outcome, len(self.arm_effects)
        reach, none = outcome.net_take_up, [ArmVariance(ZERO, ZERO)] * (1 + treatments)
        spread = tuple(
            own._replace(of_effect=(ZERO, *[(level.effect_sd * reach) ** 2] * treatments))
            for own, level in zip(self._spread(none), self.trial.levels, strict=True)
        )
        return self._covariance(spread, slice(None))

    def _spread(self, arms: Sequence[ArmVariance]) -> Spread:
        return spread_of(self.trial, self.outcome.no_effect, arms, ONE)

    def _covariance(self, spread: Spread, pools: Flags | slice) -> Array:
        by_pool = terms(self.trial.nesting, spread, self.used)
        return of_cluster(by_pool[:, pools], self._members[self.used][:, pools])
