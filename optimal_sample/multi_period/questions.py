"""The five questions, for a trial over several periods."""

from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from ..model.analysis import Analysis
from ..model.flat import Values, picked
from ..model.outcomes import Outcome
from ..planning.families import ARGUMENTS, answers
from ..planning.question import EVALUATE, MAX_POWER, MIN_COST, MIN_EFFECT, SAMPLE_SIZE, Question
from ..planning.space import CLUSTERS, UNITS, Bounds, checked_bounds, fixed_at, with_fixed
from ..trial.schedule import Estimator
from ..two_arm.statement import DEFAULT_ANALYSIS
from .inputs import Correlation, Costs, Design
from .notation import GivenPatterns
from .plan import Plan
from .statement import MultiPeriod

DfFrom: TypeAlias = Literal["clusters", "cells"]
Equal: TypeAlias = Literal["clusters"] | None
SHARED = {
    "bounds": f'{ARGUMENTS["bounds"]} ``"size"`` is the units in a period, ``"k"`` the clusters in every '
    'sequence, and ``"k1"`` those in the first.',
}


@answers(MultiPeriod, MAX_POWER, **SHARED)
def max_power(
    outcome: Outcome,
    costs: Costs,
    *,
    budget: ArrayLike,
    pattern: GivenPatterns,
    correlation: Correlation | None = None,
    effect_sd: ArrayLike = 0,
    by_exposure: bool = False,
    exposure_weights: ArrayLike | None = None,
    estimator: Estimator = "gls",
    df_from: DfFrom = "clusters",
    analysis: Analysis = DEFAULT_ANALYSIS,
    skip_periods: bool = False,
    equal: Equal = None,
    bounds: Bounds | None = None,
    whole: bool = False,
) -> Plan:
    """The most powerful design a budget buys.

    Returns
    -------
    Plan
        A sequence may be empty, unless it is bounded.

    Examples
    --------
    >>> from optimal_sample import Continuous, multi_period as mp
    >>> costs, correlation = mp.Costs(f=2500, v0=80, v1=140), mp.Correlation(cluster=0.8)
    >>> outcome, rounds = Continuous(effect=0.25, icc=0.05), mp.parallel(baselines=1, followups=range(1, 7))
    >>> mp.max_power(outcome, costs, budget=200_000, pattern=rounds, correlation=correlation).pattern
    [[0, 0, 0, 0, 0, 0, 0], [0, 1, 1, 1, 1, 1, 1]]
    """
    return _ask(MAX_POWER, locals())


@answers(MultiPeriod, MIN_COST, **SHARED)
def min_cost(
    outcome: Outcome,
    costs: Costs,
    *,
    pattern: GivenPatterns,
    power: ArrayLike = 0.8,
    correlation: Correlation | None = None,
    effect_sd: ArrayLike = 0,
    by_exposure: bool = False,
    exposure_weights: ArrayLike | None = None,
    estimator: Estimator = "gls",
    df_from: DfFrom = "clusters",
    analysis: Analysis = DEFAULT_ANALYSIS,
    skip_periods: bool = False,
    equal: Equal = None,
    bounds: Bounds | None = None,
    whole: bool = False,
) -> Plan:
    """The cheapest design that reaches a power.

    Returns
    -------
    Plan
        A sequence may be empty, unless it is bounded.

    Examples
    --------
    >>> from optimal_sample import Continuous, multi_period as mp
    >>> costs, correlation = mp.Costs(f=2500, v0=80, v1=140), mp.Correlation(cluster=0.8)
    >>> outcome = Continuous(effect=0.25, icc=0.05)
    >>> plan = mp.min_cost(outcome, costs, pattern=mp.crossover(), correlation=correlation, whole=True)
    >>> plan.clusters, plan.size, plan.cost
    ((7, 7), 26, 115080.0)
    """
    return _ask(MIN_COST, locals())


@answers(MultiPeriod, MIN_EFFECT, **SHARED)
def min_effect(
    outcome: Outcome,
    costs: Costs,
    *,
    budget: ArrayLike,
    pattern: GivenPatterns,
    power: ArrayLike = 0.8,
    correlation: Correlation | None = None,
    effect_sd: ArrayLike = 0,
    by_exposure: bool = False,
    exposure_weights: ArrayLike | None = None,
    estimator: Estimator = "gls",
    df_from: DfFrom = "clusters",
    analysis: Analysis = DEFAULT_ANALYSIS,
    skip_periods: bool = False,
    equal: Equal = None,
    bounds: Bounds | None = None,
    whole: bool = False,
) -> Plan:
    """The smallest effect a budget detects with a power, and its design.

    Returns
    -------
    Plan
        With that ``effect``.

    Examples
    --------
    >>> from optimal_sample import Continuous, multi_period as mp
    >>> costs, correlation = mp.Costs(f=2500, v0=80, v1=140), mp.Correlation(cluster=0.8)
    >>> options = {"pattern": mp.stepped_wedge(4), "correlation": correlation}
    >>> round(mp.min_effect(Continuous(icc=0.05), costs, budget=200_000, **options).effect, 2)
    0.27
    """
    return _ask(MIN_EFFECT, locals())


@answers(
    MultiPeriod,
    SAMPLE_SIZE,
    equal="By default, sequences are equal. None gives the fewest units or, given costs, the cheapest.",
    clusters=Design.inputs["clusters"].help,
    size="Units in a cluster in one period.",
    **SHARED,
)
def sample_size(
    outcome: Outcome,
    *,
    pattern: GivenPatterns,
    power: ArrayLike = 0.8,
    clusters: ArrayLike | None = None,
    size: ArrayLike | None = None,
    costs: Costs | None = None,
    correlation: Correlation | None = None,
    effect_sd: ArrayLike = 0,
    by_exposure: bool = False,
    exposure_weights: ArrayLike | None = None,
    estimator: Estimator = "gls",
    df_from: DfFrom = "clusters",
    analysis: Analysis = DEFAULT_ANALYSIS,
    skip_periods: bool = False,
    equal: Equal = "clusters",
    bounds: Bounds | None = None,
    whole: bool = False,
) -> Plan:
    """The smallest design that reaches a power. Give the ``clusters`` in each sequence, or their ``size``.

    Returns
    -------
    Plan
        With whatever was left out.

    Examples
    --------
    >>> from optimal_sample import Continuous, multi_period as mp
    >>> options = {"pattern": mp.stepped_wedge(4), "correlation": mp.Correlation(cluster=0.8), "whole": True}
    >>> mp.sample_size(Continuous(effect=0.25, icc=0.05), size=20, **options).clusters
    (5, 5, 5, 5)
    """
    return _ask(SAMPLE_SIZE, locals())


@answers(MultiPeriod, EVALUATE, power="The power at which to find the smallest detectable effect.")
def evaluate(
    outcome: Outcome,
    design: Design,
    *,
    costs: Costs | None = None,
    power: ArrayLike = 0.8,
    correlation: Correlation | None = None,
    effect_sd: ArrayLike = 0,
    by_exposure: bool = False,
    exposure_weights: ArrayLike | None = None,
    estimator: Estimator = "gls",
    df_from: DfFrom = "clusters",
    analysis: Analysis = DEFAULT_ANALYSIS,
) -> Plan:
    """How well a given design does.

    Returns
    -------
    Plan
        With its power, standard error, smallest detectable effect and any cost.

    Examples
    --------
    >>> from optimal_sample import Continuous, multi_period as mp
    >>> outcome, design = Continuous(effect=0.25, icc=0.05), mp.Design(mp.stepped_wedge(4), 3, size=20)
    >>> round(mp.evaluate(outcome, design, correlation=mp.Correlation(cluster=1)).standard_error, 4)
    0.0977
    """
    statement = MultiPeriod(**picked(locals(), MultiPeriod.inputs), **MultiPeriod.fields_in(design))
    return Plan.answering(EVALUATE, statement, bounds=statement.fixed_by(design), power=power)


def _ask(question: Question, given: Values) -> Plan:
    fields = picked(given, MultiPeriod.inputs)
    if question == SAMPLE_SIZE and given["skip_periods"]:
        fields["equal"] = None
    statement = MultiPeriod(**fields)
    fixed = fixed_at(picked(given, ["size"]))
    if given.get("clusters") is not None:
        fixed |= statement.fixed_by(Design(max(statement.pattern, key=len), given["clusters"]))
    bounded = checked_bounds(given["bounds"], (*statement.variables, CLUSTERS, UNITS))
    options = picked(given, ("budget", "power", "whole"))
    return Plan.answering(question, statement, bounds=with_fixed(bounded, fixed), **options)
