"""A whole design's power and false positives, from seeded simulations that are quick enough for a summary.

Work is counted in random numbers, so that the runs are the same on every machine.
"""

from typing import NamedTuple

import numpy as np

from ..model.experiment import Experiment
from .running import tally

TOLERATED = 1.4  # False positives, as a multiple of alpha.
POWER_SEED, NULL_SEED = (0, 0), (0, 1)
USUAL_WORK, MOST_WORK, MOST_NULL_WORK = 600_000, 60_000_000, 20_000_000
USUAL_RUNS, MOST_RUNS, RUNS_OF_VAST_TRIAL, FEWEST_NULL_RUNS = 3000, 20_000, 100, 300
REJECTIONS_EXPECTED = 150  # A small alpha takes more runs.
MORE_IF_IN_DOUBT = 3
BEYOND_CHANCE = 2.5  # Standard errors.


class Share(NamedTuple):
    value: float
    runs: int

    @property
    def error(self) -> float:
        return float((self.value * (1 - self.value) / self.runs) ** 0.5)


def power_of(experiment: Experiment, *, more: bool = False) -> Share:
    """``more`` is for a figure that is too near a threshold to call."""
    affordable = max(min(MOST_WORK // experiment.numbers_per_run, MOST_RUNS), RUNS_OF_VAST_TRIAL)
    usual = max(USUAL_WORK // experiment.numbers_per_run, USUAL_RUNS)
    runs = min(usual * MORE_IF_IN_DOUBT if more else usual, affordable)
    successes = experiment.successes(tally(experiment, runs, POWER_SEED, None, None))
    return Share(float(np.min(successes)) / runs, runs)


class FalsePositives(NamedTuple):
    rate: float
    alpha: float
    runs: int

    @property
    def error(self) -> float:
        """That of a rate at the limit."""
        return float((TOLERATED * self.alpha * (1 - self.alpha) / self.runs) ** 0.5)

    @property
    def are_too_many(self) -> bool:
        """A rate just under the limit counts as past it, if the runs can tell it from alpha."""
        return self.rate > max(TOLERATED * self.alpha - self.error, self.alpha + BEYOND_CHANCE * self.error)


def false_positives_of(experiment: Experiment) -> FalsePositives | None:
    """At the worst edge of the null hypothesis. None for a trial too large to simulate often enough."""
    affordable = MOST_NULL_WORK // experiment.numbers_per_run
    if affordable < FEWEST_NULL_RUNS:
        return None
    return max(_under(null, affordable) for null in experiment.nulls())


def _under(null: Experiment, affordable: int) -> FalsePositives:
    def among(runs: int) -> FalsePositives:
        rejections, alpha = null.false_claims(tally(null, runs, NULL_SEED, None, None))
        return FalsePositives(rejections / runs, alpha, runs)

    first = among(min(int(np.clip(REJECTIONS_EXPECTED / null.alpha, USUAL_RUNS, MOST_RUNS)), affordable))
    is_in_doubt = abs(first.rate - TOLERATED * first.alpha) < BEYOND_CHANCE * first.error
    if is_in_doubt and first.runs < affordable:
        return among(min(MORE_IF_IN_DOUBT * first.runs, affordable))
    return first
