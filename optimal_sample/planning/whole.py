"""The best whole-number designs for one scenario, each judged at its own degrees of freedom."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..model import checks
from ..model.arrays import ONE, Array, Floats, floats, smaller
from ..model.errors import InfeasibleError
from ..model.progress import progress_bar
from ..model.status import Statuses
from ..trial.layout import Point
from ..trial.power import detectable
from .boxes import TIED, Scored, best_distinct, joined
from .branching import DESIGNS_KEPT, Search
from .fractional import best_fractional
from .lattice import given_fraction, is_fixed_fraction
from .problem import Problem
from .request import Request
from .searching import rank
from .starting import square_root_design

LARGEST_START = 1e12
MOST_PASSES = 50
SCHEDULES_POLISHED = 3  # By the local search. Branch and bound covers them all.


class Ranked(NamedTuple):
    designs: list[Point]  # Best first.
    gap: Floats


def best_whole(request: Request, fractional: Point) -> Ranked:
    require_whole_values(request)
    if max(map(float, fractional)) > LARGEST_START:  # It may only be making up for a lack of df.
        fractional = best_fractional(replace(request, formula="large-sample"), Statuses(())).design
    if max(map(float, fractional)) > LARGEST_START:
        raise InfeasibleError("The design is too large to count in whole numbers. Leave out whole.")
    if request.effect is None:
        return _detect_least(request, fractional)
    return best_whole_at(request, request.effect, fractional)


def require_whole_values(request: Request) -> None:
    """What is chosen must be able to be whole. What is given need not be."""
    space = request.space
    facts = {
        member
        for tie in space.coordinates
        if given_fraction(space, tie) is not None
        for member in tie.members
    }
    for variable, ends, _, members, _ in space.named:
        if variable.role in ("count", "size") and not facts.issuperset(members):
            expected = "free to take a whole number"
            if is_fixed_fraction(ends):
                expected = "a whole number, unless the shares into which it is divided are given too"
            checks.require(
                variable.name or variable.label, ends.low, np.ceil(ends.low) <= ends.high, expected
            )


def best_whole_at(
    request: Request,
    effect: Floats,
    fractional: Point,
    search_for: Callable[[Problem, Array], Search] = Search,
) -> Ranked:
    """Each schedule in turn, the most promising first, must beat the designs found so far."""
    problems = Problem.for_each_schedule(request.trial, request.space, request.goal, effect)
    searches = [
        search_for(*each)
        for each in _with_starts([each for each in problems if each.is_possible], fractional)
    ]
    best, open_bound = Scored(np.empty((len(fractional), 0)), np.empty(0), np.empty(0)), np.inf
    with progress_bar(len(searches), "Searching whole designs") as tell:
        for position, search in enumerate(searches):
            effort = 1 / (1 + position) ** 2
            if request.near:
                effort /= 25
            polish = position < SCHEDULES_POLISHED
            found = search.run(best.losses, effort, polish=polish, tell=partial(_tell_part, tell, position))
            designs = search.problem.embedded(search.lattice.design(found.best.points))
            best = best_distinct(joined([best, found.best._replace(points=designs)]), DESIGNS_KEPT)
            open_bound = min(open_bound, found.open_bound)
    if not best.losses.size:
        aim = "reaches the power" if request.budget is None else "fits the budget"
        verdict = (
            "No whole-number design"
            if open_bound == np.inf
            else "The search ended without a whole design that"
        )
        raise InfeasibleError(f"{verdict} {aim} within the bounds. Widen the bounds, or ask for less.")
    loss = float(best.losses[0])
    is_proven = open_bound >= loss - 2 * TIED * abs(loss)
    gap = 0.0 if is_proven else searches[0].gap(loss, open_bound)
    # Rounding can leave a count of −0.
    return Ranked([tuple(design) for design in abs(best.points.T)], np.float64(gap))


def _tell_part(tell: Callable[[float], object], done: int, share_of_next: float) -> None:
    tell(done + share_of_next)


def _with_starts(problems: Sequence[Problem], fractional: Point) -> list[tuple[Problem, Array]]:
    """The best fractional design's schedule comes first. The others are ranked by a rough design."""
    own = [(each, each.own_part(fractional)) for each in problems]
    used = [(each, design) for each, design in own if design[: len(each.groups)].any()]
    others = [
        (each, square_root_design(each)) for each, design in own if not design[: len(each.groups)].any()
    ]

    def promise(pair: tuple[Problem, Array]) -> float:
        miss, loss, _ = rank(*pair)
        return loss + miss

    return [*used, *sorted(others, key=promise)]


def _detect_least(request: Request, fractional: Point) -> Ranked:
    """A series of most-power searches. Once the designs most powerful at an effect all detect just that
    effect or less, no other design can.
    """
    trial, target, threshold = request.trial, request.targets[0], request.trial.threshold
    # Any effect will do to start from. The fractional design's is close, unless it has hardly any df.
    distance = threshold.distance(detectable(trial.without_df(), fractional, target))
    distance = distance if np.isfinite(distance) else smaller(threshold.room, ONE) / 2
    for _ in range(MOST_PASSES):
        ranked = best_whole_at(request, threshold.effect_at(distance), fractional)
        distances = np.asarray(threshold.distance(detectable(trial, floats(ranked.designs).T, target)))
        previous, distance = distance, distances[np.isfinite(distances)].max(initial=0)
        # With no proof to finish, a design that is nearly the same ends the series.
        if not distance or abs(distance / previous - 1) < (1e-2 if ranked.gap else 1e-9):
            break
    return ranked._replace(designs=[ranked.designs[each] for each in np.argsort(distances, kind="stable")])
