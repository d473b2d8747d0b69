"""Simulated trials have the moments assumed, and are analysed by REML."""

import numpy as np
import pytest
from scipy import linalg, optimize

from optimal_sample import Analysis, Binary, Continuous, Rate, simulate
from optimal_sample import multi_period as mp


def experiment(plan):
    answer = plan._answer
    return answer.request.study.experiment(answer.design, answer.effect)


@pytest.mark.parametrize(
    ("outcome", "between", "within"),
    [
        (Continuous(effect=0, sd=2, icc=0.2), 0.8, 3.2),
        (Binary(p0=0.15, effect=0, icc=0.2), 0.2 * 0.1275, 0.8 * 0.1275),
        (Rate(rate0=2, effect=0, cv=0.5, time=0.5, dispersion=3), 1, 12),
    ],
    ids=repr,
)
def test_the_data_have_the_covariances_assumed(outcome, between, within):
    correlation = mp.Correlation(cluster=0.8, cluster_decays=True, unit=0.4)
    plan = mp.evaluate(outcome, mp.Design(mp.stepped_wedge(2), 50, 6), correlation=correlation)
    means = experiment(plan).clusters.draw(np.random.default_rng(1), 1500).reshape(-1, 3)
    expected = between * 0.8 ** np.arange(3) + within / 6 * np.array([1, 0.4, 0.4])
    assert np.cov(means.T)[0] == pytest.approx(expected, rel=0.04)


def test_the_fit_is_that_of_maximising_the_restricted_likelihood():
    design = mp.Design(mp.stepped_wedge(3, transition=1), [4, 3, 5], 20)
    trials = experiment(
        mp.evaluate(Continuous(effect=0.3, icc=0.1), design, correlation=mp.Correlation(cluster=0.7))
    )
    means = trials.clusters.draw(np.random.default_rng(2), 5)
    cells = np.repeat(np.array(design.pattern, float), [4, 3, 5], axis=0)
    cluster, period = np.nonzero(~np.isnan(cells))
    x = np.column_stack([np.eye(5)[period], cells[cluster, period]])

    def fit(ratio, y):
        root = linalg.cholesky(np.eye(len(y)) + ratio * np.equal.outer(cluster, cluster), lower=True)
        white_x, white_y = linalg.solve(root, x), linalg.solve(root, y)
        slopes, squares, *_ = np.linalg.lstsq(white_x, white_y)
        gram, df = white_x.T @ white_x, len(y) - 6
        deviance = 2 * np.log(np.diag(root)).sum() + np.linalg.slogdet(gram)[1] + df * np.log(squares[0])
        return deviance, slopes[-1], (squares[0] / df * np.linalg.inv(gram)[-1, -1]) ** 0.5

    for y, estimate, error in zip(means[:, cluster, period], *trials._model.fit(means), strict=True):
        best = optimize.minimize_scalar(lambda ratio, y=y: fit(ratio, y)[0], bounds=(0, 50))
        # The grid's step allows this much.
        assert estimate == pytest.approx(fit(best.x, y)[1], abs=0.05 * error)
        assert error == pytest.approx(fit(best.x, y)[2], rel=0.01)


def test_with_few_clusters_the_default_test_is_safe_and_the_normal_test_is_not():
    design, options = mp.Design(mp.stepped_wedge(4), 3, 50), {"correlation": mp.Correlation(cluster=0.8)}
    normal = mp.evaluate(Continuous(icc=0.05), design, analysis=Analysis("normal"), **options)
    assert normal.realistic_power < 0.75 and "takes the variances as known" in normal.cautions[0]
    plan = mp.evaluate(Continuous(effect=normal.effect, icc=0.05), design, **options)
    result = simulate(plan, runs=20_000, seed=1, size=True)
    assert result.size < 0.05 and result.power == pytest.approx(plan.power, abs=0.02) and not plan.cautions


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
