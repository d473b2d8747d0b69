"""Where the search for the best fractional design starts, and the reasons why it may not."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.arrays import Array, Floats, floats, side_by_side
from ..model.status import Statuses
from ..model.variance import ArmVariance
from ..planning.question import Goal
from ..planning.space import Point, Range, Space
from ..planning.study import Optimum
from ..two_arm.fractional import reject_free_growth
from ..two_arm.study import LEAST_DIFFERENCE
from ..two_arm.trial import Arm
from .pricing import Market
from .trial import Trial, for_all

if TYPE_CHECKING:
    from .study import MultiArm

USUAL_SIGNAL = 3.0
LARGEST_START = 1e4  # Of a cluster that seems to cost or to add nothing.
NEGLECTED = 1e-3  # The price of the comparisons that a rival gives up on.


def starts(study: "MultiArm", space: Space, goal: Goal, effect: Floats, statuses: Statuses) -> Optimum:
    trial, count = study.trial(effect), study.arm_count
    _refuse(study, trial, space, goal, statuses)
    low, high = (side_by_side(ends[end] for ends in space.ranges) for end in (0, 1))
    sizes = Range(
        low[..., count:], np.maximum(np.minimum(high[..., count:], LARGEST_START), low[..., count:])
    )
    variance = trial.arms.variance
    plain = variance.less_baseline(variance.lags.unit) if variance.lags else variance
    arms = trial.arms._replace(variance=plain, k=Range(low[..., :count], high[..., :count]), m=sizes)
    market = Market(arms, trial.squares)
    largest = np.maximum(abs(trial.distances).max(-1, keepdims=True), LEAST_DIFFERENCE)
    matters = (trial.distances != 0) | (trial.distances == 0).all(-1, keepdims=True)
    prices = market.opening_prices((largest / trial.weights / USUAL_SIGNAL) ** 2) * matters

    def design(prices: Array) -> Point:
        if goal.budget is not None:
            prices = prices * for_all(goal.budget / market.at(prices).cost.sum(-1)) ** 2
        best = market.at(prices)
        return *np.moveaxis(np.nan_to_num(best.k), -1, 0), *np.moveaxis(np.nan_to_num(best.m, nan=1), -1, 0)

    # The best way to get any one comparison may be to give up on the others.
    alone = (
        np.eye(trial.comparisons) + NEGLECTED if trial.aim == "any" and not goal.precision else np.empty(0)
    )
    return Optimum(design(prices), exact=False, rivals=tuple(design(prices * each) for each in alone))


def _refuse(study: "MultiArm", trial: Trial, space: Space, goal: Goal, statuses: Statuses) -> None:
    count, within = study.arm_count, floats(trial.arms.variance.within)
    arms = [
        Arm(
            ArmVariance(within[..., arm], within[..., arm]),
            f,
            v,
            space.ranges[arm],
            space.ranges[count + arm],
        )
        for arm, (f, v) in enumerate(zip(study.prices.f, study.prices.v, strict=True))
    ]
    reject_free_growth(arms, study.sharing, space.capped, statuses)
    if trial.aim == "any":
        return
    problem = "is not within the margin" if study.claim.has_margin else "has no effect"
    for name, distance in zip(trial.contrasts.names, np.moveaxis(trial.distances, -1, 0), strict=True):
        reason = (
            f"{name} {problem}, so no design gives it power. Change effects, or leave that comparison out."
        )
        statuses.fail(distance < LEAST_DIFFERENCE, reason.format)
