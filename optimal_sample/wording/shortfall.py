"""Why a trial's real power is below what its formula gives."""

from collections.abc import Iterator

from ..model import words
from ..model.arrays import Floats
from ..model.outcomes import Continuous
from ..model.robust_power import IMBALANCE, few_df, skew_of_difference
from ..simulation.analyses import Method, as_analysed, method_of
from ..simulation.clusters import has_losses
from ..simulation.pairs import ArmPair, pairs_with_control
from ..simulation.real_power import DF_LOST
from ..trial.claims import Formula, WaldTest
from ..trial.comparing import Compared
from ..trial.layout import Point
from ..trial.trial import Trial
from . import names

KNOWN_VARIANCE = "the normal test takes the variance as known"
PARTIAL_TAKE_UP = "partial take-up adds variance"
ROUGH_RATIO = "the ratio's standard error is only approximate"
LARGE_SAMPLES = "the formula is for large samples"
# Below these, a cause is too slight to be worth naming.
COVARIATES_PER_CLUSTER, SKEW, EXCESS_KURTOSIS = 0.01, 0.03, 1
SIZE_CV, LOSSES, ADDED_VARIANCE = 0.2, 0.1, 0.02


def reason(trial: Trial, design: Point, effect: Floats) -> str:
    """What follows "because", for one scenario, one schedule and one claim."""
    claim, method = trial.claim, method_of(trial)
    if isinstance(claim, WaldTest):
        return "the Wald test needs a small-sample correction to hold its level"
    if isinstance(claim, Formula):
        reasons = [*claim.shortfalls, *_of_test(trial)]
    elif method is Method.REGRESSION and trial.schedule.is_saturated:
        pairs = pairs_with_control(Compared(trial, claim, effect), design)
        reasons = list(_of_pair(trial, min(pairs, key=lambda pair: float(pair.counts[1]))))
    elif method in (Method.MIXED_MODEL, Method.SUMMARIES):
        reasons = list(_over_time(Compared(trial, claim, effect), design))
        reasons = reasons or [f"the variances must be estimated from few {names.plural(trial)}"]
    elif method is Method.WEIGHTED and trial.df_from != "blocks":
        reasons = [f"robust errors from this many {names.plural(trial)} have few degrees of freedom"]
        if trial.robust_errors:
            reasons.insert(0, "a mixed model cannot tell its variances apart here")
        reasons += ["the sizes vary by chance"] if has_losses(trial) else []
    else:
        reasons = [IMBALANCE] if as_analysed(trial).outcome.covariates else []
        reasons += _of_test(trial)
    return words.listing(reasons) or LARGE_SAMPLES


def _of_test(trial: Trial) -> list[str]:
    return [KNOWN_VARIANCE] if trial.analysis.test == "normal" else []


def _of_pair(trial: Trial, pair: ArmPair) -> Iterator[str]:
    outcome, name, clusters = trial.outcome, trial.levels[0].name, pair.counts.sum()
    if clusters <= 2 + pair.covariates:
        yield "the regression leaves no degrees of freedom"
        return
    reasons = [] if trial.analysis.test == "welch" else few_df(*pair.groups)
    if pair.covariates > COVARIATES_PER_CLUSTER * clusters:
        reasons.append(IMBALANCE)
    is_skewed = abs(float(skew_of_difference(*pair.groups))) > SKEW
    if is_skewed or any(group.excess_kurtosis > EXCESS_KURTOSIS for group in pair.groups):
        reasons.append(f"{name} means are skewed" if len(trial.levels) > 1 else "the outcome is skewed")
    reasons += _of_test(trial)
    yield from reasons
    if outcome.compared_on.is_ratio and not reasons:
        yield ROUGH_RATIO
    if outcome.strata is not None and (pair.counts % outcome.strata).any():
        yield f"the strata cannot share the {words.plural(name)} evenly"
    if outcome.size_cv > SIZE_CV:
        yield f"a few large {words.plural(name)} weigh heavily on the standard error"
    if max(outcome.attrition, outcome.cluster_attrition) > LOSSES:
        yield "the losses vary by chance"
    added = zip(outcome.departures(pair.effect, pair.treatment.size), pair.groups, strict=True)
    if any(each.second > ADDED_VARIANCE * group.variance for each, group in added):
        yield PARTIAL_TAKE_UP


def _over_time(compared: Compared, design: Point) -> Iterator[str]:
    trial, outcome = compared.trial, compared.trial.outcome
    if trial.analysis.test == "normal":
        yield "the normal test takes the variances as known"
    elif compared.tests(design).df.min() > trial.clusters(design) - DF_LOST:
        yield f"a test on more than {names.plural(trial)} − {DF_LOST} degrees of freedom can reject too often"
    if outcome.compared_on.is_ratio:
        yield ROUGH_RATIO
    elif not isinstance(outcome, Continuous):
        yield "the model gives every period's mean one variance"
    elif outcome.net_take_up < 1:
        yield PARTIAL_TAKE_UP
