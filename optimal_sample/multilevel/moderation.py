"""How the effect differs with a moderator."""

from typing import Literal

from ..model import checks, inputs
from ..model.analysis import Analysis
from ..model.arrays import ZERO, Floats, absolute
from ..model.errors import InvalidInputError
from ..model.inputs import Number, OptionalNumber, choice, number, shared
from ..model.record import record
from ..trial.nested import Claim
from . import claims
from .hypotheses import ONE_LEVEL, SITES, TWO_LEVELS, Hypothesis, own_test
from .shared_fields import ICC, R2_SITE, R2_UNIT, R_OUTCOME_COVARIATE


@record
class Moderation(Hypothesis):
    """What every kind of moderation has."""

    section = "Moderation"

    effect: OptionalNumber = number(
        inputs.ANY_NUMBER, "Difference in the effect",
        "The difference in the effect between a binary moderator's groups, or per standard deviation of a "
        "continuous one.",
        default=None,
    )  # fmt: skip
    moderator_share: OptionalNumber = number(
        inputs.OPEN_SHARE, "Share in one group of the moderator",
        "The share in one group of a binary moderator. Leave it out for a continuous one.",
        default=None, phrase="a binary moderator with {level} in one group",
    )  # fmt: skip
    covariates: Number = number(
        inputs.COUNT, "Covariates",
        "The number of covariates, besides treatment, the moderator and their product.",
        default=0,
    )  # fmt: skip

    def fitted_covariates(self) -> tuple[int, ...]:
        return (max(int(self.covariates), bool(vars(self).get("r_outcome_covariate"))),)


@record
class IndividualModeration(Moderation):
    """How the effect differs with a moderator, when individuals are randomized.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> round(ml.sample_size(ml.IndividualModeration(effect=0.4, moderator_share=0.5), ml.Design()).count)
    787
    """

    title = "individual moderation"
    example = {"effect": "0.4"} | ONE_LEVEL

    r_outcome_covariate: Number = shared(R_OUTCOME_COVARIATE, default=0)
    r_outcome_moderator: Number = number(
        inputs.CORRELATION, "Correlation of outcome and moderator",
        "A continuous moderator's correlation, within an arm, with the outcome.",
        default=0, phrase="a correlation of {number} between outcome and moderator",
    )  # fmt: skip
    r_moderator_covariate: Number = number(
        inputs.CORRELATION, "Correlation of moderator and covariate",
        "A continuous moderator's correlation with the covariate.",
        default=0, phrase="a correlation of {number} between moderator and covariate",
    )  # fmt: skip

    @property
    def levels(self) -> int:
        return 1

    def claim(self, analysis: Analysis, effect: Floats) -> Claim:
        if self.moderator_share is not None:
            used = absolute(self.r_outcome_moderator) + absolute(self.r_moderator_covariate)
            checks.require("A binary moderator's correlations", used, used == 0, "left out")
        return claims.individual_moderation(
            effect,
            self.moderator_share,
            r_yx=self.r_outcome_covariate,
            r_ym=self.r_outcome_moderator,
            r_mx=self.r_moderator_covariate,
            test=own_test(analysis, self.covariates),
        )


@record
class ClusterModeration(Moderation):
    """How the effect differs with a cluster-level moderator, when clusters are randomized.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> round(ml.sample_size(ml.ClusterModeration(effect=0.3, icc=0.2), ml.Design(sizes=20)).count)
    86
    """

    title = "cluster moderation"
    example = {"effect": "0.3", "icc": "0.2"} | TWO_LEVELS

    icc: Number = shared(ICC)
    r2_unit: Number = shared(R2_UNIT, default=0)
    r2_cluster: Number = number(
        inputs.SHARE_BELOW_ONE, "Share of between-cluster variance explained",
        default=0, phrase="an R² of {number} between clusters",
    )  # fmt: skip

    def claim(self, analysis: Analysis, effect: Floats) -> Claim:
        main = claims.main_effect_weights([self.icc], [self.r2_unit, self.r2_cluster], None)
        return claims.cluster_moderation(
            effect, self.moderator_share, main, own_test(analysis, self.covariates)
        )


@record
class MultisiteModeration(Moderation):
    """How the effect differs with a moderator, when units are randomized within sites.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> sites = ml.MultisiteModeration(level=2, effect=0.2, icc=0.2, site_variance=0.02)
    >>> round(ml.sample_size(sites, ml.Design(sizes=20)).count)
    37
    """

    title = "multisite moderation"
    example = {"effect": "0.3", "level": "2", "icc": "0.2", "site_variance": "0.02"} | SITES

    level: Literal[1, 2] = choice(
        (1, 2), "Level of the moderator", "1 for a unit's characteristic, 2 for a site's."
    )
    icc: Number = shared(ICC)
    r2_unit: Number = shared(R2_UNIT, default=0)
    site_variance: OptionalNumber = number(
        inputs.NON_NEGATIVE, "Variance across sites",
        "At level 2, the variance of the treatment effect across sites. At level 1, that of the moderation; "
        "leave it out if that is the same in every site, and count every within-site coefficient in "
        "covariates.",
        default=None, phrase="a variance of {number} across sites",
    )  # fmt: skip
    r2_site: Number = shared(R2_SITE, default=0)

    @property
    def multisite(self) -> bool:
        return True

    def fitted_covariates(self) -> tuple[int, ...]:
        if self.level == 2:  # The moderator itself may be what explains the variation.
            return super().fitted_covariates()
        return (max(int(self.covariates), 3 if self.site_variance is None else bool(self.r2_site)),)

    def claim(self, analysis: Analysis, effect: Floats) -> Claim:
        if self.level == 2 and self.site_variance is None:
            raise InvalidInputError(
                "A site-level moderator needs site_variance (0 is allowed).", name="site_variance"
            )
        variance = ZERO if self.site_variance is None else self.site_variance
        main = claims.main_effect_weights([self.icc], [self.r2_unit, self.r2_site], variance)
        test = own_test(analysis, self.covariates)
        if self.level == 2:
            return claims.site_moderation(effect, self.moderator_share, main, test)
        slope_variance = None if self.site_variance is None else main.shared[1]
        return claims.within_site_moderation(
            effect, self.moderator_share, main.split[0], slope_variance, test
        )
