"""Optimising power itself, for one scenario: degrees of freedom, joint tests, several targets and totals.

The problem is smooth in the logs of counts and sizes and the logits of shares, so sequential quadratic
programming from a sensible design solves it in a dozen steps. See docs/methods.md.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.analysis import probit
from ..model.arrays import ZERO, Array, Floats, floats
from ..model.errors import InfeasibleError
from ..model.roots import find_root
from .question import Goal
from .space import ON_BOUND, Point, Space, gathered, spread
from .sqp import ACTIVE, FEASIBLE, Functions, minimise
from .study import Assessment

STEP = 1e-5  # For central differences: truncation and rounding errors are then both near 1e-10.
LARGEST, LEAST_SHARE = 1e15, 1e-9
CERTAIN = 3.72  # The probit of 99.99%. From here power is too flat to follow, and precision ranks designs.
SAFE_DF = 4
REACH = 3  # In logs.
ROUGHLY = 1e-3
RESTARTS = 4


class Problem(NamedTuple):
    """``claims`` assesses each claim that the goal has a power for or, under a budget, the only one."""

    space: Space
    goal: Goal
    cost: Callable[[Point], Floats]
    claims: Callable[[Point], Sequence[Assessment]]


def best_design(problem: Problem, starts: Sequence[Point]) -> Point:
    """The best of the optima from each start. If the goal is out of reach, the design that comes nearest."""
    search = _Search(problem)
    found = [search.best_from(search.sensible(search.encode(start))) for start in starts]
    return search.design(min(found, key=search.rank), exact_ends=True)


class _Program(NamedTuple):
    """Minimise log cost, or else maximise the margin: the least of the claims' merits."""

    cheapest: bool
    margin: tuple[float, float]
    budget: Floats | None = None


class _Measures(NamedTuple):
    log_cost: Array
    merits: Array  # One row for each case of each claim.
    slacks: Array  # One row for each end of a limit.
    gaps: Array  # One row for each fixed limit.


class _Search:
    """A position has the free coordinates, transformed. Columns of an array are positions."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.groups = problem, problem.space.groups
        self.precision = problem.goal.precision
        self.ends = np.array([problem.space.range_of(group) for group in self.groups])
        self.free = np.flatnonzero(self.ends[:, 0] < self.ends[:, 1])
        self.roles = np.array([problem.space.variables[self.groups[i].members[0]].role for i in self.free])
        self.low, self.high = (self._transformed(self.ends[self.free, end]) for end in (0, 1))

    def _transformed(self, values: Array) -> Array:
        logits = special.logit(np.clip(values, LEAST_SHARE, 1 - LEAST_SHARE))
        return np.where(self.roles == "share", logits, np.log(np.clip(values, 1 / LARGEST, LARGEST)))

    def encode(self, design: Point) -> Array:
        values = np.array(gathered(self.groups, design))[self.free]
        return np.clip(self._transformed(values), self.low, self.high)

    def design(self, position: Array, *, exact_ends: bool = False) -> Point:
        coordinates: list[Floats] = list(self.ends[:, 0])
        for i, role, x in zip(self.free, self.roles, position, strict=True):
            value = special.expit(x) if role == "share" else np.exp(x)
            if exact_ends:
                value = next((end for end in self.ends[i] if abs(value - end) <= ON_BOUND * value), value)
            coordinates[i] = value
        return spread(self.groups, coordinates)

    def merits(self, design: Point) -> list[Floats]:
        """For a power goal, each is 0 where its claim just meets its target."""
        claims, goal = self.problem.claims(design), self.problem.goal
        if self.precision:
            return [-np.log(claims[0].standard_error)]
        if goal.budget is not None:
            return [probit(claims[0].power)]
        return [probit(c.power) - probit(target) for c, target in zip(claims, goal.powers, strict=True)]

    def margin(self, position: Array) -> Floats:
        return np.float64(min(np.min(merit) for merit in self.merits(self.design(position))))

    def spare(self, position: Array) -> Floats:
        """At least 0 where the goal's own constraint is met."""
        budget = self.problem.goal.budget
        if budget is None:
            return self.margin(position)
        return np.log(budget / self.problem.cost(self.design(position)))

    def rank(self, position: Array) -> tuple[float, float]:
        shortfall = max(-float(self.spare(position)), FEASIBLE)
        if self.problem.goal.budget is None:
            return shortfall, float(self.problem.cost(self.design(position)))
        return shortfall, -float(self.margin(position))

    def sensible(self, position: Array) -> Array:
        """Meet the goal, and stay clear of the cliff where degrees of freedom run out."""
        position, sizes = self.rescaled(position), self.roles == "size"
        for _ in range(12):
            df = min(np.min(claim.df) for claim in self.problem.claims(self.design(position)))
            if df > SAFE_DF or not (position > self.low)[sizes].any():
                break
            position = self.rescaled(np.maximum(position - np.log(2) * sizes, self.low))
        return position

    def best_from(self, start: Array) -> Array:
        found = self.solve(start)
        if self.problem.goal.budget is None or self.precision or self.margin(found) < CERTAIN - ACTIVE:
            return found
        by_precision = self.problem._replace(goal=self.problem.goal._replace(precision=True))
        precise = _Search(by_precision).solve(found)
        # Precision can be bought with the degrees of freedom that the power needs.
        return precise if self.margin(precise) >= self.margin(found) else found

    def rescaled(self, position: Array) -> Array:
        """With the counts, or else the sizes, scaled together until they just meet the goal or a cap."""
        moving = self.roles == ("count" if "count" in self.roles else "size")
        if not moving.any():
            return position
        sign = 1 if self.problem.goal.budget is None else -1

        def moved(shift: Floats) -> Array:
            return floats(np.clip(position + shift * moving, self.low, self.high))

        least, most = (self.low - position)[moving].min(), (self.high - position)[moving].max()
        shift = find_root(lambda shift: sign * self.spare(moved(shift)), ZERO, least, most, tolerance=ROUGHLY)
        for limit in self.problem.space.limits:
            if limit.total:  # It rises about in proportion.
                shift = np.minimum(
                    shift, shift + np.log(limit.ends.high / limit.of(self.design(moved(shift))))
                )
        return moved(shift)

    def solve(self, start: Array) -> Array:
        if not self.free.size:
            return start
        budget = self.problem.goal.budget
        if budget is None:
            wanted, nearest = _Program(True, (0, 0)), _Program(False, (-np.inf, 0.1))
        else:
            enough = np.inf if self.precision else CERTAIN
            wanted, nearest = _Program(False, (-np.inf, enough), budget), _Program(True, (-np.inf, np.inf))
        position, converged = self.run(wanted, start)
        if converged:
            return position
        # Either the goal is out of reach, or the search strayed. The design that comes nearest tells which.
        position = self.insist(nearest, start)
        return position if self.spare(position) < -FEASIBLE else self.insist(wanted, position)

    def insist(self, program: _Program, position: Array) -> Array:
        for _ in range(RESTARTS):
            position, converged = self.run(program, position)
            if converged:
                return position
        if not self.problem.space.meets_limits(self.design(position), ACTIVE):
            raise InfeasibleError("No design meets all the bounds at once. Widen some of them.")
        raise InfeasibleError("The search for the best design did not converge. Fix or bound a size.")

    def measures(self, positions: Array) -> _Measures:
        design, count = self.design(positions), positions.shape[1]
        slacks, gaps = [], []
        for limit in self.problem.space.limits:
            value, (low, high) = limit.of(design), limit.ends
            if low == high:
                gaps.append(np.log(value / low))
                continue
            if low > 0:
                slacks.append(np.log(value / low))
            if high < np.inf:
                slacks.append(np.log(high / value))

        def rows(values: Sequence[Floats]) -> Array:
            return np.vstack([np.empty((0, count)), *(value + np.zeros(count) for value in values)])

        return _Measures(
            rows([np.log(self.problem.cost(design))]), rows(self.merits(design)), rows(slacks), rows(gaps)
        )

    def run(self, program: _Program, start: Array) -> tuple[Array, bool]:
        margin = np.clip(self.margin(start), *program.margin)
        low, high = np.r_[self.low, program.margin[0]], np.r_[self.high, program.margin[1]]

        def functions(points: Array) -> Functions:
            at, margin = self.measures(points[:-1]), points[-1:]
            money = [] if program.budget is None else [np.log(program.budget) - at.log_cost]
            loss = at.log_cost if program.cheapest else -margin
            return Functions(loss, np.vstack([at.merits - margin, at.slacks, *money]), at.gaps)

        found, converged = _minimise(functions, np.r_[start, margin], low, high)
        if not converged:
            found, converged = _minimise(functions, _straightened(functions, found, low, high), low, high)
        return found[:-1], converged


def _straightened(functions: Callable[[Array], Functions], start: Array, low: Array, high: Array) -> Array:
    """A better start. A limit on a total is curved in logs, and SLSQP can only creep along it where the
    loss is nearly level. In multiples of the start, it is straight.
    """
    least, most = (np.exp(np.clip(end - start, -REACH, REACH)) for end in (low, high))
    multiples, _ = _minimise(
        lambda y: functions(start[:, None] + np.log(y)), np.ones(len(start)), least, most
    )
    return np.clip(start + np.log(multiples), low, high)


def _minimise(
    functions: Callable[[Array], Functions], start: Array, low: Array, high: Array
) -> tuple[Array, bool]:
    """With slopes by central differences, from one vectorised call."""
    size = len(start)
    offsets = STEP * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])

    def values_and_slopes(x: Array) -> tuple[Functions, Functions]:
        rows = functions(x[:, None] + offsets)
        slopes = ((each[:, 1 : size + 1] - each[:, size + 1 :]) / (2 * STEP) for each in rows)
        return Functions._make(each[:, 0] for each in rows), Functions._make(slopes)

    return minimise(values_and_slopes, start, low, high)
