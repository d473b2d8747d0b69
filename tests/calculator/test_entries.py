"""The calculator's forms, links and jobs, which need no browser and no Shiny."""

import json
import shlex

import pytest
from click.testing import CliRunner

from optimal_sample import InvalidInputError, from_pilot
from optimal_sample.calculator import arranging, jobs, pilots
from optimal_sample.calculator.entries import QUESTION_NAMED, Entries, kinds_for
from optimal_sample.cli import main
from optimal_sample.designs import DESIGNS
from tests.cases import EXAMPLES
from tests.pilot.routine import routine

EVERY_FORM = [
    pytest.param(
        design, question, kind, marks=[pytest.mark.slow] if position and question != "min-cost" else []
    )
    for design in DESIGNS
    for question in QUESTION_NAMED
    for position, kind in enumerate(kinds_for(design, question))
]


def example(design, question, kind):
    entries = Entries.example(design, question)
    return entries if entries.kind == kind else entries.of_kind(kind)


@pytest.mark.parametrize(("design", "question", "kind"), EVERY_FORM)
def test_every_form_opens_answered_and_its_code_reproduces_the_answer(design, question, kind):
    entries = example(design, question, kind)
    answer = jobs.refusing(jobs.answer, entries)
    assert isinstance(answer, jobs.Answered), answer
    plan, names = jobs.plan_for(entries), {"print": lambda _: None}
    exec(answer.call, names)
    result = CliRunner().invoke(main, [*shlex.split(answer.command)[1:], "--format", "json"])
    (row,) = json.loads(result.stdout)
    assert [names["plan"].power, row["power"]] == pytest.approx([plan.power] * 2, rel=1e-9)
    assert names["plan"].cost == row.get("cost") == plan.cost
    assert type(plan._answer.request.statement.subject) is entries.subject
    assert Entries.from_address(entries.address()) == entries


@pytest.mark.parametrize("design", DESIGNS)
def test_another_question_keeps_the_trial_and_has_an_answer(design):
    entries = Entries.example(design, "min-cost")
    entries = entries.with_texts(entries.texts | {"alpha": "0.1"})
    for question in ("evaluate", "max-power", "sample-size", "min-effect", "min-cost"):
        entries = entries.asking(question)
        assert entries.texts["alpha"] == "0.1"
        assert isinstance(jobs.refusing(jobs.answer, entries), jobs.Answered), entries


def test_a_link_of_version_1_opens():
    link = (
        "?version=1&design=two-arm&question=min-cost&kind=yes-or-no&power=0.9&effect=0.1&icc=0.05&p0=0.3&f0=100"
        "&f1=400&v0=5&v1=5&test=welch&pooled=true&k1_max=60&title=Cash+%26+care"
    )
    entries = Entries.from_address(link)
    assert entries.title == "Cash & care" and len(entries.texts) == 11
    assert "--pooled" in jobs.answer(entries).command and jobs.plan_for(entries).power >= 0.9


@pytest.mark.parametrize(
    ("link", "message"),
    [("?version=2&design=two-arm", "version 2"), ("?version=1&design=two", "not known"),
     (Entries.example().address() + "&scenarios=/etc/hosts", "'scenarios', which is not an input")],
)  # fmt: skip
def test_a_link_that_cannot_be_opened_says_so(link, message):
    with pytest.raises(InvalidInputError, match=message):
        Entries.from_address(link)


@pytest.mark.parametrize(
    ("design", "texts", "name", "message"),
    [
        ("two-arm", {"icc": "27"}, "icc", "write 0.27"),
        ("two-arm", {"budget": "148,841"}, "budget", "could be 148841 or 148.841"),
        ("two-arm", {"effect": "0.1:0.3:0.1"}, "effect", "not one number"),
        ("two-arm", {"f1": ""}, "f1", "missing. Fill it in"),
        ("two-arm", {"test": "exact"}, "test", "must be one of"),
        ("two-arm", {"budget": "10"}, None, "too small"),
        ("multi-arm", {"f": "100,-2,5"}, "f", "0 or more"),
        ("multi-period", {"pattern": "examples/pilot.csv", "steps": ""}, "pattern", "A cell is"),
    ],
)
def test_an_error_is_placed_at_its_input(design, texts, name, message):
    entries = Entries.example(design)
    refusal = jobs.refusing(jobs.answer, entries.with_texts(entries.texts | texts))
    assert refusal.name == name and message in refusal.message


def test_an_outcome_never_falls_back_to_another_kind():
    entries = Entries.example().of_kind("yes-or-no")
    assert jobs.refusing(jobs.answer, entries.with_texts(entries.texts | {"p0": ""})).name == "p0"
    assert "sd" not in entries.inputs and entries.inputs["scale"].choices == (
        "difference",
        "risk-ratio",
        "odds-ratio",
    )


def test_a_level_appears_once_the_one_below_is_in_use():
    entries = Entries.example("multilevel")
    assert [arranging.is_shown(entries, f"icc{level}") for level in (3, 4, 5)] == [True, True, False]
    assert [arranging.is_shown(entries, name) for name in ("r2_3", "r2_4", "size2", "size3")] == [
        True,
        False,
    ] * 2
    assert "path_test" not in entries.inputs and "path_test" in entries.of_kind("cluster-mediation").inputs
    assert arranging.is_open(entries, "icc4") and not arranging.is_open(entries, "r2_1")


@pytest.mark.parametrize(
    ("design", "icc"),
    [("two-arm", "icc"), ("multi-period", "icc"), ("multilevel", "icc2"), ("two-stage", "icc")],
)
def test_a_pilot_fills_each_design(design, icc):
    upload, choices = (
        pilots.Upload(EXAMPLES / "pilot.csv", "mine.csv"),
        {"outcome": "score", "cluster": "school", "baseline": "score_before"},
    )
    pilot, filled = (
        from_pilot(upload.path, **choices),
        pilots.estimates(Entries.example(design, "min-cost"), upload, choices).entries,
    )
    assert float(filled.texts[icc]) == pytest.approx(pilot.icc, rel=1e-4)
    assert design != "multi-period" or float(filled.texts["cluster_correlation"]) == pytest.approx(
        pilot.r_cluster, rel=1e-4
    )


def test_a_pilots_errors_name_the_visitors_file():
    upload = pilots.Upload(EXAMPLES / "pilot.csv", "mine.csv")
    refusal = jobs.refusing(pilots.estimates, Entries.example(), upload, {"outcome": "nothing"})
    assert "mine.csv" in refusal.message and str(EXAMPLES) not in refusal.message


def test_without_shiny_the_command_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("optimal_sample.cli.calculator.find_spec", lambda name: None)
    result = CliRunner().invoke(main, ["calculator"])
    assert result.exit_code == 2 and "[calculator]" in result.output


def test_a_covariate_whose_name_holds_a_comma_can_be_picked(tmp_path):
    routine(waves=1).rename(columns={"age": "Age, in years"}).to_csv(tmp_path / "pilot", index=False)
    choices = {"outcome": "y", "cluster": "clinic", "covariates": "Age, in years"}
    found = pilots.estimates(Entries.example(), pilots.Upload(tmp_path / "pilot", "pilot.csv"), choices)
    assert "R² within clusters" in dict(found.display.table)
