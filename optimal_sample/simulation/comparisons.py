"""Simulated trials whose comparisons have t tests, whatever model estimates them."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model import words
from ..model.arrays import Array, Flags, Floats, floats
from ..model.experiment import Experiment
from ..trial.claims import Comparisons
from ..trial.comparing import Compared
from ..trial.trial import Trial
from . import stepdown
from .population import Drawn, Population

RUNS_TO_PAIR = 500  # Among fewer, pairing by rank would weaken the outcomes' correlation.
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
    levels: Array  # What a p-value is compared with: one, or one for each step down.
    alpha: float  # The most that the chance of any false claim should be.
    effect: Floats  # As planned.
    claim_names: tuple[str, ...] = ()
    outcome: int = 0  # Its place, among several.
    further: tuple[Self, ...] = ()  # One for each outcome after this first one.

    @classmethod
    def of(cls, populations: Sequence[Population], claim: Comparisons, effect: Floats) -> Self:
        """With a population for each outcome."""
        trial, design = populations[0].clusters.trial, populations[0].clusters.design
        compared = Compared(trial, claim, effect)
        test, _, _, directions = compared.differences
        levels = compared.tests(design).alphas if len(claim) > 1 else np.atleast_1d(test.alpha)
        first = cls(
            populations[0],
            claim,
            directions,
            # With a margin, the test is one-sided, but its p-value is still scaled for the analysis's sides.
            levels=levels * trial.analysis.sides / test.sides,
            alpha=float(test.alpha if claim.correction else 1 - (1 - test.alpha) ** len(claim)),
            effect=effect,
            claim_names=claim.names if claim.listed else (),
        )
        further = (
            replace(first, population=each, outcome=place) for place, each in enumerate(populations) if place
        )
        return replace(first, further=tuple(further))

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
        further = tuple(each.without_effect() for each in self.further)
        return replace(self, population=self.population.without_effect(), further=further)

    def nulls(self) -> list[Experiment]:
        if self.trial.analysis.hypothesis != "equivalence":
            return super().nulls()
        return [self.without_effect(), self._at_far_margin()]

    def _at_far_margin(self) -> Self:
        population = replace(self.population, clusters=self.population.clusters.at_far_margin())
        return replace(
            self, population=population, further=tuple(each._at_far_margin() for each in self.further)
        )

    @property
    def numbers_per_run(self) -> int:
        return self.population.numbers_per_run * (1 + len(self.further))

    @property
    def runs_at_once(self) -> int:
        """That are drawn and fitted together."""
        return super().runs_per_block

    @property
    def runs_per_block(self) -> int:
        return max(self.runs_at_once, RUNS_TO_PAIR if self.further else super().runs_per_block)

    def successes(self, counts: Array) -> Array:
        if self.claim.goal == "each":
            return floats(super().successes(counts).min(keepdims=True))
        return counts[ANY if self.claim.goal == "any" else ALL]

    def false_claims(self, counts: Array) -> tuple[float, float]:
        if self.claim.correction:
            return float(counts[ANY][0]), self.alpha
        return super().false_claims(counts)[0], 1 - (1 - self.alpha) ** (1 / len(self.claim))

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        found = self._in_batches(rng, runs)
        if self.further:
            of_outcomes = [found, *(each._in_batches(rng, runs) for each in self.further)]
            found = _correlated(rng, of_outcomes, self.claim.outcome_correlation)
        if self.claim.by_width:
            critical = -special.stdtrit(found.df, self.levels / self.trial.analysis.sides)
            return 2 * critical * found.errors <= self.effect, np.isnan(critical * found.errors)
        p_values = self.trial.alternative.p_values(*found, self.directions)
        if self.claim.steps_down:
            return stepdown.at_levels(p_values, self.levels), np.isnan(p_values)
        return p_values <= self.levels, np.isnan(p_values)

    def draw(self, rng: Generator, runs: int) -> Drawn:
        return self.population.draw(rng, runs)

    def _in_batches(self, rng: Generator, runs: int) -> Estimates:
        batches = []
        for done in range(0, runs, self.runs_at_once):
            drawn = self.draw(rng, min(runs - done, self.runs_at_once))
            batches.append(self.estimates(rng, drawn))
        if len(batches) == 1:
            return batches[0]
        return Estimates._make(
            map(np.concatenate, zip(*(np.broadcast_arrays(*each) for each in batches), strict=True))
        )


def _correlated(rng: Generator, outcomes: Sequence[Estimates], correlation: Floats) -> Estimates:
    """Independent runs of each outcome, paired so that their estimates' ranks have a normal copula."""
    runs, paired = len(outcomes[0].values), []
    common = rng.standard_normal(runs) * np.sqrt(correlation)
    for each in outcomes:
        scores = common + rng.standard_normal(runs) * np.sqrt(1 - correlation)
        order = np.argsort(each.values.sum(1))[scores.argsort().argsort()]
        paired.append([field[order] for field in np.broadcast_arrays(*each)])
    return Estimates._make(map(np.hstack, zip(*paired, strict=True)))
