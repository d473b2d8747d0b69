"""Trials of two or more arms, with any outcome, strata and margin."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import optimize, special

from . import BATCH
from .cox import cox
from .fitting import Array, Flags, centred, cr2

DEFAULTS = dict.fromkeys(("icc", "cv", "r2_cluster", "r", "strata", "matched"), 0)
DEFAULTS |= {"scale": "difference", "dispersion": 1, "time": 1, "take_up": 1}


class Testing(NamedTuple):
    contrasts: Array
    level: float  # Of each comparison or, with ``holm``, of them all.
    sides: int
    holm: bool = False
    goal: str = "each"
    hypothesis: str = "superiority"
    margin: float = 0
    better: float = 1

    def significant(
        self, estimates: Array, errors: Array, df: Array, directions: ArrayLike, is_ratio: bool
    ) -> Flags:
        margin = abs(np.log(self.margin)) if is_ratio and self.margin else self.margin
        one_sided = estimates * np.sign(directions)
        past_null = {
            "superiority": abs(estimates) if self.sides == 2 else one_sided,
            "non-inferiority": margin + self.better * estimates,
            "equivalence": margin - abs(estimates),
        }[self.hypothesis]
        p_values = np.nan_to_num(self.sides * special.stdtr(df, -past_null / errors), nan=1)
        if self.holm:
            ordered = np.sort(p_values)
            adjusted = np.maximum.accumulate(ordered * np.arange(ordered.shape[1], 0, -1), axis=1)
            p_values = np.take_along_axis(adjusted, p_values.argsort().argsort(), 1)
        found = p_values <= self.level
        return {"each": found, "any": found.any(1), "all": found.all(1)}[self.goal]

    def null_effect(self, control: float, scale: str) -> float:
        """The change from the control's mean that lies on the margin, or 0 if there is none."""
        if not self.margin or scale == "difference":
            return -self.better * self.margin
        ratio = np.exp(-self.better * abs(np.log(self.margin)))
        rest = 1 + control * (ratio - 1) if scale == "odds-ratio" else 1
        return float(control * ratio / rest - control)


@dataclass
class Trials:
    inputs: dict[str, object]
    effects: list[float]  # The control's first.
    clusters: list[int]
    sizes: list[int]
    testing: Testing

    def __post_init__(self) -> None:
        self.given = given = SimpleNamespace(**DEFAULTS | self.inputs)
        self.arm = np.repeat(np.arange(len(self.clusters)), self.clusters)
        self.members = np.take(self.sizes, self.arm)
        self.icc = np.where(self.arm, getattr(given, "icc1", given.icc), given.icc)
        self.blocks = self.clusters[0] if given.matched else given.strata
        self.block = np.concatenate([np.arange(count) % max(self.blocks, 1) for count in self.clusters])
        self.is_ratio = given.scale != "difference" or "survival0" in self.inputs

    def to_units(self, values: Array) -> Array:
        return np.repeat(values, self.members, axis=-1)

    def __call__(self, rng: Generator) -> Flags:
        """A column for each comparison, if each must have the power."""
        effect = self.to_units(np.take(self.effects, self.arm))
        takes = rng.random((BATCH, len(effect))) < self.given.take_up
        if "survival0" in self.inputs:
            return self._significant(*self._survival(rng, np.where(takes, effect, 1)))
        draw = (
            self._binary if "p0" in self.inputs else self._counts if "rate0" in self.inputs else self._scores
        )
        outcome, covariates = draw(rng, effect * takes)
        covariates += [self.to_units(self.block == each) for each in range(1, self.blocks)]
        return self._significant(*self._fitted(outcome, [centred(1.0 * each) for each in covariates]))

    def _cluster_scores(self, rng: Generator, correlation: float) -> tuple[Array, Array]:
        """Standard normal cluster effects, and what is known of them: their stratum's, or a covariate."""
        known = (
            rng.standard_normal(self.blocks)[self.block]
            if self.blocks
            else rng.standard_normal(len(self.arm))
        )
        return correlation * known + np.sqrt(1 - correlation**2) * rng.standard_normal(
            (BATCH, len(known))
        ), known

    def _scores(self, rng: Generator, effect: Array) -> tuple[Array, list[Array]]:
        of_cluster, _ = self._cluster_scores(rng, self.given.r2_cluster**0.5)
        of_unit = self.to_units(np.sqrt(1 - self.icc)) * rng.standard_normal(effect.shape)
        return effect + self.to_units(np.sqrt(self.icc) * of_cluster) + of_unit, []

    def _beta(self, scores: Array, mean: Array | float) -> Array:
        precision = 1 / np.maximum(self.icc, 1e-6) - 1
        return self.to_units(
            special.betaincinv(mean * precision, (1 - mean) * precision, special.ndtr(scores))
        )

    def _binary(self, rng: Generator, effect: Array) -> tuple[Array, list[Array]]:
        """A baseline is a real yes or no, on which the unit's later chance depends."""
        given = self.given
        scores, known = self._cluster_scores(rng, given.r or given.r2_cluster**0.5)
        rate = self._beta(scores, given.p0 + np.take(self.effects, self.arm))
        covariates = [self.to_units(known)] if given.r2_cluster and not self.blocks else []
        if given.r:
            earlier = self._beta(known, given.p0)
            baseline = 1.0 * (rng.random(len(earlier)) < earlier)
            rate = rate + given.r * np.sqrt(rate * (1 - rate) / (earlier * (1 - earlier))) * (
                baseline - earlier
            )
            totals = np.add.reduceat(baseline, np.cumsum(self.members) - self.members)
            covariates += [baseline] + [self.to_units(totals / self.members)] * (min(self.sizes) > 1)
        return 1.0 * (rng.random(effect.shape) < rate), covariates

    def _counts(self, rng: Generator, effect: Array) -> tuple[Array, list[Array]]:
        given, spread = self.given, max(self.given.cv**2, 1e-9)
        frailty = self.to_units(rng.gamma(1 / spread, spread, (BATCH, len(self.arm))))
        mean = (given.rate0 + effect) * given.time * frailty
        if given.dispersion > 1:
            mean = rng.gamma(mean / (given.dispersion - 1), given.dispersion - 1)
        return rng.poisson(mean) / given.time, []

    def _survival(self, rng: Generator, ratio: Array) -> tuple[Array, Array, Array]:
        """Follow-up ends at time 1. Clayton's copula ties a cluster's times."""
        survival = self.given.survival0 ** np.array(self.effects)
        theta = np.array([_clayton(each, self.given.icc) for each in survival])[self.arm]
        frailty = self.to_units(rng.gamma(1 / theta, 1, (BATCH, len(theta))))
        unit_times = np.log1p(rng.standard_exponential(ratio.shape) / frailty) / self.to_units(theta)
        estimate, error, df = cox(
            unit_times / (-np.log(self.given.survival0) * ratio), self.arm, self.members
        )
        return estimate[:, None], error[:, None], df[:, None]

    def _fitted(self, outcome: Array, covariates: list[Array]) -> tuple[Array, Array, Array]:
        arms = np.eye(len(self.clusters))
        columns = [*(self.to_units(each[self.arm]) for each in arms), *covariates]
        fits = [cr2(outcome, self.members, *columns, of=row) for row in self.testing.contrasts]
        estimates, scores = np.array([fit.estimate for fit in fits]), np.array([fit.scores for fit in fits])
        if self.is_ratio:
            by_arm = [cr2(outcome, self.members, *columns, of=row) for row in arms]
            means = np.array([fit.estimate for fit in by_arm])
            rest = 1 - means if self.given.scale == "odds-ratio" else 1
            estimates = self.testing.contrasts @ np.log(means / rest)
            of_logs = np.array([fit.scores for fit in by_arm]) / (means * rest)[..., None]
            scores = np.tensordot(self.testing.contrasts, of_logs, 1)
        return estimates.T, np.sqrt((scores**2).sum(-1)).T, np.array([fit.df for fit in fits])

    def _significant(self, estimates: Array, errors: Array, df: Array) -> Flags:
        directions = self.testing.contrasts @ self.effects
        return self.testing.significant(estimates, errors, df, directions, self.is_ratio)


def _clayton(survival: float, icc: float) -> float:
    def excess(theta: float) -> float:
        both = (2 * survival**-theta - 1) ** (-1 / theta)
        return float((both - survival**2) / (survival * (1 - survival)) - icc)

    return float(optimize.brentq(excess, 1e-6, 20)) if icc else 1e-6
