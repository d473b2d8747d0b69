"""What a whole-number search is after, whatever the kind of design."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .errors import InfeasibleError
from .whole_search import Found

DESIGNS_KEPT = 6  # The best design and five runners-up.
CERTAIN = 1 - 1e-10  # Past this, power no longer tells designs apart, and precision ranks them.
BUDGET_ROUNDING = 1 + 1e-14


class Goal(NamedTuple):
    """Most power within ``budget``, or least cost for ``power``: exactly one is set."""

    budget: float | None = None
    power: float | None = None

    def spending_limit(self, loss_to_beat: float) -> float:
        return (loss_to_beat * (1 + 1e-12) if self.budget is None else self.budget) * BUDGET_ROUNDING

    def score(self, power: Floats, signal: Floats, cost: Floats, allowed: Floats) -> tuple[Floats, Floats]:
        if self.budget is None:
            return np.where(allowed & (power >= self.power), cost, np.inf), -power
        affordable = allowed & (cost <= self.budget * BUDGET_ROUNDING)
        return np.where(affordable, power_loss(power, signal), np.inf), cost

    def gap(self, found: Found) -> float:
        """How much power an unexplored design might add, or what share of the cost it might save."""
        if found.proven:
            return 0.0
        if self.budget is None:
            return float(1 - found.open_bound / found.losses[0])
        return float(min(-found.open_bound, 1) - min(-found.losses[0], 1))

    def require_design(self, found: Found) -> Found:
        if found.losses.size:
            return found
        aim = "reaches the power" if self.budget is None else "fits the budget"
        verdict = "No whole-number design" if found.proven else "The search ended without a whole design that"
        raise InfeasibleError(f"{verdict} {aim} within the bounds. Widen the bounds, or ask for less.")


def power_loss(power: Floats, signal: Floats) -> Floats:
    return np.where(power > CERTAIN, -1 - signal, -power)


def smallest_effects(
    most_powerful_at: Callable[[float], Found], detectable: Callable[[Floats], Floats], start: float
) -> Found:
    """The whole designs that detect the smallest effects, as a series of most-power searches.

    Once the designs most powerful at an effect all detect just that effect or less, no other can.
    """
    effect = start
    for _ in range(50):
        found = most_powerful_at(effect)
        effects = abs(detectable(found.points))
        if not effects.size or np.isnan(effects).all() or abs(np.nanmax(effects) / effect - 1) < 1e-9:
            break
        effect = float(np.nanmax(effects))
    return found._replace(points=found.points[:, np.argsort(effects, kind="stable")])
