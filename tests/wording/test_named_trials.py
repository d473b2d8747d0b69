"""Trials that no shorthand offers are told in their own names, and their tables add up."""

from dataclasses import replace

import numpy as np
import pytest

from optimal_sample import Continuous
from optimal_sample.model import words
from optimal_sample.model.analysis import Analysis
from optimal_sample.trial import costs
from optimal_sample.trial.claims import Comparisons, WaldTest
from optimal_sample.trial.contrasts import Contrasts
from optimal_sample.trial.levels import Level
from optimal_sample.trial.power import assess
from optimal_sample.trial.schedule import Schedule, one_period
from optimal_sample.trial.trial import Trial
from optimal_sample.wording import cautions, claims, designs, methods, tables

EFFECT = np.float64(0.4)
PATTERN = ((0, 1, 1, 2), (0, 0, 1, 2), (0, 0, 2, 2))
CONTRASTS = Contrasts(np.array([[-1.0, 1, 0], [-1, 0, 1]]), ("Leaflets", "Coaching"))


def numbers(*values):
    return tuple(map(np.float64, values))


WEDGE = Trial(
    outcome=Continuous(),
    arms=("Usual care", "Leaflets", "Coaching"),
    effects=numbers(0.3, EFFECT),
    levels=(
        Level("clinic", np.float64(0.05), autocorrelation=np.float64(0.8), cost=numbers(100, 200, 300)),
        Level("doctor", np.float64(0.1), autocorrelation=np.float64(0.6), cost=numbers(10, 20, 40)),
        Level("patient", np.float64(0.85), period_cost=numbers(1, 2, 5)),
    ),
    schedules=(Schedule(PATTERN),),
    analysis=Analysis(),
    claim=Comparisons(CONTRASTS, correction="bonferroni"),
)
PARALLEL = replace(WEDGE, schedules=(one_period(3),))
BY_DOCTOR = replace(WEDGE, schedules=(one_period(3, within_clusters=True),), randomized=1)
CASES = {
    "wedge": (WEDGE, numbers(5, 6, 7, 4, 10)),
    "wedge with an empty sequence": (WEDGE, numbers(9, 0, 9, 4, 10)),
    "wedge with own sizes": (replace(WEDGE, own_sizes=True), numbers(5, 6, 7, 2, 3, 4, 10, 11, 12)),
    "wedge of doctors": (
        replace(WEDGE, schedules=(Schedule(PATTERN, ((0, 1, 2),)),), randomized=1),
        numbers(18, 1, 2, 3, 10),
    ),
    "parallel": (PARALLEL, numbers(5, 6, 7, 4, 10)),
    "parallel with own sizes": (replace(PARALLEL, own_sizes=True), numbers(5, 6, 7, 2, 3, 4, 10, 11, 12)),
    "doctors randomized": (BY_DOCTOR, numbers(18, 1, 2, 3, 10)),
    "patients randomized": (replace(BY_DOCTOR, randomized=2), numbers(18, 4, 3, 4, 5)),
}
every_case = pytest.mark.parametrize(("trial", "design"), CASES.values(), ids=CASES)


def told(trial, design):
    power, df, _ = assess(trial, design, EFFECT)
    ledger, brief = tables.ledger(trial, design), tables.brief(trial, design)
    return [
        *tables.lines(trial, design),
        *tables.lines(trial, design, design),
        *words.aligned([["", *ledger.header], *([name, *cells] for name, cells in ledger.rows.items())]),
        str(brief),
        designs.in_full(trial, design),
        *claims.claims(trial, EFFECT, df),
        *methods.sentences(trial, design, EFFECT, [power], df),
        *methods.assumed(trial, design, EFFECT, chosen=True),
        *cautions.cautions(trial, design, EFFECT),
    ]


@every_case
def test_only_the_trials_own_names_are_used(trial, design):
    text = " ".join(told(trial, design)).lower()
    assert all(name in text for name in ("clinics", "doctors", "patients", "usual care", "coaching"))
    assert not any(name in text for name in ("cluster", "unit", "control", "treated", "nan"))


@every_case
def test_the_ledger_ends_in_the_total_cost(trial, design):
    *_, last = tables.ledger(trial, design).rows.values()
    assert last[-1] == words.money(costs.cost(trial, design))


@every_case
def test_an_array_is_told_like_a_tuple(trial, design):
    assert told(trial, np.array(design)) == told(trial, design)


@every_case
@pytest.mark.parametrize("value", [0, 1e-12, 1e300, np.inf])
def test_a_refusal_can_describe_any_design(trial, design, value):
    phrase = designs.describe(trial, np.full(len(design), float(value)))
    assert "clinics" in phrase
    assert "nan" not in phrase


def test_a_wedges_ledger_counts_every_level():
    trial, design = CASES["wedge"]
    ledger = tables.ledger(trial, design)
    totals = dict(zip(ledger.header, ledger.rows["All"], strict=True))
    assert [totals[name] for name in ("Clinics", "Doctors", "Measurements")] == ["18", "72", "2,880"]
    by_level = [totals[f"Cost of {name}"] for name in ("clinics", "doctors", "patients")]
    assert sum(float(cell.replace(",", "")) for cell in by_level) == costs.cost(trial, design)


def test_a_wedge_in_words():
    trial, design = CASES["wedge"]
    assert designs.in_full(trial, design) == (
        "18 clinics with 4 doctors of 10 patients a period over 4 periods (5, 6 and 7 by sequence)"
    )
    assert tables.lines(trial, design)[-1] == "  (0 is usual care, 1 is leaflets, 2 is coaching)"


def test_a_timeline_has_a_row_for_each_sequence_that_is_run():
    emptied = tables.timeline(*CASES["wedge with an empty sequence"])
    assert emptied.labels == ["Sequence 1: 9 clinics", "Sequence 3: 9 clinics"]
    within = tables.timeline(*CASES["wedge of doctors"])
    assert within.labels[1] == "Sequence 2: 2 doctors in each of 18 clinics"
    assert np.array_equal(within.cells, PATTERN)
    assert tables.timeline(*CASES["parallel"]) is None


def test_a_wald_test_of_given_contrasts_has_only_a_count():
    trial = Trial(
        outcome=Continuous(),
        arms=("All",),
        effects=numbers(1),
        levels=(Level("village"),),
        schedules=(Schedule(((0,),)),),
        analysis=Analysis(),
        claim=WaldTest(None, 2),
        priced=False,
    )
    design, one, df = numbers(510), *numbers(1, 2)
    assert tables.lines(trial, design) == ["  Villages   510"]
    assert designs.in_full(trial, design) == "510 villages"
    assert claims.claims(trial, one, df) == ["the given contrasts (Wald test at 5%, 2 df)"]
    assert methods.sentences(trial, design, one, numbers(0.8), df)[0] == "The trial has 510 villages."
    assert list(tables.ledger(trial, design).rows) == ["Villages"]
