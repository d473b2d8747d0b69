"""A pattern as arrays: every row that clusters can be given, and its regressors."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..model.arrays import Array, Flags, Indices, floats
from .patterns import Cell, Pattern

Estimator: TypeAlias = Literal["gls", "ancova", "difference"]
TREATED_FROM = 0  # Any share of the effect above this counts as exposure, and costs as treatment does.


class Tallies(NamedTuple):
    """What is paid for. Cells are weighted by any sizes of their own."""

    never_treated: Array
    treated: Array
    periods: Array
    control_cells: Array
    treated_cells: Array

    @property
    def clusters(self) -> Array:
        return self.never_treated + self.treated

    @property
    def cells(self) -> Array:
        return self.control_cells + self.treated_cells


@dataclass(frozen=True)
class Layout:
    """Its rows are the pattern's sequences or, with ``skip_periods``, every unbroken stretch of each.

    With ``exposure_weights``, the effect has a value for each time exposed. Empty weights are equal.
    """

    pattern: Pattern
    skip_periods: bool = False
    estimator: Estimator = "gls"
    exposure_weights: tuple[float, ...] | None = None
    cell_sizes: tuple[float, ...] | None = None

    @cached_property
    def _full(self) -> Array:
        return np.array(self.pattern, dtype=float)

    @property
    def periods(self) -> int:
        return len(self.pattern[0])

    @cached_property
    def _rows(self) -> tuple[Indices, Flags]:
        seen = ~np.isnan(self._full)
        if not self.skip_periods:
            return np.arange(len(seen)), seen
        first, last = np.triu_indices(self.periods)
        period = np.arange(self.periods)
        within = (first[:, None] <= period) & (period <= last[:, None])
        sequence, stretch = np.nonzero(seen[:, first] & seen[:, last])
        return sequence, seen[sequence] & within[stretch]

    @property
    def sequence(self) -> Indices:
        """That of the pattern which each row is a stretch of."""
        return self._rows[0]

    @property
    def observed(self) -> Flags:
        return self._rows[1]

    def __len__(self) -> int:
        return len(self.sequence)

    @cached_property
    def doses(self) -> Array:
        """Each cell's share of the effect, with 0 where it is not observed."""
        return np.where(self.observed, self._full[self.sequence], 0)

    def cells(self, row: int) -> tuple[Cell, ...]:
        pairs = zip(self.pattern[self.sequence[row]], self.observed[row], strict=True)
        return tuple(cell if seen else None for cell, seen in pairs)

    @cached_property
    def sizes(self) -> Array:
        """Each cell's multiple of the design's size."""
        if self.cell_sizes is None:
            return np.ones(self.observed.shape)
        return np.where(self.observed, np.reshape(self.cell_sizes, self.observed.shape), 1)

    @cached_property
    def tallies(self) -> Array:
        """A row for each row, and a column for each field of `Tallies`."""
        treated, units = self.doses > TREATED_FROM, self.observed * self.sizes
        ever = treated.any(1)
        columns = Tallies(
            never_treated=floats(~ever),
            treated=floats(ever),
            periods=floats(self.observed.sum(1)),
            control_cells=(units * ~treated).sum(1),
            treated_cells=(units * treated).sum(1),
        )
        return np.column_stack(columns)

    @cached_property
    def exposure(self) -> Indices:
        """The periods since treatment began, with this one. It runs on through any that are not observed."""
        times = np.zeros((len(self.pattern), self.periods + 1), dtype=int)
        for period, cells in enumerate(self._full.T):
            goes_on = (cells > TREATED_FROM) | (np.isnan(cells) & (times[:, period] > 0))
            times[:, period + 1] = goes_on * (times[:, period] + 1)
        return np.where(self.doses > TREATED_FROM, times[self.sequence, 1:], 0)

    @cached_property
    def effect_weights(self) -> Array:
        """Of each effect in the model, in the mean that is tested."""
        if self.exposure_weights is None:
            return np.ones(1)
        times = np.arange(1, max(self.exposure.max(), len(self.exposure_weights), 1) + 1)
        if not self.exposure_weights:
            seen = np.isin(times, self.exposure)
            return floats(seen / max(seen.sum(), 1))
        return np.pad(self.exposure_weights, (0, len(times) - len(self.exposure_weights)))

    @cached_property
    def baselines(self) -> int | None:
        """In a parallel trial that observes every cell, the periods before treatment. Otherwise None."""
        full = self._full
        after = (full > TREATED_FROM).any(0)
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
        """Along rows, periods (or their summaries) and parameters: the periods' levels, then the effects."""
        effects = self.doses[..., None]
        if self.exposure_weights is not None:
            effects = effects * (self.exposure[..., None] == 1 + np.arange(len(self.effect_weights)))
        levels = np.eye(self.periods) * self.observed[..., None]
        if self.pooling is not None:
            effects, count = self.pooling @ effects, len(self.pooling)
            levels = np.broadcast_to(np.eye(count), (len(self), count, count))
        return np.concatenate([levels, effects], axis=-1)

    @cached_property
    def target(self) -> Array:
        """Each parameter's weight in the effect that is tested."""
        return np.concatenate([np.zeros(self.regressors.shape[1]), self.effect_weights])

    @cached_property
    def parameters(self) -> int:
        """Those of which the pattern says something."""
        return int(self.regressors.any((0, 1)).sum())

    @cached_property
    def is_complete(self) -> bool:
        return bool(self.observed.all())

    @cached_property
    def distinct(self) -> Indices:
        """One of each set of rows that are alike: that of the sequence whose switch is nearest."""
        switches = np.diff(np.nan_to_num(self._full) > TREATED_FROM, prepend=False)[self.sequence]
        middle = self.observed @ np.arange(self.periods) / self.observed.sum(1)
        distance = np.where(switches, abs(np.arange(self.periods) - middle[:, None]), self.periods).min(1)
        order = np.argsort(distance, kind="stable")
        looks = np.hstack([self.observed, self.doses, self.exposure * (self.exposure_weights is not None)])
        return np.sort(order[np.unique(looks[order], axis=0, return_index=True)[1]])


layout_of = lru_cache(maxsize=256)(Layout)


@lru_cache(maxsize=256)
def is_estimable(layout: Layout, has_clusters: tuple[bool, ...]) -> bool:
    """Whether the effect's weights are a combination of the cells' regressors."""
    whole = Layout(layout.pattern, False, layout.estimator, layout.exposure_weights)
    rows = whole.regressors[np.array(has_clusters)].reshape(-1, len(whole.target))
    gram = rows.T @ rows
    return bool(
        np.allclose(gram @ np.linalg.lstsq(gram, whole.target, rcond=1e-10)[0], whole.target, atol=1e-6)
    )
