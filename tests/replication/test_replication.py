"""The papers' tables come out as published, and a wrong number would be noticed."""

import pytest
from click.testing import CliRunner

from replication import guide, more_powerful, run
from replication.comparison import compare


def test_everything_is_regenerated_and_nothing_is_unexplained(tmp_path):
    result = CliRunner().invoke(run.main, ["--output", tmp_path])
    assert result.exit_code == 0, result.output
    tables = sum(len(paper.TABLES) for paper in run.PAPERS)
    assert [len(list(tmp_path.glob(f"*.{ending}"))) for ending in ("md", "tex", "png")] == [tables, tables, 5]
    assert "Guide, Table 2: 139 match, 11 illegible" in result.output
    assert "Table 2 (fitted size): 6 approximate" in result.output


@pytest.mark.parametrize(
    "row", ["Optimal power", "Power improvement"], ids=["plain cell", "cell with a note"]
)
def test_a_wrong_last_digit_is_unexplained(row):
    table = more_powerful.TABLES[2]
    ours = table.compute()
    ours.loc[row, "(1)"] += 0.001
    assert compare(table, ours).query("verdict == 'UNEXPLAINED'").row.tolist() == [row]


def test_an_unexplained_difference_sets_the_exit_status(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "PAPERS", [guide])
    monkeypatch.setattr(guide, "SD", 127_000)
    assert CliRunner().invoke(run.main, ["--output", tmp_path]).exit_code == 1
