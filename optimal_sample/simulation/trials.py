"""Simulated trials of any whole design: a model of its data, and the analysis that its report names."""

from ..model.arrays import Floats
from ..model.experiment import Experiment
from ..model.outcomes import Adjusted, Binary, Continuous, Outcome, Rate, Survival
from ..trial.claims import Formula, WaldTest
from ..trial.formulas import as_allocation
from ..trial.layout import Point
from ..trial.trial import Trial
from ..trial.wald import WaldTested
from .analyses import Method, as_analysed, is_plain_difference, method_of
from .clusters import Clusters, has_losses
from .comparisons import ComparedTrials
from .continuous import NormalOutcomes
from .events import Counts, Successes
from .hotelling import WaldTrials
from .least_squares import RegressionTrials, SummaryTrials
from .mixed_model import MixedModelTrials
from .population import Population
from .sites import SiteTrials
from .subgroups import DividedClusters
from .survival import Times
from .weighted import WeightedTrials

POPULATIONS: dict[type[Outcome], type[Population]] = {
    Continuous: NormalOutcomes,
    Binary: Successes,
    Rate: Counts,
    Survival: Times,
}
ANALYSES: dict[Method, type[ComparedTrials]] = {
    Method.REGRESSION: RegressionTrials,
    Method.SUMMARIES: SummaryTrials,
    Method.MIXED_MODEL: MixedModelTrials,
    Method.SITE_DIFFERENCES: SiteTrials,
    Method.WEIGHTED: WeightedTrials,
}


def experiment(trial: Trial, design: Point, effect: Floats) -> Experiment | None:
    """For one scenario, one schedule and one claim. None if there is no model to simulate."""
    claim = trial.claim
    if isinstance(claim, Formula):
        return claim.experiment(trial.analysis, effect, *as_allocation(trial, design))
    if not (has_population(trial) and _analysis_fits(trial)):
        return None
    if isinstance(claim, WaldTest):
        return WaldTrials.of(WaldTested(trial, claim, effect), design)
    kind, analysed = DividedClusters if trial.subgroup else Clusters, as_analysed(trial)
    populations = [
        population_of(kind.of(analysed, design, effect, each)) for each in range(trial.outcome_count)
    ]
    if is_plain_difference(trial) and method_of(trial) is Method.REGRESSION:
        populations = [each.for_sums_of_squares() for each in populations]
    return ANALYSES[method_of(trial)].of(populations, claim, effect)


def population_of(clusters: Clusters) -> Population:
    return next(model for kind, model in POPULATIONS.items() if isinstance(clusters.outcome, kind))(clusters)


def has_population(trial: Trial) -> bool:
    # The two-stage paper's r can be so small that it implies a negative variance.
    if any(level.share is not None and level.share < 0 for level in trial.levels):
        return False
    if isinstance(trial.outcome, Continuous):
        return True
    # Events are drawn for a whole cell, so only the outcome itself can shrink its units' noise.
    return isinstance(trial.outcome, tuple(POPULATIONS)) and not trial.levels[-1].r2


def _analysis_fits(trial: Trial) -> bool:
    """Only the regression takes an outcome's own baseline. Summaries and Wald tests need every cell."""
    method, outcome = method_of(trial), trial.outcome
    if method is Method.REGRESSION:
        return True
    if isinstance(outcome, Adjusted) and outcome.baseline is not None:
        return False
    if isinstance(outcome, Survival) and trial.schedule.periods > 1:
        return False
    if method in (Method.SUMMARIES, Method.WALD) and (has_losses(trial) or outcome.blocked):
        return False
    if isinstance(trial.claim, WaldTest):
        return trial.claim.target is not None and isinstance(outcome, Continuous)
    return method is not Method.SITE_DIFFERENCES or len(trial.schedule) == 1
