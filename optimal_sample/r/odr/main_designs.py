"""odr's best allocations for a main effect."""

from math import inf

from ...trial.nested import Weights
from ..defects import Defect
from ..rlist import RList
from .allocating import Call, Flawed
from .arguments import Given, Listed, Number, Pair, Text, Values
from .help_pages import help_page
from .models import LAYOUTS, Model
from .releases import NOT_MENDED, warn_of_release

WIDE_RANGE, NARROW_RANGE = (2, 10000), (2, 1000)  # od.3m's default bounds on sizes, in 1.7.3 and in 1.8.3.


@help_page("r12=0.5, c1=1, c1t=5, verbose=False", "p", 0.31)
def od_1(
    p: Given = None, r12: Given = None, c1: Given = None, c1t: Given = None, m: Given = None,
    plots: bool = False, plim: Pair = None, varlim: Pair = None, plab: Text = None, varlab: Text = None,
    vartitle: Text = None, verbose: bool = True,
) -> RList:  # fmt: skip
    """R's ``od.1``: the best treated share ``p`` when individuals are randomized."""
    return main_effect_design("1", locals())


@help_page("icc=0.2, r12=0.5, r22=0.5, c1=1, c2=5, c1t=1, c2t=50, verbose=False", "p", 0.33)
def od_2(
    n: Given = None, p: Given = None, icc: Given = None, r12: Given = None, r22: Given = None,
    c1: Given = None, c2: Given = None, c1t: Given = None, c2t: Given = None, m: Given = None,
    plots: bool = False, plot_by: Listed = None, nlim: Pair = None, plim: Pair = None, varlim: Pair = None,
    nlab: Text = None, plab: Text = None, varlab: Text = None, vartitle: Text = None, verbose: bool = True,
) -> RList:  # fmt: skip
    """R's ``od.2``: the best cluster size ``n`` and treated share ``p`` of a two-level cluster trial."""
    return main_effect_design("2", locals())


@help_page(
    "icc2=0.2, icc3=0.1, r12=0, r22=0, r32=0, c1=1, c2=5, c3=25, c1t=1, c2t=50, c3t=250, verbose=False",
    "p",
    0.28,
)
def od_3(
    n: Given = None, J: Given = None, p: Given = None, icc2: Given = None, icc3: Given = None,
    r12: Given = None, r22: Given = None, r32: Given = None, c1: Given = None, c2: Given = None,
    c3: Given = None, c1t: Given = None, c2t: Given = None, c3t: Given = None, m: Given = None,
    plots: bool = False, plot_by: Listed = None, nlim: Pair = None, Jlim: Pair = None, plim: Pair = None,
    varlim: Pair = None, nlab: Text = None, Jlab: Text = None, plab: Text = None, varlab: Text = None,
    vartitle: Text = None, verbose: bool = True, iter: int = 100, tol: float = 1e-10,
) -> RList:  # fmt: skip
    """R's ``od.3``: the best ``n``, ``J`` and ``p`` of a three-level cluster trial."""
    return main_effect_design("3", locals())


@help_page(
    "icc2=0.2, icc3=0.1, icc4=0.05, r12=0, r22=0, r32=0, r42=0, c1=1, c2=5, c3=25, c4=125, c1t=1, c2t=50, "
    "c3t=250, c4t=2500, verbose=False",
    "p",
    0.23,
)
def od_4(
    n: Given = None, J: Given = None, K: Given = None, p: Given = None, icc2: Given = None,
    icc3: Given = None, icc4: Given = None, r12: Given = None, r22: Given = None, r32: Given = None,
    r42: Given = None, c1: Given = None, c2: Given = None, c3: Given = None, c4: Given = None,
    c1t: Given = None, c2t: Given = None, c3t: Given = None, c4t: Given = None, m: Given = None,
    plots: bool = False, plot_by: Listed = None, nlim: Pair = None, Jlim: Pair = None, Klim: Pair = None,
    plim: Pair = None, varlim: Pair = None, nlab: Text = None, Jlab: Text = None, Klab: Text = None,
    plab: Text = None, varlab: Text = None, vartitle: Text = None, verbose: bool = True, iter: int = 100,
    tol: float = 1e-10,
) -> RList:  # fmt: skip
    """R's ``od.4``: the best ``n``, ``J``, ``K`` and ``p`` of a four-level cluster trial."""
    return main_effect_design("4", locals())


@help_page("icc=0.2, omega=0.02, r12=0, r22m=0, c1=1, c2=10, c1t=10, verbose=False", "p", 0.24)
def od_2m(
    n: Given = None, p: Given = None, icc: Given = None, r12: Given = None, r22m: Given = None,
    c1: Given = None, c2: Given = None, c1t: Given = None, omega: Given = None, m: Given = None,
    plots: bool = False, plot_by: Listed = None, nlim: Pair = None, plim: Pair = None, varlim: Pair = None,
    nlab: Text = None, plab: Text = None, varlab: Text = None, vartitle: Text = None, verbose: bool = True,
    iter: int = 100, tol: float = 1e-10, q: Number = 1, d: Number = 0.1, power: Number = 0.8,
    aco: bool = True, d_p: Pair = (0.1, 0.5), d_n: Pair = (2, 1000), sig_level: Number = 0.05,
    two_tailed: bool = True, Jlim: Pair = (2.5, 1e10), nrange: Pair = (2, 10000), max_value: float = inf,
    max_iter: int = 300, e: float = 1e-10, n_of_ants: int = 10, n_of_archive: int = 50, q_aco: float = 1e-4,
    xi: float = 0.5,
) -> RList:  # fmt: skip
    """R's ``od.2m``: the best ``n`` and ``p`` of a two-level multisite trial.

    ``omega`` is the effect's variance across sites, and ``r22m`` the share of it explained. With ``aco``,
    the result is the least budget ``m`` that detects ``d`` with ``power``, within ``nrange`` and ``Jlim``;
    without, the least variance. The solution is exact, so the ant colony's settings have no effect.
    """
    return main_effect_design("2m", locals())


@help_page(
    "icc2=0.2, icc3=0.1, omega=0.02, r12=0, r22=0, r32m=0, c1=1, c2=5, c3=25, c1t=1, c2t=50, verbose=False",
    "p",
    0.32,
)
def od_3m(
    n: Given = None, J: Given = None, p: Given = None, icc2: Given = None, icc3: Given = None,
    r12: Given = None, r22: Given = None, r32m: Given = None, c1: Given = None, c2: Given = None,
    c3: Given = None, c1t: Given = None, c2t: Given = None, omega: Given = None, m: Given = None,
    plots: bool = False, plot_by: Listed = None, nlim: Pair = None, Jlim: Pair = None, plim: Pair = None,
    varlim: Pair = None, nlab: Text = None, Jlab: Text = None, plab: Text = None, varlab: Text = None,
    Klim: Pair = (6, 1e10), q: Number = 1, d: Number = 0.1, vartitle: Text = None, verbose: bool = True,
    iter: int = 100, tol: float = 1e-10, power: Number = 0.8, ACO: bool = True, d_p: Pair = (0.5, 0.9),
    d_n: Pair = (2, 1000), d_J: Pair = (2, 1000), sig_level: Number = 0.05, two_tailed: bool = True,
    nrange: Pair = WIDE_RANGE, Jrange: Pair = WIDE_RANGE, max_value: float = inf, max_iter: int = 300,
    e: float = 1e-10, n_of_ants: int = 10, n_of_archive: int = 50, q_aco: float = 1e-4, xi: float = 0.5,
) -> RList:  # fmt: skip
    """R's ``od.3m``: the best ``n``, ``J`` and ``p`` of a three-level multisite trial. See `od_2m`."""
    given = dict(locals())
    result = main_effect_design("3m", given)
    narrower = {
        f"{size}range": NARROW_RANGE
        for size in ("n", "J")
        if ACO and given[f"{size}range"] is WIDE_RANGE and result["out"][size] > NARROW_RANGE[1]
    }
    if narrower:
        later = given | narrower | {"verbose": False, "plots": False}
        change = f"{' and '.join(narrower)} ends at {NARROW_RANGE[1]:,} by default"
        warn_of_release("od_3m", change, result["out"], lambda: main_effect_design("3m", later))
    return result


@help_page(
    "icc2=0.2, icc3=0.1, icc4=0.05, omega=0.02, r12=0, r22=0, r32=0, r42m=0, c1=1, c2=5, c3=25, c4=500, "
    "c1t=1, c2t=50, c3t=250, verbose=False",
    "p",
    0.36,
)
def od_4m(
    n: Given = None, J: Given = None, K: Given = None, p: Given = None, icc2: Given = None,
    icc3: Given = None, icc4: Given = None, r12: Given = None, r22: Given = None, r32: Given = None,
    r42m: Given = None, c1: Given = None, c2: Given = None, c3: Given = None, c4: Given = None,
    c1t: Given = None, c2t: Given = None, c3t: Given = None, omega: Given = None, m: Given = None,
    plots: bool = False, plot_by: Listed = None, nlim: Pair = None, Jlim: Pair = None, Klim: Pair = None,
    plim: Pair = None, varlim: Pair = None, nlab: Text = None, Jlab: Text = None, Klab: Text = None,
    plab: Text = None, varlab: Text = None, vartitle: Text = None, verbose: bool = True, iter: int = 100,
    tol: float = 1e-10,
) -> RList:  # fmt: skip
    """R's ``od.4m``: ``n``, ``J``, ``K`` and ``p`` of a four-level multisite trial.

    R's allocation is not the best one. It is returned, with an `RDefectWarning` that gives the best.
    """
    call = Call("od.4m", LAYOUTS["4m"], locals())
    weights = call.layout.weights(call.values)
    in_r = Weights((*weights.split[:-1], weights.shared[-1]), (0 * weights.shared[0],) * 4)
    defect = Defect("its search drops p(1 − p) from the omega term", "multilevel.best_allocation", NOT_MENDED)
    return call.least_variance(weights, Flawed(in_r, weights, defect))


def main_effect_design(design: str, given: Values) -> RList:
    call = Call(f"od.{design}", LAYOUTS[design], given)
    if call.values.get("aco") or call.values.get("ACO"):
        return call.least_budget([(Model(call.layout.main_effect), call.values["power"])])
    return call.least_variance(call.layout.weights(call.values))
