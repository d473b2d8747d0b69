"""The paper's ten scenarios, saved the ways people save them, give the same results."""

import io
import warnings
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimal_sample import InvalidInputError, OptimalSampleWarning, max_power, sweep
from optimal_sample.files import limits
from optimal_sample.files.numbers import readings
from tests.cases import EXAMPLES, SCHOOL_INPUTS

TABLE = pd.read_csv(EXAMPLES / "scenarios.csv").replace("School grant 1", "Förderung für Schüler")
CLEAN = TABLE.to_csv(index=False, lineterminator="\n")
EXPECTED = sweep(max_power, TABLE)


def text(table=TABLE, **options):
    return table.to_csv(index=False, **{"lineterminator": "\n"} | options)


def formatted(**formats):
    return TABLE.assign(**{name: TABLE[name].map(form) for name, form in formats.items()})


def workbook(**sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="openpyxl") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
            book.sheets[name]["A1"] = "Costs, 2026"
    return stream.getvalue()


def stata(table, version):
    stream = io.BytesIO()
    table.to_stata(stream, write_index=False, version=version)
    return stream.getvalue()


GERMAN = formatted(
    **dict.fromkeys(TABLE.columns[1:], lambda x: f"{x:,}".translate(str.maketrans(",.", ".,")))
)
FORMS = {
    "UTF-8": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 text": text(sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "German Excel": ("Szenarien, März;;;\r\n;;;\r\n" + text(GERMAN, sep=";", lineterminator="\r\n")).encode(
        "cp1252"
    ),
    "semicolons": text(sep=";").encode(),
    "tabs": text(sep="\t").encode(),
    "quoted decimal commas": text(decimal=",").encode(),
    "old Mac line ends": text(lineterminator="\r").encode(),
    "money": text(formatted(f1="${:,.2f}".format, budget=lambda x: f"{x:,}".replace(",", " "))).encode(),
    "percentages": text(formatted(icc="{:.0%}".format)).encode(),
    "untidy header": text(
        TABLE.rename(columns=lambda name: name if name == "label" else f" {name.upper()} ")
    ).encode(),
    "R's names": text(
        TABLE.rename(columns={"effect": "delta", "sd": "sigma", "icc": "rho", "budget": "C"})
    ).encode(),
    "title": ("Costs, by arm\n\n" + CLEAN).encode(),
    "empty rows and columns": ("," + CLEAN.replace("\n", ",,\n\n,,,\n,")).encode(),
    "xlsx": workbook(Notes=pd.DataFrame({"note": ["Ask finance"]}), Costs=TABLE),
    "xlsx with text cells": workbook(Costs=GERMAN),
    "Stata": stata(TABLE, 118),
    "old Stata, in single precision": stata(TABLE.astype({"icc": "float32", "f1": "float32"}), 114),
}


@pytest.fixture
def read(tmp_path):
    def solve(content, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*is not UTF-8")
            return sweep(max_power, tmp_path / "file", **options)

    return solve


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(read, form):
    pd.testing.assert_frame_equal(read(FORMS[form]), EXPECTED, check_exact=True)


def test_a_cyrillic_code_page_is_detected_and_announced(tmp_path):
    label = "Школьный грант для сельских районов"
    (tmp_path / "file").write_bytes(text(TABLE.assign(label=label)).encode("cp1251"))
    with pytest.warns(OptimalSampleWarning, match="read as cp1251"):
        assert sweep(max_power, tmp_path / "file").label[0] == label


def test_one_stray_byte_does_not_garble_the_rest(read):
    content = text(TABLE.assign(label="Zürich")).encode().replace(b"Z", b"\xff", 1)
    with pytest.warns(OptimalSampleWarning, match="bytes that are not UTF-8"):
        assert read(content).label[1] == "Zürich"


def test_a_sheet_can_be_chosen(read):
    book = workbook(First=TABLE[:2], Second=TABLE)
    assert [len(read(book, sheet=sheet)) for sheet in ("first", "Second", 2)] == [2, 10, 10]
    with pytest.warns(OptimalSampleWarning, match="Choose among First, Second"):
        read(book)
    with pytest.raises(InvalidInputError, match="Its sheets are: First, Second"):
        read(book, sheet="Third")


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,776", 1776, 1.776), ("1.776", 1.776, 1776)])
def test_an_ambiguous_number_names_the_option_that_settles_it(read, cell, point, comma):
    content, inputs = f"label;f1\nA;{cell}\n", SCHOOL_INPUTS | {"f1": None, "budget": 1e5}
    with pytest.raises(InvalidInputError, match=r"row 2, column f1.*ambiguous.*--decimal"):
        read(content, **inputs)
    assert [read(content, decimal=mark, **inputs).f1[0] for mark in ("point", "comma")] == [point, comma]


@given(
    st.integers(-(10**11), 10**11),
    st.sampled_from([",.", ".,", " ,", "\u202f,", "'."]),
    st.sampled_from(["{}", "€ {}", "{} USD"]),
)
def test_money_reads_back(cents, marks, form):
    typed = form.format(f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks)))
    assert readings(typed).value(None) == cents / 100


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("3000.0", "lots"), "row 4, column f1: 'lots' is not a number"),
        (CLEAN.replace("3000.0", ""), "row 4, column f1: the cell is empty"),
        ("Title\n" + CLEAN.replace("0.05", "5", 1), "row 6, column icc: icc must be between"),
        (CLEAN.replace("3000.0", "3,000"), "row 4 has more cells"),
        (CLEAN.replace("Graduation 1", '"Graduation 1'), "quote that is never closed"),
        (CLEAN.replace("label", "beta"), "beta is ambiguous.*Name it power"),
        (CLEAN.replace("label", "ICC"), "2 columns named icc"),
        (CLEAN.replace("label", "rho"), "both icc and rho"),
        (CLEAN.splitlines()[0], "no rows of data"),
        ("", "no rows of data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r" + bytes(range(256)), "not a table"),
        (FORMS["xlsx"][:900], "not a readable xlsx"),
        (FORMS["Stata"][:300], "not a readable Stata"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_file_says_where_and_why(read, content, message):
    with pytest.raises(InvalidInputError, match=message):
        read(content)


def test_a_header_that_is_nearly_known_is_pointed_out(read):
    with pytest.warns(OptimalSampleWarning, match="'atrition'.*Did you mean attrition"):
        read(text(TABLE.assign(atrition=0.1)))


@pytest.mark.parametrize(
    ("limit", "unit"),
    [("FILE_BYTES", "bytes"), ("ROWS", "rows"), ("COLUMNS", "columns"), ("SCENARIOS", "scenarios")],
)
def test_limits(read, monkeypatch, limit, unit):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(InvalidInputError, match=f"more than 5 {unit}"):
        read(CLEAN)


def test_a_small_workbook_that_unpacks_to_something_huge_is_refused(read):
    stream = io.BytesIO(FORMS["xlsx"])
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2**25))
    with pytest.raises(InvalidInputError, match="when unpacked"):
        read(stream.getvalue())


def test_a_workbook_with_one_far_cell_is_refused(read):
    book, stream = openpyxl.load_workbook(io.BytesIO(FORMS["xlsx"])), io.BytesIO()
    book["Costs"]["XFD5000"] = 1
    book.save(stream)
    with pytest.raises(InvalidInputError, match="cells, which is the limit"):
        read(stream.getvalue())
