"""Our side of the checks against general R packages. references.R holds the functions of the same names."""

from typing import Any

import numpy as np
import pandas as pd

from optimal_sample import from_pilot

# The simulator's statistics have no public name, because users see only its rejection rates.
from optimal_sample.simulation import inference

PACKAGE_OF = {
    "robust.tests": "estimatr",
    "sandwich.tests": "clubSandwich",
    "mixed.model": "lme4",
    "one.way": "lme4",
}


def _sample(data: pd.DataFrame, covariate: bool) -> inference.Sample:
    means = data.groupby("id").mean().assign(one=1.0)
    regressors = means[["treated", "one", "x"][: 2 + covariate]].to_numpy()
    return inference.Sample(
        means.y.to_numpy()[None], data.groupby("id").size().to_numpy().astype(float)[None], regressors[None]
    )


def robust_tests(data: pd.DataFrame, covariate: bool) -> dict[str, Any]:
    tests = {"cr1": inference.cr1, "cr2": inference.cr2, "means": inference.cluster_means}
    return {name: np.ravel(test(_sample(data, covariate))) for name, test in tests.items()}


def sandwich_tests(data: pd.DataFrame, covariate: bool) -> dict[str, Any]:
    return {name: value for name, value in robust_tests(data, covariate).items() if name != "means"}


def one_way(data: pd.DataFrame) -> dict[str, float]:
    """Weights, even equal ones, ask for the analysis of variance in place of REML."""
    pilot = from_pilot(data.assign(weight=1), outcome="y", cluster="id", weights="weight")
    return {"sd": pilot.sd, "icc": pilot.icc}


def mixed_model(data: pd.DataFrame) -> dict[str, float]:
    pilot = from_pilot(data, outcome="y", cluster="id", covariates=["x"])
    return {name: getattr(pilot, name) for name in ("sd", "icc", "r2_cluster", "r2_unit")}
