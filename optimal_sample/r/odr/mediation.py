"""odr's mediation designs. ``a`` is the effect on the mediator, and ``b`` links it to the outcome."""

from math import inf

from ...model.arrays import ZERO
from ...multilevel.claims import partial_slope
from ..defects import Defect
from ..rlist import RList
from . import models
from .allocating import Call, Flawed
from .arguments import FIVE_PERCENT, JOINT, NONE, YES, Given, Listed, Number, Pair, Text
from .help_pages import help_page
from .models import LAYOUTS, Model
from .releases import NOT_MENDED
from .solving import PowerFunction

INDIVIDUAL = "1-1-1 mediation in single-level RCTs"
MULTISITE = "1-1-1 mediation in 2-level MRTs"


def _function(design: str, model: Model, design_type: str) -> PowerFunction:
    layout = LAYOUTS[design.split(".")[0]]
    return PowerFunction(
        f"power.{design}",
        layout,
        lambda _: model,
        [f"od.{design}"],
        ("a", "b"),
        design_type,
        {"test": "test"},
        inherits_effects=True,
    )


POWER_1_111 = _function("1.111", models.INDIVIDUAL_MEDIATION, INDIVIDUAL)
POWER_2_221 = _function("2.221", models.CLUSTER_MEDIATION, "2-2-1 mediation in two-level CRTs")
POWER_2M_111 = _function("2m.111", models.MULTISITE_MEDIATION, MULTISITE)


@help_page("a=0.3, b=0.5, c1=10, c1t=100, verbose=False", "p", 0.24)
def od_1_111(
    a: Given = None, b: Given = None, c1: Given = None, c1t: Given = None, m: Given = None, r_yx: Number = 0,
    r_mx: Number = 0, r_mw: Number = 0, q_a: Number = 0, q_b: Number = 0, test: Text = "joint",
    p: Given = None, n: Given = None, tol: float = 1e-11, power: Number = 0.8, d_p: Pair = (0.1, 0.5),
    sig_level: Number = 0.05, two_tailed: bool = True, plim: Pair = (0.01, 0.99), varlim: Pair = (0, 0.001),
    plab: Text = None, varlab: Text = None, vartitle: Text = None, nlim: Pair = (6, 1e6),
    verbose: bool = True, max_value: float = inf, max_iter: int = 300, e: float = 1e-10, n_of_ants: int = 10,
    n_of_archive: int = 20, q: float = 1e-4, xi: float = 0.5,
) -> RList:  # fmt: skip
    """R's ``od.1.111``: the share ``p`` with the least budget for an indirect effect on individuals.

    ``b``, ``r_yx``, ``r_mx`` and ``r_mw`` are correlations among the outcome (y), the mediator (m) and their
    covariates (x, w); ``q_a`` and ``q_b`` count each path's covariates. ``test`` is "joint" or "sobel".
    """
    call = Call("od.1.111", LAYOUTS["1"], locals(), INDIVIDUAL)
    v = call.values
    slope = partial_slope(v["b"], v["r_yx"], v["r_mx"])
    paths = {"B": slope, "ab": v["a"] * v["b"], "aB": v["a"] * slope}
    return call.least_budget([(models.INDIVIDUAL_MEDIATION, v["power"])], extra=paths)


@help_page("a=0.3, b=0.5, icc=0.1, c1=1, c2=5, c1t=1, c2t=50, verbose=False", "p", 0.26)
def od_2_221(
    a: Given = None, b: Given = None, d: Given = None, n: Given = None, p: Given = None, icc: Given = None,
    c1: Given = None, c1t: Given = None, c2: Given = None, c2t: Given = None, r12: Given = None,
    r22: Given = None, m: Given = None, r2m: Number = 0, r_yx: Number = 0, r_mw: Number = 0, r_yw: Number = 0,
    q_main: Number = 0, q_a: Number = 0, q_b: Number = 0, test: Text = "joint", tol: float = 1e-11,
    power_med: Number = 0.8, power_main: Number = 0.8, d_p: Pair = (0.1, 0.5), d_n: Pair = (2, 100),
    sig_level: Number = 0.05, two_tailed: bool = True, Jlim: Pair = None, verbose: bool = True,
    nrange: Pair = (1.5, 10000), max_value: float = inf, max_iter: int = 300, e: float = 1e-10,
    n_of_ants: int = 10, n_of_archive: int = 50, q: float = 1e-4, xi: float = 0.5,
) -> RList:  # fmt: skip
    """R's ``od.2.221``: the least budget for a cluster-level mediator and, given ``d``, the main effect too.

    R's variance for path b is wrong. Its optimum is returned, with an `RDefectWarning` that gives the right
    one.
    """
    call = Call("od.2.221", LAYOUTS["2"], locals(), "2-2-1 mediation in 2-level CRTs")
    v = call.values
    v.update({name: ZERO for name in ("r12", "r22") if name not in v})
    goals = [(models.CLUSTER_MEDIATION, v["power_med"])]
    if "d" in v:
        goals.append((Model(call.layout.main_effect), v["power_main"]))
    return call.least_budget(goals)


@help_page("a=0.3, b=0.2, icc=0.2, icc_m=0.3, c1=1, c2=10, c1t=10, verbose=False", "p", 0.19)
def od_2m_111(
    a: Given = None, b: Given = None, icc_m: Given = None, icc: Given = None, c1: Given = None,
    c1t: Given = None, c2: Given = None, m: Given = None, r12m: Number = 0, r22m: Number = 0, r12: Number = 0,
    omega: Number = 0.01, q_a: Number = 0, q_b: Number = 3, test: Text = "joint", n: Given = None,
    p: Given = None, iter: int = 100, tol: float = 1e-11, power: Number = 0.8, d_p: Pair = (0.1, 0.5),
    d_n: Pair = (5, 50), sig_level: Number = 0.05, two_tailed: bool = True, plots: bool = False,
    nlim: Pair = (4, 100), plim: Pair = (0.01, 0.99), varlim: Pair = (0, 0.001), nlab: Text = None,
    plab: Text = None, varlab: Text = None, vartitle: Text = None, Jlim: Pair = (3, 1e5),
    verbose: bool = True, max_value: float = inf, max_iter: int = 300, e: float = 1e-10, n_of_ants: int = 10,
    n_of_archive: int = 50, q: float = 1e-4, xi: float = 0.5, plot_by: Listed = None,
) -> RList:  # fmt: skip
    """R's ``od.2m.111``: ``n`` and ``p`` for a unit-level mediator in a multisite trial.

    For the joint test, the least budget that reaches ``power``; for Sobel's, the least variance. ``icc_m``,
    ``r12m``, ``r22m`` and ``omega`` describe the mediator. Where R errs, an `RDefectWarning` says so.
    """
    call = Call("od.2m.111", LAYOUTS["2m"], locals(), MULTISITE)
    v = call.values
    if v.get("test") == "sobel":
        weights = models.MULTISITE_MEDIATION.claim(v).estimates[0].weights
        defect = Defect(
            "its equation for p has r22m in place of r12m", "multilevel.MultisiteMediation", NOT_MENDED
        )
        flawed = Flawed(weights, weights, defect, tilt=(1 - v["r22m"]) / (1 - v["r12m"]))
        return call.least_variance(weights, flawed, usual_count=50)
    flawed_df = "n" in v and "p" not in v and v["two_tailed"]
    model = models.MULTISITE_MEDIATION_AT_FIXED_N if flawed_df else models.MULTISITE_MEDIATION
    return call.least_budget([(model, v["power"])])


@help_page("cost_model=False, p=0.5, a=0.3, b=0.3, n=300", "power", 0.74)
def power_1_111(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, a: Given = None, b: Given = None, power: Given = None, m: Given = None,
    test: Text = None, n: Given = None, p: Given = None, c1: Given = None, c1t: Given = None,
    r_yx: Number = NONE, r_mx: Number = NONE, r_mw: Number = NONE, q_a: Number = NONE, q_b: Number = NONE,
    max_iter: int = 300, alim: Pair = (0, 4), blim: Pair = (0.01, 0.99), powerlim: Pair = None,
    nlim: Pair = (6, 1e7), mlim: Pair = None,
) -> RList:  # fmt: skip
    """R's ``power.1.111``: solve for ``m`` (or ``n``), ``a``, ``b`` or ``power``.

    See `od_1_111`.
    """
    return POWER_1_111(locals())


@help_page("cost_model=False, p=0.5, a=0.5, b=0.4, icc=0.2, n=20, J=100", "power", 0.68)
def power_2_221(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, a: Given = None, b: Given = None, test: Text = JOINT, n: Given = None,
    p: Given = None, power: Given = None, J: Given = None, m: Given = None, c1: Given = None,
    c1t: Given = None, c2: Given = None, c2t: Given = None, r2m: Number = NONE, r_yx: Number = NONE,
    r_mw: Number = NONE, r_yw: Number = NONE, icc: Given = None, q: Number = 0, q_a: Number = NONE,
    q_b: Number = NONE, powerlim: Pair = None, Jlim: Pair = None, mlim: Pair = None,
) -> RList:  # fmt: skip
    """R's ``power.2.221``: solve for ``m`` (or ``J``) or ``power``. See `od_2_221`, whose warning applies."""
    return POWER_2_221(locals())


@help_page("cost_model=False, p=0.5, a=0.2, b=0.1, icc=0.2, icc_m=0.3, omega=0.02, n=20, J=40", "power", 0.65)
def power_2m_111(
    cost_model: bool = True, expr: Listed = None, constraint: Listed = None, sig_level: Number = FIVE_PERCENT,
    two_tailed: bool = YES, a: Given = None, b: Given = None, power: Given = None, m: Given = None,
    test: Text = None, n: Given = None, p: Given = None, c1: Given = None, c1t: Given = None,
    c2: Given = None, r12: Number = NONE, r22m: Number = NONE, r12m: Number = NONE, icc_m: Given = None,
    omega: Given = None, icc: Given = None, J: Given = None, q: Number = 0, q_a: Number = NONE,
    q_b: Number = NONE, max_iter: int = 300, powerlim: Pair = None, Jlim: Pair = None, mlim: Pair = None,
    rounded: bool = True,
) -> RList:  # fmt: skip
    """R's ``power.2m.111``: solve for ``m`` (or ``J``) or ``power``. See `od_2m_111`.

    The answer is under ``joint_out`` or ``sobel_out`` as in R, and under ``out``.
    """
    result = POWER_2M_111(locals())
    result[f"{result['test']}.out"] = result["out"]
    return result
