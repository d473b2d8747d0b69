"""Each outcome against the guide's own formula, and against other software's published answers."""

import numpy as np
import pytest
from scipy import stats

from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    Costs,
    Design,
    InfeasibleError,
    InvalidInputError,
    evaluate,
    max_power,
    min_cost,
    min_effect,
    sample_size,
)
from tests.cases import SCHOOL, sizes

EXACT, NORMAL, ONE_TAIL = (
    Analysis("noncentral-t"),
    Analysis("normal"),
    Analysis("normal", alpha=0.025, sides=1),
)
Z_ALPHA, Z_POWER = stats.norm.ppf([0.975, 0.8])
Z2 = (Z_ALPHA + Z_POWER) ** 2


def test_outside_checks():
    stata = sample_size(Continuous(effect=1.1, sd=3.67, icc=0.025), m=20, analysis=NORMAL)
    assert stata.k0 == pytest.approx(12.887, abs=5e-4)
    webpower = Continuous(effect=0.6, icc=0.1)
    assert evaluate(webpower, Design(5, 5, 20, 20), analysis=EXACT).power == pytest.approx(
        0.5901684, abs=5e-8
    )
    assert evaluate(webpower, Design(5, 5, 1e12, 1e12), analysis=EXACT).power == pytest.approx(
        0.748, abs=5e-4
    )
    with pytest.raises(InfeasibleError, match=r"with 5 clusters per arm: the limit is 75%\. Add clusters"):
        sample_size(webpower, k=5, analysis=EXACT)
    assert sample_size(Continuous(effect=0.5), analysis=EXACT).k1 == pytest.approx(63.766, abs=5e-4)
    assert evaluate(Continuous(effect=[1, 1e15]), Design(200, 200), analysis=EXACT).power == pytest.approx(1)
    huge = evaluate(Continuous(icc=0.589), Design(3, 3, 166_667, 166_667), analysis=EXACT)
    assert huge.detectable_effect == pytest.approx(2.357, abs=5e-4)


def test_sample_size_solves_for_what_is_left_out():
    outcome = Continuous(effect=0.3, icc=0.05)
    per_cluster = (1 + 19 * 0.05) / 20
    k1 = Z2 * per_cluster / (0.09 - Z2 * per_cluster / 30)  # eq. 8
    assert sample_size(outcome, m=20, k0=30, analysis=ONE_TAIL).k1 == pytest.approx(k1)
    m1 = Z2 * 0.95 / 25 / (0.09 - Z2 * (1 + 39 * 0.05) / (20 * 25))  # eq. 10
    assert sample_size(outcome, k=25, m0=20, analysis=ONE_TAIL).m1 == pytest.approx(m1)
    assert sample_size(outcome, k=sample_size(outcome, m=20).k0).m0 == pytest.approx(20)
    uneven = sample_size(outcome, k0=40, k1=15)
    assert uneven.m0 == uneven.m1
    assert evaluate(outcome, uneven.design).power == pytest.approx(0.8)
    assert sizes(sample_size(Continuous(effect=50, icc=0.05), m=20)) == (2, 2, 20, 20)


@pytest.mark.parametrize(
    ("given", "message"),
    [({}, "Give the cluster size"), ({"k": 9, "m": 9}, "Nothing is left"), ({"m": 9, "m0": 3}, "not both")],
)
def test_sample_size_needs_one_kind_of_unknown(given, message):
    with pytest.raises(InvalidInputError, match=message):
        sample_size(SCHOOL[0], **given)


def test_best_split_of_individuals():
    outcome = Continuous(effect=0.5, sd1=3)
    plan = sample_size(outcome, equal=None)
    assert plan.k1 / plan.k0 == pytest.approx(3)
    plan = sample_size(outcome, equal=None, costs=Costs(f0=0, f1=0, v0=1, v1=4))
    assert plan.k1 / plan.k0 == pytest.approx(3 / 2)
    plan = sample_size(Binary(p0=0.1, effect=0.3), equal=None)
    assert plan.k1 / plan.k0 == pytest.approx(np.sqrt(0.24 / 0.09))


R = (20 * 0.1 * 0.8 + 0.9 * 0.4) / 2.9


@pytest.mark.parametrize(
    ("options", "inflation"),
    [
        ({"r2_cluster": 0.5, "r2_unit": 0.2}, 20 * 0.1 * 0.5 + 0.9 * 0.8),
        ({"baseline": "difference", "r": 0.7}, 2 * 0.3 * 2.9),
        ({"baseline": "lagged", "r": 0.7}, 0.51 * 2.9),
        ({"baseline": "difference", "r_cluster": 0.8, "r_unit": 0.4}, 2 * (1 - R) * 2.9),
        ({"baseline": "lagged", "r_cluster": 0.8, "r_unit": 0.4}, (1 - R**2) * 2.9),
        ({"take_up": 0.6, "contamination": 0.1}, 4 * 2.9),
        ({"size_cv": 0.5}, 1 + (1.25 * 20 - 1) * 0.1),
        ({"cluster_attrition": 0.2}, 2.9 / 0.8),
        ({"attrition": 0.25}, (1 + (20 - 1) * 0.75 * 0.1) / 0.75),
    ],
)
def test_variance_inflation(options, inflation):
    plan = sample_size(Continuous(effect=0.3, icc=0.1, **options), m=20, analysis=ONE_TAIL)
    assert plan.k0 * 20 == pytest.approx(2 * Z2 / 0.09 * inflation)


def test_covariates_a_lagged_outcome_and_lost_clusters_cost_degrees_of_freedom():
    outcome = Continuous(effect=0.3, icc=0.1, covariates=3, baseline="lagged", r=0.5, cluster_attrition=0.25)
    assert evaluate(outcome, Design(20, 20, 5, 5), analysis=EXACT).df == 30 - 2 - 3 - 1


def test_pooled_variance_formula():
    n = (Z_ALPHA * np.sqrt(2 * 0.35 * 0.65) + Z_POWER * np.sqrt(0.21 + 0.24)) ** 2 / 0.01
    assert sample_size(Binary(p0=0.3, effect=0.1, pooled=True), analysis=ONE_TAIL).k0 == pytest.approx(n)


def test_discrete_covariate_matches_the_guides_matrices():
    x, shares = np.array([0, 1, 4.0]), np.array([0.2, 0.5, 0.3])
    p0, effects, treated = np.array([0.1, 0.4, 0.6]), np.array([0.05, 0.1, 0.2]), 0.3
    w0, w1 = shares * p0 * (1 - p0), shares * (p0 + effects) * (1 - p0 - effects)
    both = treated * w1 + (1 - treated) * w0
    m1, m2, m3, m4, m5 = both.sum(), treated * w1.sum(), x @ both, treated * x @ w1, x**2 @ both
    g = np.array([(w1 - w0).sum(), w1.sum(), x @ (w1 - w0)])
    variance = g @ np.linalg.solve([[m1, m2, m3], [m2, m2, m4], [m3, m4, m5]], g) / 1000
    plan = evaluate(Binary(p0=p0, effect=effects, shares=shares), Design(700, 300))
    assert (plan.standard_error**2, plan.effect) == pytest.approx((variance, shares @ effects))


@pytest.mark.parametrize(
    ("correction", "alpha"),
    [("bonferroni", 0.05 / 3), ("sidak", 1 - 0.95 ** (1 / 3)), ("tukey", 1 - 0.95 ** (3**-0.5))],
)
def test_several_outcomes(correction, alpha):
    corrected = min_cost(*SCHOOL, analysis=Analysis(outcomes=3, correction=correction))
    assert corrected.cost == pytest.approx(min_cost(*SCHOOL, analysis=Analysis(alpha=alpha)).cost)


@pytest.mark.parametrize("direction", [0.01, -0.01])
def test_binary_min_effect_lets_the_variance_follow_the_effect(direction):
    plan = min_effect(
        Binary(p0=[0.3, 0.6], effect=direction, icc=0.05, take_up=0.8), SCHOOL[1], budget=60_000
    )
    assert np.all(np.sign(plan.effect) == np.sign(direction))
    check = max_power(
        Binary(p0=[0.3, 0.6], effect=plan.effect, icc=0.05, take_up=0.8), SCHOOL[1], budget=60_000
    )
    assert check.power == pytest.approx(0.8)


def test_a_binary_effect_that_cannot_exist_is_not_reported():
    with pytest.raises(InfeasibleError, match="No possible change"):
        min_effect(Binary(p0=0.5, icc=0.9), SCHOOL[1], budget=4000)
