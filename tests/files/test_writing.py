"""Each format keeps numbers as numbers and text as text, and a failed write loses nothing."""

import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

from optimal_sample import InvalidInputError, max_power, sweep, write_table
from optimal_sample.files import writer
from tests.cases import EXAMPLES, SCHOOL, SCHOOL_INPUTS

LABELS = ["=1+1", "50% & up", "a|b <i>", "007"]
TABLE = pd.DataFrame({"label": LABELS, "power": [0.80123456, 0.5, np.nan, 0.25], "cost": [148841.0, 2, 3, 4]})


@pytest.fixture
def written(tmp_path):
    def write(ending, table=TABLE):
        write_table(table, tmp_path / f"table.{ending}")
        return tmp_path / f"table.{ending}"

    return write


def test_csv(written):
    assert written("csv").read_text().splitlines()[1:4] == [
        "'=1+1,0.80123456,148841.0",
        "50% & up,0.5,2.0",
        "a|b <i>,,3.0",
    ]


def test_json(written):
    rows = json.loads(written("json").read_text())
    assert [row["label"] for row in rows] == LABELS
    assert [row["power"] for row in rows] == [0.80123456, 0.5, None, 0.25]


def test_xlsx(written):
    sheet = openpyxl.load_workbook(written("xlsx")).active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(label, "s") for label in LABELS]
    assert [(cell.value, cell.number_format) for cell in sheet[2][1:]] == [
        (0.80123456, "#,##0.0000"),
        (148841, "#,##0"),
    ]
    assert sheet.column_dimensions["C"].width > len("148,841")


def test_markdown(written):
    assert written("md").read_text().splitlines()[2:5] == [
        "| =1+1 | 0.8012 | 148,841 |",
        r"| 50% \& up | 0.5000 | 2 |",
        r"| a\|b \<i\> |  | 3 |",
    ]


def test_latex(written):
    lines = written("tex").read_text().splitlines()
    assert lines[0] == r"\begin{tabular}{lrr}"
    assert lines[5] == r"50\% \& up & 0.5000 & 2 \\"


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_labels_survive_being_written_and_read(written, ending):
    labels = [*LABELS, "-", "Zürich", "two\nlines"]
    path = written(ending, pd.DataFrame({"label": labels, "budget": 1e5}))
    assert sweep(max_power, path, **SCHOOL_INPUTS).label.tolist() == labels


def test_a_result_is_written_at_full_precision(written):
    plan = max_power(*SCHOOL, budget=148_841)
    assert json.loads(written("json", plan).read_text()) == plan.to_frame().to_dict("records")


def test_a_failed_write_keeps_the_old_file(written, monkeypatch):
    path = written("csv")
    before = path.read_bytes()

    def fill_the_disk(columns, stream):
        stream.write("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(writer.TEXT_FORMATS, ".csv", fill_the_disk)
    with pytest.raises(InvalidInputError, match="No space left"):
        written("csv")
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_the_input_is_never_replaced(tmp_path):
    source = shutil.copy(EXAMPLES / "scenarios.csv", tmp_path)
    (tmp_path / "link.csv").hardlink_to(source)
    for target in (source, tmp_path / "link.csv"):
        with pytest.raises(InvalidInputError, match="is the input file"):
            write_table(sweep(max_power, source), target)


@pytest.mark.parametrize(
    ("name", "message"), [("table.doc", "End its name with"), ("no/table.csv", "does not exist")]
)
def test_bad_names(tmp_path, name, message):
    with pytest.raises(InvalidInputError, match=message):
        write_table(TABLE, tmp_path / name)
