"""From a checked request to the count, allocation and effect that answer it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import INFINITY, ONE, Floats, Shape, in_blocks, map_arrays, where
from ..model.errors import InvalidInputError
from ..model.roots import find_positive_root
from ..model.status import Statuses
from ..model.whole_goals import Goal, smallest_effects
from . import numeric
from .allocation import allocate, reject_endless
from .counts import needed_count, probit, reject_unreachable
from .hypotheses import Mediation
from .nested import Allocation, Claim, Prices
from .request import ONE_AT_A_TIME_LIMIT, Request
from .whole import WholeNested


class Solution(NamedTuple):
    top_units: Floats
    allocation: Allocation
    gap: Floats | None = None
    runners_up: tuple[tuple[Floats, Allocation], ...] = ()


def best_design(request: Request, statuses: Statuses) -> Solution:
    if request.question == "evaluate":
        return Solution(request.design.count, Allocation(request.design.sizes, request.design.share))
    if request.whole:
        return _whole(request, statuses)
    if request.question == "sample_size":
        allocation = Allocation(request.design.sizes, request.design.share)
        return Solution(_count_for_targets(request, allocation, statuses), allocation)
    if request.question != "min_effect":
        return _fractional(request, request.claims(), statuses)
    # The best allocation can depend on the effect, which depends on the allocation in turn.
    effect, target = ONE / 4, request.targets[0]
    for _ in range(30):
        solution = _fractional(request, request.claims(effect), statuses)
        previous, effect = effect, detectable_effect(request, target, solution.top_units, solution.allocation)
        effect = where(effect < INFINITY, effect, 2 * previous)
        if not np.any(abs(effect / previous - 1) > 1e-7):
            break
    return solution


def detectable_effect(request: Request, power: Floats, count: Floats, allocation: Allocation) -> Floats:
    """For mediation, the smallest ``a``; infinite where the other path alone is too weak."""
    if not isinstance(request.hypotheses[0], Mediation):
        return request.claims(ONE)[0].estimates[0].detectable(power, count, allocation)
    return smallest_value(lambda a: request.claims(a)[0], power, count, allocation, 1e-12 * ONE, 1e6 * ONE)


def smallest_value(
    claim_at: Callable[[Floats], Claim],
    power: Floats,
    count: Floats,
    allocation: Allocation,
    low: Floats,
    high: Floats,
) -> Floats:
    """The least value of a parameter that gives a claim its power, or infinity."""
    goal = probit(power)
    value = find_positive_root(
        lambda x: probit(claim_at(x).power(count, allocation)) - goal, ONE / 4, low, high
    )
    return where(value < high, value, INFINITY)


def _count_for_targets(request: Request, allocation: Allocation, statuses: Statuses) -> Floats:
    count = ONE
    for claim, target in zip(request.claims(), request.targets, strict=True):
        count = np.maximum(count, in_blocks(needed_count, request.shape, claim, target, allocation))
    reject_unreachable(count, statuses)
    return count


def _fractional(request: Request, claims: tuple[Claim, ...], statuses: Statuses) -> Solution:
    prices, limits = request.prices, request.limits
    estimates = [estimate for claim in claims for estimate in claim.estimates]
    count, allocation = ONE, Allocation((ONE,) * len(limits.sizes), ONE / 2)
    redo: Any = np.True_
    if len(estimates) == 1 and not request.weigh_df:
        allocation = in_blocks(allocate, request.shape, estimates[0].weights, prices, limits)
        if np.all(limits.count[0] <= 1):  # A least count stops the sizes from growing without end.
            reject_endless(allocation, statuses, request.size_names, "share")
        if request.budget is None:
            count = _count_for_targets(request, allocation, statuses)
        else:
            count = request.budget / prices.per_top_unit(allocation)
        redo = ((count < limits.count[0]) & (limits.count[0] > 1)) | (count > limits.count[1])
    redo = np.broadcast_to(redo, request.shape)
    if not redo.any():
        return Solution(count, allocation)
    if redo.sum() > ONE_AT_A_TIME_LIMIT:
        raise InvalidInputError(
            f"This question is solved one scenario at a time: at most {ONE_AT_A_TIME_LIMIT:,}."
        )

    def optimise(index: Shape) -> Any:
        if not redo[index]:
            return None
        own = _scenario((claims, request.targets, request.budget, prices, limits), request.shape, index)
        if request.budget is None:
            return numeric.cheapest(own[0], own[1], *own[3:])
        return numeric.most_powerful(own[0][0], *own[2:])

    solution = _assembled(count, allocation, statuses.each(optimise), request.shape)
    reject_unreachable(solution.top_units, statuses)
    for name, size in zip(request.size_names, solution.allocation.sizes, strict=True):
        statuses.fail(
            size > 1e9, "{0} has no best value: larger is always better. Fix or bound {0}.".format, name
        )
    return solution


def _whole(request: Request, statuses: Statuses) -> Solution:
    limits, prices = request.limits, request.prices
    if request.question == "sample_size":
        design = request.design
        limits = limits._replace(
            sizes=tuple((size, size) for size in design.sizes), share=(design.share,) * 2
        )
        ones = (ONE,) * (len(design.sizes) + 1)
        prices = prices or Prices(ones, ones)
    estimate = request.claims(ONE if request.question == "min_effect" else None)[0].estimates[0]
    statuses.fail(
        estimate.effect == 0, lambda: "No design detects an effect of 0. Give an effect other than 0."
    )
    _reject_free_levels(request, prices, statuses)
    gaps, runners_up = np.full(request.shape, np.nan), list[Any]()

    def search(index: Shape) -> Any:
        own, own_prices, own_limits, budget, targets = _scenario(
            (estimate, prices, limits, request.budget, request.targets), request.shape, index
        )
        goal = Goal(power=targets[0]) if budget is None else Goal(budget=budget)

        def problem(effect: Floats) -> WholeNested:
            multisite = request.hypotheses[0]._multisite
            return WholeNested(own._replace(effect=effect), own_prices, own_limits, goal, multisite=multisite)

        design = problem(own.effect).design
        if request.question == "min_effect":
            found = smallest_effects(
                lambda effect: problem(effect).search(),
                lambda points: own.detectable(targets[0], *design(points)),
                0.1,
            )
        else:
            found = problem(own.effect).search()
        gaps[index] = goal.gap(found)
        runners_up[:] = [] if request.shape else [design(point) for point in found.points.T[1:]]
        return design(found.points[:, 0])

    placeholder = Allocation((ONE,) * len(limits.sizes), ONE / 2)
    solution = _assembled(ONE, placeholder, statuses.each(search), request.shape)
    return solution._replace(gap=gaps[()], runners_up=tuple(runners_up))


def _reject_free_levels(request: Request, prices: Any, statuses: Statuses) -> None:
    if request.question == "sample_size":
        return
    spent = 0 * ONE
    for level, (name, (_, high)) in enumerate(zip(request.size_names, request.limits.sizes, strict=True)):
        spent = spent + prices.control[level] + prices.treatment[level]
        reason = "{0} has no best value, because its units are free. Fix or bound {0}."
        statuses.fail((spent == 0) & (high == np.inf), reason.format, name)


def _scenario(tree: Any, shape: Shape, index: Shape) -> Any:
    return map_arrays(lambda array: np.broadcast_to(array, shape)[index], tree)


def _assembled(count: Floats, allocation: Allocation, redone: dict[Shape, Any], shape: Shape) -> Solution:
    table: Floats = np.array(
        [np.broadcast_to(value, shape) for value in (count, *allocation.sizes, allocation.share)]
    )
    for index, result in redone.items():
        if result is not None:
            table[:, *index] = result[0], *result[1].sizes, result[1].share
    return Solution(table[0], Allocation(tuple(table[1:-1]), table[-1]))
