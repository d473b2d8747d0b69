"""The start and the objectives of Optimal.sample's annealer, by searching on the paper's equations."""

import numpy as np
from scipy import optimize, stats

from .judging import Values, require_equal
from .two_arm import SIZES, Scenario, scenarios

MOST = 1e12  # Clusters, as the end of a bracket.


def check_start(inputs: Values, ours: Values) -> None:
    expected = [_start(scenario) for scenario in scenarios(inputs)]
    require_equal("scenario", ours["scenario"], np.arange(len(expected)) + 1)
    for name, column in zip(("m.ic", "k.ic"), np.transpose(expected), strict=True):
        require_equal(name, ours[name], column)


def _start(scenario: Scenario) -> tuple[float, float]:
    v = scenario.inputs
    m = np.sqrt((v["f0"] + v["f1"]) / (v["v0"] + v["v1"]) * (1 / v["rho"] - 1))

    def design(k: float) -> Values:
        return {"k0": k, "k1": k, "m0": m, "m1": m}

    if v["model"] == "MP":
        return m, v["C"] / scenario.cost(design(1))
    signal = stats.norm.isf(v["alpha"] / 2) + stats.norm.ppf(v["beta"])  # R's start never uses the t.
    return m, scenario.variance(design(1)) * (signal / v["delta"]) ** 2


def check_objective(function: str, inputs: Values, ours: Values) -> None:
    value_of = _cost if function == "total.costs.nA" else _minus_power
    require_equal("value", ours["value"], np.ravel([value_of(each) for each in scenarios(inputs)]))


def _design(scenario: Scenario, k0: float) -> Values:
    x = scenario.inputs["x"]
    return {"k0": k0} | dict(zip(scenario.bounded, x.values() if isinstance(x, dict) else x, strict=True))


def _cost(scenario: Scenario) -> float | list[float]:
    v = scenario.inputs
    standardized = Scenario(v | {"sigma": 1})

    def excess(k0: float) -> float:
        return float(v["kappa"] * standardized.variance(_design(scenario, k0)) / v["delta"] ** 2 - 1)

    if excess(1) >= 0 > excess(MOST):
        return scenario.cost(_design(scenario, optimize.brentq(excess, 1, MOST, maxiter=500)))
    rows = np.transpose([np.atleast_1d(v["initial_cond"][f"{name}.ic"]) for name in SIZES])
    free = Scenario(v | {"optimal": 0})
    return [100 * free.cost(dict(zip(SIZES, row, strict=True))) for row in rows]


def _minus_power(scenario: Scenario) -> float:
    v = scenario.inputs
    if scenario.cost(_design(scenario, 1)) > v["C"]:
        return 0.0
    k0 = optimize.brentq(lambda k0: scenario.cost(_design(scenario, k0)) - v["C"], 1, MOST)
    beyond = v["delta"] / scenario.variance(_design(scenario, k0)) ** 0.5 - v["t_a"]
    # The normal objective takes the wrong tail, and we return R's number.
    return -float(stats.t.cdf(beyond, v["df"]) if "df" in v else stats.norm.sf(beyond))
