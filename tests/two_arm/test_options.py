"""Every option away from its default at once, against formulas written out here."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    Costs,
    Design,
    evaluate,
    max_power,
    min_cost,
    r,
    sweep,
)

K, M = np.array([31, 24]), np.array([9, 14])
DESIGN, COSTS = Design(*K, *M), {"f0": 70, "f1": 450, "v0": 3, "v1": 11}
SHARED = {
    "icc": 0.12,
    "covariates": 3,
    "take_up": 0.85,
    "cluster_take_up": 0.9,
    "contamination": 0.15,
    "attrition": 0.1,
    "cluster_attrition": 0.05,
    "size_cv": 0.4,
}
SCORES = SHARED | {"effect": -1.3, "sd": 2.5, "sd1": 3.1, "r2_cluster": 0.45, "r2_unit": 0.2}
OUTCOMES = {
    "difference": SCORES | {"baseline": "difference", "r_cluster": 0.8, "r_unit": 0.35},
    "lagged": SCORES | {"baseline": "lagged", "r": 0.6},
    "binary": SHARED | {"p0": 0.15, "effect": 0.25},
    "pooled": SHARED | {"p0": 0.15, "effect": 0.25, "pooled": True},
    "covariate": SHARED | {"p0": [0.1, 0.4], "effect": [0.3, 0.2], "shares": [0.3, 0.7]},
}
ANALYSIS = {"test": "noncentral-t", "alpha": 0.08, "sides": 1, "q": 4, "outcomes": 2, "correction": "sidak"}


def variances_of_arm_means(between, within):
    lost = SHARED["attrition"]
    of_a_cluster = between * (1 + SHARED["size_cv"] ** 2) + (within + lost * between) / (M * (1 - lost))
    return of_a_cluster / (K * (1 - SHARED["cluster_attrition"]))


def expected(options):
    """The standard error, degrees of freedom and power."""
    icc, reached = options["icc"], np.array([options["contamination"], options["take_up"]])
    shares = np.array(options.get("shares", [1]))
    difference = abs(np.atleast_1d(options["effect"]) @ shares) * (reached[1] - reached[0]) * 0.9
    # A tenth of the treatment clusters fare like controls, which adds variance between clusters.
    declining = np.array([0, 0.9 * 0.1 * (np.atleast_1d(options["effect"]) * 0.7) ** 2 @ shares])
    if "p0" in options:
        rates = np.array(options["p0"]) + np.outer(reached, options["effect"])
        total = rates * (1 - rates) @ shares
        total[1], rates[1] = 0.1 * total[0] + 0.9 * total[1], 0.1 * rates[0] + 0.9 * rates[1]
        left = 1, 1
    else:
        total = np.array([options["sd"], options["sd1"]]) ** 2
        lagged = options["baseline"] == "lagged"
        by_baseline = [1 - 0.6**2] * 2 if lagged else [2 * (1 - 0.8), 2 * (1 - 0.35)]
        left = by_baseline * (1 - np.array([options["r2_cluster"], options["r2_unit"]]))
    by_arm = variances_of_arm_means(total * icc * left[0] + declining, total * (1 - icc) * left[1])
    error = by_arm.sum() ** 0.5
    df = K.sum() * 0.95 - 4 - 3 - (options.get("baseline") == "lagged")
    critical = stats.t.isf(1 - 0.92**0.5, df)
    if options.get("pooled"):
        rate = np.average(rates[:, 0], weights=K * M)
        pooled = rate * (1 - rate)
        critical *= (by_arm * pooled / (rates * (1 - rates))[:, 0]).sum() ** 0.5 / error
    return error, df, stats.nct.sf(critical, df, difference / error)


@pytest.mark.parametrize("name", OUTCOMES)
def test_a_call_and_its_flat_form(name):
    options = OUTCOMES[name]
    outcome = Binary(**options) if "p0" in options else Continuous(**options)
    plan = evaluate(outcome, DESIGN, costs=Costs(**COSTS), analysis=Analysis(**ANALYSIS))
    assert (plan.standard_error, plan.df, plan.power) == pytest.approx(expected(options), rel=1e-9)
    assert plan.cost == 31 * (70 + 3 * 9) + 24 * (450 + 11 * 14)
    row = sweep(evaluate, k0=31, k1=24, m0=9, m1=14, **options, **COSTS, **ANALYSIS).iloc[0]
    assert (row.power, row.cost) == (plan.power, plan.cost)


@pytest.mark.parametrize("kind", [Continuous, Binary, Analysis])
def test_no_option_is_left_out_above(kind):
    in_test_health_outcomes = {"icc1", "strata", "matched", "scale", "hypothesis", "margin", "better"}
    in_test_protocol_words = {"p1", "risk_ratio", "odds_ratio", "cv"}
    covered = set(ANALYSIS).union(*OUTCOMES.values(), in_test_health_outcomes, in_test_protocol_words)
    assert {field.name for field in dataclasses.fields(kind)} <= covered


@pytest.mark.parametrize(
    ("mode", "equal"), [("CLUST-IND", None), ("CONST-IND", "size"), ("CONST-CLUST", "clusters")]
)
def test_the_native_calls_agree_with_the_r_names(mode, equal):
    outcome, analysis = Continuous(effect=0.7, sd=2.5, icc=0.12), Analysis(alpha=0.08, q=3)
    in_r = {"delta": 0.7, "sigma": 2.5, "rho": 0.12, "alpha": 0.08, "q": 3, "optimal_s": mode} | COSTS
    options = {"analysis": analysis, "equal": equal}
    pairs = [
        (max_power(outcome, Costs(**COSTS), budget=2e4, **options), r.maxpower_opt(C=2e4, **in_r)),
        (min_cost(outcome, Costs(**COSTS), power=0.9, **options), r.mincost_opt(beta=0.9, **in_r)),
    ]
    for plan, frame in pairs:
        names = frame.index[-5:]
        assert [getattr(plan, name) for name in names] == pytest.approx(frame.loc[names, 0].tolist())
