"""McConnell and Vera-Hernández (2025), Going beyond simple sample size calculations."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from optimal_sample import Analysis, Binary, Continuous, Costs, min_cost, sample_size

from .comparison import Paper, Rule, Table

SD = 126_383.5
SIZES, ICCS, R2 = np.array([10, 30, 60, 100]), (0, 0.01, 0.03, 0.05, 0.1, 0.2), (0, 0.1, 0.2, 0.4, 0.5)
BY_SIZE = [f"{counted}, m {m}" for counted in ("Units", "Clusters") for m in SIZES]
TWO_K_LESS_TWO, NORMAL = Analysis(q=2), Analysis("normal")


def clusters(outcome: Continuous | Binary, m: Any, analysis: Analysis = TWO_K_LESS_TWO) -> Any:
    """Per arm. The tables go below our usual two."""
    return sample_size(outcome, m=m, analysis=analysis, bounds={"k0": (1, None), "k1": (1, None)}).k0


def table_1() -> pd.DataFrame:
    rows = {}
    for effect, icc in product((10_000, 20_000), ICCS):
        # Inferred: with no ICC the table counts degrees of freedom in units.
        m = SIZES if icc else np.ones(len(SIZES))
        units = m * clusters(Continuous(effect=effect, sd=SD, icc=icc), m)
        rows[f"Effect {effect}, ICC {icc}"] = [*units, *units / SIZES]
    return pd.DataFrame(rows, BY_SIZE).T


def table_2() -> pd.DataFrame:
    """Inferred: the table takes no degree of freedom off for its covariate, despite footnote 19."""
    columns = list(product((100, 20, 8), R2))
    m, r2_unit = np.array(columns).T
    rows = {
        f"ICC {icc}, cluster R² {r2}": m
        * clusters(Continuous(effect=20_000, sd=SD, icc=icc, r2_cluster=r2, r2_unit=r2_unit), m)
        for icc, r2 in product((0.01, 0.3), R2)
    }
    return pd.DataFrame(rows, [f"m {size}, unit R² {r2}" for size, r2 in columns]).T


def table_3() -> pd.DataFrame:
    r, plain = [0.1, 0.25, 0.5, 0.75, 0.9], Continuous(effect=10_000, sd=SD, icc=0.05)
    columns = {
        "No baseline": clusters(plain, 20),
        "Difference-in-differences": clusters(plain.changed(baseline="difference", r=r), 20),
        # Inferred: the table does not charge the lagged outcome a degree of freedom, as we do.
        "Lagged outcome": clusters(plain.changed(baseline="lagged", r=r), 20, Analysis(q=1)),
    }
    return 20 * pd.DataFrame(columns, [f"r {value}" for value in r])


def table_4() -> pd.DataFrame:
    rows = {}
    for p0, icc in product((0.1, 0.3, 0.5), ICCS):
        both_arms = 2 * clusters(Binary(p0=p0, effect=0.1, icc=icc), SIZES, NORMAL)
        rows[f"p0 {p0}, ICC {icc}"] = [*both_arms * SIZES, *both_arms]
    return pd.DataFrame(rows, BY_SIZE).T


def table_5() -> pd.DataFrame:
    rates = [(0.45, 0.55), (0.4, 0.6), (0.3, 0.7), (0.2, 0.8)]
    columns = {
        f"ICC {icc}, effects {effects[0]} / {effects[1]}": 2
        * clusters(Binary(p0=rates, effect=effects, shares=[0.5, 0.5], icc=icc), 60, NORMAL)
        for icc, effects in product((0.05, 0.1), [(0.1, 0.1), (0.05, 0.15), (0.03, 0.17)])
    }
    return pd.DataFrame(columns, [f"Rates {low} / {high}" for low, high in rates])


def table_6() -> pd.DataFrame:
    """Of the 2015 working paper, in which individuals are randomized."""
    treated = [50, 75, 100, 150, 200, 250, 300, 500]
    outcome, costs = Continuous(effect=10_000, sd=SD), Costs(f0=0, f1=0, v0=50, v1=treated)
    best, equal = (
        min_cost(outcome, costs, analysis=TWO_K_LESS_TWO, bounds={"m0": 1, "m1": 1}, equal=kind)
        for kind in (None, "both")
    )
    rows: dict[str, object] = {"Control units": best.k0, "Treated units": best.k1, "Optimal cost": best.cost}
    rows |= {"Cost of equal arms": equal.cost, "Savings, %": 100 * (1 - best.cost / equal.cost)}
    return pd.DataFrame(rows, [f"Treated unit cost {cost}" for cost in treated]).T


WITHIN_ONE = Rule("within 1 unit", lambda _: 1)
PAPER = Paper(
    "McConnell and Vera-Hernández, Going beyond simple sample size calculations (2025)",
    [
        Table("guide_1", "Guide, Table 1", table_1, WITHIN_ONE),
        Table("guide_2", "Guide, Table 2", table_2, WITHIN_ONE),
        Table("guide_3", "Guide, Table 3", table_3, WITHIN_ONE),
        Table("guide_4", "Guide, Table 4", table_4),
        Table("guide_5", "Guide, Table 5", table_5),
        Table("guide_6", "Guide (2015), Table 6", table_6),
    ],
)
