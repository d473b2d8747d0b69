"""A trial's questions, at the command line and in Python."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from optimal_sample import Arm, InfeasibleError, Level, Schedule, Trial, sweep, write_report, write_table
from optimal_sample.cli import main
from tests.cases import EXAMPLES

WEDGE, DISTRICTS = "wedge-with-doctors.toml", "three-arms-within-districts.toml"


@pytest.fixture(autouse=True)
def among_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def rows(line):
    return json.loads(run(f"{line} --format json").stdout)


def test_a_row_has_the_counts_that_fix_its_design():
    (found,) = rows(f"min-cost {DISTRICTS} --set village.count= --set household.count=")
    fixed = " ".join(f"--set '{name}.count={count}'" for name, count in found["counts"].items())
    (again,) = rows(f"evaluate {DISTRICTS} {fixed}")
    assert found["power"] >= 0.8 and found["counts"]["district"] == 20
    for key in ("power", "powers", "standard_errors", "cost", "df", "counts"):
        assert again[key] == found[key]


def test_set_sweeps_and_plots():
    found = rows(f"evaluate {DISTRICTS} --set village.icc=0.01,0.03,0.05 --plot icc.png")
    trial = Trial.read(DISTRICTS)
    assert [row["power"] for row in found] == pytest.approx(
        [trial.set({"village.icc": icc}).evaluate().power for icc in (0.01, 0.03, 0.05)]
    )
    assert Path("icc.png").stat().st_size > 1000


def test_arrays_sweeps_and_scenario_files_agree():
    trial, counts = Trial.read(WEDGE), [30, 50, 77]
    at_once = trial.set({"patient.count": np.array(counts)}).evaluate().power
    Path("sizes.csv").write_text("patient.count\n30\n50\n77\n", encoding="utf-8")
    assert [row["power"] for row in rows(f"evaluate {WEDGE} --scenarios sizes.csv")] == pytest.approx(at_once)
    assert list(sweep(trial.evaluate, **{"patient.count": counts})["power"]) == pytest.approx(at_once)


def test_a_table_of_results_reads_back_as_scenarios():
    run(f"evaluate {DISTRICTS} --set village.icc=0.01,0.05 --output results.csv")
    again = rows(f"evaluate {DISTRICTS} --scenarios results.csv")
    first = rows(f"evaluate {DISTRICTS} --set village.icc=0.01,0.05")
    assert [row["power"] for row in again] == [row["power"] for row in first]


def test_flags_override_the_files_goal():
    assert rows("max-power school-grant.toml --budget 50000")[0]["cost"] <= 50_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--set clinic.ic=0.1", "Did you mean icc"),
        ("--set ward.icc=0.1", "not a value of this trial"),
        ("--set clinic.icc", "has no value"),
        ("--icc 0.1", "Use --set"),
        ("--set patient.count=", "patient.count is not fixed"),
    ],
)
def test_a_mistaken_option(options, message):
    assert message in run(f"evaluate {WEDGE} {options}", status=2).output


def test_a_size_is_solved_for_at_any_level():
    trial = Trial.read(WEDGE)
    doctors = trial.set({"doctor.count": None}).sample_size(0.85).counts["doctor"]
    powers = trial.set({"doctor.count": np.array([doctors - 1, doctors])}).evaluate().power
    assert powers[0] < 0.85 <= powers[1]


def test_a_power_out_of_reach_is_told_in_the_trials_words():
    trial = Trial.read("school-grant.toml").set({"school.count": 10})
    with pytest.raises(InfeasibleError, match=r"No number of pupils .* with 10 schools: .* Add schools"):
        trial.sample_size()


def test_a_joint_test_over_time_can_empty_a_sequence():
    trial = Trial(
        arms=[Arm("usual care"), Arm("calls", effect=0.3), Arm("visits", effect=0.6)],
        levels=[
            Level("clinic", icc=0.04, autocorrelation=0.5, cost=2000),
            Level("patient", cost=8, count=20),
        ],
        schedule=Schedule(steps=4),
        analysis={"correction": "holm", "test": "noncentral-t"},
    )
    plan = trial.min_cost()
    assert plan.power >= 0.8 and 0 in plan.counts["clinic"]
    assert plan.cost < plan.compare().same_power.cost


def test_names_stay_text_in_pages_latex_and_spreadsheets():
    trial = Trial(
        arms=[Arm("=1+1"), Arm("<script>alert(1)</script>", effect=0.3)],
        levels=[Level("=A1 & <b>", icc=0.05, cost=100), Level("100%_{x}$", cost=5)],
    )
    plan = trial.min_cost()
    write_report(plan, "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert "<script>" not in plan._repr_html_()
    write_table(plan, "plan.xlsx")
    cells = [cell for row in openpyxl.load_workbook("plan.xlsx").active for cell in row]
    assert any("=A1" in str(cell.value) for cell in cells) and all(cell.data_type != "f" for cell in cells)
    write_table(plan, "plan.tex")
    assert r"100\%\_\{x\}\$" in Path("plan.tex").read_text(encoding="utf-8")


def test_a_report_carries_a_file_that_gives_its_design():
    run("min-cost --effect 0.3 --icc 0.1 --f0 100 --f1 400 --v0 5 --v1 5 --report a.html --output a.toml")
    assert "icc = 0.1" in Path("a.html").read_text(encoding="utf-8")
    (ours,), (theirs,) = (
        rows("min-cost a.toml"),
        rows("min-cost --effect 0.3 --icc 0.1 --f0 100 --f1 400 --v0 5 --v1 5 --whole"),
    )
    assert ours["counts"]["cluster"] == [theirs["k0"], theirs["k1"]]
