"""The efficient frontier: every design whose variance no cheaper design matches.

Each point minimises ``variance + cost / t²`` for some scale ``t``. The solution is
``k = clip(t · cluster_rate)`` and ``m = clip(t · unit_rate / k)``, so cost is piecewise linear in ``t``
and variance in ``1/t``: a budget or a variance is met exactly, with no search. See docs/methods.md.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..model.arrays import INFINITY, ONE, ZERO, Floats, clip, every, redo_where, root_ratio, where
from ..model.roots import HUGE, find_positive_root, solve_piecewise_linear
from ..model.variance import ArmVariance, optimal_cluster_size
from .trial import Arm, Arms, Equal, Sizes, effect_variance, largest_design, smallest_design, total_cost

LARGEST_SIZE = np.float64(1e100)


class Limit(NamedTuple):
    """A budget to spend, or a variance to reach."""

    is_budget: bool
    amount: Floats


class Path(NamedTuple):
    """Designs along the frontier. ``ray`` is the design at t = 1 if clusters had no bounds."""

    arms: Arms
    ray: Sizes
    unit_rates: tuple[Floats, Floats]

    def at(self, t: Floats) -> Sizes:
        (control, treatment), (rate0, rate1) = self.arms, self.unit_rates
        k0 = clip(t * self.ray.k0, control.k_low, control.k_high)
        k1 = clip(t * self.ray.k1, treatment.k_low, treatment.k_high)
        m0 = clip(t * rate0 / k0, control.m_low, control.m_high)
        return Sizes(k0, k1, m0, clip(t * rate1 / k1, treatment.m_low, treatment.m_high))

    def scale_for(self, limit: Limit) -> Floats:
        knots = []
        for arm, cluster_rate, unit_rate in zip(self.arms, self.ray[:2], self.unit_rates, strict=True):
            for k in (arm.k_low, arm.k_high):
                knots += [k / cluster_rate, k * arm.m_low / unit_rate, k * arm.m_high / unit_rate]
        if limit.is_budget:
            return solve_piecewise_linear(lambda t: total_cost(self.arms, self.at(t)), knots, limit.amount)
        inverses = [1 / knot for knot in knots]
        return 1 / solve_piecewise_linear(
            lambda inverse: effect_variance(self.arms, self.at(1 / inverse)), inverses, limit.amount
        )


class Frontier:
    """The best design for a limit. Past either end of the frontier, it is the design at that end."""

    def __init__(self, arms: Arms, equal: Equal) -> None:
        self.arms, self.equal = arms, equal
        self.path = None if arms[0].variance.r_cluster is not None else _PATHS[equal](arms)

    def best(self, limit: Limit) -> Sizes:
        if self.path is None:
            return _best_with_lagged_outcome(self.arms, self.equal, limit)
        ray, (control, treatment) = self.path.ray, self.arms
        if limit.is_budget:
            t = limit.amount / total_cost(self.arms, ray)
        else:
            t = effect_variance(self.arms, ray) / limit.amount
        sizes = Sizes(t * ray.k0, t * ray.k1, ray.m0, ray.m1)
        inside = (sizes.k0 >= control.k_low) & (sizes.k0 <= control.k_high)
        inside = inside & (sizes.k1 >= treatment.k_low) & (sizes.k1 <= treatment.k_high)
        bounded = _bounded_with_equal_size if self.equal == "size" else _bounded
        return redo_where(~inside & (limit.amount == limit.amount), sizes, bounded, self.path, limit)


def _bounded(path: Path, limit: Limit) -> Sizes:
    return path.at(path.scale_for(limit))


def _best_size(arm: Arm) -> Floats:
    size = optimal_cluster_size(arm.variance.between, arm.variance.within, arm.cluster_cost, arm.unit_cost)
    return clip(size, arm.m_low, arm.m_high)


def _cluster_rate(arm: Arm, m: Floats) -> Floats:
    """Clusters in proportion to the root of their variance over their cost (2023 paper, §3.1)."""
    return root_ratio(arm.variance.of_cluster_mean(m), arm.cost(ONE, m))


def _unit_rate(arm: Arm) -> Floats:
    return root_ratio(arm.variance.within, arm.unit_cost)


def _merged(arms: Arms) -> Arm:
    """One cluster from each arm, as a single unit of the design."""
    control, treatment = arms
    return control._replace(
        variance=ArmVariance(
            control.variance.between + treatment.variance.between,
            control.variance.within + treatment.variance.within,
        ),
        cluster_cost=control.cluster_cost + treatment.cluster_cost,
        unit_cost=control.unit_cost + treatment.unit_cost,
    )


def _free_path(arms: Arms) -> Path:
    m0, m1 = _best_size(arms[0]), _best_size(arms[1])
    ray = Sizes(_cluster_rate(arms[0], m0), _cluster_rate(arms[1], m1), m0, m1)
    return Path(arms, ray, (_unit_rate(arms[0]), _unit_rate(arms[1])))


def _balanced_path(arms: Arms) -> Path:
    pair = _merged(arms)
    m = _best_size(pair)
    k, unit_rate = _cluster_rate(pair, m), _unit_rate(pair)
    return Path(arms, Sizes(k, k, m, m), (unit_rate, unit_rate))


def _equal_clusters_path(arms: Arms) -> Path:
    pair, rates = _merged(arms), (_unit_rate(arms[0]), _unit_rate(arms[1]))

    def sizes(k: Floats) -> list[Floats]:
        return [clip(rate / k, arm.m_low, arm.m_high) for arm, rate in zip(arms, rates, strict=True)]

    def surplus(k_squared: Floats) -> Floats:
        """k² times the gain from dropping a pair of clusters. An arm with a free size adds nothing."""
        k, total = k_squared**0.5, k_squared * pair.cluster_cost - pair.variance.between
        for arm, rate, m in zip(arms, rates, sizes(k), strict=True):
            held = abs(rate / k - m) > 1e-13 * m
            total = total + where(held, k_squared * arm.unit_cost * m - arm.variance.within / m, ZERO)
        return total

    knots = [(rate / m) ** 2 for arm, rate in zip(arms, rates, strict=True) for m in (arm.m_low, arm.m_high)]
    k = solve_piecewise_linear(surplus, knots, 0 * (pair.cluster_cost + pair.variance.between)) ** 0.5
    return Path(arms, Sizes(k, k, *sizes(k)), rates)


def _path_at_size(arms: Arms, m: Floats) -> Path:
    held = arms[0]._replace(m_low=m, m_high=m), arms[1]._replace(m_low=m, m_high=m)
    return Path(held, Sizes(_cluster_rate(arms[0], m), _cluster_rate(arms[1], m), m, m), (ONE, ONE))


def _size_excess(arms: Arms, m: Floats, k0: Floats, k1: Floats, t: Floats) -> Floats:
    """The log of a common size over the best common size for these clusters."""
    gain = arms[0].variance.within / k0 + arms[1].variance.within / k1
    price = sum(
        where(arm.unit_cost > 0, arm.unit_cost * k, ZERO) for arm, k in zip(arms, (k0, k1), strict=True)
    )
    return np.log(m / (t * root_ratio(gain, price)))


def _equal_size_path(arms: Arms) -> Path:
    m = find_positive_root(
        lambda m: _size_excess(arms, m, _cluster_rate(arms[0], m), _cluster_rate(arms[1], m), ONE),
        _best_size(_merged(arms)),
        arms[0].m_low,
        clip(arms[0].m_high, ONE, LARGEST_SIZE),
    )
    return _path_at_size(arms, m)._replace(arms=arms)


def _size_meeting(arms: Arms, clusters: Sizes, limit: Limit) -> Floats:
    """The common size at which given clusters just meet the limit."""
    k0, k1 = clip(clusters.k0, ONE, HUGE), clip(clusters.k1, ONE, HUGE)
    control, treatment = arms
    if limit.is_budget:
        spare = limit.amount - total_cost(arms, Sizes(k0, k1, ZERO, ZERO))
        m = where(spare > 0, spare / (control.unit_cost * k0 + treatment.unit_cost * k1), ZERO)
    else:
        spare = limit.amount - effect_variance(arms, Sizes(k0, k1, INFINITY, INFINITY))
        m = where(
            spare > 0, (control.variance.within / k0 + treatment.variance.within / k1) / spare, INFINITY
        )
    return clip(m, control.m_low, clip(control.m_high, ONE, LARGEST_SIZE))


def _bounded_with_equal_size(unbounded: Path, limit: Limit) -> Sizes:
    arms = unbounded.arms
    fewest, most = smallest_design(arms), largest_design(arms)

    def excess(m: Floats) -> Floats:
        path = _path_at_size(arms, m)
        # Outside this range no cluster count moves; clipping keeps the function continuous at its ends.
        first = np.minimum(fewest.k0 / path.ray.k0, fewest.k1 / path.ray.k1)
        last = np.maximum(most.k0 / path.ray.k0, most.k1 / path.ray.k1)
        t = clip(path.scale_for(limit), np.maximum(first, 1 / HUGE), last)
        return _size_excess(arms, m, *path.at(t)[:2], t)

    low, high = _size_meeting(arms, most, limit), _size_meeting(arms, fewest, limit)
    m = find_positive_root(excess, where(unbounded.ray.m0 > 0, unbounded.ray.m0, low), low, high)
    return _bounded(_path_at_size(arms, m), limit)


_PATHS = {
    None: _free_path,
    "both": _balanced_path,
    "clusters": _equal_clusters_path,
    "size": _equal_size_path,
}


def _best_with_lagged_outcome(arms: Arms, equal: Equal, limit: Limit) -> Sizes:
    """A lagged outcome's variance is the least over baseline slopes; a fixed slope is the plain problem.

    The problem is not convex: small clusters that lean on the unit autocorrelation and large ones that
    lean on the cluster's can both be local optima. So each arm starts from both ends.
    """
    ends = [(arm.variance.r_cluster, arm.variance.r_unit) for arm in arms]
    first, *others = (_settle_slopes(arms, equal, limit, slopes) for slopes in product(*ends))
    best = first
    for sizes in others:
        better = _shortfall(arms, sizes, limit) < _shortfall(arms, best, limit)
        best = Sizes(*(where(better, new, old) for new, old in zip(sizes, best, strict=True)))
    return best


def _settle_slopes(arms: Arms, equal: Equal, limit: Limit, slopes: tuple[Floats, ...]) -> Sizes:
    """Alternate between the best design for the slopes and the best slopes for the design."""
    for _ in range(500):
        control, treatment = (
            arm._replace(variance=arm.variance.less_baseline(slope))
            for arm, slope in zip(arms, slopes, strict=True)
        )
        sizes = Frontier((control, treatment), equal).best(limit)
        previous, slopes = (
            slopes,
            tuple(arm.variance.autocorrelation(m) for arm, m in zip(arms, sizes[2:], strict=True)),
        )
        # The variance is flat in the slope at its best, so this leaves an error near 1e-16.
        if every(~(abs(slopes[0] - previous[0]) + abs(slopes[1] - previous[1]) > 1e-8)):
            break
    return sizes


def _shortfall(arms: Arms, sizes: Sizes, limit: Limit) -> Floats:
    variance = effect_variance(arms, sizes)
    if limit.is_budget:
        return variance
    return where(variance <= limit.amount * (1 + 1e-9), total_cost(arms, sizes), HUGE * HUGE * variance)
