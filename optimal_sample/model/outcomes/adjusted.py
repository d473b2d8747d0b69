"""Outcomes that can be adjusted for covariates and a baseline."""

from typing import Literal

from .. import inputs
from ..arrays import ONE, Floats
from ..errors import InvalidInputError
from ..inputs import Number, OptionalNumber, choice, number
from ..record import record
from ..variance import ArmVariance, Lags
from .base import ADJUSTMENT, Outcome


@record
class Adjusted(Outcome):
    """An outcome that least squares adjusts."""

    r2_cluster: Number = number(
        inputs.SHARE_BELOW_ONE, "Share of between-cluster variance explained",
        "The share of between-cluster variance that covariates explain.",
        default=0, blank=True, section=ADJUSTMENT, phrase="an R² of {number} between clusters",
    )  # fmt: skip
    r2_unit: Number = number(
        inputs.SHARE_BELOW_ONE, "Share of within-cluster variance explained",
        "The share of within-cluster variance that covariates explain.",
        default=0, blank=True, section=ADJUSTMENT, phrase="an R² of {number} between units",
    )  # fmt: skip
    baseline: Literal["difference", "lagged"] | None = choice(
        ("lagged", "difference", None), "Use of a baseline",
        "How a baseline is used: as a covariate, which costs a degree of freedom, or subtracted.",
        default=None, section=ADJUSTMENT,
    )  # fmt: skip
    r: OptionalNumber = number(
        inputs.CORRELATION, "Correlation with the baseline",
        "The correlation of cluster means with their baseline.",
        default=None, section=ADJUSTMENT, phrase="a correlation of {number} with the baseline",
    )  # fmt: skip
    r_cluster: OptionalNumber = number(
        inputs.CORRELATION, "Clusters' correlation with the baseline",
        "In place of r: the clusters' own autocorrelation.",
        default=None, section=ADJUSTMENT, phrase="an autocorrelation of {number} for clusters",
    )  # fmt: skip
    r_unit: OptionalNumber = number(
        inputs.CORRELATION, "Units' correlation with the baseline",
        "In place of r: the units' autocorrelation.",
        default=None, section=ADJUSTMENT, phrase="an autocorrelation of {number} for units",
    )  # fmt: skip

    def check_together(self) -> None:
        given = [name for name in ("r", "r_cluster", "r_unit") if getattr(self, name) is not None]
        if self.baseline is None and given:
            raise InvalidInputError(
                f"{given[0]} describes a baseline. Set baseline to 'lagged' or 'difference'.", name=given[0]
            )
        if self.baseline is not None and given not in (["r"], ["r_cluster", "r_unit"]):
            raise InvalidInputError(
                "A baseline needs either r, or both r_cluster and r_unit.", name="baseline"
            )
        super().check_together()

    @property
    def is_adjusted(self) -> bool:
        return bool({"r2_cluster", "r2_unit", "baseline"} & self.given().keys())

    def df_for_covariates(self) -> Floats:
        return self.covariates + 1 if self.baseline == "lagged" else self.covariates

    def before_baseline(self, variance: Floats, arm: int, icc: Floats | None = None) -> ArmVariance:
        """What covariates leave of a variance (guide, eq. 12), and how it follows the baseline."""
        parts, lags = self.split(variance, arm, icc), None
        if self.r is not None:
            lags = Lags(self.r, self.r)
        elif self.r_cluster is not None and self.r_unit is not None:
            lags = Lags(self.r_cluster, self.r_unit)
        return ArmVariance(parts.between * (1 - self.r2_cluster), parts.within * (1 - self.r2_unit), lags)

    def residual(
        self, variance: Floats, arm: int, baseline_sd: Floats = ONE, icc: Floats | None = None
    ) -> ArmVariance:
        """What the analysis leaves of a variance. ``baseline_sd`` is a multiple of the outcome's own."""
        parts = self.before_baseline(variance, arm, icc)
        if self.baseline == "difference":
            return parts.less_baseline(baseline_sd)
        return parts if self.r is None else parts.less_baseline(self.r)
