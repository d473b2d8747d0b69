"""The editor's drafts, links and jobs, which need no browser and no Shiny."""

import json
import shlex
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from optimal_sample import Continuous, InvalidInputError, Trial, from_pilot, sample_size
from optimal_sample.calculator import jobs, links, notation, opening, pilots, reshaping, showing, stating
from optimal_sample.calculator.draft import Draft
from optimal_sample.calculator.fields import OPTIONS, QUESTIONS
from optimal_sample.cli import main
from optimal_sample.trial_file import gallery, reading
from optimal_sample.trial_file.writing import as_text
from tests.cases import EXAMPLES
from tests.pilot.routine import routine

FIELDS = Draft().fields
RELEASED = Path(__file__).parents[1] / "released"
LINKS = {
    link: then
    for path in sorted(RELEASED.glob("*/links.json"))
    for link, then in json.loads(path.read_text(encoding="utf-8")).items()
}
UNUSUAL = """version = 1
budget = 50000
randomize = "pupil"
outcome = { p0 = [0.3, 0.35], names = ["a; b", "c"], correlation = 0.3 }
arms = [{ name = "none", take_up = 0.1 }, { name = "{level1}", effect = [0.1, { mean = 0.2, sd = 0.05 }] }]
schedule = { sequences = [[0, 0], [0.5, 1]], trend = "none" }
subgroup = { share = 0.4, icc = [0.1] }
analysis = { sides = 1, matched = true, contrasts = [[-1, 1]] }
[[levels]]
name = "school"
count = { min = 4, max = 1500 }
icc = { mean = 0.1, low = 0.02, high = 0.2 }
period_cost = [1, 2]
[[levels]]
name = "pupil"
count = [{ max = 30 }, 12.5]
equal = false
retained = [1, 0.8]
"""
FILES = {path.stem: path.read_text(encoding="utf-8") for path in sorted(EXAMPLES.glob("*.toml"))}
FILES["unusual"] = UNUSUAL


def typed(draft, **texts):
    return draft.with_texts({**draft.texts, **{key.replace("__", "."): text for key, text in texts.items()}})


def answered(draft):
    found = jobs.refusing(jobs.answer, draft)
    assert isinstance(found, jobs.Answered), found
    return found


@pytest.mark.parametrize("mark", ["point", "comma"])
@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_a_trial_file_opens_saves_and_links_whole(text, mark):
    draft, notice = opening.from_file(Draft(), text.encode(), "mine.toml", mark)
    expected = tomllib.loads(as_text(reading.from_bytes(text.encode(), "mine.toml")))
    for reader in ("point", "comma"):
        shared, _ = links.opened(links.address_of(draft), reader)
        saved = tomllib.loads(jobs.trial_file(shared))
        for tables in (saved, expected):  # The page names the kind that p0 implies.
            tables.get("outcome", {}).pop("kind", None)
        assert saved == expected and not notice
    assert all(showing.is_shown(draft, key) for key in draft.in_force())


@pytest.mark.parametrize("name", gallery.GALLERY)
def test_the_gallery_is_answered_as_its_code_and_its_file_are(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    draft = opening.example(name)
    (text, command, call), plan = answered(draft).code.values(), jobs.plan_for(draft)
    Path("trial.toml").write_text(text)
    names = {"print": lambda _: None}
    exec(call, names)
    words = shlex.split(command.replace("trial.toml", shlex.quote(str(EXAMPLES / f"{name}.toml"))))
    (row,) = json.loads(CliRunner().invoke(main, [*words[1:], "--format", "json"]).stdout)
    assert (
        (names["plan"].counts, names["plan"].power)
        == (row["counts"], row["power"])
        == (plan.counts, plan.power)
    )


def test_the_low_and_high_icc_are_those_of_the_same_design():
    draft = typed(opening.example("villages"), level1__icc="5% (2% to 12%)")
    (_, *iccs), (_, *powers) = answered(draft).if_otherwise
    design = Trial.read(EXAMPLES / "villages.toml").set(
        {"village.count": jobs.plan_for(draft).counts["village"]}
    )
    assert iccs == ["0.02", "0.05", "0.12"]
    assert powers == [f"{design.set({'village.icc': float(icc)}).evaluate().power:.1%}" for icc in iccs]


def test_no_choice_replaces_what_was_typed():
    start = typed(opening.example("stepped-wedge"), level1__count="12", level2__cost="7", budget="9000")
    for key, options in OPTIONS.items():
        for option in options:
            there = start.with_texts({**start.texts, key: option})
            assert there.with_texts({**there.texts, key: start.chosen(key)}) == start
            assert all(showing.is_shown(there, each) for each in there.in_force())
    assert jobs.plan_for(start).counts == {"ward": [5, 5, 5, 5], "patient": 20}
    assert "Not used" in showing.remarks(start)["level1.count"]
    assert jobs.plan_for(typed(start, question="evaluate")).counts == {"ward": [3, 3, 3, 3], "patient": 20}


def test_an_effect_in_standard_deviations_never_becomes_a_rate():
    draft = typed(opening.example("schools"), outcome__kind="yes-or-no", outcome__p0="0.3")
    assert jobs.refusing(jobs.answer, draft)[1:] == ("arm2.p", True)


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize(
    "texts",
    [
        {},
        {"outcome.kind": "yes-or-no", "outcome.p0": "30%", "arm2.odds_ratio": "1.6"},
        {
            "outcome.kind": "rate",
            "outcome.rate0": "0.4",
            "arm2.rate": "0.28",
            "level1.icc": "",
            "level1.cv": "0.2",
        },
        {"outcome.kind": "survival", "outcome.survival0": "0.6", "arm2.hazard_ratio": "0.6"},
    ],
    ids=OPTIONS["outcome.kind"],
)
def test_each_question_of_each_outcome_leads_with_its_answer(question, texts):
    draft = typed(opening.example("schools"), level1__count="60", level2__count="20", budget="$50,000")
    draft = typed(draft, question=question, analysis__test="normal", **texts)
    found, plan = answered(draft), jobs.plan_for(draft)
    figure = {
        "sample-size": f"{plan.counts['school'][0]} schools",
        "min-cost": f"{plan.cost:,.0f}",
        "min-effect": plan.summary().splitlines()[0].partition(": ")[2],
    }.get(question, f"{plan.power:.1%}")
    assert figure in found.found and found.if_otherwise


def test_levels_and_arms_move_with_their_values():
    draft = typed(opening.example("three-arms"), randomize="level1", level2__count="10; 20; 30")
    draft = reshaping.without_arm(reshaping.with_level(draft, 1), 2)
    stated = stating.description_of(draft)
    assert [arm.name for arm in stated.arms] == ["control", "training"]
    assert [(level.name, level.cost) for level in stated.levels[1:]] == [
        ("village", (300, 900)),
        ("household", 15),
    ]
    assert stated.randomize == "village" and "randomize" not in reshaping.without_level(draft, 2).texts
    assert stated.levels[2].count == (10, 30)
    alone = typed(reshaping.without_level(Draft(), 1), arm2__effect="0.5", analysis__test="noncentral-t")
    assert jobs.plan_for(alone).counts == {"individual": [64, 64]}  # Cohen's table.


@pytest.mark.parametrize(
    ("key", "text", "mark", "value", "echo"),
    [
        ("budget", "150,000", "point", 150_000, "Read as 150000, not 150."),
        ("budget", "$150,000", "point", 150_000, "Read as 150000, not 150."),
        ("budget", "1.500", "point", 1.5, "Read as 1.5, not 1500."),
        ("budget", "1.500", "comma", 1500, "Read as 1500, not 1,5."),
        ("budget", "150\u202f000 €", "comma", 150_000, "Read as 150000."),
        ("level1.icc", "0,05", "point", 0.05, "Read as 0.05."),
        ("level1.icc", "0.050", "comma", 0.05, "Read as 0,05."),
        ("level1.icc", "0.05", "point", 0.05, ""),
        ("level1.icc", "2% to 20%", "point", {"low": 0.02, "high": 0.2}, "Read as 0.02 to 0.2."),
        ("level1.count", "20, 30", "comma", [20, 30], "Read as 20; 30."),
        ("level1.count", "At most 1,200", "point", {"max": 1200}, "Read as at most 1200."),
    ],
)
def test_numbers_are_read_in_the_locale_and_echoed(key, text, mark, value, echo):
    assert notation.value_in(FIELDS[key], text, mark) == value
    assert notation.echo(FIELDS[key], text, mark) == echo


@given(st.lists(st.floats(-1e20, 1e20), min_size=1, max_size=3), st.sampled_from(["point", "comma"]))
def test_what_is_written_is_read_back(numbers, mark):
    declared = FIELDS["arm2.effect"]
    for value in (numbers, numbers[0]):
        assert notation.value_in(declared, notation.text_for(declared, value, mark), mark) == value


@pytest.mark.parametrize(
    ("texts", "name", "message"),
    [
        ({"level1.icc": "27"}, "level1.icc", "“ICC of schools” must be between 0 and 1, got 27."),
        ({"level1.cost": "30,55"}, "level1.cost", "“Cost per school” cannot be read from '30,55'"),
        ({"level1.cost": ""}, "level1.cost", "“Cost per school” is missing"),
        ({"level2.attrition": "2"}, "level2.attrition", "“Attrition” of pupil must be"),
        ({"question": "sample-size"}, "level2.count", "use “The cheapest design”."),
        ({"question": "max-power"}, "budget", "“Budget” is missing. Fill it in."),
        ({"question": "max-power", "budget": "10"}, None, "too small"),
        ({"schedule.shape": "wedge"}, "schedule.steps", "“Steps” is missing"),
        ({"schedule.shape": "spillovers"}, "spillovers.treated", "“Treated shares” is missing"),
        (
            {"schedule.shape": "spillovers", "spillovers.treated": "0; 1", "arm2.take_up": "0.5"},
            "arm2.take_up",
            "“Take-up” of",
        ),
        ({"analysis.test": "exact"}, "analysis.test", "Choose again"),
    ],
)
def test_an_error_names_its_field_as_the_page_does(texts, name, message):
    refusal = jobs.refusing(jobs.answer, typed(opening.example("schools"), **texts))
    assert refusal.name == name and message in refusal.message


def test_names_stay_text_in_the_picture():
    picture = answered(typed(opening.example("schools"), level1__name='<b a="', arm2__name="<i>")).picture
    assert "<b a" not in picture and "<i>" not in picture and "&lt;i&gt;" in picture


@pytest.mark.parametrize(
    "link",
    [pytest.param(each, marks=pytest.mark.slow if place % 6 else ()) for place, each in enumerate(LINKS)],
)
def test_a_released_link_opens_with_the_same_numbers(link):
    entries, notice = links.opened(f"{link}&utm_source=mail", "comma")
    found, plan = answered(entries), jobs.plan_for(entries)
    for name, then in LINKS[link].items():
        assert getattr(plan, name) == (None if then is None else pytest.approx(then, rel=1e-6))
    assert not notice and links.opened(links.address_of(entries), "comma")[0] == entries
    if "version=1" in link:
        names = {"print": lambda _: None}
        exec(found.code["Python call"], names)
        assert names["plan"].power == pytest.approx(plan.power, rel=1e-9)


def test_a_link_of_version_1_becomes_a_trial_or_says_why_not():
    first = (
        "?version=1&design=two-arm&question=sample-size&kind=continuous&effect=0.25&icc=0.05&m=20&title=Mine"
    )
    draft, notice = opening.from_link(links.opened(first, "point")[0], "point")
    expected = sample_size(Continuous(effect=0.25, icc=0.05), m=20, whole=True)
    assert (draft.title, notice, jobs.plan_for(draft).power) == ("Mine", "", pytest.approx(expected.power))
    mediation, _ = links.opened(next(link for link in LINKS if "mediation" in link), "point")
    assert "no key for mediation" in jobs.refusing(opening.from_link, mediation, "point").message


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("?version=3&arms=2", "version 3"),
        ("?version=1&design=two", "not known"),
        ("?version=2&arms=2", "cut short"),
    ],
)
def test_a_link_that_cannot_be_opened_says_so(link, message):
    with pytest.raises(InvalidInputError, match=message):
        links.opened(link, "point")


def test_a_link_names_what_it_ignores():
    for link in (next(iter(LINKS)), links.address_of(opening.example("schools"))):
        assert "'atrition', which the answer ignores" in links.opened(f"{link}&atrition=0.1", "point")[1]


def test_removing_an_arm_gives_its_cells_to_no_other():
    draft = typed(Draft(arms=4), schedule__shape="own", schedule__sequences="000; 012; 023")
    assert reshaping.without_arm(draft, 2).texts["schedule.sequences"] == "000; 0.1; 012"


@pytest.mark.parametrize("text", ["[" + "9" * 400 + "]", "[1," * 450 + "]" * 450, "[[{a=1}]]", "1e999", "{"])
def test_no_text_breaks_the_pages_state(text):
    draft = typed(opening.example("stepped-wedge"), level1__count=text, schedule__steps=text)
    assert showing.state_of(draft.with_mark("comma"))["grid"] == ((0,), (1,))
    assert jobs.refusing(jobs.answer, draft).name in ("schedule.steps", "level1.count")


def test_what_needs_several_periods_is_set_aside_without_them():
    once = typed(opening.example("villages"), level1__autocorrelation="0.8", level2__turnover="0.5")
    assert answered(once).row == answered(opening.example("villages")).row and not jobs.check(once).cautions


def test_a_pilot_fills_the_levels_and_keeps_the_rest():
    upload, choices = (
        pilots.Upload(EXAMPLES / "pilot.csv", "mine.csv"),
        {"outcome": "score", "cluster": "school"},
    )
    plain = pilots.estimates(Draft(), upload, choices, "point").draft
    choices["baseline"] = "score_before"
    found = pilots.estimates(Draft(), upload, choices, "point").draft
    draft, notice = reshaping.with_pilot(reshaping.with_level(opening.example("three-arms"), 1), found, None)
    stated = stating.description_of(draft)
    (top, village, household), expected = stated.levels, Trial.from_pilot(from_pilot(upload.path, **choices))
    assert (top.icc, village.icc, household.r2) == (None, expected.levels[0].icc, expected.levels[1].r2)
    assert (village.name, village.cost, stated.arms[2].effect) == ("village", (300, 1500, 900), 0.25)
    assert stated.outcome.sd is None and "stay in standard deviations" in notice
    assert reshaping.with_pilot(Draft(), found, None)[0].value("outcome.sd") == expected.outcome.sd
    again, _ = reshaping.with_pilot(typed(draft, level2__r2="0.123"), plain, found)
    assert (again.value("level2.r2"), again.value("level3.r2")) == (0.123, None)


def test_a_pilots_errors_name_the_visitors_file():
    upload = pilots.Upload(EXAMPLES / "pilot.csv", "mine.csv")
    refusal = jobs.refusing(pilots.estimates, Draft(), upload, {"outcome": "nothing"}, "point")
    assert "mine.csv" in refusal.message and str(EXAMPLES) not in refusal.message


def test_a_covariate_whose_name_holds_a_comma_can_be_picked(tmp_path):
    routine(waves=1).rename(columns={"age": "Age, in years"}).to_csv(tmp_path / "pilot", index=False)
    choices = {"outcome": "y", "cluster": "clinic", "covariates": "Age, in years"}
    found = pilots.estimates(Draft(), pilots.Upload(tmp_path / "pilot", "pilot.csv"), choices, "point")
    assert "R² within clusters" in dict(found.display.table)


def test_without_shiny_the_command_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("optimal_sample.cli.calculator.find_spec", lambda name: None)
    result = CliRunner().invoke(main, ["calculator"])
    assert result.exit_code == 2 and "[calculator]" in result.output
