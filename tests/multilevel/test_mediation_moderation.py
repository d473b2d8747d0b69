"""Each formula against regressions run on simulated trials."""

import numpy as np
import pytest
from scipy import optimize

from optimal_sample import InfeasibleError, InvalidInputError
from optimal_sample import multilevel as ml
from tests import nested_trials as trials

# The formulas treat the random regressors' spread as known, which overstates power by up to this much.
APPROXIMATION = 0.015


def assert_simulated(hypothesis, design, significant):
    power = ml.evaluate(hypothesis, design).power
    assert 0.3 < power < 0.9
    assert significant.mean() == pytest.approx(power, abs=APPROXIMATION + trials.three_errors(significant))


def test_individual_mediation():
    hypothesis = ml.IndividualMediation(
        a=0.35, b=0.3, r_outcome_covariate=0.4, r_mediator_covariate=0.3, covariates_b=1
    )
    t_a, t_b = trials.individual_mediation(a=0.35, b=0.3, r_yx=0.4, r_mx=0.3, count=240, treated=80)
    assert_simulated(
        hypothesis, ml.Design(count=240, share=1 / 3), trials.rejects(t_a, 238) & trials.rejects(t_b, 236)
    )


def test_sobel_test():
    t_a, t_b = trials.individual_mediation(a=0.3, b=0.5, r_yx=0, r_mx=0, count=240, treated=120)
    sobel = t_a * t_b / np.hypot(t_a, t_b)
    assert_simulated(
        ml.IndividualMediation(a=0.3, b=0.5, test="sobel"), ml.Design(count=240), abs(sobel) > 1.96
    )


def test_cluster_mediation_reads_b_as_a_cluster_level_correlation():
    significant = trials.cluster_mediation(a=0.5, b=0.3, icc=0.2, count=100, size=20)
    assert_simulated(ml.ClusterMediation(a=0.5, b=0.3, icc=0.2), ml.Design(sizes=20, count=100), significant)


def test_multisite_mediation():
    hypothesis = ml.MultisiteMediation(
        a=0.25, b=0.12, icc=0.2, icc_mediator=0.3, site_variance=0.05, covariates_b=2
    )
    significant = trials.multisite_mediation(
        a=0.25, b=0.12, icc=0.2, icc_m=0.3, omega=0.05, count=30, size=20, treated=6
    )
    assert_simulated(hypothesis, ml.Design(sizes=20, share=0.3, count=30), significant)


@pytest.mark.parametrize("share", [None, 0.25])
def test_individual_moderation(share):
    effect = 0.3 if share is None else 0.7
    significant = trials.moderation(effect, share, count=240, variance=1)
    assert_simulated(
        ml.IndividualModeration(effect=effect, moderator_share=share), ml.Design(count=240), significant
    )


def test_cluster_moderation():
    hypothesis = ml.ClusterModeration(effect=0.5, moderator_share=0.5, icc=0.2)
    significant = trials.moderation(0.5, 0.5, count=80, variance=0.2 + 0.8 / 20)
    assert_simulated(hypothesis, ml.Design(sizes=20, count=80), significant)


def test_site_moderation():
    hypothesis = ml.MultisiteModeration(level=2, effect=0.3, moderator_share=0.5, icc=0.2, site_variance=0.1)
    significant = trials.site_moderation(effect=0.3, icc=0.2, omega=0.1, count=40, size=40)
    assert_simulated(hypothesis, ml.Design(sizes=40, count=40), significant)


@pytest.mark.parametrize("omega", [None, 0.15])
def test_within_site_moderation(omega):
    hypothesis = ml.MultisiteModeration(
        level=1,
        effect=0.35,
        moderator_share=0.5,
        icc=0.2,
        site_variance=omega,
        covariates=3 * (omega is None),
    )
    significant = trials.within_site_moderation(effect=0.35, icc=0.2, omega=omega, count=25, size=20)
    assert_simulated(hypothesis, ml.Design(sizes=20, count=25), significant)


def test_no_general_optimiser_meets_two_targets_for_less():
    hypotheses = [ml.MainEffect(effect=0.3, icc=0.2), ml.ClusterMediation(a=0.6, b=0.4, icc=0.2)]
    costs = ml.Costs(control=[10, 100], treatment=[10, 500])
    plan = ml.min_cost(hypotheses, costs, power=[0.8, 0.85])

    def cost(x):
        return ml.sample_size(
            hypotheses, ml.Design(sizes=x[0], share=x[1]), power=[0.8, 0.85], costs=costs
        ).cost

    found = optimize.minimize(cost, [10, 0.5], method="Nelder-Mead", bounds=[(1, 100), (0.05, 0.95)])
    assert found.fun * (1 - 1e-3) < plan.cost <= found.fun * (1 + 1e-9)
    assert plan.powers[0] >= 0.8 - 1e-9
    assert plan.powers[1] >= 0.85 - 1e-9


@pytest.mark.parametrize("test", ["joint", "sobel"])
def test_the_questions_invert_each_other(test):
    hypothesis, costs = ml.IndividualMediation(a=0.3, b=0.3, test=test), ml.Costs(control=10, treatment=100)
    budget = ml.min_cost(hypothesis, costs).cost
    assert ml.max_power(hypothesis, costs, budget=budget).power == pytest.approx(0.8, abs=1e-7)
    assert ml.min_effect(hypothesis, costs, budget=budget).effect == pytest.approx(0.3, rel=1e-5)


def test_impossible_inputs_are_named():
    with pytest.raises(InvalidInputError, match="correlations must be above 0"):
        ml.IndividualMediation(a=0.3, b=0.9, r_outcome_covariate=0.9, r_mediator_covariate=-0.5)
    with pytest.raises(InfeasibleError, match="path b alone"):
        ml.evaluate(ml.IndividualMediation(b=0.05), ml.Design(count=100))
