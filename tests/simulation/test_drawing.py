"""Simulated trials have the moments assumed."""

import numpy as np
import pytest
from scipy import stats

from optimal_sample import Binary, Continuous, Rate
from optimal_sample import multi_period as mp
from optimal_sample.simulation import inference
from optimal_sample.simulation.clusters import Clusters
from optimal_sample.simulation.least_squares import sample_of
from optimal_sample.simulation.trials import population_of
from optimal_sample.trial.levels import Level
from optimal_sample.trial.schedule import one_period
from tests.simulation.trials import following, point, trial_of


def means_of(trial, design, effect=0, runs=1500):
    population = population_of(Clusters.of(trial, point(*design), np.float64(effect)))
    means = population.draw(np.random.default_rng(1), runs).means
    return means.reshape(-1, means.shape[-1])


@pytest.mark.parametrize("icc", [0, 0.3, 0.9])
def test_the_total_variance_does_not_change_with_the_icc(icc):
    means = means_of(trial_of(Continuous(sd=3, icc=icc)), (50, 50, 1), runs=2000)
    assert means.var() == pytest.approx(9, rel=0.015)


@pytest.mark.parametrize("statistic", [inference.cr1, inference.cr2, inference.cluster_means])
def test_drawing_each_arms_statistics_is_as_good_as_drawing_each_cluster(statistic):
    trial = trial_of(Continuous(sd1=2, icc=0.1), own_sizes=True)
    clusters, rng = Clusters.of(trial, point(9, 3, 4, 12), np.float64(0.5)), np.random.default_rng(1)
    population = population_of(clusters)
    assert population.for_sums_of_squares() is not population
    short, full = (
        statistic(sample_of(rng, clusters, each.draw(rng, 50_000)))[0]
        for each in (population.for_sums_of_squares(), population)
    )
    assert stats.ks_2samp(short, full).pvalue > 0.01


@pytest.mark.parametrize(
    ("outcome", "between", "within"),
    [
        (Continuous(sd=2, icc=0.2), 0.8, 3.2),
        (Binary(p0=0.15, icc=0.2), 0.2 * 0.1275, 0.8 * 0.1275),
        (Rate(rate0=2, cv=0.5, time=0.5, dispersion=3), 1, 12),
    ],
    ids=repr,
)
def test_periods_have_the_covariances_assumed(outcome, between, within):
    levels = Level("cluster", autocorrelation=0.8, decays=True), Level("unit", autocorrelation=0.4)
    means = means_of(trial_of(outcome, levels, following(mp.stepped_wedge(2))), (50, 50, 6))
    expected = between * 0.8 ** np.arange(3) + within / 6 * np.array([1, 0.4, 0.4])
    assert np.cov(means.T)[0] == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(("outcome", "variance"), [(Continuous(sd=2), 4), (Binary(p0=0.3), 0.21)], ids=repr)
def test_each_of_three_levels_adds_its_variance(outcome, variance):
    levels = Level("clinic", 0.1), Level("doctor", 0.2), Level("patient", 0.7)
    means = means_of(trial_of(outcome, levels), (50, 50, 4, 5))
    assert means.var() == pytest.approx(variance * (0.1 + 0.2 / 4 + 0.7 / 20), rel=0.02)


@pytest.mark.parametrize(("outcome", "variance"), [(Continuous(), 1), (Binary(p0=0.5), 0.25)], ids=repr)
def test_a_sites_arms_share_its_level_but_not_its_effect(outcome, variance):
    levels = Level("site", 0.1, effect_sd=0.08), Level("patient", 0.9)
    trial = trial_of(outcome, levels, one_period(2, within_clusters=True), randomized=1)
    between, within = 0.1 * variance, 0.9 * variance
    expected = between + np.diag([within / 10, within / 30 + 0.08**2])
    assert np.cov(means_of(trial, (100, 10, 30)).T) == pytest.approx(expected, rel=0.03)


def test_a_partial_dose_is_a_share_of_the_log_ratio():
    levels = Level("cluster", autocorrelation=0.8), Level("unit")
    trial = trial_of(Rate(rate0=2, cv=0.2, scale="rate-ratio"), levels, following(((0, 0.5, 1), (0, 0, 0))))
    assert means_of(trial, (50, 0, 10), effect=6).mean(0) == pytest.approx([2, 4, 8], rel=0.01)
