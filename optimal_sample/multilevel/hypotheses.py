"""What a nested trial sets out to show."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from ..model import checks
from ..model.analysis import Analysis, Test
from ..model.arrays import ZERO, Floats
from ..model.errors import InvalidInputError
from ..model.record import Record
from . import claims
from .inputs import numbered, per_level
from .nested import Claim, Estimate


class Hypothesis(Record):
    """Checks fields by their names, which mean the same in every design."""

    _effect_name: ClassVar[str] = "effect"  # The field that min_effect solves for.
    _optional: ClassVar[tuple[str, ...]] = ("effect", "a", "moderator_share", "site_variance")

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, tuple) and not (value is None and name in self._optional):
                self._check_field(name)
        checks.common_shape(self._named())
        self._claim(Analysis(), 1.0)

    def _check_field(self, name: str) -> None:
        if name.startswith("covariates"):
            self._check(name, checks.count)
        elif name.startswith(("r2", "icc")):
            self._check(name, checks.share, one=False)
        elif name.startswith("r_"):
            self._check(name, checks.correlation)
        elif name == "moderator_share":
            self._check(name, checks.share, zero=False, one=False)
        elif name == "site_variance":
            self._check(name, checks.at_least)
        elif name in ("test", "level"):
            self._check(name, checks.choice, ("joint", "sobel") if name == "test" else (1, 2))
        else:
            self._check(name, checks.numbers)

    @property
    def _levels(self) -> int:
        return 2

    @property
    def _multisite(self) -> bool:
        return False

    @property
    def _effect(self) -> Floats:
        return getattr(self, self._effect_name)

    def _named(self) -> dict[str, Any]:
        return dict(vars(self))

    def _claim(self, analysis: Analysis, effect: Floats) -> Claim:
        raise NotImplementedError


def _test(analysis: Analysis, covariates: Floats) -> Test:
    if analysis.q is not None:
        raise InvalidInputError("Mediation and moderation set their own df. Use covariates, not q.", name="q")
    return Test.of(analysis, covariates, default_q=0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MainEffect(Hypothesis):
    """The average effect, in a design with one more level than ``icc`` has entries.

    Parameters
    ----------
    effect
        In standard deviations of the outcome.
    icc
        The shares of the variance at levels 2, 3, and so on. Empty when individuals are randomized.
    r2
        The share of each level's variance that covariates explain, from level 1. In a multisite design
        the last entry is the share of ``site_variance`` explained.
    covariates
        The number of top-level covariates. Each costs a degree of freedom.
    site_variance
        The variance of the effect across top-level sites. Giving it (0 is allowed) makes the design
        multisite: the level below the top is randomized within sites. Otherwise the top level is.
    """

    effect: Floats | None = None
    icc: Any = ()
    r2: Any = None
    covariates: Floats = 0
    site_variance: Floats | None = None

    def __post_init__(self) -> None:
        self._check("icc", per_level, checks.share)
        if self.r2 is None:
            object.__setattr__(self, "r2", (ZERO,) * self._levels)
        self._check("r2", per_level, checks.share)
        if len(self.r2) != self._levels:
            raise InvalidInputError(
                f"r2 needs one entry for each of {self._levels} levels, got {len(self.r2)}."
            )
        if self._multisite and not self.icc:
            raise InvalidInputError("A multisite design has two levels or more. Give icc.", name="icc")
        super().__post_init__()

    @property
    def _levels(self) -> int:
        return len(self.icc) + 1

    @property
    def _multisite(self) -> bool:
        return self.site_variance is not None

    def _named(self) -> dict[str, Any]:
        rest = {"covariates": self.covariates, "site_variance": self.site_variance}
        return {"effect": self.effect} | numbered("icc", self.icc, 2) | numbered("r2_", self.r2) | rest

    def _claim(self, analysis: Analysis, effect: Floats) -> Claim:
        test = Test.of(analysis, self.covariates, default_q=1 if self._multisite else None)
        return claims.main_effect(
            effect, claims.main_effect_weights(self.icc, self.r2, self.site_variance), test
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Mediation(Hypothesis):
    _effect_name: ClassVar[str] = "a"

    a: Floats | None = None
    b: Floats
    test: Literal["joint", "sobel"] = "joint"
    covariates_a: Floats = 0
    covariates_b: Floats = 0

    def _paths(self, a: Floats, tests: tuple[Test, Test]) -> tuple[Estimate, Estimate]:
        raise NotImplementedError

    def _claim(self, analysis: Analysis, effect: Floats) -> Claim:
        tests = _test(analysis, self.covariates_a), _test(analysis, self.covariates_b)
        return claims.mediation(*self._paths(effect, tests), sobel=self.test == "sobel")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IndividualMediation(Mediation):
    """An indirect effect when individuals are randomized.

    Parameters
    ----------
    a
        The effect on the mediator, in its standard deviations. `min_effect` solves for it.
    b
        The correlation of mediator and outcome within an arm.
    test
        ``"joint"`` (both paths significant) or ``"sobel"``.
    covariates_a, covariates_b
        The number of covariates in the mediator's and the outcome's model.
    r2_mediator
        The share of the mediator's variance that its covariates explain.
    r_outcome_covariate, r_mediator_covariate
        Correlations with the covariate of the outcome's model.
    """

    r2_mediator: Floats = 0
    r_outcome_covariate: Floats = 0
    r_mediator_covariate: Floats = 0

    @property
    def _levels(self) -> int:
        return 1

    def _paths(self, a: Floats, tests: tuple[Test, Test]) -> tuple[Estimate, Estimate]:
        correlations = self.r_outcome_covariate, self.r_mediator_covariate
        return claims.individual_paths(a, self.b, self.r2_mediator, *correlations, tests)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClusterMediation(Mediation):
    """An indirect effect through a cluster-level mediator, when clusters are randomized.

    ``b`` is the mediator's correlation, within an arm, with the cluster-level part of the outcome, and the
    other two correlations are at that level too. ``r2_unit`` is the share of the outcome's unit-level
    variance that covariates explain. The rest is as in `IndividualMediation`.
    """

    icc: Floats
    r2_mediator: Floats = 0
    r2_unit: Floats = 0
    r_outcome_covariate: Floats = 0
    r_mediator_covariate: Floats = 0

    def _paths(self, a: Floats, tests: tuple[Test, Test]) -> tuple[Estimate, Estimate]:
        correlations = self.r_outcome_covariate, self.r_mediator_covariate
        return claims.cluster_paths(a, self.b, self.icc, self.r2_mediator, self.r2_unit, *correlations, tests)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MultisiteMediation(Mediation):
    """An indirect effect through a unit-level mediator, when units are randomized within sites.

    Parameters
    ----------
    a, b
        Standardised slopes: of the mediator on treatment, and of the outcome on the mediator.
    icc, icc_mediator
        The outcome's and the mediator's shares of variance between sites.
    site_variance, r2_site
        The variance of ``a`` across sites, and the share of it that covariates explain.
    r2_unit, r2_mediator
        The shares of within-site variance explained in the outcome's model (by the mediator too) and in
        the mediator's.
    test, covariates_a, covariates_b
        As in `IndividualMediation`; ``covariates_b`` counts every within-site coefficient.
    """

    _optional: ClassVar = ("a",)

    icc: Floats
    icc_mediator: Floats
    site_variance: Floats
    r2_unit: Floats = 0
    r2_mediator: Floats = 0
    r2_site: Floats = 0

    @property
    def _multisite(self) -> bool:
        return True

    def _paths(self, a: Floats, tests: tuple[Test, Test]) -> tuple[Estimate, Estimate]:
        within = (1 - self.icc_mediator) * (1 - self.r2_mediator), (1 - self.icc) * (1 - self.r2_unit)
        return claims.multisite_paths(a, self.b, *within, self.site_variance * (1 - self.r2_site), tests)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Moderation(Hypothesis):
    effect: Floats | None = None
    moderator_share: Floats | None = None
    covariates: Floats = 0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IndividualModeration(Moderation):
    """How the effect differs with a moderator, when individuals are randomized.

    Parameters
    ----------
    effect
        The difference in the effect between a binary moderator's groups, or per standard deviation of a
        continuous one.
    moderator_share
        The share in one group of a binary moderator. None for a continuous moderator.
    covariates
        The number of covariates, besides treatment, the moderator and their product.
    r_outcome_covariate, r_outcome_moderator, r_moderator_covariate
        Correlations within an arm. The last two apply to a continuous moderator only.
    """

    r_outcome_covariate: Floats = 0
    r_outcome_moderator: Floats = 0
    r_moderator_covariate: Floats = 0

    @property
    def _levels(self) -> int:
        return 1

    def _claim(self, analysis: Analysis, effect: Floats) -> Claim:
        correlations = self.r_outcome_covariate, self.r_outcome_moderator, self.r_moderator_covariate
        if self.moderator_share is not None:
            used = abs(correlations[1]) + abs(correlations[2])
            checks.require("A binary moderator's correlations", used, used == 0, "left out")
        return claims.individual_moderation(
            effect, self.moderator_share, *correlations, _test(analysis, self.covariates)
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClusterModeration(Moderation):
    """How the effect differs with a cluster-level moderator, when clusters are randomized.

    ``r2_unit`` and ``r2_cluster`` are the shares of each level's variance that the model explains. The
    rest is as in `IndividualModeration`.
    """

    icc: Floats
    r2_unit: Floats = 0
    r2_cluster: Floats = 0

    def _claim(self, analysis: Analysis, effect: Floats) -> Claim:
        main = claims.main_effect_weights([self.icc], [self.r2_unit, self.r2_cluster], None)
        return claims.cluster_moderation(effect, self.moderator_share, main, _test(analysis, self.covariates))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MultisiteModeration(Moderation):
    """How the effect differs with a moderator, when units are randomized within sites.

    Parameters
    ----------
    level
        1 for a unit's characteristic, 2 for a site's.
    site_variance, r2_site
        At level 2, the variance of the treatment effect across sites, and the share of it that the model
        explains. At level 1, the same for the moderation itself; None if it is the same in every site, and
        ``covariates`` then counts every within-site coefficient.
    icc, r2_unit, effect, moderator_share, covariates
        As in `ClusterModeration`.
    """

    level: Literal[1, 2]
    icc: Floats
    r2_unit: Floats = 0
    site_variance: Floats | None = None
    r2_site: Floats = 0

    @property
    def _multisite(self) -> bool:
        return True

    def _claim(self, analysis: Analysis, effect: Floats) -> Claim:
        if self.level == 2 and self.site_variance is None:
            raise InvalidInputError(
                "A site-level moderator needs site_variance (0 is allowed).", name="site_variance"
            )
        variance = ZERO if self.site_variance is None else self.site_variance
        main = claims.main_effect_weights([self.icc], [self.r2_unit, self.r2_site], variance)
        test = _test(analysis, self.covariates)
        if self.level == 2:
            return claims.site_moderation(effect, self.moderator_share, main, test)
        slope_variance = None if self.site_variance is None else main.shared[1]
        return claims.within_site_moderation(
            effect, self.moderator_share, main.split[0], slope_variance, test
        )
