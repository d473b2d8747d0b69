"""What an outcome's inputs say of one unit in one arm, as docs/methods.md defines them."""

from math import log, sqrt
from types import SimpleNamespace
from typing import NamedTuple

DEFAULTS = {
    **dict.fromkeys(("icc", "icc1", "cv", "sd1", "strata", "baseline", "r", "r_cluster", "r_unit")),
    **dict.fromkeys(("sd", "time", "dispersion", "take_up", "cluster_take_up"), 1),
    **dict.fromkeys(("contamination", "attrition", "cluster_attrition", "size_cv"), 0),
    **dict.fromkeys(("covariates", "r2_cluster", "r2_unit"), 0),
    "matched": False,
    "scale": "difference",
}


def described(kind, inputs):
    return SimpleNamespace(kind=kind, **DEFAULTS | inputs)


class Arm(NamedTuple):
    """The variances are of what is measured. ``slope`` takes them to the scale of the comparison."""

    mean: float  # On the scale of the comparison.
    slope: float
    between: float
    within: float
    declining: float  # The variance between clusters that take part and those that do not.


def split(variance, outcome, is_treated):
    icc = outcome.icc1 if is_treated and outcome.icc1 is not None else outcome.icc or 0
    return variance * icc, variance * (1 - icc)


def on_scale(level, scale):
    """A level on the scale of the comparison, and the derivative there."""
    if scale == "difference":
        return level, 1
    if scale == "odds-ratio":
        return log(level / (1 - level)), 1 / (level * (1 - level))
    return log(level), 1 / level


def arm_of(outcome, effect, is_treated):
    joining = outcome.cluster_take_up if is_treated else 0
    # Clusters of two kinds: the share that is of each, and the share of its units that is treated.
    kinds = [(joining, outcome.take_up), (1 - joining, outcome.contamination)]
    reached = sum(share * treated for share, treated in kinds)
    jump = log(effect) if outcome.kind == "Survival" else effect
    declining = sum(share * (jump * (treated - reached)) ** 2 for share, treated in kinds)
    if outcome.kind == "Continuous":
        sd = outcome.sd1 if is_treated and outcome.sd1 else outcome.sd
        return Arm(effect * reached, 1, *split(sd**2, outcome, is_treated), declining)
    if outcome.kind == "Binary":
        rates = [(share, outcome.p0 + effect * treated) for share, treated in kinds]
        variance = sum(share * rate * (1 - rate) for share, rate in rates)
        level = on_scale(outcome.p0 + effect * reached, outcome.scale)
        if outcome.cv is not None:
            between = sum(share * (outcome.cv * rate) ** 2 for share, rate in rates)
            return Arm(*level, between, variance - between, declining)
        return Arm(*level, *split(variance, outcome, is_treated), declining)
    if outcome.kind == "Rate":
        rate = outcome.rate0 + effect * reached
        within = outcome.dispersion * rate / outcome.time
        icc, rest = split(1, outcome, is_treated)
        between = within * icc / rest if outcome.cv is None else (outcome.cv * rate) ** 2
        return Arm(*on_scale(rate, outcome.scale), between, within, declining)
    surviving = reached * outcome.survival0**effect + (1 - reached) * outcome.survival0
    return Arm(log(-log(surviving)), 1, *split(1 / (1 - surviving), outcome, is_treated), declining)


def at_baseline(outcome, arm, is_treated):
    """Nobody has been treated yet, which changes the variance only of a yes-or-no outcome."""
    between, within = arm.between, arm.within
    if outcome.kind == "Binary":
        shrunk = outcome.p0 * (1 - outcome.p0) / (between + within)  # The arm keeps its ICC.
        between, within = between * shrunk, within * shrunk
    return arm._replace(between=between, within=within, declining=0)


def fielded_sds(variance, outcome):
    """What a cluster's term becomes in a mean that weights units equally: a cluster's term, and a unit's.

    Sizes that vary raise the mean square of a cluster's weight. A unit that stays has the weight
    1 / (1 − attrition), and one that leaves has 0, which adds to its variance but not to its covariances.
    """
    return sqrt(variance * (1 + outcome.size_cv**2)), sqrt(variance / (1 - outcome.attrition) - variance)
