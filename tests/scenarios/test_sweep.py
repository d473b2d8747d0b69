"""A table or a grid gives what one call for each scenario gives."""

import numpy as np
import pandas as pd
import pytest

from optimal_sample import (
    Analysis,
    Binary,
    Continuous,
    InvalidInputError,
    OptimalSampleWarning,
    max_power,
    min_cost,
    multilevel,
    sample_size,
    sweep,
    two_stage,
)
from optimal_sample.scenarios.lists import numbers_in
from tests.cases import SCHOOL, SCHOOL_INPUTS


def test_lists_give_every_combination():
    table = sweep(
        min_cost, **SCHOOL_INPUTS | {"effect": [0.2, 0.3], "icc": [0.1, 0.2, 0.3]}, test=["welch", "normal"]
    )
    assert len(table.drop_duplicates(["effect", "icc", "test"])) == len(table) == 12
    for row in table.itertuples():
        plan = min_cost(Continuous(effect=row.effect, icc=row.icc), SCHOOL[1], analysis=Analysis(row.test))
        assert row.cost == pytest.approx(plan.cost)


def test_rows_may_ask_different_things():
    rows = pd.DataFrame(
        {
            "name": ["clusters", "size", "binary"],
            "m": [20, None, 20],
            "k": [None, 60, None],
            "p0": [None, None, 0.3],
        }
    )
    table, outcome = sweep(sample_size, rows, effect=0.2, icc=0.05), Continuous(effect=0.2, icc=0.05)
    plans = [
        sample_size(outcome, m=20),
        sample_size(outcome, k=60),
        sample_size(Binary(p0=0.3, effect=0.2, icc=0.05), m=20),
    ]
    assert table[["k0", "m0"]].values == pytest.approx(np.array([[plan.k0, plan.m0] for plan in plans]))
    assert table.name.tolist() == rows.name.tolist()


def test_a_value_fills_empty_cells_and_a_full_column_wins_with_a_note():
    assert sweep(
        max_power, pd.DataFrame({"budget": [1e5, None]}), budget=2e5, **SCHOOL_INPUTS
    ).budget.tolist() == [1e5, 2e5]
    with pytest.warns(OptimalSampleWarning, match="not used"):
        assert sweep(max_power, pd.DataFrame({"budget": [1e5]}), budget=2e5, **SCHOOL_INPUTS).budget[0] == 1e5


def test_an_impossible_row_does_not_sink_the_rest():
    with pytest.warns(OptimalSampleWarning, match="1 of 2") as caught:
        table = sweep(max_power, pd.DataFrame({"budget": [1500, 148_841]}), **SCHOOL_INPUTS)
    assert len(caught) == 1
    assert "too small" in table.status[0]
    assert table.power.tolist() == pytest.approx([np.nan, 0.8], nan_ok=True, abs=1e-4)


def test_the_other_families():
    nested = multilevel.sample_size(
        multilevel.MainEffect(effect=0.2, icc=[0.2, 0.1]), multilevel.Design(sizes=[8, 3])
    )
    assert sweep(multilevel.sample_size, effect=[0.2, 0.3], icc2=0.2, icc3=0.1, size1=8, size2=3)["count"][
        0
    ] == pytest.approx(nested.count)
    staged = two_stage.sample_size(
        Continuous(effect=0.2, icc=0.1), two_stage.Design(treated=[0.3, 0.7], size=20), target="marginal"
    )
    table = sweep(
        two_stage.sample_size, effect=0.2, icc=0.1, treated=[0.3, 0.7], size=20, target=["marginal", "direct"]
    )
    assert table.clusters[0] == pytest.approx(staged.clusters)


def test_bad_input():
    with pytest.raises(InvalidInputError, match="Did you mean budget"):
        sweep(max_power, budgte=1e5, **SCHOOL_INPUTS)
    with pytest.raises(InvalidInputError, match="more than 5,000,000 scenarios"):
        sweep(max_power, **SCHOOL_INPUTS | dict.fromkeys(["budget", "f0", "f1"], np.arange(1, 10_000)))


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("0.1,0.2", [0.1, 0.2]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("10,20", [10, 20]),
        ("$1,776.40", [1776.4]),
        ("80%", [0.8]),
        ("100,200,", [100, 200]),
    ],
)
def test_typed_lists(typed, values):
    assert numbers_in(typed, "x", None) == values


@pytest.mark.parametrize("typed", ["148,841", "0,25", "1:2", "3:1:1", "0:1e9:1", "nan", ""])
def test_typed_lists_that_are_refused(typed):
    with pytest.raises(InvalidInputError, match="x"):
        numbers_in(typed, "x", None)
