"""A quick slice of the calibration study, with one plan of each kind, and checks on its own parts."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import linalg, stats

import calibration
from calibration import judging, mixes
from calibration.plans import KINDS, case
from calibration.run import main
from calibration.trials.analyses import LOG, linearised
from calibration.trials.fitting import cr2
from calibration.trials.outcomes import outcomes
from calibration.trials.protocol import Protocol
from calibration.trials.reml import Parts, Reml
from calibration.trials.roster import Roster
from optimal_sample import InfeasibleError, Trial, simulate

QUICK_STEP = 15  # One kind in this many runs by default.
EACH_KIND = pytest.mark.parametrize(
    "number",
    [
        pytest.param(number, id=kind.args[0], marks=[pytest.mark.slow] if number % QUICK_STEP else [])
        for number, kind in enumerate(KINDS)
    ],
)


@EACH_KIND
def test_one_plan_of_each_kind(number):
    result = judging.judge(number, seed=2, runs=3000)
    assert not [rule.name for rule in judging.RULES if rule.covers(result) and rule.is_broken(result)]
    assert result.realistic == pytest.approx(result.simulated, abs=judging.FAR + 2 * result.error)


@EACH_KIND
def test_simulating_a_plan_gives_its_real_power_and_holds_the_level(number):
    plan = case(2, number).plan
    if plan.realistic_power == 0:  # A normal test can choose a design that leaves the real one no df.
        with pytest.raises(InfeasibleError, match="No simulated trial could be tested"):
            simulate(plan, runs=100)
        return
    result = simulate(plan, runs=6000, seed=1, size=True, workers=1)
    assert result.power == pytest.approx(plan.realistic_power, abs=0.03)
    # At a margin, poor take-up truly favours a false claim, and the plan must say so.
    diluted = any(caution.startswith("Poor take-up") for caution in plan.cautions)
    assert diluted or result.size_interval[0] < 1.5 * result._alpha


def test_the_trials_import_nothing_from_the_library():
    modules = "arms, mixes, nested, periods, two_arm, two_stage"
    code = f"import sys; from calibration.trials import {modules}; print(*sys.modules)"
    folder = Path(calibration.__file__).parents[1]
    loaded = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=True
    )
    assert "calibration.trials.nested" in loaded.stdout and "optimal_sample" not in loaded.stdout.split()


@pytest.mark.parametrize("sizes", [[3, 1, 4, 2, 5, 3, 2], [1] * 9])
def test_cr2_against_its_definition(sizes):
    rng, cluster = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    x = np.column_stack([cluster % 2, np.ones(len(cluster)), rng.normal(size=len(cluster))])
    y, solver = rng.normal(size=len(cluster)), np.linalg.pinv(x)
    annihilator, rows = np.eye(len(x)) - x @ solver, []
    for members in cluster == np.arange(len(sizes))[:, None]:
        adjustment = np.linalg.inv(linalg.sqrtm(annihilator[members][:, members]))
        rows.append(solver[0, members] @ adjustment @ annihilator[members])
    gram = np.array(rows) @ np.transpose(rows)
    found = cr2(y[None], np.array(sizes), *x.T).slope
    assert found.t[0] == pytest.approx(solver[0] @ y / np.linalg.norm(rows @ y))
    assert found.df == pytest.approx(np.trace(gram) ** 2 / (gram**2).sum())


def test_kenward_roger_is_the_exact_t_test_where_there_is_one():
    """In a balanced parallel trial, it compares the clusters' means."""
    doses = np.array([[0.0] * 3, [1.0] * 3])
    regressors = np.dstack([doses, np.tile(np.eye(3), (2, 1, 1))])
    model = Reml(regressors, doses, np.array([4, 4]), Parts(True, False, False), np.eye(1))
    rng = np.random.default_rng(0)
    means = 3 * rng.normal(size=(5, 8, 1)) + rng.normal(size=(5, 8, 3))
    found, exact = model.fit(means), stats.ttest_ind(means[:, 4:].mean(2), means[:, :4].mean(2), axis=1)
    assert found.df == pytest.approx(6)
    assert (found.values / found.errors)[:, 0] == pytest.approx(exact.statistic, rel=0.04)


def test_kenward_roger_against_its_definition_with_periods_skipped():
    doses = np.array([[0, 1, np.nan, 1], [np.nan, 0, 1, 1], [0, 0, 0, np.nan]])
    counts, parts = np.array([2, 3, 2]), Parts(False, True, True)
    regressors = np.dstack([np.nan_to_num(doses), np.tile(np.eye(4), (3, 1, 1))])
    model, point = Reml(regressors, doses, counts, parts, np.eye(1)), 2500
    cluster, period = np.nonzero(~np.isnan(np.repeat(doses, counts, axis=0)))
    x = np.repeat(regressors, counts, axis=0)[cluster, period]

    def covariance(noise, decaying, effect, rate):
        lasting = decaying * rate ** abs(period - period[:, None]) + effect * np.outer(x[:, 0], x[:, 0])
        return noise * np.eye(len(x)) + lasting * (cluster == cluster[:, None])

    at = np.r_[1, model.grid[point, 1:]]
    derivatives = [(covariance(*at + step) - covariance(*at - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    inverse = np.linalg.inv(covariance(*at))
    phi = np.linalg.inv(x.T @ inverse @ x)
    weights, projection = inverse @ x @ phi[0], inverse - inverse @ x @ phi @ x.T @ inverse
    w = np.linalg.inv(
        [[np.trace(projection @ a @ projection @ b) / 2 for a in derivatives] for b in derivatives]
    )
    moved = np.array(derivatives) @ weights
    variance = phi[0, 0] + 2 * (w * (moved @ projection @ moved.T)).sum()
    df = 2 * phi[0, 0] ** 2 / (moved @ weights @ w @ moved @ weights)
    assert np.ravel(model.kenward_roger(point)) == pytest.approx([variance, df], rel=1e-5)


def test_estimating_equations_are_solved_where_full_steps_swing():
    """One outlying cell has most of the events. The second trial has none, and so no solution."""
    covariate = np.array([-6, -1, -0.5, 0, 0.5, 1, 6.0])
    columns = np.column_stack([np.ones(7), covariate])
    means = np.array([[0.5, 0, 0.01, 0, 0, 0, 0.2], [0] * 7])[..., None]
    with np.errstate(all="ignore"):
        found = linearised(
            LOG, means, np.ones((7, 1), bool), lambda each: columns @ np.linalg.pinv(columns) @ each
        )
    fitted = np.exp(columns @ np.linalg.pinv(columns) @ found[0])
    assert columns.T @ (means[0] / fitted - 1) == pytest.approx(0, abs=1e-3 * (covariate**2).sum())
    assert np.isnan(found[1]).all()


ARMS = [{"name": "control"}, {"name": "treated", "effect": 0.0}]


def nested(way, clinic, doctor, **patient):
    return [
        {"name": "clinic", way: clinic, "autocorrelation": 0.6, "decays": True},
        {"name": "doctor", way: doctor, "autocorrelation": 0.5},
        {"name": "patient", **patient},
    ]


def generated(stated, counts):
    """Along trials, each level's units and periods."""
    protocol = Protocol(stated, counts)
    values = outcomes(Roster(np.random.default_rng(0), protocol))
    return values.reshape(len(values), sum(counts[0]), *counts[1:], protocol.periods)


@pytest.mark.parametrize(
    ("outcome", "levels", "variances"),
    [
        ({}, nested("icc", 0.2, 0.3, autocorrelation=0.4), [0.2, 0.3, 0.5]),
        (
            {"kind": "yes-or-no", "p0": 0.2},
            nested("icc", 0.15, 0.1, autocorrelation=0.4),
            [0.024, 0.016, 0.12],
        ),
        ({"kind": "rate", "rate0": 2, "dispersion": 1.5}, nested("cv", 0.4, 0.5), [0.64, 1, 3]),
    ],
    ids=["continuous", "yes-or-no", "rate"],
)
def test_combined_trials_have_the_stated_variances_and_correlations(outcome, levels, variances):
    stated = {"arms": ARMS, "levels": levels, "outcome": outcome, "schedule": {"followups": 2}}
    values = generated(stated, [[300, 300], 2, 2])
    values = (values - values.mean((0, 1, 2, 3))) / np.sqrt(sum(variances))
    first = values[:, :, 0, 0, :1]
    # With a patient of another doctor, another patient of the same doctor, and the same patient.
    found = [
        (first * values[:, :, doctor, patient]).mean((0, 1)) for doctor, patient in [(1, 0), (0, 1), (0, 0)]
    ]
    lasting = levels[-1].get("autocorrelation", 0)
    by_lag = np.array([[1, 0.6, 0.36], [1, 0.5, 0.5], [1, lasting, lasting]])
    expected = np.cumsum(by_lag * np.c_[variances], axis=0) / sum(variances)
    assert np.array(found) == pytest.approx(expected, abs=0.03)


def test_effects_and_slopes_vary_as_stated():
    clinic = {"name": "clinic", "icc": 0.5, "autocorrelation": 1, "effect_sd": 0.4, "slope_sd": 0.3}
    stated = {
        "arms": [ARMS[0], ARMS[1] | {"effect": 0.25}],
        "levels": [clinic, {"name": "patient"}],
        "schedule": {"times": [0, 2], "growth": True},
    }
    control, treated = np.split(np.diff(generated(stated, [[500, 500], 10]).mean(2)), 2, axis=1)
    assert treated.mean() - control.mean() == pytest.approx(0.5, abs=0.04)
    assert [control.var(), treated.var()] == pytest.approx([0.1 + 0.36, 0.1 + 0.36 + 0.64], rel=0.05)


CLINIC = {"name": "clinic", "icc": 0.1, "autocorrelation": 0.7, "count": [9, 9]}
PATIENT = {"name": "patient", "count": 6}
SITES = {"levels": [CLINIC | {"count": 12}, PATIENT | {"count": [5, 5]}], "randomize": "patient"}


@pytest.mark.parametrize(
    ("analysis", "options"),
    [
        ("least squares", {"analysis": {"hypothesis": "non-inferiority", "margin": 0.1}}),
        ("linear mixed model", {"schedule": {"steps": 2}}),
        ("t test", SITES),
        ("estimating equations", {"subgroup": {"share": 0.5, "difference": 0.9}}),
    ],
)
def test_a_combined_trial_is_judged_with_and_without_its_effect(analysis, options):
    arms = [ARMS[0], ARMS[1] | {"effect": 0.5}]
    stated = {"arms": arms, "levels": [CLINIC, PATIENT], "outcome": {"kind": "continuous"}, "analysis": {}}
    stated |= options
    drawn = mixes.case_of("by hand", stated, Trial(**stated).evaluate())
    result = judging.judged(0, drawn, np.random.default_rng(0), runs=2000)
    assert analysis in drawn.trials.methods.text
    assert result.simulated == pytest.approx(result.realistic, abs=0.04)
    assert result.false_positives == pytest.approx(result.alpha, abs=0.02)


GOOD = judging.Result(
    0, "", "", 0.8, 0.8, 0.8, 0.004, False, "", "", 0.05, 0.05, 0.002, 0.05, False, False, runs=100
)


def test_each_target_can_be_missed():
    flaws = [
        {"printed": 0.83},
        {"printed": 0.83, "cautioned": True, "family": mixes.FAMILY},
        {"false_positives": 0.075},
        {"realistic": 0.83},
        {"cautioned": True},
    ]
    met = [[each.met for each in judging.targets([GOOD, GOOD._replace(**flaw)])] for flaw in flaws]
    assert met == (np.eye(5) == 0).tolist()


@pytest.mark.parametrize(
    ("flaw", "runs"),
    [
        ({"printed": 0.83}, 400),
        ({"printed": 0.83, "cautioned": True}, 100),
        ({"false_positives": 0.075}, 400),
        ({"false_positives": 0.073}, 100),
        ({"false_positives": 0.075, "level_cautioned": True}, 100),
    ],
)
def test_only_a_plan_that_fails_is_run_again(monkeypatch, flaw, runs):
    monkeypatch.setattr(judging, "case", lambda seed, number: None)
    monkeypatch.setattr(judging, "judged", lambda number, drawn, rng, runs: GOOD._replace(runs=runs, **flaw))
    assert judging.judge(0, seed=1, runs=100).runs == runs


def test_the_command_writes_a_page(tmp_path):
    CliRunner().invoke(
        main,
        ["--plans", "2", "--runs", "200", "--workers", "1", "--output", tmp_path],
        catch_exceptions=False,
    )
    assert {path.name for path in tmp_path.iterdir()} == {"README.md", "calibration.svg", "plans.csv"}
    assert "2 plans, of 2 kinds" in (tmp_path / "README.md").read_text(encoding="utf-8")
