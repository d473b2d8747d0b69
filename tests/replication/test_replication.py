"""The papers' tables come out as published, and a wrong number would be noticed."""

import re

import pandas as pd
import pytest
from click.testing import CliRunner

from optimal_sample.cli import evidence, main
from replication import more_powerful, run, whole_numbers
from replication.comparison import compare, read


def replicate(*arguments):
    return CliRunner().invoke(main, ["replicate", *map(str, arguments)], catch_exceptions=False)


def test_everything_is_regenerated_and_nothing_is_unexplained(tmp_path):
    result = replicate("--output", tmp_path)
    assert result.exit_code == 0, result.output
    assert tuple(run.PAPERS) == evidence.PAPERS
    tables = sum(len(paper.tables) for paper in run.PAPERS.values())
    assert [len(list(tmp_path.glob(f"*.{ending}"))) for ending in ("md", "tex", "png")] == [tables, tables, 6]
    assert "Guide, Table 2: 150 match" in result.output
    assert "Table 2 (fitted): 6 approximate" in result.output
    cells, page = (
        pd.read_csv(tmp_path / "comparison.csv"),
        (tmp_path / "index.html").read_text(encoding="utf-8"),
    )
    assert cells.printed.notna().all()
    assert cells[cells.table == "Guide, Table 2"].source.count() == 11
    assert (page.count('<td class="printed'), page.count("<img")) == (len(cells), 6)
    assert "Appendix C" not in " ".join(cells.table)
    assert "Appendix C: an identity, not counted" in page
    assert f"{len(cells):,} cells" in result.output
    assert re.search(r"Inferred:</strong>[^<]*196 df", page)
    assert re.search(r"Table 2</th><td>With a covariate</td><td>150 match<", page)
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


def test_the_2025_figure_1_passes_through_the_papers_points():
    """Measured in the pixels of the authors' PDF: each panel's optimal curve, then its equal one."""
    low, high = [0.01, 0.025, 0.05, 0.1, 0.15], [0.15, 0.2, 0.25, 0.3, 0.35, 0.4]
    measured = [
        (high, [0.9401, 0.8829, 0.8233, 0.7663, 0.7142, 0.6678]),
        (high, [0.8912, 0.8143, 0.7417, 0.6774, 0.6222, 0.5748]),
        (low, [0.8485, 0.8253, 0.7992, 0.7659, 0.7450]),
        (low, [0.7676, 0.7451, 0.7207, 0.6933, 0.6740]),
        (low, [0.9351, 0.8764, 0.7997, 0.6902, 0.6155]),
        (low, [0.7895, 0.7036, 0.6099, 0.4953, 0.4306]),
    ]
    lines = [line for axes in whole_numbers.power_by_icc().axes for line in axes.lines]
    for line, (iccs, powers) in zip(lines, measured, strict=True):
        ours = dict(line.get_xydata())
        assert [ours[icc] for icc in iccs] == pytest.approx(powers, abs=5e-4)


@pytest.mark.parametrize("name", run.PAPERS)
def test_the_list_of_parts_has_every_result_and_a_status_for_the_rest(name):
    paper, parts = run.PAPERS[name], read("contents").query("paper == @name")
    tables = [table.name for table in paper.tables]
    results = [*tables, *paper.figures, *(identity.name for identity in paper.identities)]
    assert sorted(filter(None, parts.result)) == sorted(results)
    assert all(parts[~parts.result.isin(tables)].status)
    bases = set(read("conventions").query("paper == @name").basis)
    assert bases and bases <= {"stated", "inferred", "fitted"}


def test_a_broken_identity_sets_the_exit_status(tmp_path, monkeypatch, capsys):
    (identity,) = more_powerful.PAPER.identities
    broken = identity._replace(compute=lambda: identity.compute() * [1, 1 + 1e-9])
    paper = more_powerful.PAPER._replace(tables=more_powerful.PAPER.tables[:1], figures={})
    monkeypatch.setitem(run.PAPERS, "more-powerful", paper._replace(identities=[broken]))
    assert not run.replicate(["more-powerful"], tmp_path)
    assert "UNEXPLAINED: More Powerful, Appendix C" in capsys.readouterr().out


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
