"""A design whose every cell is divided in two: the subgroup's units, and the rest."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..model.arrays import ONE, ZERO, Array, Flags, Floats, floats, total
from ..trial.cells import within_range
from ..trial.covariance import Spread
from ..trial.layout import Point
from ..trial.quantities import Subgroup
from ..trial.subgroups import nesting_for
from ..trial.trial import Trial
from .clusters import Clusters, Entry


@dataclass(frozen=True)
class DividedClusters(Clusters):
    """A cluster has the subgroup's cells first, and then the same again for the rest."""

    difference: Floats = ZERO

    @classmethod
    def of(cls, trial: Trial, design: Point, effect: Floats, outcome: int = 0) -> Self:
        return cls(trial, design, trial.arm_effects(effect, outcome), difference=effect)

    def without_effect(self) -> Self:
        return replace(self, difference=ZERO)

    @property
    def _subgroup(self) -> Subgroup:
        assert self.trial.subgroup
        return self.trial.subgroup

    @property
    def _shares(self) -> Array:
        return floats([self._subgroup.share, 1 - self._subgroup.share])

    def by_cluster(self, by_group: NDArray[Entry]) -> NDArray[Entry]:
        return np.tile(by_group[self.groups], 2)

    @cached_property
    def planned_sizes(self) -> Array:
        whole = super().planned_sizes
        return floats(whole * np.repeat(self._shares, whole.shape[1] // 2))

    @cached_property
    def effects(self) -> Array:
        by_half = zip(
            *(self._subgroup.effects(each, self.difference) for each in self.arm_effects), strict=True
        )
        halves = [
            self.effects_by_group([within_range(self.outcome, each) for each in own]) for own in by_half
        ]
        return np.hstack(halves)[self.groups]

    @cached_property
    def regressors(self) -> Array:
        rows = self.used[self.groups]
        shared, own = self.trial.schedule.regressors[rows], nesting_for(self.trial).schedule.regressors[rows]
        return floats(np.block([[shared, own], [shared, np.zeros_like(own)]]))

    def targets(self, contrasts: Array) -> Array:
        shared = np.zeros_like(self.trial.schedule.targets(contrasts))
        return np.hstack([shared, nesting_for(self.trial).schedule.targets(contrasts)])

    def divided(self, rng: Generator, sizes: Array) -> Array:
        """A cluster's share of members is a beta variable, and a unit that stays keeps its membership."""
        trial, share = self.trial, self._subgroup.share
        whole = np.rint(np.add(*np.split(sizes, 2, axis=-1)))
        chances = np.full((*whole.shape[:-1], 1), share)
        if icc := self._membership_icc:
            chances = rng.beta(share * (1 / icc - 1), (1 - share) * (1 / icc - 1), chances.shape)
        if trial.levels[-1].autocorrelation is None:
            members = floats(rng.binomial(whole.astype(int), chances))
        else:
            by_part = whole.reshape(*whole.shape[:-1], -1, trial.schedule.periods)
            most = by_part.max(-1, keepdims=True)
            members = np.rint(rng.binomial(most.astype(int), chances[..., None]) * by_part / most)
            members = members.reshape(whole.shape)
        return np.concatenate([members, whole - members], axis=-1)

    @cached_property
    def _membership_icc(self) -> Floats:
        """What every level's ICC leaves in a whole cell."""
        members, pools = self._members[self.used].mean(0), self.trial.nesting.pools
        first_pool = {pool.level: index for index, pool in reversed(list(enumerate(pools)))}
        return total(icc / members[first_pool[level]] for level, icc in enumerate(self._subgroup.iccs))

    def covariance(self, spread: Spread, pools: Flags | slice) -> Array:
        """The halves share the levels above the measured units, but not quite evenly below the top."""
        nesting, (inside, outside) = self.trial.nesting, self._shares
        in_cell = self._members[self.used][:, nesting.is_measured].mean(-1)[:, None, None]
        apart = floats([[outside / inside, -ONE], [-ONE, inside / outside]])
        found = np.zeros((len(self.used), *[self.arms.shape[1]] * 2))
        for index in np.arange(len(nesting.pools))[pools]:
            own = super().covariance(spread, np.arange(len(nesting.pools)) == index)
            if nesting.is_measured[index]:
                found += np.kron(np.diag(1 / self._shares), own)
                continue
            found += np.kron(np.ones((2, 2)), own)
            if level := nesting.pools[index].level:
                units = self._members[self.used][:, index, None, None]
                bunching = 1 + (in_cell / units - 1) * self._subgroup.iccs[level]
                found += np.kron(apart, own * (units - 1) / in_cell * bunching)
        return found
