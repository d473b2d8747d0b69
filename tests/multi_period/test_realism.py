"""Simulated trials have the moments assumed, and are analysed by REML."""

import pytest

from optimal_sample import Analysis, Continuous, simulate
from optimal_sample import multi_period as mp


def test_with_few_clusters_the_default_test_is_safe_and_the_normal_test_is_not():
    design, options = mp.Design(mp.stepped_wedge(4), 3, 50), {"correlation": mp.Correlation(cluster=0.8)}
    normal = mp.evaluate(Continuous(icc=0.05), design, analysis=Analysis("normal"), **options)
    assert (
        normal.realistic_power < normal.power - 0.02 and "takes the variances as known" in normal.cautions[0]
    )
    plan = mp.evaluate(Continuous(effect=normal.effect, icc=0.05), design, **options)
    result = simulate(plan, runs=20_000, seed=1, size=True)
    assert result.size == pytest.approx(0.05, abs=0.006)
    assert result.power > plan.power and not plan.cautions


@pytest.mark.parametrize(
    "options",
    [
        {"estimator": "ancova"},
        {"estimator": "difference"},
        {"by_exposure": True},
        {"effect_sd": 0.3},
        {"skip_periods": True},
        {"analysis": Analysis(hypothesis="equivalence", margin=0.6)},
        {"analysis": Analysis(sides=1)},
    ],
    ids=str,
)
def test_with_many_clusters_trials_agree_with_the_formula(options):
    correlation = mp.Correlation(cluster=0.7, unit=0.5, unit_decays=True)
    outcome, costs = Continuous(effect=-0.3, icc=0.1), mp.Costs(f=100, v0=10, v1=10)
    plan = mp.min_cost(
        outcome,
        costs,
        pattern=mp.parallel(2, 2),
        correlation=correlation,
        bounds={"size": 3},
        whole=True,
        **options,
    )
    assert simulate(plan, runs=5000, seed=3).power == pytest.approx(plan.power, abs=0.025)


def test_a_correlation_of_one_gets_a_caution():
    design = mp.Design(mp.stepped_wedge(4), 5, 20)
    plan = mp.evaluate(Continuous(effect=0.25, icc=0.05), design, correlation=mp.Correlation(cluster=1))
    assert any("flatters" in caution for caution in plan.cautions)
