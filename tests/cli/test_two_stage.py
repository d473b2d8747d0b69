"""The two-stage commands' own options."""

import json
import re

import numpy as np
import pytest
from scipy import stats

from optimal_sample import two_stage
from tests.cases import EXAMPLES
from tests.cli.test_commands import run

FILE = EXAMPLES / "two_stage.csv"
COLUMNS = {"outcome": "employed", "treated": "offered", "mechanism": "saturation", "cluster": "town"}
ANALYZE = f"two-stage analyze '{FILE}' " + " ".join(f"--{name} {value}" for name, value in COLUMNS.items())
PLAN = "two-stage plan --effect 0.1 --target spillover --treated 0.3,0.7 --size 20 --alpha 0.1 --power 0.9"
PILOT = f"--pilot '{FILE}' --columns {','.join(COLUMNS.values())}"


def test_a_plan_from_a_pilot():
    result = run(f"{PLAN} {PILOT} --rho 0.3 --format json")
    outcome = two_stage.analyze(FILE, **COLUMNS).outcome(effect=0.1)
    design = two_stage.Design(treated=[0.3, 0.7], size=20)
    plan = two_stage.sample_size(outcome, design, target="spillover", alpha=0.1, power=0.9, rho=0.3)
    assert json.loads(result.stdout)[0]["clusters"] == pytest.approx(plan.clusters)
    assert f"sd {outcome.sd:.4g} and icc {outcome.icc:.4g}" in result.stderr


@pytest.mark.parametrize("flags", [f"{PILOT} --icc 0.1", f"--pilot '{FILE}'", "--columns a,b,c,d"])
def test_a_pilot_needs_its_columns_and_no_rival_inputs(flags):
    assert "--pilot needs --columns" in run(f"{PLAN} {flags}", 2).stderr


def test_contrasts_of_the_users_own():
    weights = np.array([[1, 0, 0, 0, -1, 0], [0, 2, 0, -1, 0, -1]])
    flags = " ".join(f"--contrast={','.join(map(str, row))}" for row in weights)
    effects = two_stage.analyze(FILE, **COLUMNS)
    values = weights @ effects.means
    statistic = values @ np.linalg.solve(weights @ effects.covariance @ weights.T, values)
    expected = f"chi-square {statistic:.2f}, 2 df, p = {stats.chi2.sf(statistic, 2):.3g}"
    assert expected in run(f"{ANALYZE} {flags}").stdout
    assert expected in run(f"{ANALYZE} {flags} --format csv").stderr


def test_order_and_alpha():
    printed = run(f"{ANALYZE} --order 0.75,0.5,0.25 --alpha 0.2").stdout
    assert "80% interval" in printed
    assert re.search(r"Spillover on treated, 0.75 vs 0.5 +0.09306", printed)
