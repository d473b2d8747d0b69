"""The covariance of the means of a cluster's cells. See docs/methods.md.

Each pool adds a term, divided by its units in the cluster. For two cells that share those units, the term is
the product of the level's standard deviations and its correlation, plus the variance of an effect in both.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..model.arrays import ONE, ZERO, Array, Flags, Floats, Indices, floats, over, side_by_side
from ..model.outcomes import Components, Outcome
from ..model.variance import ArmVariance
from .cells import kinds_of, variances_by_kind
from .layout import Nesting
from .levels import Losses
from .losses import as_fielded, in_common
from .schedule import Schedule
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
    across_arms: Floats = ONE
    by_kind: tuple[Floats, ...] = ()  # In place of the variances, one for each kind of cell.
    of_slope: tuple[Floats, ...] = ()
    effect_correlation: Floats = ZERO
    slope_correlation: Floats = ZERO
    lasting: bool = True  # Otherwise each period has new units.
    losses: Losses = Losses()
    weighs_by_size: bool = False  # For the top level: whether the analysis weights its units by their sizes.


Spread = tuple[LevelSpread, ...]


def arm_variances(parts: Sequence[Components]) -> list[ArmVariance]:
    """From each treatment's components, the control's variances and then each treatment's."""
    return [parts[0].arms[0], *(each.arms[1] for each in parts)]


def spread_of(
    trial: Trial, arm_effects: tuple[Floats, ...], arms: Sequence[ArmVariance], scale: Floats
) -> Spread:
    """``arms`` has what the outcome leaves between and within clusters, once any baseline is used."""
    spread, kept = [], trial.outcome.clusters_kept
    for position, level in enumerate(trial.levels):
        of_effect: list[Floats] = [ZERO] * len(arms)
        if level.effect_varies:
            of_effect[1:] = [
                (level.effect_sd_in(arm) * _pull(trial.outcome_of(arm), each) / scale) ** 2 / kept
                for arm, each in enumerate(arm_effects, 1)
            ]
        of_slope = (level.slopes.sd * _slope_of_link(trial.outcome) / scale) ** 2 / kept
        spread.append(
            LevelSpread(
                tuple(_at_level(trial, position, arm, each) for arm, each in enumerate(arms)),
                tuple(of_effect),
                Lag(ZERO if level.autocorrelation is None else level.autocorrelation, level.decays),
                level.across_arms,
                of_slope=tuple(
                    ZERO if arm in level.absent_from else of_slope
                    for arm in range(len(arms) if level.slope_varies else 0)
                ),
                effect_correlation=level.effect_correlation,
                slope_correlation=level.slopes.correlation,
                lasting=level.autocorrelation is not None,
                losses=level.losses,
            )
        )
    return tuple(spread)


def with_own_variances(
    spread: Spread, trial: Trial, arm_effects: tuple[Floats, ...], scale: Floats
) -> Spread:
    """Where `Trial.cells_differ`."""
    arms = [arm for _, arm, _ in kinds_of(trial.schedule).listed]
    pairs = list(zip(arms, variances_by_kind(trial, arm_effects, scale), strict=True))
    return tuple(
        level._replace(by_kind=tuple(_at_level(trial, position, *pair) for pair in pairs))
        for position, level in enumerate(spread)
    )


def _at_level(trial: Trial, position: int, arm: int, whole: ArmVariance) -> Floats:
    """One level's part of an arm's variance, after covariates."""
    level = trial.levels[position]
    if level.share is not None:
        own = (whole.between + whole.within) * level.share
    elif len(trial.levels) == 1:
        own = whole.between + whole.within
    elif position == len(trial.levels) - 1:
        own = whole.within
    else:
        own = whole.between * level.portions[arm] if level.portions else whole.between
    return own * (1 - level.r2)


def _pull(outcome: Outcome, effect: Floats) -> Floats:
    """How far a change in the effect moves a treated cell's mean, on the scale of the comparison."""
    slope = outcome.compared_on.slope(outcome.control_mean + effect * outcome.reach(1))
    return slope * outcome.net_take_up


def _slope_of_link(outcome: Outcome) -> Floats:
    return outcome.compared_on.slope(outcome.control_mean + outcome.no_effect)


def terms(nesting: Nesting, spread: Spread, groups: Indices | slice = slice(None)) -> Array:
    """Along groups, pools and two axes of cells, after any axes of scenarios: each term, for one unit."""
    schedule, shared = nesting.schedule, _shared_units(nesting.schedule, spread)
    found = []
    for pool, observed in zip(nesting.pools, nesting.observed_in[groups].swapaxes(0, 1), strict=True):
        term = _of_one_unit(schedule, spread[pool.level], groups, observed)
        if schedule.periods > 1:
            term = term * shared[pool.level]
        if schedule.has_uneven_sizes and pool.level == len(spread) - 1:
            sizes = schedule.sizes[groups]  # A cohort's smaller rounds are taken from its larger ones.
            term = term / np.maximum(sizes[:, :, None], sizes[:, None])
        found.append(term)
    if any(level.losses.thin_out for level in spread):
        losses = [level.losses for level in spread]
        found = as_fielded(nesting, found, losses, shared, groups, weighs_by_size=spread[0].weighs_by_size)
    return np.stack(np.broadcast_arrays(*found), axis=-3)


def _shared_units(schedule: Schedule, spread: Spread) -> list[Array]:
    """For each level and each two cells, the share of units that their periods have in common."""
    if schedule.periods == 1:
        return [np.ones((1, 1))] * len(spread)
    own = (in_common(schedule.periods, level.losses, lasting=level.lasting) for level in spread)
    # A unit that is replaced takes along all the units in it.
    return [_for_cells(schedule, each) for each in accumulate(own, np.multiply)]


def _for_cells(schedule: Schedule, by_period: Array) -> Array:
    return np.tile(by_period, (schedule.parts, schedule.parts))[..., None, :, :]


def _of_one_unit(schedule: Schedule, level: LevelSpread, groups: Indices | slice, observed: Flags) -> Array:
    """The covariance that one unit gives to two cells that both have it."""
    arms, doses = schedule.arms[groups], schedule.doses[groups]
    same_arm = arms[:, :, None] == arms[:, None]
    if level.by_kind:
        variances = side_by_side(level.by_kind)[..., kinds_of(schedule).of_cells[groups]] * observed
    else:
        by_arm = side_by_side(level.variances)
        control, reached = over(by_arm[..., 0], 2), arms > 0 if schedule.growth else doses
        variances = (control + (by_arm[..., arms] - control) * reached) * observed
    # A finite cluster's variance, as the two-stage paper defines it, can leave this one below 0.
    deviations = np.sqrt(abs(variances))
    term = _outer(np.copysign(deviations, variances), deviations)
    if schedule.periods > 1:
        term = term * _for_cells(schedule, level.lag.matrix(schedule.periods))
    if schedule.parts > 1:
        term = term * np.where(same_arm, ONE, over(level.across_arms, 3))

    def with_own_level(varying: Array, correlation: Floats) -> Floats:
        """What a correlation with the lasting part of the unit's own level adds: all of it, if seen once."""
        if not np.any(correlation):
            return ZERO
        stays = schedule.periods > 1 and level.lasting
        lasting = deviations * over(np.sqrt(level.lag.correlation), 2) if stays else deviations
        return over(correlation, 3) * (_outer(lasting, varying) + _outer(varying, lasting))

    if any(map(np.any, level.of_effect)):
        varying = np.sqrt(side_by_side(level.of_effect)[..., arms]) * doses * observed
        term = term + _outer(varying, varying) * same_arm + with_own_level(varying, level.effect_correlation)
    if level.of_slope:
        elapsed = np.tile(schedule.elapsed, schedule.parts)
        varying = np.sqrt(side_by_side(level.of_slope)[..., arms]) * elapsed * observed
        term = term + _outer(varying, varying) + with_own_level(varying, level.slope_correlation)
    return term


def _outer(rows: Array, columns: Array) -> Array:
    return rows[..., None] * columns[..., None, :]


def of_cluster(terms: Array, members: Array) -> Array:
    """V, along groups and two axes of cells."""
    return floats(np.einsum("...pcd,...p->...cd", terms, 1 / members))


def invertible(covariances: Array, observed: Flags) -> Array:
    """With each missing cell made independent, which is the same as deleting it before inverting."""
    if observed.all():
        return covariances
    return np.where(observed[..., None] & observed[..., None, :], covariances, np.eye(observed.shape[-1]))
