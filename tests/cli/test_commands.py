"""The command, as a user types it."""

import io
import json
import re
import shlex
import shutil
import subprocess
import sys

import click
import pandas as pd
import pytest
from click.testing import CliRunner

from optimal_sample import max_power
from optimal_sample.cli import main
from tests.cases import EXAMPLES, SCHOOL, SCHOOL_FLAGS

MAIN_JOB = f"max-power {SCHOOL_FLAGS} --budget 148841"


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def run(line, status=0, **options):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **options)
    assert result.exit_code == status, result.output
    return result


def command_names(command=main, prefix=""):
    yield prefix
    context = click.Context(command)
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from command_names(command.get_command(context, name), f"{prefix} {name}")


@pytest.mark.parametrize(
    "name", [name for name in command_names() if not re.search("visits|check-r|calculator|new", name)]
)
def test_the_example_in_each_help_runs(name, tmp_path, monkeypatch):
    if name == " replicate":
        monkeypatch.chdir(tmp_path)
    example = re.search(r"Example:\s+optimal-sample ((?:.*\\\n)*.*)", run(f"{name} --help").stdout)[1]
    assert example.startswith(name.strip())
    assert re.search(r"\d", run(example.replace("\\\n", " ")).stdout)


def test_the_main_job_shows_fractional_and_whole_designs():
    result = run(MAIN_JOB)
    assert re.search(
        r"Clusters +164.15 +53.54 +170 +53\n +Units per cluster +7.39 +22.65 +7 +23", result.stdout
    )
    assert "Power 80.0%" in result.stdout
    assert result.stderr == ""
    assert "148,841" in run(f"min-cost {SCHOOL_FLAGS}").stdout.splitlines()[0]


def test_json_and_csv_have_the_frames_columns():
    frame = max_power(*SCHOOL, budget=148_841).to_frame()
    assert json.loads(run(f"{MAIN_JOB} --format json").stdout) == frame.to_dict("records")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(run(f"{MAIN_JOB} --format csv").stdout)), frame)


def test_scenarios_from_standard_input_times_a_range():
    result = run(
        "max-power --scenarios - --alpha 0.01:0.05:0.02 --format json",
        input=(EXAMPLES / "scenarios.csv").read_bytes(),
    )
    rows = json.loads(result.stdout)
    assert len(rows) == 30
    assert (rows[5]["label"], rows[5]["alpha"], round(rows[5]["k0"], 2)) == ("School grant 2", 0.05, 164.15)


def test_an_impossible_row_gets_a_line_on_standard_error():
    result = run(f"max-power {SCHOOL_FLAGS} --scenarios - --format csv", input="budget\n1500\n148841\n")
    assert result.stderr.startswith("Row 2: A budget of 1,500 is too small")
    assert len(result.stdout.splitlines()) == 3


def test_a_pilots_table_feeds_a_plan():
    run("pilot examples/pilot.csv --outcome score --cluster school --baseline score_before -o pilot.xlsx")
    flags = run("pilot examples/pilot.csv --outcome score --cluster school --baseline score_before").stdout
    typed, read = (
        json.loads(run(f"sample-size --effect 2 --m 10 --format json {inputs}").stdout)[0]["k0"]
        for inputs in (re.search("To plan with: (.*)", flags)[1], "--scenarios pilot.xlsx")
    )
    assert typed == pytest.approx(read, rel=1e-3)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"max-power {SCHOOL_FLAGS} --budget 1500", 1, "cheapest design .* costs 3,968"),
        ("sample-size --effect 0.6 --icc 0.1 --k 5 --test noncentral-t", 1, "the limit is 75%"),
        (MAIN_JOB.replace("0.27", "27"), 2, "If you meant 27%, write 0.27"),
        (MAIN_JOB.replace("189", "-189"), 2, "f0 must be 0 or more"),
        (MAIN_JOB.replace("189", "lots"), 2, "f0: 'lots' is not a number"),
        (MAIN_JOB.replace("148841", "148,841"), 2, "ambiguous"),
        (f"max-power {SCHOOL_FLAGS}", 2, "budget is missing"),
        (f"{MAIN_JOB} --k1-min 30 --k1-max 20", 2, "bounds cross"),
        (f"{MAIN_JOB} --budgets 3", 2, "No such option"),
        (f"{MAIN_JOB} --plot x.gif", 2, "End its name with"),
        (f"{MAIN_JOB} --budget 2e5 --report x.html", 2, "for one scenario"),
        ("max-power --scenarios missing.csv", 2, "Cannot read missing.csv"),
        ("max-power --scenarios examples/scenarios.csv -o examples/scenarios.csv", 2, "is the input file"),
        ("simulate --effect 0.2 --icc 0.1 --k 20.5 --m 10", 2, "whole numbers"),
    ],
)
def test_failures_go_to_standard_error(line, status, message):
    result = run(line, status)
    assert re.search(message, result.stderr)
    assert result.stdout == ""


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        (MAIN_JOB, "budget.png", b"\x89PNG"),
        (f"{MAIN_JOB} --plot-by sizes", "sizes.pdf", b"%PDF"),
        (f"min-cost {SCHOOL_FLAGS} --power 0.6:0.9:0.1", "sweep.svg", b"<?xml"),
    ],
)
def test_plots(line, name, start, tmp_path):
    run(f"{line} --plot {name}")
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_main_job_loads_no_heavy_library():
    code = "import sys; from optimal_sample.cli import main; "
    code += f"main({MAIN_JOB.split()}, standalone_mode=False); print(*sys.modules)"
    loaded = set(
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.split()
    )
    assert "scipy.special" in loaded
    assert not loaded & {"pandas", "matplotlib", "openpyxl", "jinja2", "scipy.stats", "scipy.optimize"}
