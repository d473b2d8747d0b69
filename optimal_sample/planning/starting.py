"""Where the search for a fractional design starts: the square-root rule's design, and its rivals."""

import numpy as np

from ..model.arrays import Array, Floats, floats
from ..trial.claims import Comparisons
from .charges import Charges
from .needs import Needs, needs_of
from .problem import Problem
from .square_root_rule import Priced, SquareRootRule

USUAL_COUNT, USUAL_SIZE, LARGEST_START = 60, 10, 1e4
USUAL_POWERS = 0.3, 0.999  # Between these, a design's own power says what its degrees of freedom are worth.
PASSES, STEPS = 3, 8
NEGLECTED = 0.03  # The share of its needs that a rival gives to the comparisons that it gives up on.


def needs_near(problem: Problem, design: Array) -> Needs:
    """For the goal's powers or, under a budget, for this design's power once it is scaled to spend that."""
    goal, coordinates = problem.goal, problem.coordinates
    layout = problem.laid_out(design[:, None])
    if goal.budget is not None:
        scale = goal.budget / max(float(problem.cost(design)), np.finfo(float).tiny)
        scaled = np.clip(
            coordinates.points(design) * np.where(coordinates.is_count, scale, 1),
            coordinates.low,
            coordinates.high,
        )
        layout = problem.laid_out(coordinates.design(scaled)[:, None])
    layout = layout._replace(counts=np.maximum(layout.counts, 1e-9 * layout.counts.sum()))
    ceilings = [claim.ceiling(layout, layout, layout.counts.sum(1)) for claim in problem.assessors]
    if goal.budget is None:
        triples = zip(problem.assessors, ceilings, goal.powers, strict=True)
        return Needs.together([needs_of(claim, ceiling, power, layout) for claim, ceiling, power in triples])
    (claim,), (ceiling,) = problem.assessors, ceilings
    information = claim.information(layout)
    if goal.precision:
        return Needs.flat(np.full_like(information, information.min()), problem.trial.groups)
    powers = ceiling.test.power(ceiling.distances * information**0.5, ceiling.df)
    power: Floats = np.clip(np.min(powers, where=ceiling.distances > 0, initial=1), *USUAL_POWERS)
    needs = needs_of(claim, ceiling, power, layout)
    return Needs._make(each / (needs.at(layout.counts) / information).max() for each in needs)


def square_root_design(
    problem: Problem,
    start: Array | None = None,
    charges: Charges | None = None,
    steps: int = STEPS,
    weights: Floats | None = None,
) -> Array:
    """Roughly the best design, with charges in place of limits. ``weights`` scale the estimates' needs."""
    coordinates = problem.coordinates
    is_count = coordinates.is_count
    low, high = (
        coordinates.low,
        np.where(is_count, coordinates.high, np.clip(LARGEST_START, coordinates.low, coordinates.high)),
    )
    if start is None:
        in_each = USUAL_COUNT / coordinates.proportions[: problem.trial.groups].sum()
        points = np.clip(np.where(is_count, in_each, USUAL_SIZE), low, high)
    else:
        points = coordinates.points(start)
        if problem.trial.schedule.skip_periods:  # Its many matrices then need finding only once.
            low, high = np.where(is_count, low, points), np.where(is_count, high, points)
    prices = problem.prices if charges is None else problem.prices + charges.on_units
    rule = SquareRootRule(problem, coordinates, problem.assessors, prices)
    found = Priced(points[None], floats([[np.nan]]))
    for _ in range(PASSES):
        needs = needs_near(problem, coordinates.design(found.points[0]))
        if weights is not None:
            needs = Needs(needs.intercept * weights, needs.rebates * floats(weights)[:, None])
        found = rule.run(found, low[None], high[None], needs, steps)
    return coordinates.design(np.clip(found.points[0], low, high))


def starts(problem: Problem) -> list[Array]:
    """One near each design that may be a local optimum."""
    usual, claim, groups = square_root_design(problem), problem.trial.claim, problem.trial.groups
    if (
        isinstance(claim, Comparisons)
        and claim.goal == "any"
        and len(claim) > 1
        and not problem.goal.precision
    ):
        # The best way to get any one comparison may be to give up on the others.
        alone = np.maximum(np.eye(len(claim)), NEGLECTED)
        return [usual, *(square_root_design(problem, usual, weights=each) for each in alone)]
    floors = [
        limit
        for limit in problem.space.limits
        if limit.among and limit.members[0] < groups and limit.ends.low > 0
    ]
    if len(floors) < groups:
        return [usual]
    # Where information is linear in the counts, every corner of the shares may be an optimum.
    least = floats([limit.ends.low for limit in floors])
    corners = [least + (1 - least.sum()) * most for most in np.eye(groups)]
    shares = corners if problem.assessors[0].is_linear else [np.full(groups, 1 / groups)]
    return [np.r_[each * usual[:groups].sum(), usual[groups:]] for each in shares]
