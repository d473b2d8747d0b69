"""The square-root rule in closed form: the nested allocation with the least variance for its cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import ONE, ZERO, Floats, Mask, absolute, clip, every, some, where
from ..model.ranges import Range
from ..model.roots import find_root
from ..model.status import Statuses
from ..model.variance import optimal_cluster_size
from ..trial.nested import (
    Allocation,
    Claim,
    PerLevel,
    Prices,
    Weights,
    blend,
    mean_per_top_unit,
    total_per_top_unit,
)

LARGEST_SIZE, LEAST_SHARE = np.float64(1e30), np.float64(1e-12)
ENDLESS_SIZE, ENDLESS_BALANCE = 1e20, 1e-7  # Past these, only the limits above hold an allocation.
MODEST_SIZE = np.float64(1000)
SETTLED = 1e-14


class Limits(NamedTuple):
    sizes: tuple[Range, ...]
    share: Range
    top_units: Range


def allocate(weights: Weights, prices: Prices, limits: Limits, tilt: Floats = ONE) -> Allocation:
    """Minimise variance × cost. ``tilt`` scales the variance's pull on the share, and is 1 at the optimum."""
    ranges = [Range(low, clip(high, low, LARGEST_SIZE)) for low, high in limits.sizes]

    def at_share(share: Floats) -> Allocation:
        return Allocation(best_sizes(weights.at_share(share), prices.at_share(share), ranges), share)

    low, high = (clip(end, LEAST_SHARE, 1 - LEAST_SHARE) for end in limits.share)
    if every(low == high):
        return at_share(low)
    extra_prices = [t - c for c, t in zip(prices.control, prices.treatment, strict=True)]

    def excess_share(logit: Floats) -> Floats:
        """The slope of log(variance × cost) in the share, rescaled to be nearly linear."""
        share = 1 / (1 + np.exp(-logit))
        variances, costs, balance = weights.at_share(share), prices.at_share(share), share * (1 - share)
        sizes = best_sizes(variances, costs, ranges)
        split_part = mean_per_top_unit(weights.split, sizes) / balance / mean_per_top_unit(variances, sizes)
        cost_slope = total_per_top_unit(extra_prices, sizes) / total_per_top_unit(costs, sizes)
        excess: Floats = 2 * share - 1 + balance * cost_slope / (tilt * split_part)
        return excess

    logit_low, logit_high = np.log(low / (1 - low)), np.log(high / (1 - high))
    # The square-root rule, at the sizes that suit equal arms, is exact with one level and close with more.
    even = at_share(ONE / 2).sizes
    ratio = total_per_top_unit(prices.control, even) / total_per_top_unit(prices.treatment, even)
    start = np.log(where((ratio > 1e-6) & (ratio < 1e6), ratio, ONE)) / 2
    logit = find_root(excess_share, start, logit_low, logit_high, slope=ONE / 2, tolerance=1e-13)
    return at_share(
        where(logit <= logit_low, low, where(logit >= logit_high, high, 1 / (1 + np.exp(-logit))))
    )


def best_sizes(variances: Sequence[Floats], costs: Sequence[Floats], ranges: Sequence[Range]) -> PerLevel:
    """Each size follows the two-level rule, once levels joined by a size held at a bound are pooled."""
    levels = range(len(ranges))
    free = [optimal_cluster_size(variances[i + 1], variances[i], costs[i + 1], costs[i]) for i in levels]
    sizes = [clip(size, *limits) for size, limits in zip(free, ranges, strict=True)]
    if len(sizes) < 2:
        return tuple(sizes)
    held = [size != wanted for size, wanted in zip(sizes, free, strict=True)]
    unsettled = any(map(some, held))
    for _ in range(10 * len(sizes)):
        if not unsettled:
            break
        unsettled = False
        for level in levels:
            within, unit_cost, between, cluster_cost = variances[0], costs[0], variances[-1], costs[-1]
            for i in levels[:level]:
                within = variances[i + 1] + where(held[i], within / sizes[i], ZERO)
                unit_cost = costs[i + 1] + where(held[i], unit_cost * sizes[i], ZERO)
            for i in levels[:level:-1]:
                between = variances[i] + where(held[i], between * sizes[i], ZERO)
                cluster_cost = costs[i] + where(held[i], cluster_cost / sizes[i], ZERO)
            wanted = optimal_cluster_size(between, within, cluster_cost, unit_cost)
            size = clip(wanted, *ranges[level])
            unsettled |= some(
                (absolute(size - sizes[level]) > SETTLED * size) | (held[level] != (size != wanted))
            )
            sizes[level], held[level] = size, size != wanted
    return tuple(sizes)


def reject_endless(
    allocation: Allocation, statuses: Statuses, size_names: Sequence[str], share_name: str
) -> None:
    for name, size in zip(size_names, allocation.sizes, strict=False):
        reason = (
            f"{name} has no best value: its level is free, or the level above has no variance. Fix or "
            "bound it."
        )
        statuses.fail(size >= ENDLESS_SIZE, reason.format)
    reason = f"{share_name} has no best value, because an arm is free. Fix or bound {share_name}."
    statuses.fail(_lopsided(allocation.share), reason.format)


def is_endless(allocation: Allocation) -> Mask:
    endless = _lopsided(allocation.share)
    for size in allocation.sizes:
        endless = endless | (size >= ENDLESS_SIZE)
    return endless


def _lopsided(share: Floats) -> Mask:
    return ~(share * (1 - share) > ENDLESS_BALANCE)


def starting_allocation(claims: Sequence[Claim], prices: Prices, limits: Limits) -> Allocation:
    """Where a search starts: the least sum of the estimates' relative variances, at modest sizes."""
    estimates = [estimate for claim in claims for estimate in claim.estimates]
    weights = blend([e.weights for e in estimates], [1 / (e.effect**2 + 1e-30) for e in estimates])
    modest = tuple(Range(low, clip(MODEST_SIZE, low, high)) for low, high in limits.sizes)
    return allocate(weights, prices, limits._replace(sizes=modest))
