"""Trials over several periods, whose cluster-period means are analysed as a methods paragraph says."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from . import BATCH
from .analyses import ESTIMATING_EQUATIONS, LINKS, MIXED_MODEL, WITH_LINK, Link, ratio_of_means, solved
from .fitting import Array, Estimates, Flags, Level, Robust, Slope, centred, cr2
from .protocol import Indices
from .reml import Parts, Reml, outer


def series(rng: Generator, shape: tuple[int, ...], correlation: float, decays: bool) -> Array:
    """Standard normal values, correlated along the last axis."""
    values = rng.normal(size=shape)
    if not decays:
        return correlation**0.5 * rng.normal(size=(*shape[:-1], 1)) + (1 - correlation) ** 0.5 * values
    for period in range(1, shape[-1]):
        values[..., period] = (
            correlation * values[..., period - 1] + (1 - correlation**2) ** 0.5 * values[..., period]
        )
    return values


@dataclass(frozen=True)
class Trials:
    """Yes-or-no outcomes and rates have new units in each period."""

    inputs: dict[str, Any]  # As planned, which is all that the analysis knows.
    effect: float  # The true one.
    methods: str
    pattern: Array  # Each sequence's doses, with NaN where it is not observed.
    counts: Indices  # Each sequence's clusters.
    size: int
    level: Level

    def __call__(self, rng: Generator) -> Flags:
        values, errors, df = self.analysed(self.means(rng))
        return Slope(values / errors, df).significant(self.level, self.inputs["effect"])[:, 0]

    @cached_property
    def doses(self) -> Array:
        return np.repeat(np.nan_to_num(self.pattern), self.counts, axis=0)

    @cached_property
    def seen(self) -> Flags:
        return np.repeat(~np.isnan(self.pattern), self.counts, axis=0)

    @property
    def link(self) -> Link:
        return LINKS[self.inputs.get("scale", "difference")]

    def means(self, rng: Generator) -> Array:
        """Along trials, clusters and periods."""
        given, shape = self.inputs, (BATCH, *self.doses.shape)
        scores = series(rng, shape, given.get("cluster", 0), given.get("cluster_decays", False))
        shift = self.doses * (self.effect + given.get("effect_sd", 0) * rng.normal(size=(*shape[:2], 1)))
        if "p0" in given:
            mean, weight = given["p0"] + shift, 1 / given["icc"] - 1
            rates = special.betaincinv(mean * weight, (1 - mean) * weight, special.ndtr(scores))
            return np.asarray((rng.random((self.size, *shape)) < rates).mean(0))
        if "rate0" in given:
            frailty = stats.gamma.ppf(special.ndtr(scores), given["cv"] ** -2) * given["cv"] ** 2
            return np.asarray(rng.poisson((given["rate0"] + shift) * frailty, (self.size, *shape)).mean(0))
        units = series(rng, (self.size, *shape), given.get("unit", 0), given.get("unit_decays", False))
        icc, trend = given.get("icc", 0), 0.1 * np.arange(shape[-1])
        return np.asarray(trend + shift + icc**0.5 * scores + (1 - icc) ** 0.5 * units.mean(0))

    def analysed(self, means: Array) -> Estimates:
        if MIXED_MODEL in self.methods:
            return self.reml.fit(means)
        if ESTIMATING_EQUATIONS in self.methods:
            regressors, tested = self.model
            return solved(
                means,
                seen=self.seen,
                working=self.planned_covariances,
                columns=np.repeat(regressors, self.counts, axis=0).transpose(2, 0, 1),
                tested=tested,
                link=self.link if WITH_LINK in self.methods else None,
            )
        if "mean over the follow-ups" not in self.methods:
            raise ValueError(f"No analysis here matches these methods: {self.methods}")
        followed = self.doses.any(0)
        before, after = means[..., ~followed].mean(-1), means[..., followed].mean(-1)
        if "less its mean over the baselines" in self.methods:
            return Estimates.of([self.change(before, after)])
        # Each trial has its own baselines to adjust for, and so its own degrees of freedom.
        values, errors, df = Estimates.of([self.ancova(*each) for each in zip(before, after, strict=True)])
        return Estimates(values.T, errors.T, df[:, None])

    @cached_property
    def model(self) -> tuple[Array, Array]:
        """The regressors, along sequences, periods and slopes; and the tested weights of the first slopes."""
        doses = np.nan_to_num(self.pattern)
        effects = doses[..., None]
        if "an effect for each time exposed" in self.methods:
            exposed = doses.cumsum(1)[..., None]
            effects = 1.0 * (exposed == 1 + np.arange(exposed.max()))
        periods = np.tile(np.eye(doses.shape[1])[:, self.seen.any(0)], (len(doses), 1, 1))
        return np.dstack([effects, periods]), np.full((1, effects.shape[-1]), 1 / effects.shape[-1])

    @cached_property
    def reml(self) -> Reml:
        regressors, tested = self.model
        return Reml(regressors, self.pattern, self.counts, Parts.named_in(self.methods), tested)

    @cached_property
    def planned_covariances(self) -> Array:
        """Of each cluster's means, on the link's scale."""
        given = self.inputs
        mean = given.get("p0", given.get("rate0", 0)) + self.doses * given["effect"]
        if "rate0" in given:
            between, within = (given["cv"] * mean) ** 2, mean
        else:
            whole = mean * (1 - mean) if "p0" in given else np.ones(mean.shape)
            between, within = given.get("icc", 0) * whole, (1 - given.get("icc", 0)) * whole
        found = (
            outer(np.sqrt(between)) * self.correlations("cluster")
            + outer(np.sqrt(within)) * self.correlations("unit") / self.size
            + outer(given.get("effect_sd", 0) * self.doses)
        )
        return found * outer(self.link.slope(mean))

    def correlations(self, level: str) -> Array:
        periods = np.arange(self.doses.shape[1])
        lags = abs(periods - periods[:, None])
        powers = lags if self.inputs.get(f"{level}_decays") else lags > 0
        return np.power(float(self.inputs.get(level, 0)), powers)

    def by_arm(self, outcome: Array, *covariates: Array) -> list[Robust]:
        """The control's mean, the treated arm's and their difference, with HC2 errors."""
        treated = self.doses[:, -1]
        singly = np.ones(len(treated), int)
        return [
            cr2(outcome, singly, 1 - treated, treated, *covariates, of=weights)
            for weights in ((1, 0), (0, 1), (-1, 1))
        ]

    def ancova(self, before: Array, after: Array) -> Robust:
        control, treated, difference = self.by_arm(after[None], centred(before))
        if "by the delta method" not in self.methods:
            return difference
        return ratio_of_means(self.link, control, treated, difference.df)

    def change(self, before: Array, after: Array) -> Robust:
        """The arms' contrast after, less that before. A cluster's two errors offset each other."""
        link = self.link if "by the delta method" in self.methods else LINKS["difference"]
        first, last = (
            ratio_of_means(link, control, treated, difference.df)
            for control, treated, difference in map(self.by_arm, (before, after))
        )
        return Robust(last.estimate - first.estimate, last.scores - first.scores, last.df)
