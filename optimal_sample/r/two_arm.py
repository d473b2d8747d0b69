"""The functions of the R package Optimal.sample that find a design."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.analysis import Analysis
from ..model.costs import Costs
from ..model.docstrings import documented, glossary
from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..model.outcomes import Continuous
from ..trial.pair import Equal
from ..two_arm.questions import max_power, min_cost

if TYPE_CHECKING:
    import pandas as pd

Mode: TypeAlias = Literal["CLUST-IND", "CONST-IND", "CONST-CLUST"]
# Each mode's equality, and the sizes that each entry of lb and ub bounds.
MODES: dict[str, tuple[Equal, list[tuple[str, ...]]]] = {
    "CLUST-IND": (None, [("m0",), ("m1",), ("k1",)]),
    "CONST-IND": ("size", [("m0", "m1"), ("k1",)]),
    "CONST-CLUST": ("clusters", [("m0",), ("m1",)]),
}
DEFAULT_UPPER_BOUND = 1000
COSTS = ("v0", "v1", "f0", "f1")
ARGUMENTS = glossary(
    {
        "delta sigma rho alpha": "The effect, standard deviation, ICC and two-sided significance level.",
        "C": "The budget.",
        "beta": "The power.",
        "q": "Degrees of freedom are all clusters minus ``q``.",
        "v0 v1 f0 f1": "The cost of a unit and of a cluster, in the control and treatment arms.",
        "optimal_s": '"CLUST-IND" leaves all four sizes free, "CONST-IND" makes cluster sizes equal, and '
        '"CONST-CLUST" makes the numbers of clusters equal.',
        "optimal": "0 leaves all four sizes free, 1 makes cluster sizes equal, and 2 makes the numbers of "
        "clusters equal.",
        "lb ub": "Bounds on (m0, m1, k1), (m, k1) or (m0, m1), by those modes. By default 1 and 1000.",
        "output": "Also write the result to ``<output>.xlsx``.",
        "initial_cond seed temp": "Settings of R's annealer. They have no effect: the solution is exact.",
    }
)


@documented(ARGUMENTS)
def maxpower_opt(
    delta: ArrayLike,
    sigma: ArrayLike,
    rho: ArrayLike,
    alpha: ArrayLike,
    C: ArrayLike,
    q: ArrayLike = 1,
    v0: ArrayLike | None = None,
    v1: ArrayLike | None = None,
    f0: ArrayLike | None = None,
    f1: ArrayLike | None = None,
    optimal_s: Mode = "CLUST-IND",
    initial_cond: Sequence[float] | None = None,
    seed: int = 210613,
    lb: Sequence[float] | None = None,
    ub: Sequence[float] | None = None,
    temp: float | None = None,
    output: str | os.PathLike[str] | None = None,
) -> "pd.DataFrame":
    """R's ``maxpower.opt``: the most powerful design for the budget ``C``, one column per scenario.

    Returns
    -------
    pandas.DataFrame
        R's rows: the inputs, then ``k0``, ``k1``, ``m0``, ``m1`` and ``power``.

    Examples
    --------
    >>> from optimal_sample.r import maxpower_opt
    >>> result = maxpower_opt(0.25, 1, 0.27, 0.05, 148_841, v0=9.36, v1=9.36, f0=189, f1=1776.4)
    >>> result.loc[["k0", "k1", "power"], 0].round(2).tolist()
    [164.15, 53.54, 0.8]
    """
    return _solve(locals())


@documented(ARGUMENTS)
def mincost_opt(
    delta: ArrayLike,
    sigma: ArrayLike,
    rho: ArrayLike,
    alpha: ArrayLike,
    beta: ArrayLike,
    q: ArrayLike = 1,
    v0: ArrayLike | None = None,
    v1: ArrayLike | None = None,
    f0: ArrayLike | None = None,
    f1: ArrayLike | None = None,
    optimal_s: Mode = "CLUST-IND",
    initial_cond: Sequence[float] | None = None,
    seed: int = 210613,
    lb: Sequence[float] | None = None,
    ub: Sequence[float] | None = None,
    temp: float | None = None,
    output: str | os.PathLike[str] | None = None,
) -> "pd.DataFrame":
    """R's ``mincost.opt``: the cheapest design with power ``beta``, one column per scenario.

    Returns
    -------
    pandas.DataFrame
        R's rows: the inputs, then ``k0``, ``k1``, ``m0``, ``m1`` and ``cost``.

    Examples
    --------
    >>> from optimal_sample.r import mincost_opt
    >>> round(mincost_opt(0.25, 1, 0.27, 0.05, 0.8, v0=9.36, v1=9.36, f0=189, f1=1776.4).loc["cost", 0])
    148841
    """
    return _solve(locals())


@documented(ARGUMENTS)
def maxpower_nA(
    delta: ArrayLike, sigma: ArrayLike, rho: ArrayLike, alpha: ArrayLike, C: ArrayLike, q: ArrayLike,
    v0: ArrayLike, v1: ArrayLike, f0: ArrayLike, f1: ArrayLike, optimal: int, initial_cond: object = None,
    lb: Sequence[float] | None = None, ub: Sequence[float] | None = None, temp: float | None = None,
) -> "pd.DataFrame":  # fmt: skip
    """R's ``maxpower.nA``: `maxpower_opt`, with the mode as a number.

    Returns
    -------
    pandas.DataFrame
        As `maxpower_opt` does.

    Examples
    --------
    >>> from optimal_sample.r import maxpower_nA
    >>> result = maxpower_nA(0.25, 1, 0.27, 0.05, 148_841, 1, 9.36, 9.36, 189, 1776.4, optimal=0)
    >>> result.loc[["k0", "k1"], 0].round(1).tolist()
    [164.1, 53.5]
    """
    return _solve(locals() | {"optimal_s": numbered_mode(optimal), "output": None})


@documented(ARGUMENTS)
def mincost_nA(
    delta: ArrayLike, sigma: ArrayLike, rho: ArrayLike, alpha: ArrayLike, beta: ArrayLike, q: ArrayLike,
    v0: ArrayLike, v1: ArrayLike, f0: ArrayLike, f1: ArrayLike, optimal: int, initial_cond: object = None,
    lb: Sequence[float] | None = None, ub: Sequence[float] | None = None, temp: float | None = None,
) -> "pd.DataFrame":  # fmt: skip
    """R's ``mincost.nA``: `mincost_opt`, with the mode as a number.

    Returns
    -------
    pandas.DataFrame
        As `mincost_opt` does.

    Examples
    --------
    >>> from optimal_sample.r import mincost_nA
    >>> result = mincost_nA(0.25, 1, 0.27, 0.05, 0.8, 1, 9.36, 9.36, 189, 1776.4, optimal=0)
    >>> result.loc[["k0", "k1"], 0].round(1).tolist()
    [164.1, 53.5]
    """
    return _solve(locals() | {"optimal_s": numbered_mode(optimal), "output": None})


def numbered_mode(optimal: object) -> str:
    return list(MODES)[int(checks.choice("optimal", optimal, range(len(MODES))))]


def count_scenarios(inputs: Mapping[str, object]) -> int:
    shape = checks.common_shape(inputs)
    if len(shape) > 1:
        raise InvalidInputError("Each input must be a number or a flat list, with one value per scenario.")
    return shape[0] if shape else 1


def _solve(given: Values) -> "pd.DataFrame":
    import pandas as pd

    rows = {
        "delta": checks.numbers("delta", given["delta"]),
        "sigma": checks.positive("sigma", given["sigma"]),
        "rho": checks.share("rho", given["rho"]),
    }
    analysis = Analysis(alpha=given["alpha"], q=given["q"])
    costs = Costs(**{name: given[name] for name in COSTS})
    goal = (
        {"C": checks.positive("C", given["C"])}
        if "C" in given
        else {"beta": checks.share("beta", given["beta"], zero=False, one=False)}
    )
    count_scenarios(rows | goal | costs.per_scenario() | analysis.per_scenario())
    equal, bounded = MODES[checks.choice("optimal_s", given["optimal_s"], MODES)]
    options: Values = {
        "analysis": analysis,
        "equal": equal,
        "bounds": _bounds(given["lb"], given["ub"], bounded),
    }
    outcome = Continuous(effect=rows["delta"], sd=rows["sigma"], icc=rows["rho"])
    if "C" in goal:
        plan, last = max_power(outcome, costs, budget=goal["C"], **options), "power"
        rows |= goal
    else:
        plan, last = min_cost(outcome, costs, power=goal["beta"], **options), "cost"
    rows |= {name: getattr(costs, name) for name in COSTS}
    rows |= {name: getattr(plan, name) for name in ("k0", "k1", "m0", "m1", last)}
    matrix = np.array(np.broadcast_arrays(np.arange(np.size(plan.k0)) + 1.0, *rows.values()))
    frame = pd.DataFrame(matrix, index=["scenario", *rows])
    if given["output"] is not None:
        _write(frame, given["output"])
    return frame


def _bounds(lb: object, ub: object, bounded: list[tuple[str, ...]]) -> dict[str, tuple[float, float | None]]:
    ends = []
    for name, given, usual, least in (("lb", lb, 1, 0), ("ub", ub, DEFAULT_UPPER_BOUND, 1)):
        values = checks.numbers(name, [usual] * len(bounded) if given is None else given, infinite=True)
        if np.shape(values) != (len(bounded),):
            listed = ", ".join("=".join(names) for names in bounded)
            raise InvalidInputError(
                f"{name} must list {len(bounded)} bounds in this mode: {listed}.", name=name
            )
        checks.require(name, values, values >= least, f"{least} or more")
        ends.append(np.maximum(values, 1))
    checks.require("lb", ends[0], ends[0] <= ends[1], "no larger than ub (the bounds cross)")
    bounds: dict[str, tuple[float, float | None]] = {"k0": (1, None), "k1": (1, None)}
    return bounds | {
        name: (low, high) for names, low, high in zip(bounded, *ends, strict=True) for name in names
    }


def _write(frame: "pd.DataFrame", output: object) -> None:
    from ..files.writer import write_table

    if not isinstance(output, str | os.PathLike):
        raise InvalidInputError(f"output must be a file name, got {output!r}.", name="output")
    sheet = frame.set_axis([f"V{n}" for n in range(1, frame.shape[1] + 1)], axis=1).reset_index(names="")
    write_table(sheet, os.fspath(output).removesuffix(".xlsx") + ".xlsx")
