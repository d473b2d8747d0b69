"""What success rates and event rates share: a level without treatment, which an effect moves."""

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np

from .. import checks, inputs, words
from ..arrays import ONE, ZERO, Floats, Mask, Shape, absolute, pick, quietly, smaller, where
from ..errors import InvalidInputError
from ..flat import flag
from ..inputs import Input
from ..scales import LARGEST_LOG_RATIO, SCALES, Scale
from ..variance import ArmVariance
from .base import Components, Outcome

SCALE_HELP = "How the arms are compared. On every scale, effect is the change in the rate itself."
NO_RATIO = f"No ratio within a factor of {np.exp(LARGEST_LOG_RATIO):.1f}"
LIKELY_RATIOS = 0.2, 5  # An effect in this range would also pass for a ratio.
UNLIKELY_RISE = 3  # Few treatments multiply a rate by more.
CV = Input(
    "", "Coefficient of variation of clusters' rates",
    "In place of icc, for a yes-or-no outcome or a rate: the standard deviation of clusters' true rates, "
    "over their mean. For cluster sizes, see size_cv.",
    domain=inputs.NON_NEGATIVE, blank=True, recent=True, needs="p0 rate0", replaces="icc",
    phrase="a coefficient of variation of {number} in clusters' true rates",
)  # fmt: skip


class _Unstated(str):
    """A default that can be told from the same word given on purpose."""

    __slots__ = ()


USUAL_SCALE = _Unstated("difference")


class WithLevel(Outcome):
    """Its effect may be given as the level under treatment or as a ratio, and ``effect`` then follows.

    What was given is what stays when another input changes: with a new level, a ratio is a new effect.
    """

    level_names: ClassVar[tuple[str, str]]  # The inputs for its level without treatment, and with it.

    @abstractmethod
    def mean_in_words(self, effect: Floats) -> str: ...

    @property
    def stated_by(self) -> str:
        return next((name for name in self.effect_names()[1:] if vars(self)[name] is not None), "effect")

    def check_together(self) -> None:
        self._fill_in_effect()
        if vars(self)["cv"] is not None:
            for name in sorted({"icc", "icc1"} & self.given().keys()):
                raise InvalidInputError(f"cv and {name} both say how clusters differ. Keep one.", name=name)
        super().check_together()

    def _fill_in_effect(self) -> None:
        values, name = vars(self), self.stated_by
        given = [each for each in self.effect_names() if values[each] is not None]
        if len(given) > 1:
            raise InvalidInputError(
                f"{given[0]} and {given[1]} both give the effect. Keep one.", name=given[1]
            )
        if name == self.level_names[1]:
            values["effect"] = values[name] - self.control_mean
        elif name != "effect":
            scale = _scale_of(name)
            if values["scale"] != scale and not isinstance(values["scale"], _Unstated):
                raise InvalidInputError(
                    f"{name} sets the scale to {scale!r}, but scale is {values['scale']!r}. Leave out scale "
                    f"or, to test on that scale, give {self.level_names[1]}.",
                    name="scale",
                )
            change = SCALES[scale].change_for(self.control_mean, np.log(values[name]))
            # A ratio of 1 is no effect at all, whatever the rounding.
            values.update(scale=scale, effect=change * (values[name] != 1) + 0)

    def require_treated_level(self, treated: Floats, holds: Mask, expected: str) -> None:
        """The error is in the terms that the effect was given in."""
        untreated, name = self.level_names[0], self.stated_by
        if name == "effect" and self.compared_on.is_ratio:
            expected += f" (effect is the change in the rate: for a ratio, give {self._ratio_name})"
        formulas = {"effect": f"{untreated} + effect", self.level_names[1]: name}
        checks.require(
            formulas.get(name, f"The rate that {name} makes of {untreated}"), treated, holds, expected
        )

    @property
    def _ratio_name(self) -> str:
        return self.compared_on.name.replace(" ", "_")

    def given(self) -> dict[str, object]:
        given = super().given()
        if self.stated_by != "effect":
            given.pop("effect", None)
        return given

    def changed(self, **changes: object) -> Self:
        """A new effect, in any terms, replaces the old one. A new ratio brings its own scale."""
        names, own = self.effect_names(), self.stated_by
        new = [name for name in names if changes.get(name) is not None]
        if new or "effect" in changes:
            changes = dict.fromkeys(names) | changes
        elif own != "effect":
            changes["effect"] = None  # It is worked out again.
        if any(_scale_of(name) in SCALES for name in new):
            changes.setdefault("scale", USUAL_SCALE)
        return super().changed(**changes)

    def scenario(self, shape: Shape, index: Shape) -> Self:
        return self.changed(**{name: pick(value, shape, index) for name, value in self.given().items()})

    def effect_as_stated(self, effect: Floats) -> dict[str, Floats]:
        name = self.stated_by
        if name == "effect":
            return {name: effect}
        # What was given is kept to its last digit.
        return {
            name: where(np.isnan(effect) | (effect == self.effect), vars(self)[name], self._as(name, effect))
        }

    @quietly
    def _as(self, name: str, effect: Floats) -> Floats:
        """An effect in the terms of one of the inputs that can give it."""
        level = self.control_mean
        if name == "effect":
            return effect
        if name == self.level_names[1]:
            return level + effect
        return np.exp(SCALES[_scale_of(name)].between(level, level + effect))

    def room_within(self, name: str, lowest: float, highest: float) -> tuple[float, float]:
        """`room_for`, if the level must stay between these with treatment and without."""
        level, stated_by = self.control_mean, self.stated_by
        if name in self.effect_names():
            low, high = (self._as(name, end - level) for end in (lowest, highest))
            return float(np.max(low)), float(np.min(high))
        if name != self.level_names[0]:
            return super().room_for(name)
        if self.effect is None or stated_by == self.level_names[1]:
            return lowest, highest
        if stated_by == "effect":
            return max(lowest, lowest - np.min(self.effect)), min(highest, highest - np.max(self.effect))
        scale = self.compared_on
        before = scale.inverse(scale.link(np.float64(highest)) - np.log(vars(self)[stated_by]))
        return lowest, min(highest, float(np.min(before)))

    def change_in_words(self, effect: Floats) -> str:
        return f"from {self.mean_in_words(ZERO)} to {self.mean_in_words(effect)}"

    def ratio_in_words(self, effect: Floats) -> str:
        ratio = words.number(self._as(self._ratio_name, effect))
        return f"{words.indefinite(self.compared_on.name)} of {ratio} ({self.change_in_words(effect)})"

    def misreadings(self, effect: Floats) -> list[str]:
        scale, (low, high) = self.compared_on, LIKELY_RATIOS
        if not scale.is_ratio or not (
            low <= effect <= high or effect > self.effect_for(np.log(UNLIKELY_RISE))
        ):
            return []
        name, ratio = self._ratio_name, words.number(effect)
        return [
            f"effect is the change in the rate, so this is {self.in_words(effect)}. If {ratio} is the ratio "
            f"itself, give {name} ({flag(name)} {ratio}) in its place."
        ]


def _scale_of(ratio_name: str) -> str:
    return ratio_name.replace("_", "-")


def on_ratio_scale(
    scale: Scale, means: tuple[Floats, Floats], arms: tuple[ArmVariance, ArmVariance]
) -> Components:
    """By the delta method."""
    control, treatment = (arm.times(scale.slope(mean) ** 2) for arm, mean in zip(arms, means, strict=True))
    return Components((control, treatment), absolute(scale.between(*means)), ONE)


def room_on(scale: Scale, level: Floats, sign: Floats, room: Floats) -> Floats:
    """How far the smallest effect is looked for, given the ``room`` that the level has to move."""
    if not scale.is_ratio:
        return room
    return smaller(room, absolute(scale.change_for(level, sign * LARGEST_LOG_RATIO)))
