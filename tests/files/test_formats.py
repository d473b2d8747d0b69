"""Every format gives the CSV's estimates."""

import bz2
import gzip
import lzma
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pyarrow
import pyreadstat
import pytest
import xlwt

from optimal_sample import InvalidInputError, from_pilot
from optimal_sample.files import limits

# R wrote these from the same table. In labelled.RData, haven marks rows 1 to 3 with the codes 97 and 98.
SAMPLES = Path(__file__).parent / "samples"
ROW = np.arange(60)
DATA = pd.DataFrame({"village": [f"V{each}" for each in ROW // 6], "y": ROW * 7 % 10 + ROW // 6 % 4})
CSV = DATA.to_csv(index=False).encode()


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for (row, column), value in np.ndenumerate(np.vstack([DATA.columns, DATA.to_numpy()])):
        sheet.write(row, column, value)
    book.save(path)


def write_zip(path, **more):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (
            {"data/pilot.csv": CSV, "README.txt": b"About", "__MACOSX/._pilot.csv": b"\0"} | more
        ).items():
            archive.writestr(name, data)


WRITERS = {
    "pilot.sav": lambda path: pyreadstat.write_sav(DATA, path),
    "pilot.zsav": lambda path: pyreadstat.write_sav(DATA, path, compress=True),
    "pilot.dta": lambda path: DATA.to_stata(path),
    "pilot.xlsx": lambda path: DATA.to_excel(path),
    "pilot.ods": lambda path: DATA.to_excel(path, engine="odf"),
    "pilot.xls": write_xls,
    "pilot.parquet": lambda path: DATA.to_parquet(path),
    "pilot.csv.gz": lambda path: path.write_bytes(gzip.compress(CSV)),
    "pilot.csv.bz2": lambda path: path.write_bytes(bz2.compress(CSV)),
    "pilot.csv.xz": lambda path: path.write_bytes(lzma.compress(CSV)),
    "pilot.zip": write_zip,
} | {
    name: lambda path: path.write_bytes((SAMPLES / path.name).read_bytes())
    for name in ("plain.rds", "plain.sas7bdat")
}


def fit(source, **options):
    pilot = from_pilot(source, outcome="y", cluster="village", **options)
    return pytest.approx((pilot.sd, pilot.icc, pilot.units))


@pytest.fixture(params=WRITERS)
def path(request, tmp_path):
    WRITERS[request.param](tmp_path / request.param)
    return tmp_path / request.param


def test_each_format(path):
    assert fit(path).expected == fit(DATA)
    with pytest.raises(InvalidInputError, match=r"no column outcome. Its columns are: .*village, y"):
        from_pilot(path, outcome="outcome", cluster="village")


def test_a_cut_file_gets_an_error(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 8])
    with pytest.raises(InvalidInputError, match=path.name):
        fit(path)


def test_limits_hold_in_each_format(path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 50)
    with pytest.raises(InvalidInputError, match="more than 50 rows"):
        fit(path)


def test_the_limit_holds_when_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 5000)
    (tmp_path / "big.gz").write_bytes(gzip.compress(CSV * 100))
    with pytest.raises(InvalidInputError, match="5,000 bytes when unpacked"):
        fit(tmp_path / "big.gz")


@pytest.mark.parametrize("make", [polars.DataFrame, polars.LazyFrame, pyarrow.table])
def test_other_data_frames(make):
    columns = DATA.to_dict("list")
    columns["y"][0] = None
    assert fit(make(columns)).expected == fit(DATA[1:])


def test_an_r_workspace_with_labelled_codes():
    assert fit(SAMPLES / "labelled.RData").expected == fit(DATA[3:])
    assert fit(SAMPLES / "labelled.RData", not_missing=98).expected[2] == 59
    with pytest.raises(InvalidInputError, match="no column y"):
        fit(SAMPLES / "labelled.RData", sheet="codebook")


def test_a_zip_of_two_tables(tmp_path):
    write_zip(tmp_path / "two.zip", other=b"a,b\n1,2\n")
    with pytest.raises(InvalidInputError, match=r"Choose among data/pilot.csv, other with --sheet"):
        fit(tmp_path / "two.zip")
    assert fit(tmp_path / "two.zip", sheet="data/pilot.csv").expected == fit(DATA)


def test_parquet_names_its_extra(tmp_path, monkeypatch):
    DATA.to_parquet(tmp_path / "pilot.parquet")
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InvalidInputError, match=r"optimal-sample\[parquet\]"):
        fit(tmp_path / "pilot.parquet")
