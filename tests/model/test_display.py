"""Every result shows in a notebook as a table, with its cautions."""

import re

import numpy as np
import pandas as pd
import pytest

from optimal_sample import (
    Continuous,
    Costs,
    doses,
    from_pilot,
    min_cost,
    multi_period,
    robust_design,
    sample_size,
    simulate,
    two_stage,
)
from tests.cases import EXAMPLES

OUTCOME, COSTS = Continuous(effect=0.9, icc=0.1), Costs(f0=100, f1=900, v0=5, v1=5)
MARKUP = "<script>alert(1)</script>"


def effects(data=EXAMPLES / "two_stage.csv"):
    return two_stage.analyze(
        data, outcome="employed", treated="offered", mechanism="saturation", cluster="town"
    )


RESULTS = {
    "plan": lambda: min_cost(OUTCOME, COSTS, whole=True),
    "periods": lambda: multi_period.sample_size(
        OUTCOME, pattern=multi_period.crossover(), size=9, correlation=multi_period.Correlation(cluster=1)
    ),
    "comparison": lambda: min_cost(OUTCOME, COSTS).compare(),
    "robust": lambda: robust_design(OUTCOME, COSTS, budget=9000, icc_range=(0.05, 0.2)),
    "pilot": lambda: from_pilot(EXAMPLES / "survey.dta", outcome="reading", cluster="village"),
    "simulation": lambda: simulate(sample_size(OUTCOME, m=9), runs=200, seed=1),
    "shares": lambda: doses.for_trend(2),
    "effects": effects,
    "general": lambda: two_stage.general_plan([[1, -1]], [0.3], np.eye(2)),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_table_with_every_caution_of_the_summary(name):
    result = RESULTS[name]()
    page = result._repr_html_()
    assert page.count("<table>") == 1 and re.search(r"<td>[\d.]+", page)
    assert page.count("Caution:") == result.summary().count("Caution:")
    assert name not in ("plan", "periods", "robust", "pilot") or "Caution:" in page


def test_many_scenarios_show_their_first_rows():
    page = min_cost(OUTCOME.changed(icc=np.linspace(0.01, 0.3, 1000)), COSTS)._repr_html_()
    assert page.count("<tr>") == 61 and "first 60 of 1,000 rows" in page


def test_text_from_a_file_is_escaped():
    data = pd.read_csv(EXAMPLES / "two_stage.csv")
    result = effects(data.assign(saturation=data.saturation.astype(str) + MARKUP))
    assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()
    assert "Chi-square" in result.test("direct")._repr_html_()
