"""How the trial will be analysed: from a signal-to-noise ratio to power, and back."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from . import checks, inputs
from .arrays import INFINITY, ONE, ZERO, Floats, clip, where
from .distributions import CurveInDf, neither_passes, noncentral_t_beyond, t_quantile
from .errors import InvalidInputError
from .inputs import Domain, Number, OptionalNumber, choice, number
from .record import Record, record
from .roots import find_root

TEST_NAMES = {"shifted-t": "shifted t", "noncentral-t": "noncentral t", "welch": "Welch", "normal": "normal"}
CORRECTIONS = {"bonferroni": "Bonferroni", "sidak": "Šidák", "tukey": "Tukey's rule"}
SIGNIFICANCE = Domain(inputs.OPEN_SHARE.check, (0, 0.49))
LEAST_DF = np.float64(0.1)  # Below this, t quantiles overflow; such a design is reported as impossible.
LEAST_SIGNAL = np.float64(1e-11)  # Stands for no signal, on a logarithmic scale.
NEARLY_ZERO, NEARLY_ONE = np.nextafter(ZERO, ONE), np.nextafter(ONE, ZERO)
SIGNAL_TOLERANCE = 1e-9  # Of the last trial value. The secant step after it is good to rounding error.


@record
class Analysis(Record):
    """The test that will judge the trial.

    Examples
    --------
    >>> from optimal_sample import Analysis
    >>> float(Analysis("welch", outcomes=2).alpha_per_test)
    0.025
    """

    section = "Analysis"

    test: Literal["shifted-t", "noncentral-t", "welch", "normal"] = choice(
        TEST_NAMES, "Test",
        "The papers' shifted t, the exact noncentral t, Welch's test for lopsided designs, or the normal "
        "test.",
        default="shifted-t", kw_only=False,
    )  # fmt: skip
    alpha: Number = number(
        SIGNIFICANCE, "Significance level",
        "The significance level; with several outcomes, the family-wise error rate.", default=0.05,
    )  # fmt: skip
    sides: int = choice((1, 2), "Sides", "A one-sided test looks in the effect's direction.", default=2)
    q: OptionalNumber = number(
        Domain(checks.at_least), "Degrees of freedom lost",
        "Degrees of freedom lost, besides covariates: by default 1 (shifted-t) or 2 (noncentral-t).",
        default=None,
    )  # fmt: skip
    outcomes: Number = number(
        Domain(partial(checks.count, least=1)),
        "Outcomes",
        "The number of outcomes that share alpha.",
        default=1,
    )
    correction: Literal["bonferroni", "sidak", "tukey"] = choice(
        CORRECTIONS, "Correction", "How several outcomes share alpha.", default="bonferroni"
    )

    hypothesis: Literal["superiority", "non-inferiority", "equivalence"] = choice(
        ("superiority", "non-inferiority", "equivalence"), "Hypothesis",
        "What is to be shown: an effect, no harm beyond the margin, or no change beyond it. With a margin, "
        "each one-sided test is at alpha / sides, and effect is the true one, which is often 0.",
        default="superiority", blank=True, recent=True,
    )  # fmt: skip
    margin: OptionalNumber = number(
        inputs.Domain(checks.positive), "Margin",
        "The change to rule out, in the outcome's units. On a ratio scale it is the ratio, such as 1.25.",
        default=None, recent=True,
    )  # fmt: skip
    better: Literal["higher", "lower"] | None = choice(
        ("higher", "lower", None), "Better direction",
        "For non-inferiority: whether a higher or a lower effect is better. By default higher, unless the "
        "margin is a ratio above 1.",
        default=None, recent=True,
    )  # fmt: skip

    def check_together(self) -> None:
        if self.hypothesis == "superiority" and self.margin is not None:
            raise InvalidInputError(
                "margin needs a hypothesis. Set hypothesis to 'non-inferiority' or 'equivalence'.",
                name="margin",
            )
        if self.hypothesis != "superiority" and self.margin is None:
            raise InvalidInputError(f"margin is missing, and {self.hypothesis} needs one.", name="margin")
        if self.better and self.hypothesis != "non-inferiority":
            raise InvalidInputError("better is for non-inferiority. Leave it out.", name="better")
        checks.require("alpha", self.alpha, self.alpha < self.sides / 2, "below 0.5 for a one-sided test")
        if self.q is not None and self.test in ("welch", "normal"):
            raise InvalidInputError(f"q has no meaning for the {self.test} test. Leave it out.", name="q")

    def by(self, test: str) -> "Analysis":
        """The same levels, with another test and its own degrees of freedom."""
        return self.changed(test=test, q=None)

    @property
    def alpha_per_test(self) -> Floats:
        """The level each outcome is tested at."""
        if self.correction == "bonferroni":
            return self.alpha / self.outcomes
        independent = self.outcomes if self.correction == "sidak" else np.sqrt(self.outcomes)
        level: Floats = -np.expm1(np.log1p(-self.alpha) / independent)
        return level


class Test(NamedTuple):
    """An analysis reduced to numbers. ``signal`` is the distance from the null, in standard errors."""

    kind: str
    alpha: Floats
    sides: int
    df_lost: Floats = ZERO
    df_per_cluster: Floats = ONE  # Less where each matched set costs one.
    far_margin: Floats | None = None  # For equivalence: the distance to it, over that to the near one.
    # The signal is then half a width, and power is the chance that the confidence interval is no wider.
    of_width: bool = False

    @classmethod
    def of(cls, analysis: Analysis, covariates: Floats = ZERO, *, default_q: int | None = None) -> "Test":
        usual = {"shifted-t": 1, "noncentral-t": 2}.get(analysis.test, 0) if default_q is None else default_q
        lost = (usual if analysis.q is None else analysis.q) + covariates
        return cls(analysis.test, analysis.alpha_per_test, analysis.sides, lost)

    def df(self, clusters: Floats) -> Floats:
        return INFINITY if self.kind == "normal" else clusters * self.df_per_cluster - self.df_lost

    def critical(self, df: Floats) -> Floats:
        return -self._quantile(df, self.alpha / self.sides)

    def power(self, signal: Floats, df: Floats, null_ratio: Floats = ONE) -> Floats:
        """``null_ratio`` is the standard error the test divides by, over the true one."""
        df = clip(df, LEAST_DF, INFINITY)
        return self._beyond(self.critical(df) * null_ratio, signal, df)

    def signal_for(self, power: Floats, df: Floats, null_ratio: Floats = ONE) -> Floats:
        """The signal that gives this power."""
        df = clip(df, LEAST_DF, INFINITY)
        if self.of_width:
            return self.critical(df) * np.sqrt(special.chdtri(df, 1 - power) / df)
        only_df_varies = isinstance(df, np.ndarray) and not np.ndim(power + null_ratio + self.alpha)
        if only_df_varies and self.kind != "shifted-t" and self.far_margin is None:
            return _signal_curve(self.kind, float(self.alpha), self.sides, float(power), float(null_ratio))(
                df
            )
        return self.solve_for_signal(power, df, null_ratio)

    def solve_for_signal(self, power: Floats, df: Floats, null_ratio: Floats) -> Floats:
        critical = self.critical(df) * null_ratio
        shifted = clip(critical + self._quantile(df, power), LEAST_SIGNAL, INFINITY)
        if self.kind == "shifted-t" and self.far_margin is None:
            return shifted
        goal = special.ndtri(power)
        log_signal = find_root(
            lambda x: probit(self._beyond(critical, np.exp(x), df)) - goal,
            np.log(shifted),
            np.log(LEAST_SIGNAL),
            slope=clip(shifted, ONE, np.float64(4)),
            tolerance=SIGNAL_TOLERANCE,
        )
        return np.exp(log_signal)

    def _quantile(self, df: Floats, probability: Floats) -> Floats:
        return special.ndtri(probability) if self.kind == "normal" else t_quantile(df, probability)

    def _beyond(self, critical: Floats, signal: Floats, df: Floats) -> Floats:
        if self.of_width:
            return special.chdtr(df, df * (signal / critical) ** 2)
        if self.far_margin is None:
            return self._past(critical, signal, df)
        far = signal * self.far_margin
        both = self._past(critical, signal, df) + self._past(critical, far, df) - 1
        if self.kind in ("noncentral-t", "welch"):
            both = both + neither_passes(critical, df, signal, far)
        return clip(both, ZERO, ONE)

    def _past(self, critical: Floats, signal: Floats, df: Floats) -> Floats:
        if self.kind == "shifted-t":
            return special.stdtr(df, signal - critical)
        if self.kind == "normal":
            near_tail = special.ndtr(signal - critical)
            return near_tail + special.ndtr(-signal - critical) if self.sides == 2 else near_tail
        return noncentral_t_beyond(critical, df, signal, both_tails=self.sides == 2)


@lru_cache(maxsize=64)
def _signal_curve(kind: str, alpha: float, sides: int, power: float, null_ratio: float) -> CurveInDf:
    test = Test(kind, np.float64(alpha), sides)
    return CurveInDf(lambda df: test.solve_for_signal(np.float64(power), df, np.float64(null_ratio)))


def checked_power(name: str, power: object, alpha: Floats) -> Floats:
    target = checks.share(name, power, zero=False, one=False)
    checks.common_shape({name: target, "alpha": alpha})
    checks.require(name, target, target > alpha, "above alpha, which a trial gets by chance alone")
    return target


def probit(power: Floats) -> Floats:
    """Power on a scale that is nearly linear in the signal. It stays finite at 0 and 1."""
    return special.ndtri(clip(power, NEARLY_ZERO, NEARLY_ONE))


def satterthwaite_df(control_share: Floats, df0: Floats, df1: Floats) -> Floats:
    """Welch's degrees of freedom, given the control arm's share of the estimate's variance."""
    df = 1 / (control_share**2 / df0 + (1 - control_share) ** 2 / df1)
    return where((df0 <= 0) | (df1 <= 0), ZERO, df)


def normal_then_t(test: Test, power: Floats, signal_needed_by: Callable[[Floats], Floats]) -> Floats:
    """The signal to design for, when the design sets the degrees of freedom (2023 paper, footnote 13).

    ``signal_needed_by(s)`` designs for signal ``s`` and returns the signal that design really needs.
    The first step is from normal quantiles and the second is the paper's. Later steps stay inside the
    bracket those two give, because plain iteration oscillates when clusters are few.
    """
    normal = special.ndtri(power) - special.ndtri(test.alpha / test.sides)
    log_signal = find_root(
        lambda x: x - np.log(signal_needed_by(np.exp(x))), np.log(normal), tolerance=SIGNAL_TOLERANCE
    )
    return np.exp(log_signal)
