"""The trials whose best fractional design needs no search, and so can be found for many scenarios at once."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ..model.arrays import ONE, Floats, clip, in_blocks, smaller, some, where
from ..model.ranges import Range
from ..model.roots import find_positive_root
from ..model.status import Statuses
from ..trial import costs
from ..trial.assessment import power_margins
from ..trial.formulas import as_design, is_nested, nested_claim, nested_prices
from ..trial.layout import Point
from ..trial.nested import Allocation, Claim, Prices
from ..trial.pair import is_pair, pair_of
from ..trial.power import assess_all
from ..trial.trial import Trial
from . import pair_optimum, refusals
from .allocation import Limits, allocate, is_endless, reject_endless, starting_allocation
from .counts import needed_count, reject_unreachable
from .pair_optimum import Step
from .question import Goal
from .space import Space

LEAST_COUNT, USUAL_COUNT, LARGEST_COUNT = np.float64(1e-9), np.float64(30), np.float64(1e100)


class Optimum(NamedTuple):
    """It may break the space's limits. One that is not ``exact`` is only a good place to start a search."""

    design: Point
    exact: bool
    steps: tuple[Step, ...] = ()


def optimum(trial: Trial, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum | None:
    """The design with the least variance for its cost, where a formula gives it."""
    if is_nested(trial):
        return _of_nested(trial, space, goal, effect, statuses)
    refusals.free_growth(trial, space, statuses)
    if is_pair(trial):
        return _of_pair(trial, space, goal, effect, statuses)
    refusals.no_difference(trial, effect, statuses)
    if len(trial.schedules) == 1 and space.leaves_only_scale:
        return Optimum(_scaled(trial, space, goal, effect), exact=True)
    return None


def _scaled(trial: Trial, space: Space, goal: Goal, effect: Floats) -> Point:
    """The sizes are fixed, and the counts are in fixed proportions."""
    counts, *sizes = space.coordinates
    fixed, (low, high) = [space.range_of(each).low for each in sizes], space.range_of(counts)

    def design(count: Floats) -> Point:
        return space.spread([count, *fixed])

    if goal.budget is not None:
        return design(clip(goal.budget / costs.cost(trial, design(ONE)), low, high))

    def spare(count: Floats) -> Floats:
        return reduce(smaller, power_margins(assess_all(trial, design(count), effect), goal.powers))

    ends = clip(low, LEAST_COUNT, high), clip(high, low, LARGEST_COUNT)
    return design(find_positive_root(spare, USUAL_COUNT, *ends))


def _of_pair(trial: Trial, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
    pair, sharing, steps = pair_of(trial, effect), pair_optimum.sharing_among(space.ties), list[Step]()
    k0, k1, m0, m1, *_ = *space.ranges, Range(ONE, ONE), Range(ONE, ONE)
    arms = pair.arms[0]._replace(k=k0, m=m0), pair.arms[1]._replace(k=k1, m=m1)
    if goal.budget is None:
        refusals.too_small(pair.difference, effect, statuses)
        problem = pair._replace(arms=arms), sharing, goal.powers[0]
        sizes = in_blocks(pair_optimum.cheapest_for_power, *problem, None if statuses.shape else steps)
    else:
        sizes = in_blocks(pair_optimum.best_for_budget, arms, sharing, goal.budget)
    # A pooled test's critical value moves with the allocation, so least variance can cost a fifth too much.
    exact = pair.pooled_rates is None or goal.precision or space.choices <= 1
    return Optimum(sizes[: len(space.ranges)], exact, tuple(steps))


def nested_limits(trial: Trial, space: Space) -> tuple[Limits, list[str]]:
    """The space in the terms of `allocate`, with its sizes' names."""
    arms = (1, 2) if trial.randomized else (0, 1)
    both = next(each for each in space.named if each.members == arms and each.variable.role != "total")
    shares = [Range(tie.proportions[1], tie.proportions[1]) for tie in space.ties]
    share = (shares or [limit.ends for limit in space.limits if limit.among])[0]
    below = range(len(space.ranges) - 1, arms[-1], -1)
    sizes, names = [space.ranges[each] for each in below], [space.variables[each].name for each in below]
    if trial.randomized:
        return Limits((*sizes, both.ends), share, space.ranges[0]), [*names, both.variable.name]
    return Limits(tuple(sizes), share, both.ends), names


def _of_nested(trial: Trial, space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
    claims, prices = [nested_claim(trial, effect)], nested_prices(trial)
    if goal.budget is None:
        claims += [nested_claim(each, each.effects[0]) for each in trial.others]
    limits, names = nested_limits(trial, space)
    estimates = [each for claim in claims for each in claim.estimates]
    count_is_all = all(np.all(low == high) for low, high in (*limits.sizes, limits.share))
    exact = len(estimates) == 1 or count_is_all
    if count_is_all:
        allocation = Allocation(tuple(ends.low for ends in limits.sizes), limits.share.low)
    elif exact:
        allocation = in_blocks(allocate, estimates[0].weights, prices, limits)
    else:
        allocation = starting_allocation(claims, prices, limits)
    # Bounds on the count or on totals, or the degrees of freedom, can stop what would grow without end.
    nothing_stops_growth = exact and not (goal.provisional or space.totals or some(limits.top_units.low > 1))
    if nothing_stops_growth and not count_is_all:
        reject_endless(allocation, statuses, names, "share")
    count = _count(claims, prices, goal, allocation, statuses)
    design = as_design(trial, count, allocation)
    if nothing_stops_growth:
        refusals.too_few_clusters(trial, design, count < 1, statuses)
    elif exact and not count_is_all and some(endless := is_endless(allocation)):
        # So small a count is out of bounds, which sends those scenarios to the search.
        start = as_design(trial, LEAST_COUNT, starting_allocation(claims, prices, limits))
        design = tuple(where(endless, new, old) for new, old in zip(start, design, strict=True))
    return Optimum(design, exact)


def _count(
    claims: list[Claim], prices: Prices, goal: Goal, allocation: Allocation, statuses: Statuses
) -> Floats:
    if goal.budget is not None:
        return goal.budget / prices.per_top_unit(allocation)
    count: Floats = ONE
    for claim, power in zip(claims, goal.powers, strict=True):
        count = np.maximum(count, in_blocks(needed_count, claim, power, allocation))
    reject_unreachable(count, statuses)
    return count
