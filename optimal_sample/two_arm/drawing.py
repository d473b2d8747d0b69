"""Simulated trials, drawn as cluster means and sizes, which is exact for the tests offered."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from ..model.arrays import Array, Floats, Indices, floats
from ..model.outcomes import Adjusted, Binary, Continuous, Outcome, Rate, Survival
from ..pilot.estimates import Units
from ..planning.space import Point
from ..simulation.inference import Sample
from . import events
from .events import Drawn, Field

EVENTS: dict[type[Outcome], Callable[..., Drawn]] = {
    Binary: events.successes,
    Rate: events.counts,
    Survival: events.times,
}
DRAWN: tuple[type[Outcome], ...] = (Continuous, *EVENTS)  # The outcomes that have a model of their data.


@dataclass(frozen=True)
class Population:
    """``arms`` and ``sizes`` have an entry for each cluster, in order of arm. ``mixing`` correlates the
    outcomes. ``effects``, one for each treatment arm, replace a single outcome's own.
    """

    outcomes: tuple[Any, ...]
    arms: Indices
    sizes: Array
    mixing: Array
    pilot_units: Units | None = None
    effects: tuple[Floats, ...] = ()

    @classmethod
    def of(cls, outcome: Outcome, clusters: Point, sizes: Point, effects: tuple[Floats, ...]) -> "Population":
        arms = np.repeat(np.arange(len(clusters)), np.array(clusters, dtype=int))
        return cls((outcome,), arms, np.array(sizes)[arms], np.eye(1), effects=effects)

    @cached_property
    def treated(self) -> Array:
        return floats(self.arms > 0)

    @cached_property
    def indicators(self) -> list[Array]:
        """Of each treatment arm."""
        return [floats(self.arms == arm) for arm in range(1, self.arms[-1] + 1)]

    def draw(
        self, rng: Generator, runs: int, *, with_effect: bool, spread_only: bool = False
    ) -> list[Sample]:
        """One sample for each outcome. ``spread_only`` says that the test uses only squared residuals."""
        first = self.outcomes[0]
        if self.pilot_units is not None:
            sizes, means = self._resampled(rng, runs)
            shifts = self._shifts(self._field(rng, sizes, runs, with_effect))
            return [self._sample(rng, first, Drawn(means + with_effect * shifts[0], sizes))]
        field = self._field(rng, self._fielded_sizes(rng, runs), runs, with_effect)
        if of_events := next((draw for kind, draw in EVENTS.items() if isinstance(first, kind)), None):
            return [self._sample(rng, first, of_events(field, first))]
        shifts, samples = self._shifts(field), []
        for outcome, (means, baseline), shift in zip(
            self.outcomes, self._noise(rng, field.sizes, runs, spread_only), shifts, strict=True
        ):
            if with_effect:
                means += shift
            samples.append(self._sample(rng, outcome, Drawn(means, field.sizes, baseline)))
        return samples

    def _field(self, rng: Generator, sizes: Array, runs: int, with_effect: bool) -> Field:
        first = self.outcomes[0]
        reached = self._by_arm(first.contamination, first.take_up, self._adopting(rng, runs))
        effects = self._effects(first) if with_effect else np.full(len(self.arms), first.no_effect)
        return Field(rng, (runs, len(self.arms)), self.arms, sizes, reached, effects)

    def _effects(self, outcome: Outcome) -> Array:
        """For each cluster. Control units who are treated get the first treatment."""
        effects = self.effects or (outcome.mean_effect(),)
        return np.array([effects[0], *effects])[self.arms]

    def _by_arm(self, control: Floats, treatment: Floats, treated: Array | None = None) -> Array:
        return np.where(self.treated if treated is None else treated, treatment, control)

    def _adopting(self, rng: Generator, runs: int) -> Array:
        """The clusters that take up the treatment. One that declines it fares like a control cluster."""
        share = self.outcomes[0].cluster_take_up
        return self.treated if share == 1 else self.treated * (rng.random((runs, len(self.treated))) < share)

    def _fielded_sizes(self, rng: Generator, runs: int) -> Array:
        outcome, sizes = self.outcomes[0], self.sizes[None]
        if outcome.size_cv:
            # One unit plus a gamma variable, rounded at random so that the mean is exact.
            extra = np.maximum(sizes - 1, 1e-9)
            scale = (outcome.size_cv * sizes) ** 2 / extra
            shape = (runs, sizes.size)
            sizes = 1 + np.floor(rng.gamma(extra / scale, scale, shape) + rng.random(shape))
        return self._after_attrition(rng, sizes, runs)

    def _after_attrition(self, rng: Generator, sizes: Array, runs: int) -> Array:
        outcome, shape = self.outcomes[0], (runs, len(self.treated))
        if outcome.attrition:
            sizes = rng.binomial(sizes.astype(int), 1 - outcome.attrition, shape).astype(float)
        if outcome.cluster_attrition:
            sizes = sizes * (rng.random(shape) >= outcome.cluster_attrition)
        return sizes

    def _shifts(self, field: Field) -> list[Array]:
        """What treatment adds to each continuous outcome's cluster means."""
        reached = field.takers() / np.maximum(field.sizes, 1) if np.any(field.reached % 1) else field.reached
        return [self._effects(outcome) * reached for outcome in self.outcomes]

    def _noise(self, rng: Generator, sizes: Array, runs: int, spread_only: bool) -> list[tuple[Array, Array]]:
        """Each outcome's cluster means and their baseline, less what covariates explain."""
        shape, levels = (len(self.outcomes), runs, len(self.treated)), []
        for outcome in self.outcomes:
            treated_sd = outcome.sd if outcome.sd1 is None else outcome.sd1
            control, treatment = (
                outcome.before_baseline(outcome.sd**2, 0),
                outcome.before_baseline(treated_sd**2, 1),
            )
            between = self._by_arm(control.between, treatment.between)
            within = self._by_arm(control.within, treatment.within)
            r_cluster, r_unit = control.lags or (None, None)
            levels.append([(between, r_cluster), (within / np.maximum(sizes, 1), r_unit)])
        if len(levels) == 1 and self.outcomes[0].baseline is None:
            shortcut = spread_only and self._clusters_are_alike(sizes)
            means = self._from_arm_statistics(rng, runs) if shortcut else rng.standard_normal(shape[1:])
            means *= np.sqrt(levels[0][0][0] + levels[0][1][0])
            return [(means, np.empty(0))]
        means, baselines = np.zeros(shape), np.zeros(shape)
        lagging = any(outcome.baseline for outcome in self.outcomes)
        for level in range(2):
            now, other = (
                np.tensordot(self.mixing, rng.standard_normal(shape), 1) if wanted else None
                for wanted in (True, lagging)
            )
            assert now is not None
            for i, (variance, r) in enumerate(each[level] for each in levels):
                means[i] += np.sqrt(variance) * now[i]
                if other is not None and r is not None:
                    baselines[i] += np.sqrt(variance) * (r * now[i] + np.sqrt(1 - r**2) * other[i])
        return list(zip(means, baselines, strict=True))

    def _clusters_are_alike(self, sizes: Array) -> bool:
        """Whether nothing but normal noise tells an arm's clusters apart."""
        outcome = self.outcomes[0]
        if len(sizes) > 1 or outcome.covariates or outcome.take_up < 1 or outcome.contamination:
            return False
        return outcome.cluster_take_up == 1 and all(
            np.ptp(sizes[0, self.treated == arm]) == 0 for arm in (0, 1)
        )

    def _from_arm_statistics(self, rng: Generator, runs: int) -> Array:
        """Standard normal cluster means, from each arm's mean and sum of squares alone.

        The sum of squares is put into two clusters. No test of alike clusters can tell.
        """
        amounts, patterns = [], np.zeros((4, len(self.treated)))
        for arm in (0, 1):
            members = np.flatnonzero(self.treated == arm)
            amounts += [rng.standard_normal(runs), np.sqrt(rng.chisquare(len(members) - 1, runs))]
            patterns[2 * arm, members] = len(members) ** -0.5
            patterns[2 * arm + 1, members[:2]] = 0.5**0.5, -(0.5**0.5)
        return floats(np.transpose(amounts) @ patterns)

    def _lagged_columns(self, outcome: Adjusted, baseline: Array, sizes: Array) -> list[Array]:
        centred = baseline - (baseline * sizes).sum(1, keepdims=True) / sizes.sum(1, keepdims=True)
        # The best slope depends on cluster size, so arms of different sizes get one each.
        arms_differ = np.ptp(np.bincount(self.arms, self.sizes) / np.bincount(self.arms)) > 0
        if arms_differ and outcome.r_cluster != outcome.r_unit:
            return [centred, *(centred * arm for arm in self.indicators)]
        return [centred]

    def _resampled(self, rng: Generator, runs: int) -> tuple[Array, Array]:
        """Clusters drawn with replacement, and units within them without: a window on a shuffled cluster."""
        assert self.pilot_units
        ids, values = self.pilot_units
        counts = np.bincount(ids)
        totals = np.r_[0, np.cumsum(values[np.argsort(ids + rng.random(len(ids)))])]
        chosen = rng.integers(len(counts), size=(runs, len(self.treated)))
        available, first = counts[chosen], (np.cumsum(counts) - counts)[chosen]
        sizes = self._after_attrition(rng, np.minimum(available, self.sizes), runs)
        start = rng.integers(available)
        end = start + sizes.astype(int)
        sums = totals[first + np.minimum(end, available)] - totals[first + start]
        sums += totals[first + np.maximum(end - available, 0)] - totals[first]
        return sizes, sums / np.maximum(sizes, 1)

    def _sample(self, rng: Generator, outcome: Outcome, drawn: Drawn) -> Sample:
        means, columns = drawn.means, list(drawn.known)
        if isinstance(outcome, Adjusted) and drawn.baseline is not None:
            if outcome.baseline == "difference":
                means = means - drawn.baseline
            elif outcome.baseline == "lagged":
                columns += self._lagged_columns(outcome, drawn.baseline, drawn.weights)
        # Least squares is the same whatever a covariate's true slope, so only the cost of fitting it is
        # drawn.
        columns += [
            rng.standard_normal(means.shape) for _ in range(int(outcome.covariates) - len(drawn.known))
        ]
        stacked = np.stack(np.broadcast_arrays(*self.indicators, np.ones((1, 1)), *columns), axis=-1)
        return Sample(means, drawn.weights, stacked)
