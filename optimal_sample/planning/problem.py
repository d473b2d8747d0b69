"""What one search is about: one scenario, one schedule, and a goal."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..model.arrays import Array, Floats, Indices, floats
from ..trial import costs
from ..trial.assessment import Assessment, Assessor
from ..trial.layout import Layout, Point
from ..trial.pair import Pair, is_pair, pair_of, sizes_of
from ..trial.power import assessor, assessors
from ..trial.schedule import is_estimable
from ..trial.trial import Trial
from .coordinates import Coordinates
from .question import Goal
from .space import Space

LARGEST_SIZE_OVER_TIME = np.float64(1e6)  # Past this, covariances cannot be inverted to enough digits.


@dataclass(frozen=True)
class Problem:
    """``groups`` are the positions of its own among those of a larger problem, which has ``among``."""

    trial: Trial
    space: Space
    goal: Goal
    effect: Floats
    groups: Indices
    among: int

    @classmethod
    def for_each_schedule(cls, trial: Trial, space: Space, goal: Goal, effect: Floats) -> list["Problem"]:
        problems, first = [], 0
        for option in trial.options:
            groups = np.arange(first, first + option.groups)
            own = space if option is trial else space.of_groups(groups, trial.groups, option)
            if not option.schedule.is_saturated:
                own = own.with_sizes_up_to(LARGEST_SIZE_OVER_TIME)
            problems.append(cls(option, own, goal, effect, groups, trial.groups))
            first += option.groups
        return problems

    def of_groups(self, groups: Indices) -> "Problem":
        """With clusters in only some of many stretches."""
        trial = replace(self.trial, schedules=(replace(self.trial.schedule, only=tuple(groups.tolist())),))
        space = self.space.of_groups(groups, self.trial.groups, trial)
        return Problem(trial, space, self.goal, self.effect, groups, self.trial.groups)

    def embedded(self, design: Point) -> Array:
        """As a design of the larger problem."""
        own = floats(design)
        counts = np.zeros((self.among, *own.shape[1:]))
        counts[self.groups] = own[: len(self.groups)]
        return np.concatenate([counts, own[len(self.groups) :]])

    def own_part(self, design: Point) -> Array:
        """The inverse of `embedded`."""
        larger = floats(design)
        return np.concatenate([larger[self.groups], larger[self.among :]])

    @cached_property
    def assessors(self) -> list[Assessor]:
        """Of the claims that the goal has a power for or, under a budget, the first."""
        if self.goal.budget is None:
            return assessors(self.trial, self.effect)
        return [assessor(self.trial, self.effect)]

    @property
    def is_costly(self) -> bool:
        """Whether power takes quadrature."""
        return any(each.slowness > 1 for each in self.assessors)

    @cached_property
    def pair(self) -> Pair | None:
        """The trial in closed form, if it has one."""
        return pair_of(self.trial, self.effect) if is_pair(self.trial) else None

    def assess(self, design: Point) -> list[Assessment]:
        """By each of `assessors`."""
        return (
            [self.pair.assess(sizes_of(design))]
            if self.pair
            else [claim.assess(design) for claim in self.assessors]
        )

    @cached_property
    def coordinates(self) -> Coordinates:
        return Coordinates(self.space)

    @cached_property
    def prices(self) -> Array:
        return costs.prices(self.trial)

    def laid_out(self, design: Point) -> Layout:
        return self.trial.nesting.laid_out(design)

    def cost(self, design: Point) -> Floats:
        return floats(np.einsum("...gp,gp->...", self.laid_out(design).totals, self.prices))[()]

    @cached_property
    def is_possible(self) -> bool:
        """Whether the bounds leave a design that can tell the effect from time."""
        schedule, ends = self.trial.schedule, self.coordinates
        if not ends.is_optional.any():
            return True
        is_open = ends.design(ends.high)[: len(schedule)] > 0
        for limit in self.space.limits:
            if limit.members and limit.ends.high == 0:
                is_open[list(limit.members)] = False
        has_clusters = np.isin(np.arange(len(schedule.pattern)), schedule.sequences[is_open])
        return bool((ends.low <= ends.high).all()) and is_estimable(schedule, tuple(has_clusters.tolist()))

    @cached_property
    def pools_of_sizes(self) -> Array:
        """Along groups, pools and the coordinates that are sizes: 1 where a pool grows with that size."""
        nesting, ends = self.trial.nesting, self.coordinates
        positions = np.broadcast_to(nesting.size_positions, nesting.observed_in.shape[:2])
        own = np.where(positions < 0, -1, ends.of_variable[self.trial.groups + positions])
        grows = own[..., None] == np.flatnonzero(~ends.is_count)
        for index, pool in enumerate(nesting.pools):
            if pool.level > 1:  # The top pool has one member.
                grows[:, index] |= grows[:, pool.parent]
        return floats(grows)

    @cached_property
    def size_tiers(self) -> list[Indices]:
        """The coordinates that are sizes, by their position among those, level by level from the top."""
        ends = self.coordinates
        levels = np.array(self.trial.nesting.size_levels, int)[ends.first[~ends.is_count] - self.trial.groups]
        return [np.flatnonzero(levels == level) for level in np.unique(levels)]
