"""For each register entry: what R does, and an independent proof of what we do."""

import re

import numpy as np
import pytest
from scipy import optimize, stats

from optimal_sample import Continuous, multilevel, two_stage
from parity import recordings
from parity.cases.departures import DATA, JUDGED_BY_R, SHOWN_BY
from parity.register import REGISTER
from parity.verdicts import Verdict
from tests import nested_trials as trials
from tests.cases import textbook_power


@pytest.fixture
def shown(request, in_r):
    """The verdicts on the calls of the entry that the test is named after."""
    return [Verdict(call, in_r) for call in SHOWN_BY[request.node.name.removeprefix("test_")]]


@pytest.fixture
def judged(in_r):
    return lambda name: Verdict(JUDGED_BY_R[name], in_r).r


def right(verdict, name):
    """A value that the one warning gives as the right one."""
    (warning,) = verdict.ours["defects"]
    return float(re.search(rf"\b{name} = (-?[\d.]+\d(e-?\d+)?)", warning)[1])


def variances(design):
    return [(design["rho"] + (1 - design["rho"]) / design[f"m{arm}"]) / design[f"k{arm}"] for arm in "01"]


def power(design):
    return textbook_power("shifted-t", design["delta"], *variances(design), design["k0"], design["k1"])


def cost(design):
    return sum(
        design[f"k{arm}"] * (design[f"f{arm}"] + design[f"v{arm}"] * design[f"m{arm}"]) for arm in "01"
    )


def sides_with_us(significant, ours, theirs):
    """The formulas take the regressors' spread as known, which costs up to 1.5 points."""
    margin = 0.015 + trials.three_errors(significant)
    return abs(significant.mean() - ours) < margin < abs(significant.mean() - theirs)


@pytest.mark.parametrize("entry", REGISTER, ids=lambda entry: entry.name)
def test_each_entry_is_shown_and_proven(entry, in_r):
    assert f"test_{entry.name}" in globals()
    verdicts = [Verdict(call, in_r) for call in SHOWN_BY[entry.name]]
    if entry.symptom:
        assert [verdict.explanation for verdict in verdicts] == [entry.name] * len(verdicts)
    else:
        assert all(verdict.agrees for verdict in verdicts)
        assert len(verdicts[0].ours["defects"]) == 1


def test_impossible_design(shown):
    tiny_budget, huge_effect = shown
    assert tiny_budget.r["k0"] < 0
    assert cost(tiny_budget.r | dict.fromkeys(["k0", "k1", "m0", "m1"], 1)) > 1500
    assert "too small" in tiny_budget.ours["error"]
    assert huge_effect.r["k0"] < 1 <= huge_effect.python["k0"]
    assert power(huge_effect.python) == pytest.approx(0.8)
    assert cost(huge_effect.python) < huge_effect.r["cost"] / 10


def test_unconverged_annealer(shown):
    (verdict,) = shown
    assert cost(verdict.python) == pytest.approx(cost(verdict.r))
    assert sum(variances(verdict.python)) < sum(variances(verdict.r)) * (1 - 1e-6)


def test_negative_effect(shown):
    (verdict,) = shown
    assert cost(verdict.python) == pytest.approx(148_841)
    assert power(verdict.r) < 0.1
    assert power(verdict.python) == pytest.approx(0.8, abs=1e-4)


def test_objective_tail(shown):
    normal, nearly_normal, negative = shown
    assert normal.r["value"] == pytest.approx(-1 - nearly_normal.r["value"])
    assert negative.r["value"] > -1e-5
    assert [right(each, "value") for each in (normal, negative)] == pytest.approx(
        [nearly_normal.r["value"]] * 2, abs=1e-6
    )
    assert "defects" not in nearly_normal.ours


def test_misread_sizes(shown):
    assert all(-1 < verdict.r["value"] < 0 for verdict in shown)
    assert [verdict.ours["error"][:6] for verdict in shown] == ["x must"] * 2


def test_random_draws():
    (call,) = SHOWN_BY["random_draws"]
    theirs = np.reshape(recordings.recorded(call)["value"], (-1, 2))
    ours = np.reshape(call.changed(n_of_ants=5000, seed=1).in_python()["value"], (-1, 2))
    for direction in ([1, 0], [0, 1], [2, -1]):
        assert stats.ks_2samp(theirs @ direction, ours @ direction).pvalue > 0.001


def test_r_fails(shown, judged):
    no_icc, rich, more_covariates, sites, three_levels = (verdict.python for verdict in shown[:5])
    assert (no_icc["m0"], no_icc["m1"]) == (1000, 1000) or no_icc["k1"] == 1
    assert (cost(no_icc), cost(rich)) == pytest.approx((148_841, 2e6))
    for name, ours in (("power.2", more_covariates), ("od.2m", sites), ("od.3m", three_levels)):
        assert ours["m"] == pytest.approx(JUDGED_BY_R[name].arguments["m"])
        assert judged(name)["power"] == pytest.approx(0.8, abs=1e-6)


def test_ant_colony(shown, judged):
    (verdict,) = shown
    assert verdict.r["m"] > verdict.python["m"] == pytest.approx(JUDGED_BY_R["colony"].arguments["m"])
    assert judged("colony")["power"] == pytest.approx(0.8, abs=1e-6)


def test_random_start(shown, judged):
    (verdict,) = shown
    assert verdict.r["n"] % 1 == 0
    assert verdict.python["n"] == pytest.approx(judged("start")["n"])
    assert judged("start")["var"] < min(judged("start, smaller")["var"], judged("start, larger")["var"])


def test_forgotten_settings(shown, judged):
    stricter_level, more_covariates = shown[:2]
    assert stricter_level.r["m"] == more_covariates.r["m"]
    assert stricter_level.python["m"] == pytest.approx(judged("level")["m"])


def test_ignored_arguments(shown, judged):
    constrained, _, limited = shown
    assert constrained.r["m"] < constrained.python["m"] == pytest.approx(judged("constraint")["m"], rel=1e-4)
    assert limited.r["m"] / (50 + limited.r["n"] * (0.7 * 10 + 0.3 * 100)) > 12 == limited.python["J"]


def test_contradictory_arguments(shown):
    constrained, overdetermined = shown
    assert constrained.r["J"] > 100
    assert overdetermined.r["power"] > 0.9
    assert ["J" in verdict.ours["error"] for verdict in shown] == [True, True]


def test_impossible_inputs(shown):
    assert ["error" in verdict.theirs for verdict in shown] == [False] * 4
    assert shown[1].r["var"] < 0
    assert "1.3" in shown[0].ours["error"]


def test_four_level_multisite(shown):
    verdict, at_ours, at_its_own = shown
    assert [right(verdict, name) for name in "nKp"] == pytest.approx(
        [at_ours.r[name] for name in "nKp"], rel=1e-4
    )
    assert at_its_own.r["var"] / at_ours.r["var"] == pytest.approx(1.11, abs=0.005)


def test_cluster_mediator(shown):
    large, small = shown
    assert large.r["power"] == small.r["power"]
    significant = trials.cluster_mediation(a=0.5, b=0.3, icc=0.2, count=100, size=2)
    assert sides_with_us(significant, right(small, "power"), small.r["power"])


def test_cluster_moderator(shown):
    (verdict,) = shown
    assert (verdict.r["m"], right(verdict, "m")) == pytest.approx((335_163, 81_131), abs=1)
    # The simulation's equal arms have the variance of the planned share at this many clusters.
    count = 4 * round(right(verdict, "J") * right(verdict, "p") * (1 - right(verdict, "p")))
    significant = trials.moderation(0.3, 0.5, count, variance=0.2 * 0.5 + 0.8 * 0.5 / 20)
    assert significant.mean() == pytest.approx(0.8, abs=0.015 + trials.three_errors(significant))


def test_sobel_share(shown):
    verdict, at_ours = shown
    assert [right(verdict, name) for name in "np"] == pytest.approx(
        [at_ours.r[name] for name in "np"], rel=1e-3
    )
    assert at_ours.r["var"] < 0.9 * verdict.r["var"]


def test_path_a_df(shown):
    verdict, its_own_power = shown
    assert verdict.r["m"] == pytest.approx(14_145, abs=1)
    assert its_own_power.r["power"] == pytest.approx(0.765, abs=1e-3)
    assert right(verdict, "m") == pytest.approx(15_216.5)
    hypothesis = multilevel.MultisiteMediation(a=0.3, b=0.2, icc=0.2, icc_mediator=0.2, site_variance=0.01)
    ours = multilevel.evaluate(hypothesis, multilevel.Design(sizes=[20], share=0.2, count=22)).power
    significant = trials.multisite_mediation(0.3, 0.2, 0.2, 0.2, 0.01, count=22, size=20, treated=4)
    assert significant.mean() == pytest.approx(ours, abs=trials.three_errors(significant))
    assert significant.mean() + trials.three_errors(significant) < 0.8


def test_site_moderator(shown):
    (verdict,) = shown
    significant = trials.site_moderation(0.3, icc=0.2, omega=0.1, count=40, size=40)
    assert sides_with_us(significant, right(verdict, "power.mod"), verdict.r["power.mod"])


def test_marginal_weights(shown):
    (verdict,) = shown
    means = DATA.frame().groupby(["A", "id", "Z"]).Y.mean().unstack()
    gaps = means[1] - means[0]
    assert verdict.r["MDE.est"] == pytest.approx(gaps.groupby("A").mean().mean())
    assert right(verdict, "MDE.est") == pytest.approx(gaps.mean(), rel=1e-5)


def test_sample_size_formulas(shown):
    """tests/two_stage shows by simulation that the paper's formulas reach their power."""
    verdict, parameters = shown
    data, icc, variance = DATA.frame(), parameters.r["r"], parameters.r["sigma.tot"]
    treated, size = np.unique(data.A), stats.hmean(data.groupby("id").size())
    per_cluster = (2 * icc + (1 - icc) / size * (treated / (1 - treated) + (1 - treated) / treated)) * len(
        treated
    )
    needed = optimize.brentq(lambda shift: stats.ncx2.sf(stats.chi2.ppf(0.95, 3), 3, shift) - 0.8, 1, 50)
    assert right(verdict, "direct") == pytest.approx(
        needed * variance / 0.3**2 / (1 / per_cluster).sum(), rel=1e-5
    )
    assert verdict.r["value"][0] > 2.5 * right(verdict, "direct")
    plan = two_stage.sample_size(
        Continuous(effect=0.3, sd=variance**0.5),
        two_stage.Design(treated=treated, size=size),
        target="spillover",
        paper_r=icc,
    )
    assert (
        verdict.r["value"][2]
        > 1.5 * plan.clusters
        == pytest.approx(1.5 * right(verdict, "spillover"), rel=1e-5)
    )


def test_row_order(shown, judged):
    (verdict,) = shown
    assert verdict.python["r"] == pytest.approx(judged("sorted")["r"])
    assert verdict.r["r"] != pytest.approx(judged("sorted")["r"], rel=0.1)


def test_unusable_data(shown):
    lacking_an_arm, in_percent = shown
    assert np.isnan(lacking_an_arm.r["MDE.est"])
    assert "cluster 3" in lacking_an_arm.ours["error"]
    assert len(in_percent.r["value"]) == 3
    assert "treated proportion" in in_percent.ours["error"]
