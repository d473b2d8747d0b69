"""Two arms under a test of the user's choice, with one outcome or several."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from ..model import words
from ..model.arrays import Array, Flags, floats
from ..model.experiment import NUMBERS_PER_BLOCK, Experiment
from . import inference, stepdown
from .analyses import is_pooled
from .clusters import Clusters
from .continuous import NormalOutcomes, Resampled, draw_together
from .inference import Sample
from .least_squares import runs_in_block, sample_of
from .population import Drawn, Population


class Choice(NamedTuple):
    name: str
    statistic: Callable[[Sample], tuple[Array, Array]]
    advice: str = ""  # For when it rejects too often.


TESTS = {
    "cr1": Choice("CR1 errors", inference.cr1, "CR2 errors and the wild bootstrap hold their level better."),
    "cr2": Choice("CR2 errors", inference.cr2),
    "means": Choice(
        "t test on cluster means",
        inference.cluster_means,
        "It gives both arms' cluster means one variance. CR2 errors do not, and hold their level better.",
    ),
    "wild": Choice("wild cluster bootstrap", inference.cr1),
}
STEPDOWNS = {"holm": "Holm", "romano-wolf": "Romano–Wolf", None: "no stepdown"}
SIGNS_PER_NUMBER = 16  # That fill as much of a block as one cluster's mean.


@dataclass(frozen=True)
class TwoArmTrials(Experiment):
    populations: tuple[Population, ...]  # One for each outcome.
    mixing: Array  # A root of the outcomes' correlations.
    test: str
    alpha: float
    sides: int
    stepdown: str | None = None
    bootstraps: int = 0
    with_effect: bool = True

    @property
    def _clusters(self) -> Clusters:
        return self.populations[0].clusters

    @property
    def bootstrapped(self) -> bool:
        return self.test == "wild" or self.stepdown == "romano-wolf"

    @property
    def _is_pooled(self) -> bool:
        return is_pooled(self._clusters.outcome) and not self.bootstrapped

    @property
    def advice(self) -> str:
        return TESTS[self.test].advice

    @property
    def method(self) -> str:
        sides = "one" if self.sides == 1 else "two"
        text = f"{TESTS[self.test].name}, {sides}-sided {words.level(self.alpha)}"
        if self._is_pooled:
            text += ", pooled"
        return f"{text}, {STEPDOWNS[self.stepdown]}" if len(self.populations) > 1 else text

    @property
    def _draws(self) -> int:
        return self.bootstraps if self.bootstrapped else 0

    @property
    def numbers_per_run(self) -> int:
        columns = len(self.populations) * (2 + int(self._clusters.outcome.df_for_covariates()))
        return len(self._clusters) * (columns + self._draws)

    @property
    def runs_per_block(self) -> int:
        """Each block shuffles the whole of a pilot, so a large pilot gets large blocks."""
        first = self.populations[0]
        shuffled = len(first.units.clusters) if isinstance(first, Resampled) else 0
        per_run = len(self._clusters) * (1 + self._draws // SIGNS_PER_NUMBER)
        return runs_in_block(per_run, max(NUMBERS_PER_BLOCK, shuffled))

    def without_effect(self) -> Self:
        """One-sided tests still look in the effects' directions."""
        return replace(self, with_effect=False)

    @cached_property
    def _sources(self) -> list[Population]:
        found = [each if self.with_effect else each.without_effect() for each in self.populations]
        return found if self.bootstrapped or len(found) > 1 else [found[0].for_sums_of_squares()]

    def _drawn(self, rng: Generator, runs: int) -> list[Drawn]:
        if len(self._sources) == 1:
            return [self._sources[0].draw(rng, runs)]
        return draw_together(
            [each for each in self._sources if isinstance(each, NormalOutcomes)], self.mixing, rng, runs
        )

    def _extremity(self, statistics: Array) -> Array:
        if self.sides == 2:
            return abs(statistics)
        return statistics * floats(
            [-1 if each.clusters.arm_effects[0] < 0 else 1 for each in self.populations]
        )

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        pairs = zip(self._sources, self._drawn(rng, runs), strict=True)
        samples = [sample_of(rng, source.clusters, drawn) for source, drawn in pairs]
        t, df = map(np.column_stack, zip(*map(self._statistic, samples), strict=True))
        untestable, extremity = np.isnan(t + df), self._extremity(t)
        if self.bootstrapped:
            signs = _signs(rng, (runs, self.bootstraps, len(self._clusters)))
            draws = self._extremity(
                np.stack([inference.wild_statistics(each, signs) for each in samples], -1)
            )
            if self.stepdown == "romano-wolf":
                return stepdown.romano_wolf(extremity, draws, self.alpha), untestable
            p_values = stepdown.bootstrap_p_values(extremity, draws)
        else:
            p_values = self.sides * special.stdtr(df, -extremity)
        return stepdown.holm(p_values, self.alpha) if self.stepdown else p_values <= self.alpha, untestable

    def _statistic(self, sample: Sample) -> tuple[Array, Array]:
        t, df = TESTS[self.test].statistic(sample)
        if self._is_pooled:
            t = t / inference.pooling_factor(sample)
        return t, np.broadcast_to(df, t.shape)


def _signs(rng: Generator, shape: tuple[int, ...]) -> Array:
    """Rademacher's, at one random bit each."""
    count = math.prod(shape)
    bits = np.unpackbits(np.frombuffer(rng.bytes(count // 8 + 1), np.uint8), count=count)
    return floats(2 * bits.view(np.int8) - 1).reshape(shape)
