"""The five questions a nested design can be asked."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..model import checks
from ..model.analysis import Analysis
from ..model.errors import InvalidInputError
from ..planning.families import answers
from ..planning.question import EVALUATE, MAX_POWER, MIN_COST, MIN_EFFECT, SAMPLE_SIZE
from ..planning.space import Bounds
from .hypotheses import Hypothesis
from .inputs import Costs, Design
from .plan import Plan
from .statement import DEFAULT_ANALYSIS, Nested

SEVERAL = {
    "hypothesis": "What the trial sets out to show. A list meets all their targets at once.",
    "power": "The power to reach. With several hypotheses, it may list one for each.",
}


@answers(Nested, MAX_POWER)
def max_power(
    hypothesis: Hypothesis,
    costs: Costs,
    *,
    budget: ArrayLike,
    analysis: Analysis = DEFAULT_ANALYSIS,
    ratio: ArrayLike | None = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The most powerful nested design a budget buys.

    Returns
    -------
    Plan
        Its variables, which ``bounds`` may name, are ``count``, ``share``, ``size1``, ``size2``, and so on.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> schools = ml.MainEffect(effect=0.2, icc=[0.2, 0.1], r2=[0.5, 0.5, 0.5], covariates=1)
    >>> plan = ml.max_power(schools, ml.Costs(control=[1, 5, 25], treatment=[1, 50, 250]), budget=16_000)
    >>> [round(size, 1) for size in plan.sizes], round(plan.share, 2), round(plan.power, 2)
    ([7.9, 3.2], 0.28, 0.8)
    """
    statement = Nested(hypothesis=hypothesis, costs=costs, analysis=analysis, ratio=ratio)
    return Plan.answering(MAX_POWER, statement, budget=budget, bounds=bounds, weigh_df=weigh_df, whole=whole)


@answers(Nested, MIN_COST, **SEVERAL)
def min_cost(
    hypothesis: Hypothesis | Sequence[Hypothesis],
    costs: Costs,
    *,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
    ratio: ArrayLike | None = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The cheapest nested design that reaches a power.

    Returns
    -------
    Plan
        Its ``powers`` has one for each hypothesis.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> costs = ml.Costs(control=[10, 100], treatment=[10, 500])
    >>> ml.min_cost(ml.MainEffect(effect=0.3, icc=0.2), costs, ratio=0.5, whole=True).design
    Design(sizes=(8.0,), share=0.3333333333333333, count=120.0)
    """
    first, others = _several(hypothesis)
    statement = Nested(hypothesis=first, others=others, costs=costs, analysis=analysis, ratio=ratio)
    return Plan.answering(MIN_COST, statement, power=power, bounds=bounds, weigh_df=weigh_df, whole=whole)


@answers(Nested, MIN_EFFECT)
def min_effect(
    hypothesis: Hypothesis,
    costs: Costs,
    *,
    budget: ArrayLike,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
    ratio: ArrayLike | None = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The smallest effect a budget detects, and its design.

    Returns
    -------
    Plan
        For mediation, its ``effect`` is the smallest ``a``.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> costs = ml.Costs(control=[10, 100], treatment=[10, 500])
    >>> round(ml.min_effect(ml.MainEffect(icc=0.2), costs, budget=40_000).effect, 2)
    0.29
    """
    statement = Nested(hypothesis=hypothesis, costs=costs, analysis=analysis, ratio=ratio)
    return Plan.answering(
        MIN_EFFECT, statement, budget=budget, power=power, bounds=bounds, weigh_df=weigh_df, whole=whole
    )


@answers(Nested, EVALUATE, power="The power at which to find the smallest detectable effect.")
def evaluate(
    hypothesis: Hypothesis,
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
    >>> from optimal_sample import multilevel as ml
    >>> round(ml.evaluate(ml.MainEffect(effect=0.3, icc=0.2), ml.Design(sizes=20, count=80)).power, 2)
    0.77
    """
    statement = Nested(hypothesis=hypothesis, costs=costs, analysis=analysis)
    bounds = statement.fixed_by(design)
    if design.count is None:
        raise InvalidInputError(
            "count is missing. Give the top-level units, or use sample_size.", name="count"
        )
    return Plan.answering(EVALUATE, statement, bounds=bounds, power=power)


@answers(Nested, SAMPLE_SIZE, **SEVERAL, whole="Find the smallest whole count that meets the share exactly.")
def sample_size(
    hypothesis: Hypothesis | Sequence[Hypothesis],
    design: Design,
    *,
    power: ArrayLike = 0.8,
    costs: Costs | None = None,
    analysis: Analysis = DEFAULT_ANALYSIS,
    whole: bool = False,
) -> Plan:
    """The top-level units that a design's sizes and share need.

    Returns
    -------
    Plan
        With that ``count``.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> ml.sample_size(ml.MainEffect(effect=0.3, icc=0.2), ml.Design(sizes=20), whole=True).count
    86.0
    """
    first, others = _several(hypothesis)
    statement = Nested(hypothesis=first, others=others, costs=costs, analysis=analysis)
    bounds = statement.fixed_by(design)
    if design.count is not None:
        raise InvalidInputError(
            "count is what sample_size solves for. Leave it out of the design.", name="count"
        )
    return Plan.answering(SAMPLE_SIZE, statement, bounds=bounds, power=power, whole=whole)


def _several(given: object) -> tuple[Hypothesis, tuple[Hypothesis, ...]]:
    listed = given if isinstance(given, list | tuple) and given else [given]
    first, *others = (checks.instance("hypothesis", each, Hypothesis) for each in listed)
    return first, tuple(others)
