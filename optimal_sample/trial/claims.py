"""What a trial may set out to show."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ..model.analysis import Analysis
from ..model.arrays import Floats
from ..model.experiment import Experiment
from ..model.subject import Subject
from .contrasts import Contrasts, between_arms
from .nested import Allocation, Claim

PowerKind: TypeAlias = Literal["each", "any", "all"]
Correction: TypeAlias = Literal["bonferroni", "holm", "dunnett"] | None
Factorial: TypeAlias = Literal["averaged", "pure-control"] | None
Target: TypeAlias = Literal["direct", "marginal", "spillover"]


@dataclass(frozen=True, eq=False)
class Comparisons:
    """Contrasts of the arms, each with a test of its own."""

    contrasts: Contrasts
    goal: PowerKind = "each"
    correction: Correction = None
    factorial: Factorial = None
    listed: bool = (
        True  # Each is reported under its name. Otherwise the one comparison is the trial's effect.
    )

    def __len__(self) -> int:
        return len(self.contrasts.names)

    @property
    def correction_name(self) -> str:
        return f"{self.correction.title()}'s correction" if self.correction else "no correction"

    @property
    def is_joint(self) -> bool:
        """Whether the goal's power takes more than each comparison's own."""
        return len(self) > 1 and (self.goal != "each" or self.correction == "holm")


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
