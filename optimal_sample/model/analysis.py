"""How the trial will be analysed: from a signal-to-noise ratio to power, and back."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from . import checks
from .arrays import INFINITY, ONE, ZERO, Floats, clip, where
from .distributions import noncentral_t_beyond, t_quantile
from .errors import InvalidInputError
from .record import Record
from .roots import find_root

TEST_NAMES = {"shifted-t": "shifted t", "noncentral-t": "noncentral t", "welch": "Welch", "normal": "normal"}
CORRECTIONS = {"bonferroni": "Bonferroni", "sidak": "Šidák", "tukey": "Tukey's rule"}
LEAST_DF = np.float64(0.1)  # Below this, t quantiles overflow; such a design is reported as impossible.


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Record):
    """The test that will judge the trial.

    Parameters
    ----------
    test
        ``"shifted-t"``: a central t shifted by the effect, as in McConnell and Vera-Hernández.
        ``"noncentral-t"``: exact when both arms' cluster means have the same variance.
        ``"welch"``: noncentral t at Satterthwaite's degrees of freedom, for lopsided designs.
        ``"normal"``: no degrees of freedom.
    alpha
        Significance level; with several outcomes, the family-wise error rate.
    sides
        2, or 1 for a one-sided test in the direction of the effect.
    q
        Degrees of freedom are all clusters minus ``q``: by default 1 for the shifted t and 2 for the
        noncentral t. An outcome's covariates are taken off as well.
    outcomes, correction
        The number of outcomes tested, and how ``alpha`` is shared among them (guide, §6.3).
    """

    test: Literal["shifted-t", "noncentral-t", "welch", "normal"] = "shifted-t"
    _: KW_ONLY
    alpha: Floats = 0.05
    sides: int = 2
    q: Floats | None = None
    outcomes: Floats = 1
    correction: Literal["bonferroni", "sidak", "tukey"] = "bonferroni"

    def __post_init__(self) -> None:
        self._check("test", checks.choice, TEST_NAMES)
        self._check("alpha", checks.share, zero=False, one=False)
        self._check("sides", checks.choice, (1, 2))
        self._check_if_given("q", checks.at_least)
        self._check("outcomes", checks.count, 1)
        self._check("correction", checks.choice, CORRECTIONS)
        checks.common_shape(vars(self))
        checks.require("alpha", self.alpha, self.alpha < self.sides / 2, "below 0.5 for a one-sided test")
        if self.q is not None and self.test in ("welch", "normal"):
            raise InvalidInputError(f"q has no meaning for the {self.test} test. Leave it out.", name="q")

    @property
    def alpha_per_test(self) -> Floats:
        """The level each outcome is tested at."""
        if self.correction == "bonferroni":
            return self.alpha / self.outcomes
        independent = self.outcomes if self.correction == "sidak" else np.sqrt(self.outcomes)
        return -np.expm1(np.log1p(-self.alpha) / independent)


class Test(NamedTuple):
    """An analysis reduced to numbers. ``signal`` is always |effect| / standard error."""

    kind: str
    alpha: Floats
    sides: int
    df_lost: Floats = ZERO

    @classmethod
    def of(cls, analysis: Analysis, covariates: Floats = ZERO, *, default_q: int | None = None) -> "Test":
        checks.instance("analysis", analysis, Analysis)
        usual = {"shifted-t": 1, "noncentral-t": 2}.get(analysis.test, 0) if default_q is None else default_q
        lost = (usual if analysis.q is None else analysis.q) + covariates
        return cls(analysis.test, analysis.alpha_per_test, analysis.sides, lost)

    def df(self, clusters: Floats) -> Floats:
        return INFINITY if self.kind == "normal" else clusters - self.df_lost

    def critical(self, df: Floats) -> Floats:
        return -self._quantile(df, self.alpha / self.sides)

    def power(self, signal: Floats, df: Floats, null_ratio: Floats = ONE) -> Floats:
        """``null_ratio`` is the standard error the test divides by, over the true one."""
        df = clip(df, LEAST_DF, INFINITY)
        return self._beyond(self.critical(df) * null_ratio, signal, df)

    def signal_for(self, power: Floats, df: Floats, null_ratio: Floats = ONE) -> Floats:
        """The signal that gives this power."""
        df = clip(df, LEAST_DF, INFINITY)
        if (
            self.kind == "noncentral-t"
            and isinstance(df, np.ndarray)
            and not np.ndim(power + null_ratio + self.alpha)
        ):
            # Whole designs share a few values of df, and each value takes a root.
            distinct, positions = np.unique(df, return_inverse=True)
            if 2 * distinct.size < df.size:
                return self.signal_for(power, distinct, null_ratio)[positions].reshape(df.shape)
        critical = self.critical(df) * null_ratio
        shifted = clip(critical + self._quantile(df, power), np.float64(1e-9), INFINITY)
        if self.kind == "shifted-t":
            return shifted
        goal = special.ndtri(power)
        log_signal = find_root(
            lambda x: special.ndtri(self._beyond(critical, np.exp(x), df)) - goal,
            np.log(shifted),
            np.float64(-25),
            slope=clip(shifted, ONE, np.float64(4)),
            tolerance=1e-9,
        )
        return np.exp(log_signal)

    def checked_power(self, power: object, name: str = "power") -> Floats:
        target = checks.share(name, power, zero=False, one=False)
        checks.common_shape({name: target, "alpha": self.alpha})
        checks.require(name, target, target > self.alpha, "above alpha, which a trial gets by chance alone")
        return target

    def _quantile(self, df: Floats, probability: Floats) -> Floats:
        return special.ndtri(probability) if self.kind == "normal" else t_quantile(df, probability)

    def _beyond(self, critical: Floats, signal: Floats, df: Floats) -> Floats:
        if self.kind == "shifted-t":
            return special.stdtr(df, signal - critical)
        if self.kind == "normal":
            return special.ndtr(signal - critical) + (self.sides == 2) * special.ndtr(-signal - critical)
        return noncentral_t_beyond(critical, df, signal, both_tails=self.sides == 2)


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
    log_signal = find_root(lambda x: x - np.log(signal_needed_by(np.exp(x))), np.log(normal), tolerance=1e-9)
    return np.exp(log_signal)
