"""More Powerful Cluster Randomized Control Trials, in its edition of 29 August 2025."""

from functools import cache, partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from optimal_sample import Analysis, Plan, max_power, min_cost, simulate

from .comparison import RUNS, Paper, Table
from .drawing import line_figure
from .scenarios import PROGRAMMES, SCENARIOS, Scenario, in_columns, programme, scenario, sizes_of

ANALYSIS = Analysis(q=2)
CAPS = (200, 175, 150, 125, 100, 75, 50)
# Figure 1's ICCs are not printed. These are inferred from the ends and corners of its curves.
LOW_ICCS = [0.01, 0.025, 0.05, 0.1, 0.15]
FIGURE_ICCS = {
    "School grant": [0.15, 0.2, 0.25, 0.27, 0.3, 0.35, 0.4],
    "Cash transfer": LOW_ICCS,
    "Graduation": LOW_ICCS,
}


def most_powerful(trial: Scenario, **options: Any) -> Plan:
    return max_power(
        trial.outcome, trial.costs, budget=trial.budget, analysis=ANALYSIS, whole=True, **options
    )


def cheapest(trial: Scenario, **options: Any) -> Plan:
    return min_cost(trial.outcome, trial.costs, analysis=ANALYSIS, whole=True, **options)


def power_table(number: str) -> pd.DataFrame:
    trial = programme(number)
    best, equal = most_powerful(trial), most_powerful(trial, equal="both")
    # Inferred: the tables take off the best design's cost, where the text says the budget.
    value = cheapest(trial, power=best.power, equal="both").cost - best.cost
    return in_columns(
        {"Equal k": equal.k0, "Equal m": equal.m0, "Equal power": equal.power}
        | sizes_of(best, "Optimal ")
        | {"Optimal power": best.power, "Power improvement": best.power - equal.power}
        | {"Value of improvement": value, "Value, % of budget": 100 * value / trial.budget}
    )


def cost_table(number: str) -> pd.DataFrame:
    best, equal = cheapest(programme(number)), cheapest(programme(number), equal="both")
    # Inferred: the tables subtract their printed costs, and divide by the best design's.
    savings = equal.cost.round() - best.cost.round()
    return in_columns(
        {"Equal k": equal.k0, "Equal m": equal.m0, "Equal cost": equal.cost}
        | sizes_of(best, "Optimal ")
        | {"Optimal cost": best.cost, "Savings": savings, "Savings, %": 100 * savings / best.cost}
    )


def capped_table() -> pd.DataFrame:
    plans = {}
    for name in PROGRAMMES.values():
        trial = scenario(f"{name} 2")
        plans[f"{name}, no cap"] = most_powerful(trial)
        for cap in CAPS:
            plans[f"{name}, at most {cap} clusters"] = most_powerful(trial, bounds={"clusters": (None, cap)})
    return pd.DataFrame({label: sizes_of(plan) | {"Power": plan.power} for label, plan in plans.items()}).T


@cache
def simulated_row(label: str, fewest_treated: int = 2) -> dict[str, Any]:
    trial = scenario(label)
    plan = most_powerful(trial, bounds={"k1": (fewest_treated, None)})
    simulated = simulate(trial.outcome, plan.design, runs=RUNS, seed=1, size=True)
    return sizes_of(plan) | {
        "k1 / k0": plan.k1 / plan.k0,
        "Power": plan.power,
        "Simulated power": simulated.power,
        "Simulated size": simulated.size,
    }


def simulation_table(*columns: str) -> pd.DataFrame:
    return pd.DataFrame({label: simulated_row(label) for label in SCENARIOS.index}).T[list(columns)]


def footnotes() -> pd.DataFrame:
    rows = {
        "Footnote 19": simulated_row("School grant 3", 40),
        "Footnote 20": simulated_row("Graduation 2", 32),
    }
    return pd.DataFrame(rows).T


def power_by_icc() -> Figure:
    panels = {}
    for name, iccs in FIGURE_ICCS.items():
        trial = scenario(f"{name} 2")
        trial = trial._replace(outcome=trial.outcome.changed(icc=iccs))
        panels[name] = {
            "Optimal allocation": most_powerful(trial).power,
            "Equal allocation": most_powerful(trial, equal="both").power,
        }
    return line_figure(f"{TITLE}, Figure 1", "Intra-cluster correlation", FIGURE_ICCS, panels)


TITLE = "More Powerful (2025)"
PAPER = Paper(
    "McConnell and Vera-Hernández, More Powerful Cluster Randomized Control Trials (August 2025)",
    [
        *(Table(f"whole_{n}", f"{TITLE}, Table {n}", partial(power_table, n)) for n in PROGRAMMES),
        Table("whole_4", f"{TITLE}, Table 4", capped_table),
        Table(
            "whole_a1",
            f"{TITLE}, Table A1",
            partial(simulation_table, "k0", "k1", "m0", "m1", "Power", "Simulated power"),
            simulated="Simulated power",
        ),
        Table(
            "whole_a2",
            f"{TITLE}, Table A2",
            partial(simulation_table, "k0", "k1", "k1 / k0", "Simulated size"),
            simulated="Simulated size",
        ),
        *(Table(f"whole_b{n}", f"{TITLE}, Table B{n}", partial(cost_table, n)) for n in PROGRAMMES),
        Table("whole_footnotes", f"{TITLE}, footnotes 19 and 20", footnotes, simulated="Simulated size"),
    ],
    {"whole_figure_1": power_by_icc},
)
