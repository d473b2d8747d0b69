"""Elementwise root finding.

scipy.optimize takes longer to import, and to set up one call, than a whole plan takes to solve.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .arrays import INFINITY, NAN, ONE, Floats, clip, every, where

TINY, HUGE = np.float64(1e-120), np.float64(1e120)


def find_root(
    rising: Callable[[Floats], Floats],
    start: Floats,
    low: Floats = -INFINITY,
    high: Floats = INFINITY,
    *,
    slope: Floats = ONE,
    tolerance: float = 1e-10,
) -> Floats:
    """Where an increasing function crosses zero, or the nearer limit if it never does.

    Secant steps, replaced by bisection whenever they leave the bracket or stop shrinking. At a jump,
    the result is on the positive side. Finished elements are passed on as NaN, which special
    functions skip.
    """
    x = clip(start, low, high)
    below, above, root = -INFINITY, INFINITY, NAN
    last_x = last_y = NAN
    last_step = older_step = INFINITY
    reach = ONE
    for _ in range(300):
        y = rising(x)
        below, above = where(y < 0, x, below), where(y >= 0, x, above)
        secant = (y - last_y) / (x - last_x)
        slope = where((secant > 0) & (secant < INFINITY), secant, where(last_x == last_x, slope / 4, slope))
        guess = clip(x - clip(y / slope, -reach, reach), low, high)
        close = abs(y) <= tolerance
        stalled = (guess <= below) | (guess >= above) | (abs(guess - x) > older_step / 2)
        width = above - below
        following = where(stalled & (width < INFINITY), (below + above) / 2, guess)
        pinched = width <= 4e-15 * (1 + abs(x))
        at_limit = ((x <= low) & (y > 0)) | ((x >= high) & (y < 0))
        root = where(close, where(stalled, x, guess), where(at_limit, x, where(pinched, above, root)))
        done = close | pinched | at_limit | (y != y)
        if every(done):
            break
        last_x, last_y, older_step, last_step = x, y, last_step, abs(following - x)
        x, reach = where(done, NAN, following), reach * 2
    return root


def find_positive_root(
    rising: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats, *, tolerance: float = 1e-10
) -> Floats:
    """`find_root` on a logarithmic scale. A limit that binds is returned exactly."""
    log_low, log_high = np.log(low), np.log(high)
    x = find_root(lambda x: rising(np.exp(x)), np.log(start), log_low, log_high, tolerance=tolerance)
    return where(x <= log_low, low, where(x >= log_high, high, np.exp(x)))


def solve_piecewise_linear(
    rising: Callable[[Floats], Floats], knots: Sequence[Floats], goal: Floats
) -> Floats:
    """The largest x > 0 with ``rising(x) <= goal``, exactly, for a function linear between its knots.

    The result is TINY or HUGE where the goal lies outside the function's range. The knots and the goal
    together must have the scenarios' shape.
    """
    points = np.stack(np.broadcast_arrays(TINY, HUGE, *knots, goal)[:-1])
    points = np.fmax(np.fmin(points, HUGE), TINY)
    values = rising(points)
    within = values <= goal
    x_low, y_low = np.where(within, points, TINY).max(0), np.where(within, values, -INFINITY).max(0)
    x_high, y_high = np.where(within, HUGE, points).min(0), np.where(within, INFINITY, values).min(0)
    between = x_low + (goal - y_low) / (y_high - y_low) * (x_high - x_low)
    return where(y_low == -INFINITY, TINY, where(y_high == INFINITY, HUGE, between))
