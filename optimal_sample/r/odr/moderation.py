"""odr's moderation designs. ``gamma`` is the moderator's effect, and ``Q`` a binary moderator's share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import inf

from ...model.arrays import ZERO
from ..rlist import RList
from . import models
from .allocating import Call, Flawed
from .arguments import FIVE_PERCENT, HALF, NONE, ONE, YES, Given, Listed, Number, Pair, Text, Values, checked
from .help_pages import help_page
from .models import LAYOUTS, Model
from .releases import Unstated, warn_of_release
from .solving import PowerFunction

INDIVIDUAL = "1-1-1 moderation in single-level RCTs"
WITHIN_SITES = "two-level MRTs with individaul-level moderators"  # R's spelling.
MULTISITE = "two-level MRTs with moderators"
CLUSTER = "2-2-1 moderation in 2-level CRTs"
UNIT_LEVEL = Unstated(1)
NEW_LEVEL = "mod_level is 2 by default"

POWER_1_111M = PowerFunction(
    "power.1.111m",
    LAYOUTS["1"],
    lambda _: models.INDIVIDUAL_MODERATION,
    ["od.1.111m"],
    ["gamma"],
    INDIVIDUAL,
    inherits_effects=True,
)
POWER_2M_111M = PowerFunction(
    "power.2m.111m",
    LAYOUTS["2m"],
    lambda _: models.UNIT_MODERATION,
    ["od.2m", "od.2m.111m"],
    ["gamma"],
    WITHIN_SITES,
)
POWER_2M_MOD = PowerFunction(
    "power.2m.mod",
    LAYOUTS["2m"],
    models.multisite_moderation_1_7,
    ["od.2m", "od.2m.mod", "od.2m.only.mod"],
    ["gamma"],
    MULTISITE,
    power="power_mod",
)
POWER_2M_MOD_1_8 = replace(POWER_2M_MOD, model=lambda _: models.MULTISITE_MODERATION)
POWER_2_MOD = PowerFunction(
    "power.2.mod",
    LAYOUTS["2"],
    lambda _: models.CLUSTER_MODERATION_IN_ONE_TAIL,
    ["od.2", "od.2.mod"],
    ["gamma"],
    CLUSTER,
    power="power_mod",
)


@help_page("d=0.2, gamma=0.3, c1=10, c1t=100, verbose=False", "p", 0.24)
def od_1_111m(
    d: Given = None, gamma: Given = None, n: Given = None, Q: Number = 0.5, p: Given = None,
    binary: bool = True, c1: Given = None, c1t: Given = None, r12: Given = None, r_yx: Number = 0,
    r_mx: Number = 0, r_ym: Number = 0, m: Given = None, q_main: Number = 1, q_mod: Number = 1,
    power_mod: Number = 0.8, power_main: Number = 0.8, d_p: Pair = (0.1, 0.5), sig_level: Number = 0.05,
    two_tailed: bool = True, verbose: bool = True, nlim: Pair = (20, 1e7), max_value: float = inf,
    max_iter: int = 300, e: float = 1e-10, n_of_ants: int = 10, n_of_archive: int = 50, q: float = 1e-4,
    xi: float = 0.5,
) -> RList:  # fmt: skip
    """R's ``od.1.111m``: the least budget for both ``d`` and ``gamma``, when individuals are randomized."""
    call = Call("od.1.111m", LAYOUTS["1"], locals(), INDIVIDUAL)
    v = call.values
    v.setdefault("r12", ZERO)
    main = Model(call.layout.main_effect), v["power_main"]
    return call.least_budget([main, (models.INDIVIDUAL_MODERATION, v["power_mod"])])


@help_page("d=0.2, gamma=0.3, Q=0.5, icc=0.2, c1=1, c2=5, c1t=1, c2t=50, verbose=False", "p", 0.26)
def od_2_221m(
    d: Given = None, gamma: Given = None, n: Given = None, Q: Given = None, p: Given = None,
    icc: Given = None, c1: Given = None, c1t: Given = None, c2: Given = None, c2t: Given = None,
    r12: Given = None, r22: Given = None, r12m: Given = None, r22m: Given = None, m: Given = None,
    q_main: Number = 1, q_mod: Number = 1, power_mod: Number = 0.8, power_main: Number = 0.8,
    d_p: Pair = (0.1, 0.5), d_n: Pair = (2, 1000), sig_level: Number = 0.05, two_tailed: bool = True,
    Jlim: Pair = None, verbose: bool = True, nrange: Pair = (1.5, 10000), max_value: float = inf,
    max_iter: int = 300, e: float = 1e-10, n_of_ants: int = 10, n_of_archive: int = 50, q: float = 1e-4,
    xi: float = 0.5,
) -> RList:  # fmt: skip
    """R's ``od.2.221m``: the least budget for both ``d`` and a binary cluster-level moderator.

    R's variance for ``gamma`` is wrong. Its optimum is returned, with an `RDefectWarning` that gives the
    right one.
    """
    return _cluster_design("od.2.m221", locals(), models.CLUSTER_MODERATION_1_7)


@help_page("d=0.2, gamma=0.3, icc=0.2, c1=1, c2=5, c1t=1, c2t=50, verbose=False", "p", 0.33)
def od_2_mod(
    d: Given = None, gamma: Given = None, n: Given = None, Q: Number = 0.5, p: Given = None,
    icc: Given = None, c1: Given = None, c1t: Given = None, c2: Given = None, c2t: Given = None,
    r12: Given = None, r22: Given = None, r12m: Given = None, r22m: Given = None, m: Given = None,
    binary: bool = True, q_main: Number = 1, q_mod: Number = 1, power_mod: Number = 0.8,
    power_main: Number = 0.8, d_p: Pair = (0.1, 0.5), d_n: Pair = (2, 1000), sig_level: Number = 0.05,
    two_tailed: bool = True, Jlim: Pair = None, verbose: bool = True, nrange: Pair = (1.5, 10000),
    max_value: float = inf, max_iter: int = 300, e: float = 1e-10, n_of_ants: int = 10,
    n_of_archive: int = 50, q: float = 1e-4, xi: float = 0.5,
) -> RList:  # fmt: skip
    """odr 1.8.3's ``od.2.mod``: the least budget for both ``d`` and a cluster-level moderator."""
    return _cluster_design("od.2.mod", locals(), models.CLUSTER_MODERATION)


@help_page(
    "d=0.2, gamma=0.3, icc=0.2, omega=0.02, r12=0, r22m=0, c1=1, c2=10, c1t=10, verbose=False", "p", 0.24
)
def od_2m_111m(
    n: Given = None, p: Given = None, icc: Given = None, r12: Given = None, r22m: Given = None,
    c1: Given = None, c2: Given = None, c1t: Given = None, omega: Given = None, m: Given = None,
    plots: bool = False, plot_by: Listed = None, nlim: Pair = (2, 50), plim: Pair = (0.01, 0.99),
    varlim: Pair = None, nlab: Text = None, plab: Text = None, varlab: Text = None, vartitle: Text = None,
    verbose: bool = True, iter: int = 100, tol: float = 1e-10, q: Number = 1, d: Number = 0.1,
    gamma: Number = 0.1, power: Number = 0.8, random_slope: bool = True, d_p: Pair = (0.1, 0.5),
    d_n: Pair = (2, 1000), sig_level: Number = 0.05, two_tailed: bool = True, Jlim: Pair = (4, 1e10),
    binary: bool = True, nrange: Pair = (2, 10000), power_dis: Number = 0, Q: Number = 0.5,
    max_value: float = inf, max_iter: int = 300, e: float = 1e-10, n_of_ants: int = 10,
    n_of_archive: int = 50, q_aco: float = 1e-4, xi: float = 0.5,
) -> RList:  # fmt: skip
    """R's ``od.2m.111m``: the least budget for both ``d`` and a unit-level moderator, in a multisite trial.

    The moderator's target is ``power - power_dis``. With ``random_slope``, ``gamma`` varies across sites by
    ``omega``.
    """
    call = Call("od.2m.111m", LAYOUTS["2m"], locals(), WITHIN_SITES)
    v = call.values
    main = Model(call.layout.main_effect), v["power"]
    return call.least_budget([main, (models.UNIT_MODERATION_IN_OD, v["power"] - v["power_dis"])])


@help_page(
    "d=0.2, gamma=0.3, mod_level=1, icc=0.2, omega=0.02, r12=0, r22m=0, c1=1, c2=10, c1t=10, verbose=False",
    "p",
    0.24,
)
def od_2m_mod(
    n: Given = None, p: Given = None, icc: Given = None, r12: Given = None, r22m: Given = None,
    c1: Given = None, c2: Given = None, c1t: Given = None, omega: Given = None, m: Given = None,
    plots: bool = False, plot_by: Listed = None, verbose: bool = True, iter: int = 100, tol: float = 1e-10,
    q: Number = 1, q_mod: Number = 1, d: Number = 0.1, gamma: Number = 0.1, power: Number = 0.8,
    power_mod: Number = 0.8, mod_level: int = UNIT_LEVEL,
    d_p: Pair = (0.1, 0.5), d_n: Pair = (2, 1000),
    sig_level: Number = 0.05, two_tailed: bool = True, Jlim: Pair = (2.5, 1e10), binary: bool = True,
    nrange: Pair = (2, 10000), Q: Number = 0.5, max_value: float = inf, max_iter: int = 300, e: float = 1e-10,
    n_of_ants: int = 10, n_of_archive: int = 50, q_aco: float = 1e-4, xi: float = 0.5,
) -> RList:  # fmt: skip
    """R's ``od.2m.mod``: the least budget for both ``d`` and a moderator at ``mod_level``, across sites.

    For a binary site-level moderator R's variance is wrong, and an `RDefectWarning` gives the right result.
    """
    given = dict(locals())
    if mod_level is not UNIT_LEVEL:
        return multisite_design(given, models.multisite_moderation_1_7)
    result = multisite_design(given | {"mod_level": 1})
    later = given | {"mod_level": 2, "verbose": False, "plots": False}
    warn_of_release("od_2m_mod", NEW_LEVEL, result["out"], partial(multisite_design, later))
    return result


@help_page("icc=0.2, omega=0.02, r12=0, r22m=0, c1=1, c2=10, c1t=10, n=20", "p", 0.27)
def od_2m_only_mod(
    icc: Given = None, r12: Given = None, r22m: Given = None, c1: Given = None, c1t: Given = None,
    c2: Given = None, omega: Number = 0.01, Q: Number = 0.5, n: Given = None, p: Given = None,
    m: Given = None, iter: int = 300, binary: bool = True, mod_level: int = 2, nlim: Pair = (2, 300),
    plim: Pair = (0.01, 0.99), varlim: Pair = (0, 0.005), by: Sequence[str] = ("n", "p"),
    varlab: Text = "Variance", nlab: Text = None, plab: Text = None, vartitle: Text = "", plots: bool = False,
) -> RList:  # fmt: skip
    """R's ``od.2m.only.mod``: the ``n`` and ``p`` that estimate a moderator's effect best.

    See `od_2m_mod`.
    """
    return moderator_design(locals(), models.multisite_moderation_1_7)


@help_page("cost_model=False, p=0.5, gamma=0.4, n=600", "power", 0.69)
def power_1_111m(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, gamma: Given = None, binary: bool = YES, power: Given = None, m: Given = None,
    n: Given = None, p: Given = None, Q: Number = HALF, c1: Given = None, c1t: Given = None,
    r_yx: Number = NONE, r_mx: Number = NONE, r_ym: Number = NONE, q_mod: Number = ONE,
    gammalim: Pair = (0.005, 5), powerlim: Pair = (1e-4, 0.9999), nlim: Pair = (20, 1e7), mlim: Pair = None,
) -> RList:  # fmt: skip
    """R's ``power.1.111m``: solve for ``m`` (or ``n``), ``gamma`` or ``power``."""
    return POWER_1_111M(locals())


@help_page("cost_model=False, p=0.5, gamma=0.3, icc=0.2, omega=0.02, r12=0, n=20, J=40", "power", 0.62)
def power_2m_111m(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, omega: Given = None, gamma: Given = None, power: Given = None, m: Given = None,
    n: Given = None, J: Given = None, p: Given = None, icc: Given = None, r12: Given = None, q: Number = 1,
    c1: Given = None, c2: Given = None, c1t: Given = None, gammalim: Pair = (0, 5),
    powerlim: Pair = (1e-10, 1 - 1e-10), Jlim: Pair = (6, 1e10), mlim: Pair = None, rounded: bool = True,
    binary: bool = YES, Q: Number = HALF, random_slope: bool = YES,
) -> RList:  # fmt: skip
    """R's ``power.2m.111m``: solve for ``m`` (or ``J``), ``gamma`` or ``power``.

    See `od_2m_111m`.
    """
    return POWER_2M_111M(locals())


@help_page(
    "cost_model=False, p=0.5, gamma=0.3, mod_level=1, n=20, J=40, icc=0.2, omega=0.02, r12=0, r22m=0",
    "power_mod",
    0.66,
)
def power_2m_mod(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, omega: Given = None, gamma: Given = None, power_mod: Given = None,
    m: Given = None, n: Given = None, J: Given = None, p: Given = None, icc: Given = None, r12: Given = None,
    r22m: Given = None, q_mod: Number = ONE, c1: Given = None, c2: Given = None, c1t: Given = None,
    gammalim: Pair = (0, 5), powerlim: Pair = (1e-10, 1 - 1e-10), Jlim: Pair = (2.5, 1e10),
    mod_level: int = ONE, binary: bool = YES, mlim: Pair = None, rounded: bool = True, Q: Number = HALF,
) -> RList:  # fmt: skip
    """R's ``power.2m.mod``: solve for ``m`` (or ``J``), ``gamma`` or ``power_mod``.

    See `od_2m_mod`.
    """
    given = dict(locals())
    later = given | {"mod_level": 2}
    result = POWER_2M_MOD(given)
    if given["mod_level"] is ONE:  # Neither the caller nor expr gave it.
        warn_of_release("power_2m_mod", NEW_LEVEL, result["out"], partial(POWER_2M_MOD_1_8, later))
    return result


@help_page("cost_model=False, p=0.5, gamma=0.5, n=20, J=80, icc=0.2, r12=0.5, r22=0.5", "power_mod", 0.89)
def power_2_mod(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, gamma: Given = None, power_mod: Given = None, m: Given = None, n: Given = None,
    J: Given = None, p: Given = None, icc: Given = None, r12: Given = None, r22: Given = None,
    r12m: Given = None, r22m: Given = None, q_mod: Number = ONE, c1: Given = None, c2: Given = None,
    c1t: Given = None, c2t: Given = None, gammalim: Pair = (0, 5), powerlim: Pair = (1e-10, 1 - 1e-10),
    Jlim: Pair = (5.5, 1e10), binary: bool = YES, mlim: Pair = None, rounded: bool = True, Q: Number = HALF,
) -> RList:  # fmt: skip
    """odr 1.8.3's ``power.2.mod``: solve for ``m`` (or ``J``), ``gamma`` or ``power_mod``. See `od_2_mod`.

    As in R, power counts only the results that are significant in the effect's direction.
    """
    return POWER_2_MOD(locals())


def _cluster_design(function: str, given: Values, model: Model) -> RList:
    call = Call(function, LAYOUTS["2"], given, CLUSTER)
    v = call.values
    for name in ("r12", "r22"):
        v.setdefault(f"{name}m", v.setdefault(name, ZERO))
    return call.least_budget([(Model(call.layout.main_effect), v["power_main"]), (model, v["power_mod"])])


def multisite_design(given: Values, model_of: Callable[[Values], Model] = POWER_2M_MOD_1_8.model) -> RList:
    call = Call("od.2m.mod", LAYOUTS["2m"], given, MULTISITE)
    v = call.values
    return call.least_budget([(Model(call.layout.main_effect), v["power"]), (model_of(v), v["power_mod"])])


def moderator_design(given: Values, model_of: Callable[[Values], Model] = POWER_2M_MOD_1_8.model) -> RList:
    call = Call("od.2m.only.mod", LAYOUTS["2m"], given, MULTISITE)
    # A variance does not depend on the effect or on its test.
    v = call.values | checked({"gamma": 1, "q_mod": 1, "sig_level": 0.05, "two_tailed": True})
    model = model_of(v)
    weights = model.claim(v).estimates[0].weights
    if model.right and model.defect:
        return call.least_variance(
            weights, Flawed(weights, model.right(v).estimates[0].weights, model.defect)
        )
    return call.least_variance(weights)
