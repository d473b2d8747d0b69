"""Simulation against the formulas, and the tests' real sizes. parity/ checks the statistics against R."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from optimal_sample import Analysis, Binary, Continuous, Design, evaluate, from_pilot, simulate
from optimal_sample.simulation import inference

RUNS = 8000
DESIGN = Design(k0=110, k1=90, m0=8, m1=12)
LOPSIDED = Design(k0=227, k1=18, m0=4, m1=12)


def close_to(share, runs=RUNS):
    return pytest.approx(share, abs=4 * (share * (1 - share) / runs) ** 0.5)


OUTCOMES = {
    "continuous": Continuous(effect=0.16, icc=0.1),
    "negative effect": Continuous(effect=-1.6, sd=10, icc=0.1),
    "unequal variances": Continuous(effect=0.2, sd1=1.6, icc=0.1),
    "covariates": Continuous(effect=0.12, icc=0.1, r2_cluster=0.6, r2_unit=0.3, covariates=2),
    "difference": Continuous(effect=0.16, icc=0.1, baseline="difference", r_cluster=0.8, r_unit=0.3),
    "lagged": Continuous(effect=0.13, icc=0.1, baseline="lagged", r=0.6),
    "lagged at two levels": Continuous(effect=0.13, icc=0.1, baseline="lagged", r_cluster=0.9, r_unit=0.2),
    "unequal sizes": Continuous(effect=0.22, icc=0.2, size_cv=0.6),
    "attrition": Continuous(effect=0.2, icc=0.1, attrition=0.3, cluster_attrition=0.2),
    "take-up": Continuous(effect=0.25, icc=0.1, take_up=0.75, contamination=0.1),
    "binary": Binary(p0=0.3, effect=0.07, icc=0.05),
    "pooled": Binary(p0=0.1, effect=0.05, icc=0.05, pooled=True),
    "discrete covariate": Binary(p0=[0.1, 0.6], effect=[0.04, 0.08], shares=[0.5, 0.5], icc=0.05),
}


@pytest.mark.parametrize("name", OUTCOMES)
def test_every_outcome_agrees_with_its_formula(name):
    result = simulate(OUTCOMES[name], DESIGN, runs=RUNS, seed=1)
    assert 0.5 < result.formula_power < 0.85
    assert result.power == close_to(result.formula_power)


@pytest.mark.parametrize("sides", [1, 2])
def test_cluster_means_follow_the_noncentral_t_even_with_four_clusters(sides):
    analysis = Analysis("noncentral-t", sides=sides)
    result = simulate(
        Continuous(effect=-0.9, icc=0.1),
        Design(4, 4, 9, 9),
        test="means",
        analysis=analysis,
        size=True,
        seed=1,
    )
    assert (result.power, result.size) == (close_to(result.formula_power), close_to(0.05))


def test_individuals_can_be_randomized():
    result = simulate(Continuous(effect=0.5), Design(64, 64), seed=1)
    assert result.power == close_to(0.8014)


def test_listed_sizes_agree_with_their_coefficient_of_variation():
    sizes = np.tile([2, 18], 50)
    result = simulate(
        Continuous(effect=0.24, icc=0.2), Design(100, 100), cluster_sizes=(sizes, sizes), seed=1
    )
    assert result.power == close_to(
        evaluate(Continuous(effect=0.24, icc=0.2, size_cv=0.8), Design(100, 100, 10, 10)).power
    )


def test_cr1_over_rejects_in_a_lopsided_design_and_cr2_does_not():
    outcome = Continuous(effect=0.25, icc=0.05)
    cr1, cr2 = (
        simulate(outcome, LOPSIDED, runs=40_000, test=test, size=True, seed=1) for test in ("cr1", "cr2")
    )
    assert cr1.size == close_to(0.067, 40_000)
    assert "rejects a true null more often" in cr1.summary()
    assert cr2.size == close_to(0.05, 40_000)
    assert cr2.power == close_to(evaluate(outcome, LOPSIDED, analysis=Analysis("welch")).power)


@pytest.mark.parametrize(
    ("test", "advice"),
    [("cr1", "the wild bootstrap hold"), ("means", "both arms' cluster means one variance")],
)
def test_a_test_that_rejects_too_often_gets_its_own_advice(test, advice):
    result = simulate(
        Continuous(effect=0.5, sd1=2, icc=0.1), Design(40, 6, 8, 8), test=test, size=True, seed=1
    )
    assert advice in " ".join(result.summary().split())


def test_the_wild_bootstrap_holds_its_level_with_few_clusters():
    cr1, wild = (
        simulate(
            Continuous(effect=0.6, icc=0.1), Design(6, 6, 10, 10), runs=RUNS, test=test, size=True, seed=1
        )
        for test in ("cr1", "wild")
    )
    assert wild.size == close_to(0.05)
    assert wild.size < cr1.size


def test_wild_statistics_equal_those_of_refitting_each_draw():
    rng = np.random.default_rng(1)
    x = np.column_stack([np.arange(12) < 5, np.ones(12), rng.normal(size=12)])
    means, sizes, signs = rng.normal(size=12), rng.integers(2, 9, 12) * 1.0, rng.choice([-1.0, 1.0], (20, 12))
    root = sizes**0.5
    fitted = x[:, 1:] @ np.linalg.lstsq(x[:, 1:] * root[:, None], means * root)[0]
    refitted, _ = inference.cr1(inference.Sample(fitted + signs * (means - fitted), sizes[None], x[None]))
    assert inference.wild_statistics(inference.Sample(means[None], sizes[None], x[None]), signs[None])[
        0
    ] == pytest.approx(refitted)


def test_resampled_pilot_clusters_give_the_power_of_their_own_variance():
    rng, ids = np.random.default_rng(1), np.repeat(np.arange(400), 12)
    data = pd.DataFrame({"id": ids, "y": 0.4 * rng.normal(size=400)[ids] + rng.exponential(size=len(ids))})
    pilot = from_pilot(data, outcome="y", cluster="id")
    design = Design(60, 60, 5, 12)
    result = simulate(Continuous(effect=0.25), design, pilot=pilot, runs=RUNS, seed=1)
    assert result.power == close_to(evaluate(pilot.outcome(0.25), design).power)


class TestSeveralOutcomes:
    outcome, design = Continuous(effect=0.25, icc=0.1), Design(40, 40, 10, 10)

    def run(self, count, **options):
        return simulate([self.outcome] * count, self.design, runs=3000, seed=1, **options)

    def test_holm_on_independent_outcomes_follows_from_single_tests(self):
        loose, strict = (
            evaluate(self.outcome, self.design, analysis=Analysis("noncentral-t", alpha=alpha)).power
            for alpha in (0.05, 0.025)
        )
        result = self.run(2, correlation=0, test="means")
        both = loose**2 - (loose - strict) ** 2
        assert (result.power_any, result.power_all) == (
            close_to(1 - (1 - strict) ** 2, 3000),
            close_to(both, 3000),
        )
        assert result.power.mean() == close_to(strict + (loose - strict) * strict, 3000)

    def test_romano_wolf_holds_its_level_and_gains_from_correlation(self):
        holm, stepdown = (
            self.run(4, correlation=0.9, stepdown=name, bootstraps=199, size=True)
            for name in ("holm", "romano-wolf")
        )
        assert stepdown.size == close_to(0.05, 3000)
        assert holm.size < 0.04
        assert stepdown.power_any > holm.power_any + 0.03


def test_the_interval_is_clopper_and_pearsons():
    result = simulate(OUTCOMES["continuous"], DESIGN, runs=200, seed=1)
    assert result.interval == pytest.approx(
        tuple(stats.binomtest(round(200 * result.power), 200).proportion_ci())
    )
