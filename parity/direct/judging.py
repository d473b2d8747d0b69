"""What a direct check can find, and the optimiser that it uses."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

Values: TypeAlias = dict[str, Any]
EXACT = 1e-7  # Our solvers are good to about 1e-9.
REACHED = 1e-5  # How near the check's own search must come, to show that it worked.
STARTS = (1.25, 0.8, 1.02)  # Multiples of the design under test, which is never itself a start.


class Wrong(Exception):
    """The answer fails the check."""


class Unverifiable(Exception):
    """No independent check exists for this call."""


def require_equal(name: str, ours: ArrayLike | None, expected: ArrayLike) -> None:
    if ours is None or not np.allclose(ours, expected, rtol=EXACT, atol=1e-12, equal_nan=True):
        raise Wrong(f"{name} is {str(ours)[:60]}, where a direct calculation has {str(expected)[:60]}")


def require_within(name: str, ours: float, ends: Sequence[float]) -> None:
    if not ends[0] * (1 - EXACT) <= ours <= ends[1] * (1 + EXACT):
        raise Wrong(f"{name} is {ours:.8g}, outside {ends[0]:.8g} to {ends[1]:.8g}")


def require_least(
    name: str,
    objective: Callable[[Values], float],
    design: Values,
    free: Mapping[str, Sequence[float]],
    slacks: Callable[[Values], list[float]] = lambda _: [1.0],
) -> None:
    """No other values of the ``free`` variables, with no slack below 0, give less of the objective."""
    free = {variable: ends for variable, ends in free.items() if ends[0] < ends[1]}
    if not free:
        return
    ours, bounds = objective(design), np.log(list(free.values()))

    def at(logs: Any) -> Values:
        return design | dict(zip(free, np.exp(logs), strict=True))

    for factor in STARTS:
        start = np.clip(np.log([factor * design[variable] for variable in free]), *bounds.T)
        found = optimize.minimize(  # type: ignore[call-overload]  # Its stubs take no plain dict of options.
            lambda logs: np.log(objective(at(logs)) / ours),
            start,
            method="SLSQP",
            bounds=optimize.Bounds(*bounds.T),
            constraints={"type": "ineq", "fun": lambda logs: slacks(at(logs))},
            options={"ftol": 1e-11, "maxiter": 200},
        )
        if min(slacks(at(found.x))) > -1e-9 and found.fun < REACHED:
            if found.fun < -EXACT:
                better = ", ".join(f"{variable} = {at(found.x)[variable]:.6g}" for variable in free)
                raise Wrong(f"the {name} is {-np.expm1(found.fun):.2g} of itself lower at {better}")
            return
    raise Unverifiable(f"a separate search for the least {name} did not converge")
