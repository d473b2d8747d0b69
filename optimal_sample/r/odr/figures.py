"""odr's pictures: variance or power along each size and the treated share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...model import checks
from ...model.analysis import LEAST_DF
from ...model.arrays import Floats, quietly, total
from ...model.docstrings import documented
from ...model.errors import InvalidInputError
from ...planning.counts import needed_count
from ...trial.nested import Claim, Prices, Weights
from .arguments import Given, Pair, Text, Values, checked, design_result
from .efficiency import MAIN_EFFECT_DESIGNS
from .help_pages import ARGUMENTS
from .models import LAYOUTS, Layout, Model, multisite_moderation_1_7
from .releases import refusing_former_names

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AXIS_LABELS = {
    "n": "Level-1 units per level-2 unit (n)",
    "J": "Level-2 units per level-3 unit (J)",
    "K": "Level-3 units per level-4 unit (K)",
    "p": "Treated share (p)",
}


class Look(NamedTuple):
    label: str
    limits: Pair
    title: Text
    legend: bool = True


@refusing_former_names
@documented(ARGUMENTS)
def plot_power(
    expr: Mapping[str, Any] | None = None,
    nlim: Pair = (2, 300),
    plim: Pair = (0.01, 0.99),
    Jlim: Pair = (3, 300),
    powerlim: Pair = (0, 1),
    plot_title: Text = None,
    m: Given = None,
    d: Given = None,
    power: float = 0.8,
    q: Given = None,
    by: Sequence[str] = ("n", "p", "J", "K"),
    legend: bool = True,
    nlab: Text = None,
    plab: Text = None,
    Jlab: Text = None,
    powerlab: str = "Power",
    n: Given = None,
    p: Given = None,
    J: Given = None,
    gamma: Given = None,
    omega: Given = None,
) -> "Figure":
    """R's ``plot.power``: power on a fixed budget, as each of the sizes and the share in ``by`` moves.

    ``expr`` comes from a main-effect ``od`` function or from `od_2m_mod`. The budget is ``m``, or else the
    one that gives the design its ``power`` for the effect ``d`` with ``q`` covariates. ``n``, ``p``, ``J``,
    ``gamma`` and ``omega`` replace the design's own values in the curves, and leave that budget as it is.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from optimal_sample.r import od_2, plot_power
    >>> trial = {"icc": 0.2, "r12": 0.5, "r22": 0.5, "c1": 1, "c2": 5, "c1t": 1, "c2t": 50, "verbose": False}
    >>> len(plot_power(od_2(**trial), d=0.2, q=1).axes)
    2
    """
    return power_figure(locals(), multisite_moderation_1_7, keeps_budget=d is None)


@quietly
def power_figure(given: Values, moderation: Callable[[Values], Model], *, keeps_budget: bool) -> "Figure":
    """``keeps_budget`` takes the budget that a search found, where there is one."""
    expr = design_result("expr", given["expr"], [*MAIN_EFFECT_DESIGNS, "od.2m.mod"])
    layout, moderated = LAYOUTS[expr["funName"].split(".")[1]], expr["funName"] == "od.2m.mod"
    inherited = {name.replace(".", "_"): value for name, value in expr["par"].items() if name != "m"}

    def stated(*names: str) -> Values:
        return checked({name: given[name] for name in names})

    v = checked({"sig_level": 0.05, "two_tailed": True} | inherited) | stated("m", "d", "q", "power")
    prices, design = layout.prices(v), checked(expr["out"])
    if "m" not in v and "m" in design and keeps_budget:
        v["m"] = design["m"]
    elif "m" not in v:
        best = layout.rounded_allocation(design)
        v["m"] = needed_count(layout.main_effect(v), v["power"], best) * prices.per_top_unit(best)
    usable = [*layout.choices, *(["omega"] if layout.multisite else []), *(["gamma"] if moderated else [])]
    for name in stated("n", "p", "J", "gamma", "omega").keys() - usable:
        raise InvalidInputError(
            f"{name} cannot be set in a plot of {expr['funName']}. Leave it out.", name=name
        )
    v, held = v | stated("gamma", "omega"), stated("n", "p", "J")
    checks.one_number(
        "Each input of a plot", total([v["m"], v["d"], v["q"], *stated("gamma", "omega").values()])
    )

    def power_of(claim: Claim, values: Values) -> Floats:
        allocation = layout.allocation(values)
        count = v["m"] / prices.per_top_unit(allocation)
        return np.where(claim.df(count, allocation) >= LEAST_DF, claim.power(count, allocation), np.nan)

    def curves(moving: Values) -> Values:
        lines = {"Main effect": power_of(layout.main_effect(v), design | held | moving)}
        if moderated:  # R holds this curve's other choice at its rounded value.
            rounded = layout.named(layout.rounded_allocation(design))
            lines["Moderation"] = power_of(moderation(v).claim(v), rounded | held | moving)
        return lines

    if moderated and (model := moderation(v)).right and model.defect:
        returned, right = (
            {"power.mod": power_of(each(v), design | held)} for each in (model.claim, model.right)
        )
        model.defect.warn_if_it_matters("plot_power", returned, right)
    look = Look(given["powerlab"], given["powerlim"], given["plot_title"], given["legend"])
    return _figure(design | held, layout, curves, given["by"], given, look)


def variance_figure(
    result: Mapping[str, Any], layout: Layout, weights: Weights, prices: Prices, given: Values
) -> "Figure":
    budget = result["out"].get("m") or result["par"]["m"]

    def curves(moving: Values) -> Values:
        allocation = layout.allocation(result["out"] | moving)
        return {"Variance": weights.per_top_unit(allocation) * prices.per_top_unit(allocation) / budget}

    by = given.get("plot_by") or given.get("by") or layout.choices
    look = Look(given.get("varlab") or "Variance", given.get("varlim"), given.get("vartitle"))
    return _figure(result["out"], layout, curves, by, given, look)


@quietly
def _figure(
    out: Mapping[str, Any],
    layout: Layout,
    curves: Callable[[Values], Values],
    by: Iterable[str],
    given: Values,
    look: Look,
) -> "Figure":
    from ...plots.canvas import Panel, draw_panels

    names = [name for name in layout.choices if name in by]
    if not names:
        raise InvalidInputError(f"Nothing to plot by. Choose among {', '.join(layout.choices)}.")
    panels = []
    for name in names:
        best = checks.one_number("Each input of a plot", out[name])
        ends = given.get(f"{name}lim") or ((0.05, 0.95) if name == "p" else (1, max(50, 2 * best)))
        low, high = np.clip(
            checks.numbers(f"{name}lim", ends), *((0.01, 0.99) if name == "p" else (0.1, np.inf))
        )
        steps = np.arange(1, 100) / 100 if name == "p" else np.arange(1, 1001)
        x = np.union1d(np.linspace(low, high, 200), steps[(steps >= low) & (steps <= high)])
        lines = curves({name: x})
        panels.append(
            Panel(
                given.get(f"{name}lab") or AXIS_LABELS[name],
                x,
                lines,
                mark=best if low <= best <= high else None,
            )
        )
    return draw_panels(panels, look.label, title=look.title, limits=look.limits, legend=look.legend)
