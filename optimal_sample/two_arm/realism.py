"""What a two-arm trial will really do: the regression that its plan implies, and that regression's power."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.analysis import Test
from ..model.arrays import ONE, ZERO, Floats, larger
from ..model.margins import Claim
from ..model.outcomes import Adjusted, Binary, Outcome
from ..model.robust_power import ENOUGH_DF, Group, cr2_power, skew_of_difference
from ..simulation.experiment import Experiment
from .comparisons import TREATMENT_LESS_CONTROL, Comparisons
from .drawing import DRAWN, Population
from .experiment import TwoArmTrials
from .trial import Sizes

if TYPE_CHECKING:
    from .study import TwoArm

# The expansion is not for a pooled test or a ratio, so there it serves only where skew hardly matters.
SLIGHT_SKEW, SLIGHT_SKEW_OF_ARM = 0.05, 0.25
STEADY_CLUSTERS = 15  # In a smaller arm, the number left after losses varies enough to matter.


def as_analysed(outcome: Outcome) -> Outcome:
    """With the covariates that its other inputs imply: an R² needs one, unless strata explain it, and so
    does each further share.
    """
    implied = 0
    if isinstance(outcome, Adjusted) and not outcome.blocked:
        implied = 1 if (outcome.r2_cluster if outcome.clustered else outcome.r2_unit) else 0
    if isinstance(outcome, Binary) and outcome.shares is not None:
        implied += len(outcome.shares) - 1
    return outcome.changed(covariates=implied) if implied > outcome.covariates else outcome


def has_two_slopes(outcome: Outcome, sizes: Sizes) -> bool:
    """The best slope on a cluster's baseline mean depends on its size, so arms of unlike sizes get
    one each.
    """
    lagged = isinstance(outcome, Adjusted) and outcome.baseline == "lagged" and outcome.r is None
    return lagged and bool(sizes.m0 != sizes.m1)


def random_covariates(outcome: Outcome, sizes: Sizes) -> Floats:
    """Those that chance can leave unbalanced. Clusters are randomized within a discrete covariate's
    values.
    """
    count = as_analysed(outcome).df_for_covariates() + has_two_slopes(outcome, sizes)
    shares = outcome.shares if isinstance(outcome, Binary) else None
    return count if shares is None else count - (len(shares) - 1)


def groups(claim: Claim, sizes: Sizes, effect: Floats) -> tuple[Group, Group]:
    outcome, kept = claim.outcome, claim.outcome.clusters_kept

    def group(arm: int, k: Floats, m: Floats) -> Group:
        units = larger(m * (1 - outcome.attrition), ONE)
        departures = outcome.departures(effect, units)[arm]
        variance = outcome.components(effect).arms[arm].of_cluster_mean(m) * kept + departures.second
        # An individual who is lost takes a whole "cluster" along.
        present = 1 - outcome.attrition**m
        return Group(
            clusters=k * kept * present,
            size=units,
            variance=variance * present,
            skewness=claim.direction(effect) * departures.third / (variance * present) ** 1.5,
            excess_kurtosis=departures.fourth / (variance * present) ** 2,
            size_cv=outcome.size_cv,
        )

    return group(0, sizes.k0, sizes.m0), group(1, sizes.k1, sizes.m1)


def formula_power(study: "TwoArm", sizes: Sizes, effect: Floats) -> Floats | None:
    outcome, trial = study.outcome.with_mean_effect(effect), study.trial(effect)
    control, treatment = groups(study.claim, sizes, effect)
    fewer = min(control.clusters, treatment.clusters)
    if outcome.needs_simulation:
        return None
    if outcome.blocked:
        return _blocked_power(study, sizes, effect)
    if (outcome.cluster_attrition or outcome.attrition) and fewer < STEADY_CLUSTERS:
        return None
    is_skewed = abs(float(skew_of_difference(control, treatment))) > SLIGHT_SKEW
    if is_skewed and (trial.pooled_rates is not None or outcome.compared_on.is_ratio):
        return None
    if outcome.compared_on.is_ratio:
        if any(
            abs(float(arm.skewness)) > SLIGHT_SKEW_OF_ARM * arm.clusters**0.5 for arm in (control, treatment)
        ):
            return None
        control, treatment = control._replace(skewness=ZERO), treatment._replace(skewness=ZERO)
    covariates = random_covariates(outcome, sizes)
    if trial.test.far_margin is None:
        return cr2_power(
            trial.test, trial.difference, control, treatment, covariates, trial.null_ratio(sizes)
        )
    return _equivalence_power(trial.test, trial.difference, control, treatment, covariates)


def _blocked_power(study: "TwoArm", sizes: Sizes, effect: Floats) -> Floats | None:
    """With degrees of freedom to spare, and nothing to upset their balance, strata cost next to nothing."""
    outcome = study.outcome
    strata = sizes.k0 if outcome.matched else outcome.strata or ONE
    is_even = outcome.matched or min(sizes.k0, sizes.k1) >= 5 * strata
    if not is_even or outcome.size_cv or outcome.attrition or study.assess(sizes, effect).df < 10 * ENOUGH_DF:
        return None
    analysed = as_analysed(outcome).changed(strata=None, matched=False)
    return formula_power(study.changed(outcome=analysed), sizes, effect)


def _equivalence_power(
    test: Test, near: Floats, control: Group, treatment: Group, covariates: Floats
) -> Floats | None:
    """Where power is worth having, the two one-sided tests hardly ever both fail."""
    assert test.far_margin is not None
    mirrored = [arm._replace(skewness=-arm.skewness) for arm in (control, treatment)]
    first = cr2_power(test, near, control, treatment, covariates)
    second = cr2_power(test, near * test.far_margin, mirrored[0], mirrored[1], covariates)
    if first is None or second is None or min(control.df, treatment.df) < ENOUGH_DF or first + second < 1.5:
        return None
    return first + second - 1


def needs_comparisons(claim: Claim) -> bool:
    """Whether the trial is beyond a plain test of a difference."""
    return claim.has_margin or claim.outcome.blocked or claim.outcome.compared_on.is_ratio


def experiment(study: "TwoArm", sizes: Sizes, effect: Floats) -> Experiment | None:
    if not isinstance(study.outcome, DRAWN):
        return None
    claim = study.claim._replace(outcome=as_analysed(study.outcome).with_mean_effect(effect))
    population = Population.of(claim.outcome, sizes[:2], sizes[2:], (effect,))
    alpha = float(study.analysis.alpha_per_test)
    if not needs_comparisons(claim):
        return TwoArmTrials(population, "cr2", alpha, study.analysis.sides)
    direction = np.array([claim.direction(effect)])
    rate = alpha / study.analysis.sides if claim.has_margin else alpha
    return Comparisons(population, claim, TREATMENT_LESS_CONTROL, direction, rate, level=alpha)
