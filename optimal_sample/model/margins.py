"""What a hypothesis asks of an outcome: an effect, or none beyond a margin."""

from typing import NamedTuple

import numpy as np
from scipy import special

from . import checks, words
from .analysis import Analysis, Test
from .arrays import ONE, Array, Floats, absolute, clip, floats, where
from .errors import InvalidInputError
from .outcomes import Binary, Components, Outcome
from .subject import Threshold

INSIDE = 1 - 1e-9  # At the end of its range, a rate has no variance.
ON_MARGIN = np.float64(-1e-50)  # Stands for a distance of 0, by which another is divided.
WIDE_RATIO = 2  # A margin beyond this factor was probably meant as a difference.


class Alternative(NamedTuple):
    """The alternative hypothesis, for one comparison of two arms."""

    outcome: Outcome
    analysis: Analysis

    @property
    def has_margin(self) -> bool:
        return self.analysis.margin is not None

    @property
    def width(self) -> Floats:
        """The margin, on the scale of the comparison."""
        margin = self.analysis.margin
        assert margin is not None
        return absolute(np.log(margin)) if self.outcome.compared_on.is_ratio else margin

    @property
    def better(self) -> Floats:
        """1 where a higher effect is better, and −1 where a lower one is."""
        margin = self.analysis.margin
        if self.outcome.compared_on.is_ratio and margin is not None:
            return where(margin > 1, -ONE, ONE)
        return -ONE if self.analysis.better == "lower" else ONE

    def check(self) -> None:
        margin, better = self.analysis.margin, self.analysis.better
        if margin is None:
            return
        if vars(self.outcome).get("pooled"):
            raise InvalidInputError("The pooled test has no margin. Leave out pooled.", name="pooled")
        if isinstance(self.outcome, Binary) and not self.outcome.compared_on.is_ratio:
            checks.require(
                "margin", margin, margin < 1, "below 1 for a difference in rates", maybe_percent=True
            )
        if self.outcome.compared_on.is_ratio:
            checks.require("margin", margin, margin != 1, "a ratio other than 1")
            if better:
                side, holds = ("below", margin < 1) if better == "higher" else ("above", margin > 1)
                checks.require("margin", margin, holds, f"a ratio {side} 1 when {better} is better")

    def direction(self, effect: Floats | None) -> Floats:
        """The way from the null, or from the nearer margin, towards what is to be shown."""
        if self.analysis.hypothesis == "non-inferiority":
            return self.better
        sign = self.outcome.direction_of(effect)
        return -sign if self.has_margin else sign

    def threshold(self, effect: Floats | None) -> Threshold:
        outcome, direction = self.outcome, self.direction(effect)
        if not self.has_margin:
            return Threshold(outcome.no_effect, direction, outcome.largest_effect(direction))
        to_margin = absolute(outcome.effect_for(-direction * self.width) - outcome.no_effect)
        to_margin = clip(to_margin, 0 * ONE, outcome.largest_effect(-direction) * INSIDE)
        past_no_effect = outcome.largest_effect(direction) if self.analysis.hypothesis != "equivalence" else 0
        return Threshold(outcome.no_effect - direction * to_margin, direction, to_margin + past_no_effect)

    def tested(self, test: Test, difference: Floats, scale: Floats) -> tuple[Test, Floats]:
        """The test of a signed difference, and that difference's distance from the null."""
        if not self.has_margin:
            return test, absolute(difference)
        one_sided, width = test._replace(alpha=test.alpha / test.sides, sides=1), self.width / scale
        if self.analysis.hypothesis == "non-inferiority":
            return one_sided, width + self.better * difference
        near = width - absolute(difference)
        near = where(near == 0, ON_MARGIN, near)
        return one_sided._replace(far_margin=(width + absolute(difference)) / near), near

    def p_values(self, estimates: Array, errors: Array, df: Floats, directions: Array) -> Array:
        """Of t tests on data, to be compared with alpha. A one-sided test looks in its direction."""
        analysis = self.analysis
        if analysis.hypothesis == "equivalence":
            distances = self.width - abs(estimates)
        elif analysis.hypothesis == "non-inferiority":
            distances = self.width + directions * estimates
        else:
            distances = abs(estimates) if analysis.sides == 2 else directions * estimates
        return floats(analysis.sides * special.stdtr(df, -distances / errors))

    def signed(self, parts: Components, effect: Floats) -> Floats:
        return self.outcome.direction_of(effect) * parts.difference

    def test(self, arms: int = 2) -> Test:
        """With the degrees of freedom that the arms, covariates and strata leave."""
        outcome, analysis = self.outcome, self.analysis
        if outcome.matched and analysis.test == "welch":  # Differences within pairs have one variance.
            analysis = analysis.by("noncentral-t")
        # The papers' shifted t spares one degree of freedom. They have no strata.
        means = {"shifted-t": arms - (not outcome.blocked), "noncentral-t": arms}.get(analysis.test, 0)
        test = Test.of(analysis, outcome.df_for_covariates(), default_q=means)
        if outcome.matched:
            return test._replace(df_lost=test.df_lost - 1, df_per_cluster=1 - ONE / arms)
        return test if outcome.strata is None else test._replace(df_lost=test.df_lost + outcome.strata - 1)

    def in_words(self, effect: Floats) -> str:
        """What is detected or shown."""
        if not self.has_margin:
            return self.outcome.in_words(effect)
        truth = self.outcome.in_words(effect)
        if effect == self.outcome.no_effect:
            rate = self.outcome.mean_in_words(effect)
            truth = f"no effect ({rate} in both arms)" if rate else "no effect"
        return f"{self.ruled_out}, given {truth}"

    @property
    def ruled_out(self) -> str:
        scale, is_equivalence = self.outcome.compared_on, self.analysis.hypothesis == "equivalence"
        if scale.is_ratio:
            low, high = (words.number(np.exp(sign * self.width)) for sign in (-1, 1))
            one_side = f"above {low}" if self.better > 0 else f"below {high}"
            limits = (
                f"{words.indefinite(scale.name)} {f'from {low} to {high}' if is_equivalence else one_side}"
            )
        else:
            change = "change" if is_equivalence else "fall" if self.better > 0 else "rise"
            limits = f"no {change} of {words.number(self.width)} or more"
        return f"{self.analysis.hypothesis} ({limits})"

    def cautions(self, effect: Floats) -> list[str]:
        outcome, found = self.outcome, []
        scale = outcome.compared_on
        if outcome.stated_by == "effect" and effect == outcome.mean_effect():
            found += outcome.misreadings(effect)
        if not self.has_margin:
            return found
        if scale.is_ratio and self.width > np.log(WIDE_RATIO):
            found.append(f"On this scale the margin is a ratio, and a wide one: it shows {self.ruled_out}.")
        if self.threshold(effect).distance(effect) <= 0:
            found.append("The effect is not within the margin, so this is the chance of a false claim.")
        if outcome.net_take_up < 1:
            found.append(
                f"Poor take-up makes the arms alike, which favours a claim of {self.analysis.hypothesis} "
                "even when it is false. Plan an analysis of those who comply as well."
            )
        return found
