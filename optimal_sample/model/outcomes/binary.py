"""Yes-or-no outcomes."""

from typing import Literal, Self

import numpy as np

from .. import checks, inputs
from ..arrays import ONE, ZERO, Floats, Shape, absolute, pick, quietly, where
from ..cumulants import Cumulants, beta_binomial
from ..errors import InvalidInputError
from ..inputs import Number, OptionalListed, choice, number
from ..record import record
from ..scales import SCALES, Scale
from ..variance import ArmVariance
from . import levels
from .adjusted import Adjusted
from .base import Components


@record
class Binary(Adjusted):
    """A yes-or-no outcome, with the effect as a difference in proportions (guide, §5).

    Examples
    --------
    >>> from optimal_sample import Binary
    >>> Binary(p0=0.3, effect=0.1, icc=0.05)
    Binary(effect=0.1, icc=0.05, p0=0.3)
    """

    title = "yes or no"
    example = {"p0": "0.3", "effect": "0.1", "effects": "0.1,0.1"}
    direction_matters = True

    p0: Number = number(
        inputs.OPEN_SHARE, "Success rate without treatment",
        "For a yes-or-no outcome, the success rate without treatment.",
        blank=True, phrase="a success rate of {level} without treatment",
    )  # fmt: skip
    pooled: bool = choice(
        (False, True), "Pooled variance",
        "Test a yes-or-no outcome with the variance pooled over both arms, as Pearson's chi-square does.",
        default=False, phrase="a test that pools the arms' variances",
    )  # fmt: skip
    shares: OptionalListed = number(
        inputs.SHARES_OF_WHOLE, "Shares of a covariate's values",
        "The population shares of a discrete covariate's values. p0 and effect then list one for each "
        "(along their last axis), and icc is conditional on the covariate.",
        default=None, kind="list", makes_lists=("p0", "effect"),
        phrase="a covariate, controlled for, whose values have shares of {level}",
    )  # fmt: skip
    scale: Literal["difference", "risk-ratio", "odds-ratio"] = choice(
        ("difference", "risk-ratio", "odds-ratio"), "Scale of the comparison", levels.SCALE_HELP,
        default="difference", blank=True, recent=True,
    )  # fmt: skip

    def check_together(self) -> None:
        given = self.given()
        for name in ("shares", "r2_cluster", "r2_unit", "baseline", "strata", "matched"):
            if self.pooled and name in given:
                raise InvalidInputError(f"The pooled test takes no covariate. Leave out pooled or {name}.")
        on_differences = {
            "pooled": self.pooled,
            "shares": self.shares is not None,
            "baseline": self.baseline == "difference",
        }
        for name, used in on_differences.items():
            if used and self.compared_on.is_ratio:
                raise InvalidInputError(f"With this {name}, the scale must be 'difference'.", name="scale")
        super().check_together()
        if self.effect is not None:
            treated = self.p0 + self.effect
            checks.require("p0 + effect", treated, (treated > 0) & (treated < 1), "above 0 and below 1")

    def per_scenario(self) -> dict[str, object]:
        if self.shares is None:
            return super().per_scenario()
        for name in ("p0", "effect"):
            if np.shape(getattr(self, name))[-1:] not in ((), (1,), self.shares.shape):
                raise InvalidInputError(f"{name} needs one value for each of the {self.shares.size} shares.")
        averages = {"p0": self._average(self.p0), "effect": self.mean_effect()}
        return super().per_scenario() | averages | {"shares": ", ".join(f"{s:g}" for s in self.shares)}

    def scenario(self, shape: Shape, index: Shape) -> Self:
        if self.shares is None:
            return super().scenario(shape, index)
        fields = {name: getattr(self, name) for name in self.inputs if name != "shares"}
        by_value = {name: fields.pop(name) for name in ("p0", "effect")}
        return self.changed(
            **{name: pick(value, shape, index) for name, value in fields.items()},
            **{name: pick(value, shape + self.shares.shape, index) for name, value in by_value.items()},
        )

    def mean_effect(self) -> Floats | None:
        return None if self.effect is None else self._average(self.effect)

    def with_mean_effect(self, effect: Floats) -> Self:
        return self.changed(effect=self.changes(effect))

    def largest_effect(self, sign: Floats) -> Floats:
        step = self.changes(sign)
        room = where(step > 0, 1 - self.p0, self.p0) / absolute(step)
        room = levels.room_on(self.compared_on, self.p0, sign, room)
        return room if self.shares is None else np.min(room + 0 * self.shares, axis=-1)

    @property
    def undetectable(self) -> str:
        return levels.NO_RATIO if self.compared_on.is_ratio else "No possible change in the success rate"

    @property
    def control_mean(self) -> Floats:
        return self.p0

    @property
    def compared_on(self) -> Scale:
        return SCALES[self.scale]

    def effect_for(self, difference: Floats) -> Floats:
        return self.compared_on.change_for(self.p0, difference) if self.compared_on.is_ratio else difference

    def together(self, first: Floats, second: Floats) -> Floats:
        if not self.compared_on.is_ratio:
            return first + second
        scale, p0 = self.compared_on, self.p0
        return self.effect_for(scale.between(p0, p0 + first) + scale.between(p0, p0 + second))

    def in_words(self, effect: Floats) -> str:
        if self.compared_on.is_ratio:
            return levels.change_in_words(self.compared_on, self.p0, effect)
        return super().in_words(effect)

    def meaning(self, effect: Floats) -> list[str]:
        if not (self.compared_on.is_ratio and self.clustered):
            return []
        icc = "The ICC is that of the 0-or-1 outcome, not of a latent variable."
        marginal = "The odds ratio is of the arms' overall rates, not the larger one within a cluster."
        return [marginal, icc] if self.scale == "odds-ratio" else [icc]

    def room_for(self, name: str) -> tuple[float, float]:
        if name not in ("p0", "effect"):
            return super().room_for(name)
        other = getattr(self, "effect" if name == "p0" else "p0")
        return 0.001 - np.min(other), 0.999 - np.max(other)

    def changes(self, effect: Floats) -> Floats:
        """The effect at each covariate value, given its average."""
        return self._pattern() * self._per_value(effect)

    def rates(self, effect: Floats) -> tuple[Floats, Floats]:
        """At each covariate value, the success rate in control clusters and in those that take up
        treatment.
        """
        change = self.changes(effect)
        return (
            self.p0 + change * self._per_value(self.contamination),
            self.p0 + change * self._per_value(self.take_up),
        )

    def components(self, effect: Floats) -> Components:
        untreated, reached = self.rates(effect)
        # The guide's g·M⁻¹·g' (§5.3) reduces to these averages: with the covariate centred in each arm,
        # M is diagonal and the gradient along the covariate's slope is 0.
        control, treatment = (self._average(rate * (1 - rate)) for rate in (untreated, reached))
        adopting = self.cluster_take_up
        declining = ArmVariance(adopting * (1 - adopting) * self._average((reached - untreated) ** 2), ZERO)
        variances = control, control + adopting * (treatment - control)
        before = self._average(self.p0 * (1 - self.p0)) if self.baseline else None
        fielded = [
            self.as_fielded(
                self.residual(variance, arm, ONE if before is None else (before / variance) ** 0.5)
            )
            for arm, variance in enumerate(variances)
        ]
        arms = fielded[0], fielded[1].plus(self.as_fielded(declining))
        rates = untreated, untreated + self._per_value(adopting) * (reached - untreated)
        if self.compared_on.is_ratio:
            return levels.on_ratio_scale(self.compared_on, rates, arms)
        return Components(arms, self.diluted(effect), ONE, rates if self.pooled else None)

    def departures(self, effect: Floats, units: Floats) -> tuple[Cumulants, Cumulants]:
        def shape(arm: int, rate: Floats) -> Cumulants:
            cumulants = beta_binomial(rate, self.icc_of(arm), units)
            whole = Cumulants(ZERO, self._average(cumulants.third), self._average(cumulants.fourth))
            # What adjustment leaves is taken to have the shape of the whole.
            left = self.residual(ONE, arm).of_cluster_mean(units) / self.split(ONE, arm).of_cluster_mean(
                units
            )
            return whole.scaled(left**0.5)

        control, reached = (shape(arm, rate) for arm, rate in enumerate(self.rates(effect)))
        slopes = [self.compared_on.slope(self.p0 + effect * self.reach(arm)) for arm in (0, 1)]
        return control.scaled(slopes[0]), self.with_declining(control, reached, effect).scaled(slopes[1])

    def _average(self, per_value: Floats) -> Floats:
        return per_value if self.shares is None else (per_value * self.shares).sum(-1)

    def _per_value(self, per_scenario: Floats) -> Floats:
        return per_scenario if self.shares is None else np.asarray(per_scenario)[..., None]

    @quietly
    def _pattern(self) -> Floats:
        """Each covariate value's effect, per unit of average effect."""
        if self.shares is None or self.effect is None:
            return ONE
        pattern = self.effect / self._per_value(self._average(self.effect))
        return where(np.isfinite(pattern), pattern, ONE)
