"""Strata, nested clusters, weights, individuals and panels."""

import numpy as np
import pandas as pd
import pytest

from optimal_sample import Binary, InvalidInputError, from_pilot, sample_size
from optimal_sample import multilevel as ml
from tests.pilot.surveys import survey

# Recorded from R 4.2 with lme4 and survey, on `survey()`. Variances run from the lowest cluster up, then
# units.
IN_R = {
    "score ~ (1 | village)": [1.30691, 5.77884],
    "+ region": [0.824181, 5.77884],
    "score ~ (1 | region/village/ward)": [0.675335, 0.631221, 0.540211, 5.29646],
    "the same, unbalanced": [0.955615, 0.543677, 0.46695, 5.15161],
    "score ~ (1 | village/ward)": [0.675328, 1.114, 5.29645],
    "+ before, at each level": [0.75612, 1.04413, 3.71383],
    "passed ~ (1 | village)": [0.0258725, 0.224206],
    "passed + before, at each level": [0.0235712, 0.194189],
    "svymean(passed)": [0.444695],
    "cov.wt": [7.14317, 0.485273],
    "sd, and lm's adjusted R2 on region": [2.65712, 0.0831303],
}
SURVEY = survey().assign(passed=lambda data: data.score > 30)


def fit(data=SURVEY, outcome="score", **options):
    return from_pilot(data, outcome=outcome, **options)


def explained(before, after):
    return pytest.approx(1 - np.divide(IN_R[after], IN_R[before]), abs=1e-3)


def test_strata():
    pilot = fit(cluster="village", strata="region")
    assert [pilot.r2_cluster, pilot.r2_unit] == explained("score ~ (1 | village)", "+ region")
    of_a_mean = [IN_R[model][0] + IN_R[model][1] / 15 for model in ("score ~ (1 | village)", "+ region")]
    assert pilot.strata_gain == pytest.approx(1 - of_a_mean[1] / of_a_mean[0], abs=1e-3)
    assert pilot.covariates == 7
    assert fit(cluster="village", covariates="region", categorical="region").r2_cluster == pilot.r2_cluster


@pytest.mark.parametrize("order", [["region", "village", "ward"], ["id", "village", "region"]])
def test_nested_clusters(order):
    *levels, units = IN_R["score ~ (1 | region/village/ward)"]
    pilot = fit(SURVEY.assign(id=SURVEY.person // 5), cluster=order)
    assert pilot.icc_by_level == pytest.approx(np.divide(levels, sum(levels) + units), abs=1e-3)
    assert ml.MainEffect(icc=pilot.icc_by_level).levels == 4


def test_unbalanced_nested_clusters_are_near_lme4():
    *levels, units = IN_R["the same, unbalanced"]
    pilot = fit(SURVEY[SURVEY.person * 7 % 11 > 2], cluster=["region", "village", "ward"])
    assert pilot.icc_by_level == pytest.approx(np.divide(levels, sum(levels) + units), abs=0.01)


def test_r2_at_each_level():
    units, wards, villages = fit(cluster=["village", "ward"], covariates="before").r2_by_level
    expected = 1 - np.divide(IN_R["+ before, at each level"], IN_R["score ~ (1 | village/ward)"])
    assert [wards, villages, units] == pytest.approx(np.maximum(expected, 0), abs=1e-3)


def test_individuals():
    pilot = fit(strata="region")
    assert [pilot.sd, pilot.r2_unit] == pytest.approx(IN_R["sd, and lm's adjusted R2 on region"], rel=1e-5)
    assert sample_size(fit(baseline="before").outcome(0.5)).m0 == 1
    assert "ICC" not in pilot.summary()


def test_weights():
    pilot = fit(baseline="before", weights="weight")
    assert [pilot.sd**2, pilot.r_unit] == pytest.approx(IN_R["cov.wt"], rel=1e-5)
    rate = fit(outcome="passed", cluster="village", weights="weight").p0
    assert [rate] == pytest.approx(IN_R["svymean(passed)"], rel=1e-5)
    equal = fit(SURVEY.assign(weight=1e6), cluster="village", weights="weight")
    assert (equal.icc, *equal.icc_interval) == pytest.approx(
        (fit(cluster="village").icc, *fit(cluster="village").icc_interval)
    )


@pytest.mark.parametrize("cluster", ["village", ["district", "village"]])
def test_weights_undo_oversampling(cluster):
    """Half the sample is from a tenth of the population, whose villages differ far more."""
    rng, village = np.random.default_rng(1), np.arange(120_000) // 6
    is_rare = village % 2
    score = np.where(is_rare, 2, 0.5) * rng.normal(size=20_000)[village] + rng.normal(size=len(village))
    weight = np.where(is_rare, 1, 9) * rng.uniform(1, 2, len(village))
    data = pd.DataFrame({"district": village // 50, "village": village, "score": score, "weight": weight})
    pilot, between = fit(data, cluster=cluster, weights="weight"), 0.1 * 4 + 0.9 * 0.25
    assert (pilot.icc_by_level or [pilot.icc])[0] == pytest.approx(between / (1 + between), abs=0.015)
    assert fit(data, cluster=cluster).icc > 0.6


def test_a_yes_no_outcome_with_covariates_says_how_it_is_planned():
    pilot = fit(outcome="passed", cluster="village", covariates="before")
    assert [pilot.r2_cluster, pilot.r2_unit] == explained(
        "passed ~ (1 | village)", "passed + before, at each level"
    )
    assert "linear probability model" in pilot.cautions[-1]
    unadjusted = pilot.outcome(
        0.2, r2_cluster=0, r2_unit=0, covariates=0, sd=(pilot.p0 * (1 - pilot.p0)) ** 0.5
    )
    binary = Binary(p0=pilot.p0, effect=0.2, icc=pilot.icc, size_cv=pilot.size_cv)
    assert sample_size(unadjusted, m=15).k0 == pytest.approx(sample_size(binary, m=15).k0)


@pytest.mark.parametrize("waves", [(0, 1), ("pre", "post"), (9, 10)])
def test_a_long_panel_equals_its_wide_form(waves):
    parts = SURVEY.assign(score=SURVEY.before, wave=waves[0]), SURVEY.assign(wave=waves[1])
    long = pd.concat(parts).sample(frac=1, random_state=1)
    wide = fit(cluster="village", baseline="before").to_frame()
    pd.testing.assert_frame_equal(fit(long, cluster="village", unit="person", wave="wave").to_frame(), wide)
    assert fit(long, cluster="village", where={"wave": waves[1]}).icc == pytest.approx(wide.icc[0])
    assert "looks like a panel (wave has 2" in fit(long, cluster="village").cautions[0]
    assert "values of person repeat" in fit(long.drop(columns="wave"), cluster="village").cautions[0]
    assert fit(cluster="village").cautions == ()


def test_named_arms_are_kept_out_of_the_variance():
    arm = SURVEY.village % 3
    data = SURVEY.assign(arm=np.array(["control", "cash", "food"])[arm])
    shifted = data.assign(score=data.score + 5 * arm)
    assert fit(shifted, cluster="village", treated="arm").icc == pytest.approx(
        fit(data, cluster="village", treated="arm").icc
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "person"}, "unit needs wave"),
        (
            {"unit": "person", "wave": "ward", "wave_order": ["A", "B"]},
            "must name each wave of column ward once",
        ),
        ({"unit": "region", "wave": "passed"}, "in its wave twice"),
        ({"where": {"region": 12}}, "No row.*region=12. Its values are: 1, 2"),
        ({"categorical": "region"}, "List them in covariates"),
        ({"weights": "change"}, "row .*cannot be negative"),
        ({"treated": "region"}, "--yes.*--categorical region"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InvalidInputError, match=message):
        fit(SURVEY.assign(change=SURVEY.score - SURVEY.before), cluster="village", **options)
