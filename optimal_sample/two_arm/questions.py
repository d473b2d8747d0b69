"""The five questions a two-arm trial can be asked."""

from typing import Any

from numpy.typing import ArrayLike

from ..model import checks
from ..model.analysis import Analysis
from ..model.costs import Costs
from ..model.design import Design
from ..model.errors import InvalidInputError
from ..model.outcomes import Binary, Continuous, Outcome
from .plan import Plan
from .request import DEFAULT_ANALYSIS, checked_request
from .trial import EQUAL_OPTIONS, Equal


def max_power(
    outcome: Outcome,
    costs: Costs,
    *,
    budget: ArrayLike,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    bounds: checks.Bounds | None = None,
    whole: bool = False,
) -> Plan:
    """The most powerful design a budget buys (2023 paper, eq. 6).

    Parameters
    ----------
    outcome, costs, analysis
        What is measured, what it costs, and how it will be tested.
    budget
        In the currency of the costs.
    equal
        What the arms must share: ``"size"`` (m0 = m1), ``"clusters"`` (k0 = k1), ``"both"`` or None.
    bounds
        ``{"k1": (20, None), "m0": 10}``: a (low, high) pair or a fixed value for any of k0, k1, m0 and m1.
        By default each arm has at least 2 clusters of at least 1 unit.
    whole
        Find the proven best whole-number design. Otherwise sizes are fractional (see docs/methods.md).

    Examples
    --------
    >>> from optimal_sample import Continuous, Costs, max_power
    >>> costs = Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36)
    >>> print(max_power(Continuous(effect=0.25, icc=0.27), costs, budget=148_841))
    Most powerful design for a budget of 148,841
    <BLANKLINE>
                          Control   Treatment
      Clusters             164.15       53.54
      Units per cluster      7.39       22.65
    <BLANKLINE>
      Power 80.0% to detect 0.25 (two-sided 5%, shifted t, 216.7 df)
      A balanced design on the same budget reaches 71.6%.
    """
    options: dict[str, Any] = {"equal": equal, "bounds": bounds, "whole": whole}
    return Plan._of(checked_request("max_power", outcome, costs, analysis, budget=budget, **options))


def min_cost(
    outcome: Outcome,
    costs: Costs,
    *,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    bounds: checks.Bounds | None = None,
    whole: bool = False,
) -> Plan:
    """The cheapest design that reaches a power (2023 paper, eq. 20). Options are as in `max_power`.

    Examples
    --------
    >>> from optimal_sample import Continuous, Costs, min_cost
    >>> plan = min_cost(Continuous(effect=0.25, icc=0.27), Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36))
    >>> round(plan.cost), [round(step.df, 2) for step in plan.steps[:2]]
    (148841, [214.73, 216.71])
    """
    options: dict[str, Any] = {"equal": equal, "bounds": bounds, "whole": whole}
    return Plan._of(checked_request("min_cost", outcome, costs, analysis, power=power, **options))


def min_effect(
    outcome: Outcome,
    costs: Costs,
    *,
    budget: ArrayLike,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    bounds: checks.Bounds | None = None,
    whole: bool = False,
) -> Plan:
    """The smallest effect a budget detects with a power, and its design. Options are as in `max_power`.

    An effect on the outcome gives only the direction to look in.
    """
    options: dict[str, Any] = {"equal": equal, "bounds": bounds, "whole": whole}
    return Plan._of(
        checked_request("min_effect", outcome, costs, analysis, budget=budget, power=power, **options)
    )


def evaluate(
    outcome: Outcome,
    design: Design,
    *,
    costs: Costs | None = None,
    power: ArrayLike = 0.8,
    analysis: Analysis = DEFAULT_ANALYSIS,
) -> Plan:
    """A design's power, its cost if costs are given, and the smallest effect it detects with ``power``.

    Examples
    --------
    >>> from optimal_sample import Continuous, Design, evaluate
    >>> plan = evaluate(Continuous(effect=0.25, icc=0.27), Design(k0=170, k1=53, m0=7, m1=23))
    >>> round(plan.power, 6), round(plan.detectable_effect, 4)
    (0.799911, 0.25)
    """
    checks.instance("design", design, Design)
    checks.instance("outcome", outcome, Continuous, Binary)
    checks.common_shape(outcome._per_scenario() | vars(design))
    return Plan._of(checked_request("evaluate", outcome, costs, analysis, bounds=vars(design), power=power))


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
    bounds: checks.Bounds | None = None,
    whole: bool = False,
) -> Plan:
    """The smallest design that reaches a power, solving for whatever is left out (guide, eqs. 2–10).

    Parameters
    ----------
    k, m
        Clusters per arm, and units per cluster, in both arms.
    k0, k1, m0, m1
        The same for one arm. Give both arms' clusters or both arms' sizes; with no ``icc``, sizes are 1.
    equal
        By default, what is left out for both arms is equal in both. None gives the split with the fewest
        units or, given ``costs``, the cheapest.

    Other options are as in `max_power`.

    Examples
    --------
    >>> from optimal_sample import Analysis, Continuous, sample_size
    >>> round(sample_size(Continuous(effect=0.5), analysis=Analysis("noncentral-t")).k0, 3)
    63.766
    """
    checks.instance("outcome", outcome, Continuous, Binary)
    checks.choice("equal", equal, EQUAL_OPTIONS)
    fixed = fixed_sizes({"k": k, "m": m, "k0": k0, "k1": k1, "m0": m0, "m1": m1})
    clusters, sizes = (sum(name[0] == letter for name in fixed) for letter in "km")
    sizes = 2 if outcome.icc is None else sizes
    if clusters == sizes == 2:
        raise InvalidInputError("Nothing is left to solve for. Leave out a count or a size, or use evaluate.")
    if clusters < 2 and sizes < 2:
        raise InvalidInputError(
            "Give the cluster size m to solve for clusters, or the clusters per arm k to solve for their "
            "size. "
            "To choose both, use min_cost."
        )
    bounds = bounds or {}
    checks.ranges(bounds, dict.fromkeys(("k0", "k1", "m0", "m1"), (1, 1, float("inf"))))
    if clash := sorted(set(bounds) & set(fixed)):
        raise InvalidInputError(f"{clash[0]} is both given and bounded. Keep one of the two.", name=clash[0])
    shared: Equal = None
    if clusters == 0 and equal in ("clusters", "both"):
        shared = "clusters"
    elif sizes == 0 and equal in ("size", "both"):
        shared = "size"
    options: dict[str, Any] = {"equal": shared, "bounds": {**bounds, **fixed}, "whole": whole}
    return Plan._of(checked_request("sample_size", outcome, costs, analysis, power=power, **options))


def fixed_sizes(given: dict[str, Any]) -> dict[str, Any]:
    fixed = {name: checks.at_least(name, value, 1) for name, value in given.items() if value is not None}
    checks.common_shape(fixed)
    for letter in "km":
        if letter in fixed:
            if {f"{letter}0", f"{letter}1"} & set(fixed):
                raise InvalidInputError(f"Give {letter}, or {letter}0 and {letter}1, not both.", name=letter)
            fixed[f"{letter}0"] = fixed[f"{letter}1"] = fixed.pop(letter)
    return fixed
