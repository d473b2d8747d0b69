"""Jiang, Imai and Malani, on two-stage randomized experiments.

Table 2 needs the clusters' harmonic mean size, which the paper does not print, and shares of clusters on
which its text and its Table 1 disagree. So it is shown twice: fitted, and from Table 1 alone.
"""

from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from optimal_sample import Continuous, two_stage

from .comparison import Paper, Rule, Table

VILLAGES, HOUSEHOLDS = np.array([285, 88, 63]), np.array([5512, 1553, 1170])
OUTCOMES, PAPER_R = Continuous(effect=0.05, sd=np.sqrt([0.175, 0.180])), [0.42, 0.11]
FITTED_SHARES, FITTED_SIZE = [0.65, 0.15, 0.20], 17


def table_2(shares: ArrayLike, size: float) -> pd.DataFrame:
    design = two_stage.Design(treated=[0.9, 0.7, 0.5], shares=shares, size=size)
    needed = partial(two_stage.sample_size, OUTCOMES, design, paper_r=PAPER_R)
    columns = {
        "Direct": needed(target="direct").clusters,
        "Marginal": needed(target="marginal").clusters,
        "Spillover": needed(target="spillover").clusters,
    }
    return pd.DataFrame(columns, ["Midline", "Endline"])


def within(share: float, how: str) -> Rule:
    return Rule(f"within {share:.2%}, {how}", lambda printed: share * float(printed), "approximate")


PAPER = Paper(
    "Jiang, Imai and Malani, on direct and spillover effects in two-stage randomized experiments",
    [
        Table(
            "two_stage_2_fitted",
            "Two-stage, Table 2 (fitted)",
            partial(table_2, FITTED_SHARES, FITTED_SIZE),
            within(0.0071, "at a size of 17 and shares of 65%, 15% and 20%, both fitted to the table"),
            "two_stage_2",
        ),
        Table(
            "two_stage_2_mean",
            "Two-stage, Table 2 (not fitted)",
            partial(table_2, VILLAGES / VILLAGES.sum(), HOUSEHOLDS.sum() / VILLAGES.sum()),
            within(0.055, "at the shares and the arithmetic mean size of Table 1"),
            "two_stage_2",
        ),
    ],
)
