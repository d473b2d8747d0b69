"""Fractional designs: the least variance for a budget, and the least cost for a power."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.analysis import normal_then_t
from ..model.arrays import INFINITY, ONE, Floats, some, total
from ..model.status import Statuses
from .frontier import Aim, Frontier
from .trial import Arm, Arms, Equal, Sizes, Trial, total_cost


class Step(NamedTuple):
    """One pass of the normal-then-t loop. Signals are effects over standard errors."""

    signal: float  # What this pass designed for.
    k0: float
    k1: float
    m0: float
    m1: float
    cost: float
    df: float
    signal_needed: float  # What the target power takes at these degrees of freedom.


class Sharing(NamedTuple):
    """What the arms must share. Where that includes their clusters, ``ratio`` may replace equality."""

    equal: Equal
    ratio: Floats | None


def best_for_budget(arms: Arms, sharing: Sharing, budget: Floats) -> Sizes:
    return Frontier(arms, sharing.equal, sharing.ratio).best(Aim(is_budget=True, amount=budget))


def cheapest_for_power(trial: Trial, sharing: Sharing, power: Floats, steps: list[Step] | None) -> Sizes:
    frontier = Frontier(trial.arms, sharing.equal, sharing.ratio)

    def design_for(signal: Floats) -> Sizes:
        return frontier.best(Aim(is_budget=False, amount=(trial.difference / signal) ** 2))

    def signal_needed_by(signal: Floats) -> Floats:
        sizes = design_for(signal)
        needed = trial.signal_for(power, sizes) * trial.imbalance(sizes.k0 + sizes.k1) ** 0.5
        if steps is not None:
            figures = signal, *sizes, total_cost(trial.arms, sizes), trial.df(sizes), needed
            steps.append(Step._make(map(float, figures)))
        return needed

    return design_for(normal_then_t(trial.test, power, signal_needed_by))


def reject_free_growth(arms: Sequence[Arm], equal: Equal, capped: set[str], statuses: Statuses) -> None:
    """Something that adds precision for nothing has no best amount. ``capped`` names the bounded totals."""
    for number, arm in enumerate(arms):
        if "units" in capped or not some(arm.unit_cost == 0):
            continue
        unit_cost = total(each.unit_cost for each in (arms if equal in ("size", "both") else [arm]))
        cluster_cost = total(
            each.cost(ONE, ONE) for each in (arms if equal in ("clusters", "both") else [arm])
        )
        statuses.fail(
            (cluster_cost == 0) & (arm.k.high == INFINITY) & ("clusters" not in capped),
            f"With f{number} = 0 and v{number} = 0, more clusters are always better. "
            f"Set an upper bound on k{number}.".format,
        )
        statuses.fail(
            (unit_cost == 0) & (arm.m.high == INFINITY) & (arm.variance.within > 0),
            f"With v{number} = 0, larger clusters are always better. Set an upper bound on m{number}.".format,
        )
