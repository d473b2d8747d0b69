"""The short help, the gallery's files, and the way from a shorthand to a trial file."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from optimal_sample import Trial
from optimal_sample.cli import main, other_flags
from optimal_sample.trial_file.description import homes_of
from optimal_sample.trial_file.gallery import GALLERY
from tests.cases import EXAMPLES
from tests.released.surface import flags

FLAGS = flags()
PLANNING = [name.removeprefix("optimal-sample ") for name, own in FLAGS.items() if "--help-all" in own]
SCREEN = 42  # Lines.


def run(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, terminal_width=80)


@pytest.mark.parametrize("name", PLANNING)
def test_the_help_fits_a_screen_and_the_rest_is_one_flag_away(name):
    short, whole = run(f"{name} --help").stdout, run(f"{name} --help-all").stdout
    assert len(short.splitlines()) <= SCREEN and "optimal-sample new" in short and "--help-all" in short
    assert "--scenarios" in whole and "--scenarios" not in short


@pytest.mark.parametrize("name", GALLERY)
def test_new_writes_a_file_that_its_advice_answers(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    advice = run(f"new {name}").stdout.splitlines()[-1]
    assert Path("trial.toml").read_text() == (EXAMPLES / f"{name}.toml").read_text()
    assert advice.split()[1] in Path("trial.toml").read_text().splitlines()[1]
    Path("trial.toml").write_text("mine")
    assert run(f"new {name}").exit_code == 2 and Path("trial.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("multi-period min-cost --attrition 0.1", "as attrition, under [[levels]]"),
        ("min-cost --steps=4", "as steps, under [schedule]"),
        ("multilevel evaluate --p0 0.3", "as p0, under [outcome]"),
        ("two-stage sample-size --r2-unit 0.3", "as r2, under [[levels]]"),
        ("sample-size --icc3 0.1", "as icc, under [[levels]]"),
        ("multi-arm min-cost --pooled", "two arms"),
        ("multi-period min-cost mine.toml", "optimal-sample min-cost mine.toml"),
        ("min-cost --atrition 0.1", "--attrition"),
    ],
)
def test_a_flag_that_a_command_lacks_points_to_where_it_belongs(line, advice):
    result = run(line)
    assert result.exit_code == 2 and advice in result.stderr


def test_the_advice_names_real_keys_and_real_flags():
    stems = {flag.lstrip("-").replace("-", "_") for own in FLAGS.values() for flag in own}
    stems |= {stem.rstrip("0123456789") for stem in stems}
    for key, own in other_flags.KEYS.items():
        assert homes_of(key) and set(own.split()) <= stems


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_trial_files_table_reads_back_with_its_design(ending, tmp_path):
    trial, table = shlex.quote(str(EXAMPLES / "villages.toml")), tmp_path / f"plans.{ending}"
    planned = run(f"sample-size {trial} --set village.icc=0.02,0.1 --format json --output {table}")
    again = run(f"evaluate {trial} --scenarios {table} --format json")
    assert again.stderr == ""
    for old, new in zip(json.loads(planned.stdout), json.loads(again.stdout), strict=True):
        assert (new["counts"], new["power"]) == (old["counts"], pytest.approx(old["power"]))


def test_none_is_a_trend_of_its_own():
    wedge, changes = EXAMPLES / "stepped-wedge.toml", {"ward.count": 8, "schedule.trend": "none"}
    settings = " ".join(f"--set {address}={value}" for address, value in changes.items())
    (row,) = json.loads(run(f"evaluate {shlex.quote(str(wedge))} {settings} --format json").stdout)
    trial = Trial.read(wedge).set(changes)
    assert row["power"] == trial.evaluate().power > trial.set({"schedule.trend": None}).evaluate().power
