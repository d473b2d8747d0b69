"""An untidy file gives the clean file's result, or names the cause and the flag that settles it."""

import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from click.testing import CliRunner

from optimal_sample import (
    InvalidInputError,
    from_pilot,
    min_cost,
    sample_size,
    simulate,
    sweep,
    two_stage,
    write_table,
)
from optimal_sample.cli import main
from tests.cases import EXAMPLES
from tests.pilot.surveys import survey

DATA = survey()[["region", "village", "score"]]
CODED = DATA.index % 40 == 0
PASSED = DATA.score > 30
HEADER, SCHOOL = (
    ["label", "effect", "icc", "f0", "v0", "v1", "f1"],
    ["a", 0.25, 0.27, 189, 9.36, 9.36, 1776.4],
)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fit(source, **options):
    return from_pilot(source, **{"outcome": "score", "cluster": "village"} | options)


def same(first, second):
    return (first.sd, first.icc, first.p0, first.r2_cluster) == pytest.approx(
        (second.sd, second.icc, second.p0, second.r2_cluster)
    )


def labelled(frame, **labels):
    pyreadstat.write_dta(frame, "file.dta", variable_value_labels=labels)
    return "file.dta"


def text_file(text, encoding="utf-8"):
    with open("file.csv", "w", encoding=encoding) as stream:
        stream.write(text)
    return "file.csv"


def with_code(code):
    return DATA.assign(score=DATA.score.astype(object).mask(CODED, code).infer_objects())


def test_a_labelled_code_is_named_and_left_out():
    pilot = fit(labelled(with_code(98), score={98: "don't know"}))
    assert same(pilot, fit(DATA[~CODED]))
    assert '98 ("don\'t know") in 18 rows' in pilot.cautions[0]
    kept = fit("file.dta", not_missing=98)
    assert f"As data, the sd is {kept.sd:.4g}" in pilot.cautions[0] and kept.units == 720
    assert "don't know" not in str(fit("file.dta", missing=98).cautions)


def test_a_labelled_value_among_the_others_is_kept():
    pilot = fit(labelled(with_code(35), score={35: "full marks"}))
    assert pilot.units == 720 and "taken as data" in pilot.cautions[0]


@pytest.mark.parametrize("code", [999, -99, -1, 888])
def test_a_conventional_code_far_from_the_rest(code):
    assert same(fit(with_code(code)), fit(DATA[~CODED]))


def test_another_heap_is_kept_and_shown_without():
    pilot = fit(with_code(250))
    assert pilot.units == 720 and f"As missing, the sd is {fit(DATA[~CODED]).sd:.4g}" in pilot.cautions[0]


def test_ordinary_values_that_look_like_codes_are_data():
    for score in (
        DATA.score.rank().mod(100).round(),
        DATA.score.round() - 30,
        DATA.score.rank().mod(10).round(),
    ):
        pilot = fit(DATA.assign(score=score))
        assert pilot.units == 720 and "Column" not in str(pilot.cautions)


@pytest.mark.parametrize(("code", "flag"), [(31.25, "31.25"), ("skipped", "skipped"), (0, "score=0")])
def test_the_missing_flag(code, flag):
    with_code(code).to_csv("file.csv", index=False)
    result = CliRunner().invoke(
        main, f"pilot file.csv --outcome score --cluster village --missing {flag} --format json"
    )
    assert json.loads(result.stdout)[0]["icc"] == pytest.approx(fit(DATA[~CODED]).icc)


def test_declared_missing_values():
    pyreadstat.write_sav(with_code(33.33), "file.sav", missing_ranges={"score": [{"lo": 33.32, "hi": 33.34}]})
    assert same(fit("file.sav"), fit(DATA[~CODED]))


def test_labelled_text_and_factor_columns_are_categories():
    names = dict(enumerate("ABCDEFGH", 1))
    expected = fit(DATA, covariates="region", categorical="region")
    assert not same(fit(DATA, covariates="region"), expected)
    as_text = text_file(DATA.assign(region=DATA.region.map(names)).to_csv())
    for source in (labelled(DATA, region=names), as_text, DATA.astype({"region": "category"})):
        assert same(fit(source, covariates="region"), expected)


def test_clusters_are_told_apart_by_code():
    assert fit(labelled(DATA, village={1: "St Mary", 2: "St Mary ", 3: "NA"})).clusters == 48


@pytest.mark.parametrize(("yes", "no"), [("Y", "N"), ("TRUE", "false"), ("cash", "control"), ("yes", "No")])
def test_yes_and_no(yes, no):
    pilot = fit(text_file(DATA.assign(score=np.where(PASSED, yes, no)).to_csv()))
    assert same(pilot, fit(DATA.assign(score=PASSED)))


def test_two_labelled_codes():
    coded = DATA.assign(score=np.where(CODED, 8, np.where(PASSED, 1, 2)))
    expected = fit(DATA.assign(score=PASSED)[~CODED])
    pilot = fit(labelled(coded, score={1: "yes", 2: "no", 8: "Don't know"}))
    assert same(pilot, expected) and '"yes" counts as yes' in pilot.summary()
    with pytest.raises(InvalidInputError, match="--yes"):
        fit(labelled(coded, score={1: "employed", 2: "idle", 8: "refused"}))
    assert same(fit("file.dta", yes="employed"), expected)
    assert same(
        fit(labelled(DATA.assign(score=1 * PASSED), score={0: "idle", 1: "employed"})),
        fit(DATA.assign(score=PASSED)),
    )


def test_labelled_scores_stay_scores():
    scores = DATA.assign(score=DATA.score.round().clip(28, 32))
    assert same(fit(labelled(scores, score={code: f"grade {code}" for code in range(28, 33)})), fit(scores))


def test_where_takes_codes_or_labels():
    labelled(DATA, region=dict(enumerate("ABCDEFGH", 1)))
    result = CliRunner().invoke(
        main, "pilot file.dta --outcome score --cluster village --where region=a --where region=2"
    )
    assert "180 units in 12 clusters" in result.stdout


def test_a_tiny_file_says_that_it_is_too_small():
    text_file(
        "village,score,arm\n1,Y,control\n1,N,control\n2,N,treatment\n2,N,treatment\n3,Y,control\n3,Y,control\n"
    )
    with pytest.raises(InvalidInputError, match="too few"):
        fit("file.csv", treated="arm")


def test_two_stage_data_are_read_alike():
    data = pd.read_csv(EXAMPLES / "two_stage.csv")
    columns = {"outcome": "employed", "treated": "offered", "mechanism": "saturation", "cluster": "town"}
    untidy = data.assign(
        saturation=data.saturation.astype(str).replace("0.25", "None"),
        offered=np.where(data.offered, "Y", "N"),
    )
    with pytest.warns(match='"Y" counts as yes'):
        effects = two_stage.analyze(text_file(untidy.to_csv()), **columns)
    assert effects.mechanisms[0] == "None"
    assert effects.means == pytest.approx(two_stage.analyze(data, **columns).means)


def test_stray_quotes_name_their_row_and_real_ones_pass():
    notes = DATA.assign(note="ok")
    lines = notes.to_csv(sep="\t", index=False).splitlines()
    lines[11], lines[400] = lines[11].replace("ok", '"absent'), lines[400].replace("ok", 'height 5"')
    with pytest.raises(InvalidInputError, match="row 12 opens a quote"):
        fit(text_file("\n".join(lines)))
    assert same(fit(text_file(notes.assign(note='two\nlines, "quoted"').to_csv())), fit(DATA))


def test_shifted_rows():
    with pytest.raises(InvalidInputError, match="row 3 has more cells"):
        sweep(
            min_cost,
            text_file("effect,icc,f0,v0,v1,f1,notes\n.25,.27,189,9,9,1776.4,\n.25,.27,189,9,9,1,776.4,\n"),
        )
    with pytest.raises(InvalidInputError, match="row 722 has more cells"):
        fit(text_file(DATA.assign(note="x").to_csv(index=False) + "North, upper,1,30,x\n"))


def test_a_guessed_encoding_is_noted_only_if_it_matters(recwarn):
    assert same(fit(text_file(DATA.assign(note="été").to_csv(), "cp1252")), fit(DATA))
    assert not recwarn.list


def test_none_is_a_word():
    table = sweep(
        sample_size,
        text_file("effect,icc,m0,m1,equal,test\n.25,.1,5,30,none,None\n.25,.1,5,30,None,None\n"),
        test="normal",
    )
    assert table.k0[0] == table.k0[1] > table.k1[1]


def test_a_list_with_decimal_commas():
    table = sweep(
        two_stage.sample_size, text_file("icc;effect;size;treated\n0,1;0,2;20;0,25 0,5\n"), target="direct"
    )
    assert (table.treated1[0], table.treated2[0]) == (0.25, 0.5)


def test_rows_with_several_effects():
    table = sweep(
        simulate,
        text_file("label,effects\na,0.3 0.4\nb,0.1 0.2 0.9\n"),
        icc=0.1,
        k=30,
        m=10,
        correlation=0,
        runs=500,
        seed=1,
    )
    assert (table.label.tolist(), table.outcome.tolist()) == (list("aabbb"), [1, 2, 1, 2, 3])
    assert table.power[2] < table.power[0] < table.power[4]


def test_the_encoding_of_a_stata_file():
    frame = pd.DataFrame([["Школа".encode("cp1251").decode("latin-1"), *SCHOOL[1:]]], columns=HEADER)
    frame.to_stata("file.dta", version=114, write_index=False)
    assert sweep(min_cost, "file.dta", encoding="cp1251").label[0] == "Школа"


def workbook(*rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save("file.xlsx")
    return "file.xlsx"


@pytest.mark.parametrize(
    ("cell", "message"), [("=H2", "cell H3 .column r2_cluster. has a formula"), ("#DIV/0!", "row 3.*DIV/0")]
)
def test_a_cell_with_no_value(cell, message):
    with pytest.raises(InvalidInputError, match=message):
        sweep(min_cost, workbook([*HEADER, "r2_cluster"], [*SCHOOL, 0.5], [*SCHOOL, cell]))


def test_a_merged_cell_fills_its_range():
    workbook([*HEADER, "m1_max"], [*SCHOOL, 10], SCHOOL, change=lambda book: book.active.merge_cells("H2:H3"))
    assert sweep(min_cost, "file.xlsx").m1.tolist() == [10, 10]


def test_hidden_sheets_codebooks_and_far_formatting_are_passed_over(recwarn):
    def surround(book):
        book.active["XFD700"].fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")
        codebook, hidden = book.create_sheet("Codebook", 0), book.create_sheet("Old", 0)
        hidden.sheet_state = "hidden"
        for sheet, rows in ((codebook, [["village"], ["score"]]), (hidden, [["village", "score"], [1, 2]])):
            for row in rows:
                sheet.append(row)
        book.active = 2

    assert same(fit(workbook(list(DATA), *DATA.to_numpy().tolist(), change=surround)), fit(DATA))
    assert not recwarn.list


def test_copied_columns_keep_their_type():
    day = datetime.date(2024, 3, 1)
    workbook([*HEADER, "when", "id"], [*SCHOOL, day, 1001], [*SCHOOL, day])
    printed = CliRunner().invoke(main, "min-cost --scenarios file.xlsx --format csv").stdout
    assert "a,2024-03-01,1001," in printed and "a,2024-03-01,," in printed
    write_table(sweep(min_cost, "file.xlsx"), "out.xlsx")
    when, number = openpyxl.load_workbook("out.xlsx").active[2][1:3]
    assert (when.is_date, number.value) == (True, 1001)
