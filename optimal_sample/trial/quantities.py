"""What a trial may be planned for in place of its effect. The arms' own effects then stay as given."""

from typing import NamedTuple

from ..model.arrays import ONE, Floats
from ..model.record import record
from ..model.subject import Subject


@record
class Width(Subject):
    """That of a confidence interval, from end to end."""

    effect_name = "width"

    @property
    def undetectable(self) -> str:
        return "No width"

    @property
    def variance_moves(self) -> bool:
        return False


@record
class Difference(Subject):
    """Between the effect in a subgroup and that in the other units."""

    effect_name = "difference"

    @property
    def undetectable(self) -> str:
        return "No possible difference in the effect"


class Subgroup(NamedTuple):
    """Some of the measured units, who are found in every cluster."""

    name: str
    share: Floats
    iccs: tuple[Floats, ...]  # For each level above the last, its share of the variance of being a member.
    autocorrelation: Floats = ONE  # Of a cluster's make-up, between two periods.
    by_period: bool = False  # The analysis gives the subgroup a level in each period.

    def effects(self, overall: Floats, difference: Floats) -> tuple[Floats, Floats]:
        """In the subgroup, and in the rest."""
        return overall + (1 - self.share) * difference, overall - self.share * difference
