"""Sequential quadratic programming, with a check that it ended at an optimum."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Flags

STEP = 1e-5  # For central differences: truncation and rounding errors are then both near 1e-10.
FEASIBLE = 1e-9  # The most by which a result may miss a constraint.
ACTIVE = 1e-7  # A constraint with less slack than this may hold the optimum.
MOST_STEPS = 60  # And one more for each variable.
JUST_OUTSIDE, RESTORING_STEPS = 0.1, 5
STATIONARY = 1e-4  # The slope left at an optimum. The loss is then within about its square of the least.


class Functions(NamedTuple):
    """Each has a row for each function: one value, or one slope for each variable."""

    loss: Array
    at_least_zero: Array
    zero: Array


def minimise(
    values_and_slopes: Callable[[Array], tuple[Functions, Functions]],
    start: Array,
    low: Array,
    high: Array,
) -> tuple[Array, bool]:
    """SLSQP's result, and whether it is an optimum."""
    from scipy import optimize

    seen: dict[bytes, tuple[Functions, Functions]] = {}

    def at(x: Array) -> tuple[Functions, Functions]:
        if (key := x.tobytes()) not in seen:
            seen[key] = values_and_slopes(x)
        return seen[key]

    result = optimize.minimize(  # type: ignore[call-overload]  # Its stubs allow no constraint of many rows.
        lambda x: at(x)[0].loss[0],
        start,
        jac=lambda x: at(x)[1].loss[0],
        bounds=optimize.Bounds(low, high),
        constraints=[
            {
                "type": "ineq",
                "fun": lambda x: at(x)[0].at_least_zero,
                "jac": lambda x: at(x)[1].at_least_zero,
            },
            {"type": "eq", "fun": lambda x: at(x)[0].zero, "jac": lambda x: at(x)[1].zero},
        ],
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": MOST_STEPS + len(start)},
    )
    x = np.clip(result.x, low, high)
    if not np.isfinite(x).all():
        return start, False
    x = _restored(at, x, low, high)
    return x, _is_optimum(*at(x), x <= low + ACTIVE, x >= high - ACTIVE)


def _restored(
    at: Callable[[Array], tuple[Functions, Functions]], start: Array, low: Array, high: Array
) -> Array:
    """SLSQP can end just outside its constraints. Newton's method moves it the least that meets them."""
    x = start
    for _ in range(RESTORING_STEPS):
        values, slopes = at(x)
        tight = values.at_least_zero < ACTIVE
        missing = np.r_[np.minimum(values.at_least_zero[tight], 0), values.zero]
        if (abs(missing) <= FEASIBLE / 100).all():
            return x
        walls = np.vstack([slopes.at_least_zero[tight], slopes.zero]) * (
            (low + ACTIVE < x) & (x < high - ACTIVE)
        )
        if not (np.isfinite(walls).all() and abs(missing).max() < JUST_OUTSIDE):
            break
        x = np.clip(x - np.linalg.lstsq(walls, missing, rcond=1e-8)[0], low, high)
    return start


def _is_optimum(values: Functions, slopes: Functions, at_low: Flags, at_high: Flags) -> bool:
    """The Karush–Kuhn–Tucker conditions: feasible, with every way downhill blocked by some constraint.

    SLSQP's own flag errs both ways: it reports failure at an optimum that rounding has blurred, and
    success after any short step.
    """
    from scipy.optimize import nnls

    feasible = (values.at_least_zero >= -FEASIBLE).all() and (abs(values.zero) <= FEASIBLE).all()
    axes = np.eye(len(at_low))
    blocking = slopes.at_least_zero[values.at_least_zero < ACTIVE]
    walls = np.vstack([0 * axes[:1], blocking, slopes.zero, -slopes.zero, axes[at_low], -axes[at_high]])
    if not (feasible and np.isfinite(walls).all() and np.isfinite(slopes.loss).all()):
        return False
    try:
        return bool(nnls(walls.T, slopes.loss[0])[1] <= STATIONARY)
    except RuntimeError:  # nnls itself did not converge.
        return False


def by_differences(
    functions: Callable[[Array], Functions], start: Array, low: Array, high: Array
) -> tuple[Array, bool]:
    """`minimise`, with slopes by central differences from one call on a batch of points, in columns."""
    size = len(start)
    offsets = STEP * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])

    def values_and_slopes(x: Array) -> tuple[Functions, Functions]:
        rows = functions(x[:, None] + offsets)
        slopes = ((each[:, 1 : size + 1] - each[:, size + 1 :]) / (2 * STEP) for each in rows)
        return Functions._make(each[:, 0] for each in rows), Functions._make(slopes)

    return minimise(values_and_slopes, start, low, high)
