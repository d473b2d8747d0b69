"""Trials stated directly, with no shorthand."""

import numpy as np

from optimal_sample import Analysis
from optimal_sample.trial.claims import TREATMENT_AGAINST_CONTROL, Comparisons
from optimal_sample.trial.contrasts import arm_names, between_arms
from optimal_sample.trial.levels import Level
from optimal_sample.trial.schedule import Schedule, one_period
from optimal_sample.trial.trial import Trial

TWO_LEVELS = Level("cluster"), Level("unit")


def trial_of(outcome, levels=TWO_LEVELS, schedule=None, **options):
    schedule = schedule or one_period(2)
    arms = schedule.arm_count
    claim = TREATMENT_AGAINST_CONTROL if arms == 2 else Comparisons(between_arms(arms, every_pair=False))
    options = {"analysis": Analysis("noncentral-t"), "claim": claim} | options
    return Trial(outcome, tuple(arm_names(arms, False)), (), tuple(levels), (schedule,), **options)


def point(*values):
    return tuple(map(np.float64, values))


def following(pattern):
    return Schedule(tuple(map(tuple, pattern)))
