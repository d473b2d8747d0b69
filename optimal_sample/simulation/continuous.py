"""Simulated continuous outcomes: normal at every level, or resampled from a pilot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

from ..model.arrays import ONE, Array, Floats, floats
from ..model.outcomes import Continuous
from ..model.variance import ArmVariance
from ..pilot.estimates import Units
from .correlated import Normal
from .population import Drawn, Enrolment, Population


def following(values: Array, fresh: Array, correlation: Floats) -> Array:
    """Values with this correlation, from independent ones of the same variance."""
    return floats(correlation * values + np.sqrt(1 - correlation**2) * fresh)


class NormalOutcomes(Population):
    """Means are less what covariates explain."""

    @cached_property
    def _variances(self) -> list[ArmVariance]:
        found = []
        for arm in range(len(self.clusters.trial.arms)):
            outcome = self.clusters.trial.outcome_of(arm)
            assert isinstance(outcome, Continuous)
            sd = outcome.sd1 if arm and outcome.sd1 is not None else outcome.sd
            found.append(outcome.before_baseline(sd**2, min(arm, 1)))
        return found

    @cached_property
    def _covariances(self) -> tuple[Array, Array]:
        return self.clusters.by_size(self.clusters.all_noise(self._variances))

    @cached_property
    def _whole(self) -> Normal:
        return Normal(np.add(*self._covariances), self.clusters.groups)

    @cached_property
    def _levels(self) -> list[Normal]:
        return [Normal(each, self.clusters.groups) for each in self._covariances]

    @property
    def has_baseline(self) -> bool:
        return self._variances[0].lags is not None

    def draw(self, rng: Generator, runs: int) -> Drawn:
        enrolled = self.enrol(rng, runs)
        shifts = self.shifts(enrolled)
        if self.has_baseline:
            return self.by_level(enrolled, shifts, enrolled.normals)
        if self.clusters.keep_planned_sizes:
            means = self._whole.of(self._standard_means(enrolled))
        elif enrolled.shape[-1] == 1:
            between, within = (each[self.clusters.groups, 0] for each in self._covariances)
            means = enrolled.normals() * np.sqrt(between + within * self._thinning(enrolled))
        else:
            return self.by_level(enrolled, shifts, enrolled.normals)
        means += shifts
        return Drawn(means, enrolled.sizes)

    def _standard_means(self, enrolled: Enrolment) -> Array:
        return enrolled.normals()

    def _thinning(self, enrolled: Enrolment) -> Array:
        """The factor by which a cell's real size changes the variance of its units' mean."""
        return self.clusters.planned_sizes * self.clusters.kept_below / np.maximum(enrolled.sizes, 1)

    def shifts(self, enrolled: Enrolment) -> Array:
        """What treatment adds to each mean."""
        return self.clusters.effects * enrolled.treated_shares

    def by_level(self, enrolled: Enrolment, shifts: Array, normals: Callable[[], Array]) -> Drawn:
        """With the clusters' noise and the units' drawn apart, as each has its own tie to a baseline."""
        means, baseline, lags = shifts, np.zeros(enrolled.shape), self._variances[0].lags
        scales: list[Floats] = [ONE, np.sqrt(self._thinning(enrolled))]
        for position, (level, scale) in enumerate(zip(self._levels, scales, strict=True)):
            noise = level.of(normals()) * scale
            means = means + noise
            if lags is not None:
                baseline += following(noise, level.of(normals()) * scale, lags[position])
        return Drawn(means, enrolled.sizes, None if lags is None else baseline)

    def for_sums_of_squares(self) -> Population:
        clusters, outcome = self.clusters, self.clusters.outcome
        is_adjusted = outcome.covariates or outcome.blocked or self.has_baseline
        effects_differ = self.effects_vary or outcome.reach(1) < 1 or outcome.reach(0) > 0
        are_alike = clusters.keep_planned_sizes and not (is_adjusted or effects_differ)
        has_spread = clusters.arms.shape[1] == 1 and clusters.counts.min() > 1
        return GroupStatistics(clusters) if are_alike and has_spread else self


class GroupStatistics(NormalOutcomes):
    """For clusters that only normal noise tells apart: each group's mean and sum of squares alone.

    The sum of squares is put into two clusters. No test that uses only squared residuals can tell.
    """

    @cached_property
    def _patterns(self) -> Array:
        clusters, patterns = self.clusters, []
        for start, count in zip(clusters.starts, clusters.counts, strict=True):
            of_mean, of_spread = np.zeros((2, len(clusters)))
            of_mean[start : start + count] = count**-0.5
            of_spread[start : start + 2] = 0.5**0.5, -(0.5**0.5)
            patterns += [of_mean, of_spread]
        return floats(patterns)

    def _standard_means(self, enrolled: Enrolment) -> Array:
        rng, runs, amounts = enrolled.rng, enrolled.shape[0], []
        for count in self.clusters.counts:
            amounts += [rng.standard_normal(runs), np.sqrt(rng.chisquare(count - 1, runs))]
        return floats(np.transpose(amounts) @ self._patterns)[..., None]


def draw_together(
    outcomes: Sequence[NormalOutcomes], mixing: Array, rng: Generator, runs: int
) -> list[Drawn]:
    """Several outcomes of the same units. ``mixing`` is a root of their correlations, at both levels."""
    enrolled = outcomes[0].enrol(rng, runs)
    shifts = [each.shifts(enrolled) for each in outcomes]
    per_level = 2 if any(each.has_baseline for each in outcomes) else 1
    independent = rng.standard_normal((2, per_level, len(outcomes), *enrolled.shape))
    mixed = np.tensordot(mixing, independent, (1, 2))
    drawn = []
    for outcome, shift, own in zip(outcomes, shifts, mixed, strict=True):
        needed = own if outcome.has_baseline else own[:, :1]
        drawn.append(
            outcome.by_level(enrolled, shift, partial(next, iter(needed.reshape(-1, *enrolled.shape))))
        )
    return drawn


@dataclass(frozen=True)
class Resampled(Population):
    """A pilot's clusters with replacement, and their units without: a window on a shuffled cluster."""

    units: Units

    def draw(self, rng: Generator, runs: int) -> Drawn:
        ids, values = self.units
        counts = np.bincount(ids)
        totals = np.r_[0, np.cumsum(values[np.argsort(ids + rng.random(len(ids)))])]
        chosen = rng.integers(len(counts), size=(runs, len(self.clusters), 1))
        available, first = counts[chosen], (np.cumsum(counts) - counts)[chosen]
        enrolled = self.after_losses(rng, runs, np.minimum(available, self.clusters.sizes))
        start = rng.integers(available)
        end = start + enrolled.sizes.astype(int)
        sums = totals[first + np.minimum(end, available)] - totals[first + start]
        sums += totals[first + np.maximum(end - available, 0)] - totals[first]
        means = sums / np.maximum(enrolled.sizes, 1)
        return Drawn(means + self.clusters.effects * enrolled.treated_shares, enrolled.sizes)
