"""Shen and Kelcey, Leveraging Differential Sampling Cost Structures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from optimal_sample import multilevel

from .comparison import Paper, Table
from .drawing import line_figure

# The effect is inferred: this one, at 80% power with n and p rounded, gives the printed budget.
HYPOTHESIS = multilevel.MainEffect(effect=0.2, icc=[0.2], r2=[0.5, 0.5], covariates=1)
COSTS = multilevel.Costs(control=[10, 200], treatment=[10, 5000])
BEST, BALANCED = (
    multilevel.best_allocation(HYPOTHESIS, COSTS, bounds=bounds) for bounds in (None, {"share": 0.5})
)
ROUNDED = {
    label: (round(design.sizes[0]), round(design.share, 2))
    for label, design in (("Best share", BEST), ("Equal arms", BALANCED))
}


def budget_for(n: float, p: float, power: ArrayLike = 0.8) -> Any:
    return multilevel.sample_size(
        HYPOTHESIS, multilevel.Design(sizes=[n], share=p), power=power, costs=COSTS
    ).cost


def power_of(n: ArrayLike, p: ArrayLike) -> Any:
    return multilevel.max_power(
        HYPOTHESIS, COSTS, budget=budget_for(*ROUNDED["Best share"]), bounds={"size1": n, "share": p}
    ).power


def printed_numbers() -> pd.DataFrame:
    values = {
        "Best n": BEST.sizes[0],
        "Best p": BEST.share,
        "Best n with p 0.5": BALANCED.sizes[0],
        "Budget": budget_for(*ROUNDED["Best share"]),
        "Power with p 0.5": power_of(*ROUNDED["Equal arms"]),
        "Budget with p 0.5": budget_for(*ROUNDED["Equal arms"]),
    }
    return pd.DataFrame({"Value": values})


def figure_1() -> Figure:
    sizes = np.arange(2.0, 151)
    lines = {f"{label}, p = {p}": power_of(sizes, p) for label, (_, p) in ROUNDED.items()}
    return line_figure("Differential costs, Figure 1", "Units per cluster", sizes, {"": lines})


def figure_2() -> Figure:
    shares = np.linspace(0.02, 0.98, 97)
    lines = {f"Clusters of {n}": power_of(n, shares) for n, _ in ROUNDED.values()}
    return line_figure("Differential costs, Figure 2", "Treated share of clusters", shares, {"": lines})


def figure_3() -> Figure:
    powers = np.linspace(0.3, 0.95, 66)
    lines = {f"{label}: n = {n}, p = {p}": budget_for(n, p, powers) for label, (n, p) in ROUNDED.items()}
    return line_figure("Differential costs, Figure 3", "Power", powers, {"": lines}, "Budget needed")


PAPER = Paper(
    "Shen and Kelcey, Leveraging differential sampling cost structures",
    [Table("differential_costs", "Differential costs, printed numbers", printed_numbers)],
    {f"differential_costs_figure_{n}": draw for n, draw in enumerate([figure_1, figure_2, figure_3], 1)},
)
