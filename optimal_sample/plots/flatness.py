"""How flat the optimum is: a plan's efficiency over its sizes."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.arrays import Array, Floats, quietly
from ..model.errors import InvalidInputError
from ..model.status import Statuses
from ..planning import variations
from ..planning.fractional import best_for, needs_search
from ..planning.plan import BasePlan, one_answer
from ..planning.question import MAX_POWER, Goal
from ..planning.request import Request
from ..planning.solve import Answer
from ..planning.space import Bound, Variable
from ..trial.power import assess
from .canvas import BLUE, VERMILION, Panel, as_text, draw_panels, new_figure
from .plans import POINTS, free_sizes, spent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TITLE = "Precision for the money, as a share of the best shown"
LEVELS = [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99]
SEARCHED_POINTS = {1: 40, 2: 15}  # Along each axis, by the number of axes.
PLENTY = 1e6  # Times the plan's cost: with so large a budget, no least count binds.


@quietly
def efficiency(plan: BasePlan) -> "Figure":
    """Efficiency over two sizes, or a size and the treated share, with the best choice of all else.

    Parameters
    ----------
    plan
        Of any family, for one scenario, with costs.

    Returns
    -------
    matplotlib.figure.Figure
        Contours or, if the design has only one such variable, a curve.

    Examples
    --------
    >>> from optimal_sample import Continuous, Costs, min_cost, plots
    >>> plan = min_cost(Continuous(effect=0.25, icc=0.27), Costs(f0=189, f1=1776.4, v0=9.36, v1=9.36))
    >>> plots.efficiency(plan).axes[0].get_xlabel()
    'Units per control cluster'
    """
    answer = one_answer(plan, "a plot")
    planned = variations.planned(answer)
    free = {each.variable: each.of(answer.design) for each in free_sizes(planned).values()}
    own = {
        each: free[each]
        for each in [each for role in ("size", "share") for each in free if each.role == role][:2]
    }
    if not own:
        raise InvalidInputError("Individuals are randomized, so there are no cluster sizes to plot.")

    def request(values: dict[Variable, Floats]) -> Request:
        bounds = {each.name: Bound(value, value) for each, value in values.items()}
        statement = planned.statement.opened(sizes_only=True)
        for each, value in values.items():
            statement = statement.with_size(each.name, value)
        return Request(MAX_POWER, statement, bounds, PLENTY * spent(answer), formula="large-sample")

    goal = Goal(request(own).budget, precision=True)
    points = SEARCHED_POINTS[len(own)] if needs_search(request(own), goal, answer.effect) else POINTS
    grid = np.meshgrid(*(_axis(each, value, points) for each, value in own.items()))
    variance = np.asarray(_least_variance(request(dict(zip(own, grid, strict=True))), goal, answer))
    at_plan = _least_variance(request(own), goal, answer)
    least = min(np.nanmin(variance), at_plan)
    if len(own) == 2:
        return _contours(own, grid[0], grid[1], least / variance)
    ((variable, value),) = own.items()
    figure = draw_panels(
        [Panel(variable.label, grid[0], {"Efficiency": least / variance})],
        "Efficiency",
        title=TITLE,
        limits=(0, 1.02),
        percent=True,
    )
    figure.axes[0].plot(value, least / at_plan, "o", color="black", label="This plan", clip_on=False)
    figure.axes[0].legend(framealpha=0.9, edgecolor="none")
    return figure


def _axis(variable: Variable, own: Floats, points: int) -> Array:
    if variable.role == "share":
        return np.linspace(min(0.05, float(own)), max(0.95, float(own)), points)
    return np.geomspace(min(max(float(variable.low), float(own) / 8), float(own)), 8 * float(own), points)


def _least_variance(request: Request, goal: Goal, answer: Answer) -> Floats:
    statuses = Statuses(request.shape)
    design = best_for(request, goal, answer.effect, statuses).design
    return statuses.blank(assess(request.trial, design, answer.effect).standard_error) ** 2


def _contours(own: dict[Variable, Floats], x: Array, y: Array, share: Array) -> "Figure":
    from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

    figure, (axes,) = new_figure(size=(6, 4.8))
    axes.contourf(x, y, share, [0, *LEVELS, 1.001], cmap="Blues", vmin=0.5, vmax=1.6)
    contours = axes.contour(x, y, share, LEVELS, colors=BLUE, linewidths=0.8)
    for variable, axis, set_scale in zip(
        own, (axes.xaxis, axes.yaxis), (axes.set_xscale, axes.set_yscale), strict=True
    ):
        axis.set_label_text(as_text(variable.label))
        if variable.role == "share":
            axis.set_major_formatter(PercentFormatter(1, decimals=0))
        else:
            set_scale("log")
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:,.0f}")
            axis.set_minor_formatter(NullFormatter())
    axes.clabel(contours, fmt="{:.0%}".format, colors="black")
    axes.plot(*own.values(), "o", color=VERMILION, markeredgecolor="black", label="This plan", clip_on=False)
    axes.grid(False)
    figure.legend(loc="outside lower right", frameon=False)
    axes.set_title(TITLE)
    return figure
