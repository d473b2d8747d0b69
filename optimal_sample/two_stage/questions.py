"""The five questions a two-stage experiment can be asked."""

from numpy.typing import ArrayLike

from ..model.outcomes import Continuous
from ..planning.families import answers
from ..planning.question import EVALUATE, MAX_POWER, MIN_COST, MIN_EFFECT, SAMPLE_SIZE
from ..planning.space import Bounds
from ..trial.claims import Target
from .inputs import Costs, Design
from .plan import Plan
from .statement import TwoStage


@answers(TwoStage, SAMPLE_SIZE)
def sample_size(
    outcome: Continuous,
    design: Design,
    *,
    target: Target,
    power: ArrayLike = 0.8,
    alpha: ArrayLike = 0.05,
    rho: ArrayLike | None = None,
    paper_r: ArrayLike | None = None,
    costs: Costs | None = None,
    whole: bool = False,
) -> Plan:
    """The clusters needed to detect an effect (Theorems 7–9).

    Returns
    -------
    Plan
        With ``clusters`` in all, and their ``counts`` for each mechanism.

    Examples
    --------
    >>> from optimal_sample import Continuous, two_stage
    >>> design = two_stage.Design(treated=[0.25, 0.5, 0.75], size=20)
    >>> round(two_stage.sample_size(Continuous(effect=0.2, icc=0.1), design, target="direct").clusters)
    114
    """
    statement = TwoStage(
        outcome=outcome, design=design, costs=costs, target=target, alpha=alpha, rho=rho, paper_r=paper_r
    )
    return Plan.answering(SAMPLE_SIZE, statement, power=power, whole=whole)


@answers(TwoStage, EVALUATE, power="The power at which to find the smallest detectable effect.")
def evaluate(
    outcome: Continuous,
    design: Design,
    *,
    target: Target,
    power: ArrayLike = 0.8,
    alpha: ArrayLike = 0.05,
    rho: ArrayLike | None = None,
    paper_r: ArrayLike | None = None,
    costs: Costs | None = None,
) -> Plan:
    """How well a given design does.

    Returns
    -------
    Plan
        With the design's ``power``, its ``detectable_effect`` and, given costs, its ``cost``.

    Examples
    --------
    >>> from optimal_sample import Continuous, two_stage
    >>> design = two_stage.Design(treated=[0.25, 0.5, 0.75], size=20, clusters=90)
    >>> round(two_stage.evaluate(Continuous(effect=0.2, icc=0.1), design, target="direct").power, 2)
    0.69
    """
    statement = TwoStage(
        outcome=outcome, design=design, costs=costs, target=target, alpha=alpha, rho=rho, paper_r=paper_r
    )
    return Plan.answering(EVALUATE, statement, power=power)


@answers(TwoStage, MIN_COST)
def min_cost(
    outcome: Continuous,
    design: Design,
    costs: Costs,
    *,
    target: Target,
    power: ArrayLike = 0.8,
    alpha: ArrayLike = 0.05,
    rho: ArrayLike | None = None,
    paper_r: ArrayLike | None = None,
    bounds: Bounds | None = None,
    least_share: ArrayLike | None = None,
    whole: bool = False,
) -> Plan:
    """The cheapest design that reaches a power.

    Returns
    -------
    Plan
        With the ``size`` and ``shares`` that were left out. By default, a cluster has a unit in each arm.

    Examples
    --------
    >>> from optimal_sample import Continuous, two_stage
    >>> design, costs = two_stage.Design(treated=[0.25, 0.75]), two_stage.Costs(f=200, v0=5, v1=40)
    >>> plan = two_stage.min_cost(Continuous(effect=0.2, icc=0.1), design, costs, target="direct", whole=True)
    >>> plan.counts.tolist(), plan.size
    ([90.0, 31.0], 16.0)
    """
    statement = TwoStage(
        outcome=outcome,
        design=design,
        costs=costs,
        target=target,
        alpha=alpha,
        rho=rho,
        paper_r=paper_r,
        least_share=least_share,
    )
    return Plan.answering(MIN_COST, statement, power=power, bounds=bounds, whole=whole)


@answers(TwoStage, MAX_POWER)
def max_power(
    outcome: Continuous,
    design: Design,
    costs: Costs,
    *,
    target: Target,
    budget: ArrayLike,
    alpha: ArrayLike = 0.05,
    rho: ArrayLike | None = None,
    paper_r: ArrayLike | None = None,
    bounds: Bounds | None = None,
    least_share: ArrayLike | None = None,
    whole: bool = False,
) -> Plan:
    """The most powerful design a budget buys.

    Returns
    -------
    Plan
        As from `min_cost`.

    Examples
    --------
    >>> from optimal_sample import Continuous, two_stage
    >>> design, costs = two_stage.Design(treated=[0.25, 0.75]), two_stage.Costs(f=200, v0=5, v1=40)
    >>> outcome = Continuous(effect=0.2, icc=0.1)
    >>> round(two_stage.max_power(outcome, design, costs, target="direct", budget=40_000).power, 2)
    0.62
    """
    statement = TwoStage(
        outcome=outcome,
        design=design,
        costs=costs,
        target=target,
        alpha=alpha,
        rho=rho,
        paper_r=paper_r,
        least_share=least_share,
    )
    return Plan.answering(MAX_POWER, statement, budget=budget, bounds=bounds, whole=whole)


@answers(TwoStage, MIN_EFFECT)
def min_effect(
    outcome: Continuous,
    design: Design,
    costs: Costs,
    *,
    target: Target,
    budget: ArrayLike,
    power: ArrayLike = 0.8,
    alpha: ArrayLike = 0.05,
    rho: ArrayLike | None = None,
    paper_r: ArrayLike | None = None,
    bounds: Bounds | None = None,
    least_share: ArrayLike | None = None,
    whole: bool = False,
) -> Plan:
    """The smallest effect a budget detects with a power, and its design.

    Returns
    -------
    Plan
        As from `min_cost`, with that ``effect``.

    Examples
    --------
    >>> from optimal_sample import Continuous, two_stage
    >>> design, costs = two_stage.Design(treated=[0.25, 0.75]), two_stage.Costs(f=200, v0=5, v1=40)
    >>> plan = two_stage.min_effect(Continuous(icc=0.1), design, costs, target="direct", budget=40_000)
    >>> round(plan.effect, 2)
    0.24
    """
    statement = TwoStage(
        outcome=outcome,
        design=design,
        costs=costs,
        target=target,
        alpha=alpha,
        rho=rho,
        paper_r=paper_r,
        least_share=least_share,
    )
    return Plan.answering(MIN_EFFECT, statement, budget=budget, power=power, bounds=bounds, whole=whole)
