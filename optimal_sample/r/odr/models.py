"""odr's designs and hypotheses in terms of the nested model, with the flaws that parity keeps."""

from collections.abc import Callable
from typing import NamedTuple

from ...model import checks
from ...model.analysis import Test
from ...model.arrays import ONE, ZERO, Floats, absolute, total
from ...multilevel import claims
from ...trial.nested import Allocation, Claim, Estimate, Prices, Weights
from ..defects import Defect
from .arguments import Values, rounded
from .releases import MENDED, NOT_MENDED


def _each(v: Values, names: list[str]) -> tuple[Floats, ...]:
    return tuple(v[name] for name in names)


class Layout:
    """R's names for the inputs of one nested design."""

    def __init__(self, levels: int, design_type: str, *, multisite: bool = False) -> None:
        self.design_type, self.multisite = design_type, multisite
        *self.sizes, self.count = ["n", "J", "K", "L"][:levels]
        self.choices = [*self.sizes, "p"]
        numbers = range(1, levels + 1)
        self.iccs = ["icc"] if levels == 2 else [f"icc{level}" for level in numbers[1:]]
        self.r2, self.control = [f"r{level}2" for level in numbers], [f"c{level}" for level in numbers]
        self.treatment = [f"c{level}t" for level in numbers]
        if multisite:  # Both arms share a site, and its R² is of the effect's variance.
            self.r2[-1], self.treatment[-1] = f"r{levels}2m", self.control[-1]
        self.inputs = [
            *self.iccs,
            *self.r2,
            *self.control,
            *self.treatment,
            *(["omega"] if multisite else []),
        ]

    def prices(self, v: Values) -> Prices:
        return Prices(_each(v, self.control), _each(v, self.treatment))

    def allocation(self, v: Values) -> Allocation:
        return Allocation(_each(v, self.sizes), v["p"])

    def rounded_allocation(self, v: Values) -> Allocation:
        return Allocation(tuple(rounded(name, v[name]) for name in self.sizes), rounded("p", v["p"]))

    def named(self, allocation: Allocation) -> Values:
        return dict(zip(self.choices, (*allocation.sizes, allocation.share), strict=True))

    def weights(self, v: Values) -> Weights:
        omega = v["omega"] if self.multisite else None
        return claims.main_effect_weights(_each(v, self.iccs), _each(v, self.r2), omega)

    def main_effect(self, v: Values) -> Claim:
        covariates = v["q_main"] if "q_main" in v else v["q"]
        return claims.main_effect(v["d"], self.weights(v), _test(v, covariates + 2 - self.multisite))


LAYOUTS = {
    "1": Layout(1, "individual RCTs"),
    "2": Layout(2, "two-level CRTs"),
    "3": Layout(3, "three-level CRTs"),
    "4": Layout(4, "four-level CRTs"),
    "2m": Layout(2, "two-level MRTs", multisite=True),
    "3m": Layout(3, "three-level MRTs", multisite=True),
    "4m": Layout(4, "four-level MRTs", multisite=True),
}


class Model(NamedTuple):
    """How R computes a hypothesis and, where that is flawed, how it should."""

    claim: Callable[[Values], Claim]
    right: Callable[[Values], Claim] | None = None
    defect: Defect | None = None


def _test(v: Values, df_lost: Floats = ZERO) -> Test:
    return Test("noncentral-t", v["sig_level"], 1 + v["two_tailed"], df_lost)


def _tests(v: Values) -> tuple[Test, Test]:
    return _test(v, v["q_a"]), _test(v, v["q_b"])


def _mediation(v: Values, paths: tuple[Estimate, Estimate]) -> Claim:
    return claims.mediation(*paths, sobel=v.get("test") == "sobel")


def _moderator_share(v: Values) -> Floats | None:
    return v["Q"] if v["binary"] else None


def _within(v: Values, icc: str = "icc", r2: str = "r12") -> Floats:
    left: Floats = (1 - v[icc]) * (1 - v[r2])
    checks.require(f"(1 − {icc})(1 − {r2})", left, left > 0, "above 0")
    return left


def _not_divided_by_n(estimate: Estimate) -> Estimate:
    split, shared = estimate.weights
    return estimate._replace(weights=Weights((ZERO, total(split)), (ZERO, total(shared))))


def _individual_mediation(v: Values) -> Claim:
    return _mediation(
        v, claims.individual_paths(v["a"], v["b"], v["r_mw"] ** 2, v["r_yx"], v["r_mx"], _tests(v))
    )


def _individual_moderation(v: Values) -> Claim:
    correlations = v["r_yx"], v["r_ym"], v["r_mx"]
    return claims.individual_moderation(v["gamma"], _moderator_share(v), *correlations, _test(v, v["q_mod"]))


def _cluster_paths(v: Values) -> tuple[Estimate, Estimate]:
    explained = v["r2m"], v["r_yx"] ** 2
    return claims.cluster_paths(v["a"], v["b"], v["icc"], *explained, v["r_yw"], v["r_mw"], _tests(v))


def _cluster_mediation_in_r(v: Values) -> Claim:
    path_a, path_b = _cluster_paths(v)
    slope = claims.partial_slope(v["b"], v["r_yw"], v["r_mw"])
    return _mediation(v, (path_a, _not_divided_by_n(path_b)._replace(effect=slope)))


def _cluster_moderation(v: Values) -> Claim:
    r2 = [v["r12m" if "r12m" in v else "r12"], v["r22m" if "r22m" in v else "r22"]]
    main = claims.main_effect_weights([v["icc"]], r2, None)
    share = v["Q"] if v.get("binary", True) else None
    return claims.cluster_moderation(v["gamma"], share, main, _test(v, v["q_mod"]))


def _cluster_moderation_in_one_tail(v: Values) -> Claim:
    """``power.2.mod`` counts only the results that are significant in the effect's direction."""
    (estimate,) = _cluster_moderation(v).estimates
    if not v["two_tailed"]:
        return Claim((estimate,))
    near_tail = estimate.test._replace(alpha=v["sig_level"] / 2, sides=1)
    return Claim((estimate._replace(effect=absolute(estimate.effect), test=near_tail),))


def _multisite_mediation(v: Values) -> Claim:
    variances = _within(v, "icc_m", "r12m"), _within(v), v["omega"] * (1 - v["r22m"])
    return _mediation(v, claims.multisite_paths(v["a"], v["b"], *variances, _tests(v)))


def _multisite_mediation_with_unit_df(v: Values) -> Claim:
    path_a, path_b = _multisite_mediation(v).estimates
    return Claim((path_a._replace(test=_tests(v)[0], within_sites=True), path_b))


def _unit_moderation(v: Values) -> Claim:
    slope_variance, lost = (v["omega"], ZERO) if v["random_slope"] else (None, v["q"] + 3)
    return claims.within_site_moderation(
        v["gamma"], _moderator_share(v), _within(v), slope_variance, _test(v, lost)
    )


def _multisite_moderation(v: Values) -> Claim:
    if v["mod_level"] == 1:
        return _multisite_moderation_in_r(v)
    # R counts the moderator among q.mod.
    return claims.site_moderation(
        v["gamma"], _moderator_share(v), LAYOUTS["2m"].weights(v), _test(v, v["q_mod"] - 1)
    )


def _multisite_moderation_in_r(v: Values) -> Claim:
    across_sites = v["omega"] * (1 - v["r22m"]) if v["mod_level"] == 2 else None
    return claims.within_site_moderation(
        v["gamma"], _moderator_share(v), _within(v), across_sites, _test(v, v["q_mod"])
    )


INDIVIDUAL_MEDIATION = Model(_individual_mediation)
INDIVIDUAL_MODERATION = Model(_individual_moderation)
CLUSTER_MEDIATION = Model(
    _cluster_mediation_in_r,
    lambda v: _mediation(v, _cluster_paths(v)),
    Defect(
        "it does not divide the unit-level variance by n, and reads b both as a slope and as a correlation",
        "multilevel.ClusterMediation, where b is a cluster-level correlation",
        NOT_MENDED,
    ),
)
CLUSTER_MODERATION = Model(_cluster_moderation)
CLUSTER_MODERATION_IN_ONE_TAIL = Model(_cluster_moderation_in_one_tail)
CLUSTER_MODERATION_1_7 = Model(
    lambda v: Claim((_not_divided_by_n(_cluster_moderation(v).estimates[0]),)),
    _cluster_moderation,
    Defect(
        "it does not divide the unit-level variance by n",
        "multilevel.min_cost with multilevel.ClusterModeration",
        "odr 1.8.3 mends this, under the name od.2.mod: see od_2_mod.",
    ),
)
MULTISITE_MEDIATION = Model(_multisite_mediation)
MULTISITE_MEDIATION_AT_FIXED_N = Model(
    _multisite_mediation_with_unit_df,
    _multisite_mediation,
    Defect(
        "it tests path a, which varies across sites, with unit-level degrees of freedom",
        "multilevel.min_cost with multilevel.MultisiteMediation",
        NOT_MENDED,
    ),
)
UNIT_MODERATION = Model(_unit_moderation)
UNIT_MODERATION_IN_OD = Model(lambda v: _unit_moderation(v | {"q": ONE}))
MULTISITE_MODERATION = Model(_multisite_moderation)
MULTISITE_MODERATION_1_7 = Model(
    _multisite_moderation_in_r,
    _multisite_moderation,
    Defect(
        "for a binary site-level moderator, it does not divide omega by Q(1 − Q)",
        "multilevel.MultisiteModeration(level=2, ...)",
        MENDED,
    ),
)


def multisite_moderation_1_7(v: Values) -> Model:
    """The releases agree except on a binary site-level moderator."""
    return MULTISITE_MODERATION_1_7 if v["mod_level"] == 2 and v["binary"] else MULTISITE_MODERATION


def one_sided_upwards(claim: Claim) -> Claim:
    """R's one-tailed test looks upwards only, so a negative effect would have almost no power."""
    for estimate in claim.estimates:
        if estimate.test.sides == 1:
            expected = "0 or more when two_tailed is False (drop its sign)"
            checks.require("An effect", estimate.effect, ~(estimate.effect < 0), expected)
    return claim
