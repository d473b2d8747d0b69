"""Every option away from its default, against formulas written out here and against the R names."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

from optimal_sample import Analysis, r
from optimal_sample import multilevel as ml

COUNT, SIZE, SHARE = 21, 12, 0.4
BALANCE = SHARE * (1 - SHARE)
ANALYSIS = Analysis("noncentral-t", alpha=0.08, sides=1)
PATHS = {"a": 0.9, "b": 0.55, "covariates_a": 2, "covariates_b": 7, "r2_mediator": 0.3}
CORRELATIONS = {"r_outcome_covariate": 0.35, "r_mediator_covariate": 0.2}
SITES = {"icc": 0.2, "r2_unit": 0.25, "site_variance": 0.15, "r2_site": 0.6}
MODERATOR = {"effect": 0.8, "moderator_share": 0.3, "covariates": 5}


def power(effect, variance, df):
    return stats.nct.sf(stats.t.isf(0.08, df), df, effect / variance**0.5)


def regression(with_outcome, between_predictors):
    """The first slope, the outcome's residual variance, and the first predictor's variance inflation."""
    inverse = np.linalg.inv([[1, between_predictors], [between_predictors, 1]])
    slopes = inverse @ with_outcome
    return slopes[0], 1 - slopes @ with_outcome, inverse[0, 0]


SLOPE, RESIDUAL, INFLATION = regression([0.55, 0.35], 0.2)
PATH_A = power(0.9, 0.7 / BALANCE / COUNT, COUNT - 4)
WITHIN = 0.8 * 0.75 / BALANCE / SIZE
CASES = {
    "main effect": (
        ml.MainEffect(effect=0.3, icc=0.2, r2=[0.25, 0.6], covariates=5, site_variance=0.15),
        power(0.3, (WITHIN + 0.06) / COUNT, COUNT - 6),
        lambda **design: r.power_2m(d=0.3, icc=0.2, r12=0.25, r22m=0.6, q=5, omega=0.15, **design),
    ),
    "individual mediation": (
        ml.IndividualMediation(**PATHS, **CORRELATIONS),
        PATH_A * power(SLOPE, RESIDUAL * INFLATION / COUNT, COUNT - 10),
        lambda **design: r.power_1_111(
            a=0.9, b=0.55, q_a=2, q_b=7, r_mw=0.3**0.5, r_yx=0.35, r_mx=0.2, **design
        ),
    ),
    "Sobel's test": (
        ml.IndividualMediation(**PATHS, **CORRELATIONS, test="sobel"),
        stats.norm.cdf(
            (0.7 / BALANCE / 0.81 + RESIDUAL * INFLATION / SLOPE**2) ** -0.5 * COUNT**0.5
            - stats.norm.isf(0.08)
        ),
        lambda **design: r.power_1_111(
            a=0.9, b=0.55, r_mw=0.3**0.5, r_yx=0.35, r_mx=0.2, test="sobel", **design
        ),
    ),
    "cluster mediation": (
        ml.ClusterMediation(**PATHS, **CORRELATIONS, icc=0.2, r2_unit=0.25),
        PATH_A * power(SLOPE * 0.2**0.5, (0.2 * RESIDUAL + 0.6 / SIZE) * INFLATION / COUNT, COUNT - 10),
        None,  # R's own formula is wrong.
    ),
    "multisite mediation": (
        ml.MultisiteMediation(**PATHS | {"a": 0.2, "b": 0.1}, **SITES, icc_mediator=0.35),
        power(0.2, (0.65 * 0.7 / BALANCE / SIZE + 0.06) / COUNT, COUNT - 3)
        * power(0.1, 0.6 / (0.65 * 0.7) / SIZE / COUNT, COUNT * (SIZE - 1) - 7),
        lambda **design: r.power_2m_111(
            a=0.2,
            b=0.1,
            q_a=2,
            q_b=7,
            r12m=0.3,
            icc=0.2,
            r12=0.25,
            omega=0.15,
            r22m=0.6,
            icc_m=0.35,
            **design,
        ),
    ),
    "individual moderation": (
        ml.IndividualModeration(
            effect=0.8,
            covariates=5,
            r_outcome_covariate=0.35,
            r_outcome_moderator=0.55,
            r_moderator_covariate=0.2,
        ),
        power(0.8, RESIDUAL / BALANCE / COUNT, COUNT - 9),
        lambda **design: r.power_1_111m(
            gamma=0.8, binary=False, q_mod=5, r_yx=0.35, r_ym=0.55, r_mx=0.2, **design
        ),
    ),
    "binary moderator": (
        ml.IndividualModeration(**MODERATOR, r_outcome_covariate=0.35),
        power(0.8, (1 - 0.35**2) / 0.21 / BALANCE / COUNT, COUNT - 9),
        lambda **design: r.power_1_111m(gamma=0.8, Q=0.3, q_mod=5, r_yx=0.35, **design),
    ),
    "cluster moderation": (
        ml.ClusterModeration(**MODERATOR, icc=0.2, r2_unit=0.25, r2_cluster=0.6),
        power(0.8, (0.08 / BALANCE + WITHIN) / 0.21 / COUNT, COUNT - 9),
        None,  # odr has no power function for it.
    ),
    "site moderation": (
        ml.MultisiteModeration(**MODERATOR | {"effect": 0.2, "moderator_share": None}, **SITES, level=2),
        power(0.2, (0.06 + WITHIN) / COUNT, COUNT - 7),
        lambda **design: r.power_2m_mod(
            gamma=0.2, binary=False, mod_level=2, q_mod=6, icc=0.2, r12=0.25, omega=0.15, r22m=0.6, **design
        ),
    ),
    "within-site moderation": (
        ml.MultisiteModeration(**MODERATOR | {"effect": 0.5}, **SITES, level=1),
        power(0.5, (0.06 + WITHIN / 0.21) / COUNT, COUNT - 6),
        None,  # odr has no covariates for it.
    ),
}


def native_power(hypothesis):
    sizes = [] if type(hypothesis).__name__.startswith("Individual") else [SIZE]
    return ml.evaluate(hypothesis, ml.Design(sizes=sizes, share=SHARE, count=COUNT), analysis=ANALYSIS).power


@pytest.mark.parametrize("name", CASES)
def test_the_formula(name):
    hypothesis, expected, _ = CASES[name]
    assert 0.2 < expected < 0.95
    assert native_power(hypothesis) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case[2]])
def test_the_native_call_agrees_with_the_r_name(name):
    hypothesis, _, in_r = CASES[name]
    design = {"n": COUNT} if type(hypothesis).__name__.startswith("Individual") else {"n": SIZE, "J": COUNT}
    (power,) = in_r(cost_model=False, sig_level=0.08, two_tailed=False, p=SHARE, **design).out.values()
    assert native_power(hypothesis) == pytest.approx(power, rel=1e-9)


@pytest.mark.parametrize("kind", list(dict.fromkeys(type(case[0]) for case in CASES.values())))
def test_no_option_is_left_out_above(kind):
    used = [case[0] for case in CASES.values() if type(case[0]) is kind]
    for field in dataclasses.fields(kind):
        assert field.name == "test" or any(getattr(each, field.name) != field.default for each in used)
