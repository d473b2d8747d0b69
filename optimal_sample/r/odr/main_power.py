"""odr's power, budget, count and detectable effect for a main effect."""

from collections.abc import Mapping
from typing import Any

from ..rlist import RList
from .arguments import FIVE_PERCENT, ONE, YES, Given, Listed, Number, Pair
from .help_pages import help_page
from .models import LAYOUTS, Model
from .solving import PowerFunction


def _function(
    design: str, *other_designs: str, renamed: Mapping[str, str] | None = None, **options: Any
) -> PowerFunction:
    model = Model(LAYOUTS[design].main_effect)
    designs = [f"od.{design}", *other_designs]
    return PowerFunction(
        f"power.{design}", LAYOUTS[design], lambda _: model, designs, renamed=renamed or {"q": "q"}, **options
    )


FUNCTIONS = {design: _function(design) for design in LAYOUTS} | {
    "1": _function("1", "od.1.111", "od.1.111m", renamed={"q": "q.main"}, inherits_effects=True),
    "2m": _function("2m", "od.2m.mod", "od.2m.111m"),
}


@help_page("cost_model=False, d=0.3, n=200, p=0.5, q=1, r12=0.5", "power", 0.85)
def power_1(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, d: Given = None, power: Given = None, m: Given = None, n: Given = None,
    p: Given = None, r12: Given = None, q: Number = ONE, c1: Given = None, c1t: Given = None,
    dlim: Pair = None, powerlim: Pair = None, nlim: Pair = None, mlim: Pair = None, rounded: bool = True,
) -> RList:  # fmt: skip
    """R's ``power.1``, when ``n`` individuals are randomized."""
    return FUNCTIONS["1"](locals())


@help_page("cost_model=False, d=0.3, n=10, J=60, p=0.5, q=1, icc=0.2, r12=0.5, r22=0.5", "power", 0.86)
def power_2(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, d: Given = None, power: Given = None, m: Given = None, n: Given = None,
    J: Given = None, p: Given = None, icc: Given = None, r12: Given = None, r22: Given = None,
    q: Given = None, c1: Given = None, c2: Given = None, c1t: Given = None, c2t: Given = None,
    dlim: Pair = None, powerlim: Pair = None, Jlim: Pair = None, mlim: Pair = None, rounded: bool = True,
) -> RList:  # fmt: skip
    """R's ``power.2``: solve a two-level cluster trial for the one of ``m``, ``d`` and ``power`` left out."""
    return FUNCTIONS["2"](locals())


@help_page(
    "cost_model=False, d=0.3, n=10, J=3, K=80, p=0.5, q=1, icc2=0.2, icc3=0.1, r12=0, r22=0, r32=0",
    "power",
    0.86,
)
def power_3(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, d: Given = None, power: Given = None, m: Given = None, n: Given = None,
    J: Given = None, K: Given = None, p: Given = None, icc2: Given = None, icc3: Given = None,
    r12: Given = None, r22: Given = None, r32: Given = None, q: Given = None, c1: Given = None,
    c2: Given = None, c3: Given = None, c1t: Given = None, c2t: Given = None, c3t: Given = None,
    dlim: Pair = None, powerlim: Pair = None, Klim: Pair = None, mlim: Pair = None, rounded: bool = True,
) -> RList:  # fmt: skip
    """R's ``power.3``, for a three-level cluster trial with ``K`` top-level units."""
    return FUNCTIONS["3"](locals())


@help_page(
    "cost_model=False, d=0.3, n=10, J=3, K=3, L=60, p=0.5, q=1, icc2=0.2, icc3=0.1, icc4=0.05, r12=0, "
    "r22=0, r32=0, r42=0",
    "power",
    0.93,
)
def power_4(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, d: Given = None, power: Given = None, m: Given = None, n: Given = None,
    J: Given = None, K: Given = None, L: Given = None, p: Given = None, icc2: Given = None,
    icc3: Given = None, icc4: Given = None, r12: Given = None, r22: Given = None, r32: Given = None,
    r42: Given = None, q: Given = None, c1: Given = None, c2: Given = None, c3: Given = None,
    c4: Given = None, c1t: Given = None, c2t: Given = None, c3t: Given = None, c4t: Given = None,
    dlim: Pair = None, powerlim: Pair = None, Llim: Pair = None, mlim: Pair = None, rounded: bool = True,
) -> RList:  # fmt: skip
    """R's ``power.4``, for a four-level cluster trial with ``L`` top-level units."""
    return FUNCTIONS["4"](locals())


@help_page(
    "cost_model=False, d=0.1, n=10, J=60, p=0.5, q=1, icc=0.2, omega=0.02, r12=0, r22m=0", "power", 0.26
)
def power_2m(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, d: Given = None, power: Given = None, m: Given = None, n: Given = None,
    J: Given = None, p: Given = None, icc: Given = None, r12: Given = None, r22m: Given = None,
    q: Number = ONE, c1: Given = None, c2: Given = None, c1t: Given = None, omega: Given = None,
    dlim: Pair = None, powerlim: Pair = None, Jlim: Pair = None, mlim: Pair = None, rounded: bool = True,
) -> RList:  # fmt: skip
    """R's ``power.2m``, for a two-level multisite trial with ``J`` sites."""
    return FUNCTIONS["2m"](locals())


@help_page(
    "cost_model=False, d=0.1, n=10, J=3, K=80, p=0.5, q=1, icc2=0.2, icc3=0.1, omega=0.02, r12=0, r22=0, "
    "r32m=0",
    "power",
    0.3,
)
def power_3m(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, d: Given = None, power: Given = None, m: Given = None, n: Given = None,
    J: Given = None, K: Given = None, p: Given = None, icc2: Given = None, icc3: Given = None,
    r12: Given = None, r22: Given = None, r32m: Given = None, q: Given = None, c1: Given = None,
    c2: Given = None, c3: Given = None, c1t: Given = None, c2t: Given = None, omega: Given = None,
    dlim: Pair = None, powerlim: Pair = None, Klim: Pair = None, mlim: Pair = None, rounded: bool = True,
) -> RList:  # fmt: skip
    """R's ``power.3m``, for a three-level multisite trial with ``K`` sites."""
    return FUNCTIONS["3m"](locals())


@help_page(
    "cost_model=False, d=0.1, n=10, J=3, K=3, L=60, p=0.5, q=1, icc2=0.2, icc3=0.1, icc4=0.05, "
    "omega=0.02, r12=0, r22=0, r32=0, r42m=0",
    "power",
    0.31,
)
def power_4m(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, d: Given = None, power: Given = None, m: Given = None, n: Given = None,
    J: Given = None, K: Given = None, L: Given = None, p: Given = None, icc2: Given = None,
    icc3: Given = None, icc4: Given = None, r12: Given = None, r22: Given = None, r32: Given = None,
    r42m: Given = None, q: Given = None, c1: Given = None, c2: Given = None, c3: Given = None,
    c4: Given = None, c1t: Given = None, c2t: Given = None, c3t: Given = None, omega: Given = None,
    dlim: Pair = None, powerlim: Pair = None, Llim: Pair = None, mlim: Pair = None, rounded: bool = True,
) -> RList:  # fmt: skip
    """R's ``power.4m``, for a four-level multisite trial with ``L`` sites."""
    return FUNCTIONS["4m"](locals())
