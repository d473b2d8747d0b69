"""A whole design, cluster by cluster. A cluster is a top-level unit, which may be an individual."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..model.arrays import ONE, ZERO, Array, Flags, Floats, Indices, floats
from ..model.outcomes import Outcome
from ..model.variance import ArmVariance
from ..trial.cells import effect_in_cell, kinds_of
from ..trial.covariance import Spread, of_cluster, spread_of, terms
from ..trial.layout import Point
from ..trial.levels import Level
from ..trial.losses import retained
from ..trial.trial import Trial

Entry = TypeVar("Entry", bound=np.generic)


def has_losses(trial: Trial) -> bool:
    """Whether chance decides how many units a cell has."""
    outcome = trial.outcome
    of_outcome = outcome.size_cv or outcome.attrition or outcome.cluster_attrition
    return bool(of_outcome or trial.subgroup) or any(level.losses.thin_out for level in trial.levels)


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
    def of(cls, trial: Trial, design: Point, effect: Floats, outcome: int = 0) -> Self:
        return cls(trial, design, trial.arm_effects(effect, outcome))

    def without_effect(self) -> Self:
        """With a margin, each effect lies on it."""
        nulls = tuple(self.trial.alternative.threshold(each).origin for each in self.arm_effects)
        return replace(self, arm_effects=nulls)

    def at_far_margin(self) -> Self:
        """Of the two margins of equivalence."""
        near, no_effect = self.without_effect(), self.outcome.no_effect
        return replace(
            near, arm_effects=tuple(2 * no_effect - each for each in near.arm_effects)
        ).without_effect()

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

    def by_cluster(self, by_group: NDArray[Entry]) -> NDArray[Entry]:
        """From an array along the groups that are used, and the schedule's cells."""
        return by_group[self.groups]

    @cached_property
    def arms(self) -> Indices:
        return self.by_cluster(self.trial.schedule.arms[self.used])

    @cached_property
    def doses(self) -> Array:
        return self.by_cluster(self.trial.schedule.doses[self.used])

    @cached_property
    def observed(self) -> Flags:
        return self.by_cluster(self.trial.schedule.observed[self.used])

    @cached_property
    def periods(self) -> Indices:
        """Each cell's, for all clusters."""
        return np.arange(self.arms.shape[1]) % self.trial.schedule.periods

    @cached_property
    def regressors(self) -> Array:
        return self.trial.schedule.regressors[self.used[self.groups]]

    def targets(self, contrasts: Array) -> Array:
        return self.trial.schedule.targets(contrasts)

    @cached_property
    def planned_sizes(self) -> Array:
        return self.by_cluster(np.maximum(np.rint(units_in_cells(self.trial, self._members)), 1)[self.used])

    @property
    def sizes(self) -> Array:
        """The units recruited or, if sizes vary at random, their mean."""
        return self.planned_sizes if self.listed_sizes is None else self.listed_sizes[:, None]

    def divided(self, rng: Generator, sizes: Array) -> Array:
        """Each cell's units, once it is known who is in any subgroup."""
        return sizes

    def _of_arms(self, values: Sequence[Floats]) -> Array:
        return floats(values)[self.arms]

    @cached_property
    def untreated(self) -> Floats:
        """The control's mean."""
        means = self.trial.control_means
        return floats(means)[self.periods] if means else self.outcome.control_mean

    @cached_property
    def effects(self) -> Array:
        """On the units that are treated. Those in control cells get the first treatment."""
        return self.by_cluster(self.effects_by_group(self.arm_effects))

    def effects_by_group(self, arm_effects: Sequence[Floats]) -> Array:
        trial, outcome, schedule = self.trial, self.outcome, self.trial.schedule
        by_arm = floats([arm_effects[0], *arm_effects])
        if trial.cells_differ:
            kinds, of_cells = kinds_of(schedule)
            by_kind = [
                effect_in_cell(trial, period, dose if arm else 1, by_arm[arm]) for period, arm, dose in kinds
            ]
            return floats(by_kind)[of_cells[self.used]]
        full, doses = by_arm[schedule.arms[self.used]], schedule.doses[self.used]
        is_partial = doses % 1 > 0
        if not is_partial.any():
            return full
        # A partial dose is that share of the difference between the arms, on the scale of the comparison.
        scale, untreated = outcome.compared_on, outcome.control_mean
        control, treated = (untreated + full * outcome.reach(arm) for arm in (0, 1))
        mean = control + scale.change_for(control, doses * scale.between(control, treated))
        return np.where(is_partial, (mean - untreated) / outcome.reach(1), full)

    @property
    def _treatments(self) -> list[Outcome]:
        return [self.trial.outcome_of(arm) for arm in range(1, len(self.trial.arms))]

    @cached_property
    def reached(self) -> Array:
        """The chance that a unit is treated, if its cluster takes part."""
        return self._of_arms([self.outcome.contamination, *(each.take_up for each in self._treatments)])

    @cached_property
    def arm_iccs(self) -> Array:
        return self._of_arms([self.outcome.icc_of(0), *(each.icc_of(1) for each in self._treatments)])

    @cached_property
    def lasting(self) -> Array:
        """The part of the outcome's variance between clusters that is left in a cell's true mean."""
        if self.trial.has_plain_levels:
            return np.ones(self.arms.shape)
        between, _ = self.covariances([ArmVariance(ONE, ZERO)] * len(self.trial.arms))
        return floats(np.einsum("gcc->gc", between)[self.groups])

    def as_one_level(self, iccs: Array) -> Array:
        """From the ICCs of all the levels together, those of one level that give each mean its variance."""
        if self.trial.has_plain_levels:
            return iccs
        sizes = self.sizes * self.kept_below
        if self.trial.levels[0].share is not None:
            _, within = self.covariances([ArmVariance(ZERO, ONE)] * len(self.trial.arms))
            excess = (self.lasting + np.einsum("gcc->gc", within)[self.groups]) * sizes - 1
        else:
            excess = iccs * (self.lasting * sizes - 1)
        return floats(np.clip(excess / np.maximum(sizes - 1, 1), 0, 1))

    @cached_property
    def iccs(self) -> Array:
        return self.as_one_level(self.arm_iccs)

    # What fieldwork does.

    def _retained(self, level: Level) -> Array:
        return self.by_cluster(retained(self.trial.schedule, level.losses, self.used))

    @cached_property
    def kept_at_top(self) -> Array:
        """The chance that a cluster is still in the trial."""
        return floats(self._retained(self.trial.levels[0]) * (1 - self.outcome.cluster_attrition))

    @cached_property
    def kept_below(self) -> Array:
        """The chance that a unit is measured, in a cluster that is."""
        by_level = np.prod([self._retained(level) for level in self.trial.levels[1:]], axis=0)
        return floats(by_level * np.ones(self.arms.shape))

    @cached_property
    def size_cv(self) -> Floats:
        """Of a cluster's measured units, apart from those that are lost one by one."""
        levels, pools = self.trial.levels, self.trial.nesting.pools
        variance = (self.outcome.size_cv or levels[0].losses.size_cv) ** 2
        for position, level in enumerate(levels[1:-1], 1):
            if level.losses.thin_out:
                units = self._members[self.used] @ [pool.level == position for pool in pools]
                unevenness = (1 + level.losses.size_cv**2) / self._retained(level)[:, :1] - 1
                variance = variance + unevenness / units[self.groups, None]
        return variance**0.5

    @cached_property
    def keep_planned_sizes(self) -> bool:
        return self.listed_sizes is None and not has_losses(self.trial)

    # The covariances of a cluster's cell means, with a matrix for each group.

    def covariances(self, arms: Sequence[ArmVariance]) -> tuple[Array, Array]:
        """What the levels above the measured units add, and what those units add."""
        spread, is_measured = self.own_noise(arms), self.trial.nesting.is_measured
        return self.covariance(spread, ~is_measured), self.covariance(spread, is_measured)

    def by_size(self, spread: Spread) -> tuple[Array, Array]:
        """What does not depend on a cluster's real size, and what falls in proportion to it."""
        pools = self.trial.nesting.pools
        is_top = np.array([pool.parent is None and len(pools) > 1 for pool in pools])
        return self.covariance(spread, is_top), self.covariance(spread, ~is_top)

    def own_noise(self, arms: Sequence[ArmVariance]) -> Spread:
        """Without effects or slopes that vary."""
        none = (ZERO,) * len(arms)
        return tuple(each._replace(of_effect=none, of_slope=()) for each in self._spread(arms))

    def all_noise(self, arms: Sequence[ArmVariance]) -> Spread:
        """With them, in the outcome's own units."""
        found, reach = [], [ZERO, *(each.net_take_up for each in self._treatments)]
        for own, level in zip(self._spread(arms), self.trial.levels, strict=True):
            of_effect = tuple((level.effect_sd_in(arm) * share) ** 2 for arm, share in enumerate(reach))
            of_slope = tuple(each and level.slopes.sd**2 for each in own.of_slope)
            found.append(own._replace(of_effect=of_effect, of_slope=of_slope))
        return tuple(found)

    def covariance_of_effects(self) -> Array:
        """What effects and slopes that vary add, in the outcome's own units."""
        return self.covariance(self.all_noise([ArmVariance(ZERO, ZERO)] * len(self.trial.arms)), slice(None))

    def _spread(self, arms: Sequence[ArmVariance]) -> Spread:
        return spread_of(self.trial, self.arm_effects, arms, ONE)

    def covariance(self, spread: Spread, pools: Flags | slice) -> Array:
        by_pool = terms(self.trial.nesting, spread, self.used)
        return of_cluster(by_pool[:, pools], self._members[self.used][:, pools])
