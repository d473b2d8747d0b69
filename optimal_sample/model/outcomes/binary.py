"""Yes-or-no outcomes."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np

from .. import checks, inputs
from ..arrays import ONE, ZERO, Floats, Shape, absolute, larger, pick, quietly, total, where
from ..cumulants import Cumulants, beta_binomial
from ..errors import InvalidInputError
from ..inputs import Number, OptionalListed, OptionalNumber, choice, number, shared
from ..record import record
from ..scales import SCALES, Scale
from ..variance import ArmVariance
from . import levels
from .adjusted import Adjusted
from .base import Components


@record
class Binary(Adjusted, levels.WithLevel):
    """A yes-or-no outcome, with the effect as a difference in proportions (guide, §5).

    ``p1``, ``risk_ratio`` or ``odds_ratio`` may give the effect instead, and ``cv`` may replace ``icc``.

    Examples
    --------
    >>> from optimal_sample import Binary
    >>> Binary(p0=0.3, effect=0.1, icc=0.05)
    Binary(effect=0.1, icc=0.05, p0=0.3)
    >>> Binary(p0=0.3, risk_ratio=0.7, cv=0.25)
    Binary(p0=0.3, risk_ratio=0.7, cv=0.25, scale='risk-ratio')
    """

    title = "yes or no"
    example = {"p0": "0.3", "effect": "0.1", "effects": "0.1,0.1", "cv": ""}
    direction_matters = True
    level_names = "p0", "p1"

    p0: Number = number(
        inputs.OPEN_SHARE, "Success rate without treatment",
        "For a yes-or-no outcome, the success rate without treatment.",
        blank=True, phrase="a success rate of {level} without treatment",
    )  # fmt: skip
    p1: OptionalNumber = number(
        inputs.OPEN_SHARE, "Success rate under treatment",
        "In place of effect: the success rate under treatment.",
        default=None, recent=True, needs="p0", replaces="effect",
    )  # fmt: skip
    risk_ratio: OptionalNumber = number(
        inputs.POSITIVE, "Risk ratio",
        "In place of effect: the success rate under treatment over that without. It sets the scale.",
        default=None, recent=True, needs="p0", replaces="effect",
    )  # fmt: skip
    odds_ratio: OptionalNumber = number(
        inputs.POSITIVE, "Odds ratio",
        "In place of effect: the overall odds under treatment over those without. It sets the scale.",
        default=None, recent=True, needs="p0", replaces="effect",
    )  # fmt: skip
    cv: OptionalNumber = shared(levels.CV, default=None)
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
        default=levels.USUAL_SCALE, blank=True, recent=True,
    )  # fmt: skip

    def check_together(self) -> None:
        if self.shares is not None and self.stated_by != "effect":
            raise InvalidInputError(
                f"With shares, give an effect for each, in place of {self.stated_by}.", name=self.stated_by
            )
        super().check_together()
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
                way_out = (
                    "" if self.stated_by in ("effect", "p1") else f" Give p1 in place of {self.stated_by}."
                )
                raise InvalidInputError(
                    f"With this {name}, the scale must be 'difference'.{way_out}", name="scale"
                )
        treated = self.p0 if self.effect is None else self.p0 + self.effect
        self.require_treated_level(treated, (treated > 0) & (treated < 1), "above 0 and below 1")
        if self.cv is not None:
            checks.require(
                "cv",
                self.cv,
                self.cv < self._cv_limit,
                "below √((1 − p) / p) at each arm's rate p, where the ICC would reach 1",
            )

    @property
    def _cv_limit(self) -> Floats:
        highest = self.p0 if self.effect is None else larger(self.p0, self.p0 + self.effect)
        if self.shares is not None:
            highest = np.max(highest + 0 * self.shares, axis=-1)
        return np.sqrt((1 - highest) / highest)

    @property
    def _highest_rate(self) -> Floats:
        """At this rate, the cv makes the ICC 1."""
        return ONE if self.cv is None else self._per_value(1 / (1 + self.cv**2))

    @property
    def clustering(self) -> str:
        return super().clustering if self.cv is None else "cv"

    def icc_at(self, rate: Floats, arm: int) -> Floats:
        """Among clusters whose true rates have this mean, at each covariate value."""
        if self.cv is None:
            return self._per_value(self.icc_of(arm))
        return self._per_value(self.cv**2) * rate / (1 - rate)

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
        room = where(step > 0, self._highest_rate - self.p0, self.p0) / absolute(step)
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
            return self.ratio_in_words(effect)
        return f"a change {self.change_in_words(effect)}"

    def mean_in_words(self, effect: Floats) -> str:
        return f"{100 * float(self._average(self.p0) + effect):.4g}%"

    def meaning(self, effect: Floats) -> list[str]:
        found = []
        if self.clustered and self.scale == "odds-ratio":
            found.append("The odds ratio is of the arms' overall rates, not the larger one within a cluster.")
        if self.cv is not None:
            iccs = {
                self.mean_in_words(each): self._icc_among([(ONE, self.p0 + self.changes(each))])
                for each in (ZERO, effect)
            }
            listed = " and ".join(f"{icc:.3g} at {rate}" for rate, icc in iccs.items())
            found.append(f"The cv makes the ICC {listed}.")
        elif self.clustered and self.compared_on.is_ratio:
            found.append("The ICC is that of the 0-or-1 outcome, not of a latent variable.")
        return found

    def room_for(self, name: str) -> tuple[float, float]:
        if name == "cv":
            return 0, 0.99 * float(np.min(self._cv_limit))
        return self.room_within(name, 0.001, 0.999 * float(np.min(self._highest_rate)))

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
        iccs: tuple[Floats | None, ...] = None, None
        if self.cv is not None:
            treatment_arm = [(adopting, reached), (1 - adopting, untreated)]
            iccs = self._icc_among([(ONE, untreated)]), self._icc_among(treatment_arm)
        fielded = [
            self.as_fielded(
                self.residual(variance, arm, ONE if before is None else (before / variance) ** 0.5, iccs[arm])
            )
            for arm, variance in enumerate(variances)
        ]
        arms = fielded[0], fielded[1].plus(self.as_fielded(declining))
        rates = untreated, untreated + self._per_value(adopting) * (reached - untreated)
        if self.compared_on.is_ratio:
            return levels.on_ratio_scale(self.compared_on, rates, arms)
        return Components(arms, self.diluted(effect), ONE, rates if self.pooled else None)

    def _icc_among(self, kinds: Sequence[tuple[Floats, Floats]]) -> Floats:
        """What the cv implies within kinds of cluster, from each kind's share and its rates."""
        assert self.cv is not None
        between = total(share * self._average(rate**2) for share, rate in kinds) * self.cv**2
        return between / total(share * self._average(rate * (1 - rate)) for share, rate in kinds)

    def departures(self, effect: Floats, units: Floats) -> tuple[Cumulants, Cumulants]:
        def shape(arm: int, rate: Floats) -> Cumulants:
            cumulants = beta_binomial(rate, self.icc_at(rate, arm), units)
            whole = Cumulants(ZERO, self._average(cumulants.third), self._average(cumulants.fourth))
            # What adjustment leaves is taken to have the shape of the whole.
            icc = None if self.cv is None else self._icc_among([(ONE, rate)])
            left, before = self.residual(ONE, arm, icc=icc), self.split(ONE, arm, icc)
            return whole.scaled((left.of_cluster_mean(units) / before.of_cluster_mean(units)) ** 0.5)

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
