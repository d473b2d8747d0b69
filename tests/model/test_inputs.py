import dataclasses
import subprocess
import sys

import numpy as np
import pytest

from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    Costs,
    Design,
    InvalidInputError,
    evaluate,
    max_power,
    min_cost,
)
from tests.cases import SCHOOL

OUTCOME, COSTS = SCHOOL


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: Continuous(effect=1, icc=27),
            r"icc must be between 0 and 1, got 27. If you meant 27%, write 0.27",
        ),
        (lambda: Continuous(effect=float("nan")), "effect must be a finite number"),
        (lambda: Continuous(effect="0.25"), "effect must be a number"),
        (lambda: Continuous(effect=True), "effect must be a number"),
        (lambda: Continuous(effect=[0.1, None]), "effect must be a finite number.*index 1"),
        (lambda: Continuous(effect=[]), "effect is empty"),
        (lambda: Continuous(effect=1, sd=0), "sd must be above 0"),
        (lambda: Continuous(effect=[1, 2], icc=[0.1, 0.2, 0.3]), "effect has 2, icc has 3"),
        (lambda: Continuous(effect=1, r=0.5), "Set baseline"),
        (lambda: Continuous(effect=1, baseline="lagged", r_unit=0.5), "both r_cluster and r_unit"),
        (lambda: Continuous(effect=1, take_up=0.3, contamination=0.4), "contamination must be below take_up"),
        (lambda: Binary(p0=0.95, effect=0.1), r"p0 \+ effect"),
        (lambda: Binary(p0=[0.2, 0.3], shares=[0.5, 0.6]), "shares must add up to 1"),
        (lambda: Costs(f0=-1, f1=1, v0=1, v1=1), "f0 must be 0 or more"),
        (lambda: Design(k0=0, k1=3), "k0 must be 1 or more"),
        (lambda: Analysis("student"), "test must be one of"),
        (lambda: Analysis("welch", q=2), "q has no meaning"),
        (lambda: Analysis(alpha=5), "write 0.05"),
        (lambda: min_cost(OUTCOME, COSTS, power=80), "write 0.8"),
        (lambda: min_cost(OUTCOME, COSTS, power=0.01), "power must be above alpha"),
        (lambda: min_cost(OUTCOME, COSTS, bounds={"k1": (30, 20)}), "k1_min.*bounds cross"),
        (lambda: min_cost(OUTCOME, COSTS, bounds={"k": (3, 20)}), "key of bounds"),
        (lambda: min_cost(OUTCOME, COSTS, equal="size", bounds={"m0": 5, "m1": 6}), "equal='size'"),
        (lambda: min_cost(OUTCOME, COSTS, whole=True, bounds={"m0": (5.2, 5.8)}), "m0.*whole number"),
        (
            lambda: min_cost(COSTS, OUTCOME),
            "outcome must be optimal_sample.Continuous or optimal_sample.Binary",
        ),
        (lambda: min_cost(Continuous(icc=0.1), COSTS), "effect is missing"),
        (lambda: min_cost(Continuous(effect=0.2), COSTS), "icc is missing"),
        (lambda: evaluate(Continuous(effect=0.2), Design(9, 9, 5, 5)), "icc is missing"),
        (lambda: max_power(OUTCOME, COSTS, budget=np.inf), "budget must be a finite"),
        (lambda: max_power(Continuous(effect=[1, 2], icc=0.1), COSTS, budget=[1e5] * 3), "budget has 3"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InvalidInputError, match=message):
        make()


def test_inputs_are_immutable_copies():
    iccs = np.array([0.1, 0.2])
    outcome = Continuous(effect=0.2, icc=iccs)
    iccs[0] = 0.9
    assert outcome == Continuous(effect=0.2, icc=[0.1, 0.2])
    with pytest.raises(dataclasses.FrozenInstanceError):
        outcome.icc = 0.3


def test_import_is_light():
    heavy = "{'pandas', 'matplotlib', 'openpyxl', 'jinja2', 'scipy.stats', 'scipy.optimize'}"
    code = f"import sys, optimal_sample; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
