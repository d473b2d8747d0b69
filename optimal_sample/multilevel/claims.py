"""The variance and degrees of freedom of each design's estimates. docs/methods.md outlines the formulas.

``test`` comes with no degrees of freedom lost; each design takes off its own.
"""

from collections.abc import Sequence

from ..model import checks
from ..model.analysis import Test
from ..model.arrays import ONE, ZERO, Floats, absolute, total
from ..trial.nested import Claim, Estimate, Weights, blend

ALL_VARIANCE = 1 + 1e-15  # Shares that add up to 1 can pass it by rounding.
SOME_WEIGHT = 1e-200  # Keeps a variance when both paths are 0.


def losing(test: Test, df: int) -> Test:
    return Test(test.kind, test.alpha, test.sides, test.df_lost + df)


def main_effect_weights(
    iccs: Sequence[Floats], r2: Sequence[Floats], site_variance: Floats | None
) -> Weights:
    """In a multisite design, site means cancel, and the effect's variance across sites takes their place."""
    above = total(iccs)
    checks.require("The sum of the ICCs", above, above <= ALL_VARIANCE, "at most 1")
    left = [
        absolute(share) * (1 - explained) for share, explained in zip([1 - above, *iccs], r2, strict=True)
    ]
    none = (ZERO,) * len(left)
    if site_variance is None:
        weights = Weights(tuple(left), none)
    else:
        weights = Weights((*left[:-1], ZERO), (*none[1:], site_variance * (1 - r2[-1])))
    split = total(weights.split)
    checks.require("The variance that the ICCs and R² leave", split, split > 0, "above 0")
    return weights


def main_effect(effect: Floats, weights: Weights, test: Test) -> Claim:
    return Claim((Estimate(effect, weights, test),))


def mediation(path_a: Estimate, path_b: Estimate, *, sobel: bool) -> Claim:
    """The joint test needs both paths to be significant. Sobel's tests their product, by the delta method."""
    if not sobel:
        return Claim((path_a, path_b))
    weights = blend([path_a.weights, path_b.weights], [path_b.effect**2 + SOME_WEIGHT, path_a.effect**2])
    return Claim((Estimate(path_a.effect * path_b.effect, weights, path_a.test._replace(kind="normal")),))


def unexplained(name: str, r_y1: Floats, r_y2: Floats, r_12: Floats) -> Floats:
    """1 − R² of an outcome on two predictors, from the three correlations."""
    left = 1 - (r_y1**2 + r_y2**2 - 2 * r_y1 * r_y2 * r_12) / (1 - r_12**2)
    checks.require(f"1 − R² from {name} and its covariate's correlations", left, ~(left <= 0), "above 0")
    return left


def partial_slope(r_y1: Floats, r_y2: Floats, r_12: Floats) -> Floats:
    return (r_y1 - r_y2 * r_12) / (1 - r_12**2)


def individual_paths(
    a: Floats, b: Floats, r2_mediator: Floats, r_yx: Floats, r_mx: Floats, tests: tuple[Test, Test]
) -> tuple[Estimate, Estimate]:
    noise = unexplained("b", b, r_yx, r_mx) / (1 - r_mx**2)
    return (
        Estimate(a, Weights((1 - r2_mediator,), (ZERO,)), losing(tests[0], 2)),
        Estimate(partial_slope(b, r_yx, r_mx), Weights((ZERO,), (noise,)), losing(tests[1], 3)),
    )


def cluster_paths(
    a: Floats,
    b: Floats,
    icc: Floats,
    r2_mediator: Floats,
    r2_unit: Floats,
    r_yw: Floats,
    r_mw: Floats,
    tests: tuple[Test, Test],
) -> tuple[Estimate, Estimate]:
    """``b`` is a correlation with the outcome's cluster-level part, whose standard deviation is √icc."""
    spread = 1 - r_mw**2
    noise = ((1 - icc) * (1 - r2_unit) / spread, icc * unexplained("b", b, r_yw, r_mw) / spread)
    return (
        Estimate(a, Weights((ZERO, 1 - r2_mediator), (ZERO, ZERO)), losing(tests[0], 2)),
        Estimate(partial_slope(b, r_yw, r_mw) * icc**0.5, Weights((ZERO, ZERO), noise), losing(tests[1], 3)),
    )


def multisite_paths(
    a: Floats,
    b: Floats,
    mediator_within: Floats,
    outcome_within: Floats,
    a_across_sites: Floats,
    tests: tuple[Test, Test],
) -> tuple[Estimate, Estimate]:
    """The three variances are what covariates leave."""
    return (
        Estimate(a, Weights((mediator_within, ZERO), (ZERO, a_across_sites)), losing(tests[0], 1)),
        Estimate(
            b, Weights((ZERO, ZERO), (outcome_within / mediator_within, ZERO)), tests[1], within_sites=True
        ),
    )


def moderator_variance(share: Floats | None) -> Floats:
    """A binary moderator's, given the share in one group; a continuous one is standardised."""
    return ONE if share is None else share * (1 - share)


def individual_moderation(
    effect: Floats, share: Floats | None, r_yx: Floats, r_ym: Floats, r_mx: Floats, test: Test
) -> Claim:
    left = unexplained("the moderator", r_ym, r_yx, r_mx) if share is None else 1 - r_yx**2
    return main_effect(effect, Weights((left / moderator_variance(share),), (ZERO,)), losing(test, 4))


def cluster_moderation(effect: Floats, share: Floats | None, main: Weights, test: Test) -> Claim:
    return main_effect(effect, blend([main], [1 / moderator_variance(share)]), losing(test, 4))


def site_moderation(effect: Floats, share: Floats | None, main: Weights, test: Test) -> Claim:
    """Each site's estimated effect is regressed on the site's moderator."""
    return main_effect(effect, blend([main], [1 / moderator_variance(share)]), losing(test, 2))


def within_site_moderation(
    effect: Floats, share: Floats | None, within: Floats, slope_variance: Floats | None, test: Test
) -> Claim:
    """A unit-level moderator, whose effect varies across sites unless ``slope_variance`` is None."""
    split = (within / moderator_variance(share), ZERO)
    if slope_variance is None:
        return Claim((Estimate(effect, Weights(split, (ZERO, ZERO)), test, within_sites=True),))
    return main_effect(effect, Weights(split, (ZERO, slope_variance)), losing(test, 1))
