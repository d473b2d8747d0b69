"""Optimising power itself, for one scenario: degrees of freedom, joint tests and several targets.

The problem is smooth in the logs of the sizes and count and the logit of the share, so sequential
quadratic programming from the variance-optimal allocation solves it in a dozen steps.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from ..model import words
from ..model.arrays import Floats
from ..model.errors import InfeasibleError
from .allocation import Limits, allocate
from .counts import needed_count, probit
from .nested import Allocation, Claim, Prices, blend

STEP = 1e-5  # For central differences: truncation and rounding errors are then both near 1e-10.


def cheapest(
    claims: Sequence[Claim], targets: Sequence[Floats], prices: Prices, limits: Limits
) -> tuple[Floats, Allocation]:
    """The count and allocation of least cost that give every claim its power."""

    def count_for(allocation: Allocation) -> Floats:
        counts = [
            needed_count(claim, target, allocation) for claim, target in zip(claims, targets, strict=True)
        ]
        return max(limits.count[0], *counts)

    def measures(count: Floats, allocation: Allocation) -> list[Floats]:
        margins = [
            probit(c.power(count, allocation)) - probit(t) for c, t in zip(claims, targets, strict=True)
        ]
        return [np.log(count * prices.per_top_unit(allocation)), *margins]

    start = _start(claims, prices, limits)
    count = count_for(start)
    if not count < np.inf:
        return count, start
    start, count = _clear_of_df_limit(claims, start, count, limits, count_for)
    reached, allocation = _minimise(measures, count, start, limits)
    count = count_for(allocation)
    if count > limits.count[1] * (1 + 1e-6):
        power = min(claim.power(reached, allocation) for claim in claims)
        raise InfeasibleError(
            f"No design within the bounds reaches the power with {words.size(limits.count[1])} top-level "
            "units: "
            f"the best found has {power:.0%}. Allow more."
        )
    return min(count, limits.count[1]), allocation


def most_powerful(claim: Claim, budget: Floats, prices: Prices, limits: Limits) -> tuple[Floats, Allocation]:
    def count_for(allocation: Allocation) -> Floats:
        return budget / prices.per_top_unit(allocation)

    def measures(count: Floats, allocation: Allocation) -> list[Floats]:
        power = probit(claim.power(count, allocation))
        # Where power is 1 to rounding error it has no slope, and precision takes over.
        variance = sum(
            e.standard_error(count, allocation) ** 2 / (e.effect**2 + 1e-30) for e in claim.estimates
        )
        loss = np.where(power < 6, -power, -6 - np.log1p(1 / variance))
        return [loss, np.log(count_for(allocation) / count)]

    start = _start([claim], prices, limits)
    start, count = _clear_of_df_limit([claim], start, count_for(start), limits, count_for)
    _, allocation = _minimise(measures, count, start, limits)
    count = count_for(allocation)
    if count < limits.count[0] * (1 - 1e-6):
        raise InfeasibleError(
            f"A budget of {words.money(budget)} is too small for {words.size(limits.count[0])} top-level "
            "units."
        )
    return np.clip(count, *limits.count), allocation


def _start(claims: Sequence[Claim], prices: Prices, limits: Limits) -> Allocation:
    estimates = [estimate for claim in claims for estimate in claim.estimates]
    weights = blend([e.weights for e in estimates], [1 / (e.effect**2 + 1e-30) for e in estimates])
    modest = tuple((low, min(high, max(low, np.float64(1000)))) for low, high in limits.sizes)
    return allocate(weights, prices, limits._replace(sizes=modest))


def _clear_of_df_limit(
    claims: Sequence[Claim],
    start: Allocation,
    count: Floats,
    limits: Limits,
    count_for: Callable[..., Floats],
) -> tuple[Allocation, Floats]:
    """Power has a cliff where degrees of freedom run out. Start away from it, with smaller top units."""
    for _ in range(12):
        if not start.sizes or min(claim.df(count, start) for claim in claims) > 4:
            break
        smaller = tuple(max(size / 2, low) for size, (low, _) in zip(start.sizes, limits.sizes, strict=True))
        start = start._replace(sizes=smaller)
        count = count_for(start)
    return start, count


def _minimise(
    measures: Callable[[Floats, Allocation], list[Floats]], count: Floats, start: Allocation, limits: Limits
) -> tuple[Floats, Allocation]:
    """Minimise the first measure while the others stay at 0 or above."""
    from scipy import optimize

    def encode(count: Floats, sizes: Sequence[Floats], share: Floats) -> Floats:
        return np.r_[np.log(np.minimum([count, *sizes], 1e15)), special.logit(np.clip(share, 1e-9, 1 - 1e-9))]

    def decode(x: Floats) -> tuple[Floats, Allocation]:
        return np.exp(x[0]), Allocation(tuple(np.exp(x[1:-1])), special.expit(x[-1]))

    low, high = (
        encode(limits.count[end], [size[end] for size in limits.sizes], limits.share[end]) for end in (0, 1)
    )
    first, free = np.clip(encode(count, *start), low, high), low < high
    unit = np.eye(len(low))[:, free]
    offsets = STEP * np.hstack([unit[:, :1] * 0, unit, -unit])
    seen: dict[bytes, tuple[Floats, Floats]] = {}

    def at(y: Floats) -> tuple[Floats, Floats]:
        """The measures and their gradients, from one vectorised call."""
        if (key := y.tobytes()) not in seen:
            values = np.array(measures(*decode((first * ~free + unit @ y)[:, None] + offsets)))
            seen[key] = values[:, 0], (values[:, 1 : y.size + 1] - values[:, y.size + 1 :]) / (2 * STEP)
        return seen[key]

    if free.any():
        first[free] = optimize.minimize(
            lambda y: at(y)[0][0],
            first[free],
            jac=lambda y: at(y)[1][0],
            bounds=optimize.Bounds(low[free], high[free]),
            constraints={"type": "ineq", "fun": lambda y: at(y)[0][1:], "jac": lambda y: at(y)[1][1:]},
            method="SLSQP",
            options={"ftol": 1e-13, "maxiter": 200},
        ).x
    count, allocation = decode(first)
    sizes = tuple(
        _exact_at_ends(size, ends) for size, ends in zip(allocation.sizes, limits.sizes, strict=True)
    )
    return count, Allocation(sizes, _exact_at_ends(allocation.share, limits.share))


def _exact_at_ends(value: Floats, ends: tuple[Floats, Floats]) -> Floats:
    return next((end for end in ends if abs(value - end) <= 1e-9 * value), value)
