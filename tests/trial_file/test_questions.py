"""A trial's questions, at the command line and in Python."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from optimal_sample import (
    Arm,
    InfeasibleError,
    InvalidInputError,
    Level,
    Schedule,
    Trial,
    sweep,
    write_report,
    write_table,
)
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
    # pandas may misread a float's last bit, and a power that near its target is reported as the target.
    np.testing.assert_array_max_ulp([row["power"] for row in again], [row["power"] for row in first], 1)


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


THERAPY = Trial(
    arms=[Arm("waiting list"), Arm("therapy", effect=0.5)],
    levels=[Level("group", icc=0.1, arms=["therapy"], cost=800), Level("child", count=8, cost=[50, 200])],
    analysis={"test": "welch"},
)


def test_an_arm_without_groups_is_told_and_counted_by_its_units():
    plan = THERAPY.min_cost()
    (no_groups, groups), (waiting, size) = plan.counts.values()
    assert no_groups == 0 and size == 8
    assert re.search(rf"Groups +0 +{groups}\n.*\n +Children +{waiting} +{8 * groups}\n", plan.summary())
    with pytest.raises(InvalidInputError, match=r"group\.count must be 0 for waiting list"):
        THERAPY.set({"group.count": [waiting, groups], "child.count": [1, 8]}).evaluate()


def test_set_can_add_a_subgroup():
    (found,) = rows(f"evaluate {WEDGE} --set subgroup.share=0.3 --set subgroup.difference=0.05")
    stated = Trial.read(WEDGE).changed(subgroup={"share": 0.3, "difference": 0.05})
    assert found["power"] == stated.evaluate().power


def test_a_margin_in_points_is_refused():
    options = "--set analysis.hypothesis=non-inferiority --set analysis.margin=7"
    assert "If you meant 7%, write 0.07" in run(f"evaluate {DISTRICTS} {options}", status=2).output


CLINICS = Trial(
    arms=[Arm("usual care"), Arm("coaching", effect=0.3)],
    levels=[Level("clinic", icc=0.05, count=30), Level("patient", count=20)],
)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"clinic.count": [10, 20], "clinic.allocation": [1, 1]}, "both share out the units"),
        ({"clinic.count": [10, 20], "clinic.equal": True}, "both share out the units"),
        ({"clinic.name": "Outcome"}, "which is a table's"),
        (
            {"randomize": "patient", "schedule.followups": 2, "clinic.retained": [[1, 0.9], [1, 0.5]]}
            | {"clinic.autocorrelation": 0.8, "patient.autocorrelation": 0.5},
            "takes one list",
        ),
        (
            {"clinic.link_variance": 0.2, "outcome.p0": 0.3, "coaching.odds_ratio": [1.5, 3]}
            | {"outcome.names": ["pain", "sleep"], "outcome.correlation": 0.3},
            "effects must be equal",
        ),
    ],
)
def test_keys_that_contradict_each_other_are_refused(values, message):
    with pytest.raises(InvalidInputError, match=message):
        CLINICS.set(values)


def test_a_level_that_every_arm_has_may_name_them_all():
    named = CLINICS.set({"clinic.arms": ["usual care", "coaching"]})
    assert named.evaluate().power == pytest.approx(CLINICS.evaluate().power, rel=1e-12)


def test_an_autocorrelation_with_one_period_gets_a_caution():
    (caution,) = CLINICS.set({"clinic.autocorrelation": 0.8}).evaluate().cautions
    assert "no use for clinic.autocorrelation" in caution


def test_a_plan_gives_back_the_budget_that_its_question_did_not_use():
    assert Trial.from_plan(CLINICS.changed(budget=5000).evaluate()).budget == 5000


def test_one_doctor_in_each_clinic_adds_nothing_to_a_subgroups_difference():
    trial = CLINICS.changed(
        levels=[CLINICS.levels[0], Level("doctor", icc=0.3, count=1), CLINICS.levels[1]],
        subgroup={"share": 0.5, "difference": 0.4},
    )
    # Within clinics, 150 women and 150 men in each arm leave a variance of 4 × 0.65 / 150: 83% on 28 df.
    assert trial.evaluate().realistic_power == pytest.approx(0.82, abs=0.02)


def test_an_arm_that_cannot_be_tested_leaves_the_others_their_power():
    trial = CLINICS.changed(arms=[*CLINICS.arms, Arm("leaflet", effect=0.01)], analysis={"goal": "any"}).set(
        {"clinic.count": [20, 20, 2], "clinic.attrition": 0.3}
    )
    alone = CLINICS.set({"clinic.count": [20, 20], "clinic.attrition": 0.3}).evaluate().realistic_power
    assert trial.evaluate().realistic_power == pytest.approx(alone, abs=0.03)
