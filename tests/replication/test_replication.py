"""The papers' tables come out as published, and a wrong number would be noticed."""

import re

import pandas as pd
import pytest
from click.testing import CliRunner

from optimal_sample.cli import evidence, main
from replication import more_powerful, run, whole_numbers
from replication.comparison import compare


def replicate(*arguments):
    return CliRunner().invoke(main, ["replicate", *map(str, arguments)], catch_exceptions=False)


def test_everything_is_regenerated_and_nothing_is_unexplained(tmp_path):
    result = replicate("--output", tmp_path)
    assert result.exit_code == 0, result.output
    assert tuple(run.PAPERS) == evidence.PAPERS
    tables = sum(len(paper.tables) for paper in run.PAPERS.values())
    assert [len(list(tmp_path.glob(f"*.{ending}"))) for ending in ("md", "tex", "png")] == [tables, tables, 5]
    assert "Guide, Table 2: 150 match" in result.output
    assert "Table 2 (fitted): 6 approximate" in result.output
    cells, page = (
        pd.read_csv(tmp_path / "comparison.csv"),
        (tmp_path / "index.html").read_text(encoding="utf-8"),
    )
    assert cells.printed.notna().all()
    assert cells[cells.table == "Guide, Table 2"].source.count() == 11
    assert (page.count('<td class="printed'), page.count("<img")) == (len(cells), 5)
    assert re.search(r"noted rounding.>0.205</td><td[^>]*>0.206<", page)


def test_one_paper_goes_to_a_folder_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "\n12 cells" in replicate("two-stage").output
    assert (tmp_path / "replication-output" / "index.html").exists()


def test_bad_input_is_named(tmp_path):
    (tmp_path / "file").touch()
    unknown, blocked = replicate("other"), replicate("--output", tmp_path / "file" / "inside")
    assert (unknown.exit_code, blocked.exit_code) == (2, 2)
    assert "more-powerful-2025" in unknown.output
    assert "Cannot make the folder" in blocked.output


def test_figure_1_ends_where_the_papers_does():
    """Read from the authors' PDF: each panel's optimal curve, then its equal one."""
    lines = [line for axes in more_powerful.power_by_icc().axes for line in axes.lines]
    assert {(line.get_xdata()[0], line.get_xdata()[-1]) for line in lines} == {(0.05, 0.3)}
    starts, ends = ([line.get_ydata()[end] for line in lines] for end in (0, -1))
    assert ends[::2] == pytest.approx([0.766, 0.717, 0.484], abs=5e-4)
    assert ends[1::2] == pytest.approx([0.679, 0.638, 0.326], abs=2e-3)
    assert starts == pytest.approx([0.999, 0.997, 0.8, 0.714, 0.8, 0.609], abs=2e-3)


@pytest.mark.parametrize(
    ("table", "row", "column", "error"),
    [
        (more_powerful.PAPER.tables[2], "Optimal power", "(1)", 0.001),
        (more_powerful.PAPER.tables[2], "Power improvement", "(1)", 0.001),
        (whole_numbers.PAPER.tables[-1], "Footnote 19", "k0", 1),
        (whole_numbers.PAPER.tables[-1], "Footnote 19", "Simulated size", 0.025),
    ],
    ids=["plain cell", "cell with a note", "cell beside a simulated one", "simulated cell"],
)
def test_a_wrong_number_is_unexplained(table, row, column, error):
    ours = table.compute()
    ours.loc[row, column] += error
    assert compare(table, ours).query("verdict == 'UNEXPLAINED'").row.tolist() == [row]


def test_an_unexplained_difference_sets_the_exit_status(tmp_path, monkeypatch):
    # Installed from a wheel, the command runs the package's own copy.
    monkeypatch.setattr(evidence._module("replication", "guide"), "SD", 127_000)
    assert replicate("guide", "--output", tmp_path).exit_code == 1
