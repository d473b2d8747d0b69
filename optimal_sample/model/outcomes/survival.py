"""Times to an event."""

from typing import ClassVar

import numpy as np

from .. import inputs, words
from ..arrays import ONE, ZERO, Floats, absolute, quietly, some
from ..cumulants import Cumulants, beta_binomial
from ..inputs import Number, OptionalNumber, number
from ..record import record
from ..scales import LARGEST_LOG_RATIO, SCALES, Scale
from ..variance import ArmVariance
from . import levels
from .base import Components, Outcome

MOST_SURVIVE = 0.4  # With fewer left, Cox's model has less information than the events suggest.


@record
class Survival(Outcome):
    """The time to an event, compared by a hazard ratio. ``icc`` is that of having the event in follow-up.

    Examples
    --------
    >>> from optimal_sample import Survival
    >>> Survival(survival0=0.6, hazard_ratio=0.7, icc=0.05)
    Survival(icc=0.05, survival0=0.6, hazard_ratio=0.7)
    """

    title = "time to an event"
    example = {"survival0": "0.6", "hazard_ratio": "0.7", "effect": "", "effects": "0.7,0.7"}
    effect_name = "hazard_ratio"
    no_effect = ONE
    usual_direction = -ONE
    direction_matters = True
    effect: ClassVar[None] = None  # type: ignore[misc]  # hazard_ratio takes this field's place.

    survival0: Number = number(
        inputs.OPEN_SHARE, "Survival without treatment",
        "For a time to an event, the share with no event by the end of follow-up, without treatment.",
        blank=True, recent=True, phrase="that {level} of control units have no event during follow-up",
    )  # fmt: skip
    hazard_ratio: OptionalNumber = number(
        inputs.POSITIVE, "Hazard ratio",
        "In place of effect, for a time to an event: the hazard under treatment over that without. To find "
        "the ratio nearest to 1 that is detected, leave it out.",
        default=None, needs="survival0",
    )  # fmt: skip

    @property
    def undetectable(self) -> str:
        return levels.NO_RATIO

    @property
    def compared_on(self) -> Scale:
        return SCALES["hazard-ratio"]

    @property
    def needs_simulation(self) -> bool:
        ratio = ONE if self.hazard_ratio is None else np.maximum(self.hazard_ratio, 1)
        return self.clustered or some(self.survival0**ratio < MOST_SURVIVE)

    def largest_effect(self, sign: Floats) -> Floats:
        return absolute(np.expm1(sign * LARGEST_LOG_RATIO))

    def effect_for(self, difference: Floats) -> Floats:
        return np.exp(difference)

    def together(self, first: Floats, second: Floats) -> Floats:
        return first * second

    def in_words(self, effect: Floats) -> str:
        return f"a hazard ratio of {words.number(effect)}"

    def meaning(self, effect: Floats) -> list[str]:
        survival = f"{words.level(self.survival0)} to {words.percent(self.survival0**effect)}"
        sentences = [f"Survival to the end of follow-up goes from {survival}."]
        if self.clustered:
            sentences.append("The ICC is that of having the event during follow-up, not that of the times.")
        return sentences

    @quietly
    def cumulative_hazard(self, hazard_ratio: Floats, treated: Floats) -> Floats:
        """Over the whole follow-up, in a group of which this share takes the treatment."""
        untreated = np.log(self.survival0)
        log_survival: Floats = np.logaddexp(
            np.log1p(-treated) + untreated, np.log(treated) + hazard_ratio * untreated
        )
        return -log_survival

    def components(self, effect: Floats) -> Components:
        """The log of an arm's hazard has a variance of 1 over its events, times the design effect."""
        hazards = [self.cumulative_hazard(effect, self.reach(arm)) for arm in (0, 1)]
        control, treatment = (self.split(-1 / np.expm1(-hazard), arm) for arm, hazard in enumerate(hazards))
        if some(self.cluster_take_up < 1):
            treatment = treatment.plus(ArmVariance(self.by_declining(np.log(effect)).second, ZERO))
        arms = self.as_fielded(control), self.as_fielded(treatment)
        return Components(arms, absolute(np.log(hazards[1] / hazards[0])), ONE)

    def departures(self, effect: Floats, units: Floats) -> tuple[Cumulants, Cumulants]:
        def shape(arm: int) -> Cumulants:
            """Roughly that of the share with an event."""
            share = -np.expm1(-self.cumulative_hazard(effect, self.reach(arm)))
            return beta_binomial(share, self.icc_of(arm), units)._replace(second=ZERO).scaled(1 / share)

        return shape(0), shape(1)
