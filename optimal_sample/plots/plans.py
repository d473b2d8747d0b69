"""A plan's power, if its budget or one of its inputs were otherwise."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.arrays import Array, Floats
from ..model.errors import InvalidInputError, OptimalSampleWarning
from ..planning import variations
from ..planning.fractional import needs_search
from ..planning.plan import BasePlan, one_answer
from ..planning.request import Request
from ..planning.solve import Answer, solve
from ..planning.space import Bound, Named
from .canvas import Panel, draw_panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POINTS, SEARCHED_POINTS, SLOWLY_SEARCHED_POINTS = 120, 25, 9
QUICK_VARIABLES = 6  # A search among more numbers than this is slow.


class Marked(NamedTuple):
    panel: Panel
    own: Floats | float  # The plan's place along the axis.


def power_by_budget(plan: BasePlan) -> "Figure":
    """Power against budget, for the best design and the best balanced one.

    Parameters
    ----------
    plan
        Of any family, for one scenario, with costs.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from optimal_sample import Continuous, Costs, min_cost, plots
    >>> plan = min_cost(Continuous(effect=0.25, icc=0.27), Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36))
    >>> plots.power_by_budget(plan).axes[0].get_xlabel()
    'Budget'
    """
    answer = one_answer(plan, "a plot")
    cost, request = spent(answer), replace(variations.planned(answer), whole=False)
    if not request.question.optimises:
        request = replace(variations.opened(request), bounds={})
    best = variations.opened(request) if variations.is_balanced(request) else request
    points = points_for(variations.for_budget(best, cost), answer)
    budgets = np.union1d(np.linspace(0.02, 2, points), [1]) * cost
    requests = {"Best design": best}
    if not variations.is_balanced(best):
        requests["Balanced design"] = variations.balanced(request)
    lines = {label: _power(variations.for_budget(each, budgets)) for label, each in requests.items()}
    return with_plan(Marked(Panel("Budget", budgets, lines), cost), answer.power)


def power_by_input(plan: BasePlan, name: str, values: ArrayLike | None = None) -> "Figure":
    """The plan's power if one input turns out otherwise.

    With costs, a second line shows the best design for each value, at the plan's cost.

    Parameters
    ----------
    plan
        Of any family, for one scenario.
    name
        An input or a design variable, named like its flag: ``"icc"``, ``"take_up"``, ``"size1"``.
    values
        By default, from a fifth of the plan's own to twice it.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from optimal_sample import Continuous, plots, sample_size
    >>> plots.power_by_input(sample_size(Continuous(effect=0.25, icc=0.27), m=10), "icc").axes[0].get_xlabel()
    'Intra-cluster correlation'
    """
    answer = one_answer(plan, "a plot")
    return with_plan(input_panel(answer, name, values), answer.power)


def input_panel(answer: Answer, name: str, values: ArrayLike | None = None) -> Marked:
    request = replace(variations.planned(answer), whole=False)
    statement = request.statement
    variables = free_sizes(request)
    inputs = {
        name: each
        for name, each in statement.declared().items()
        if each.domain.span and each.kind == "number"
    }
    known = {
        name: value
        for name, value in statement.per_scenario().items()
        if name in inputs and value is not None
    }
    known[statement.subject.effect_name] = answer.effect
    known |= {name: each.of(answer.design) for name, each in variables.items()}
    if not isinstance(name, str) or name not in known or np.ndim(vars(statement.subject).get(name, 0)):
        raise InvalidInputError(
            f"This plan has no single {name} to vary. Choose among {', '.join(known)}.", name=str(name)
        )
    own = float(checks.numbers(name, known[name]))
    if name in variables:
        variable = variables[name].variable
        span = (0.01, 0.99) if variable.role == "share" else (float(variable.low), np.inf)
        x = _values(name, values, own, span, POINTS)
        resized = replace(request, statement=statement.with_size(name, x), bounds={name: Bound(x, x)})
        design = variables[name].changed(answer.design, x)
        lines = {"These sizes, unchanged": _unchanged(resized, answer._replace(design=design))}
        return Marked(Panel(variable.label, x, lines), own)

    lows, highs = zip(inputs[name].domain.span or (), statement.room_for(name), strict=True)
    best = variations.for_budget(request, answer.cost) if answer.cost else None
    origin = float(request.trial.threshold.origin) if name == statement.subject.effect_name else 0
    span, points = (max(lows) - origin, min(highs) - origin), points_for(best, answer) if best else POINTS
    x = _values(name, values, own - origin, span, points) + (origin if values is None else 0)
    lines = {}
    if inputs[name].section != "Costs":
        lines["These sizes, unchanged"] = _unchanged(variations.varied(request, name, x), answer)
    if best:
        lines["Best sizes for each value"] = _power(variations.varied(best, name, x))
    return Marked(Panel(inputs[name].label, x, lines), own)


def free_sizes(request: Request) -> dict[str, Named]:
    """The numbers of a design that a user can name and vary, in the order in which the user knows them."""
    named = request.statement.opened().space({}).named
    names = [each.variable.name for each in named]
    once = {name: each for name, each in zip(names, named, strict=True) if names.count(name) == 1}
    return {
        each.name: once[each.name]
        for each in request.statement.variables
        if each.name in once and each.low < each.high
    }


def spent(answer: Answer) -> Floats:
    if not answer.cost:
        raise InvalidInputError("This plot needs costs. Plan again with them.", name="costs")
    return answer.cost


def points_for(request: Request, answer: Answer) -> int:
    if not needs_search(request, request.goal, answer.effect):
        return POINTS
    is_quick = request.trial.has_one_test and len(request.space.variables) <= QUICK_VARIABLES
    return SEARCHED_POINTS if is_quick else SLOWLY_SEARCHED_POINTS


def _values(name: str, given: ArrayLike | None, own: float, span: tuple[float, float], points: int) -> Array:
    if given is not None:
        return np.sort(np.ravel(checks.numbers(name, given)))
    low, high = np.clip(sorted([own / 5, 2 * own]) if own else [0, 0.5], *span)
    return np.linspace(low, high, points)


def _power(request: Request) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalSampleWarning)  # Scenarios with no design leave a gap.
        return np.broadcast_to(solve(request).power, request.shape)


def _unchanged(request: Request, answer: Answer) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalSampleWarning)
        return np.broadcast_to(variations.unchanged(request, answer).power, request.shape)


def with_plan(marked: Marked, power: Floats, beside: "Figure | None" = None) -> "Figure":
    figure = draw_panels([marked.panel], "Power", limits=(0, 1.02), percent=True, legend=False, beside=beside)
    axes = figure.axes[-1]
    axes.plot(marked.own, power, "o", color="black", label="This plan", clip_on=False)
    axes.legend(framealpha=0.9, edgecolor="none")
    return figure
