"""What a design costs, and how many measurements it takes."""

from itertools import pairwise

import numpy as np

from ..model.arrays import ZERO, Array, Floats, floats, side_by_side, total
from ..model.costs import arm_cost
from .layout import Point
from .pair import is_pair, prices_of, sizes_of
from .trial import Trial


def prices(trial: Trial) -> Array:
    """Along groups and pools, after any axes of scenarios: what one unit costs, under one schedule."""
    nesting, by_pool = trial.nesting, []
    if not trial.priced:
        return nesting.measurements
    for index, pool in enumerate(nesting.pools):
        level, price = trial.levels[pool.level], np.zeros(trial.groups)
        if trial.pays_dearest:
            price = price + _at_dearest(trial, index)
        else:
            if level.cost:
                price = side_by_side(level.cost) @ nesting.last_arm[:, index].T
            if level.period_cost:
                price = price + side_by_side(level.period_cost) @ nesting.periods_under[:, index].T
        by_pool.append(price)
    return side_by_side(by_pool)


def _at_dearest(trial: Trial, index: int) -> Floats:
    """Along groups: the price of a pool's unit, which pays for the dearest arm that it is observed under."""
    nesting, schedule = trial.nesting, trial.schedule
    level, price = trial.levels[nesting.pools[index].level], ZERO
    sizes = nesting.observed_in[:, index] * (schedule.sizes if nesting.is_measured[index] else 1)
    if level.cost:
        in_cells = side_by_side(level.cost)[..., schedule.arms]
        # A cohort's smaller rounds are taken from its larger ones, so its units fall into layers.
        for smaller, size in pairwise(np.union1d(sizes, [0])):
            price = price + (size - smaller) * (in_cells * (sizes >= size)).max(-1)
    if level.period_cost:
        in_cells = side_by_side(level.period_cost)[..., schedule.arms] * sizes
        price = price + in_cells.reshape(*in_cells.shape[:-1], schedule.parts, -1).max(-2).sum(-1)
    return price


def spending(trial: Trial, design: Point) -> Array:
    """Along groups and pools, for a trial with one schedule."""
    return trial.nesting.laid_out(design).totals * prices(trial)


def cost(trial: Trial, design: Point) -> Floats:
    if is_pair(trial):
        (f, v), (k0, k1, m0, m1) = prices_of(trial), sizes_of(design)
        return arm_cost(k0, m0, f[0], v[0]) + arm_cost(k1, m1, f[1], v[1])
    return total(spending(*each).sum((-2, -1)) for each in trial.by_option(design))


def units(trial: Trial, design: Point) -> Floats:
    """The measurements in all."""
    return total(
        floats(option.nesting.laid_out(own).totals * option.nesting.measurements).sum((-2, -1))
        for option, own in trial.by_option(design)
    )
