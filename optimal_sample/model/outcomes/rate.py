"""Events for each unit of time."""

from functools import partial
from typing import Literal

import numpy as np

from .. import checks, inputs, words
from ..arrays import INFINITY, ONE, ZERO, Floats, where
from ..cumulants import Cumulants, gamma_counts, two_point
from ..inputs import Number, OptionalNumber, choice, number, shared
from ..record import record
from ..scales import SCALES, Scale
from ..variance import ArmVariance
from . import levels
from .base import Components


@record
class Rate(levels.WithLevel):
    """Events for each unit of time, with the effect as a change in the rate (Hayes and Bennett, 1999).

    Clusters differ by ``cv`` or, in its place, by the ``icc`` of units' counts.

    Examples
    --------
    >>> from optimal_sample import Rate
    >>> Rate(rate0=0.4, effect=-0.12, time=1, cv=0.15)
    Rate(effect=-0.12, rate0=0.4, cv=0.15)
    >>> Rate(rate0=0.4, rate_ratio=0.7, cv=0.15)
    Rate(rate0=0.4, rate_ratio=0.7, cv=0.15, scale='rate-ratio')
    """

    title = "rate of events"
    example = {"rate0": "0.4", "effect": "-0.12", "effects": "-0.12,-0.12", "cv": "0.15", "icc": ""}
    direction_matters = True
    level_names = "rate0", "rate1"

    rate0: Number = number(
        inputs.POSITIVE, "Event rate without treatment",
        "For a rate, the events for each unit and unit of time, without treatment.",
        blank=True, recent=True, phrase="a rate of {number} events for each unit of time without treatment",
    )  # fmt: skip
    rate1: OptionalNumber = number(
        inputs.POSITIVE, "Event rate under treatment", "In place of effect: the event rate under treatment.",
        default=None, recent=True, needs="rate0", replaces="effect",
    )  # fmt: skip
    rate_ratio: OptionalNumber = number(
        inputs.POSITIVE, "Rate ratio",
        "In place of effect: the event rate under treatment over that without. It sets the scale.",
        default=None, recent=True, needs="rate0", replaces="effect",
    )  # fmt: skip
    time: Number = number(
        inputs.POSITIVE, "Follow-up time", "How long each unit is followed, in the rate's unit of time.",
        default=1, blank=True, stated=True, needs="rate0",
        phrase="a follow-up time of {number} for each unit",
    )  # fmt: skip
    cv: OptionalNumber = shared(levels.CV, default=None)
    dispersion: Number = number(
        inputs.Domain(partial(checks.at_least, least=1), (1, np.inf)), "Dispersion",
        "The variance of a unit's count over its mean, within a cluster. It is above 1 if some units have "
        "events again and again.",
        default=1, blank=True, stated=True, needs="rate0",
        phrase="a dispersion (variance over mean) of {number} for a unit's count",
    )  # fmt: skip
    scale: Literal["difference", "rate-ratio"] = choice(
        ("difference", "rate-ratio"), "Scale of the comparison", levels.SCALE_HELP,
        default=levels.USUAL_SCALE, blank=True, recent=True,
    )  # fmt: skip

    def check_together(self) -> None:
        super().check_together()
        for name in {"icc", "icc1"} & self.given().keys():
            checks.share(name, getattr(self, name), one=False)
        if self.effect is not None:
            treated = self.rate0 + self.effect
            self.require_treated_level(treated, treated > 0, "above 0")

    @property
    def clustering(self) -> str:
        return "cv" if self.icc is None and self.icc1 is None else super().clustering

    @property
    def undetectable(self) -> str:
        return levels.NO_RATIO if self.compared_on.is_ratio else "No possible change in the rate"

    @property
    def control_mean(self) -> Floats:
        return self.rate0

    @property
    def compared_on(self) -> Scale:
        return SCALES[self.scale]

    def largest_effect(self, sign: Floats) -> Floats:
        return levels.room_on(self.compared_on, self.rate0, sign, where(sign > 0, INFINITY, self.rate0))

    def room_for(self, name: str) -> tuple[float, float]:
        return self.room_within(name, 0.01 * np.min(self.rate0), np.inf)

    def effect_for(self, difference: Floats) -> Floats:
        return self.compared_on.change_for(self.rate0, difference)

    def together(self, first: Floats, second: Floats) -> Floats:
        return first + second + (first * second / self.rate0 if self.compared_on.is_ratio else ZERO)

    def in_words(self, effect: Floats) -> str:
        if self.compared_on.is_ratio:
            return self.ratio_in_words(effect)
        return f"a change in the rate {self.change_in_words(effect)}"

    def mean_in_words(self, effect: Floats) -> str:
        return words.number(self.rate0 + effect)

    def spread(self, rate: Floats, arm: int) -> ArmVariance:
        """Of a unit's events over its time, in clusters whose true rates have this mean."""
        within, icc = self.dispersion * rate / self.time, self.icc_of(arm)
        return ArmVariance(within * icc / (1 - icc) if self.cv is None else (self.cv * rate) ** 2, within)

    def components(self, effect: Floats) -> Components:
        means = self.rate0 + effect * self.reach(0), self.rate0 + effect * self.reach(1)
        declining = ArmVariance(self.by_declining(effect).second, ZERO)
        control, treatment = self.spread(means[0], 0), self.spread(means[1], 1).plus(declining)
        arms = self.as_fielded(control), self.as_fielded(treatment)
        if self.compared_on.is_ratio:
            return levels.on_ratio_scale(self.compared_on, means, arms)
        # In the rate's own standard deviations, so that its unit of time cannot matter.
        scale = (self.rate0 / self.time) ** 0.5
        scaled = arms[0].times(scale**-2), arms[1].times(scale**-2)
        return Components(scaled, self.diluted(effect) / scale, scale)

    def departures(self, effect: Floats, units: Floats) -> tuple[Cumulants, Cumulants]:
        def shape(arm: int, share: Floats) -> Cumulants:
            rate, exposure = self.rate0 + effect * share, units * self.time
            cv_squared = self.spread(rate, arm).between / rate**2
            counts = gamma_counts(rate * exposure, cv_squared, self.dispersion).scaled(ONE / exposure)
            return counts._replace(second=ZERO).plus(two_point(share, effect).of_mean(units))

        control, reached = shape(0, self.contamination), shape(1, self.take_up)
        unit = self.components(effect).scale
        slopes = [self.compared_on.slope(self.rate0 + effect * self.reach(arm)) / unit for arm in (0, 1)]
        return control.scaled(slopes[0]), self.with_declining(control, reached, effect).scaled(slopes[1])
