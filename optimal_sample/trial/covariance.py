"""The covariance of the means of a cluster's cells. See docs/methods.md.

Each pool adds a term, divided by its units in the cluster. For two cells that share those units, the term is
the product of the level's standard deviations and its correlation, plus the variance of an effect in both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import ONE, ZERO, Array, Flags, Floats, Indices, floats, over, side_by_side
from ..model.outcomes import Components
from ..model.variance import ArmVariance
from .layout import Nesting
from .trial import Trial


class Lag(NamedTuple):
    correlation: Floats
    decays: bool

    def matrix(self, periods: int) -> Array:
        lags = abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
        exponents = lags if self.decays else np.minimum(lags, 1)
        return floats(over(self.correlation, 2) ** exponents)


class LevelSpread(NamedTuple):
    """Variances are in units of the outcome's working scale, with an entry for each arm."""

    variances: tuple[Floats, ...]
    of_effect: tuple[Floats, ...]
    lag: Lag
    across_arms: Floats


Spread = tuple[LevelSpread, ...]


def arm_variances(parts: Sequence[Components]) -> list[ArmVariance]:
    """From each treatment's components, the control's variances and then each treatment's."""
    return [parts[0].arms[0], *(each.arms[1] for each in parts)]


def spread_of(trial: Trial, effect: Floats, arms: Sequence[ArmVariance], scale: Floats) -> Spread:
    """``arms`` has what the outcome leaves between and within clusters, once any baseline is used."""
    spread = []
    for position, level in enumerate(trial.levels):
        if level.share is not None:
            variances = [(arm.between + arm.within) * level.share * (1 - level.r2) for arm in arms]
        elif len(trial.levels) == 1:
            variances = [arm.between + arm.within for arm in arms]
        else:
            variances = [arm.within if position else arm.between for arm in arms]
        of_effect: list[Floats] = [ZERO] * len(arms)
        if np.any(level.effect_sd):
            of_effect[1:] = [
                (level.effect_sd * _pull(trial, each) / scale) ** 2 for each in trial.arm_effects(effect)
            ]
        lag = Lag(ZERO if level.autocorrelation is None else level.autocorrelation, level.decays)
        spread.append(LevelSpread(tuple(variances), tuple(of_effect), lag, level.across_arms))
    return tuple(spread)


def _pull(trial: Trial, effect: Floats) -> Floats:
    """How far a change in the effect moves a treated cell's mean, on the scale of the comparison."""
    outcome = trial.outcome
    slope = outcome.compared_on.slope(outcome.control_mean + effect * outcome.reach(1))
    return slope * outcome.net_take_up


def terms(nesting: Nesting, spread: Spread, groups: Indices | slice = slice(None)) -> Array:
    """Along groups, pools and two axes of cells, after any axes of scenarios: each term, for one unit."""
    schedule = nesting.schedule
    arms, doses = schedule.arms[groups], schedule.doses[groups]
    same_arm, found = arms[:, :, None] == arms[:, None], []
    for pool, observed in zip(nesting.pools, nesting.observed_in[groups].swapaxes(0, 1), strict=True):
        level = spread[pool.level]
        by_arm = side_by_side(level.variances)
        control = over(by_arm[..., 0], 2)
        variances = (control + (by_arm[..., arms] - control) * doses) * observed
        # A finite cluster's variance, as the two-stage paper defines it, can leave this one below 0.
        deviations = np.sqrt(abs(variances))
        term = np.copysign(deviations, variances)[..., None] * deviations[..., None, :]
        if schedule.periods > 1:
            over_time = np.tile(level.lag.matrix(schedule.periods), (schedule.parts, schedule.parts))
            term = term * over_time[..., None, :, :]
        if schedule.parts > 1:
            term = term * np.where(same_arm, ONE, over(level.across_arms, 3))
        if any(map(np.any, level.of_effect)):
            varying = np.sqrt(side_by_side(level.of_effect)[..., arms]) * doses * observed
            term = term + varying[..., None] * varying[..., None, :] * same_arm
        if schedule.cell_sizes is not None and pool.level == len(spread) - 1:
            sizes = schedule.sizes[groups]  # A cohort's smaller rounds are taken from its larger ones.
            term = term / np.maximum(sizes[:, :, None], sizes[:, None])
        found.append(term)
    return np.stack(np.broadcast_arrays(*found), axis=-3)


def of_cluster(terms: Array, members: Array) -> Array:
    """V, along groups and two axes of cells."""
    return floats(np.einsum("...pcd,...p->...cd", terms, 1 / members))


def invertible(covariances: Array, observed: Flags) -> Array:
    """With each missing cell made independent, which is the same as deleting it before inverting."""
    if observed.all():
        return covariances
    return np.where(observed[..., None] & observed[..., None, :], covariances, np.eye(observed.shape[-1]))
