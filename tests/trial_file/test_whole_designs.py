"""Whole designs are the best of all those that the counts allow, which are listed and evaluated."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import product

import numpy as np
import pytest

from optimal_sample import Arm, BasePlan, Level, Schedule, Subgroup, Trial

T_TEST = {"test": "noncentral-t"}
ROUNDING = 1e-9


@pytest.fixture(autouse=True)
def plans_shown_briefly(monkeypatch):
    """A failed assertion shows its plan, whose summary can take a minute of simulation."""
    monkeypatch.setattr(BasePlan, "__repr__", object.__repr__)


def between(low, high):
    return {"min": low, "max": high}


def two_arms(**effect):
    return [Arm("control"), Arm("treated", **effect)]


@dataclass
class Case:
    """A trial, and its designs as its user would list them."""

    trial: Trial
    # For each level that is open, the range of its count, or a list with the range of each sequence's.
    ranges: dict[str, range | list[range]]
    allows: Callable = field(default=lambda counts: True)

    def designs(self):
        """For each open level, an array with a row for each design, and a column for each of its ranges."""
        options = (product(*each) if isinstance(each, list) else zip(each) for each in self.ranges.values())
        designs = (dict(zip(self.ranges, each, strict=True)) for each in product(*options))
        allowed = [each for each in designs if self.allows(each)]
        return {name: np.array([each[name] for each in allowed]) for name in self.ranges}


def upto(low, high):
    return range(low, high + 1)


CASES = {
    "a wedge with subclusters": Case(
        Trial(
            two_arms(effect=0.45),
            [
                Level("clinic", icc=0.04, autocorrelation=0.8, decays=True, cost=900, count=between(4, 14)),
                Level("doctor", icc=0.06, autocorrelation=0.6, cost=70, period_cost=11, count=between(1, 4)),
                Level("patient", cost=[9, 14], count=between(2, 9)),
            ],
            schedule=Schedule(steps=3),
            analysis=T_TEST,
        ),
        {"clinic": [upto(0, 14)] * 3, "doctor": upto(1, 4), "patient": upto(2, 9)},
        # With one sequence alone, the effect cannot be told from time.
        lambda counts: 4 <= sum(counts["clinic"]) <= 14 and counts["clinic"].count(0) < 2,
    ),
    "three arms within sites": Case(
        Trial(
            [Arm("control"), Arm("light", effect=0.45), Arm("full", effect=0.6)],
            [
                Level("site", icc=0.1, effect_sd=[0, 0.1, 0.2], cost=310, count=between(4, 22)),
                Level("person", cost=[7, 12, 31], count=[between(2, 14)] * 3),
            ],
            randomize="person",
            analysis=T_TEST | {"correction": "bonferroni"},
        ),
        {"site": upto(4, 22), "person": [upto(2, 14)] * 3},
    ),
    "yes or no in three levels": Case(
        Trial(
            two_arms(odds_ratio=2.6),
            [
                Level("school", icc=0.04, cost=[210, 470], count=[between(4, 18)] * 2),
                Level("class", icc=0.05, cost=43, count=[between(1, 3)] * 2),
                Level("pupil", cost=[6, 9], count=[between(3, 9)] * 2),
            ],
            outcome={"p0": 0.25},
            analysis=T_TEST,
        ),
        {"school": [upto(4, 18)] * 2, "class": [upto(1, 3)] * 2, "pupil": [upto(3, 9)] * 2},
    ),
    "a subgroup": Case(
        Trial(
            two_arms(effect=0.3),
            [
                Level("school", icc=0.1, cost=[130, 320], count=[between(4, 16)] * 2),
                Level("pupil", cost=[8, 11], count=[between(10, 24)] * 2),
            ],
            subgroup=Subgroup("girls", share=0.4, difference=0.6, icc=0.1),
            analysis=T_TEST,
        ),
        {"school": [upto(4, 16)] * 2, "pupil": [upto(10, 24)] * 2},
    ),
    "groups in one arm": Case(
        Trial(
            two_arms(effect=0.7),
            [
                Level("group", icc=0.1, arms=["treated"], cost=160, count=[0, between(3, 16)]),
                Level("person", cost=[13, 21], count=[between(15, 70), between(2, 10)]),
            ],
            analysis={"test": "welch"},
        ),
        {"group": [upto(0, 0), upto(3, 16)], "person": [upto(15, 70), upto(2, 10)]},
    ),
    "a fixed top count": Case(
        Trial(
            two_arms(effect=0.5),
            [
                Level("hospital", icc=0.05, r2=0.4, cost=500, count=18),
                Level("ward", icc=0.08, cost=[37, 83], count=[between(1, 5)] * 2),
                Level("patient", cost=7, count=[between(2, 10)] * 2),
            ],
            analysis=T_TEST,
        ),
        {"hospital": [upto(2, 16)] * 2, "ward": [upto(1, 5)] * 2, "patient": [upto(2, 10)] * 2},
        lambda counts: sum(counts["hospital"]) == 18,
    ),
    "a fixed allocation": Case(
        Trial(
            [Arm("control"), Arm("text", effect=0.5), Arm("visit", effect=0.65)],
            [
                Level("village", icc=0.07, cost=[90, 140, 330], allocation=[2, 1, 1], count=between(8, 60)),
                Level("home", cost=[5, 6, 17], count=[between(5, 13)] * 3),
            ],
            analysis=T_TEST,
        ),
        {"village": [range(4, 31, 2), upto(2, 15), upto(2, 15)], "home": [upto(5, 13)] * 3},
        lambda counts: counts["village"][0] == 2 * counts["village"][1] == 2 * counts["village"][2],
    ),
    "a crossover of drifting rates": Case(
        Trial(
            two_arms(rate_ratio=0.75),
            [
                Level(
                    "ward", cv=0.25, autocorrelation=0.7, cost=410, period_cost=[20, 75], count=between(4, 30)
                ),
                Level("patient", cost=[4, 7], by_period=[1, 2, 1], count=between(3, 40)),
            ],
            schedule=Schedule(crossover=3),
            outcome={"rate0": [1.2, 1, 0.7]},
            analysis=T_TEST,
        ),
        {"ward": [upto(1, 29)] * 2, "patient": upto(3, 40)},
        lambda counts: 4 <= sum(counts["ward"]) <= 30,
    ),
    "growth in a cohort that shrinks": Case(
        Trial(
            two_arms(effect=0.2),
            [
                Level(
                    "school",
                    icc=0.1,
                    autocorrelation=0.9,
                    slope_sd=0.08,
                    cost=[240, 610],
                    count=[between(3, 24)] * 2,
                ),
                Level(
                    "pupil",
                    autocorrelation=0.6,
                    slope_sd=0.15,
                    attrition=0.2,
                    cost=15,
                    period_cost=4,
                    count=between(3, 30),
                ),
            ],
            schedule=Schedule(followups=3, growth=True),
            analysis=T_TEST,
        ),
        {"school": [upto(3, 24)] * 2, "pupil": upto(3, 30)},
    ),
    "a wedge within sites": Case(
        Trial(
            two_arms(effect=0.4),
            [
                Level("site", icc=0.03, autocorrelation=0.9, effect_sd=0.1, cost=700, count=between(3, 12)),
                Level("ward", icc=0.05, autocorrelation=0.7, cost=130, count=[between(1, 4)] * 3),
                Level("patient", cost=[8, 13], count=between(2, 14)),
            ],
            schedule=Schedule(sequences=["011.", "0011", ".001"]),
            randomize="ward",
            analysis=T_TEST,
        ),
        {"site": upto(3, 12), "ward": [upto(1, 4)] * 3, "patient": upto(2, 14)},
    ),
    "both of two treatments, by Holm": Case(
        Trial(
            [Arm("control"), Arm("light", effect=0.55), Arm("full", effect=0.7)],
            [
                Level("school", icc=0.08, cost=[110, 190, 370], count=[between(5, 16)] * 3),
                Level("pupil", cost=9, count=12),
            ],
            analysis=T_TEST | {"correction": "holm", "goal": "all"},
        ),
        {"school": [upto(5, 16)] * 3},
    ),
}


def with_counts(trial, counts):
    """With nothing left to choose."""
    free = {f"{name}.allocation": None for name in counts}
    return trial.set(free | {f"{name}.count": count for name, count in counts.items()})


@cache
def every_design(name):
    """Their counts, powers and costs."""
    case = CASES[name]
    designs = case.designs()
    # Designs that leave the same sequences empty are evaluated together.
    is_empty = np.hstack([*designs.values()]) == 0
    kinds = is_empty @ 2 ** np.arange(is_empty.shape[1])
    powers, costs = np.empty((2, len(kinds)))
    for kind in np.unique(kinds):
        rows = kinds == kind
        counts = {
            level: [*each[rows].T] if isinstance(case.ranges[level], list) else each[rows, 0]
            for level, each in designs.items()
        }
        plan = with_counts(case.trial, counts).evaluate()
        powers[rows], costs[rows] = plan.power, plan.cost
    assert np.isfinite(powers).all()
    return designs, powers, costs


def place_of(plan, designs):
    """Among those listed, which it must be in."""
    same = [(each == plan.counts[level]).all(axis=1) for level, each in designs.items()]
    (place,) = np.flatnonzero(np.all(same, axis=0))
    return place


@pytest.mark.parametrize("target", [0.7, 0.85])
@pytest.mark.parametrize("name", CASES)
def test_min_cost(name, target):
    designs, powers, costs = every_design(name)
    plan = CASES[name].trial.min_cost(power=target)
    place = place_of(plan, designs)
    assert (plan.power, plan.cost) == pytest.approx((powers[place], costs[place]), rel=ROUNDING)
    assert plan.power >= target
    assert plan.cost * (1 - plan.gap) <= costs[powers >= target].min() * (1 + ROUNDING)


@pytest.mark.parametrize("rough_power", [0.6, 0.8])
@pytest.mark.parametrize("name", CASES)
def test_max_power(name, rough_power):
    designs, powers, costs = every_design(name)
    budget = 1.02 * costs[powers >= rough_power].min()
    plan = CASES[name].trial.max_power(budget=budget)
    place = place_of(plan, designs)
    assert (plan.power, plan.cost) == pytest.approx((powers[place], costs[place]), rel=ROUNDING)
    assert plan.cost <= budget
    assert plan.power + plan.gap >= powers[costs <= budget].max() - ROUNDING


# A trial, the counts that are given, the level to solve for, and its count as multiples of one number.
ONE_LEVEL_OPEN = [
    ("a wedge with subclusters", {"doctor": 2, "patient": 4}, "clinic", [1, 1, 1]),
    ("a wedge with subclusters", {"clinic": [3, 2, 4], "patient": 3}, "doctor", 1),
    ("three arms within sites", {"person": [8, 6, 4]}, "site", 1),
    ("three arms within sites", {"site": 14}, "person", [1, 1, 1]),
    ("yes or no in three levels", {"class": 2, "pupil": [6, 4]}, "school", [1, 1]),
    ("yes or no in three levels", {"school": [12, 9], "class": 3}, "pupil", 1),
    ("a subgroup", {"pupil": 15}, "school", [1, 1]),
    ("a subgroup", {"school": 20}, "pupil", 1),
    ("a fixed top count", {"hospital": 18, "ward": 4}, "patient", 1),
    ("a fixed top count", {"hospital": 18, "patient": 4}, "ward", 1),
    ("a fixed allocation", {"home": 8}, "village", [2, 1, 1]),
    ("a crossover of drifting rates", {"patient": 10}, "ward", [1, 1]),
    ("growth in a cohort that shrinks", {"school": [9, 7]}, "pupil", 1),
    ("a wedge within sites", {"site": 7, "patient": 4}, "ward", [1, 1, 1]),
    ("both of two treatments, by Holm", {"pupil": 12}, "school", [1, 1, 1]),
]


@pytest.mark.parametrize(("name", "given", "level", "multiples"), ONE_LEVEL_OPEN)
def test_sample_size(name, given, level, multiples):
    def count(number):
        return [number * each for each in multiples] if isinstance(multiples, list) else number

    trial = with_counts(CASES[name].trial, given).set({f"{level}.count": None})
    numbers = np.arange(2 if level == trial.levels[0].name else 1, 60)
    powers = with_counts(trial, {level: count(numbers)}).evaluate().power
    plan = trial.sample_size(power=0.8)
    assert powers[0] < 0.8 < powers[-1]
    assert plan.counts[level] == count(numbers[powers >= 0.8][0])
    assert plan.power == pytest.approx(powers[powers >= 0.8][0], rel=ROUNDING)


def test_scenarios_may_leave_different_sequences_empty():
    trial = CASES["a wedge with subclusters"].trial.set({"doctor.count": 2, "patient.count": 5})
    designs = [[0, 4, 4], [4, 0, 4]]
    together = with_counts(trial, {"clinic": [*np.transpose(designs)]}).evaluate()
    assert together.power == pytest.approx(
        [with_counts(trial, {"clinic": each}).evaluate().power for each in designs]
    )
