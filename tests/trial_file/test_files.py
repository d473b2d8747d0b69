"""Reading and writing trial files."""

import pytest

from optimal_sample import Arm, InvalidInputError, Level, Schedule, Subgroup, Trial
from tests.cases import EXAMPLES

WEDGE = (EXAMPLES / "wedge-with-doctors.toml").read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        path = tmp_path / "trial.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return Trial.read(path)

    return from_text


def test_the_wedge_with_doctors():
    plan = Trial.read(EXAMPLES / "wedge-with-doctors.toml").evaluate()
    assert plan.standard_errors == pytest.approx([0.031833], abs=5e-7)
    assert plan.power == pytest.approx(0.875, abs=5e-4)


def test_three_arms_within_districts():
    plan = Trial.read(EXAMPLES / "three-arms-within-districts.toml").evaluate()
    assert plan.standard_errors == pytest.approx([0.027278, 0.030893], abs=5e-7)
    assert plan.cost == 169_760


def test_the_school_grant():
    plan = Trial.read(EXAMPLES / "school-grant.toml").max_power()
    assert plan.counts == {"school": [170, 53], "pupil": [7, 23]}


SAVED_OTHERWISE = {
    "a byte-order mark and CRLF": (WEDGE.replace("\n", "\r\n"), "utf-8-sig"),
    "UTF-16": (WEDGE, "utf-16"),
    "curly quotes": (WEDGE.replace('= "', "= “").replace('"\n', "”\n"), "utf-8"),
    "a true minus sign": (WEDGE.replace("-0.1", "−0.1"), "utf-8"),
}


@pytest.mark.parametrize("way", SAVED_OTHERWISE)
def test_a_file_from_notepad_or_a_word_processor(way, read):
    assert read(*SAVED_OTHERWISE[way]).evaluate().power == read(WEDGE).evaluate().power


FAULTS = [
    (
        "autocorrelation = 0.5",
        "autocorelation = 0.5",
        "clinic.autocorelation .* Did you mean autocorrelation",
    ),
    ("count = 17", 'count = "17"', "doctor.count must be a number"),
    ("correlation = 0.046", "icc = 0.97", "clinic.correlation and doctor.icc must be below 1"),
    ("correlation = 0.04\n", "icc = 27\n", r"clinic.icc must be between 0 and 1, got 27.*write 0.27"),
    (
        "correlation = 0.046",
        "correlation = 0.01",
        "doctor.correlation must be at least that of the level above",
    ),
    ("count = 100", "count = [20, 20]", "clinic.count has 2 entries, and the trial has 5 sequences"),
    ("count = 77", "cost = [1, 2, 3]", "patient.cost has 3 entries, and the trial has 2 arms"),
    ("version = 1", "version = 2", "version is 2.*Upgrade"),
    ("version = 1", "", "version is missing"),
    ("steps = 5", 'sequences = ["011", "011"]', "schedule cannot tell every effect from time"),
    ("steps = 5", 'sequences = ["011", "01"]', "schedule.sequences is ragged"),
    ("steps = 5", 'sequences = ["012", "001"]', "has arm 2"),
    ("steps = 5", "steps = 5000", "schedule.steps must be at most"),
    ("steps = 5", "steps = 5\nalpha = 0.1", r"schedule.alpha .* belongs under \[analysis\]"),
    ("steps = 5", "steps = 5\npower = 0.9", "at the top of the file"),
    ("sd = 1.5811388", "sd = 1,58", "line 5.*decimal point"),
    ("sd = 1.5811388", "sd = nan", "outcome.sd must be"),
    ("sd = 1.5811388", "p0 = 0.05", "The rate that new report.effect gives must be above 0"),
    ('name = "doctor"', "name = doctor", "straight quotes"),
    ('name = "doctor"', 'name = "Clinic"', "one name twice"),
    ("effect = -0.1", "odds_ratio = 2", "new report.odds_ratio does not apply to a continuous outcome"),
    ("version = 1", 'version = 1\nrandomize = "ward"', "randomize must be"),
    ("version = 1", "version = 1\n" + "#" * 2**20, "over 1 MB"),
    ("[schedule]", '[[levels]]\nname = "visit"\n' * 9 + "[schedule]", "levels must list from 1 to 8"),
    ("[schedule]", '[[arms]]\nname = "more"\n' * 9 + "[schedule]", "arms must list from 2 to 10"),
]


@pytest.mark.parametrize(("old", "new", "message"), FAULTS, ids=[each[2][:40] for each in FAULTS])
def test_a_fault_gets_one_line_that_names_it(old, new, message, read):
    with pytest.raises(InvalidInputError, match=message) as caught:
        read(WEDGE.replace(old, new, 1)).evaluate()
    assert "\n" not in str(caught.value)


def test_what_is_no_text_is_refused(read):
    with pytest.raises(InvalidInputError, match="not a trial file"):
        read((EXAMPLES / "survey.dta").read_bytes())


def test_every_kind_of_value_is_written_and_read_back(tmp_path):
    trial = Trial(
        arms=[Arm('"usual" care'), Arm("Übung \\ 2", effect={"mean": 0.3, "sd": 0.1}, take_up=0.9)],
        levels=[
            Level("pharmacy", plural="pharmacies", icc={"mean": 0.05, "sd": 0.02}, autocorrelation=0.8,
                  decays=True, cost=[900, 1500.5], count={"max": 60}),
            Level("customer", cost=12, count=13.5, by_period=[1, 1, 2]),
        ],
        schedule=Schedule(sequences=["011", ".01", [0, 0.5, 1]]),
        subgroup=Subgroup("women", share=0.4, difference=0.4),
        analysis={"alpha": 0.1, "test": "noncentral-t"},
        power=0.9,
    )  # fmt: skip
    trial.write(tmp_path / "first.toml")
    again = Trial.read(tmp_path / "first.toml")
    again.write(tmp_path / "second.toml")
    assert repr(again) == repr(trial)
    assert (tmp_path / "first.toml").read_bytes() == (tmp_path / "second.toml").read_bytes()
    assert again.levels[0].icc.sd == 0.02
