"""The five questions a two-arm trial can be asked."""

from numpy.typing import ArrayLike

from ..model import checks
from ..model.analysis import Analysis
from ..model.costs import Costs
from ..model.design import Design
from ..model.outcomes import Outcome
from ..planning.families import answers
from ..planning.question import EVALUATE, MAX_POWER, MIN_COST, MIN_EFFECT, SAMPLE_SIZE
from ..planning.space import CLUSTERS, UNITS, Bounds, checked_bounds, fixed_at, with_fixed
from ..trial.pair import Equal
from .given import BOTH_ARMS, for_each_arm, with_treated_size
from .plan import Plan
from .statement import DEFAULT_ANALYSIS, TwoArm


@answers(TwoArm, MAX_POWER)
def max_power(
    outcome: Outcome,
    costs: Costs,
    *,
    budget: ArrayLike,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    ratio: ArrayLike | None = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The most powerful design a budget buys (2023 paper, eq. 6).

    Returns
    -------
    Plan
        By default, each arm has at least 2 clusters of at least 1 unit.

    Examples
    --------
    >>> from optimal_sample import Continuous, Costs, max_power
    >>> costs = Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)
    >>> plan = max_power(Continuous(effect=0.25, icc=0.27), costs, budget=148_841, whole=True)
    >>> plan.k0, plan.k1, plan.m0, plan.m1, round(plan.power, 2)
    (170, 53, 7, 23, 0.8)
    """
    statement = TwoArm(outcome=outcome, costs=costs, analysis=analysis, equal=equal, ratio=ratio)
    return Plan.answering(MAX_POWER, statement, budget=budget, bounds=bounds, weigh_df=weigh_df, whole=whole)


@answers(TwoArm, MIN_COST)
def min_cost(
    outcome: Outcome,
    costs: Costs,
    *,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    ratio: ArrayLike | None = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The cheapest design that reaches a power (2023 paper, eq. 20).

    Returns
    -------
    Plan
        Its ``steps`` are the passes of the paper's normal-then-t loop.

    Examples
    --------
    >>> from optimal_sample import Continuous, Costs, min_cost
    >>> plan = min_cost(Continuous(effect=0.25, icc=0.27), Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36))
    >>> round(plan.cost), [round(step.df, 2) for step in plan.steps[:2]]
    (148841, [214.73, 216.71])
    """
    statement = TwoArm(outcome=outcome, costs=costs, analysis=analysis, equal=equal, ratio=ratio)
    return Plan.answering(MIN_COST, statement, power=power, bounds=bounds, weigh_df=weigh_df, whole=whole)


@answers(TwoArm, MIN_EFFECT)
def min_effect(
    outcome: Outcome,
    costs: Costs,
    *,
    budget: ArrayLike,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    ratio: ArrayLike | None = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The smallest effect a budget detects with a power, and its design.

    Returns
    -------
    Plan
        Its ``effect`` has the sign of the outcome's, if that has one.

    Examples
    --------
    >>> from optimal_sample import Continuous, Costs, min_effect
    >>> costs = Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)
    >>> round(min_effect(Continuous(icc=0.27), costs, budget=148_841).effect, 3)
    0.25
    """
    statement = TwoArm(outcome=outcome, costs=costs, analysis=analysis, equal=equal, ratio=ratio)
    return Plan.answering(
        MIN_EFFECT, statement, budget=budget, power=power, bounds=bounds, weigh_df=weigh_df, whole=whole
    )


@answers(TwoArm, EVALUATE, power="The power at which to find the smallest detectable effect.")
def evaluate(
    outcome: Outcome,
    design: Design,
    *,
    costs: Costs | None = None,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
) -> Plan:
    """How well a given design does.

    Returns
    -------
    Plan
        With the design's ``power``, its ``detectable_effect`` and, given costs, its ``cost``.

    Examples
    --------
    >>> from optimal_sample import Continuous, Design, evaluate
    >>> plan = evaluate(Continuous(effect=0.25, icc=0.27), Design(k0=170, k1=53, m0=7, m1=23))
    >>> round(plan.power, 6), round(plan.detectable_effect, 4)
    (0.799911, 0.25)
    """
    statement = TwoArm(outcome=outcome, costs=costs, analysis=analysis)
    return Plan.answering(EVALUATE, statement, bounds=statement.fixed_by(design), power=power)


@answers(
    TwoArm,
    SAMPLE_SIZE,
    equal="By default, what is left out for both arms is equal in both. None gives the split with the fewest "
    "units or, given costs, the cheapest.",
    **{name: each.help for name, each in (BOTH_ARMS | dict(Design.inputs)).items()},
)
def sample_size(
    outcome: Outcome,
    *,
    power: ArrayLike = 0.8,
    k: ArrayLike | None = None,
    m: ArrayLike | None = None,
    k0: ArrayLike | None = None,
    k1: ArrayLike | None = None,
    m0: ArrayLike | None = None,
    m1: ArrayLike | None = None,
    costs: Costs | None = None,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = "both",
    ratio: ArrayLike | None = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The smallest design that reaches a power (guide, eqs. 2–10).

    Give both arms' clusters or both arms' sizes. With no ``icc``, sizes are 1.

    Returns
    -------
    Plan
        With whatever was left out.

    Examples
    --------
    >>> from optimal_sample import Analysis, Continuous, sample_size
    >>> round(sample_size(Continuous(effect=0.5), analysis=Analysis("noncentral-t")).k0, 3)
    63.766
    """
    sizes = {"k": k, "m": m, "k0": k0, "k1": k1, "m0": m0, "m1": m1}
    sizes = {name: size for name, size in sizes.items() if size is not None}
    if checks.instance("outcome", outcome, Outcome).clustered_in_one_arm:
        sizes, equal = with_treated_size(sizes), None if equal == "both" else equal
    statement = TwoArm(outcome=outcome, costs=costs, analysis=analysis, equal=equal, ratio=ratio)
    fixed = fixed_at(for_each_arm(sizes))
    bounded = checked_bounds(bounds, (*statement.variables, CLUSTERS, UNITS))
    return Plan.answering(
        SAMPLE_SIZE, statement, power=power, bounds=with_fixed(bounded, fixed), weigh_df=weigh_df, whole=whole
    )
