"""The sentences of a methods paragraph that name the analysis, which is the one that is simulated."""

from ..model import words
from ..model.arrays import Floats
from ..model.outcomes import Adjusted, Binary, Outcome, Rate, Survival
from ..simulation.analyses import (
    Method,
    as_analysed,
    compares_changes_in_logs,
    has_own_slopes,
    is_pooled,
    method_of,
)
from ..simulation.clusters import units_in_cells
from ..simulation.mixed_model import Structure
from ..trial.claims import Formula, WaldTest
from ..trial.layout import Point
from ..trial.levels import Level
from ..trial.trial import Trial


def sentences(trial: Trial, design: Point, effect: Floats) -> list[str]:
    """For one scenario, one schedule and one claim."""
    if isinstance(trial.claim, Formula):
        return trial.claim.analysis
    if isinstance(trial.claim, WaldTest):
        return _wald(trial, trial.claim)
    trial, method = as_analysed(trial), method_of(trial)
    if method is Method.REGRESSION:
        return _regression(trial, design)
    if method is Method.SUMMARIES:
        return _summaries(trial)
    if method is Method.WEIGHTED:
        return _weighted(trial)
    return _mixed_model(trial) if method is Method.MIXED_MODEL else _site_differences(trial)


def _regression(trial: Trial, design: Point) -> list[str]:
    outcome = trial.outcome
    errors = "cluster-robust (CR2)" if len(trial.levels) > 1 else "robust (HC2)"
    pooled = ", rescaled to the pooled success rate," if is_pooled(outcome) else ""
    found = [
        f"The analysis is {_model(outcome)} on {words.listing(_regressors(trial, design))}, with {errors} "
        f"errors{pooled} and Satterthwaite's degrees of freedom.",
        *_delta_method(outcome),
    ]
    if isinstance(outcome, Binary) and outcome.shares is not None:
        found.append("Randomization is stratified by the discrete covariate.")
    return found


def _model(outcome: Outcome) -> str:
    if isinstance(outcome, Survival):
        return "Cox's regression"
    if isinstance(outcome, Adjusted) and outcome.baseline == "difference":
        return "least squares of the change from baseline"
    return (
        f"least squares of {'events for each unit of time' if isinstance(outcome, Rate) else 'the outcome'}"
    )


def _regressors(trial: Trial, design: Point) -> list[str]:
    outcome, (top, *lower), measured = trial.outcome, trial.levels, trial.levels[-1]
    terms = ["treatment" if len(trial.arms) == 2 else "an indicator for each arm"]
    if outcome.covariates:
        terms.append(
            _covariates(outcome.covariates, top) if lower else words.counted(outcome.covariates, "covariate")
        )
    has_unit_r2 = isinstance(outcome, Adjusted) and outcome.r2_unit > 0
    terms += [_covariates(None, level) for level in lower if level.r2 or (has_unit_r2 and level is measured)]
    if isinstance(outcome, Adjusted) and outcome.baseline == "lagged":
        terms.append(f"the {measured.name}'s baseline outcome")
        if lower:
            sizes = units_in_cells(trial, trial.nesting.laid_out(design).members)
            slopes = " (centred, with a slope for each arm)" if has_own_slopes(outcome, sizes) else ""
            terms.append(f"the {top.name}'s mean baseline{slopes}")
    if outcome.blocked:
        terms.append(f"an indicator for each {'matched set' if outcome.matched else 'stratum'}")
    return terms


def _covariates(count: Floats | None, level: Level) -> str:
    """Such as "2 clinic-level covariates". A name of several words reads better after the noun."""
    noun, whose = (
        ("covariate", f" of {words.plural(level.name)}")
        if " " in level.name
        else (f"{level.name}-level covariate", "")
    )
    return f"the {noun}s{whose}" if count is None else f"{words.counted(count, noun)}{whose}"


def _delta_method(outcome: Outcome) -> list[str]:
    if not outcome.compared_on.is_ratio or isinstance(outcome, Survival):
        return []
    return [f"The log {outcome.compared_on.name} of the adjusted means is tested by the delta method."]


def _summaries(trial: Trial) -> list[str]:
    schedule, response, terms = trial.schedule, "mean over the follow-ups", "treatment"
    if schedule.baselines and schedule.estimator == "ancova":
        terms += " and its mean over the baselines"
    elif schedule.baselines:
        response += ", less its mean over the baselines,"
    regression = (
        f"The analysis is least squares of each {trial.levels[0].name}'s {response} on {terms}, with robust "
        "(HC2) errors and Satterthwaite's degrees of freedom."
    )
    if compares_changes_in_logs(trial):
        logs = f"log {trial.outcome.compared_on.name.removesuffix(' ratio')}"
        return [regression, f"The change is that of each arm's {logs}, with errors by the delta method."]
    return [regression, *_delta_method(trial.outcome)]


def _mixed_model(trial: Trial) -> list[str]:
    name, structure = trial.levels[0].name, Structure.of(trial)
    means = f"each {name}'s mean in each period" if len(trial.levels) > 1 else "the outcomes"
    terms = _of_time(trial)
    if structure.constant:
        terms.append(f"a random effect for each {name}")
    if structure.decaying:
        terms.append("a correlation that decays with the lag")
    if structure.varying_effect:
        terms.append("a random effect of treatment")
    found = [
        f"The analysis is a linear mixed model of {means}, with {words.listing(terms)}. It is fitted by "
        "restricted maximum likelihood, with Kenward and Roger's standard errors and degrees of freedom."
    ]
    return found + _adjusted_below(trial) + _by_exposure(trial)


def _adjusted_below(trial: Trial) -> list[str]:
    outcome, lower = trial.outcome, trial.levels[1:]
    of_units = isinstance(outcome, Adjusted) and bool(lower) and outcome.r2_unit > 0
    if of_units or any(level.r2 for level in lower):
        return ["Outcomes are first adjusted for the covariates below the top level."]
    return []


def _of_time(trial: Trial) -> list[str]:
    terms = {"periods": ["a fixed effect for each period"], "linear": ["a linear trend"], "none": []}
    return terms[trial.schedule.trend] if trial.over_time else []


def _by_exposure(trial: Trial) -> list[str]:
    if (weights := trial.schedule.exposure_weights) is None:
        return []
    mean = f"mean with weights of {words.listing([*map(words.number, weights)])}" if weights else "plain mean"
    return [f"It has an effect for each time exposed, and tests their {mean}."]


def _weighted(trial: Trial) -> list[str]:
    outcome, top = trial.outcome, trial.levels[0]
    cells = (
        ["arm"] * bool(trial.randomized) + ["period"] * trial.over_time + ["subgroup"] * bool(trial.subgroup)
    )
    terms = ["treatment" if len(trial.arms) == 2 else "the treatments", *_of_time(trial)]
    if trial.subgroup:
        terms += ["the subgroup", "its interaction with treatment"]
    if outcome.covariates:
        terms.append(_covariates(outcome.covariates, top))
    if outcome.strata is not None:
        terms.append("an indicator for each stratum")
    link = f", with a log {outcome.compared_on.name} for each effect," if outcome.compared_on.is_ratio else ""
    errors = (
        f"errors that are robust (CR2) to clustering by {top.name}, and Satterthwaite's degrees of freedom"
    )
    if trial.df_from == "blocks":
        block, randomized = trial.levels[trial.randomized - 1].name, trial.levels[trial.randomized].name
        errors = f"errors from the scatter of {words.plural(randomized)} within each {block} and arm"
    found = [
        f"The analysis is by estimating equations{link} for each {top.name}'s mean"
        f"{' in each ' + words.listing(cells) if cells else ''}, on {words.listing(terms)}. It takes the "
        f"planned correlations as its working ones, with {errors}."
    ]
    return found + _adjusted_below(trial) + _by_exposure(trial)


def _site_differences(trial: Trial) -> list[str]:
    site, covariates = trial.levels[0], trial.outcome.covariates
    adjusted = f", adjusted for {_covariates(covariates, site)} with a known mean of 0" if covariates else ""
    found = [
        f"The analysis is a t test of the mean of each {site.name}'s difference between its arms{adjusted}."
    ]
    return found + _adjusted_below(trial)


def _wald(trial: Trial, claim: WaldTest) -> list[str]:
    cluster, unit = trial.levels[0].name, trial.levels[-1].name
    found = [
        f"The analysis averages each {cluster}'s treated and control {unit}s, and tests contrasts of the "
        f"mechanisms' means, with their covariance estimated between {cluster}s and Hotelling's correction "
        "for small samples."
    ]
    if claim.target == "spillover":
        found.append("The spillovers follow the pattern that is hardest to detect.")
    return found
