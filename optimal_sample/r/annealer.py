"""The starting point and the objectives of Optimal.sample's annealer, for a search of your own."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.analysis import LEAST_DF, Analysis, Test, checked_power
from ..model.arrays import INFINITY, ONE, Floats
from ..model.costs import Costs, arm_cost
from ..model.docstrings import documented, glossary
from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..model.outcomes import Continuous
from ..model.status import warn
from ..model.variance import ArmVariance, optimal_cluster_size
from . import two_arm
from .defects import Defect
from .rlist import RList, unnamed

if TYPE_CHECKING:
    import pandas as pd

Start: TypeAlias = "pd.DataFrame | Mapping[str, ArrayLike] | None"
PENALTY = 100  # An impossible design is priced at this many times the starting one.
NATIVE = "optimal_sample.evaluate"
WRONG_TAIL = Defect("it is minus the chance of missing the effect, not minus the power", NATIVE)
WRONG_SIGN = Defect("it looks for a negative effect in the upper tail", NATIVE)
ARGUMENTS = two_arm.ARGUMENTS | glossary(
    {
        "x": "The sizes (m0, m1, k1), (m, k1) or (m0, m1), as ``optimal`` is 0, 1 or 2.",
        "t_a": "The test's critical value.",
        "df": "The test's degrees of freedom.",
        "kappa": "The outcome's variance, times the squared sum of the quantiles for the level and the "
        "power.",
        "initial_cond": "A design, with the columns ``k0.ic``, ``k1.ic``, ``m0.ic`` and ``m1.ic``. Only an "
        "impossible ``x`` needs it.",
        "model": '"MP" spends the budget ``C``, and "MC" reaches the power ``beta``.',
    }
)


@documented(ARGUMENTS)
def initialconditions_nA(
    delta: ArrayLike, sigma: ArrayLike, rho: ArrayLike, alpha: ArrayLike, beta: ArrayLike, q: ArrayLike,
    v0: ArrayLike, v1: ArrayLike, f0: ArrayLike, f1: ArrayLike, C: ArrayLike | None, model: str,
) -> RList:  # fmt: skip
    """R's ``initialconditions.nA``: the best design with equal arms, and no bounds on its sizes.

    It is only a start. As in R, "MC" takes normal quantiles, so ``q`` has no effect.

    Returns
    -------
    RList
        The columns of R's data frame: ``scenario``, and each arm's ``m.ic`` and ``k.ic``.

    Examples
    --------
    >>> from optimal_sample.r import initialconditions_nA
    >>> start = initialconditions_nA(0.25, 1, 0.27, 0.05, 0.8, 1, 9.36, 9.36, 189, 1776.4, 148_841, "MP")
    >>> start.m_ic.round(2).tolist(), start.k_ic.round(2).tolist()
    ([16.85], [65.26])
    """
    costs, analysis = _costs(locals()), Analysis(alpha=alpha, q=q)
    if checks.instance("model", model, str) not in ("MP", "MC"):
        warn(f'model={model!r} is taken for "MC", as in R. Give "MP" to spend the budget.')
    given = {
        "delta": checks.numbers("delta", delta),
        "sigma": checks.positive("sigma", sigma),
        "rho": checks.share("rho", rho, zero=False, one=False),
        "beta": checked_power("beta", beta, analysis.alpha),
        "C": checks.positive("C", C) if model == "MP" else np.ones(np.shape(np.asarray(C))),
    }
    count = two_arm.count_scenarios(given | costs.per_scenario() | analysis.per_scenario())
    per_cluster = checks.positive("f0 + f1", costs.f0 + costs.f1)
    per_unit = checks.positive("v0 + v1", costs.v0 + costs.v1)
    arm = _arm(given["sigma"], given["rho"])
    m = optimal_cluster_size(arm.between, arm.within, per_cluster, per_unit)
    if model == "MP":
        k = given["C"] / arm_cost(ONE, m, per_cluster, per_unit)
    else:
        checks.require("delta", given["delta"], given["delta"] != 0, "other than 0")
        signal = Test.of(analysis).signal_for(given["beta"], INFINITY)
        k = 2 * arm.of_cluster_mean(m) * (signal / given["delta"]) ** 2
    return RList({"scenario": np.arange(count) + 1.0, "m.ic": np.full(count, m), "k.ic": np.full(count, k)})


@documented(ARGUMENTS)
def total_costs_nA(
    x: ArrayLike, delta: ArrayLike, rho: ArrayLike, v0: ArrayLike, v1: ArrayLike, f0: ArrayLike,
    f1: ArrayLike, kappa: ArrayLike, optimal: int, initial_cond: Start = None,
) -> Floats:  # fmt: skip
    """R's ``total.costs.nA``: the cost of the sizes ``x``, with the control clusters that reach the power.

    Returns
    -------
    float or numpy.ndarray
        The cost. If no number of control clusters from 1 up gives just that power, 100 times the cost of
        ``initial_cond``.

    Examples
    --------
    >>> from optimal_sample.r import total_costs_nA
    >>> round(total_costs_nA([7, 23, 53], 0.25, 0.27, 9.36, 9.36, 189, 1776.4, kappa=7.92, optimal=0))
    148895
    """
    costs, (m0, m1, k1) = _costs(locals()), _sizes(x, optimal)
    effect, icc, factor = (
        checks.numbers("delta", delta), checks.share("rho", rho), checks.positive("kappa", kappa)
    )  # fmt: skip
    two_arm.count_scenarios({"delta": effect, "rho": icc, "kappa": factor} | costs.per_scenario())
    checks.require("delta", effect, effect != 0, "other than 0")
    allowed, (control, treated) = effect**2 / factor, map(_arm(ONE, icc).of_cluster_mean, (m0, m1))
    with np.errstate(divide="ignore"):
        k0 = (control + treated) / allowed if k1 is None else control / (allowed - treated / k1)
    cost = _cost(costs, k0, k0 if k1 is None else k1, m0, m1)
    return cost if np.all(k0 >= 1) else _where_possible(k0, cost, PENALTY * _cost_of(initial_cond, costs))


@documented(ARGUMENTS)
def power_func_nA(
    x: ArrayLike, delta: ArrayLike, sigma: ArrayLike, rho: ArrayLike, C: ArrayLike, t_a: ArrayLike,
    v0: ArrayLike, v1: ArrayLike, f0: ArrayLike, f1: ArrayLike, optimal: int,
) -> Floats:  # fmt: skip
    """R's ``power.func.nA``: `power_func_t_nA` for a normal test, but with R's wrong tail.

    Returns
    -------
    float or numpy.ndarray
        The power less 1, as in R, so that a minimiser finds the *least* power. An `RDefectWarning` gives
        minus the power. It is 0 if the budget leaves less than one control cluster.

    Examples
    --------
    >>> import warnings
    >>> from optimal_sample.r import power_func_nA
    >>> with warnings.catch_warnings(action="ignore"):
    ...     value = power_func_nA([7, 23, 53], 0.25, 1, 0.27, 148_841, 1.96, 9.36, 9.36, 189, 1776.4, 0)
    >>> print(round(value, 3))
    -0.197
    """
    spent = _spend(locals(), INFINITY)
    return spent.objective("power.func.nA", 1 - spent.upper_tail, WRONG_TAIL)


@documented(ARGUMENTS)
def power_func_t_nA(
    x: ArrayLike, delta: ArrayLike, sigma: ArrayLike, rho: ArrayLike, C: ArrayLike, t_a: ArrayLike,
    df: ArrayLike, v0: ArrayLike, v1: ArrayLike, f0: ArrayLike, f1: ArrayLike, optimal: int,
) -> Floats:  # fmt: skip
    """R's ``power.func.t.nA``: minus the power of the sizes ``x``, when control clusters use up ``C``.

    Returns
    -------
    float or numpy.ndarray
        Minus the power, or 0 if the budget leaves less than one control cluster.

    Examples
    --------
    >>> from optimal_sample.r import power_func_t_nA
    >>> value = power_func_t_nA([7, 23, 53], 0.25, 1, 0.27, 148_841, 1.97, 222, 9.36, 9.36, 189, 1776.4, 0)
    >>> print(round(value, 3))
    -0.8
    """
    degrees = checks.numbers("df", df, infinite=True)
    checks.require("df", degrees, degrees >= LEAST_DF, f"{LEAST_DF:g} or more")
    spent = _spend(locals(), degrees)
    return spent.objective("power.func.t.nA", spent.upper_tail, WRONG_SIGN)


class Spent(NamedTuple):
    """A design that uses up the budget. ``upper_tail`` is its power only if the effect is positive."""

    k0: Floats
    power: Floats
    upper_tail: Floats

    def objective(self, function: str, chance: Floats, defect: Defect) -> Floats:
        returned, right = (_where_possible(self.k0, -each, 0.0) for each in (chance, self.power))
        defect.warn_if_it_matters(function, {"value": returned}, {"value": right})
        return returned


def _spend(given: Values, df: Floats) -> Spent:
    costs, (m0, m1, k1) = _costs(given), _sizes(given["x"], given["optimal"])
    v = {name: checks.positive(name, given[name]) for name in ("sigma", "C", "t_a")}
    v |= {"delta": checks.numbers("delta", given["delta"]), "rho": checks.share("rho", given["rho"])}
    two_arm.count_scenarios(v | {"df": df} | costs.per_scenario())
    control, treated = arm_cost(ONE, m0, costs.f0, costs.v0), arm_cost(ONE, m1, costs.f1, costs.v1)
    price = checks.positive("f0 + v0·m0", control + treated if k1 is None else control)
    k0 = (v["C"] if k1 is None else v["C"] - k1 * treated) / price
    arm, usable = _arm(v["sigma"], v["rho"]), np.maximum(k0, 1)
    variance = arm.of_cluster_mean(m0) / usable + arm.of_cluster_mean(m1) / (usable if k1 is None else k1)
    signal, test = v["delta"] / np.sqrt(variance), Test.of(Analysis())
    stretch = v["t_a"] / test.critical(df)  # It turns the test's own critical value into the given one.
    return Spent(k0, test.power(np.abs(signal), df, stretch), test.power(signal, df, stretch))


def _sizes(x: object, optimal: object) -> tuple[Floats, Floats, Floats | None]:
    """m0, m1 and k1, which is None if it is to equal k0."""
    _, listed = two_arm.MODES[two_arm.numbered_mode(optimal)]
    values = np.atleast_1d(checks.positive("x", unnamed(x)))
    if values.shape != (len(listed),):
        expected = ", ".join("=".join(names) for names in listed)
        raise InvalidInputError(f"x must list {len(listed)} sizes in this mode: {expected}.", name="x")
    sizes = {name: value for names, value in zip(listed, values, strict=True) for name in names}
    return sizes["m0"], sizes["m1"], sizes.get("k1")


def _arm(sd: Floats, icc: Floats) -> ArmVariance:
    return Continuous(sd=sd, icc=icc).split(sd**2)


def _costs(given: Values) -> Costs:
    return Costs(**{name: given[name] for name in two_arm.COSTS})


def _cost(costs: Costs, k0: Floats, k1: Floats, m0: Floats, m1: Floats) -> Floats:
    return arm_cost(k0, m0, costs.f0, costs.v0) + arm_cost(k1, m1, costs.f1, costs.v1)


def _cost_of(start: Start, costs: Costs) -> Floats:
    columns = ("k0.ic", "k1.ic", "m0.ic", "m1.ic")
    if start is None or not hasattr(start, "keys") or any(name not in start for name in columns):
        raise InvalidInputError(
            "With this x, no number of control clusters from 1 up gives just that power. Change x, or give "
            f"initial_cond the columns {', '.join(columns)} to get R's penalty.",
            name="initial_cond",
        )
    sizes = {name: checks.positive(name, np.squeeze(start[name])) for name in columns}
    two_arm.count_scenarios(sizes | costs.per_scenario())
    return _cost(costs, *sizes.values())


def _where_possible(k0: Floats, value: Floats, otherwise: Floats | float) -> Floats:
    checks.common_shape({"the scenarios": value, "initial_cond": otherwise})
    chosen: Floats = np.where(k0 >= 1, value, otherwise)[()]
    return chosen
