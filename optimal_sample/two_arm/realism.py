"""What a two-arm trial will really do: the regression that its plan implies, and that regression's power."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.arrays import ZERO, Floats, larger
from ..model.outcomes import Binary, Continuous, Outcome
from ..model.robust_power import Group, cr2_power, skew_of_difference
from .drawing import Population
from .experiment import TwoArmTrials
from .trial import Sizes

if TYPE_CHECKING:
    from .study import TwoArm

POOLED_SKEW = 0.05  # The expansion is not for a pooled test, so it serves only where skew hardly matters.


def as_analysed(outcome: Outcome) -> Outcome:
    """With the covariates that its other inputs imply: an R² needs one, and so does each further share."""
    implied = 0
    if isinstance(outcome, Continuous):
        implied = 1 if (outcome.r2_unit if outcome.icc is None else outcome.r2_cluster) else 0
    elif isinstance(outcome, Binary) and outcome.shares is not None:
        implied = len(outcome.shares) - 1
    return outcome.changed(covariates=implied) if implied > outcome.covariates else outcome


def has_two_slopes(outcome: Outcome, sizes: Sizes) -> bool:
    """The best slope on a cluster's baseline mean depends on its size, so arms of unlike sizes get
    one each.
    """
    lagged = isinstance(outcome, Continuous) and outcome.baseline == "lagged"
    return lagged and outcome.components(ZERO).arms[0].lags is not None and bool(sizes.m0 != sizes.m1)


def random_covariates(outcome: Outcome, sizes: Sizes) -> Floats:
    """Those that chance can leave unbalanced. Clusters are randomized within a discrete covariate's
    values.
    """
    count = as_analysed(outcome).df_for_covariates() + has_two_slopes(outcome, sizes)
    shares = outcome.shares if isinstance(outcome, Binary) else None
    return count if shares is None else count - (len(shares) - 1)


def groups(study: "TwoArm", sizes: Sizes, effect: Floats) -> tuple[Group, Group]:
    outcome, kept = study.outcome, 1 - study.outcome.cluster_attrition

    def group(arm: int, k: Floats, m: Floats) -> Group:
        units = larger(m * (1 - outcome.attrition), np.float64(1))
        departures = outcome.departures(effect, units)[arm]
        variance = outcome.components(effect).arms[arm].of_cluster_mean(m) * kept + departures.second
        # An individual who is lost takes a whole "cluster" along.
        present = 1 - outcome.attrition**m
        return Group(
            clusters=k * kept * present,
            size=units,
            variance=variance * present,
            skewness=np.sign(effect) * departures.third / (variance * present) ** 1.5,
            excess_kurtosis=departures.fourth / (variance * present) ** 2,
            size_cv=outcome.size_cv,
        )

    return group(0, sizes.k0, sizes.m0), group(1, sizes.k1, sizes.m1)


def formula_power(study: "TwoArm", sizes: Sizes, effect: Floats) -> Floats | None:
    trial, (control, treatment) = study.trial(effect), groups(study, sizes, effect)
    if trial.pooled_rates is not None and abs(float(skew_of_difference(control, treatment))) > POOLED_SKEW:
        return None
    losses = study.outcome.cluster_attrition or study.outcome.attrition
    if losses and min(control.clusters, treatment.clusters) < 15:
        return None  # The numbers left then vary enough to matter.
    covariates = random_covariates(study.outcome, sizes)
    return cr2_power(trial.test, trial.difference, control, treatment, covariates, trial.null_ratio(sizes))


def experiment(study: "TwoArm", sizes: Sizes, effect: Floats) -> TwoArmTrials | None:
    if not isinstance(study.outcome, Continuous | Binary):
        return None
    counts = [int(sizes.k0), int(sizes.k1)]
    population = Population(
        outcomes=(as_analysed(study.outcome).with_mean_effect(effect),),
        treated=np.repeat([0.0, 1.0], counts),
        sizes=np.repeat([sizes.m0, sizes.m1], counts),
        mixing=np.eye(1),
    )
    return TwoArmTrials(population, "cr2", float(study.analysis.alpha_per_test), study.analysis.sides)
