"""The power of a trial's named analysis, where a formula for it is known to be good."""

from dataclasses import replace

import numpy as np

from ..model.analysis import Test
from ..model.arrays import ZERO, Floats, floats
from ..model.outcomes import Continuous, Outcome
from ..model.robust_power import ENOUGH_DF, Group, cr2_power, skew_of_difference
from ..trial.claims import Comparisons, Formula, WaldTest
from ..trial.comparing import Compared
from ..trial.layout import Point
from ..trial.power import assess
from ..trial.trial import Trial
from ..trial.wald import WaldTested
from .analyses import Method, as_analysed, is_pooled, method_of
from .clusters import has_losses
from .hotelling import corrected_power
from .pairs import ArmPair, pairs_with_control
from .trials import has_population

DF_LOST = 2  # From the number of clusters, in the formula for several periods.
# The expansion is not for a pooled test or a ratio, so there it serves only where skew hardly matters.
SLIGHT_SKEW, SLIGHT_SKEW_OF_ARM = 0.05, 0.25
STEADY_CLUSTERS = 15  # In a smaller arm, the number left after losses varies enough to matter.
CLUSTERS_PER_STRATUM, DF_TO_SPARE = 5, 10 * ENOUGH_DF
LEAST_EQUIVALENCE_POWER = 0.5  # Above this, the two one-sided tests hardly ever both fail.
MANY_CLUSTERS = 100  # With enough of these, estimating the variances of normal means costs next to nothing.
CLUSTERS_PER_MECHANISM = 10  # From here the noncentral F is good to about half a point.


def cautious(trial: Trial) -> Trial:
    """For one scenario: the same trial, under the formula that comes nearest to its real power."""
    trial = replace(trial, others=tuple(map(cautious, trial.others)))
    if not isinstance(trial.claim, Comparisons):
        return trial
    trial = replace(as_analysed(trial), df_from="clusters" if trial.df_from == "cells" else trial.df_from)
    if compares_arms_apart(trial):
        return replace(trial, analysis=trial.analysis.by("welch"), default_df_lost=None)
    return replace(
        trial, analysis=trial.analysis.by("noncentral-t"), default_df_lost=1 if trial.randomized else DF_LOST
    )


def compares_arms_apart(trial: Trial) -> bool:
    """Whether each arm has top-level units of its own, whose variance the analysis estimates from them."""
    if trial.subgroup or (isinstance(trial.claim, Comparisons) and trial.claim.by_width):
        return False
    if all(schedule.has_group_for_each_arm for schedule in trial.schedules):
        return True
    return trial.own_sizes and not trial.randomized and trial.schedule.is_parallel and not trial.schedule.sums


def by_formula(trial: Trial, design: Point, effect: Floats) -> Floats | None:
    """For one scenario, one schedule and one claim. None where only simulation will do."""
    claim = trial.claim
    if isinstance(claim, Formula):
        return None
    if isinstance(claim, WaldTest):
        return _of_wald_test(WaldTested(trial, claim, effect), design)
    if claim.by_width or claim.outcomes:
        return None
    if method_of(trial) is Method.REGRESSION:
        return _of_regression(Compared(trial, claim, effect), design)
    if _is_normal(trial) and _follows_noncentral_t(trial, design):
        return assess(cautious(trial), design, effect).power
    return None


def _is_normal(trial: Trial) -> bool:
    everyone_complies = trial.outcome.net_take_up == 1
    return isinstance(trial.outcome, Continuous) and bool(everyone_complies) and not has_losses(trial)


def _follows_noncentral_t(trial: Trial, design: Point) -> bool:
    if method_of(trial) is Method.SITE_DIFFERENCES:
        return len(trial.arms) == 2 and not as_analysed(trial).outcome.covariates
    counts = floats(trial.counts(design))
    enough_in_all = MANY_CLUSTERS * max(2, trial.schedule.periods // 4)
    return bool(counts.sum() >= enough_in_all and counts[counts > 0].min() >= MANY_CLUSTERS / 2)


def _of_wald_test(tested: WaldTested, design: Point) -> Floats | None:
    fewest = np.min(tested.trial.counts(design))
    if fewest < 2:
        return ZERO  # A mechanism's covariance cannot be estimated.
    if tested.claim.target is None or (fewest < CLUSTERS_PER_MECHANISM and has_population(tested.trial)):
        return None
    return corrected_power(tested, design)


def _of_regression(compared: Compared, design: Point) -> Floats | None:
    """Each comparison with the control has the power of a trial of two arms. Their correlation joins them."""
    trial, treatments = compared.trial, compared.claim.contrasts.treatments
    if treatments is None or not trial.schedule.is_saturated or trial.arm_inputs:
        return None
    # The expansion knows the outcome's own fieldwork, and the shape of one level of clusters.
    if not trial.has_plain_levels and not _is_normal(trial):
        return None
    every_pair = pairs_with_control(compared, design)
    pairs = [every_pair[arm - 1] for arm in treatments]
    if any(trial.outcome.with_mean_effect(pair.effect).needs_simulation for pair in pairs):
        return None
    tests, (test, _, distances, _) = compared.tests(design), compared.differences
    # Skewed estimates do not rise and fall together as normal ones with their correlation would.
    is_joined = len(pairs) > 1 and (compared.claim.goal != "each" or compared.claim.steps_down)
    if is_joined and any(_skew_of_mean(arm) > SLIGHT_SKEW for pair in pairs for arm in pair.groups):
        return None
    if trial.outcome.blocked:
        if tests.df.min() < DF_TO_SPARE or not _strata_stay_balanced(trial.outcome, pairs):
            return None
        unblocked = trial.outcome.changed(strata=None, matched=False)
        return by_formula(replace(trial, outcome=unblocked), design, compared.effect)
    powers = np.empty((len(tests.alphas), len(pairs)))
    for step, position in np.ndindex(powers.shape):
        far_margin = None if test.far_margin is None else floats(test.far_margin)[position]
        own = test._replace(alpha=tests.alphas[step], far_margin=far_margin)
        power = _of_pair(trial.outcome, pairs[position], own, distances[position], np.max(tests.null_ratio))
        if power is None:
            return None
        powers[step, position] = power
    chances = compared.multiplicity.from_own_powers(powers, tests)
    return np.float64(np.min(getattr(chances, compared.claim.goal)))


def _skew_of_mean(arm: Group) -> float:
    return abs(float(arm.skewness / arm.clusters**0.5))


def _strata_stay_balanced(outcome: Outcome, pairs: list[ArmPair]) -> bool:
    """With degrees of freedom to spare, such strata cost next to nothing."""
    fewest = min(pair.counts.min() for pair in pairs)
    is_even = outcome.strata is None or fewest >= CLUSTERS_PER_STRATUM * outcome.strata
    return bool(is_even) and not (outcome.size_cv or outcome.attrition)


def _of_pair(
    outcome: Outcome, pair: ArmPair, test: Test, distance: Floats, null_ratio: Floats
) -> Floats | None:
    (control, treatment), is_ratio = pair.groups, outcome.compared_on.is_ratio
    has_losses = outcome.cluster_attrition or outcome.attrition
    if has_losses and min(control.clusters, treatment.clusters) < STEADY_CLUSTERS:
        return None
    if (is_ratio or is_pooled(outcome)) and abs(float(skew_of_difference(control, treatment))) > SLIGHT_SKEW:
        return None
    if is_ratio:
        if any(_skew_of_mean(arm) > SLIGHT_SKEW_OF_ARM for arm in pair.groups):
            return None
        control, treatment = control._replace(skewness=ZERO), treatment._replace(skewness=ZERO)
    near = cr2_power(test, distance, control, treatment, pair.covariates, null_ratio)
    if test.far_margin is None:
        return near
    # The test against the far margin looks the other way, so it meets the opposite skew.
    control, treatment = (arm._replace(skewness=-arm.skewness) for arm in (control, treatment))
    far = cr2_power(test, distance * test.far_margin, control, treatment, pair.covariates)
    if near is None or far is None or min(control.df, treatment.df) < ENOUGH_DF:
        return None
    both = near + far - 1
    return both if both >= LEAST_EQUIVALENCE_POWER else None
