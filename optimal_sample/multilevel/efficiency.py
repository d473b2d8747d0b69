"""Allocations alone: the sizes and share, which no budget or effect changes."""

import numpy as np

from ..model import checks
from ..model.arrays import ONE, Numeric, in_blocks, public, quietly
from ..model.docstrings import documented
from ..model.errors import InvalidInputError
from ..model.status import Statuses
from ..planning.allocation import allocate, reject_endless
from ..planning.closed_forms import nested_limits
from ..planning.space import Bounds, checked_bounds
from ..trial.formulas import nested_claim
from ..trial.nested import Allocation, Weights
from .hypotheses import Hypothesis
from .inputs import Costs, Design, checked_allocation
from .statement import Nested

GLOSSARY = {name: each.help for name, each in Nested.inputs.items()} | {
    "bounds": "A (low, high) pair or a fixed value for the ``share`` or any size.",
    "design": "The sizes and share to judge.",
    "against": "The allocation to compare with. By default, the best.",
}


@documented(GLOSSARY)
@quietly
def best_allocation(hypothesis: Hypothesis, costs: Costs, *, bounds: Bounds | None = None) -> Design:
    """The sizes and share with the least variance for their cost.

    Returns
    -------
    Design
        With no count.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> best = ml.best_allocation(ml.MainEffect(icc=0.2), ml.Costs(control=[1, 5], treatment=[1, 50]))
    >>> round(float(best.sizes[0]), 2), round(float(best.share), 2)
    (8.88, 0.33)
    """
    statement = _stated(hypothesis, costs)
    given = checked_bounds(bounds, statement.variables)
    if "count" in given:
        raise InvalidInputError(
            "An allocation has no count to bound. Use max_power or min_cost.", name="count"
        )
    ends = {f"{name} {end}": value for name, bound in given.items() for end, value in bound._asdict().items()}
    checks.common_shape(statement.per_scenario() | ends)
    limits, names = nested_limits(statement.trial, statement.space(given))
    sizes, share = in_blocks(allocate, _weights(statement), statement.prices, limits)
    extremes = Allocation(tuple(map(np.max, sizes)), np.min(np.minimum(share, 1 - share)))
    reject_endless(extremes, Statuses(()), names, "share")
    return Design(sizes=sizes, share=share)


@documented(GLOSSARY)
@quietly
def relative_efficiency(
    hypothesis: Hypothesis, costs: Costs, design: Design, *, against: Design | None = None
) -> Numeric:
    """How an allocation compares with another, on the same budget.

    Returns
    -------
    float or array
        The other allocation's variance over this design's.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> costs = ml.Costs(control=[1, 5], treatment=[1, 50])
    >>> round(ml.relative_efficiency(ml.MainEffect(icc=0.2), costs, ml.Design(sizes=20)), 2)
    0.83
    """
    statement, burdens = _stated(hypothesis, costs), {}
    for name, each in (("against", against or best_allocation(hypothesis, costs)), ("design", design)):
        allocation = checked_allocation(each, hypothesis.levels)
        checks.common_shape(statement.per_scenario() | each.per_scenario())
        burdens[name] = _weights(statement).per_top_unit(allocation) * statement.prices.per_top_unit(
            allocation
        )
    shape = checks.common_shape(burdens)
    return public(burdens["against"] / burdens["design"], shape)


def _stated(hypothesis: Hypothesis, costs: Costs) -> Nested:
    return Nested(hypothesis=hypothesis, costs=checks.instance("costs", costs, Costs))


def _weights(statement: Nested) -> Weights:
    effect = statement.hypothesis.mean_effect() if statement.hypothesis.variance_moves else ONE
    if effect is None or len(estimates := nested_claim(statement.trial, effect).estimates) > 1:
        raise InvalidInputError(
            "Only a Sobel test with both paths given has one variance to minimise. Use min_cost."
        )
    return estimates[0].weights
