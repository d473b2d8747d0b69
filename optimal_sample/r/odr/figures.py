"""odr's pictures: variance or power along each size and the treated share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model import checks
from ...model.analysis import LEAST_DF
from ...model.arrays import Floats, quietly
from ...model.docstrings import documented
from ...model.errors import InvalidInputError
from ...multilevel.counts import needed_count
from ...multilevel.nested import Allocation, Claim, Prices, Weights
from .arguments import Given, Pair, Text, Values, checked, design_result
from .efficiency import MAIN_EFFECT_DESIGNS
from .help_pages import ARGUMENTS
from .models import LAYOUTS, Layout, multisite_moderation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AXIS_LABELS = {
    "n": "Level-1 units per level-2 unit (n)",
    "J": "Level-2 units per level-3 unit (J)",
    "K": "Level-3 units per level-4 unit (K)",
    "p": "Treated share (p)",
}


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
) -> "Figure":
    """R's ``plot.power``: power on a fixed budget, as each of the sizes and the share in ``by`` moves.

    ``expr`` comes from a main-effect ``od`` function or from `od_2m_mod`. The budget is ``m``, or else the
    one that gives the design its ``power`` for the effect ``d`` with ``q`` covariates.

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
    given = locals()
    expr = design_result("expr", expr, [*MAIN_EFFECT_DESIGNS, "od.2m.mod"])
    layout = LAYOUTS[expr["funName"].split(".")[1]]
    inherited = {name.replace(".", "_"): value for name, value in expr["par"].items() if name != "m"}
    own = {name: given[name] for name in ("m", "d", "q", "power") if given[name] is not None}
    v = checked({"sig_level": 0.05, "two_tailed": True} | inherited | own)
    prices, claims = layout.prices(v), {"Main effect": layout.main_effect(v)}
    if expr["funName"] == "od.2m.mod":
        claims["Moderation"] = multisite_moderation(v).claim(v)
    if "m" not in v and "m" in expr["out"] and d is None:
        v["m"] = expr["out"]["m"]
    elif "m" not in v:
        best = layout.rounded_allocation(checked(expr["out"]))
        v["m"] = quietly(needed_count)(claims["Main effect"], v["power"], best) * prices.per_top_unit(best)

    def power_of(claim: Claim, allocation: Allocation) -> Floats:
        count = v["m"] / prices.per_top_unit(allocation)
        return np.where(claim.df(count, allocation) >= LEAST_DF, claim.power(count, allocation), np.nan)

    def curves(allocation: Allocation) -> Values:
        return {label: power_of(claim, allocation) for label, claim in claims.items()}

    checks.one_number("Each input of a plot", v["m"] + v["d"] + v["q"])
    return _figure(expr["out"], layout, curves, by, given, powerlab, powerlim, plot_title, legend=legend)


def variance_figure(
    result: Mapping[str, Any], layout: Layout, weights: Weights, prices: Prices, given: Values
) -> "Figure":
    budget = result["out"].get("m") or result["par"]["m"]

    def curves(allocation: Allocation) -> Values:
        return {"Variance": weights.per_top_unit(allocation) * prices.per_top_unit(allocation) / budget}

    by = given.get("plot_by") or given.get("by") or layout.choices
    return _figure(
        result["out"],
        layout,
        curves,
        by,
        given,
        given["varlab"] or "Variance",
        given["varlim"],
        given["vartitle"],
    )


@quietly
def _figure(
    out: Mapping[str, Any],
    layout: Layout,
    curves: Callable[[Allocation], Values],
    by: Iterable[str],
    given: Values,
    label: str,
    limits: Pair,
    title: Text,
    *,
    legend: bool = True,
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
        lines = curves(layout.allocation({**out, name: x}))
        panels.append(
            Panel(
                given.get(f"{name}lab") or AXIS_LABELS[name],
                x,
                lines,
                mark=best if low <= best <= high else None,
            )
        )
    return draw_panels(panels, label, title=title, limits=limits, legend=legend)
