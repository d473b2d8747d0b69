"""The order of waves."""

import datetime

import pandas as pd
import pytest

from optimal_sample import InvalidInputError, from_pilot
from tests.pilot.routine import routine

OPTIONS = {"outcome": "y", "cluster": "clinic", "wave": "month"}


def labelled(labels, wrap=list):
    """With the last wave's rows first, so that the order in the file is no help."""
    frame = routine(clinics=6, waves=len(labels)).sort_values("month", ascending=False, kind="stable")
    return frame.assign(month=wrap([labels[each - 1] for each in frame.month]))


@pytest.mark.parametrize(
    "labels",
    [
        ["Month 6", "Month 12"],
        ["week -2", "week 0", "week 10"],
        ["baseline", "3 months", "12 months"],
        ["pre", "post"],
        ["baseline", "midline", "endline"],
        ["15/09/2023", "10/03/2024"],
        ["09/15/2023", "10/02/2023", "01/05/2024"],
        ["2023-11-01", "2024-02-01"],
        ["Nov 2023", "December 2023", "Jan 2024"],
        ["Q4 2019", "Q1 2020", "Q2 2020"],
        ["2020.2", "2020.10"],
        ["12/2019", "01/2020"],
        ["0.5", "2", "10"],
        ["201911", "202001"],
        ["baseline", "6 months"],
    ],
    ids=str,
)
def test_an_order_that_is_certain_is_taken_and_printed(labels, tmp_path):
    labelled(labels).to_csv(tmp_path / "pilot.csv", index=False)
    pilot = from_pilot(tmp_path / "pilot.csv", **OPTIONS)
    assert pilot.by_level.waves == tuple(labels)
    assert f"from the earliest, are {', '.join(labels)}." in pilot.summary()


@pytest.mark.parametrize(
    "labels",
    [
        ["Spring 2019", "Fall 2019"],
        ["05/03/2023", "02/04/2023"],
        ["Nov", "Dec", "Jan"],
        ["month 6", "endline", "month 24"],
        ["wet", "dry"],
        ["112019", "122019", "012020"],
        ["11.19", "12.19", "01.20"],
        ["Wave 1.9", "Wave 1.10"],
        ["screening", "baseline"],
        ["Month -6", "Baseline", "Month 6"],
        ["12 months before", "6 months before", "baseline"],
        ["posttest", "retention"],
        ["FY98", "FY99", "FY00"],
        ["T-3", "T-2", "T-1"],
        ["May 1, late", "May 1, later"],
    ],
    ids=str,
)
def test_one_that_is_not_is_asked_for(labels):
    with pytest.raises(
        InvalidInputError, match=r"order of the waves in column month is not certain.*--wave-order"
    ):
        from_pilot(labelled(labels), **OPTIONS)
    assert from_pilot(labelled(labels), wave_order=labels, **OPTIONS).by_level.waves == tuple(labels)


def test_an_ordered_factor_has_an_order_and_a_plain_one_does_not():
    labels = ["wet", "dry", "cold"]
    ordered = labelled(labels, lambda values: pd.Categorical(values, labels, ordered=True))
    assert from_pilot(ordered, **OPTIONS).by_level.waves == tuple(labels)
    with pytest.raises(InvalidInputError, match="not certain"):
        from_pilot(labelled(labels, pd.Categorical), **OPTIONS)
    alphabetical = labelled(["Month 6", "Month 12"], lambda values: pd.Categorical(values, ordered=True))
    with pytest.raises(InvalidInputError, match="not certain"):
        from_pilot(alphabetical, **OPTIONS)


@pytest.mark.parametrize("wrap", [list, pd.to_datetime])
def test_dates(wrap):
    dates = [datetime.date(2023, 3, 5), datetime.date(2023, 4, 2)]
    assert from_pilot(labelled(dates, wrap), **OPTIONS).by_level.waves == ("2023-03-05", "2023-04-02")


def test_codes_give_the_order_unless_they_only_follow_the_alphabet(tmp_path):
    frame = labelled([1, 2])
    frame.to_stata(tmp_path / "coded.dta", value_labels={"month": {1: "Spring", 2: "Fall"}})
    assert from_pilot(tmp_path / "coded.dta", **OPTIONS).by_level.waves == ("Spring", "Fall")
    frame.to_stata(tmp_path / "encoded.dta", value_labels={"month": {1: "Fall", 2: "Spring"}})
    with pytest.raises(InvalidInputError, match="not certain"):
        from_pilot(tmp_path / "encoded.dta", **OPTIONS)


def test_the_later_of_two_waves_is_the_outcome():
    frame = labelled(["Month 6", "Month 12"]).assign(
        y=lambda frame: frame.y * (1 + (frame.month == "Month 12"))
    )
    later = from_pilot(frame, unit="patient", **OPTIONS)
    earlier = from_pilot(frame, unit="patient", wave_order=["Month 12,Month 6"], **OPTIONS)
    assert later.sd / earlier.sd == pytest.approx(2, abs=0.5)
