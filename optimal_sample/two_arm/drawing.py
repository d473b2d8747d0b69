"""Simulated trials, drawn as cluster means and sizes, which is exact for the tests offered."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from ..model.arrays import ONE, ZERO, Array, Floats, floats
from ..model.outcomes import Binary, Continuous, Outcome
from ..pilot.estimates import Units
from ..simulation.inference import Sample


@dataclass(frozen=True)
class Population:
    """``treated`` and ``sizes`` have an entry for each cluster. ``mixing`` correlates the outcomes."""

    outcomes: tuple[Any, ...]
    treated: Array
    sizes: Array
    mixing: Array
    pilot_units: Units | None = None

    def draw(
        self, rng: Generator, runs: int, *, with_effect: bool, spread_only: bool = False
    ) -> list[Sample]:
        """One sample for each outcome. ``spread_only`` says that the test uses only squared residuals."""
        first = self.outcomes[0]
        if self.pilot_units is not None:
            sizes, means = self._resampled(rng, runs)
            return [
                self._sample(rng, first, means + with_effect * self._effects(rng, sizes, runs)[0], sizes, [])
            ]
        sizes = self._fielded_sizes(rng, runs)
        if isinstance(first, Binary):
            return [self._binary(rng, first, sizes, runs, with_effect)]
        samples = []
        effects = self._effects(rng, sizes, runs)
        for outcome, (means, baseline), effect in zip(
            self.outcomes, self._noise(rng, sizes, runs, spread_only), effects, strict=True
        ):
            if with_effect:
                means += effect
            if outcome.baseline == "difference":
                means -= baseline
            lagged = self._lagged_columns(outcome, baseline, sizes) if outcome.baseline == "lagged" else []
            samples.append(self._sample(rng, outcome, means, sizes, lagged))
        return samples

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

    def _effects(self, rng: Generator, sizes: Array, runs: int) -> list[Array]:
        first = self.outcomes[0]
        reached = self._by_arm(first.contamination, first.take_up, self._adopting(rng, runs))
        if np.any(reached % 1):
            reached = rng.binomial(sizes.astype(int), reached, (runs, len(self.treated))) / np.maximum(
                sizes, 1
            )
        return [outcome.effect * reached for outcome in self.outcomes]

    def _noise(self, rng: Generator, sizes: Array, runs: int, spread_only: bool) -> list[tuple[Array, Array]]:
        """Each outcome's cluster means and their baseline, less what covariates explain."""
        shape, levels = (len(self.outcomes), runs, len(self.treated)), []
        for outcome in self.outcomes:
            treated_sd = outcome.sd if outcome.sd1 is None else outcome.sd1
            arm = outcome.before_baseline(ONE * self._by_arm(outcome.sd, treated_sd) ** 2)
            r_cluster, r_unit = arm.lags or (None, None)
            levels.append([(arm.between, r_cluster), (arm.within / np.maximum(sizes, 1), r_unit)])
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

    def _lagged_columns(self, outcome: Continuous, baseline: Array, sizes: Array) -> list[Array]:
        centred = baseline - (baseline * sizes).sum(1, keepdims=True) / sizes.sum(1, keepdims=True)
        # The best slope depends on cluster size, so arms of different sizes get one each.
        arms_differ = self.sizes[self.treated == 1].mean() != self.sizes[self.treated == 0].mean()
        return (
            [centred, centred * self.treated]
            if arms_differ and outcome.r_cluster != outcome.r_unit
            else [centred]
        )

    def _binary(self, rng: Generator, outcome: Binary, sizes: Array, runs: int, with_effect: bool) -> Sample:
        control, treatment = outcome.rates((outcome.mean_effect() or ZERO) if with_effect else ZERO)
        strata = []
        if outcome.shares is not None:
            position = np.concatenate(
                [(np.arange(k) + 0.5) / k for k in np.bincount(self.treated.astype(int))]
            )
            value = np.searchsorted(np.cumsum(outcome.shares), position)
            control, treatment = (
                np.broadcast_to(rate, outcome.shares.shape)[value] for rate in (control, treatment)
            )
            strata = [1.0 * (value == each) for each in np.unique(value)[1:]]
        rate, shape = self._by_arm(control, treatment, self._adopting(rng, runs)), (runs, len(self.treated))
        if outcome.icc:
            precision = max(1 / outcome.icc - 1, 1e-9)
            rate = rng.beta(rate * precision, (1 - rate) * precision, shape)
        return self._sample(
            rng, outcome, rng.binomial(sizes.astype(int), rate, shape) / np.maximum(sizes, 1), sizes, strata
        )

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

    def _sample(
        self, rng: Generator, outcome: Outcome, means: Array, sizes: Array, columns: list[Array]
    ) -> Sample:
        # Least squares is the same whatever a covariate's true slope, so only the cost of fitting it is
        # drawn.
        covariates = [
            rng.standard_normal(means.shape)
            for _ in range(int(outcome.covariates) - len(columns) * isinstance(outcome, Binary))
        ]
        stacked = np.stack(np.broadcast_arrays(self.treated[None], 1.0, *columns, *covariates), axis=-1)
        return Sample(means, sizes, stacked)
