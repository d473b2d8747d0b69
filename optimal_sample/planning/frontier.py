"""The efficient frontier: every design whose variance no cheaper design matches.

Each point minimises ``variance + cost / t²`` for some scale ``t``. The solution is
``k = clip(t · cluster_rate)`` and ``m = clip(t · unit_rate / k)``, so cost is piecewise linear in ``t``
and variance in ``1/t``: a budget or a variance is met exactly, with no search. See docs/methods.md.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from ..model.arrays import (
    INFINITY,
    ONE,
    ZERO,
    Floats,
    absolute,
    clip,
    redo_where,
    root_ratio,
    some,
    total,
    where,
)
from ..model.ranges import Range
from ..model.roots import HUGE, find_positive_root, solve_piecewise_linear
from ..model.variance import ArmVariance, optimal_cluster_size
from ..trial.pair import Arm, Arms, Equal, Sizes, effect_variance, largest_design, smallest_design, total_cost

LARGEST_SIZE = np.float64(1e100)
CLIPPED = 1e-13  # A size further than this from its free value is held by a bound.
REACHED = 1 + 1e-9  # A variance within this factor of its aim meets it.
# The variance is flat in a baseline slope at its best, so this leaves an error near 1e-16.
SETTLED_SLOPE = 1e-8


class Aim(NamedTuple):
    """A budget to spend, or a variance to reach."""

    is_budget: bool
    amount: Floats


class Path(NamedTuple):
    """Designs along the frontier. ``ray`` is the design at t = 1 if clusters had no bounds."""

    arms: Arms
    ray: Sizes
    unit_rates: tuple[Floats, Floats]

    def at(self, t: Floats) -> Sizes:
        k0, m0 = sizes_at(t, self.arms[0], self.ray.k0, self.unit_rates[0])
        k1, m1 = sizes_at(t, self.arms[1], self.ray.k1, self.unit_rates[1])
        return Sizes(k0, k1, m0, m1)

    def scale_for(self, aim: Aim) -> Floats:
        knots = []
        for arm, cluster_rate, unit_rate in zip(
            self.arms, (self.ray.k0, self.ray.k1), self.unit_rates, strict=True
        ):
            for k in arm.k:
                knots += [k / cluster_rate, k * arm.m.low / unit_rate, k * arm.m.high / unit_rate]
        if aim.is_budget:
            return solve_piecewise_linear(lambda t: total_cost(self.arms, self.at(t)), knots, aim.amount)
        inverses = [1 / knot for knot in knots]
        return 1 / solve_piecewise_linear(
            lambda inverse: effect_variance(self.arms, self.at(1 / inverse)), inverses, aim.amount
        )


class Frontier:
    """The best design for an aim. Past either end of the frontier, it is the design at that end."""

    def __init__(self, arms: Arms, equal: Equal, ratio: Floats | None = None) -> None:
        """Where ``equal`` ties the clusters, ``ratio`` is k1 / k0."""
        self.ratio = ratio
        if ratio is not None:
            arms = arms[0], _in_batches(arms[1], ratio)
        self.arms, self.equal = _sharing_bounds(arms, equal), equal
        self.path = None if arms[0].variance.lags else _PATHS[equal](self.arms)

    def best(self, aim: Aim) -> Sizes:
        sizes = self._best(aim)
        return sizes if self.ratio is None else sizes._replace(k1=sizes.k1 * self.ratio)

    def _best(self, aim: Aim) -> Sizes:
        if self.path is None:
            return _best_with_lagged_outcome(self.arms, self.equal, aim)
        ray, (control, treatment) = self.path.ray, self.arms
        if aim.is_budget:
            t = aim.amount / total_cost(self.arms, ray)
        else:
            t = effect_variance(self.arms, ray) / aim.amount
        sizes = Sizes(t * ray.k0, t * ray.k1, ray.m0, ray.m1)
        inside = (sizes.k0 >= control.k.low) & (sizes.k0 <= control.k.high)
        inside = inside & (sizes.k1 >= treatment.k.low) & (sizes.k1 <= treatment.k.high)
        is_asked = aim.amount == aim.amount  # A root search passes NaN for scenarios that it has finished.
        bounded = _bounded_with_equal_size if self.equal == "size" else _bounded
        return redo_where(~inside & is_asked, sizes, bounded, self.path, aim)


def sizes_at(t: Floats, arm: Arm, cluster_rate: Floats, unit_rate: Floats) -> tuple[Floats, Floats]:
    k = clip(t * cluster_rate, *arm.k)
    return k, clip(t * unit_rate / k, *arm.m)


def _in_batches(arm: Arm, clusters: Floats) -> Arm:
    """The arm with a batch of clusters counted as one, so that a fixed ratio becomes an equality."""
    return Arm(
        variance=arm.variance.times(1 / clusters),
        cluster_cost=arm.cluster_cost * clusters,
        unit_cost=arm.unit_cost * clusters,
        k=Range(arm.k.low / clusters, arm.k.high / clusters),
        m=arm.m,
    )


def _sharing_bounds(arms: Arms, equal: Equal) -> Arms:
    control, treatment = arms
    if equal in ("clusters", "both"):
        k = control.k.overlap(treatment.k)
        control, treatment = control._replace(k=k), treatment._replace(k=k)
    if equal in ("size", "both"):
        m = control.m.overlap(treatment.m)
        control, treatment = control._replace(m=m), treatment._replace(m=m)
    return control, treatment


def _bounded(path: Path, aim: Aim) -> Sizes:
    return path.at(path.scale_for(aim))


def _best_size(arm: Arm) -> Floats:
    size = optimal_cluster_size(arm.variance.between, arm.variance.within, arm.cluster_cost, arm.unit_cost)
    return clip(size, *arm.m)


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
        return [clip(rate / k, arm.m.low, arm.m.high) for arm, rate in zip(arms, rates, strict=True)]

    def surplus(k_squared: Floats) -> Floats:
        """k² times the gain from dropping a pair of clusters. An arm with a free size adds nothing."""
        k, gain = k_squared**0.5, k_squared * pair.cluster_cost - pair.variance.between
        for arm, rate, m in zip(arms, rates, sizes(k), strict=True):
            held = absolute(rate / k - m) > CLIPPED * m
            gain = gain + where(held, k_squared * arm.unit_cost * m - arm.variance.within / m, ZERO)
        return gain

    knots = [(rate / m) ** 2 for arm, rate in zip(arms, rates, strict=True) for m in arm.m]
    k = solve_piecewise_linear(surplus, knots, 0 * (pair.cluster_cost + pair.variance.between)) ** 0.5
    m0, m1 = sizes(k)
    return Path(arms, Sizes(k, k, m0, m1), rates)


def _path_at_size(arms: Arms, m: Floats) -> Path:
    held = arms[0]._replace(m=Range(m, m)), arms[1]._replace(m=Range(m, m))
    return Path(held, Sizes(_cluster_rate(arms[0], m), _cluster_rate(arms[1], m), m, m), (ONE, ONE))


def _size_excess(arms: Arms, m: Floats, k0: Floats, k1: Floats, t: Floats) -> Floats:
    """The log of a common size over the best common size for these clusters."""
    gain = arms[0].variance.within / k0 + arms[1].variance.within / k1
    price = total(
        where(arm.unit_cost > 0, arm.unit_cost * k, ZERO) for arm, k in zip(arms, (k0, k1), strict=True)
    )
    return np.log(m / (t * root_ratio(gain, price)))


def _equal_size_path(arms: Arms) -> Path:
    m = find_positive_root(
        lambda m: _size_excess(arms, m, _cluster_rate(arms[0], m), _cluster_rate(arms[1], m), ONE),
        _best_size(_merged(arms)),
        arms[0].m.low,
        clip(arms[0].m.high, ONE, LARGEST_SIZE),
    )
    return _path_at_size(arms, m)._replace(arms=arms)


def _size_meeting(arms: Arms, clusters: Sizes, aim: Aim) -> Floats:
    """The common size at which given clusters just meet the aim."""
    k0, k1 = clip(clusters.k0, ONE, HUGE), clip(clusters.k1, ONE, HUGE)
    control, treatment = arms
    if aim.is_budget:
        spare = aim.amount - total_cost(arms, Sizes(k0, k1, ZERO, ZERO))
        m = where(spare > 0, spare / (control.unit_cost * k0 + treatment.unit_cost * k1), ZERO)
    else:
        spare = aim.amount - effect_variance(arms, Sizes(k0, k1, INFINITY, INFINITY))
        m = where(
            spare > 0, (control.variance.within / k0 + treatment.variance.within / k1) / spare, INFINITY
        )
    return clip(m, control.m.low, clip(control.m.high, ONE, LARGEST_SIZE))


def _bounded_with_equal_size(unbounded: Path, aim: Aim) -> Sizes:
    arms = unbounded.arms
    fewest, most = smallest_design(arms), largest_design(arms)

    def excess(m: Floats) -> Floats:
        path = _path_at_size(arms, m)
        # Outside this range no cluster count moves; clipping keeps the function continuous at its ends.
        first = np.minimum(fewest.k0 / path.ray.k0, fewest.k1 / path.ray.k1)
        last = np.maximum(most.k0 / path.ray.k0, most.k1 / path.ray.k1)
        t = clip(path.scale_for(aim), np.maximum(first, 1 / HUGE), last)
        sizes = path.at(t)
        return _size_excess(arms, m, sizes.k0, sizes.k1, t)

    low, high = _size_meeting(arms, most, aim), _size_meeting(arms, fewest, aim)
    m = find_positive_root(excess, where(unbounded.ray.m0 > 0, unbounded.ray.m0, low), low, high)
    return _bounded(_path_at_size(arms, m), aim)


_PATHS: dict[Equal, Callable[[Arms], Path]] = {
    None: _free_path,
    "both": _balanced_path,
    "clusters": _equal_clusters_path,
    "size": _equal_size_path,
}


def _best_with_lagged_outcome(arms: Arms, equal: Equal, aim: Aim) -> Sizes:
    """A lagged outcome's variance is the least over baseline slopes; a fixed slope is the plain problem.

    The problem is not convex: small clusters that lean on the unit autocorrelation and large ones that
    lean on the cluster's can both be local optima. So each arm starts from both ends.
    """
    starts = product(arms[0].variance.lags or (), arms[1].variance.lags or ())
    best, *others = (_settle_slopes(arms, equal, aim, slopes) for slopes in starts)
    for sizes in others:
        better = _shortfall(arms, sizes, aim) < _shortfall(arms, best, aim)
        best = Sizes._make(where(better, new, old) for new, old in zip(sizes, best, strict=True))
    return best


def _settle_slopes(arms: Arms, equal: Equal, aim: Aim, slopes: tuple[Floats, ...]) -> Sizes:
    """Alternate between the best design for the slopes and the best slopes for the design."""
    for _ in range(500):
        control, treatment = (
            arm._replace(variance=arm.variance.less_baseline(slope))
            for arm, slope in zip(arms, slopes, strict=True)
        )
        sizes = Frontier((control, treatment), equal).best(aim)
        previous = slopes
        slopes = arms[0].variance.autocorrelation(sizes.m0), arms[1].variance.autocorrelation(sizes.m1)
        if not some(absolute(slopes[0] - previous[0]) + absolute(slopes[1] - previous[1]) > SETTLED_SLOPE):
            break
    return sizes


def _shortfall(arms: Arms, sizes: Sizes, aim: Aim) -> Floats:
    variance = effect_variance(arms, sizes)
    if aim.is_budget:
        return variance
    # Any design that reaches the variance comes before all that do not.
    return where(variance <= aim.amount * REACHED, total_cost(arms, sizes), HUGE * HUGE * variance)
