"""Which analysis a trial gets, however it was asked for. A design can overrule it: see `naming`."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ..model.arrays import Array, Floats
from ..model.outcomes import Adjusted, Binary, Outcome
from ..trial.claims import Formula, WaldTest
from ..trial.trial import Trial
from .clusters import has_losses


class Method(Enum):
    REGRESSION = auto()  # Of each cluster's one mean, with CR2 errors.
    SUMMARIES = auto()  # The same, of a summary of each cluster's periods: ANCOVA or differences.
    MIXED_MODEL = auto()
    SITE_DIFFERENCES = auto()
    WEIGHTED = auto()  # Of each cluster's cell means, weighted as planned, with CR2 errors.
    WALD = auto()
    OWN = auto()  # A `Formula` brings its own.


def method_of(trial: Trial) -> Method:
    if isinstance(trial.claim, Formula):
        return Method.OWN
    if isinstance(trial.claim, WaldTest):
        return Method.WALD
    schedule = trial.schedule
    if trial.subgroup or schedule.sums or trial.df_from == "blocks":
        return Method.WEIGHTED
    if schedule.periods == 1 and not trial.randomized:
        return Method.REGRESSION
    if schedule.pooling is not None:
        return Method.SUMMARIES
    # The log of each cell's mean would be biased where events are few, so a ratio needs a link.
    is_ratio = trial.outcome.compared_on.is_ratio
    if trial.robust_errors or is_ratio or has_losses(trial) or trial.outcome.blocked:
        return Method.WEIGHTED
    if trial.randomized:
        return Method.SITE_DIFFERENCES if schedule.is_saturated else Method.WEIGHTED
    return Method.MIXED_MODEL if _has_few_variances(trial) else Method.WEIGHTED


def _has_few_variances(trial: Trial) -> bool:
    """Whether a mixed model with a few variance components, the same in every arm, describes the means."""
    by_level = any(
        level.slope_varies
        or level.effect_correlation
        or level.losses.stays
        or isinstance(level.effect_sd, tuple)
        for level in trial.levels
    )
    by_arm = trial.own_sizes or trial.arm_inputs or {"sd1", "icc1"} & trial.outcome.given().keys()
    return not (by_level or by_arm or trial.control_means or as_analysed(trial).outcome.covariates)


def compares_changes_in_logs(trial: Trial) -> bool:
    """Whether the effect is a difference in differences of the arms' log rates or log odds."""
    schedule = trial.schedule
    return (
        trial.outcome.compared_on.is_ratio and schedule.estimator == "difference" and bool(schedule.baselines)
    )


def is_plain_difference(trial: Trial) -> bool:
    """Whether the one coefficient of treatment is tested against 0, with no strata to absorb."""
    outcome = trial.outcome
    is_beyond = trial.alternative.has_margin or outcome.blocked or outcome.compared_on.is_ratio
    return len(trial.arms) == 2 and not (is_beyond or trial.quantity)


def is_pooled(outcome: Outcome) -> bool:
    return isinstance(outcome, Binary) and outcome.pooled


def as_analysed(trial: Trial) -> Trial:
    """With the covariates that its other inputs imply.

    An R² at the top level needs one, unless strata explain it. So does each further value of a discrete one.
    """
    outcome, explained = trial.outcome, trial.levels[0].r2
    if isinstance(outcome, Adjusted):
        explained = explained or (outcome.r2_cluster if outcome.clustered else outcome.r2_unit)
    implied = _discrete_covariates(outcome) + (1 if explained and not outcome.blocked else 0)
    if implied <= outcome.covariates:
        return trial
    return replace(trial, outcome=outcome.changed(covariates=implied))


def _discrete_covariates(outcome: Outcome) -> int:
    return len(outcome.shares) - 1 if isinstance(outcome, Binary) and outcome.shares is not None else 0


def has_own_slopes(outcome: Outcome, sizes: Array) -> bool:
    """The best slope on a cluster's baseline mean depends on its size, so unlike sizes get one each."""
    if not (isinstance(outcome, Adjusted) and outcome.baseline == "lagged"):
        return False
    return bool(outcome.r_cluster != outcome.r_unit and np.ptp(sizes) > 0)


def random_covariates(trial: Trial, sizes: Array) -> Floats:
    """Those that chance can leave unbalanced between two arms of these sizes.

    A discrete covariate is not among them, as clusters are randomized within its values.
    """
    outcome = as_analysed(trial).outcome
    count = outcome.df_for_covariates() - _discrete_covariates(outcome)
    return count + 1 if has_own_slopes(outcome, sizes) else count
