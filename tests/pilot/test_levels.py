"""Each level's share and autocorrelation, beside lme4 1.1.31 and the likelihood written out in full."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import optimize, stats

from optimal_sample import InvalidInputError, Trial, from_pilot
from optimal_sample.cli import main
from tests.pilot.routine import routine

NESTED = {"outcome": "y", "cluster": ["clinic", "doctor"]}


def assert_levels(model, lasting, by_wave):
    """From lmer's variances, from the top down: those that last, and those that are new in each wave."""
    variances = np.add(lasting, by_wave)
    assert model.sd == pytest.approx(variances.sum() ** 0.5, rel=1e-5)
    assert [level.icc for level in model.levels] == pytest.approx(variances / variances.sum(), rel=1e-4)
    found = [level.autocorrelation or 0 for level in model.levels]
    assert found == pytest.approx(lasting / variances, abs=1e-4)


def test_unbalanced_levels_match_lme4():
    frame = routine(waves=1)
    assert_levels(from_pilot(frame, **NESTED).by_level, np.zeros(3), [25.52383, 11.41568, 71.31009])
    assert from_pilot(frame, outcome="y", cluster="clinic").icc == pytest.approx(
        28.65116 / 107.12185, rel=1e-5
    )
    # With a slope for the covariate's mean in each clinic and each doctor.
    explained = 1 - np.array([50.60636 / 71.31009, 12.78102 / 11.41568, 22.97922 / 25.52383])
    adjusted = from_pilot(frame, covariates=["age"], **NESTED)
    assert adjusted.r2_by_level == pytest.approx(np.maximum(explained, 0), abs=1e-4)


def test_repeated_cross_sections_match_lme4():
    model = from_pilot(routine(), wave="month", **NESTED).by_level
    assert_levels(model, np.array([5.889833, 4.367271, 0]), [5.751122, 3.799943, 73.61438])
    assert model.levels[-1].autocorrelation is None


def test_a_cohort_with_gaps_matches_lme4():
    model = from_pilot(routine(cohort=True), wave="month", unit="patient", **NESTED).by_level
    assert_levels(model, np.array([5.233345, 4.816099, 25.93375]), [5.686544, 3.516166, 46.36836])


def test_a_decay_and_its_interval_are_those_of_the_full_likelihood():
    frame = routine(5, clinics=25, waves=7, decays=True, doctors=(1, 2), patients=(15, 30))
    lags = abs(frame.month.to_numpy()[:, None] - frame.month.to_numpy())
    periods = np.eye(7)[frame.month - 1]

    def deviance(ratio, rate):
        logs, products = 0, 0
        for rows in frame.groupby("clinic").indices.values():
            covariance = np.eye(len(rows)) + ratio * rate ** lags[np.ix_(rows, rows)]
            both = np.column_stack([periods[rows], frame.y[rows]])
            logs += np.linalg.slogdet(covariance)[1]
            products += both.T @ np.linalg.solve(covariance, both)
        fixed = np.linalg.slogdet(products[:-1, :-1])[1]
        return logs + fixed + (len(frame) - 7) * (np.linalg.slogdet(products)[1] - fixed)

    def profile(rate):
        return optimize.minimize_scalar(deviance, bounds=(0.1, 1), args=(rate,), options={"xatol": 1e-3}).fun

    pilot = from_pilot(frame, outcome="y", cluster="clinic", wave="month")
    clinic = pilot.by_level.levels[0]
    assert clinic.decays
    assert "The correlation of clinic decays with the lag." in pilot.notes
    least = deviance(clinic.icc / (1 - clinic.icc), clinic.autocorrelation)
    assert least <= profile(clinic.autocorrelation + 0.01) and least <= profile(clinic.autocorrelation - 0.01)
    excess = [profile(end) - least for end in clinic.autocorrelation_interval]
    assert excess == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=0.01)


def test_with_many_clusters_the_quick_intervals_are_the_profiles(monkeypatch):
    frame = routine(clinics=320, waves=2)
    quick = from_pilot(frame, wave="month", **NESTED).by_level.levels[0]
    monkeypatch.setattr("optimal_sample.pilot.reml.MANY_UNITS", 1000)
    full = from_pilot(frame, wave="month", **NESTED).by_level.levels[0]
    assert quick.icc_interval == pytest.approx(full.icc_interval, abs=0.004)
    assert quick.autocorrelation_interval == pytest.approx(full.autocorrelation_interval, abs=0.03)


def with_baseline(seed, clinics):
    frame = routine(seed, clinics, 2, cohort=True, doctors=(1, 2), patients=(15, 25))
    return from_pilot(frame, outcome="y", cluster="clinic", unit="patient", wave="month")


def test_a_correlation_from_few_clusters_has_an_interval_and_a_caution():
    pilots = [with_baseline(seed, 6) for seed in range(25)]
    truth = (0.15 * 0.7 + 0.1 * 0.5) / 0.25
    assert sum(low <= truth <= high for low, high in (each.r_cluster_interval for each in pilots)) >= 22
    assert all(any("poorly known" in caution for caution in each.cautions) for each in pilots[:5])
    negative = [
        each for each in pilots if any("clusters is estimated at -" in text for text in each.cautions)
    ]
    assert negative
    assert all(each.r_cluster == 0 for each in negative)


def test_a_level_that_is_new_in_each_wave():
    frame = routine()
    frame["doctor"] = frame.doctor * 10 + frame.month
    pilot = from_pilot(frame, wave="month", **NESTED)
    assert [level.autocorrelation is None for level in pilot.by_level.levels] == [False, True, True]
    assert Trial.from_pilot(pilot).levels[1].autocorrelation is None


def test_a_trial_has_whole_shares_beside_r2_and_the_correlation_that_is_left():
    frame, options = routine(cohort=True), {"wave": "month", "unit": "patient"} | NESTED
    plain, adjusted = (
        Trial.from_pilot(from_pilot(frame, covariates=each, **options)) for each in ([], ["age"])
    )
    assert [level.name for level in plain.levels] == ["clinic", "doctor", "patient"]
    assert (adjusted.outcome.sd, adjusted.levels[0].icc) == (plain.outcome.sd, plain.levels[0].icc)
    assert adjusted.levels[-1].r2 == pytest.approx(0.36, abs=0.04)
    assert plain.levels[-1].autocorrelation == pytest.approx(0.64 * 0.6, abs=0.05)
    assert adjusted.levels[-1].autocorrelation == pytest.approx(0.6, abs=0.05)


def test_cross_sections_reach_a_wedges_report_in_two_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    routine().assign(y=lambda frame: frame.y > 60).to_csv("routine.csv", index=False)
    commands = (
        "pilot routine.csv --outcome y --cluster clinic --wave month --output trial.toml",
        "sample-size trial.toml --set schedule.steps=4 --set treatment.effect=0.15 --set unit.count=20 "
        "--report wedge.html",
    )
    results = [CliRunner().invoke(main, each.split()) for each in commands]
    assert [each.exit_code for each in results] == [0, 0]
    assert "expected power" in results[1].output
    assert "stepped wedge" in (tmp_path / "wedge.html").read_text()
    with (tmp_path / "trial.toml").open("a") as stream:
        stream.write('[[arms]]\nname = "usual care"\n[[arms]]\nname = "coaching"\np = 0.7\n')
    assert [arm.name for arm in Trial.read("trial.toml").arms] == ["usual care", "coaching"]


def test_odd_names_and_a_share_of_0_still_make_a_trial():
    rng = np.random.default_rng(0)
    name = 'say "when"\nversion = 2'
    frame = routine(waves=1).rename(columns={"clinic": "Schedule", "doctor": name})
    frame["y"] = rng.standard_normal(len(frame))
    frame["y"] -= frame.groupby("Schedule").y.transform("mean")
    trial = Trial.from_pilot(from_pilot(frame, outcome="y", cluster=["Schedule", name]))
    assert [level.name for level in trial.levels] == ["Schedule unit", 'say "when" version = 2', "unit"]
    assert trial.levels[0].icc.given["low"] == 0 < trial.levels[0].icc


def test_a_covariate_of_few_whole_values_says_how_it_was_taken():
    frame = routine(waves=1).assign(region=lambda frame: frame.clinic % 4)
    options = {"outcome": "y", "cluster": "clinic", "covariates": ["region", "age"]}
    assert from_pilot(frame, **options).notes == (
        "Column region has 4 whole values, and is taken as a number. If it is a category, add "
        "--categorical region.",
    )
    assert from_pilot(frame, categorical=["region"], **options).covariates == 4


def test_a_simulation_reads_its_pilot_with_where_and_missing(tmp_path):
    frame = routine()
    frame.assign(y=frame.y.mask(frame.index % 9 == 0, 55)).to_csv(tmp_path / "all.csv", index=False)
    frame[(frame.index % 9 > 0) & (frame.month == 2)].to_csv(tmp_path / "chosen.csv", index=False)
    line = (
        "simulate --effect 5 --k0 8 --k1 8 --m0 2 --m1 2 --seed 1 --runs 500 --outcome y --cluster clinic "
        "--format json"
    )
    whole, chosen = (
        CliRunner().invoke(main, [*line.split(), "--pilot", str(tmp_path / name), *flags]).stdout
        for name, flags in (("all.csv", ["--where", "month=2", "--missing", "55"]), ("chosen.csv", []))
    )
    assert json.loads(whole)[0]["power"] == pytest.approx(json.loads(chosen)[0]["power"], abs=0.08)
    unread = CliRunner().invoke(
        main, [*line.split(), "--pilot", str(tmp_path / "all.csv"), "--where", "month=9"]
    )
    assert "No row of" in unread.output


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wave": "month", "weights": "patient"}, "Survey weights serve one wave"),
        ({"wave": "month", "cluster": "patient"}, "name them with --unit"),
        ({"wave": "month", "where": {"month": 1}}, "has 1 wave"),
        ({"wave": "age"}, "Group them"),
    ],
)
def test_waves_that_cannot_be_analysed(options, message):
    with pytest.raises(InvalidInputError, match=message):
        from_pilot(routine(), **{"outcome": "y", "cluster": "clinic"} | options)


def test_an_arms_effect_after_baseline_is_not_counted_as_drift():
    frame = routine(waves=2).assign(arm=lambda frame: frame.clinic % 2)
    options = {"outcome": "y", "cluster": "clinic", "wave": "month", "treated": "arm"}
    with_effect = frame.assign(y=frame.y + 15 * frame.arm * (frame.month == 2))
    plain, treated = (from_pilot(each, **options).by_level.levels[0] for each in (frame, with_effect))
    assert (treated.icc, treated.autocorrelation) == pytest.approx(
        (plain.icc, plain.autocorrelation), abs=1e-4
    )


def test_uneven_waves_and_a_code_for_an_id_get_cautions():
    frame = routine(waves=3).replace({"month": {3: 9}, "clinic": {0: -99}})
    cautions = " ".join(from_pilot(frame, outcome="y", cluster="clinic", wave="month").cautions)
    assert "unevenly spaced" in cautions
    assert "--missing clinic=-99" in cautions
