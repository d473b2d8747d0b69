"""The protocol for simulated trials."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from .arrays import Array, Flags

NUMBERS_PER_BLOCK = 2**17  # Small enough to stay in the processor's cache.


class Experiment(ABC):
    """Draws trials from a model of their data, never from a formula for their power, and tests each."""

    in_numpy: ClassVar[bool] = True  # It then runs well on threads, and meets NaN on purpose.
    alpha: float

    @abstractmethod
    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        """For each run and claim: whether it was significant, and whether it could not be tested."""

    @property
    @abstractmethod
    def method(self) -> str:
        """The test, in a few words."""

    @property
    @abstractmethod
    def numbers_per_run(self) -> int:
        """About how many numbers one trial takes, as a measure of work."""

    @abstractmethod
    def without_effect(self) -> "Experiment":
        """The same trials under the null hypothesis."""

    def nulls(self) -> list["Experiment"]:
        """The trials at each edge of the null hypothesis."""
        return [self.without_effect()]

    @property
    def claim_names(self) -> tuple[str, ...]:
        """For claims that have one goal together, and so one power."""
        return ()

    def successes(self, counts: Array) -> Array:
        """From `running.tally`'s counts, the runs that met each claim, or the goal."""
        return counts[:-3]

    def false_claims(self, counts: Array) -> tuple[float, float]:
        """From the counts with no effect: those of the worst test, and the share that it should not pass."""
        return float(counts[:-3].max()), self.alpha

    @property
    def runs_per_block(self) -> int:
        return int(np.clip(NUMBERS_PER_BLOCK // self.numbers_per_run, 1, 5000))


@dataclass(frozen=True)
class Separately(Experiment):
    """Several claims, each on data of its own."""

    experiments: Sequence[Experiment]
    alpha: float

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        significant, untestable = zip(*(each(rng, runs) for each in self.experiments), strict=True)
        return np.hstack(significant), np.hstack(untestable)

    @property
    def method(self) -> str:
        return "; ".join(each.method for each in self.experiments) + "; on independent data"

    @property
    def numbers_per_run(self) -> int:
        return sum(each.numbers_per_run for each in self.experiments)

    def without_effect(self) -> "Separately":
        return Separately([each.without_effect() for each in self.experiments], self.alpha)
