"""McConnell and Vera-Hernández (2023), More Powerful Cluster Randomized Control Trials."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from optimal_sample import (
    Analysis,
    Continuous,
    Costs,
    Design,
    evaluate,
    max_power,
    min_cost,
    sample_size,
    simulate,
)

from .comparison import Rule, Table
from .drawing import line_figure

SCENARIOS = pd.read_csv(Path(__file__).parents[1] / "examples" / "scenarios.csv", index_col="label")
PROGRAMMES = {"1": "School grant", "2": "Cash transfer", "3": "Graduation"}
SIZES = ("k0", "k1", "m0", "m1")
FIXED_DF = 196  # The paper's eq. 16 takes both t quantiles at this, whatever the design.
RUNS = 10_000


def inputs(rows):
    columns = {name: np.asarray(rows[name]) for name in SCENARIOS}
    outcome = Continuous(**{name: columns[name] for name in ("effect", "sd", "icc")})
    return outcome, Costs(**{name: columns[name] for name in ("f0", "f1", "v0", "v1")}), columns["budget"]


def programme(number):
    return inputs(SCENARIOS[SCENARIOS.index.str.startswith(PROGRAMMES[number])])


def in_columns(rows):
    return pd.DataFrame(rows).T.rename(columns=lambda position: f"({position + 1})")


class EqualAllocation:
    """Panel A: equal arms, with the mean of the optimal plan's two cluster sizes."""

    def __init__(self, plan):
        self.plan, self.m = plan, (plan.m0 + plan.m1) / 2
        two_per_arm = evaluate(plan.outcome, Design(2, 2, self.m, self.m), costs=plan.costs)
        self.cost_per_pair = two_per_arm.cost / 2
        signal = stats.t.ppf(0.975, FIXED_DF) + stats.t.ppf(plan.power, FIXED_DF)
        self.k = 2 * (signal * two_per_arm.standard_error / plan.effect) ** 2
        self.cost = self.k * self.cost_per_pair

    def at_its_own_df(self):
        return sample_size(self.plan.outcome, power=self.plan.power, m=self.m, costs=self.plan.costs).cost


def optimal_rows(plan):
    return {f"Optimal {name}": getattr(plan, name) for name in SIZES}


def power_table(number):
    outcome, costs, budget = programme(number)
    plan = max_power(outcome, costs, budget=budget)
    equal = EqualAllocation(plan)
    k = budget / equal.cost_per_pair
    power = evaluate(outcome, Design(k, k, equal.m, equal.m), analysis=Analysis(q=3)).power
    return in_columns(
        {"Equal k": k, "Equal m": equal.m, "Equal power": power}
        | optimal_rows(plan)
        | {
            "Optimal power": plan.power,
            "Power improvement": plan.power - power,
            "Value of improvement": equal.cost - budget,
            "Value, % of budget": 100 * (equal.cost / budget - 1),
            "Value at the equal design's own df": equal.at_its_own_df() - budget,
            "Value against the best balanced design": plan.compare().money_saved,
        }
    )


def cost_table(number):
    plan = min_cost(*programme(number)[:2])
    equal = EqualAllocation(plan)
    return in_columns(
        {"Equal k": equal.k, "Equal m": equal.m, "Equal cost": equal.cost}
        | optimal_rows(plan)
        | {
            "Optimal cost": plan.cost,
            "Savings": equal.cost - plan.cost,
            "Savings, %": 100 * (1 - plan.cost / equal.cost),
            "Savings at the equal design's own df": equal.at_its_own_df() - plan.cost,
            "Savings against the best balanced design": plan.compare().money_saved,
        }
    )


def simulation_table(*, for_budget):
    rows = {}
    for label, scenario in SCENARIOS.iterrows():
        outcome, costs, budget = inputs(scenario)
        plan = max_power(outcome, costs, budget=budget) if for_budget else min_cost(outcome, costs)
        sizes = {name: getattr(plan, name) for name in SIZES}
        rows[label] = sizes | {"Power": plan.power}
        for column, rounded in (("Rounded down", np.floor), ("Rounded up", np.ceil)):
            rows[label][column] = simulate(
                outcome, Design(*rounded(list(sizes.values()))), runs=RUNS, seed=1
            ).power
    return pd.DataFrame(rows).T


def appendix_c():
    """Shen and Kelcey's variance (eq. 34) over ours (eq. 4), at each optimal design."""
    outcome, costs, budget = inputs(SCENARIOS)
    plan = max_power(outcome, costs, budget=budget)
    p, icc = plan.k1 / (plan.k0 + plan.k1), outcome.icc
    size = plan.m0 * plan.m1 / ((1 - p) * plan.m0 + p * plan.m1)
    per_cluster = (1 - p) * (costs.v0 * plan.m0 + costs.f0) + p * (costs.v1 * plan.m1 + costs.f1)
    variance = (icc + (1 - icc) / size) / (p * (1 - p)) * per_cluster / budget
    return pd.DataFrame(
        {"Eq. 34": variance, "Eq. 4": plan.standard_error**2, "Ratio": variance / plan.standard_error**2},
        SCENARIOS.index,
    )


def power_by_icc():
    """Each benchmark's two designs, if the ICC is not the one planned for."""
    iccs, panels = np.linspace(0, 0.5, 101), {}
    for name in PROGRAMMES.values():
        outcome, costs, budget = inputs(SCENARIOS.loc[f"{name} 2"])
        panels[f"{name} (planned for {outcome.icc:g})"] = {
            label: evaluate(
                Continuous(effect=outcome.effect, icc=iccs),
                max_power(outcome, costs, budget=budget, equal=equal).design,
            ).power
            for label, equal in (("Optimal design", None), ("Best balanced design", "both"))
        }
    return line_figure("More Powerful, Figure 1", "Intra-cluster correlation", iccs, panels)


SIMULATED = Rule(
    "within 4 standard errors of the difference",
    lambda printed: 4 * (2 * float(printed) * (1 - float(printed)) / RUNS) ** 0.5,
)
TABLES = [
    *(Table(f"powerful_{n}", f"More Powerful, Table {n}", partial(power_table, n)) for n in PROGRAMMES),
    Table("powerful_4", "More Powerful, Table 4", partial(simulation_table, for_budget=True), SIMULATED),
    *(Table(f"powerful_b{n}", f"More Powerful, Table B{n}", partial(cost_table, n)) for n in PROGRAMMES),
    Table("powerful_b4", "More Powerful, Table B4", partial(simulation_table, for_budget=False), SIMULATED),
    Table("powerful_c", "More Powerful, Appendix C", appendix_c, Rule("to 12 digits", lambda _: 1e-12)),
]
FIGURES = {"powerful_figure_1": power_by_icc}
