"""The best fractional design for a pooled test, whose critical value moves with the allocation.

The design with the least variance can then cost a fifth too much, so it serves only as the start.
"""

import numpy as np
from scipy import special

from ..model.arrays import Floats, Shape, map_arrays
from ..model.errors import InvalidInputError
from ..model.whole_goals import Goal
from .trial import FIRST_USE, VARIABLE_OF, Sizes, Trial, largest_design, smallest_design, total_cost

SCENARIO_LIMIT = 10_000
REACH = 12  # In logarithms: how far a size may move from the start.


def refined(trial: Trial, start: Sizes, goal: Goal, shape: Shape) -> Sizes:
    if trial.pooled_rates is None:
        return start
    low, high = (
        np.array([np.broadcast_to(size, shape) for size in end(trial.arms)])
        for end in (smallest_design, largest_design)
    )
    sizes: Floats = np.array([np.broadcast_to(size, shape) for size in start])
    first_use = FIRST_USE[trial.equal]
    has_choice = ((low < high)[first_use].sum(0) > 1) & (sizes < 1e15).all(0)
    if has_choice.sum() > SCENARIO_LIMIT:
        raise InvalidInputError(
            f"A pooled test is optimised for at most {SCENARIO_LIMIT:,} scenarios in one call. Give fewer.",
            name="pooled",
        )
    for index in map(tuple, np.argwhere(has_choice)):
        ranges = (values[first_use, *index] for values in (sizes, low, high))
        sizes[:, *index] = _search(*_scenario((trial, goal), shape, index), *ranges)
    return Sizes(*sizes)


def _scenario(inputs: tuple[Trial, Goal], shape: Shape, index: Shape) -> tuple[Trial, Goal]:
    return map_arrays(lambda array: np.broadcast_to(array, shape)[index], inputs)


def _search(trial: Trial, goal: Goal, start: Floats, low: Floats, high: Floats) -> Floats:
    from scipy.optimize import minimize

    least, most = np.maximum(np.log(low / start), -REACH), np.minimum(np.log(high / start), REACH)

    def design(x: Floats) -> Sizes:
        values = np.where(
            x <= np.log(low / start) + 1e-9,
            low,
            np.where(x >= np.log(high / start) - 1e-9, high, start * np.exp(x)),
        )
        return Sizes(*values[VARIABLE_OF[trial.equal]])

    origin = np.zeros(len(start))
    nearly_certain = goal.budget is not None and trial.power(design(origin)) > 0.9999

    def loss(x: Floats) -> Floats:
        sizes = design(x)
        if goal.budget is None:
            return np.log(total_cost(trial.arms, sizes))
        if nearly_certain:  # Power is then too flat to follow.
            return np.log(trial.signal_for(np.float64(0.9999), sizes) / trial.signal(sizes))
        return -special.ndtri(np.clip(trial.power(sizes), 1e-15, 1 - 1e-15))

    def spare(x: Floats) -> Floats:
        sizes = design(x)
        if goal.budget is None:
            return np.log(trial.signal(sizes) / trial.signal_for(goal.power, sizes))
        return np.log(goal.budget / total_cost(trial.arms, sizes))

    options = {
        "method": "SLSQP",
        "jac": "3-point",
        "bounds": list(zip(least, most, strict=True)),
        "tol": 1e-13,
    }

    def allowed(x: Floats) -> Floats:
        """A nearby point that meets the constraint, if there is one."""
        for step in 2.0 ** np.arange(12):
            if (shortfall := -spare(x)) < 1e-11:
                return x
            x = x + (step if goal.budget is None else -step) * shortfall
        return None

    # The search can wander on from its best point, or stall just outside the constraint.
    visited: list[Floats] = [origin]
    last = minimize(
        loss, origin, constraints={"type": "ineq", "fun": spare}, callback=visited.append, **options
    ).x
    candidates = [point for x in (*visited, last) if (point := allowed(x)) is not None]
    return np.array(design(min(candidates, key=loss, default=origin)))
