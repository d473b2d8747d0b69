"""What clustering, and measuring over time, cost or save in precision."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.arrays import ONE, Array, Floats, floats, quietly, total
from .claims import Comparisons
from .comparing import Compared
from .covariance import spread_of
from .estimating import Estimated
from .layout import Point
from .losses import retained
from .trial import Trial


class DesignEffect(NamedTuple):
    """Against a trial that randomizes individuals, measures each once, and takes as many measurements."""

    factors: Array  # For each comparison: its variance over that trial's. It can be below 1.
    measurements: Floats
    has_equal_arms: bool  # Otherwise that trial's arms have this one's shares.

    @property
    def individuals(self) -> Floats:
        """How many that trial needs for every comparison to be at least as precise."""
        return self.measurements / np.float64(self.factors.min())


@quietly
def design_effect(trial: Trial, design: Point, effect: Floats) -> DesignEffect | None:
    """For one scenario. None where there are no clusters, or the claim is no comparison of arms' means.

    The other trial keeps this one's covariates, take-up and losses. If this one has a single period, it keeps
    each arm's share of the units too, so that the factor for clusters of m is 1 + (m − 1)·ICC. Over several
    periods those shares come of the timing, so its arms are equal.
    """
    trial, design = trial.in_use(design)
    if not isinstance(trial.claim, Comparisons) or len(trial.levels) == 1 or trial.schedule.growth:
        return None
    nesting, compared = trial.nesting, Compared(trial, trial.claim, effect)
    layout = nesting.laid_out(design)
    variances = np.diagonal(compared.precision(layout).covariance(layout))
    units = np.einsum("gp,gpa->a", layout.totals * nesting.is_measured, nesting.periods_under)
    measurements = units.sum()
    if trial.schedule.periods > 1:
        units = np.full(len(trial.arms), measurements / len(trial.arms))
    unclustered = trial.claim.contrasts.matrix**2 @ (_of_individuals(trial, trial.claim, effect) / units)
    factors = floats(variances / unclustered)
    if not (np.isfinite(factors) & (factors > 0)).all():
        return None
    return DesignEffect(factors, measurements, np.allclose(units, units[0]))


def _of_individuals(trial: Trial, claim: Comparisons, effect: Floats) -> Array:
    """For each arm, the variance of one unit recruited, if it shares no level with any other."""
    if trial.outcome.size_cv:
        trial = replace(trial, outcome=trial.outcome.changed(size_cv=0))
    first = Estimated(trial, claim, effect, 0)
    arms = [arm if arm.lags is None else arm.less_baseline(arm.autocorrelation(ONE)) for arm in first.arms]
    spread = spread_of(trial, first.arm_effects, arms, first.scale)
    observed = np.prod([retained(trial.schedule, level.losses, slice(None)).mean() for level in trial.levels])
    of_membership = trial.subgroup.share * (1 - trial.subgroup.share) if trial.subgroup else ONE
    return floats(total(floats(level.variances) for level in spread) / observed / of_membership)
