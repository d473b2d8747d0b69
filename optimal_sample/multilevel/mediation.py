"""Indirect effects: treatment moves a mediator by ``a``, and ``b`` links the mediator to the outcome."""

from abc import abstractmethod
from typing import Literal

from ..model import inputs
from ..model.analysis import Analysis, Test
from ..model.arrays import Floats
from ..model.inputs import Number, OptionalNumber, choice, number, shared
from ..model.record import record
from ..trial.nested import Claim, Estimate
from . import claims
from .hypotheses import ONE_LEVEL, SITES, TWO_LEVELS, Hypothesis, own_test
from .shared_fields import ICC, R2_MEDIATOR, R2_SITE, R2_UNIT, R_MEDIATOR_COVARIATE, R_OUTCOME_COVARIATE


@record
class Mediation(Hypothesis):
    """What every kind of mediation has."""

    section = "Mediation"
    effect_name = "a"

    a: OptionalNumber = number(
        inputs.ANY_NUMBER, "Effect on the mediator",
        "The effect on the mediator, in its standard deviations. This is the effect that min_effect finds.",
        default=None,
    )  # fmt: skip
    b: Number = number(
        inputs.ANY_NUMBER, "Link from mediator to outcome",
        "The mediator's correlation with the outcome, within an arm: for a cluster-level mediator, with the "
        "outcome's cluster-level part. In a multisite design, the standardised slope.",
    )  # fmt: skip
    test: Literal["joint", "sobel"] = choice(
        ("joint", "sobel"), "Test of mediation", "Both paths significant, or Sobel's test.", default="joint"
    )
    covariates_a: Number = number(
        inputs.COUNT, "Covariates in the mediator's model",
        default=0,
    )  # fmt: skip
    covariates_b: Number = number(
        inputs.COUNT, "Covariates in the outcome's model",
        "Covariates in the outcome's model. In a multisite design, count every within-site coefficient.",
        default=0,
    )  # fmt: skip

    @property
    def undetectable(self) -> str:
        return "With path b alone short of the power, no effect on the mediator"

    @property
    def variance_moves(self) -> bool:
        return True

    def fitted_covariates(self) -> tuple[int, ...]:
        used = vars(self)
        for_outcome = bool(used["r_outcome_covariate"] or used["r_mediator_covariate"])
        return max(int(self.covariates_a), bool(used["r2_mediator"])), max(
            int(self.covariates_b), for_outcome
        )

    @abstractmethod
    def paths(self, a: Floats, tests: tuple[Test, Test]) -> tuple[Estimate, Estimate]:
        """The estimates of ``a`` and ``b``."""

    def claim(self, analysis: Analysis, effect: Floats) -> Claim:
        tests = own_test(analysis, self.covariates_a), own_test(analysis, self.covariates_b)
        path_a, path_b = self.paths(effect, tests)
        return claims.mediation(path_a, path_b, sobel=self.test == "sobel")


@record
class IndividualMediation(Mediation):
    """An indirect effect when individuals are randomized.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> round(ml.sample_size(ml.IndividualMediation(a=0.3, b=0.3), ml.Design()).count)
    351
    """

    title = "individual mediation"
    example = {"a": "0.3", "b": "0.3"} | ONE_LEVEL

    r2_mediator: Number = shared(R2_MEDIATOR, default=0)
    r_outcome_covariate: Number = shared(R_OUTCOME_COVARIATE, default=0)
    r_mediator_covariate: Number = shared(R_MEDIATOR_COVARIATE, default=0)

    @property
    def levels(self) -> int:
        return 1

    def paths(self, a: Floats, tests: tuple[Test, Test]) -> tuple[Estimate, Estimate]:
        return claims.individual_paths(
            a, self.b, self.r2_mediator, self.r_outcome_covariate, self.r_mediator_covariate, tests
        )


@record
class ClusterMediation(Mediation):
    """An indirect effect through a cluster-level mediator, when clusters are randomized.

    Its correlations are all at the cluster level.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> round(ml.sample_size(ml.ClusterMediation(a=0.5, b=0.4, icc=0.2), ml.Design(sizes=20)).count)
    129
    """

    title = "cluster mediation"
    example = {"a": "0.5", "b": "0.4", "icc": "0.2"} | TWO_LEVELS

    icc: Number = shared(ICC)
    r2_mediator: Number = shared(R2_MEDIATOR, default=0)
    r2_unit: Number = shared(R2_UNIT, default=0)
    r_outcome_covariate: Number = shared(R_OUTCOME_COVARIATE, default=0)
    r_mediator_covariate: Number = shared(R_MEDIATOR_COVARIATE, default=0)

    def paths(self, a: Floats, tests: tuple[Test, Test]) -> tuple[Estimate, Estimate]:
        return claims.cluster_paths(
            a,
            self.b,
            icc=self.icc,
            r2_mediator=self.r2_mediator,
            r2_unit=self.r2_unit,
            r_yw=self.r_outcome_covariate,
            r_mw=self.r_mediator_covariate,
            tests=tests,
        )


@record
class MultisiteMediation(Mediation):
    """An indirect effect through a unit-level mediator, when units are randomized within sites.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> paths = ml.MultisiteMediation(a=0.25, b=0.12, icc=0.2, icc_mediator=0.3, site_variance=0.05)
    >>> round(ml.sample_size(paths, ml.Design(sizes=20)).count)
    37
    """

    title = "multisite mediation"
    example = {"a": "0.3", "b": "0.3", "icc": "0.2", "icc_mediator": "0.2", "site_variance": "0.02"} | SITES

    icc: Number = shared(ICC)
    icc_mediator: Number = number(
        inputs.SHARE_BELOW_ONE, "The mediator's share of variance between sites",
        phrase="an intra-cluster correlation of {number} for the mediator",
    )  # fmt: skip
    site_variance: Number = number(
        inputs.NON_NEGATIVE, "Variance of a across sites", phrase="a variance of {number} in a across sites"
    )
    r2_unit: Number = shared(R2_UNIT, default=0)
    r2_mediator: Number = shared(R2_MEDIATOR, default=0)
    r2_site: Number = shared(R2_SITE, default=0)

    @property
    def multisite(self) -> bool:
        return True

    def fitted_covariates(self) -> tuple[int, ...]:
        """Path b's are all its within-site coefficients, which include treatment and the mediator."""
        return max(int(self.covariates_a), bool(self.r2_site)), max(int(self.covariates_b), 2)

    def paths(self, a: Floats, tests: tuple[Test, Test]) -> tuple[Estimate, Estimate]:
        return claims.multisite_paths(
            a,
            self.b,
            mediator_within=(1 - self.icc_mediator) * (1 - self.r2_mediator),
            outcome_within=(1 - self.icc) * (1 - self.r2_unit),
            a_across_sites=self.site_variance * (1 - self.r2_site),
            tests=tests,
        )
