"""What a nested trial sets out to show: the protocol, and the main effect."""

from abc import abstractmethod

from ..model import inputs
from ..model.analysis import Analysis, Test
from ..model.arrays import ONE, ZERO, Floats
from ..model.errors import InvalidInputError
from ..model.inputs import EachLevel, Number, OptionalNumber, number
from ..model.record import record
from ..model.subject import Subject
from ..trial.nested import Claim
from . import claims

# What turns the family's example, which has three levels, into one with fewer.
TWO_LEVELS = dict.fromkeys(("icc3", "control_cost3", "treatment_cost3", "size2"), "")
ONE_LEVEL = TWO_LEVELS | dict.fromkeys(("control_cost2", "treatment_cost2", "size1"), "")
SITES = TWO_LEVELS | {"control_cost2": "50", "treatment_cost2": "50"}


class Hypothesis(Subject):
    """The base of the main effect, and of each kind of mediation and moderation."""

    section = "Outcome"

    @classmethod
    def flat_choice(cls) -> dict[str, str]:
        return {"hypothesis": cls.title.replace(" ", "-")}

    def check_together(self) -> None:
        self.claim(Analysis(), ONE)

    @property
    def variance_moves(self) -> bool:
        return False

    @abstractmethod
    def fitted_covariates(self) -> tuple[int, ...]:
        """For one scenario, the covariates in each regression: those given, or as many as an R² implies."""

    @property
    def levels(self) -> int:
        """The number of levels in its design."""
        return 2

    @property
    def multisite(self) -> bool:
        """Whether the level below the top is randomized, within sites."""
        return False

    @abstractmethod
    def claim(self, analysis: Analysis, effect: Floats) -> Claim:
        """The estimates that must be significant, if the effect is this."""


def own_test(analysis: Analysis, covariates: Floats) -> Test:
    """For a hypothesis that takes off its own degrees of freedom."""
    if analysis.q is not None:
        raise InvalidInputError("Mediation and moderation set their own df. Use covariates, not q.", name="q")
    return Test.of(analysis, covariates, default_q=0)


@record
class MainEffect(Hypothesis):
    """The average effect, in a design with one more level than ``icc`` has entries.

    Examples
    --------
    >>> from optimal_sample import multilevel as ml
    >>> ml.MainEffect(effect=0.2, icc=[0.2, 0.1], r2=[0.5, 0.5, 0.5]).levels
    3
    """

    title = "main effect"
    example = {"effect": "0.2", "icc2": "0.2"} | TWO_LEVELS

    effect: OptionalNumber = number(
        inputs.ANY_NUMBER,
        "Effect",
        "The effect to detect, in standard deviations.",
        default=None,
        blank=False,
    )
    icc: EachLevel = number(
        inputs.SHARE, "Share of the variance at level {}",
        "The shares of the variance at levels 2, 3, and so on. Empty when individuals are randomized.",
        default=(), levels=("icc", 2), phrase="{level} of the variance at level {}",
    )  # fmt: skip
    r2: EachLevel = number(
        inputs.SHARE, "Share of level {}'s variance that covariates explain",
        "The share of each level's variance that covariates explain, from level 1. In a multisite design, "
        "the last entry is the share of site_variance explained.",
        default=None, levels=("r2_", 1), phrase="an R² of {number} at level {}",
    )  # fmt: skip
    covariates: Number = number(
        inputs.COUNT, "Covariates", "The number of top-level covariates. Each costs a degree of freedom.",
        default=0, blank=True,
    )  # fmt: skip
    site_variance: OptionalNumber = number(
        inputs.NON_NEGATIVE, "Variance of the effect across sites",
        "The effect's variance across top-level sites. Giving it (0 is allowed) makes the design multisite: "
        "the level below the top is then randomized within sites.",
        default=None, phrase="a variance of {number} in the effect across sites",
    )  # fmt: skip

    def check_together(self) -> None:
        if vars(self)["r2"] is None:
            vars(self)["r2"] = (ZERO,) * self.levels
        if len(self.r2) != self.levels:
            raise InvalidInputError(
                f"r2 needs one entry for each of {self.levels} levels, got {len(self.r2)}."
            )
        if self.multisite and not self.icc:
            raise InvalidInputError("A multisite design has two levels or more. Give icc.", name="icc")
        super().check_together()

    @property
    def levels(self) -> int:
        return len(self.icc) + 1

    @property
    def multisite(self) -> bool:
        return self.site_variance is not None

    def fitted_covariates(self) -> tuple[int, ...]:
        return (max(int(self.covariates), bool(self.r2[-1] and self.site_variance != 0)),)

    def room_for(self, name: str) -> tuple[float, float]:
        iccs = {f"icc{level}": float(icc) for level, icc in enumerate(self.icc, 2)}
        return (0, 0.99 - sum(iccs.values()) + iccs[name]) if name in iccs else super().room_for(name)

    def claim(self, analysis: Analysis, effect: Floats) -> Claim:
        test = Test.of(analysis, self.covariates, default_q=1 if self.multisite else None)
        return claims.main_effect(
            effect, claims.main_effect_weights(self.icc, self.r2, self.site_variance), test
        )
