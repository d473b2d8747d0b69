"""Fractional designs: the least variance for a budget, and the least cost for a power."""

from typing import NamedTuple

import numpy as np

from ..model import words
from ..model.analysis import LEAST_DF, normal_then_t
from ..model.arrays import Floats, in_blocks, some
from ..model.status import Statuses
from ..model.whole_goals import BUDGET_ROUNDING, Goal
from . import pooled
from .frontier import Frontier, Limit
from .request import Request
from .trial import Sizes, Trial, smallest_design, total_cost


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


def best_for_budget(trial: Trial, budget: Floats) -> Sizes:
    return Frontier(trial.arms, trial.equal).best(Limit(True, budget))


def cheapest_for_power(trial: Trial, power: Floats, steps: list[Step] | None = None) -> Sizes:
    frontier = Frontier(trial.arms, trial.equal)

    def design_for(signal: Floats) -> Sizes:
        return frontier.best(Limit(False, (trial.difference / signal) ** 2))

    def signal_needed_by(signal: Floats) -> Floats:
        sizes = design_for(signal)
        needed = trial.signal_for(power, sizes)
        if steps is not None:
            steps.append(
                Step(*map(float, (signal, *sizes, total_cost(trial.arms, sizes), trial.df(sizes), needed)))
            )
        return needed

    return design_for(normal_then_t(trial.test, power, signal_needed_by))


def most_powerful(request: Request, trial: Trial) -> Sizes:
    sizes = in_blocks(best_for_budget, request.shape, trial, request.budget)
    return pooled.refined(trial, sizes, Goal(budget=request.budget), request.shape)


def solve_for_budget(request: Request, trial: Trial, statuses: Statuses) -> Sizes:
    reject_free_growth(trial, statuses)
    smallest = smallest_design(trial.arms)
    least = total_cost(trial.arms, smallest)
    statuses.fail(
        least > request.budget * BUDGET_ROUNDING,
        lambda budget, least, *sizes: (
            f"A budget of {words.money(budget)} is too small: the cheapest design "
            f"({describe(Sizes(*sizes), request.clustered)}) costs {words.money(least)}."
        ),
        request.budget,
        least,
        *smallest,
    )
    return most_powerful(request, trial)


def solve_for_power(request: Request, trial: Trial, statuses: Statuses, steps: list[Step]) -> Sizes:
    statuses.fail(
        request.effect == 0, lambda: "No design detects an effect of 0. Give an effect other than 0."
    )
    statuses.fail(
        trial.difference < 1e-40,
        lambda effect: f"An effect of {effect:g} is too small to plan for. Check its units against the sd.",
        request.effect,
    )
    statuses.fail(
        request.target > 1 - 1e-12, lambda: "The power asked for is too near 1 to plan for. Ask for less."
    )
    reject_free_growth(trial, statuses)
    sizes = in_blocks(
        cheapest_for_power, request.shape, trial, request.target, None if request.shape else steps
    )
    return pooled.refined(trial, sizes, Goal(power=request.target), request.shape)


def reject_free_growth(trial: Trial, statuses: Statuses) -> None:
    """Something that adds precision for nothing has no best amount."""
    for number, (arm, other) in enumerate([trial.arms, trial.arms[::-1]]):
        if not some(arm.unit_cost == 0):
            continue
        unit_cost = arm.unit_cost + (other.unit_cost if trial.equal in ("size", "both") else 0)
        cluster_cost = arm.cost(1, 1) + (other.cost(1, 1) if trial.equal in ("clusters", "both") else 0)
        statuses.fail(
            (cluster_cost == 0) & (arm.k_high == np.inf),
            "With f{0} = 0 and v{0} = 0, more clusters are always better. Set an upper bound on k{0}.".format,
            number,
        )
        statuses.fail(
            (unit_cost == 0) & (arm.m_high == np.inf) & (arm.variance.within > 0),
            "With v{0} = 0, larger clusters are always better. Set an upper bound on m{0}.".format,
            number,
        )


def reject_without_df(df: Floats, sizes: Sizes, statuses: Statuses) -> None:
    statuses.fail(
        df < LEAST_DF,
        lambda k0, k1: (
            f"{words.size(k0)} control and {words.size(k1)} treatment clusters leave the test no degrees of "
            "freedom. Use more clusters (raise the lower bounds on k0 and k1), or fewer covariates."
        ),
        sizes.k0,
        sizes.k1,
    )


def reject_short_of_power(request: Request, power: Floats, sizes: Sizes, statuses: Statuses) -> None:
    def reason(target: float, limit: float, *largest: float) -> str:
        k0, k1, m0, m1 = largest
        shown = f"{limit:.0%}" if target - limit > 0.01 else f"{limit:.2%}"
        verdict = f"reaches {words.level(target)} power"
        if max(k0, k1) < 1e50 < min(m0, m1):
            clusters = f"{words.size(k0)} control and {words.size(k1)} treatment clusters"
            clusters = f"{words.counted(k0, 'cluster')} per arm" if k0 == k1 else clusters
            return f"No cluster size {verdict} with {clusters}: the limit is {shown}. Add clusters."
        # An arm that can grow without end limits nothing, whatever its cluster size.
        ends = zip(Sizes._fields, largest, (k0, k1, k0, k1), strict=True)
        held = [f"{name} = {words.size(value)}" for name, value, k in ends if max(value, k) < 1e50]
        held = held if request.clustered else [text for text in held if text[0] == "k"]
        return (
            f"No design {verdict} with at most {', '.join(held)}: the limit is {shown}. Allow a larger "
            "design."
        )

    statuses.fail(~(power >= request.target - 1e-8), reason, request.target, power, *sizes)


def describe(sizes: Sizes, clustered: bool) -> str:
    control, treatment = (
        f"{words.counted(k, 'cluster')} of {words.counted(m, 'unit')}"
        if clustered
        else words.counted(k, "unit")
        for k, m in ((sizes.k0, sizes.m0), (sizes.k1, sizes.m1))
    )
    return f"{control} per arm" if control == treatment else f"{control} in control, {treatment} in treatment"
