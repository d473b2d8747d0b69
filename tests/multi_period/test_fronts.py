"""Patterns as text and files, and the family's commands, tables, pictures and report."""

import html
import json
import re
import shlex

import openpyxl
import pytest
from click.testing import CliRunner

from optimal_sample import Continuous, InvalidInputError, plots, sample_size, sweep
from optimal_sample import multi_period as mp
from optimal_sample.cli import main

PATTERN = [[0, 0.5, 1], [0, None, 0]]
TRIAL = "--effect 0.4 --icc 0.05 --cluster-correlation 0.8"
COSTS = "--f 2500 --v0 80 --v1 140"


def run(command):
    return CliRunner().invoke(main, ["multi-period", *shlex.split(command)], catch_exceptions=False)


def rows(command):
    result = run(f"{command} --format json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    "text",
    [
        "0,0.5,1\n0,,0\n",
        "0 0.5 1\n0  .  0",
        "\ufeff0;0,5;1\r\n0;NA;0\r\n\r\n",
        '"","V1","V2","V3"\n"1",0,0.5,1\n"2",0,NA,0\n',
        "1\t2\t3\n0\t50%\t1\n0\t-\t0",
        "Rollout plan\n\nMay,June,July,\n0,0.5,1,\n0,,0,",
        "Early,0,0.5,1\nLate,0,,0",
        "sequence,2020,2021,2022\n0,0,0.5,1\n1,0,,0",
        "0,1,2\n0,0.5,1\n0,,0",
    ],
)
def test_pattern_files(text, tmp_path):
    (path := tmp_path / "pattern.csv").write_bytes(text.encode())
    assert mp.read_pattern(path) == PATTERN


def test_a_workbook_whose_pattern_is_not_in_the_corner(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Plan")
    for row in [[], *([None, *row] for row in PATTERN)]:
        sheet.append(row)
    book.save(tmp_path / "pattern.xlsx")
    assert mp.read_pattern(tmp_path / "pattern.xlsx", sheet="Plan") == PATTERN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,1\n0,1", "ragged"),
        ("0,1\n0,yes", "row 2 holds 'yes'"),
        ("a,b,clusters\n0,1,1\n0,0,1", "not a period"),
        ("", "empty"),
        ('0,"1\n0,0', "table"),
    ],
)
def test_bad_pattern_files(text, message, tmp_path):
    (path := tmp_path / "pattern.csv").write_text(text)
    with pytest.raises(InvalidInputError, match=message):
        mp.read_pattern(path)


def test_every_way_of_giving_a_pattern_agrees(tmp_path):
    (tmp_path / "p.txt").write_text("0 . 1 1 1\n0 0 . 1 1\n0 0 0 . 1")
    ways = [
        "--steps 3 --transition 1",
        "--pattern 0.111/00.11/000.1",
        f"--pattern-file '{tmp_path / 'p.txt'}'",
    ]
    design = mp.Design(mp.stepped_wedge(3, transition=1), 4, 9)
    plan = mp.evaluate(Continuous(effect=0.4, icc=0.05), design, correlation=mp.Correlation(cluster=0.8))
    assert [rows(f"evaluate {TRIAL} {way} --k 4 --size 9")[0]["power"] for way in ways] == [plan.power] * 3


@pytest.mark.parametrize(
    "flags",
    [
        "--steps 2,3 --transition 1 --partial 0.5 --whole",
        "--baselines-max 1 --followups-max 2 --estimator difference",
        "--crossover 2,3 --skip-periods --size 9",
        "--steps-max 3 --exposure-weights 0.25,0.75 --k-min 1",
    ],
)
def test_a_table_reads_back_as_designs_to_evaluate(flags, tmp_path):
    table = tmp_path / "plans.csv"
    planned = rows(f"min-cost {TRIAL} {COSTS} {flags} --output '{table}'")
    for plan, again in zip(planned, rows(f"evaluate --scenarios '{table}'"), strict=True):
        assert (again["power"], again["cost"]) == pytest.approx((plan["power"], plan["cost"]))


@pytest.mark.parametrize(
    "command",
    [
        f"min-cost {TRIAL} {COSTS} --followups-max 2 --size 5",
        f"evaluate {TRIAL} --pattern '0 0.5 1/0 . 0' --clusters 9,11 --cell-sizes 5,6,7,8,0,9",
    ],
)
def test_a_report_draws_the_pattern_and_its_command_reproduces_it(command, tmp_path):
    first = rows(f"{command} --report '{tmp_path / 'r.html'}'{' --whole' * ('min-cost' in command)}")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    printed = html.unescape(re.sub("<.*?>", "", re.search("<code>(.*)</code>", page)[1]))
    assert rows(printed.partition("multi-period")[2]) == first
    assert "Over time" in page and "restricted maximum likelihood" in page


def test_the_picture_has_the_cells_and_the_power_by_correlation():
    design, outcome = mp.Design(PATTERN, [9, 11], 10), Continuous(effect=0.4, icc=0.05)
    cells, curve = plots.pattern(mp.evaluate(outcome, design, correlation=mp.Correlation(cluster=0.8))).axes
    assert cells.collections[0].get_array().tolist() == PATTERN
    x, y = curve.lines[0].get_data()
    assert y[0] == mp.evaluate(outcome, design, correlation=mp.Correlation(cluster=x[0])).power
    with pytest.raises(InvalidInputError, match="no pattern to draw"):
        plots.pattern(sample_size(outcome, m=10))


def test_a_sweep_takes_patterns_as_lists():
    table = sweep(
        mp.evaluate, effect=0.4, icc=0.05, cluster_correlation=[0.5, 0.8], pattern=PATTERN, k=10, size=5
    )
    assert table.pattern.tolist() == ["0 0.5 1 / 0 . 0"] * 2 and table.power[1] > table.power[0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "pattern is missing"),
        ("--steps 3 --crossover 2", "different trials"),
        ("--steps 3 --pattern 01/10", "Keep one"),
        ("--steps 2.5", "whole number"),
        ("--steps-max 1e9", "from 2 to 100"),
        ("--crossover 2 --transition 1", "for a stepped wedge"),
        ("--steps 3 --unit-correlation 30", "unit_correlation must be.*write 0.3"),
    ],
)
def test_bad_flags(flags, message):
    result = run(f"min-cost {TRIAL} {COSTS} {flags}")
    assert result.exit_code == 2 and re.search(message, result.output)


def test_a_printed_table_rounds_each_sequences_clusters():
    printed = run(f"sample-size {TRIAL} --crossover 2,4 --size 9").stdout
    assert len(re.findall(r" \d+\.\d\d \d+\.\d\d ", printed)) == 2
