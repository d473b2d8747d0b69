"""A design's variance, against R's packages, closed forms, and the model from its definition."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import special, stats

import optimal_sample
from optimal_sample import Analysis, Binary, Continuous, InvalidInputError, Rate
from optimal_sample import multi_period as mp
from tests.multi_period import reference
from tests.peers import peer

TESTS = {"z": "normal", "shifted t": "shifted-t", "noncentral t": "noncentral-t"}
DF = {"A11": {"q": 6}, "A12": {"df_from": "cells"}, "A28": {"df_from": "cells"}}


def variance(pattern, clusters, size, icc, *, options=None, **over):
    design, correlation = mp.Design(pattern, clusters, size), mp.Correlation(**over)
    plan = mp.evaluate(Continuous(effect=0.3, icc=icc), design, correlation=correlation, **options or {})
    return plan.standard_error**2


@pytest.mark.parametrize(
    "name",
    [
        "A1",
        "A3",
        "A4",
        "A6",
        "A7",
        "A10",
        "A11",
        "A12",
        "A13",
        "A16",
        "A17",
        "A20",
        "A21",
        "A22",
        "A27",
        "A28",
        "A29",
        "A30",
        "A32",
    ],
)
def test_peers(name):
    (case, expected), df = peer(name), dict(DF.get(name, {}))
    decays = [each == "exponential" for each in (case.cluster_decay, case.individual_decay)]
    prices = vars(case).get("costs")
    plan = mp.evaluate(
        Continuous(effect=case.effect, sd=case.sd_total, icc=case.icc),
        mp.Design(case.pattern, case.clusters, case.m),
        correlation=mp.Correlation(
            cluster=case.cac, unit=case.iac, cluster_decays=decays[0], unit_decays=decays[1]
        ),
        effect_sd=case.effect_sd,
        exposure_weights=vars(case).get("exposure_weights"),
        analysis=Analysis(TESTS[case.test], alpha=case.alpha, q=df.pop("q", None)),
        costs=prices and mp.Costs(f=prices["cluster"], v0=prices["control_unit"], v1=prices["treated_unit"]),
        **df,
    )
    law = stats.t(case.df) if case.df else stats.norm
    far_tail = law.cdf(law.ppf(case.alpha / 2) - abs(case.effect) / plan.standard_error)
    # Our shifted t leaves out the far tail, and our normal test counts it.
    difference = far_tail * ((case.test == "shifted t") - (case.tails_counted == "upper"))
    assert plan.power + difference == pytest.approx(expected.power, abs=1e-9)
    assert (plan.df, plan.cost) == (case.df or np.inf, vars(expected).get("cost"))
    if "variance" in vars(expected):
        assert plan.standard_error**2 == pytest.approx(expected.variance, rel=1e-9)


@pytest.mark.parametrize("name", ["A23", "A24"])
def test_the_peers_mixed_models_on_a_link_scale(name):
    """Their cells' variances follow a trend over time, which a table of sizes can stand in for."""
    case, expected = peer(name)
    between, within = case.cluster_sd**2 + case.cluster_period_sd**2, 1000
    outcome = Continuous(effect=1, sd=(between + within) ** 0.5, icc=between / (between + within))
    correlation = mp.Correlation(cluster=case.cluster_sd**2 / between)

    def error(effect):
        link = np.array(case.control_linear_predictor) + effect * np.array(case.pattern)
        weights = special.expit(link) * special.expit(-link) if case.link == "logit" else np.exp(link)
        design = mp.Design(case.pattern, case.clusters, within * case.m * weights)
        return mp.evaluate(outcome, design, correlation=correlation).standard_error

    critical = stats.norm.ppf(0.975) * error(0)
    power = stats.norm.cdf((np.array([1, -1]) * case.log_effect - critical) / error(case.log_effect)).sum()
    assert power == pytest.approx(expected.power, abs=1e-9)


def test_a_rate_ratio_is_that_model_without_the_trend():
    """With a cv on the log scale, and 1 / mean for each event."""
    design, ratio = mp.Design(mp.stepped_wedge(3), 3, 30), 0.8
    outcome = Rate(rate0=0.5, effect=0.5 * (ratio - 1), cv=0.1**0.5, scale="rate-ratio")
    plan, total = mp.evaluate(outcome, design, correlation=mp.Correlation(cluster=0.9)), 0
    for row in np.array(design.pattern):
        covariance = 0.09 + np.diag(0.01 + 1 / (30 * 0.5 * ratio**row))
        regressors = np.column_stack([np.eye(4), row])
        total = total + 3 * regressors.T @ np.linalg.inv(covariance) @ regressors
    assert plan.standard_error**2 == pytest.approx(np.linalg.inv(total)[-1, -1])


def test_the_peers_crossover_by_cost():
    case, expected = peer("A31")
    people, switch = case.people_per_cluster, case.costs["crossover"]
    costs = mp.Costs(f=case.costs["cluster"] - switch, f_period=switch, v0=50, v1=50)
    plan = mp.max_power(
        Continuous(effect=0.1, icc=case.icc),
        costs,
        budget=case.budget,
        pattern=mp.crossover(expected.periods),
        correlation=mp.Correlation(cluster=0.9),
        equal="clusters",
        bounds={"size": people // expected.periods},
        whole=True,
    )
    assert (sum(plan.clusters), plan.cost) == (expected.clusters, expected.cost)


def summaries(size, icc, cluster, unit):
    """A period mean's variance, and its correlation with another."""
    total = icc + (1 - icc) / size
    return total, (icc * cluster + (1 - icc) * unit / size) / total


SHARES = st.floats(0, 0.95)
COHORTS = {"size": st.integers(1, 200), "icc": SHARES, "cluster": st.floats(0, 1), "unit": SHARES}


@given(clusters=st.lists(st.integers(1, 9), min_size=3, max_size=7), **COHORTS)
def test_hussey_and_hughes(clusters, size, icc, cluster, unit):
    pattern = mp.stepped_wedge(len(clusters))
    x, (total, r) = np.repeat(pattern, clusters, axis=0), summaries(size, icc, cluster, unit)
    (k, t), u, w, q = x.shape, x.sum(), (x.sum(0) ** 2).sum(), (x.sum(1) ** 2).sum()
    s2, tau2 = total * (1 - r), total * r
    closed = k * s2 * (s2 + t * tau2) / ((k * u - w) * s2 + (u**2 + k * t * u - t * w - k * q) * tau2)
    assert variance(pattern, clusters, size, icc, cluster=cluster, unit=unit) == pytest.approx(
        closed, rel=1e-8
    )


@given(before=st.integers(1, 4), after=st.integers(1, 6), **COHORTS)
def test_mckenzie(before, after, size, icc, cluster, unit):
    total, r = summaries(size, icc, cluster, unit)
    ancova = (1 + (after - 1) * r) / after - before * r**2 / (1 + (before - 1) * r)
    for estimator, share in {
        "gls": ancova,
        "ancova": ancova,
        "difference": (1 - r) * (1 / before + 1 / after),
    }.items():
        found = variance(
            mp.parallel(before, after),
            [20, 30],
            size,
            icc,
            cluster=cluster,
            unit=unit,
            options={"estimator": estimator},
        )
        assert found == pytest.approx(total * share * (1 / 20 + 1 / 30), rel=1e-7)


@pytest.mark.parametrize(("estimator", "share"), [("gls", 0.432), ("ancova", 0.531), ("difference", 0.735)])
def test_under_decay_the_estimator_matters(estimator, share):
    found = variance(
        mp.parallel(2, 3), 100, None, None, unit=0.7, unit_decays=True, options={"estimator": estimator}
    )
    assert found * 50 == pytest.approx(share, abs=5e-4)


@given(
    pattern=st.integers(2, 5).flatmap(
        lambda t: st.lists(
            st.lists(st.sampled_from([0, 1, 0.5, None]), min_size=t, max_size=t), min_size=2, max_size=4
        )
    ),
    size=st.integers(1, 4),
    icc=SHARES,
    cluster=st.floats(0, 1),
    unit=SHARES,
    cluster_decays=st.booleans(),
    unit_decays=st.booleans(),
    effect_sd=st.sampled_from([0, 0.3]),
)
def test_any_pattern_against_every_unit(pattern, size, icc, effect_sd, **over):
    assume(all(set(row) != {None} for row in pattern))
    clusters, options = list(range(2, len(pattern) + 2)), {"effect_sd": effect_sd}
    if not any(len(set(column) - {None}) > 1 for column in zip(*pattern, strict=True)):
        with pytest.raises(InvalidInputError, match="cannot be told from time"):
            variance(pattern, clusters, size, icc, **over)
        return
    expected = reference.variance(pattern, clusters, size, icc, **over, **options)
    assert variance(pattern, clusters, size, icc, **over, options=options) == pytest.approx(
        expected, rel=1e-7
    )


@pytest.mark.parametrize(
    "outcome",
    [
        Continuous(effect=0.3, sd=2, icc=0.1, take_up=0.8, contamination=0.1),
        Binary(p0=0.3, effect=0.1, icc=0.1),
    ],
    ids=repr,
)
@pytest.mark.parametrize(
    ("estimator", "baseline"), [("difference", "difference"), ("ancova", "lagged"), ("gls", "lagged")]
)
def test_one_baseline_and_one_follow_up_is_the_two_arm_plan(outcome, estimator, baseline):
    analysis, correlation = (
        Analysis(q=2 if baseline == "difference" else None),
        mp.Correlation(cluster=0.8, unit=0.4),
    )
    ours = mp.evaluate(
        outcome, mp.Design(mp.parallel(), [30, 20], 12), correlation=correlation, estimator=estimator
    )
    with_baseline = outcome.changed(baseline=baseline, r_cluster=0.8, r_unit=0.4)
    theirs = optimal_sample.evaluate(with_baseline, optimal_sample.Design(30, 20, 12, 12), analysis=analysis)
    # For rates, the two-arm formula takes each arm's own slope as known, and is a little lower.
    near = 2e-3 if isinstance(outcome, Binary) and baseline == "lagged" else 1e-9
    for name in ("standard_error", "power", "df", "detectable_effect"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=near)


@pytest.mark.parametrize("pattern", [mp.stepped_wedge(3), mp.stepped_wedge(3, transition=1)])
def test_arrays_give_what_single_scenarios_do(pattern):
    iccs, sizes, lags, firsts = (
        np.array([0.01, 0.2]),
        np.array([[5.0], [9], [40]]),
        np.array([0.5, 0.9]),
        np.array([1, 4]),
    )
    for cluster in (lags, np.full(2, 0.7)):
        found = variance(pattern, [firsts, 2, 3], sizes, iccs, cluster=cluster if np.ptp(cluster) else 0.7)
        for i, j in np.ndindex(3, 2):
            expected = reference.variance(
                pattern, [firsts[j], 2, 3], int(sizes[i, 0]), iccs[j], cluster=cluster[j]
            )
            assert found[i, j] == pytest.approx(expected)


def test_a_mean_over_exposure_times_is_their_plain_mean_by_default():
    case, expected = peer("A20")
    found = variance(case.pattern, case.clusters, case.m, case.icc, cluster=1, options={"by_exposure": True})
    assert found == pytest.approx(expected.variance)


def test_a_table_of_sizes_may_have_a_row_for_each_sequence():
    pattern, sizes = mp.stepped_wedge(2), np.array([[5, 9, 20], [8, 3, 11]])
    by_cluster = variance(pattern, [2, 3], np.repeat(sizes, [2, 3], axis=0), 0.1, cluster=0.8, unit=0.3)
    assert variance(pattern, [2, 3], sizes, 0.1, cluster=0.8, unit=0.3) == pytest.approx(by_cluster)


def test_a_margin_is_a_one_sided_test_of_the_distance_from_it():
    design, options = mp.Design(mp.crossover(), 8, 30), {"correlation": mp.Correlation(cluster=0.8)}
    analysis = Analysis("normal", hypothesis="non-inferiority", margin=0.2)
    plan = mp.evaluate(Continuous(effect=-0.05, icc=0.05), design, analysis=analysis, **options)
    error = reference.variance(mp.crossover(), [8, 8], 30, 0.05, cluster=0.8) ** 0.5
    assert plan.power == pytest.approx(stats.norm.cdf(0.15 / error - stats.norm.ppf(0.975)))
