"""List, Sadoff and Wagner, So you want to run an experiment, now what?"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from optimal_sample import Analysis, Continuous, Costs, Design, Plan, doses, evaluate, max_power, sample_size

from .comparison import Paper, Table
from .drawing import line_figure

NORMAL = Analysis("normal")
PER_UNIT = Costs(f0=0, f1=0, v0=1, v1=1)


def two_cells() -> dict[str, Any]:
    rows = {
        "§3.1 Effect detected with 30 per cell": evaluate(
            Continuous(), Design(30, 30), analysis=NORMAL
        ).effect
    }
    for label, effect in (("1 sd", 1), ("half an sd", 0.5)):
        rows[f"§3.1 Units per cell for {label}"] = sample_size(Continuous(effect=effect), analysis=NORMAL).k0
    return rows


def unequal_variances() -> dict[str, Any]:
    def best_and_equal(outcome: Continuous) -> Iterator[Plan]:
        return (
            max_power(outcome, PER_UNIT, budget=175, analysis=NORMAL, equal=equal) for equal in (None, "both")
        )

    best, equal = best_and_equal(Continuous(effect=49.03 - 25.60, sd=46.23, sd1=79.96))
    rows = {
        "§3.2 Hypothetical bidders": best.k1,
        "§3.2 Actual bidders": best.k0,
        "§3.2 Power of the best split, %": 100 * best.power,
        "§3.2 Power of equal cells, %": 100 * equal.power,
    }
    for ratio in (2, 3, 4, 5):
        best, equal = best_and_equal(Continuous(effect=1, sd1=ratio))
        loss = equal.standard_error / best.standard_error
        rows[f"§3.2 Extra units at an sd ratio of {ratio}, %"] = 100 * (loss**2 - 1)
        rows[f"§3.2 Larger effect at an sd ratio of {ratio}, %"] = 100 * (loss - 1)
    return rows


def cluster_power(k: ArrayLike, m: ArrayLike, icc: float = 0.1) -> Any:
    return evaluate(Continuous(effect=0.2, icc=icc), Design(k, k, m, m), analysis=NORMAL).power


def treatment_levels() -> dict[str, Any]:
    linear, quadratic = (doses.for_trend(degree, doses=[0, 0.5, 1]) for degree in (1, 2))
    against_a, b_against_c = doses.for_contrasts([[-1, 1, 0], [-1, 0, 1]]), doses.for_contrasts([0, -1, 1])
    equal, compromise = [1 / 3] * 3, [3 / 8, 1 / 4, 3 / 8]
    return {
        "§5.1 Linear: share at each end": linear.shares[0],
        "§5.1 Quadratic: share at each end": quadratic.shares[0],
        "§5.1 Quadratic: share in the middle": quadratic.shares[1],
        "§5.1 A against B and C: share of A": against_a.shares[0],
        "§5.1 A against B and C: share of B": against_a.shares[1],
        "§5.1 A against B and C: efficiency of the printed shares": against_a.efficiency([0.5, 0.25, 0.25]),
        "§5.1 B against C: share of A": b_against_c.shares[0],
        "§5.1 B against C: share of B": b_against_c.shares[1],
        "Note 11 Linear efficiency of the quadratic design": linear.efficiency(quadratic.shares),
        "Note 11 Linear efficiency of equal cells": linear.efficiency(equal),
        "Note 11 Quadratic efficiency of equal cells": quadratic.efficiency(equal),
        "Note 11 Linear efficiency of the compromise": linear.efficiency(compromise),
        "Note 11 Quadratic efficiency of the compromise": quadratic.efficiency(compromise),
        "§5.2 Larger effect with three equal cells, %": 100 * (linear.efficiency(equal) ** -0.5 - 1),
        "§5.2 Extra units with three equal cells, %": 100 * (1 / linear.efficiency(equal) - 1),
        "§5.2 Larger effect with the quadratic design, %": 100
        * (linear.efficiency(quadratic.shares) ** -0.5 - 1),
    }


def worked_numbers() -> pd.DataFrame:
    clustered = {
        f"§4.2 Power of {k} clusters of {m}, %": 100 * cluster_power(k, m) for k, m in ((20, 50), (50, 20))
    }
    return pd.DataFrame({"Value": two_cells() | unequal_variances() | clustered | treatment_levels()})


def figure_1() -> Figure:
    units = np.arange(40, 2001, 20)
    panels = {
        f"ICC {icc}": {
            "More clusters of 20": cluster_power(units / 20, 20, icc),
            "20 larger clusters": cluster_power(20, units / 20, icc),
        }
        for icc in (0.05, 0.1)
    }
    return line_figure("Rules of thumb, Figure 1", "Units per arm", units, panels)


PAPER = Paper(
    "List, Sadoff and Wagner, So you want to run an experiment, now what?",
    [Table("rules_of_thumb", "Rules of thumb, worked numbers", worked_numbers)],
    {"rules_of_thumb_figure_1": figure_1},
)
