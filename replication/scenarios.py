"""The ten trials that both editions of More Powerful Cluster Randomized Control Trials plan."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optimal_sample import Continuous, Costs, Plan

from .comparison import PUBLISHED

SCENARIOS = pd.read_csv(PUBLISHED / "scenarios.csv", index_col="label")
PROGRAMMES = {"1": "School grant", "2": "Cash transfer", "3": "Graduation"}


class Scenario(NamedTuple):
    outcome: Continuous
    costs: Costs
    budget: Any


def scenario(rows: Any) -> Scenario:
    """Of one row's label, or of several."""
    columns = {name: np.asarray(SCENARIOS[name][rows]) for name in SCENARIOS.columns}
    outcome = Continuous(effect=columns["effect"], sd=columns["sd"], icc=columns["icc"])
    costs = Costs(f0=columns["f0"], f1=columns["f1"], v0=columns["v0"], v1=columns["v1"])
    return Scenario(outcome, costs, columns["budget"])


def programme(number: str) -> Scenario:
    return scenario(SCENARIOS.index.str.startswith(PROGRAMMES[number]))


def sizes_of(plan: Plan, prefix: str = "") -> dict[str, Any]:
    return {prefix + name: getattr(plan, name) for name in ("k0", "k1", "m0", "m1")}


def in_columns(rows: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(rows).T.rename(columns=lambda position: f"({position + 1})")
