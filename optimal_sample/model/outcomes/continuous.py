"""Continuous outcomes."""

from .. import inputs
from ..arrays import ONE, ZERO, Floats, some
from ..cumulants import Cumulants, two_point
from ..inputs import Number, OptionalNumber, number
from ..record import record
from ..variance import ArmVariance
from .adjusted import Adjusted
from .base import Components


@record
class Continuous(Adjusted):
    """A continuous outcome. Every number may be an array, with one value for each scenario.

    Examples
    --------
    >>> from optimal_sample import Continuous
    >>> Continuous(effect=0.25, icc=0.27, baseline="lagged", r=0.6)
    Continuous(effect=0.25, icc=0.27, baseline='lagged', r=0.6)
    """

    title = "continuous"
    example = {"effect": "0.25", "effects": "0.25,0.25"}

    sd: Number = number(
        inputs.POSITIVE, "Standard deviation", "The outcome's standard deviation.",
        default=1, stated=True, phrase="a standard deviation of {number}",
    )  # fmt: skip
    sd1: OptionalNumber = number(
        inputs.POSITIVE, "Standard deviation in the treatment arm",
        default=None, phrase="a standard deviation of {number} under treatment",
    )  # fmt: skip

    @property
    def variance_moves(self) -> bool:
        return some(self.cluster_take_up < 1)

    def components(self, effect: Floats) -> Components:
        control = treatment = self.as_fielded(self.residual(ONE, 0))
        if self.sd1 is not None or self.icc1 is not None:
            variance = ONE if self.sd1 is None else (self.sd1 / self.sd) ** 2
            treatment = self.as_fielded(self.residual(variance, 1))
        if self.variance_moves:
            declining = ArmVariance(self.by_declining(effect / self.sd).second, ZERO)
            treatment = treatment.plus(self.as_fielded(declining))
        return Components((control, treatment), self.diluted(effect) / self.sd, self.sd)

    def departures(self, effect: Floats, units: Floats) -> tuple[Cumulants, Cumulants]:
        jump = effect / self.sd
        control = two_point(self.contamination, jump).of_mean(units)
        reached = two_point(self.take_up, jump).of_mean(units)
        return control, self.with_declining(control, reached, jump)
