"""The information on how a subgroup's effect differs, on average over who is in it. See docs/methods.md.

Contrasts among the units of one pool, within the unit that holds them, are independent of all others. With V
and X the covariances of one such unit's cell means, for the outcome and for membership, each contrast has the
information Z′(V⁻¹ ∘ X)Z.
"""

from dataclasses import replace

import numpy as np

from ..model.arrays import ONE, ZERO, Array, Flags, Indices, floats, over, side_by_side, total
from .covariance import Lag, LevelSpread, Spread, invertible, terms
from .layout import Nesting, nesting_of
from .losses import retained
from .trial import Trial


def nesting_for(trial: Trial) -> Nesting:
    """Its regressors are those that membership multiplies."""
    assert trial.subgroup
    schedule = trial.schedule
    if trial.subgroup.by_period:
        schedule = replace(schedule, trend="periods")
    elif not schedule.growth:  # Under growth, the subgroup needs a course of its own.
        schedule = replace(schedule, trend="none")
    return nesting_of(schedule, len(trial.levels), trial.randomized, trial.own_sizes)


def membership(trial: Trial, spread: Spread) -> Spread:
    """How being in the subgroup varies, level by level. A unit that stays keeps its membership."""
    subgroup, arms = trial.subgroup, len(trial.arms)
    assert subgroup
    shares = *subgroup.iccs, 1 - total(subgroup.iccs)
    lags = *[subgroup.autocorrelation] * len(subgroup.iccs), ONE
    return tuple(
        LevelSpread(
            (subgroup.share * (1 - subgroup.share) * share,) * arms,
            (ZERO,) * arms,
            Lag(lag, decays=False),
            lasting=level.lasting,
            losses=level.losses,
        )
        for level, share, lag in zip(spread, shares, lags, strict=True)
    )


def information_by_pool(
    nesting: Nesting, spreads: tuple[Spread, Spread], members: Array, groups: Indices | slice, seen: Flags
) -> Array:
    """Along groups, pools and two axes of parameters, for one cluster. ``spreads`` are V's and X's."""
    members = members * _shares_left(nesting, spreads[0], groups)
    schedule = replace(nesting.schedule, period_sizes=None)  # The members have their mean.
    even = nesting_of(schedule, nesting.levels, nesting.randomized, nesting.own_sizes)
    of_outcome, of_membership = (
        terms(even, _as_planned(each), groups) / members[..., None, None] for each in spreads
    )
    found, held = [], _held(nesting)
    for index, pool in enumerate(nesting.pools):
        cells = nesting.observed_in[groups, index] & seen
        outcomes, membership = (each[..., held[index], :, :].sum(-3) for each in (of_outcome, of_membership))
        regressors = nesting.schedule.regressors[groups] * cells[..., None]
        of_one = regressors.mT @ (np.linalg.inv(invertible(outcomes, cells)) * membership) @ regressors
        contrasts = members[..., index] - (0 if pool.parent is None else members[..., pool.parent])
        found.append(of_one * over(np.maximum(contrasts, 0), 2))
    return np.stack(np.broadcast_arrays(*found), axis=-3)


def _as_planned(spread: Spread) -> Spread:
    """Unequal sizes hardly matter to a contrast within clusters, and lost units are counted apart."""
    return tuple(each._replace(losses=each.losses._replace(retained=(), size_cv=ZERO)) for each in spread)


def _shares_left(nesting: Nesting, spread: Spread, groups: Indices | slice) -> Array:
    """Along groups and pools: the units that are observed for each one planned, in an average cell."""
    left: list[Array] = []
    for index, pool in enumerate(nesting.pools):
        if pool.parent is None:
            left.append(np.ones(1))
            continue
        cells = nesting.observed_in[groups, index]
        kept = retained(nesting.schedule, spread[pool.level].losses, groups)
        left.append(left[pool.parent] * (kept * cells).sum(-1) / cells.sum(-1))
    mean_size = np.mean(nesting.schedule.period_sizes or 1)
    return floats(side_by_side(left) * np.where(nesting.is_measured, mean_size, 1))


def _held(nesting: Nesting) -> Flags:
    """For each two pools, whether the first is the second or holds it."""
    held = np.eye(len(nesting.pools), dtype=bool)
    for index, pool in enumerate(nesting.pools):
        if pool.parent is not None:
            held[:, index] |= held[:, pool.parent]
    return held
