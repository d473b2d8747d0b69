"""Elementwise root finding.

scipy.optimize takes longer to import, and to set up one call, than a whole plan takes to solve.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .arrays import INFINITY, NAN, ONE, Floats, Mask, absolute, clip, every, some, stacked, where
from .errors import InfeasibleError
from .status import OUT_OF_SCALE, warn

TINY, HUGE = np.float64(1e-120), np.float64(1e120)
MOST_STEPS = 300  # Enough to double out to any float, and then bisect back to its last bit.
PATIENCE = 40  # Steps with no bracket. Down an exponential, secant steps only creep.
LAST_BITS = 4e-15  # A bracket this narrow cannot be cut again.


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

    Secant steps, replaced whenever they leave the bracket or stop shrinking: by bisection or, with no
    bracket yet, by a longer step. At a jump, the result is on the positive side. Finished elements are
    passed on as NaN, which special functions skip.

    A search that fails raises or, in an array, warns. Only an element that is NaN from its first value
    passes quietly: that scenario has already failed, and `Statuses` reports it.
    """
    x = clip(start, low, high)
    y = rising(x)
    asked: Mask = y == y if isinstance(y, np.ndarray) else True
    below: Floats = -INFINITY
    above: Floats = INFINITY
    root: Floats = NAN
    last_x = last_y = root
    last_step = older_step = above
    for steps in range(MOST_STEPS):
        below, above = where(y < 0, x, below), where(y >= 0, x, above)
        secant = (y - last_y) / (x - last_x)
        # Where the function is flat, a smaller slope makes the next step longer.
        slope = where((secant > 0) & (secant < INFINITY), secant, slope / 4 if steps else slope)
        reach = np.float64(2.0**steps)
        guess = clip(x - clip(y / slope, -reach, reach), low, high)
        stalled = (guess <= below) | (guess >= above) | (absolute(guess - x) > older_step / 2)
        if steps > PATIENCE:
            stalled = stalled | (above - below == INFINITY)
        following = guess
        if some(stalled):
            longer = clip(2 * last_step, absolute(guess - x), reach)
            onwards = clip(where(y < 0, x + longer, x - longer), low, high)
            following = where(stalled, where(above - below < INFINITY, (below + above) / 2, onwards), guess)

        close = absolute(y) <= tolerance
        at_limit = ((x <= low) & (y > 0)) | ((x >= high) & (y < 0))
        pinched = above - below <= LAST_BITS * (1 + absolute(x))
        root = where(close, where(stalled, x, guess), where(at_limit, x, where(pinched, above, root)))
        done = close | at_limit | pinched | (y != y)
        if every(done):
            break
        last_x, last_y, older_step, last_step = x, y, last_step, absolute(following - x)
        x = where(done, NAN, following)
        y = rising(x)
    _report(asked & (root != root))
    return root


def _report(failed: Mask) -> None:
    if not some(failed):
        return
    if not isinstance(failed, np.ndarray):
        raise InfeasibleError(OUT_OF_SCALE)
    warn(f"An equation could not be solved in {failed.sum():,} of {failed.size:,} cases. {OUT_OF_SCALE}")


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
    points = stacked([TINY, HUGE, *knots], np.shape(goal))
    points = np.fmax(np.fmin(points, HUGE), TINY)
    values = rising(points)
    within = values <= goal
    x_low, y_low = np.where(within, points, TINY).max(0), np.where(within, values, -INFINITY).max(0)
    x_high, y_high = np.where(within, HUGE, points).min(0), np.where(within, INFINITY, values).min(0)
    between = x_low + (goal - y_low) / (y_high - y_low) * (x_high - x_low)
    return where(y_low == -INFINITY, TINY, where(y_high == INFINITY, HUGE, between))
