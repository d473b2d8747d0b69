"""The functions of odr 1.8.3, with its defaults and formulas.

Those that did not change are the very functions of `optimal_sample.r`.

Examples
--------
>>> from optimal_sample.r import odr_1_8
>>> trial = {"n": 20, "p": 0.5, "icc": 0.15, "r12": 0.4, "r22m": 0.2, "omega": 0.05}
>>> round(odr_1_8.power_2m_mod(cost_model=False, gamma=0.2, power_mod=0.8, **trial).out.J, 1)
113.4
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ..model.docstrings import documented
from .odr import figures, main_designs, moderation
from .odr.ants import gen_design_pars
from .odr.arguments import Default, Given, Pair, Text
from .odr.efficiency import re, rpe
from .odr.help_pages import ARGUMENTS
from .odr.main_designs import NARROW_RANGE, od_1, od_2, od_2m, od_3, od_4, od_4m
from .odr.main_power import power_1, power_2, power_2m, power_3, power_3m, power_4, power_4m
from .odr.mediation import od_1_111, od_2_221, od_2m_111, power_1_111, power_2_221, power_2m_111
from .odr.moderation import od_1_111m, od_2_mod, power_1_111m, power_2_mod
from .odr.releases import refusing_former_names, revised

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "gen_design_pars",
    "od_1",
    "od_1_111",
    "od_1_111m",
    "od_2",
    "od_2_221",
    "od_2_mod",
    "od_2m",
    "od_2m_111",
    "od_2m_mod",
    "od_2m_only_mod",
    "od_3",
    "od_3m",
    "od_4",
    "od_4m",
    "plot_power",
    "power_1",
    "power_1_111",
    "power_1_111m",
    "power_2",
    "power_2_221",
    "power_2_mod",
    "power_2m",
    "power_2m_111",
    "power_2m_mod",
    "power_3",
    "power_3m",
    "power_4",
    "power_4m",
    "re",
    "rpe",
]

od_3m = revised(
    main_designs.od_3m,
    partial(main_designs.main_effect_design, "3m"),
    "R's ``od.3m``: the best ``n``, ``J`` and ``p`` of a three-level multisite trial. See `od_2m`.",
    d_n=(2, 100),
    d_J=(2, 100),
    nrange=NARROW_RANGE,
    Jrange=NARROW_RANGE,
)
od_2m_mod = revised(
    moderation.od_2m_mod,
    moderation.multisite_design,
    "R's ``od.2m.mod``: the least budget for both ``d`` and a moderator at ``mod_level``, across sites.",
    mod_level=2,
)
od_2m_only_mod = revised(
    moderation.od_2m_only_mod,
    moderation.moderator_design,
    "R's ``od.2m.only.mod``: the ``n`` and ``p`` that estimate a moderator's effect best.",
)
power_2m_mod = revised(
    moderation.power_2m_mod,
    moderation.POWER_2M_MOD_1_8,
    "R's ``power.2m.mod``: solve for ``m`` (or ``J``), ``gamma`` or ``power_mod``. See `od_2m_mod`.",
    mod_level=Default(2),
)


@refusing_former_names
@documented(ARGUMENTS)
def plot_power(
    expr: Mapping[str, Any] | None = None, nlim: Pair = (2, 300), plim: Pair = (0.01, 0.99),
    Jlim: Pair = (3, 300), n: Given = None, p: Given = None, J: Given = None, powerlim: Pair = (0, 1),
    plot_title: Text = None, m: Given = None, d: Given = None, gamma: Given = None, omega: Given = None,
    power: float = 0.8, q: Given = None, by: Sequence[str] = ("n", "p", "J", "K"), legend: bool = True,
    nlab: Text = None, plab: Text = None, Jlab: Text = None, powerlab: str = "Power",
) -> "Figure":  # fmt: skip
    """R's ``plot.power``: `optimal_sample.r.plot_power`, with this release's order of arguments.

    A design from `od_2m_mod` keeps its own budget unless ``m`` is given.

    Returns
    -------
    matplotlib.figure.Figure
    """
    given = dict(locals())
    moderated = isinstance(expr, Mapping) and expr.get("funName") == "od.2m.mod"
    return figures.power_figure(given, moderation.POWER_2M_MOD_1_8.model, keeps_budget=moderated)


def __getattr__(name: str) -> object:
    message = f"odr 1.8.3 has no {name}."
    if name in ("od_2_221m", "od_2m_111m", "power_2m_111m"):
        message += f" optimal_sample.r.{name} has it as it was in 1.7.3."
    raise AttributeError(message)
