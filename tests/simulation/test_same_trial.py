"""A trial has one analysis and one real power, however it is asked for."""

import pytest

from optimal_sample import Analysis, Binary, Continuous, Design, Rate, evaluate, multi_arm, simulate
from optimal_sample import multi_period as mp
from optimal_sample import multilevel as ml

T_TEST = Analysis("noncentral-t")
OVER_TIME = mp.Correlation(cluster=0.8)
OUTCOMES = [
    Rate(rate0=0.5, effect=-0.15, cv=0.25, scale="rate-ratio"),
    Binary(p0=0.05, effect=0.08, icc=0.1, scale="odds-ratio"),
    Binary(p0=0.3, effect=0.12, icc=0.05),
    Continuous(effect=0.4, icc=0.1, take_up=0.8),
]


def assert_alike(plan, other):
    assert other.realistic_power == pytest.approx(plan.realistic_power, abs=1e-9)
    first, second = (simulate(each, runs=2000, seed=1) for each in (plan, other))
    assert first.power == second.power


@pytest.mark.parametrize("outcome", OUTCOMES, ids=repr)
@pytest.mark.parametrize("k", [8, 40])
def test_one_period_is_two_arms(outcome, k):
    assert_alike(
        evaluate(outcome, Design(k, k, 10, 10), analysis=T_TEST),
        mp.evaluate(outcome, mp.Design(mp.parallel(0, 1), k, 10), correlation=OVER_TIME, analysis=T_TEST),
    )


@pytest.mark.parametrize("outcome", OUTCOMES, ids=repr)
def test_one_treatment_among_several_arms_is_two_arms(outcome):
    design = multi_arm.Design([30, 12], [8, 10])
    assert_alike(
        evaluate(outcome, Design(30, 12, 8, 10), analysis=T_TEST),
        multi_arm.evaluate(outcome.changed(effect=None), design, effects=[outcome.effect], analysis=T_TEST),
    )


@pytest.mark.parametrize(("r2_unit", "r2_cluster", "covariates"), [(0, 0, 0), (0.3, 0.5, 0), (0.3, 0.6, 5)])
def test_a_main_effect_in_two_levels_is_two_arms(r2_unit, r2_cluster, covariates):
    outcome = Continuous(effect=0.4, icc=0.2, r2_unit=r2_unit, r2_cluster=r2_cluster, covariates=covariates)
    main = ml.MainEffect(effect=0.4, icc=[0.2], r2=[r2_unit, r2_cluster], covariates=covariates)
    assert_alike(
        evaluate(outcome, Design(30, 10, 15, 15), analysis=T_TEST),
        ml.evaluate(main, ml.Design(sizes=[15], share=0.25, count=40)),
    )


@pytest.mark.parametrize("scale", ["difference", "odds-ratio"])
def test_ancova_on_one_baseline_is_a_lagged_outcome(scale):
    outcome = Binary(p0=0.1, effect=0.1, icc=0.1, scale=scale)
    lagged = evaluate(outcome.changed(baseline="lagged", r_cluster=0.8, r_unit=0), Design(30, 30, 10, 10))
    ancova = mp.evaluate(
        outcome, mp.Design(mp.parallel(1, 1), 30, 10), correlation=OVER_TIME, estimator="ancova"
    )
    first, second = (simulate(each, runs=20_000, seed=1).power for each in (lagged, ancova))
    assert first == pytest.approx(second, abs=0.015)
