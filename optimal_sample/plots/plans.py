"""Pictures of one two-arm plan."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.arrays import Floats, quietly
from ..model.errors import InvalidInputError, OptimalSampleWarning
from ..two_arm.comparison import with_planned_effect
from ..two_arm.plan import Plan
from ..two_arm.questions import evaluate, max_power
from ..two_arm.request import BOUND_DEFAULTS, Request
from ..two_arm.solve import solve
from .canvas import BLUE, VERMILION, Panel, draw_panels, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POINTS = 120
SHARE = (0.0, 0.99)
# The words for each input's axis, and the values it may take.
INPUTS: dict[str, tuple[str, tuple[float, float]]] = {
    "effect": ("Effect", (-np.inf, np.inf)),
    "sd": ("Standard deviation", (0, np.inf)),
    "sd1": ("Standard deviation in the treatment arm", (0, np.inf)),
    "p0": ("Success rate without treatment", (0.001, 0.999)),
    "icc": ("Intra-cluster correlation", SHARE),
    "r2_cluster": ("Share of between-cluster variance explained", SHARE),
    "r2_unit": ("Share of within-cluster variance explained", SHARE),
    "r": ("Correlation with the baseline", (-0.99, 0.99)),
    "r_cluster": ("Clusters' correlation with the baseline", (-0.99, 0.99)),
    "r_unit": ("Units' correlation with the baseline", (-0.99, 0.99)),
    "take_up": ("Share of the treatment arm treated", (0.01, 1)),
    "contamination": ("Share of the control arm treated", SHARE),
    "attrition": ("Share of units lost", SHARE),
    "cluster_attrition": ("Share of clusters lost", SHARE),
    "size_cv": ("Coefficient of variation of cluster sizes", (0, np.inf)),
    "alpha": ("Significance level", (0, 0.49)),
    "f0": ("Cost of a control cluster", (0, np.inf)),
    "f1": ("Cost of a treatment cluster", (0, np.inf)),
    "v0": ("Cost of a control unit", (0, np.inf)),
    "v1": ("Cost of a treatment unit", (0, np.inf)),
    "k0": ("Control clusters", (2, np.inf)),
    "k1": ("Treatment clusters", (2, np.inf)),
    "m0": ("Units per control cluster", (1, np.inf)),
    "m1": ("Units per treatment cluster", (1, np.inf)),
}


def power_by_budget(plan: Plan) -> "Figure":
    """Power against budget, for the best design and the best balanced one."""
    request = _request_with_costs(plan)
    budgets = np.linspace(0.02, 2, POINTS) * plan.cost
    request = replace(
        request, question="max_power", budget=budgets, target=None, whole=False, shape=budgets.shape
    )
    if plan._request.question == "sample_size":
        free = {
            name: tuple(np.array(ends[1:], float))
            for name, ends in BOUND_DEFAULTS.items()
            if request.clustered or name[0] == "k"
        }
        request = replace(request, bounds=request.bounds | free, equal=None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalSampleWarning)  # Budgets that buy no design leave a gap.
        best = solve(replace(request, equal=None) if request.equal == "both" else request).power
        lines = {"Best design": best, "Balanced design": solve(replace(request, equal="both")).power}
    return _with_plan(Panel("Budget", budgets, lines), plan.cost, plan.power)


def power_by_input(plan: Plan, name: str, values: ArrayLike | None = None) -> "Figure":
    """The plan's power if one input, such as ``"icc"``, turns out otherwise.

    With costs, a second line shows the best design for each value, at the plan's cost.
    """
    request = _request(plan)
    label, (lowest, highest) = INPUTS[checks.choice("name", name, INPUTS)]
    parts: dict[str, Any] = {
        "outcome": request.outcome,
        "analysis": request.analysis,
        "costs": request.costs,
        "design": plan.design,
    }
    owner = next((part for part, record in parts.items() if getattr(record, name, None) is not None), None)
    if owner is None or np.ndim(getattr(parts[owner], name)):
        raise InvalidInputError(
            f"This plan has no single {name} to vary. Give it one, or choose another input.", name=name
        )
    own = float(getattr(parts[owner], name))
    if values is None:
        if name == "contamination":
            highest = 0.99 * request.outcome.take_up
        elif name == "take_up":
            lowest += request.outcome.contamination
        elif name in ("p0", "effect") and hasattr(request.outcome, "p0"):
            other = getattr(request.outcome, "effect" if name == "p0" else "p0")
            lowest, highest = max(lowest, 0.001 - np.min(other)), min(highest, 0.999 - np.max(other))
        ends = np.clip(sorted([own / 5, 2 * own]) if own else [0, 0.5], lowest, highest)
        values = np.linspace(ends[0], ends[1], POINTS)
    x = np.sort(np.ravel(checks.numbers(name, values)))
    parts[owner] = parts[owner]._with(**{name: x})
    lines = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimalSampleWarning)
        if owner != "costs":
            lines["These sizes, unchanged"] = evaluate(
                parts["outcome"], parts["design"], analysis=parts["analysis"]
            ).power
        if request.costs is not None and plan.cost and owner != "design":
            options: dict[str, Any] = {
                "analysis": parts["analysis"],
                "equal": request.equal,
                "bounds": request.bounds,
            }
            lines["Best sizes for each value"] = max_power(
                parts["outcome"], parts["costs"], budget=plan.cost, **options
            ).power
    return _with_plan(Panel(label, x, lines), own, plan.power)


@quietly
def efficiency(plan: Plan) -> "Figure":
    """Efficiency over both arms' cluster sizes, each pair with its best numbers of clusters."""
    from matplotlib.ticker import LogLocator, NullFormatter

    request = _request_with_costs(plan)
    if not request.clustered:
        raise InvalidInputError("Individuals are randomized, so there are no cluster sizes to plot.")
    m0, m1 = np.meshgrid(*(np.geomspace(max(1, m / 8), 8 * m, POINTS) for m in (plan.m0, plan.m1)))
    arms = request.trial(request.effect).arms

    def burden(sizes: Any) -> Floats:
        """Variance times cost."""
        variances = [arm.variance.of_cluster_mean(m) for arm, m in zip(arms, sizes, strict=True)]
        costs = [arm.cost(1, m) for arm, m in zip(arms, sizes, strict=True)]
        if request.equal in ("clusters", "both"):
            return sum(variances) * sum(costs)
        return sum(np.sqrt(variance * cost) for variance, cost in zip(variances, costs, strict=True)) ** 2

    grid = burden((m0, m1))
    share = min(grid.min(), burden((plan.m0, plan.m1))) / grid
    figure, (axes,) = new_figure(size=(6, 4.8))
    levels = [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99]
    axes.contourf(m0, m1, share, [0, *levels, 1.001], cmap="Blues", vmin=0.5, vmax=1.6)
    contours = axes.contour(m0, m1, share, levels, colors=BLUE, linewidths=0.8)
    axes.set(xscale="log", yscale="log", xlabel=INPUTS["m0"][0], ylabel=INPUTS["m1"][0])
    axes.clabel(contours, fmt="{:.0%}".format, colors="black")
    axes.plot(
        plan.m0, plan.m1, "o", color=VERMILION, markeredgecolor="black", label="This plan", clip_on=False
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:,.0f}")
        axis.set_minor_formatter(NullFormatter())
    axes.grid(False)
    figure.legend(loc="outside lower right", frameon=False)
    axes.set_title("Precision for the money, as a share of the best shown")
    return figure


def _request(plan: Plan) -> Request:
    checks.instance("plan", plan, Plan)
    plan._require_one_scenario("a plot")
    return with_planned_effect(plan._request, plan._answer)


def _request_with_costs(plan: Plan) -> Request:
    request = _request(plan)
    if not plan.cost:
        raise InvalidInputError("This plot needs costs. Give f0, f1, v0 and v1.", name="costs")
    return request


def _with_plan(panel: Panel, x: float, power: float) -> "Figure":
    figure = draw_panels([panel], "Power", limits=(0, 1.02), percent=True, legend=False)
    axes = figure.axes[0]
    axes.plot(x, power, "o", color="black", label="This plan", clip_on=False)
    axes.legend(framealpha=0.9, edgecolor="none")
    return figure
