"""Simulating any design of the user's own."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from ..model import checks, words
from ..model.arrays import Flags
from ..model.errors import InvalidInputError
from ..model.experiment import Experiment
from . import stepdown
from .result import Simulation
from .running import Running


@dataclass(frozen=True)
class Custom(Experiment):
    in_numpy = False
    numbers_per_run = 1
    runs_per_block = 10

    generate: Callable[[Generator], object]
    test: Callable[[Any], object]
    alpha: float
    generate_null: Callable[[Generator], object]

    @property
    def method(self) -> str:
        return f"your own, at {words.level(self.alpha)}"

    def without_effect(self) -> Self:
        return replace(self, generate=self.generate_null)

    def __call__(self, rng: Generator, runs: int) -> tuple[Flags, Flags]:
        returned = [self.test(self.generate(rng)) for _ in range(runs)]
        try:
            p_values = np.array(returned, dtype=float).reshape(runs, -1)
            valid = not np.any((p_values < 0) | (p_values > 1)) and np.asarray(returned).dtype.kind in "fiu"
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise InvalidInputError(
                f"test must return a p-value, or one for each outcome, got {repr(returned[0])[:60]}.",
                name="test",
            )
        return stepdown.holm(p_values, self.alpha), np.isnan(p_values)


def simulate_custom(
    generate: Callable[[np.random.Generator], object],
    test: Callable[[Any], object],
    *,
    runs: int = 1_000,
    seed: int | None = None,
    alpha: float = 0.05,
    generate_null: Callable[[np.random.Generator], object] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Simulation:
    """The power of any design, from your own functions.

    Parameters
    ----------
    generate
        Takes a numpy ``Generator``, which must be its only source of randomness, and returns one trial's
        data.
    test
        Takes those data and returns a p-value, or one for each outcome, to which Holm's method is applied.
    generate_null
        Like ``generate`` but with no effect, to find the test's real size.
    alpha
        The significance level.
    runs, seed, workers, executor
        As in `simulate`.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> from scipy import stats
    >>> from optimal_sample import simulate_custom
    >>> def test(scores):
    ...     return stats.ttest_1samp(scores, 0).pvalue
    >>> round(simulate_custom(lambda rng: rng.normal(0.5, size=34), test, runs=400, seed=1).power, 1)
    0.8
    """
    for name, function in (("generate", generate), ("test", test), ("generate_null", generate_null or test)):
        if not callable(function):
            raise InvalidInputError(f"{name} must be a function, got {repr(function)[:60]}.", name=name)
    level = checks.one_number("alpha", checks.share("alpha", alpha, zero=False, one=False))
    experiment = Custom(generate, test, level, generate_null or generate)
    return Running(runs, seed, workers, executor, size=generate_null is not None).of(experiment)
