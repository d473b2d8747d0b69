"""Simulated two-arm trials: draw the data, test it, and say which outcomes were significant."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model import words
from ..model.arrays import Array, Flags
from ..simulation import inference, stepdown
from ..simulation.experiment import NUMBERS_PER_BLOCK, Experiment
from .drawing import Population

STATISTICS = {
    "cr1": inference.cr1,
    "cr2": inference.cr2,
    "means": inference.cluster_means,
    "wild": inference.cr1,
}
TEST_NAMES = {
    "cr1": "CR1 errors",
    "cr2": "CR2 errors",
    "means": "t test on cluster means",
    "wild": "wild cluster bootstrap",
}
STEPDOWNS = {"holm": "Holm", "romano-wolf": "Romano–Wolf", None: "no stepdown"}


@dataclass(frozen=True)
class TwoArmTrials(Experiment):
    population: Population
    test: str
    alpha: float
    sides: int
    stepdown: str | None = None
    bootstraps: int = 0
    with_effect: bool = True

    @property
    def bootstrapped(self) -> bool:
        return self.test == "wild" or self.stepdown == "romano-wolf"

    @property
    def method(self) -> str:
        sides = "one" if self.sides == 1 else "two"
        text = f"{TEST_NAMES[self.test]}, {sides}-sided {words.level(self.alpha)}"
        if getattr(self.population.outcomes[0], "pooled", False) and not self.bootstrapped:
            text += ", pooled"
        return f"{text}, {STEPDOWNS[self.stepdown]}" if len(self.population.outcomes) > 1 else text

    @property
    def numbers_per_run(self) -> int:
        outcomes = self.population.outcomes
        columns = len(outcomes) * (2 + int(outcomes[0].df_for_covariates()))
        return len(self.population.treated) * (columns + (self.bootstraps if self.bootstrapped else 0))

    def without_effect(self) -> Self:
        return replace(self, with_effect=False)

    @property
    def runs_per_block(self) -> int:
        population = self.population
        numbers = max(
            NUMBERS_PER_BLOCK, 0 if population.pilot_units is None else len(population.pilot_units.clusters)
        )
        draws = self.bootstraps // 16 if self.bootstrapped else 0
        per_run = len(population.treated) * (1 + draws)
        return int(np.clip(numbers // per_run, 1, 5000))

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        """For each run and outcome: whether it was significant, and whether it could not be tested."""
        outcomes = self.population.outcomes
        samples = self.population.draw(
            rng, runs, with_effect=self.with_effect, spread_only=not self.bootstrapped
        )
        results = [STATISTICS[self.test](sample) for sample in samples]
        t, df = (
            np.column_stack([np.broadcast_to(result[field], runs) for result in results]) for field in (0, 1)
        )
        if getattr(outcomes[0], "pooled", False) and not self.bootstrapped:
            t = t / inference.pooling_factor(samples[0])[:, None]
        direction = np.array([-1 if outcome.mean_effect() < 0 else 1 for outcome in outcomes])

        def extremity(statistics: Array) -> Array:
            return abs(statistics) if self.sides == 2 else statistics * direction

        untestable = np.isnan(t + df)
        if self.bootstrapped:
            shape = (runs, self.bootstraps, samples[0].means.shape[1])
            bits = np.unpackbits(
                np.frombuffer(rng.bytes(math.prod(shape) // 8 + 1), np.uint8), count=math.prod(shape)
            )
            signs = (2 * bits.view(np.int8) - 1).astype(float).reshape(shape)
            draws = extremity(
                np.stack([inference.wild_statistics(sample, signs) for sample in samples], axis=-1)
            )
            if self.stepdown == "romano-wolf":
                return stepdown.romano_wolf(extremity(t), draws, self.alpha), untestable
            p_values = stepdown.bootstrap_p_values(extremity(t), draws)
        else:
            p_values = self.sides * special.stdtr(df, -extremity(t))
        return stepdown.holm(p_values, self.alpha) if self.stepdown else p_values <= self.alpha, untestable
