"""Simulated trials whose comparisons have t tests, whatever model estimates them."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from ..model import words
from ..model.arrays import Array, Flags, Floats, floats
from ..model.experiment import Experiment
from ..model.outcomes import Rate
from ..trial.claims import Comparisons
from ..trial.comparing import Compared
from ..trial.trial import Trial
from . import stepdown
from .analyses import analyses_logs
from .population import Drawn, Population

HALF_EVENT = 0.5
ANY, ALL = slice(-3, -2), slice(-2, -1)  # Among `running.tally`'s counts.


class Estimates(NamedTuple):
    """Along runs and comparisons."""

    values: Array
    errors: Array
    df: Floats


@dataclass(frozen=True)
class ComparedTrials(Experiment):
    population: Population
    claim: Comparisons
    directions: Array  # In which each one-sided test looks.
    level: float  # What a p-value is compared with: each one's, or under Holm's correction their last.
    alpha: float  # The most that the chance of any false claim should be.
    claim_names: tuple[str, ...] = ()

    @classmethod
    def of(cls, population: Population, claim: Comparisons, effect: Floats) -> Self:
        trial, design = population.clusters.trial, population.clusters.design
        compared = Compared(trial, claim, effect)
        test, _, _, directions = compared.differences
        level = compared.tests(design).alphas[-1] if len(claim) > 1 else test.alpha
        return cls(
            population,
            claim,
            directions,
            # With a margin, the test is one-sided, but its p-value is still scaled for the analysis's sides.
            level=float(level * trial.analysis.sides / test.sides),
            alpha=float(test.alpha if claim.correction else 1 - (1 - test.alpha) ** len(claim)),
            claim_names=claim.contrasts.names if claim.listed else (),
        )

    @abstractmethod
    def estimates(self, rng: Generator, drawn: Drawn) -> Estimates: ...

    @property
    @abstractmethod
    def model_name(self) -> str: ...

    @property
    def trial(self) -> Trial:
        return self.population.clusters.trial

    @property
    def method(self) -> str:
        analysis = self.trial.analysis
        parts = [self.model_name, words.sidedness(analysis.changed(alpha=analysis.alpha_per_test))]
        if self.claim_names:
            parts.append(self.claim.correction_name)
        return ", ".join(parts)

    def without_effect(self) -> Self:
        return replace(self, population=self.population.without_effect())

    def successes(self, counts: Array) -> Array:
        if self.claim.goal == "each":
            return floats(super().successes(counts).min(keepdims=True))
        return counts[ANY if self.claim.goal == "any" else ALL]

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        drawn = self.population.draw(rng, runs)
        if analyses_logs(self.trial):
            drawn = drawn._replace(means=self._logs(drawn))
        p_values = self.trial.alternative.p_values(*self.estimates(rng, drawn), self.directions)
        if self.claim.correction == "holm":
            return stepdown.holm(p_values, self.level), np.isnan(p_values)
        return p_values <= self.level, np.isnan(p_values)

    def _logs(self, drawn: Drawn) -> Array:
        """Half an event is added to each cell, and half a failure, so that its log or logit is finite."""
        outcome, means, sizes = self.trial.outcome, drawn.means, drawn.weights
        if isinstance(outcome, Rate):
            return np.log(means + HALF_EVENT / (sizes * outcome.time))
        return floats(outcome.compared_on.link((means * sizes + HALF_EVENT) / (sizes + 2 * HALF_EVENT)))
