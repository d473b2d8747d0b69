"""Estimates from data whose true values are known. parity/ checks them against R."""

import numpy as np
import pandas as pd
import pytest

from optimal_sample import Binary, InvalidInputError, from_pilot, sample_size


def clustered(seed, clusters=40, icc=0.2):
    rng = np.random.default_rng(seed)
    ids = np.repeat(np.arange(clusters), rng.integers(2, 25, clusters))

    def draw():
        return icc**0.5 * rng.normal(size=clusters)[ids], (1 - icc) ** 0.5 * rng.normal(size=len(ids))

    (between, within), (other_between, other_within) = draw(), draw()
    before = 0.8 * between + 0.6 * other_between + 0.6 * within + 0.8 * other_within
    return pd.DataFrame({"id": ids, "y": 50 + 10 * (between + within), "before": before, "arm": ids % 2})


def fit(data, **options):
    return from_pilot(data, outcome="y", cluster="id", **options)


def test_a_large_pilot_recovers_the_truth():
    data = clustered(1, clusters=20_000)
    lagged, adjusted = fit(data, baseline="before"), fit(data, covariates=["before"])
    assert (lagged.sd / 10, lagged.icc, lagged.r_cluster, lagged.r_unit) == pytest.approx(
        (1, 0.2, 0.8, 0.6), abs=0.01
    )
    assert adjusted.r2_unit == pytest.approx(0.36, abs=0.01)
    sizes = data.groupby("id").size()
    assert lagged.size_cv == pytest.approx(sizes.std(ddof=0) / sizes.mean())


def test_the_interval_covers_as_often_as_it_says():
    intervals = np.array(
        [fit(clustered(seed, clusters=12), confidence=0.8).icc_interval for seed in range(500)]
    )
    misses = (intervals[:, 0] > 0.2).mean(), (intervals[:, 1] < 0.2).mean()
    assert misses == pytest.approx((0.1, 0.1), abs=3 * (0.09 / 500) ** 0.5)


def test_a_treatment_effect_is_not_counted_as_variance():
    data = clustered(2)
    shifted = fit(data.assign(y=data.y + 30 * data.arm), treated="arm")
    assert (shifted.sd, shifted.icc) == pytest.approx(
        (fit(data, treated="arm").sd, fit(data, treated="arm").icc)
    )


def test_row_order_and_text_ids_change_nothing():
    data = clustered(3)
    other = data.sample(frac=1, random_state=1).assign(id=lambda rows: "school " + rows.id.astype(str))
    first, second = (
        fit(rows, baseline="before").to_frame().select_dtypes("number") for rows in (data, other)
    )
    assert second.values == pytest.approx(first.values, rel=1e-9)


def test_missing_values_are_dropped_and_counted():
    data = clustered(4)
    holes = data.assign(y=data.y.mask(data.index < 30), id=data.id.mask(data.index == 50))
    pilot = fit(holes)
    assert pilot.rows_dropped == 31
    assert "Dropped 31 rows" in pilot.summary()
    assert pilot.icc == pytest.approx(fit(holes.dropna()).icc)


def test_a_negative_estimate_is_taken_as_zero_with_a_caution():
    data = clustered(5)
    pilot = fit(data.assign(y=data.y - 0.9 * data.groupby("id").y.transform("mean")))
    assert pilot.icc == 0
    assert "below 0" in pilot.cautions[0]


def test_a_total_row_or_a_missing_value_code_does_not_pass_in_silence():
    data = clustered(5)
    assert "Row 7 alone holds" in fit(data.assign(y=data.y.mask(data.index == 7, -950))).cautions[0]
    with pytest.raises(InvalidInputError, match="'Total' is not a unit"):
        fit(pd.concat([data, pd.DataFrame({"id": ["Total"], "y": data.y.sum()})]))


def test_the_outcome_is_ready_to_plan_with():
    data = clustered(6)
    plain, lagged = (
        sample_size(fit(data, **more).outcome(2), m=10).k0 for more in ({}, {"baseline": "before"})
    )
    assert lagged < 0.7 * plain
    binary = fit(data.assign(y=data.y > 55)).outcome(0.1)
    assert isinstance(binary, Binary)
    assert binary.p0 == pytest.approx((data.y > 55).mean())


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"y": 1}, {}, "y does not vary"),
        ({"id": 1}, {}, "too few"),
        ({"id": lambda rows: rows.index}, {}, "too few"),
        ({"y": "high"}, {}, "row 0, column y"),
        ({}, {"baseline": "befor"}, "Did you mean before"),
        ({}, {"treated": "before"}, "only 0 and 1"),
        ({}, {"covariates": ["y"]}, "named twice"),
    ],
)
def test_bad_data(change, options, message):
    with pytest.raises(InvalidInputError, match=message):
        fit(clustered(7).assign(**change), **options)
