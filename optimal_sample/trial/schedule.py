"""Who gets which arm, and when: a trial's groups, their cells, and the cells' regressors.

A sequence gives an arm for each period. A cell is the part of a top-level cluster that follows one sequence,
in one period. A group is the clusters that have the same cells.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Literal, TypeAlias

import numpy as np

from ..model.arrays import Array, Flags, Indices, floats
from .patterns import Cell, Pattern

Estimator: TypeAlias = Literal["gls", "ancova", "difference"]
Trend: TypeAlias = Literal["periods", "linear", "none"]


@dataclass(frozen=True)
class Schedule:
    """Its arrays have a row for each group, and a column for each cell: part by part, then period by period.

    In ``pattern``, a whole number is an arm, a share between 0 and 1 is that much of arm 1's effect, and
    None is not observed.
    """

    pattern: Pattern
    # Where a lower level is randomized: the sequences that share each group's clusters, with None for a part
    # that the group lacks. Otherwise each sequence is a group.
    together: tuple[tuple[int | None, ...], ...] | None = None
    skip_periods: bool = False  # Every unbroken stretch of a sequence is a group.
    estimator: Estimator = "gls"
    exposure_weights: tuple[float, ...] | None = None  # Of an effect for each time exposed. Empty for equal.
    cell_sizes: tuple[float, ...] | None = None  # Each cell's multiple of the design's size, row by row.
    only: tuple[int, ...] | None = None  # The few groups, among many, that a search is working on.
    period_sizes: tuple[float, ...] | None = None  # In place of cell_sizes, each period's multiple.
    trend: Trend = "periods"  # How the analysis allows for time.
    times: tuple[float, ...] | None = None  # Of the periods. By default they are 1 apart.
    buildup: tuple[float, ...] = ()  # The effect's share after 1, 2, … periods. The last one lasts.
    growth: bool = False  # The effect is a slope, so it grows with the time since treatment began.
    own_baselines: bool = False  # The analysis gives each arm a level of its own.
    # Where effects add up: for each arm, the simple arms whose treatments it gets.
    sums: tuple[tuple[int, ...], ...] | None = None

    def __len__(self) -> int:
        return len(self.sequences)

    @property
    def periods(self) -> int:
        return len(self.pattern[0])

    @property
    def parts(self) -> int:
        return 1 if self.together is None else len(self.together[0])

    @cached_property
    def _full(self) -> Array:
        """The pattern, with a last row that stands for a missing part."""
        return np.array([*self.pattern, (None,) * self.periods], dtype=float)

    @cached_property
    def _groups(self) -> tuple[Indices, Flags]:
        seen = ~np.isnan(self._full)
        if self.together is not None:
            sequences = np.array([[-1 if each is None else each for each in own] for own in self.together])
            observed = seen[sequences].reshape(len(sequences), -1)
        elif self.skip_periods:
            first, last = np.triu_indices(self.periods)
            period = np.arange(self.periods)
            within = (first[:, None] <= period) & (period <= last[:, None])
            sequence, stretch = np.nonzero(seen[:, first] & seen[:, last])
            sequences, observed = sequence[:, None], seen[sequence] & within[stretch]
        else:
            sequences, observed = np.arange(len(self.pattern))[:, None], seen[:-1]
        kept = slice(None) if self.only is None else list(self.only)
        return sequences[kept], observed[kept]

    @property
    def sequences(self) -> Indices:
        """The one that each part of each group follows, or −1 where there is no such part."""
        return self._groups[0]

    @property
    def observed(self) -> Flags:
        return self._groups[1]

    def _by_cell(self, by_sequence: Array) -> Array:
        return np.where(self.observed, by_sequence[self.sequences].reshape(self.observed.shape), 0)

    @cached_property
    def arms(self) -> Indices:
        """Each cell's, with 0 where it is not observed. Any share of an effect counts as that arm."""
        return np.ceil(self._by_cell(self._full)).astype(int)

    @cached_property
    def doses(self) -> Array:
        """Each cell's multiple of its arm's effect."""
        doses = np.minimum(self._by_cell(self._full), 1)
        if self.growth:
            period = np.tile(np.arange(self.periods), self.parts)
            last_untreated = np.maximum(period - self.exposure, 0)
            return floats(doses * (self.elapsed[period] - self.elapsed[last_untreated]))
        if self.buildup:
            return floats(doses * floats(self.buildup)[np.clip(self.exposure, 1, len(self.buildup)) - 1])
        return doses

    @cached_property
    def elapsed(self) -> Array:
        """The time from the first period to each."""
        times = floats(range(self.periods) if self.times is None else self.times)
        return floats(times - times[0])

    @property
    def has_uneven_sizes(self) -> bool:
        return self.cell_sizes is not None or self.period_sizes is not None

    @property
    def has_usual_model(self) -> bool:
        """Whether the analysis has a level for each period and an effect for each arm, and nothing else."""
        return self.trend == "periods" and self.sums is None and not self.own_baselines

    @cached_property
    def arm_count(self) -> int:
        return max(int(np.ceil(np.nanmax(self._full))) + 1, 2)

    def cells(self, group: int) -> tuple[Cell, ...]:
        """As a row of a pattern, for a group with one part."""
        pairs = zip(self.pattern[self.sequences[group, 0]], self.observed[group], strict=True)
        return tuple(cell if seen else None for cell, seen in pairs)

    @cached_property
    def sizes(self) -> Array:
        """Each cell's multiple of the design's size."""
        if self.period_sizes is not None:
            return np.where(self.observed, np.tile(self.period_sizes, self.parts), 1)
        if self.cell_sizes is None:
            return np.ones(self.observed.shape)
        return np.where(
            self.observed, np.reshape(self.cell_sizes, (-1, self.periods))[self.sequences[:, 0]], 1
        )

    @cached_property
    def exposure(self) -> Indices:
        """The periods since this arm began, with this one. It runs on through any that are not observed."""
        times, last_arm = np.zeros((len(self._full), self.periods + 1)), np.zeros(len(self._full))
        for period, cells in enumerate(self._full.T):
            arm = np.where(np.isnan(cells), last_arm, np.ceil(cells))
            times[:, period + 1] = np.where(arm > 0, np.where(arm == last_arm, times[:, period], 0) + 1, 0)
            last_arm = arm
        return np.where(self.arms > 0, self._by_cell(times[:, 1:]), 0).astype(int)

    @cached_property
    def effect_weights(self) -> Array:
        """Of an arm's effect at each time exposed, in the mean that is tested."""
        if self.exposure_weights is None:
            return np.ones(1)
        exposure = self.uncut.exposure
        times = np.arange(1, max(exposure.max(), len(self.exposure_weights), 1) + 1)
        if not self.exposure_weights:
            seen = np.isin(times, exposure)
            return floats(seen / max(seen.sum(), 1))
        return np.pad(self.exposure_weights, (0, len(times) - len(self.exposure_weights)))

    @cached_property
    def uncut(self) -> "Schedule":
        """With a group for each whole sequence."""
        return replace(self, skip_periods=False, only=None) if self.skip_periods or self.only else self

    @cached_property
    def baselines(self) -> int | None:
        """In a parallel trial of two arms that observes every cell, the periods before treatment."""
        full = self._full[:-1]
        after = (full > 0).any(0)
        is_parallel = (full == np.outer(full[:, -1] > 0, after)).all() and (np.diff(floats(after)) >= 0).all()
        return int((~after).sum()) if is_parallel and after.any() else None

    @cached_property
    def pooling(self) -> Array | None:
        """The summaries of a cluster's periods that ANCOVA or differences use, with one in each row.

        Generalised least squares on the baselines' mean and the follow-ups' mean is ANCOVA.
        """
        if self.estimator == "gls":
            return None
        assert self.baselines is not None
        is_after = np.arange(self.periods) >= self.baselines
        after = is_after / is_after.sum()
        if not self.baselines:
            return floats([after])
        before = ~is_after / self.baselines
        return floats([before, after] if self.estimator == "ancova" else [after - before])

    @cached_property
    def regressors(self) -> Array:
        """Along groups, cells (or their summaries) and parameters: those for time, then the effects."""
        effects = self.doses[..., None] * self._coding[self.arms]
        if self.exposure_weights is not None:
            at_time = self.exposure[..., None] == 1 + np.arange(len(self.effect_weights))
            effects = (effects[..., None] * at_time[..., None, :]).reshape(*self.doses.shape, -1)
        of_time = np.tile(self._of_time, (self.parts, 1)) * self.observed[..., None]
        if self.pooling is not None:
            effects, count = self.pooling @ effects, len(self.pooling)
            of_time = np.broadcast_to(np.eye(count), (len(self), count, count))
        of_arms = [self._coding[self.arms]] if self.own_baselines else []
        return np.concatenate([of_time, *of_arms, effects], axis=-1)

    @property
    def _of_time(self) -> Array:
        """With a row for each period."""
        if self.trend == "periods":
            return np.eye(self.periods)
        constant = np.ones((self.periods, 1))
        return constant if self.trend == "none" else np.column_stack([constant, self.elapsed])

    @cached_property
    def _coding(self) -> Array:
        """For each arm, 1 for each effect that it gets."""
        alone = np.eye(self.arm_count)
        if self.sums is None:
            return alone[:, 1:]
        coding = floats([alone[list(simple)].sum(0) for simple in self.sums])
        return coding[:, coding.any(0)]

    def targets(self, contrasts: Array) -> Array:
        """Each parameter's weight in each contrast of the arms."""
        of_effects = ((contrasts @ self._coding)[..., None] * self.effect_weights).reshape(len(contrasts), -1)
        of_others = np.zeros((len(contrasts), self.regressors.shape[-1] - of_effects.shape[1]))
        return np.hstack([of_others, of_effects])

    @cached_property
    def parameters(self) -> int:
        """Those of which the pattern says something."""
        return int(self.uncut.regressors.any((0, 1)).sum())

    @cached_property
    def is_complete(self) -> bool:
        return bool(self.observed.all())

    @cached_property
    def is_saturated(self) -> bool:
        """Whether each arm has just one cell, whose mean then estimates the arm's."""
        arms = sorted(self._by_cell(self._full)[self.observed])
        return self.periods == 1 and self.sums is None and arms == [*range(self.arm_count)]

    @cached_property
    def is_parallel(self) -> bool:
        """Whether sequence i gets no treatment but arm i's, and every treatment begins in one period."""
        full = np.ceil(self._full[:-1])
        after = (full > 0).any(0)
        stays_treated = (np.diff(floats(after)) >= 0).all()
        return bool(stays_treated and np.array_equal(full, np.outer(np.arange(self.arm_count), after)))

    @cached_property
    def has_group_for_each_arm(self) -> bool:
        """Whether the trial is a plain parallel one, with its groups in the order of its arms."""
        return self.is_saturated and self.arms.tolist() == [[arm] for arm in range(self.arm_count)]

    @cached_property
    def distinct(self) -> Indices:
        """One of each set of stretches that are alike: that of the sequence whose switch is nearest."""
        switches = np.diff(np.nan_to_num(self._full) > 0, prepend=False)[self.sequences[:, 0]]
        middle = self.observed @ np.arange(self.periods) / self.observed.sum(1)
        distance = np.where(switches, abs(np.arange(self.periods) - middle[:, None]), self.periods).min(1)
        order = np.argsort(distance, kind="stable")
        looks = [self.observed, self.arms, self.doses]
        if self.exposure_weights is not None:
            looks.append(self.exposure)
        return np.sort(order[np.unique(np.hstack(looks)[order], axis=0, return_index=True)[1]])


schedule_of = lru_cache(maxsize=256)(Schedule)


@lru_cache(maxsize=16)
def one_period(arms: int, *, within_clusters: bool = False) -> Schedule:
    """A sequence for each arm."""
    return Schedule(tuple((arm,) for arm in range(arms)), (tuple(range(arms)),) if within_clusters else None)


@lru_cache(maxsize=256)
def is_estimable(schedule: Schedule, has_clusters: tuple[bool, ...]) -> bool:
    """Whether every arm's effect can be told from time, if only some of the sequences have clusters."""
    whole, arms = schedule.uncut, schedule.arm_count
    rows = whole.regressors[np.array(has_clusters)].reshape(-1, whole.regressors.shape[-1])
    gram, targets = rows.T @ rows, whole.targets(np.eye(arms)[1:]).T
    return bool(np.allclose(gram @ np.linalg.lstsq(gram, targets, rcond=1e-10)[0], targets, atol=1e-6))
