"""The five questions, for a trial of several arms."""

from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from ..model import checks
from ..model.analysis import Analysis
from ..model.flat import Values, picked
from ..model.outcomes import Outcome
from ..planning.families import ARGUMENTS, answers
from ..planning.question import EVALUATE, MAX_POWER, MIN_COST, MIN_EFFECT, SAMPLE_SIZE, Question
from ..planning.space import CLUSTERS, UNITS, Bounds, checked_bounds, fixed_at, with_fixed
from ..trial.claims import Correction, Factorial, PowerKind
from ..trial.pair import Equal
from ..two_arm.statement import DEFAULT_ANALYSIS
from . import sizes
from .inputs import Costs, Design, agreed_arms, arms_listed
from .plan import Plan
from .statement import MultiArm

Compare: TypeAlias = Literal["control", "pairs"]
BOUNDS = f'{ARGUMENTS["bounds"]} ``"k"`` and ``"m"`` are for every arm, and ``"k1"`` or ``"m1"`` for one.'


@answers(MultiArm, MAX_POWER, bounds=BOUNDS)
def max_power(
    outcome: Outcome,
    costs: Costs,
    *,
    budget: ArrayLike,
    effects: ArrayLike | None = None,
    arms: int | None = None,
    goal: PowerKind = "each",
    correction: Correction = None,
    compare: Compare = "control",
    contrasts: ArrayLike | None = None,
    factorial: Factorial = None,
    interaction: bool = False,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The most powerful design a budget buys.

    Returns
    -------
    Plan
        With the goal ``"each"``, its weakest comparison has as much power as can be.

    Examples
    --------
    >>> from optimal_sample import Analysis, Continuous, multi_arm
    >>> outcome, costs = Continuous(icc=0.27), multi_arm.Costs(f=[189, 1776.4, 600], v=9.36)
    >>> round(multi_arm.max_power(outcome, costs, effects=[0.25, 0.25], budget=200_000).power, 2)
    0.82
    """
    return _ask(MAX_POWER, locals())


@answers(MultiArm, MIN_COST, bounds=BOUNDS)
def min_cost(
    outcome: Outcome,
    costs: Costs,
    *,
    power: ArrayLike = 0.8,
    effects: ArrayLike | None = None,
    arms: int | None = None,
    goal: PowerKind = "each",
    correction: Correction = None,
    compare: Compare = "control",
    contrasts: ArrayLike | None = None,
    factorial: Factorial = None,
    interaction: bool = False,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The cheapest design that reaches a power.

    Returns
    -------
    Plan
        By default, each arm has at least 2 clusters of at least 1 unit.

    Examples
    --------
    >>> from optimal_sample import Analysis, Continuous, multi_arm
    >>> outcome, costs = Continuous(icc=0.27), multi_arm.Costs(f=[189, 1776.4, 600], v=9.36)
    >>> options = {"correction": "bonferroni", "analysis": Analysis("normal"), "whole": True}
    >>> plan = multi_arm.min_cost(outcome, costs, effects=[0.25, 0.25], **options)
    >>> plan.k, plan.m, round(plan.cost)
    ((230, 61, 66), (7, 23, 13), 227663)
    """
    return _ask(MIN_COST, locals())


@answers(MultiArm, MIN_EFFECT, bounds=BOUNDS)
def min_effect(
    outcome: Outcome,
    costs: Costs,
    *,
    budget: ArrayLike,
    power: ArrayLike = 0.8,
    effects: ArrayLike | None = None,
    arms: int | None = None,
    goal: PowerKind = "each",
    correction: Correction = None,
    compare: Compare = "control",
    contrasts: ArrayLike | None = None,
    factorial: Factorial = None,
    interaction: bool = False,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The smallest effects a budget detects with a power, and their design.

    Returns
    -------
    Plan
        Its ``effects`` are equal, or in the proportions given.

    Examples
    --------
    >>> from optimal_sample import Analysis, Continuous, multi_arm
    >>> outcome, costs = Continuous(icc=0.27), multi_arm.Costs(f=[189, 1776.4, 600], v=9.36)
    >>> round(multi_arm.min_effect(outcome, costs, budget=200_000).effect, 2)
    0.24
    """
    return _ask(MIN_EFFECT, locals())


@answers(
    MultiArm,
    SAMPLE_SIZE,
    bounds=BOUNDS,
    equal="By default, what is left out is equal in every arm. None gives the fewest units or, "
    "given costs, the cheapest.",
    **{name: each.help for name, each in Design.inputs.items()},
)
def sample_size(
    outcome: Outcome,
    *,
    power: ArrayLike = 0.8,
    k: ArrayLike | None = None,
    m: ArrayLike | None = None,
    costs: Costs | None = None,
    effects: ArrayLike | None = None,
    arms: int | None = None,
    goal: PowerKind = "each",
    correction: Correction = None,
    compare: Compare = "control",
    contrasts: ArrayLike | None = None,
    factorial: Factorial = None,
    interaction: bool = False,
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = "both",
    bounds: Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
) -> Plan:
    """The smallest design that reaches a power. Give every arm's clusters ``k``, or their sizes ``m``.

    Returns
    -------
    Plan
        With whatever was left out.

    Examples
    --------
    >>> from optimal_sample import Continuous, multi_arm
    >>> outcome = Continuous(icc=0.08)
    >>> multi_arm.sample_size(outcome, factorial="averaged", effects=[0.2, 0.25], m=20, whole=True).k
    (26, 26, 26, 26)
    """
    return _ask(SAMPLE_SIZE, locals())


@answers(
    MultiArm, EVALUATE, bounds=BOUNDS, power="The power at which to find the smallest detectable effect."
)
def evaluate(
    outcome: Outcome,
    design: Design,
    *,
    costs: Costs | None = None,
    power: ArrayLike = 0.8,
    effects: ArrayLike | None = None,
    arms: int | None = None,
    goal: PowerKind = "each",
    correction: Correction = None,
    compare: Compare = "control",
    contrasts: ArrayLike | None = None,
    factorial: Factorial = None,
    interaction: bool = False,
    analysis: Analysis = DEFAULT_ANALYSIS,
) -> Plan:
    """How well a given design does.

    Returns
    -------
    Plan
        With each comparison's power, and the chances of any and of all.

    Examples
    --------
    >>> from optimal_sample import Continuous, multi_arm
    >>> design = multi_arm.Design(k=[28, 20, 20], m=25)
    >>> plan = multi_arm.evaluate(Continuous(icc=0.05), design, effects=[0.25, 0.25], correction="dunnett")
    >>> round(plan.power, 2), round(plan.power_any, 2), round(plan.power_all, 2)
    (0.73, 0.88, 0.58)
    """
    return _ask(EVALUATE, locals())


def _ask(question: Question, given: Values) -> Plan:
    listed = _sizes_given(given)
    fields = picked(given, MultiArm.inputs)
    fields["arms"] = agreed_arms(({"arms": given["arms"]} if given["arms"] else {}) | arms_listed(listed))
    fields["effects"] = () if given["effects"] is None else given["effects"]
    fields["correction"] = None if given["correction"] == "none" else given["correction"]
    if question == SAMPLE_SIZE and checks.instance("outcome", given["outcome"], Outcome).clustered_in_one_arm:
        fields["equal"] = None if given["equal"] == "both" else given["equal"]
    statement = MultiArm(**fields)
    fixed = fixed_at(sizes.spelled_out(statement.trial, listed))
    bounded = checked_bounds(
        sizes.for_every_arm(statement.trial, given.get("bounds")), (*statement.variables, CLUSTERS, UNITS)
    )
    options = picked(given, ("budget", "power", "weigh_df", "whole"))
    return Plan.answering(question, statement, bounds=with_fixed(bounded, fixed), **options)


def _sizes_given(given: Values) -> Values:
    if "design" in given:
        return picked(vars(checks.instance("design", given["design"], Design)), "km")
    named = {name: given[name] for name in "km" if given.get(name) is not None}
    return picked(vars(Design(**{"k": 1} | named)), named)
