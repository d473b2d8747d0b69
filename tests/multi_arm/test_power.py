"""The power of a given design, against R, other integrators and simulation."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

from optimal_sample import Analysis, Binary, Continuous, Rate, Survival, multi_arm, simulate
from optimal_sample.multi_arm import Design
from optimal_sample.simulation.stepdown import holm
from tests.peers import peer

EXACT = Analysis("noncentral-t")


def evaluated(case, test, **options):
    analysis = Analysis(test, alpha=case.alpha, sides=case.sides)
    options |= {"effects": case.effects, "correction": case.correction.removesuffix("_bonferroni")}
    return multi_arm.evaluate(
        Continuous(icc=case.icc), Design(case.clusters, case.m), analysis=analysis, **options
    )


@pytest.mark.parametrize(
    ("name", "test", "within"),
    [
        ("B1", "normal", 1e-3),
        ("B4", "normal", 1e-3),
        ("B6", "noncentral-t", 1e-5),
        ("B8", "noncentral-t", 1e-5),
    ],
)
def test_each_any_and_all(name, test, within):
    """The tolerance is that of the peer's own random integration."""
    case, expected = peer(name)
    plan = evaluated(case, test)
    assert [*plan.powers, plan.power_any, plan.power_all] == pytest.approx(
        [*expected.power_each, expected.power_any, expected.power_all], abs=within
    )
    assert plan.power == min(plan.powers)
    assert evaluated(case, test, goal="any").power == pytest.approx(plan.power_any)
    assert evaluated(case, test, goal="all").power == pytest.approx(plan.power_all)


@pytest.mark.parametrize(("name", "within"), [("B6", 2e-5), ("B8", 2e-5), ("B9", 2e-3)])
def test_dunnetts_critical_value(name, within):
    case, expected = peer(name)
    plan = evaluated(case, "noncentral-t")
    assert (plan.critical_value, plan.df) == pytest.approx((expected.critical, case.df), abs=within)


@pytest.mark.parametrize(("name", "lost"), [("B10", 4), ("B11", 3)])
def test_factorials(name, lost):
    case, expected = peer(name)
    plan = multi_arm.evaluate(
        Continuous(icc=case.icc),
        Design(case.clusters_per_cell, case.m),
        effects=np.ravel(case.cell_means)[1:],
        factorial="averaged",
        interaction=lost == 4,
        analysis=EXACT.changed(q=lost),
    )
    wanted = [expected.power_columns, expected.power_rows, getattr(expected, "power_interaction", None)]
    assert plan.powers == pytest.approx(wanted[: len(plan.powers)], abs=5e-5)


def test_pumps_three_statistics():
    case, expected = peer("B12")
    trial = Continuous(icc=case.icc), Design(case.clusters_per_arm, case.m)
    options = {"effects": case.effects, "analysis": Analysis(q=120 - case.df)}
    plan = multi_arm.evaluate(*trial, correction="holm", **options)
    assert (np.mean(plan.powers), plan.power_any) == pytest.approx(
        (expected.power_mean, expected.power_any), abs=3e-3
    )
    # PUMP's complete power is uncorrected.
    assert multi_arm.evaluate(*trial, **options).power_all == pytest.approx(expected.power_all, abs=3e-3)


def test_a_factorial_says_which_effect_it_gave():
    averaged, alone = (
        multi_arm.evaluate(Continuous(icc=0.1), Design(20, 15), effects=[0.2, 0.3], factorial=kind)
        for kind in ("averaged", "pure-control")
    )
    assert alone.standard_error**2 == pytest.approx(2 * averaged.standard_error**2)
    assert averaged.effects == (0.2, 0.3, 0.5)
    assert "A, averaged over B" in str(averaged)
    assert "against pure control" in alone.comparisons[0]
    hazards = multi_arm.evaluate(
        Survival(survival0=0.5), Design(200), arms=8, effects=[0.9, 0.8, 0.5], factorial="averaged"
    )
    assert hazards.effects[-1] == pytest.approx(0.36)


@pytest.mark.parametrize("k", [[2, 2, 2], [2, 400, 900], [3, 4, 5, 6], [12] * 8, [30, 20, 20, 20], [90] * 8])
def test_quadrature_against_fine_grids(k):
    k = np.array(k)
    effects, df = np.linspace(2, 3.5, len(k) - 1) * np.sqrt(1 / k[0] + 1 / k[1:]), k.sum() - len(k)
    plan = multi_arm.evaluate(Continuous(), Design(k), effects=effects, correction="dunnett", analysis=EXACT)
    # Plain sums over fine grids, in the control's error and the normal score of the chi-square.
    control, scores = np.linspace(-7, 7, 701), np.linspace(-6, 6, 121)
    scales = np.sqrt(stats.chi2.ppf(stats.norm.cdf(scores), df) / df)
    reach = plan.critical_value * scales[:, None, None] * plan.standard_errors

    def failing(effects):
        centres = control[:, None] / k[0] ** 0.5 - effects
        return special.ndtr((centres + reach) * k[1:] ** 0.5) - special.ndtr((centres - reach) * k[1:] ** 0.5)

    real, weights = failing(effects), np.outer(stats.norm.pdf(scores), stats.norm.pdf(control))
    events = 1 - real.prod(-1), (1 - real).prod(-1), 1 - failing(0).prod(-1)
    exact = [np.average(each, weights=weights) for each in events]
    assert [plan.power_any, plan.power_all, 0.05] == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize(
    ("k", "test", "in_r"),
    [
        ([40, 50, 70], "normal", 0.9585902),
        ([40, 50, 70], "noncentral-t", 0.9562408),
        ([10, 200, 30], "normal", 0.6854815),
        ([10, 200, 30], "noncentral-t", 0.6815040),
    ],
)
def test_every_pair_against_mvtnorm(k, test, in_r):
    """From pmvnorm and pmvt in mvtnorm 1.1-3, to 2e-7. The three differences have a singular distribution."""
    plan = multi_arm.evaluate(
        Continuous(), Design(k), effects=[0.3, 0.7], compare="pairs", analysis=Analysis(test)
    )
    assert plan.power_any == pytest.approx(in_r, abs=1e-6)


CONTRASTS = {
    "five with the control": [[-1, *row] for row in np.eye(5)],
    "two chained": [[-1, 1, 0], [0, -1, 1]],
    "every pair": [[-1, 1, 0], [-1, 0, 1], [0, -1, 1]],
    "mixed": [[-1, 0.5, 0.5, 0], [0, 1, -1, 0], [-1, -1, 1, 1]],
}


@pytest.mark.parametrize(("name", "sides"), list(itertools.product(CONTRASTS, (1, 2))))
def test_holm_against_drawn_statistics(name, sides):
    matrix, rng, runs = np.array(CONTRASTS[name]), np.random.default_rng(1), 200_000
    k, means = (
        np.array([9, 5, 7, 6, 8, 4])[: matrix.shape[1]],
        np.array([0, 1.5, 0.7, 1.9, -1.2, 1])[: matrix.shape[1]],
    )
    options = {"contrasts": matrix, "correction": "holm", "analysis": EXACT.changed(sides=sides)}
    plan = multi_arm.evaluate(Continuous(), Design(k), effects=means[1:], **options)
    df = k.sum() - len(k)
    scale = np.sqrt(rng.chisquare(df, (runs, 1)) / df * (matrix**2 @ (1 / k)))
    t = rng.normal(means, k**-0.5, (runs, len(k))) @ matrix.T / scale
    found = holm(sides * stats.t.sf(abs(t) if sides == 2 else t * np.sign(matrix @ means), df), 0.05)
    assert [*plan.powers, plan.power_any, plan.power_all] == pytest.approx(
        [*found.mean(0), found.any(1).mean(), found.all(1).mean()], abs=0.004
    )


def test_equivalence_for_all_against_drawn_statistics():
    rng, k, effects = np.random.default_rng(2), np.array([14, 9, 9]), np.array([0.1, -0.2])
    analysis = Analysis("noncentral-t", sides=1, hypothesis="equivalence", margin=1.3)
    plan = multi_arm.evaluate(Continuous(), Design(k), effects=effects, correction="holm", analysis=analysis)
    means = rng.normal([0, *effects], k**-0.5, (200_000, 3))
    errors = np.sqrt(rng.chisquare(29, (200_000, 1)) / 29 * (1 / 14 + 1 / 9))
    found = holm(stats.t.sf((1.3 - abs(means[:, 1:] - means[:, :1])) / errors, 29), 0.05)
    assert [*plan.powers, plan.power_all] == pytest.approx([*found.mean(0), found.all(1).mean()], abs=0.004)


@pytest.mark.parametrize("correction", ["bonferroni", "holm", "dunnett"])
@pytest.mark.parametrize(
    ("outcome", "effects"),
    [
        (Continuous(icc=0.1, icc1=0.2), [0.4, 0.35, 0.4]),
        (Binary(p0=0.3, icc=0.05, scale="odds-ratio"), [0.15, 0.15]),
        (Rate(rate0=0.5, cv=0.2, strata=4), [-0.17, -0.2]),
        (Survival(survival0=0.5, icc=0.03), [0.65, 0.6]),
    ],
)
@pytest.mark.slow
def test_simulated_trials_hold_the_family_wise_error(outcome, effects, correction):
    design = Design([36] + [24] * len(effects), [10] + [16] * len(effects))
    plan = multi_arm.evaluate(
        outcome, design, effects=effects, correction=correction, analysis=Analysis("welch")
    )
    result = simulate(plan, runs=15_000, seed=1, size=True)
    assert 0.035 < result.size < 0.058
    assert result.power == pytest.approx(plan.realistic_power, abs=0.025)
    assert [*result.powers, result.power_any, result.power_all] == pytest.approx(
        [*plan.powers, plan.power_any, plan.power_all], abs=0.035
    )


def test_scenarios_broadcast():
    options = {"effects": [0.3, 0.25], "correction": "dunnett", "goal": "all"}
    many = multi_arm.evaluate(Continuous(icc=[0.02, 0.2]), Design([[[20], [200]], 15, 18], 20), **options)
    for (row, k0), (column, icc) in itertools.product(enumerate([20, 200]), enumerate([0.02, 0.2])):
        one = multi_arm.evaluate(Continuous(icc=icc), Design([k0, 15, 18], 20), **options)
        assert (many.power[row, column], many.powers[1][row, column]) == pytest.approx(
            (one.power, one.powers[1])
        )
