"""What lies beside the columns wanted neither stops nor changes them."""

import bz2
import datetime
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import polars
import pyarrow
import pyreadstat
import pytest
import python_calamine
import xlwt
from pyarrow import parquet

from optimal_sample import InvalidInputError, OptimalSampleWarning
from optimal_sample.files.reader import read_table
from optimal_sample.files.xls_scan import cells_in

SAMPLES = Path(__file__).parent / "samples"  # odd.R wrote those used here.
ODD_IN_R = ["bytes", "matrix", "list", "frame", "complex"]


def column(source, name="y", **options):
    return read_table(source, numeric=[], labels=[name], **options).column(name)


def test_columns_of_a_crowded_r_workspace():
    names = ["village", "dotted", "as_text", "with_na", "season", "day", "time", "named", "flag", "long"]
    table = read_table(SAMPLES / "odd.RData", numeric=["y", "scaled"], labels=names, optional=ODD_IN_R)
    y, scaled = table.numbers(["y", "scaled"]).values()
    assert y.tolist() == [row * 7 % 10 + row // 6 % 4 for row in range(60)]
    assert scaled == pytest.approx((y - y.mean()) / y.std(ddof=1))
    assert table.ids("dotted")[1].tolist() == ["1.1", "1.10"]
    assert table.ids("long")[1].tolist() == [2**62, 2**62 + 1]
    assert table.ids("as_text")[0][:7].tolist() == [-1, 0, 0, 0, 0, 0, 1]
    assert table.labels("with_na")[0][:2].tolist() == [0, -1]
    assert table.labels("flag")[0][:3].tolist() == [0, 1, -1]
    assert table.column("season").min() == "Spring"
    assert table.column("day").dtype.kind == "M"
    assert table.labels("day")[1].tolist() == ["2024-02-01", "2024-01-31"]
    assert table.column("time")[0] == pd.Timestamp("2024-02-01")
    assert table.column("named").tolist() == list(range(60))


@pytest.mark.parametrize("name", ODD_IN_R)
def test_an_odd_r_column_that_is_wanted_is_named(name):
    with pytest.raises(InvalidInputError, match=f"column {name} cannot be read"):
        column(SAMPLES / "odd.RData", name)


def test_two_columns_of_one_name(tmp_path):
    parquet.write_table(pyarrow.table([[1], [2]], names=["y", "y"]), tmp_path / "a.parquet")
    for path in (SAMPLES / "twice.rds", tmp_path / "a.parquet"):
        with pytest.raises(InvalidInputError, match=r"has 2 columns named y. Keep one"):
            column(path)


def odd_source(kind, folder):
    path = folder / f"a.{kind}"
    if kind in ("dta", "sav"):
        formats = {"odd": "%td" if kind == "dta" else "DATE11"}
        getattr(pyreadstat, f"write_{kind}")(
            pd.DataFrame({"y": [1.0], "odd": [9e14]}), path, variable_format=formats
        )
        return path
    frame = polars.DataFrame({"y": [1], "odd": [[1, 2]]})
    frame.write_parquet(path)
    return path if kind == "parquet" else frame


@pytest.mark.parametrize("kind", ["dta", "sav", "parquet", "polars"])
def test_an_unreadable_column_matters_only_if_wanted(kind, tmp_path):
    source = odd_source(kind, tmp_path)
    assert column(source).tolist() == column(source, optional=["odd"]).tolist() == [1]
    with pytest.warns(OptimalSampleWarning, match="column odd cannot be read"):
        assert column(source, keep_text=True).tolist() == [1]
    with pytest.raises(InvalidInputError, match="column odd cannot be read"):
        column(source, "odd")


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_undecodable_text_matters_only_if_wanted(kind, tmp_path):
    path, frame = tmp_path / f"a.{kind}", pd.DataFrame({"y": [1.0], "odd": ["cafQ x"]})
    getattr(pyreadstat, f"write_{kind}")(frame, path, column_labels={"odd": "cafQ x"})
    path.write_bytes(path.read_bytes().replace(b"cafQ", b"caf\xe9"))
    assert column(path).tolist() == [1]
    with pytest.raises(InvalidInputError, match="--encoding"):
        column(path, "odd")


@pytest.mark.parametrize("days", [-5, 3e6, 1e12, 1e300])
def test_a_date_beyond_the_calendar_in_a_workbook(days, tmp_path):
    book = openpyxl.Workbook()
    for row in (["y", "odd"], [1, days], [2, datetime.date(2024, 1, 1)]):
        book.active.append(row)
    book.active["B2"].number_format = "yyyy-mm-dd"
    book.save(tmp_path / "a.xlsx")
    assert column(tmp_path / "a.xlsx").tolist() == [1, 2]


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_at_every_level(level, tmp_path):
    (tmp_path / "a.bz2").write_bytes(bz2.compress(b"y\na\n", level))
    (tmp_path / "a.csv").write_bytes(b"BZh%d,y\n1,a\n" % level)
    assert column(tmp_path / "a.bz2").tolist() == column(tmp_path / "a.csv").tolist() == ["a"]


def write_ods(path, *sheets):
    tables = "".join(
        f'<table:table table:name="R&amp;D {i}">{rows}</table:table>' for i, rows in enumerate(sheets)
    )
    pd.DataFrame({"y": [1]}).to_excel(path, engine="odf")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    before, after = (
        parts["content.xml"].split(b"<table:table ")[0],
        parts["content.xml"].split(b"</table:table>")[1],
    )
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in (parts | {"content.xml": before + tables.encode() + after}).items():
            archive.writestr(name, data)
    return path


def row(*cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'


def cell(value, down=1):
    kind = 'string" office:string-value' if isinstance(value, str) else 'float" office:value'
    return f'<table:table-cell office:value-type="{kind}="{value}" table:number-rows-spanned="{down}"/>'


def gap(cells):
    return f'<table:table-cell table:number-columns-repeated="{cells}"/>'


def test_merged_cells_in_ods(tmp_path):
    rows = [
        row(gap(9), times=2),
        row(gap(2), cell("x"), cell("y")),
        row(gap(2), cell(1), cell(0.27, down=3)),
        row(gap(2), cell(2), "<table:covered-table-cell/>", times=2),
        row(gap(2), cell(3), gap(16_000)),
        row(gap(16_384), times=1_000_000),  # As LibreOffice ends a formatted sheet.
    ]
    path = write_ods(tmp_path / "a.ods", row(cell("Notes")), "".join(rows))
    assert column(path, optional=["x"]).fillna(0).tolist() == [0.27, 0.27, 0.27, 0]


def test_far_cells_are_refused_before_loading(tmp_path, monkeypatch):
    far = row(gap(1), times=1_000_000) + row(gap(1000), cell(1))
    write_ods(tmp_path / "a.ods", row(cell("y")) + row(cell(1)), far)
    book = xlwt.Workbook()
    for name in "ab":
        book.add_sheet(name).write(65_535, 255, 1)
    book.save(tmp_path / "a.xls")
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)
    for name in ("a.ods", "a.xls"):
        with pytest.raises(InvalidInputError, match=r"more than 20,000,000 cells.*stray cell"):
            column(tmp_path / name)


@pytest.mark.parametrize("rows", [1, 3000])
def test_the_extent_of_an_xls(rows, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for index in range(rows * 4):
        sheet.write(*divmod(index, 4), index)
    book.save(tmp_path / "a.xls")
    assert cells_in((tmp_path / "a.xls").read_bytes()) == rows * 4
