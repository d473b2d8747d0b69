"""Fractional designs of two arms: the least variance for a budget, and the least cost for a power."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.analysis import normal_then_t
from ..model.arrays import Floats, some
from ..trial.pair import Arms, Equal, Pair, Sizes, total_cost
from .frontier import Aim, Frontier
from .space import Tie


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


def sharing_among(ties: Sequence[Tie]) -> Sharing:
    tied = {tie.members: tie for tie in ties}
    clusters, shares_size = tied.get((0, 1)), (2, 3) in tied
    if clusters is None:
        return Sharing("size" if shares_size else None, None)
    ratio = clusters.proportions[1] / clusters.proportions[0]
    return Sharing("both" if shares_size else "clusters", ratio if some(ratio != 1) else None)


def best_for_budget(arms: Arms, sharing: Sharing, budget: Floats) -> Sizes:
    return Frontier(arms, sharing.equal, sharing.ratio).best(Aim(is_budget=True, amount=budget))


def cheapest_for_power(pair: Pair, sharing: Sharing, power: Floats, steps: list[Step] | None) -> Sizes:
    frontier = Frontier(pair.arms, sharing.equal, sharing.ratio)

    def design_for(signal: Floats) -> Sizes:
        return frontier.best(Aim(is_budget=False, amount=(pair.difference / signal) ** 2))

    def signal_needed_by(signal: Floats) -> Floats:
        sizes = design_for(signal)
        needed = pair.signal_for(power, sizes) * pair.imbalance(sizes.k0 + sizes.k1) ** 0.5
        if steps is not None:
            figures = signal, *sizes, total_cost(pair.arms, sizes), pair.df(sizes), needed
            steps.append(Step._make(map(float, figures)))
        return needed

    return design_for(normal_then_t(pair.test, power, signal_needed_by))
