"""The questions a nested design can be asked."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.analysis import Analysis
from ..model.arrays import ONE, Floats, in_blocks, quietly
from ..model.errors import InvalidInputError
from ..model.status import Statuses
from .allocation import allocate, reject_endless
from .hypotheses import Hypothesis, Mediation
from .inputs import Costs, Design
from .nested import Allocation, Weights
from .plan import Plan
from .request import DEFAULT_ANALYSIS, Request, checked_request


def max_power(
    hypothesis: Hypothesis,
    costs: Costs,
    *,
    budget: ArrayLike,
    analysis: Analysis = DEFAULT_ANALYSIS,
    bounds: checks.Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The most powerful nested design a budget buys.

    Parameters
    ----------
    bounds
        A (low, high) pair or a fixed value for any of ``"size1"``, ``"size2"``, ..., ``"share"`` and
        ``"count"``.
    weigh_df
        By default the allocation minimises the variance. This optimises power itself, trading some variance
        for degrees of freedom, which matters with few top-level units. A joint test, several hypotheses or
        a binding bound on the count always do.
    whole
        Find the proven best design with whole numbers at every level and in each arm.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> schools = ml.MainEffect(effect=0.2, icc=[0.2, 0.1], r2=[0.5, 0.5, 0.5], covariates=1)
    >>> plan = ml.max_power(schools, ml.Costs(control=[1, 5, 25], treatment=[1, 50, 250]), budget=16_000)
    >>> [round(size, 1) for size in plan.sizes], round(plan.share, 2), round(plan.power, 2)
    ([7.9, 3.2], 0.28, 0.8)
    """
    options: dict[str, Any] = {"bounds": bounds, "weigh_df": weigh_df, "whole": whole}
    return Plan._of(checked_request("max_power", hypothesis, costs, analysis, budget=budget, **options))


def min_cost(
    hypothesis: Hypothesis | Sequence[Hypothesis],
    costs: Costs,
    *,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
    bounds: checks.Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The cheapest nested design that reaches a power. Options are as in `max_power`.

    Given a list of hypotheses, it meets all their targets at once; ``power`` may then list one for each.
    """
    options: dict[str, Any] = {"bounds": bounds, "weigh_df": weigh_df, "whole": whole}
    return Plan._of(checked_request("min_cost", hypothesis, costs, analysis, power=power, **options))


def min_effect(
    hypothesis: Hypothesis,
    costs: Costs,
    *,
    budget: ArrayLike,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
    bounds: checks.Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The smallest effect a budget detects, and its design. Options are as in `max_power`."""
    options: dict[str, Any] = {"bounds": bounds, "weigh_df": weigh_df, "whole": whole}
    return Plan._of(
        checked_request("min_effect", hypothesis, costs, analysis, budget=budget, power=power, **options)
    )


def evaluate(
    hypothesis: Hypothesis,
    design: Design,
    *,
    costs: Costs | None = None,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
) -> Plan:
    """A design's power, its cost if costs are given, and the smallest effect it detects with ``power``."""
    request = checked_request("evaluate", hypothesis, costs, analysis, design=design, power=power)
    if design.count is None:
        raise InvalidInputError(
            "count is missing. Give the top-level units, or use sample_size.", name="count"
        )
    return Plan._of(request)


def sample_size(
    hypothesis: Hypothesis | Sequence[Hypothesis],
    design: Design,
    *,
    power: ArrayLike = 0.8,
    costs: Costs | None = None,
    analysis: Analysis = DEFAULT_ANALYSIS,
    whole: bool = False,
) -> Plan:
    """The top-level units that a design's sizes and share need. With ``whole``, the share is met exactly."""
    request = checked_request(
        "sample_size", hypothesis, costs, analysis, design=design, power=power, whole=whole
    )
    if design.count is not None:
        raise InvalidInputError(
            "count is what sample_size solves for. Leave it out of the design.", name="count"
        )
    return Plan._of(request)


@quietly
def best_allocation(hypothesis: Hypothesis, costs: Costs, *, bounds: checks.Bounds | None = None) -> Design:
    """The sizes and share with the least variance for their cost, which no budget or effect changes."""
    request = checked_request("best_allocation", hypothesis, costs, DEFAULT_ANALYSIS, bounds=bounds)
    if bounds and "count" in bounds:
        raise InvalidInputError(
            "An allocation has no count to bound. Use max_power or min_cost.", name="count"
        )
    allocation = in_blocks(allocate, request.shape, _weights(request), request.prices, request.limits)
    reject_endless(
        Allocation(tuple(map(np.max, allocation.sizes)), _most_lopsided(allocation.share)),
        Statuses(()),
        request.size_names,
        "share",
    )
    return Design(sizes=allocation.sizes, share=allocation.share)


@quietly
def relative_efficiency(
    hypothesis: Hypothesis, costs: Costs, design: Design, *, against: Design | None = None
) -> Floats:
    """The variance of the best allocation, or of ``against``, over a design's on the same budget."""
    against = best_allocation(hypothesis, costs) if against is None else against
    products = []
    for each in (against, design):
        request = checked_request("relative_efficiency", hypothesis, costs, DEFAULT_ANALYSIS, design=each)
        allocation = Allocation(each.sizes, each.share)
        products.append(_weights(request).per_top_unit(allocation) * request.prices.per_top_unit(allocation))
    checks.common_shape({"against": products[0], "design": products[1]})
    ratio = products[0] / products[1]
    return ratio if np.ndim(ratio) else float(ratio)


def _weights(request: Request) -> Weights:
    hypothesis = request.hypotheses[0]
    if not isinstance(hypothesis, Mediation):
        return request.claims(ONE)[0].estimates[0].weights
    if hypothesis.test == "joint" or hypothesis.a is None:
        raise InvalidInputError(
            "Only a Sobel test with both paths given has one variance to minimise. Use min_cost."
        )
    return request.claims()[0].estimates[0].weights


def _most_lopsided(share: Floats) -> Floats:
    return np.min(np.minimum(share, 1 - share))
