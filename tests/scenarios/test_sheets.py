"""Rows of totals, and tables that a pilot wrote."""

import pandas as pd
import pytest

from optimal_sample import (
    InvalidInputError,
    OptimalSampleWarning,
    multi_period,
    multilevel,
    sample_size,
    sweep,
)

PILOT = {"sd": 5.0, "icc": 0.25, "r2_cluster": 0.4, "r2_unit": 0.2, "r_cluster": 0.7, "r_unit": 0.5}
WEDGE = {"effect": 0.5, "steps": 4, "size": 10}


def swept(text, folder):
    (folder / "a.csv").write_text(text)
    return sweep(sample_size, folder / "a.csv", icc=0.05)


@pytest.mark.parametrize(
    "foot",
    ["Total,0.5,20", "TOTAL:,,20", "Grand total,0.5,20\nAverage,0.25,10", ",Total,20", "Sum,#REF!,20\n,,"],
)
def test_a_row_of_totals_is_left_out(foot, tmp_path):
    with pytest.warns(OptimalSampleWarning, match=r"row \d is labelled .* left out"):
        table = swept(f"label,effect,m0,m1\nA,0.2,10,10\nB,0.3,10,10\n{foot}\n", tmp_path)
    assert table["label"].tolist() == ["A", "B"]


@pytest.mark.parametrize(
    "labels", [["Total"], ["Total", "B"], ["A", "Total sanitation"], ["total", "direct", "total"]]
)
def test_a_scenario_may_have_such_a_name(labels, tmp_path):
    rows = "".join(f"{label},0.2,10,10\n" for label in labels)
    assert swept(f"label,effect,m0,m1\n{rows}", tmp_path)["label"].tolist() == labels


@pytest.mark.filterwarnings("ignore:Column .r2_")
def test_adjusted_correlations_meet_an_adjusted_sd_and_icc():
    with pytest.warns(OptimalSampleWarning, match="sd and icc are reduced"):
        found = sweep(multi_period.sample_size, pd.DataFrame([PILOT]), **WEDGE)
    left = {"sd": 5 * 0.75**0.5, "icc": 0.15 / 0.75, "cluster_correlation": 0.7, "unit_correlation": 0.5}
    expected = sweep(multi_period.sample_size, **left, **WEDGE)
    assert found["total_clusters"][0] == pytest.approx(expected["total_clusters"][0])
    # A table of results is not reduced again.
    again = sweep(multi_period.sample_size, found[[*left, "r2_cluster", "r2_unit"]], **WEDGE)
    assert again["sd"][0] == pytest.approx(left["sd"])


def test_a_pilot_of_individuals():
    pilot = pd.DataFrame([{"sd": 5, "r2_unit": 0.36, "r": 0.5}])
    with pytest.warns(OptimalSampleWarning, match="sd is reduced"):
        assert sweep(multi_period.sample_size, pilot, effect=0.5, steps=4)["sd"][0] == pytest.approx(4)


def test_an_sd_from_elsewhere_is_refused():
    with pytest.raises(InvalidInputError, match="after covariates"):
        sweep(multi_period.sample_size, pd.DataFrame([PILOT]).drop(columns="sd"), sd=5, **WEDGE)


def test_a_question_that_takes_the_r2_keeps_the_sd():
    table = sweep(sample_size, pd.DataFrame([PILOT]), baseline="lagged", effect=0.5, m0=10, m1=10)
    assert table[["sd", "icc"]].values.tolist() == [[5, 0.25]]


@pytest.mark.filterwarnings("ignore:Column .icc. is not.*icc2")
def test_estimates_that_go_unused_are_named():
    with pytest.warns(OptimalSampleWarning, match=r"does not use the pilot's sd, .*r_cluster and r_unit"):
        sweep(
            multilevel.sample_size,
            pd.DataFrame([PILOT | {"covariates": 2, "pilot_units": 99}]),
            effect=0.5,
            icc2=0.25,
            size1=10,
        )
