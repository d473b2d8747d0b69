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
from .clusters import Clusters
from .comparisons import ComparedTrials
from .continuous import NormalOutcomes
from .events import Counts, Successes
from .hotelling import WaldTrials
from .least_squares import RegressionTrials, SummaryTrials
from .mixed_model import MixedModelTrials
from .population import Population
from .sites import SiteTrials
from .survival import Times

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
    population, method = population_of(Clusters.of(as_analysed(trial), design, effect)), method_of(trial)
    if is_plain_difference(trial):
        population = population.for_sums_of_squares()
    return ANALYSES[method].of(population, claim, effect)


def population_of(clusters: Clusters) -> Population:
    return next(model for kind, model in POPULATIONS.items() if isinstance(clusters.outcome, kind))(clusters)


def has_population(trial: Trial) -> bool:
    # The two-stage paper's r can be so small that it implies a negative variance.
    if any(level.share is not None and level.share < 0 for level in trial.levels):
        return False
    if isinstance(trial.outcome, Continuous):
        return True
    # Events are drawn for a whole cell, so a single level's noise cannot be shrunk.
    return isinstance(trial.outcome, tuple(POPULATIONS)) and not any(level.r2 for level in trial.levels)


def _analysis_fits(trial: Trial) -> bool:
    """Only the regression takes lost cells, strata, an outcome's own baseline, or times to an event."""
    method, outcome, schedule = method_of(trial), trial.outcome, trial.schedule
    if method is Method.REGRESSION:
        return True
    has_baseline = isinstance(outcome, Adjusted) and outcome.baseline is not None
    has_losses = outcome.attrition or outcome.cluster_attrition
    if has_baseline or has_losses or outcome.blocked or isinstance(outcome, Survival):
        return False
    if isinstance(trial.claim, WaldTest):
        return trial.claim.target is not None and isinstance(outcome, Continuous)
    if method is Method.SITE_DIFFERENCES:
        return len(schedule) == 1 and schedule.is_saturated
    return method is Method.SUMMARIES or not as_analysed(trial).outcome.covariates
