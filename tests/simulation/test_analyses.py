"""Each analysis against a plain version of itself, or against the formula that it should follow."""

import numpy as np
import pytest
from scipy import linalg, optimize

from optimal_sample import Analysis, Binary, Continuous, Survival
from optimal_sample import multi_period as mp
from optimal_sample.simulation.hotelling import hotelling_df
from optimal_sample.simulation.real_power import by_formula, cautious
from optimal_sample.simulation.running import Running
from optimal_sample.simulation.trials import experiment
from optimal_sample.trial.claims import WaldTest
from optimal_sample.trial.levels import Level
from optimal_sample.trial.power import assess
from optimal_sample.trial.schedule import Schedule, one_period
from optimal_sample.wording.analysis import sentences
from tests.simulation.trials import following, point, trial_of

OVER_TIME = Level("cluster", autocorrelation=0.7), Level("unit")
THREE_LEVELS = Level("clinic", 0.05), Level("doctor", 0.1), Level("patient", 0.85)
ALIKE_SITES = Level("site", 0.1), Level("patient", 0.9)
SITES = Level("site", 0.1, effect_sd=0.05), Level("patient", 0.9)


def fitted_by_reml(y, x, shape):
    root = linalg.cholesky(shape, lower=True)
    white_x, white_y = linalg.solve(root, x), linalg.solve(root, y)
    slopes, squares, *_ = np.linalg.lstsq(white_x, white_y)
    gram, df = white_x.T @ white_x, len(y) - x.shape[1]
    deviance = 2 * np.log(np.diag(root)).sum() + np.linalg.slogdet(gram)[1] + df * np.log(squares[0])
    return deviance, slopes[-1], (squares[0] / df * np.linalg.inv(gram)[-1, -1]) ** 0.5


def test_the_fit_is_that_of_maximising_the_restricted_likelihood():
    pattern = mp.stepped_wedge(3, transition=1)
    trial = trial_of(Continuous(icc=0.1), OVER_TIME, following(pattern))
    trials = experiment(trial, point(4, 3, 5, 20), np.float64(0.3))
    means = trials.population.draw(np.random.default_rng(2), 5).means
    cells = np.repeat(np.array(pattern, float), [4, 3, 5], axis=0)
    cluster, period = np.nonzero(~np.isnan(cells))
    x = np.column_stack([np.eye(5)[period], cells[cluster, period]])

    def fit(ratio, y):
        return fitted_by_reml(y, x, np.eye(len(y)) + ratio * np.equal.outer(cluster, cluster))

    for y, (estimate,), (error,) in zip(means[:, cluster, period], *trials.model.fit(means)[:2], strict=True):
        best = optimize.minimize_scalar(lambda ratio, y=y: fit(ratio, y)[0], bounds=(0, 50))
        # The grid's step allows this much.
        assert estimate == pytest.approx(fit(best.x, y)[1], abs=0.05 * error)
        # Kenward and Roger's correction can only add to the plain error, and adds little with 12 clusters.
        assert 0.99 < error / fit(best.x, y)[2] < 1.06


def test_under_decay_the_models_errors_are_those_of_the_formula():
    levels = Level("cluster", autocorrelation=0.8, decays=True), Level("unit")
    trial = trial_of(Continuous(icc=0.2), levels, following(mp.parallel(3, 4)))
    design, effect = point(100, 100, 50), np.float64(0.1)
    trials = experiment(trial, design, effect)
    _, errors, _ = trials.model.fit(trials.population.draw(np.random.default_rng(1), 100).means)
    assert errors.mean() == pytest.approx(assess(trial, design, effect).standard_error, rel=0.02)


def test_the_corrected_wald_test_of_one_mechanism_is_the_t_test_on_its_differences():
    schedule = Schedule(((0,), (1,)), ((1, 0),))
    trial = trial_of(
        Continuous(), ALIKE_SITES, schedule, claim=WaldTest("direct", 1), randomized=1, own_sizes=True
    )
    paired = trial_of(Continuous(), ALIKE_SITES, schedule, randomized=1)
    effect = np.float64(0.9)
    exact = by_formula(paired, point(4, 10, 10), effect)
    result = Running(runs=20_000, seed=1, workers=1, size=True).of(
        experiment(trial, point(4, 10, 10), effect)
    )
    assert (result.power, result.size) == (pytest.approx(exact, abs=0.012), pytest.approx(0.05, abs=0.005))
    design, effect = point(10, 10, 10), np.float64(0.4)
    assert by_formula(trial, design, effect) == pytest.approx(by_formula(paired, design, effect), abs=1e-6)


def test_hotellings_df_for_one_contrast_are_welchs():
    parts, clusters = np.array([2.0, 5.0]), np.array([4, 9])
    welch = parts.sum() ** 2 / (parts**2 / (clusters - 1)).sum()
    assert hotelling_df(parts[:, None, None], clusters) == pytest.approx(welch)


@pytest.mark.parametrize(
    ("trial", "design", "effect"),
    [
        (trial_of(Binary(p0=0.3), THREE_LEVELS), (60, 60, 3, 6), 0.08),
        (
            trial_of(Binary(p0=0.4), SITES, one_period(2, within_clusters=True), randomized=1),
            (60, 8, 8),
            0.08,
        ),
        (
            trial_of(Continuous(), SITES, one_period(3, within_clusters=True), randomized=1),
            (40, 9, 6, 6),
            0.2,
        ),
        (
            trial_of(Continuous(icc=0.1), OVER_TIME, following(((0, 1, 1), (0, 0, 2), (0, 0, 0), (0, 2, 2)))),
            (25, 25, 25, 0, 10),
            0.3,
        ),
    ],
    ids=["yes or no in three levels", "yes or no in sites", "three arms in sites", "three arms over time"],
)
def test_mixed_features_agree_with_the_formula(trial, design, effect):
    design, effect = point(*design), np.float64(effect)
    result = Running(runs=6000, seed=1, workers=1, size=True).of(experiment(trial, design, effect))
    assert 0.4 < result.power < 0.9
    assert result.power == pytest.approx(assess(cautious(trial), design, effect).power, abs=0.025)
    assert result.size < 1.2 * 0.05 * len(trial.claim)


def test_survival_over_time_is_not_simulated():
    outcome = Survival(survival0=0.5, icc=0.1)
    trial, design = trial_of(outcome, OVER_TIME, following(mp.parallel(1, 1))), point(200, 200, 10)
    assert experiment(trial, design, np.float64(0.7)) is None
    assert by_formula(trial, design, np.float64(0.7)) is None


def test_the_cautious_formula_is_nearer_to_the_real_power():
    levels = (THREE_LEVELS[0]._replace(r2=0.5), *THREE_LEVELS[1:])
    trial = trial_of(Continuous(), levels, analysis=Analysis("normal"))
    design, effect = point(70, 14, 3, 6), np.float64(0.25)
    real = by_formula(trial, design, effect)
    assert assess(cautious(trial), design, effect).power == pytest.approx(real, abs=0.005)
    assert assess(trial, design, effect).power > real + 0.03


def test_the_analysis_is_told_in_the_levels_own_names():
    trial = trial_of(Continuous(), [level._replace(r2=0.3) for level in THREE_LEVELS])
    (sentence,) = sentences(trial, point(20, 20, 3, 6), np.float64(0.3))
    assert (
        "1 clinic-level covariate, the doctor-level covariates and the patient-level covariates" in sentence
    )
