"""What a trial may set out to show."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ..model.analysis import Analysis
from ..model.arrays import ZERO, Floats
from ..model.experiment import Experiment
from ..model.subject import Subject
from .contrasts import Contrasts, between_arms
from .nested import Allocation, Claim

MOST_JOINT, MOST_JOINT_WITH_HUB = 3, 7  # Tests whose joint power is known.

PowerKind: TypeAlias = Literal["each", "any", "all"]
Correction: TypeAlias = Literal["bonferroni", "holm", "dunnett", "max-t"] | None
Factorial: TypeAlias = Literal["averaged", "pure-control"] | None
Target: TypeAlias = Literal["direct", "marginal", "spillover"]


@dataclass(frozen=True, eq=False)
class Comparisons:
    """Contrasts of the arms, each with a test of its own."""

    contrasts: Contrasts
    goal: PowerKind = "each"
    correction: Correction = None
    factorial: Factorial = None
    listed: bool = True  # Each is reported by name. Otherwise the one comparison is the trial's effect.
    outcomes: tuple[str, ...] = ()  # Where there are several, each has every contrast.
    outcome_correlation: Floats = ZERO  # Of any two outcomes, at every level.
    by_width: bool = False  # A comparison succeeds if its confidence interval is narrow enough.

    def __len__(self) -> int:
        return len(self.contrasts.names) * max(len(self.outcomes), 1)

    @property
    def names(self) -> tuple[str, ...]:
        """Outcome by outcome."""
        of_arms = self.contrasts.names
        if not self.outcomes or len(of_arms) == 1:
            return self.outcomes or of_arms
        return tuple(f"{name}, on {outcome}" for outcome in self.outcomes for name in of_arms)

    @property
    def has_common_factor(self) -> bool:
        """Whether the tests share one thing only: an arm, or what the outcomes have in common."""
        return len(self.contrasts.names) == 1 if self.outcomes else self.contrasts.hub is not None

    @property
    def has_joint_law(self) -> bool:
        most = MOST_JOINT_WITH_HUB if self.has_common_factor else MOST_JOINT
        return len(self) <= most and not self.by_width

    @property
    def correction_name(self) -> str:
        if self.correction == "max-t":
            return "the step-down max-t correction"
        return f"{self.correction.title()}'s correction" if self.correction else "no correction"

    @property
    def steps_down(self) -> bool:
        return self.correction in ("holm", "max-t")

    @property
    def is_joint(self) -> bool:
        """Whether the goal's power takes more than each comparison's own."""
        return len(self) > 1 and (self.goal != "each" or self.steps_down)


TREATMENT_AGAINST_CONTROL = Comparisons(between_arms(2, every_pair=False), listed=False)


@dataclass(frozen=True)
class WaldTest:
    """One chi-square test of several contrasts of the cells' means.

    Each group is a mechanism, with a treated and then a control cell. With no ``target``, there is one cell,
    and the test has ``df`` contrasts that are known only through that cell's variance.
    """

    target: Target | None
    df: int


class Formula(ABC):
    """A claim about a nested trial of two arms that is no contrast of cell means, such as mediation.

    Its estimates' variances, and the data that they need, are beyond the cells. So it brings them along.
    """

    subject: Subject

    @abstractmethod
    def estimates(self, analysis: Analysis, effect: Floats) -> Claim: ...

    @abstractmethod
    def experiment(
        self, analysis: Analysis, effect: Floats, count: Floats, allocation: Allocation
    ) -> Experiment:
        """Simulated trials of a whole design."""

    @abstractmethod
    def aim(self, effect: Floats) -> str:
        """What follows "power to detect"."""

    @property
    @abstractmethod
    def test_name(self) -> str:
        """Such as "Sobel test". Empty for an ordinary test of one coefficient."""

    @property
    @abstractmethod
    def analysis(self) -> list[str]:
        """Sentences for a methods paragraph."""

    @property
    @abstractmethod
    def shortfalls(self) -> list[str]:
        """Why its real power can be below the formula's, each to follow "because"."""
