"""Ids are text, read as written."""

import csv
import datetime
import io

import numpy as np
import pandas as pd
import polars
import pyarrow
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimal_sample import InvalidInputError
from optimal_sample.files import row_shapes, text_columns
from optimal_sample.files.reader import read_table

WRITERS = {
    "a.csv": lambda frame, path: frame.to_csv(path, index=False),
    "quoted.csv": lambda frame, path: frame.to_csv(path, index=False, quoting=csv.QUOTE_ALL),
    "ragged.csv": lambda frame, path: path.write_bytes(frame.to_csv(index=False).encode() + b"\n"),
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "a.ods": lambda frame, path: frame.to_excel(path, index=False, engine="odf"),
    "a.dta": pyreadstat.write_dta,
    "a.sav": pyreadstat.write_sav,
    "a.parquet": lambda frame, path: frame.to_parquet(path),
}
DAYS = [datetime.date(2024, 2, 1), None, datetime.date(2024, 1, 2)]


def read(source):
    return read_table(source, numeric=["y"], labels=["id"])


def written(ids, path):
    WRITERS[path.name](pd.DataFrame({"y": 0.5, "id": ids}), path)
    return read(path)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    "ids",
    [
        ["1.1", "1.10", "1.01"],
        ["1e3", "1000", "10"],
        ["007", "070", "700"],
        ["1 11", "11 1", "111"],
        ["12345678901234567890", "12345678901234567891"],
        ["T", "TRUE", "None"],
    ],
)
def test_different_ids_stay_apart(ids, name, tmp_path):
    codes, labels = written(ids * 2, tmp_path / name).ids("id")
    assert labels[codes].tolist() == ids * 2


@pytest.mark.parametrize("name", ["a.csv", "ragged.csv", "a.xlsx", "a.dta"])
@pytest.mark.parametrize(
    "pair",
    [
        ("Été 1", "été 1"),
        ("V 1", "V\xa01"),
        ("V 1", "V1"),
        ("V1", "V\u200b1"),
        ("1", "001"),
        ("V-01", "V-1"),
        ("1", "1.0"),
    ],
)
def test_lookalikes_are_refused(pair, name, tmp_path):
    with pytest.raises(InvalidInputError, match=r"column id: .*row \d.*row \d.*write it one way") as error:
        written(["x", *pair], tmp_path / name).ids("id")
    assert all(repr(each) in str(error.value) for each in pair)


def test_a_number_its_text_and_outer_spaces_are_one_id(tmp_path):
    codes, _ = written([1, "1", " 1 ", None, "NA", 2], tmp_path / "a.xlsx").ids("id")
    assert codes.tolist() == [0, 0, 0, -1, -1, 1]


@given(
    st.lists(st.lists(st.text('a0é ,"', max_size=12), min_size=2, max_size=2), min_size=1, max_size=8),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_the_quick_reading_is_the_csv_modules(rows, quoting, line_end):
    text = io.StringIO()
    csv.writer(text, quoting=quoting, lineterminator=line_end).writerows(rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(row_shapes, "BLOCK", 20)
        found = text_columns.text_columns(text.getvalue().rstrip("\r\n").encode(), 0, ",", 2, [0, 1])
    assert (found is None) == any("," in cell for row in rows for cell in row)
    for position, column in (found or {}).items():
        cells = ["" if pd.isna(cell) else cell.strip() for cell in column]
        assert cells == [row[position].strip() for row in rows]


def test_ids_with_one_hash_stay_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(text_columns, "_MIXER", np.uint64(0))
    assert len(written(["Village 11", "Village 12"], tmp_path / "a.csv").ids("id")[1]) == 2


@pytest.mark.parametrize("kind", ["pandas", "arrow", "polars", "parquet", "polars parquet"])
def test_ordered_categories_keep_their_order(kind, tmp_path):
    order, seasons = ["Spring", "Fall"], ["Fall", None, "Spring"]
    frame = pd.DataFrame({"y": 1, "id": pd.Categorical(seasons, order, ordered=True)})
    other = polars.DataFrame({"y": [1] * 3, "id": polars.Series(seasons, dtype=polars.Enum(order))})
    (other.write_parquet if "polars" in kind else frame.to_parquet)(tmp_path / "a.parquet")
    sources = {"pandas": frame, "arrow": pyarrow.table(frame), "polars": other}
    column = read(sources.get(kind, tmp_path / "a.parquet")).column("id")
    assert column.cat.ordered
    assert column.cat.codes.tolist() == [1, -1, 0]


@pytest.mark.parametrize("name", [*list(WRITERS)[3:], polars.DataFrame, pyarrow.table])
def test_dates_stay_dates(name, tmp_path):
    table = written(DAYS, tmp_path / name) if name in WRITERS else read(name({"y": [1] * 3, "id": DAYS}))
    assert table.column("id").dtype.kind == "M"
    assert table.labels("id")[1].tolist() == ["2024-02-01", "2024-01-02"]
    assert table.matching("id", ["2024-01-02"]).tolist() == [False, False, True]
