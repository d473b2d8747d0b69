"""A quick slice of the calibration study, with one plan of each kind, and checks on its own parts."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import linalg

import calibration
from calibration import judging
from calibration.plans import KINDS, case
from calibration.run import main
from calibration.trials.fitting import cr2
from optimal_sample import InfeasibleError, simulate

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
    assert result.cautioned or not result.is_short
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
    modules = "arms, nested, periods, two_arm, two_stage"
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


def test_each_target_can_be_missed():
    good = judging.Result(0, "", "", 0.8, 0.8, 0.8, 0.004, False, "", "")
    flaws = [{"printed": 0.83}, {"realistic": 0.83}, {"cautioned": True}]
    met = [[each.met for each in judging.targets([good, good._replace(**flaw)])] for flaw in flaws]
    assert met == (np.eye(3) == 0).tolist()


def test_the_command_writes_a_page(tmp_path):
    CliRunner().invoke(
        main,
        ["--plans", "2", "--runs", "200", "--workers", "1", "--output", tmp_path],
        catch_exceptions=False,
    )
    assert {path.name for path in tmp_path.iterdir()} == {"README.md", "calibration.svg", "plans.csv"}
    assert "2 plans, of 2 kinds" in (tmp_path / "README.md").read_text(encoding="utf-8")
