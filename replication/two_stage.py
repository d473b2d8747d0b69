"""Jiang, Imai and Malani, on two-stage randomized experiments.

Table 2 needs the clusters' harmonic mean size, which the paper does not print.
"""

from functools import partial

import numpy as np
import pandas as pd

from optimal_sample import Continuous, two_stage

from .comparison import Rule, Table

VILLAGES, HOUSEHOLDS = np.array([285, 88, 63]), np.array([5512, 1553, 1170])
OUTCOMES, PAPER_R = Continuous(effect=0.05, sd=np.sqrt([0.175, 0.180])), [0.42, 0.11]
FITTED_SIZE, MEAN_SIZE = 17.5, HOUSEHOLDS.sum() / VILLAGES.sum()


def table_2(size):
    design = two_stage.Design(treated=[0.9, 0.7, 0.5], shares=VILLAGES / VILLAGES.sum(), size=size)
    targets = ("direct", "marginal", "spillover")
    columns = {
        target.title(): two_stage.sample_size(OUTCOMES, design, target=target, paper_r=PAPER_R).clusters
        for target in targets
    }
    return pd.DataFrame(columns, ["Midline", "Endline"])


def approximately(name, how, size, share):
    rule = Rule(
        f"within {share:.1%}, at {how} cluster size of {size:.4g}",
        lambda printed: share * float(printed),
        "approximate",
    )
    return Table(
        f"two_stage_2_{name}",
        f"Two-stage, Table 2 ({name} size)",
        partial(table_2, size),
        rule,
        "two_stage_2",
    )


TABLES = [
    approximately("fitted", "a fitted", FITTED_SIZE, 0.02),
    approximately("mean", "the arithmetic mean", MEAN_SIZE, 0.055),
]
FIGURES = {}
