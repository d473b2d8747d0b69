"""The best fractional design of one scenario, by a numerical search. See docs/methods.md."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.analysis import probit
from ..model.arrays import Array, Floats, Indices
from ..model.errors import InfeasibleError
from ..model.progress import progress_bar
from ..model.ranges import Range
from ..trial.assessment import Assessment, power_margins
from ..trial.layout import Point
from ..trial.trial import Trial
from . import numeric
from .charges import charges_at
from .problem import LARGEST_SIZE_OVER_TIME, Problem
from .question import Goal
from .refusals import MET, endless
from .space import Space
from .starting import needs_near, square_root_design, starts

MOST_PASSES, FEW_PASSES, MANY_STRETCHES = 7, 1, 1000
SIFTING_STEPS, MOST_KEPT, NEGLIGIBLE_SHARE = 50, 40, 1e-3
KEPT_IN_EACH_SEQUENCE = 3  # Where its clusters are bounded.
SETTLED = 1e-5  # A pass that gains less than this share of the cost is the last.
NO_ROOM = "No design within the bounds can test the effect. Widen them."


class Rank(NamedTuple):
    """Lower is better. All are on about the scale of the log of the cost."""

    miss: float
    loss: float
    imprecision: float = 0


def best_design(trial: Trial, space: Space, goal: Goal, effect: Floats, start: Point | None = None) -> Array:
    """Of any of the trial's schedules. If the goal is out of reach, the design that comes nearest."""
    if trial.threshold.distance(effect) == 0:
        goal = goal._replace(precision=True)
    problems = [each for each in Problem.for_each_schedule(trial, space, goal, effect) if each.is_possible]
    if start is not None and len(problems) > 1:
        problems = [each for each in problems if each.own_part(start)[: len(each.groups)].any()]
    found, failure = [], InfeasibleError(NO_ROOM)
    for problem in problems:
        try:
            found.append((problem, best_of(problem) if start is None else _best_near(problem, start)))
        except InfeasibleError as error:
            failure = error
    if not found:
        raise failure
    problem, design = min(found, key=lambda pair: rank(*pair))
    if not problem.trial.schedule.is_saturated and rank(problem, design).miss <= MET:
        for variable, ends, size in zip(
            space.variables[::-1], space.ranges[::-1], problem.trial.sizes(design)[::-1], strict=False
        ):
            if size >= LARGEST_SIZE_OVER_TIME and ends.high == np.inf:
                raise InfeasibleError(endless(variable.name))
    return problem.embedded(design)


def best_of(problem: Problem) -> Array:
    return _sifted(problem) if problem.trial.schedule.skip_periods else solved(problem, starts(problem))


def _best_near(problem: Problem, start: Point) -> Array:
    own = problem.own_part(start)
    if not problem.trial.schedule.skip_periods:
        return solved(problem, [own])
    few = problem.of_groups(np.flatnonzero(own[: problem.trial.groups]))
    return few.embedded(solved(few, [few.own_part(own)]))


def rank(problem: Problem, design: Array) -> Rank:
    goal, log_cost = problem.goal, float(np.log(problem.cost(design)))
    claims = problem.assess(design)
    if goal.budget is None:
        short = -float(np.min(power_margins(claims, goal.powers)))
        return Rank(max(short, MET), log_cost)
    miss, imprecision = (
        max(log_cost - float(np.log(goal.budget)), MET),
        2 * float(np.log(claims[0].standard_error)),
    )
    if goal.precision:
        return Rank(miss, imprecision)
    return Rank(miss, -min(float(probit(claims[0].power)), numeric.CERTAIN_PROBIT), imprecision)


def solved(problem: Problem, starting: Sequence[Array]) -> Array:
    return numeric.best_design(program_of(problem), starting)


def program_of(problem: Problem) -> numeric.Program:
    def claims(design: Point) -> list[Assessment]:
        return [claim.cases(design) for claim in problem.assessors]

    return numeric.Program(problem.space, problem.goal, problem.cost, claims)


def with_whole_sizes(problem: Problem, design: Array) -> Array:
    """Each size in turn is rounded the better way, and the rest is solved again.

    Where a limit binds, that can take the counts further than a local search would go.
    """
    for size in np.flatnonzero(~problem.coordinates.is_count).tolist():
        if problem.coordinates.low[size] == problem.coordinates.high[size]:
            continue  # A size that is given stays as it is, whole or not.
        members, tried = problem.coordinates.ties[size].members, []
        for whole in {np.floor(design[members[0]]), np.ceil(design[members[0]])}:
            ranges = [
                each.overlap(Range(whole, whole)) if i in members else each
                for i, each in enumerate(problem.space.ranges)
            ]
            fixed = replace(problem, space=problem.space._replace(ranges=tuple(ranges)))
            with suppress(InfeasibleError):
                tried.append((fixed, solved(fixed, [design])))
        if tried:
            problem, design = min(tried, key=lambda pair: rank(*pair))
    return design


def _sifted(problem: Problem) -> Array:
    """Among many stretches, the square-root rule proposes a few at a time, until none is a gain."""
    groups = problem.trial.groups

    def best_among(kept: Indices, start: Array) -> Array:
        few = problem.of_groups(kept)
        return few.embedded(solved(few, [few.own_part(start)]))

    def improved(best: Array) -> Array:
        charges = charges_at(problem, best, needs_near(problem, best))
        proposed = square_root_design(problem, spread_out(problem, best), charges, SIFTING_STEPS)
        # Charges are only estimates, so where limits bind, even the stretches that they disfavour are tried.
        kept = worth_keeping(
            problem, proposed[:groups], MOST_KEPT, NEGLIGIBLE_SHARE if charges is None else 0
        )
        try:
            return best_among(np.union1d(kept, np.flatnonzero(best[:groups])), 0.9 * best + 0.1 * proposed)
        except InfeasibleError:
            return best

    passes = MOST_PASSES if groups < MANY_STRETCHES else FEW_PASSES
    with progress_bar(1 + passes, "Choosing periods") as tell:
        first = square_root_design(problem, square_root_design(problem), steps=SIFTING_STEPS)
        kept = worth_keeping(problem, first[:groups], MOST_KEPT, NEGLIGIBLE_SHARE)
        try:
            best = best_among(kept, first)
        except InfeasibleError:  # The search can stray where the first design has hardly any clusters.
            best = best_among(kept, np.r_[np.maximum(first[:groups], 1), first[groups:]])
        for done in range(1, 1 + passes):
            tell(done)
            found = improved(best)
            if not _gains(rank(problem, found), rank(problem, best)):
                break
            best = found
    return best


def _gains(new: Rank, old: Rank) -> bool:
    return (new.miss, new.loss + SETTLED) < (old.miss, old.loss)


def spread_out(problem: Problem, design: Array, share: float = 0.1) -> Array:
    """With some of its clusters spread over every group, so that the square-root rule can find any of use."""
    counts, sizes = np.split(design, [problem.trial.groups])
    return np.concatenate([(1 - share) * counts + share * counts.mean(), sizes])


def worth_keeping(problem: Problem, counts: Array, most: int, least_share: float) -> Indices:
    """The stretches with the largest counts, and some in each sequence whose clusters are bounded."""
    bounded = [list(limit.members) for limit in problem.space.limits if 0 < len(limit.members) < len(counts)]
    candidates = np.arange(len(counts)) if bounded else problem.trial.schedule.distinct
    order = candidates[np.argsort(-counts[candidates], kind="stable")]
    kept = [order[:most][counts[order[:most]] > least_share * counts[candidates].sum()]]
    kept += [order[np.isin(order, members)][:KEPT_IN_EACH_SEQUENCE] for members in bounded]
    return np.unique(np.concatenate(kept))
