"""Simulated trials of two or more arms, whose contrasts are tested on any scale, within any strata."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.random import Generator

from ..model import words
from ..model.arrays import Array, Flags, Floats, Indices
from ..model.margins import Claim
from ..model.outcomes import Survival
from ..simulation import stepdown
from ..simulation.experiment import Experiment
from ..simulation.inference import Fit, Robust, Sample, Strata
from .drawing import Population

TREATMENT_LESS_CONTROL = np.array([[-1.0, 1.0]])
SURVIVAL_WORK = 6  # Numbers for each cluster, in place of one.


@dataclass(frozen=True)
class Comparisons(Experiment):
    """Least squares gives each arm's adjusted mean. The delta method carries CR2 errors to their scale."""

    population: Population
    claim: Claim
    contrasts: Array  # A row for each comparison, with a coefficient for each arm.
    directions: Array  # In which a one-sided test looks.
    alpha: float
    level: float  # Of each comparison, or with ``holm`` of them all.
    holm: bool = False

    @property
    def method(self) -> str:
        model = "Cox's model, " if isinstance(self.claim.outcome, Survival) else ""
        scale = self.claim.outcome.compared_on
        of_ratio = f" of the log {scale.name}" if scale.is_ratio else ""
        return f"{model}CR2 errors{of_ratio}, {words.sidedness(self.claim.analysis)}"

    @property
    def numbers_per_run(self) -> int:
        outcome = self.claim.outcome
        columns = len(self.contrasts.T) + int(outcome.df_for_covariates())
        return len(self.population.arms) * (columns + SURVIVAL_WORK * isinstance(outcome, Survival))

    def without_effect(self) -> Self:
        """With a margin, each effect lies on it."""
        nulls = tuple(self.claim.threshold(effect).origin for effect in self.population.effects)
        return replace(self, population=replace(self.population, effects=nulls))

    @cached_property
    def _strata(self) -> tuple[Strata, Indices]:
        """They share each arm's clusters as evenly as can be. Also the order that sorts clusters by them."""
        outcome, counts = self.claim.outcome, np.bincount(self.population.arms)
        number = counts.min() if outcome.matched else int(outcome.strata or 1)
        stratum = np.concatenate([np.arange(count) % number for count in counts])
        order = np.argsort(stratum, kind="stable")
        return Strata(np.searchsorted(stratum[order], np.arange(number)), stratum[order]), order

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        (sample,) = self.population.draw(rng, runs, with_effect=True)
        estimates, errors, df = self._estimated(sample)
        p_values = self.claim.p_values(estimates, errors, df, self.directions)
        significant = stepdown.holm(p_values, self.level) if self.holm else p_values <= self.level
        return significant, np.isnan(p_values)

    def _estimated(self, sample: Sample) -> tuple[Array, Array, Array]:
        """Each contrast's estimate, standard error and df, with a row for each run."""
        (strata, order), treatments = self._strata, self.contrasts.shape[1] - 1
        without_intercept = np.delete(sample.regressors, treatments, axis=-1)[:, order]
        means, sizes = sample.means[:, order], sample.sizes[:, order]
        within = strata.absorbed(Sample(means, sizes, without_intercept))
        fit = Fit.of(within)
        robust, scale = Robust(within, fit, strata), self.claim.outcome.compared_on
        # Each cluster's weight in each arm's adjusted mean, along axes of runs, arms and clusters.
        overall, effects = (sizes / sizes.sum(1, keepdims=True))[:, None], fit.projector[:, :treatments]
        control = overall - overall @ without_intercept[..., :treatments] @ effects
        weights = np.concatenate([control, control + effects], axis=1)
        adjusted = (weights @ means[..., None])[..., 0]
        slopes: Floats = scale.slope(adjusted)
        errors, df = [], []
        for contrast in self.contrasts:
            plain = contrast @ weights
            influence = ((contrast * slopes)[:, None] @ weights)[:, 0] if scale.is_ratio else plain
            errors.append(robust.error(influence))
            df.append(robust.df(plain))
        return scale.link(adjusted) @ self.contrasts.T, np.transpose(errors), np.transpose(df)
