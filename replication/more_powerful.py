"""McConnell and Vera-Hernández (2023), More Powerful Cluster Randomized Control Trials."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from optimal_sample import Analysis, Design, Plan, evaluate, max_power, min_cost, sample_size, simulate

from .comparison import RUNS, SIMULATED, Identity, Paper, Table
from .drawing import line_figure
from .scenarios import PROGRAMMES, SCENARIOS, in_columns, programme, scenario, sizes_of

# Both are inferred from the printed tables. The paper states only K − 1 df, and gives eq. 16 none.
FIXED_DF = 196  # For both t quantiles of eq. 16, whatever the design.
PANEL_A = Analysis(q=3)  # Power at 2k − 3 df.


class EqualAllocation:
    """Panel A: equal arms, with the mean of the optimal plan's two cluster sizes."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.m = plan, (plan.m0 + plan.m1) / 2
        two_per_arm = evaluate(plan.outcome, Design(2, 2, self.m, self.m), costs=plan.costs)
        self.cost_per_pair = two_per_arm.cost / 2
        signal = stats.t.ppf(0.975, FIXED_DF) + stats.t.ppf(plan.power, FIXED_DF)
        self.k = 2 * (signal * two_per_arm.standard_error / plan.effect) ** 2
        self.cost = self.k * self.cost_per_pair

    def on(self, budget: Any) -> Plan:
        k = budget / self.cost_per_pair
        return evaluate(self.plan.outcome, Design(k, k, self.m, self.m), analysis=PANEL_A)

    def at_its_own_df(self) -> Any:
        return sample_size(self.plan.outcome, power=self.plan.power, m=self.m, costs=self.plan.costs).cost


def power_table(number: str) -> pd.DataFrame:
    outcome, costs, budget = programme(number)
    plan = max_power(outcome, costs, budget=budget)
    equal = EqualAllocation(plan)
    balanced = equal.on(budget)
    return in_columns(
        {"Equal k": balanced.k0, "Equal m": equal.m, "Equal power": balanced.power}
        | sizes_of(plan, "Optimal ")
        | {
            "Optimal power": plan.power,
            "Power improvement": plan.power - balanced.power,
            "Value of improvement": equal.cost - budget,
            "Value, % of budget": 100 * (equal.cost / budget - 1),
            "Value at the equal design's own df": equal.at_its_own_df() - budget,
            "Value against the best balanced design": plan.compare().money_saved,
        }
    )


def cost_table(number: str) -> pd.DataFrame:
    outcome, costs, _ = programme(number)
    plan = min_cost(outcome, costs)
    equal = EqualAllocation(plan)
    return in_columns(
        {"Equal k": equal.k, "Equal m": equal.m, "Equal cost": equal.cost}
        | sizes_of(plan, "Optimal ")
        | {
            "Optimal cost": plan.cost,
            "Savings": equal.cost - plan.cost,
            "Savings, %": 100 * (1 - plan.cost / equal.cost),
            "Savings at the equal design's own df": equal.at_its_own_df() - plan.cost,
            "Savings against the best balanced design": plan.compare().money_saved,
        }
    )


def simulation_table(*, for_budget: bool) -> pd.DataFrame:
    """The paper does not name its test. Our default, cluster-robust errors, is inferred to be it."""
    rows = {}
    for label in SCENARIOS.index:
        outcome, costs, budget = scenario(label)
        plan = max_power(outcome, costs, budget=budget) if for_budget else min_cost(outcome, costs)
        sizes = sizes_of(plan)
        rows[label] = sizes | {"Power": plan.power}
        for column, rounded in (("Rounded down", np.floor), ("Rounded up", np.ceil)):
            rows[label][column] = simulate(
                outcome, Design(*rounded(list(sizes.values()))), runs=RUNS, seed=1
            ).power
    return pd.DataFrame(rows).T


def appendix_c() -> pd.DataFrame:
    """Shen and Kelcey's variance (eq. 34) beside ours (eq. 4), at each optimal design."""
    outcome, costs, budget = scenario(SCENARIOS.index)
    plan = max_power(outcome, costs, budget=budget)
    p, icc = plan.k1 / (plan.k0 + plan.k1), outcome.icc_of(0)
    size = plan.m0 * plan.m1 / ((1 - p) * plan.m0 + p * plan.m1)
    per_cluster = (1 - p) * (costs.v0 * plan.m0 + costs.f0) + p * (costs.v1 * plan.m1 + costs.f1)
    variance = (icc + (1 - icc) / size) / (p * (1 - p)) * per_cluster / budget
    return pd.DataFrame({"Eq. 34": variance, "Eq. 4": plan.standard_error**2}, SCENARIOS.index)


def power_by_icc() -> Figure:
    """Each benchmark, solved again at each ICC, as inferred from the curves."""
    iccs, panels = np.linspace(0.05, 0.3, 26), {}
    for name in PROGRAMMES.values():
        outcome, costs, budget = scenario(f"{name} 2")
        plan = max_power(outcome.changed(icc=iccs), costs, budget=budget)
        panels[name] = {
            "Optimal allocation": plan.power,
            "Equal allocation": EqualAllocation(plan).on(budget).power,
        }
    return line_figure("More Powerful, Figure 1", "Intra-cluster correlation", iccs, panels)


PAPER = Paper(
    "McConnell and Vera-Hernández, More Powerful Cluster Randomized Control Trials (2023)",
    [
        *(Table(f"powerful_{n}", f"More Powerful, Table {n}", partial(power_table, n)) for n in PROGRAMMES),
        Table("powerful_4", "More Powerful, Table 4", partial(simulation_table, for_budget=True), SIMULATED),
        *(Table(f"powerful_b{n}", f"More Powerful, Table B{n}", partial(cost_table, n)) for n in PROGRAMMES),
        Table(
            "powerful_b4", "More Powerful, Table B4", partial(simulation_table, for_budget=False), SIMULATED
        ),
    ],
    {"powerful_figure_1": power_by_icc},
    [
        Identity(
            "powerful_c",
            "More Powerful, Appendix C",
            "Shen and Kelcey's variance (eq. 34) equals eq. 4 at the ten optimal designs",
            appendix_c,
        )
    ],
)
