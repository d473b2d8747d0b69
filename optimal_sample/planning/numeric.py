"""Optimising power itself, for one scenario: degrees of freedom, joint tests, several targets and totals.

The problem is smooth in the logs of counts and sizes. A count that may be 0 is
searched in its root: information has a kink where a period loses its last cluster, and in the root it is
smooth. So sequential quadratic programming from a sensible design solves it in a few dozen steps.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..model.analysis import probit
from ..model.arrays import ZERO, Array, Flags, Floats, floats
from ..model.errors import InfeasibleError
from ..model.ranges import ON_BOUND
from ..model.roots import find_root
from ..trial.assessment import Assessment, power_margins
from ..trial.layout import Point
from .coordinates import Coordinates
from .question import Goal
from .space import Space
from .sqp import ACTIVE, FEASIBLE, Functions, by_differences

LARGEST = 1e15
CERTAIN_PROBIT = (
    3.72  # The probit of 99.99%. From here power is too flat to follow, and precision ranks designs.
)
SAFE_DF = 4
LONGEST_LOG_STEP = 3
ROUGHLY = 1e-3
RESTARTS = 4
# The share of the clusters that empty groups start with, because at a root of 0 every slope is 0.
SEEDED = 1e-3
EMPTY = 1e-5  # A group with less than this share of the clusters has none.
FADING, MOST_FADING = 0.06, 0.12  # Shrinking groups with less than this, each and in all, may go.
HOPELESS = 0.25  # In logs of the cost, or in probits of power.
STALLED = 1e-4  # A fresh start that gains less than this, in logs, has nowhere to go.


class Program(NamedTuple):
    """``claims`` gives the cases, along a last axis, of each claim that the goal has a power for."""

    space: Space
    goal: Goal
    cost: Callable[[Point], Floats]
    claims: Callable[[Point], Sequence[Assessment]]


def best_design(program: Program, starts: Sequence[Point]) -> Array:
    """The best of the optima from each start. If the goal is out of reach, the design that comes nearest."""
    coordinates = Coordinates(program.space)
    found: list[tuple[tuple[float, float], Array]] = []
    for start in map(coordinates.points, starts):
        search = _Search(program, coordinates, start)
        position = search.sensible(search.encode(start))
        if found and search.is_hopeless(position, min(rank for rank, _ in found)):
            continue
        best = search.best_from(position)
        found.append((search.rank(best), search.design(best, exact_ends=True)))
    return min(found, key=lambda pair: pair[0])[1]


def rescaled(program: Program, start: Point) -> Array:
    """With its counts, or else its sizes, scaled together until they just meet the goal or a cap."""
    coordinates = Coordinates(program.space)
    search = _Search(program, coordinates, coordinates.points(start))
    return search.design(search.rescaled(search.encode(coordinates.points(start))), exact_ends=True)


class _Objective(NamedTuple):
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

    def __init__(self, program: Program, coordinates: Coordinates, start: Array) -> None:
        self.program, self.coordinates, self.precision = program, coordinates, program.goal.precision
        self.free = np.flatnonzero(coordinates.low < coordinates.high)
        self.roles, self.in_roots = coordinates.roles[self.free], coordinates.is_optional[self.free]
        self.least, self.most = coordinates.low[self.free], coordinates.high[self.free]
        self.scale = max(start[coordinates.is_count].sum(), 1)  # What a root of 1 adds to a count.
        self.high = self._transformed(self.most)
        self.low = np.where(self.in_roots, -self.high, self._transformed(self.least))

    def _transformed(self, values: Array) -> Array:
        position = np.log(np.clip(values, 1 / LARGEST, LARGEST))
        roots = self.in_roots
        position[roots] = np.sqrt(np.maximum(values[roots] - self.least[roots], 0) / self.scale)
        return position

    def _values(self, position: Array) -> Array:
        return np.where(self.in_roots, self.least + self.scale * position.T**2, np.exp(position.T)).T

    def encode(self, points: Array) -> Array:
        position = self._transformed(points[self.free])
        seeded = np.sqrt(SEEDED / max(self.in_roots.sum(), 1))
        return np.clip(np.where(self.in_roots, np.maximum(position, seeded), position), self.low, self.high)

    def design(self, position: Array, *, exact_ends: bool = False) -> Array:
        values = self._values(position)
        for end in (self.least, self.most) if exact_ends else ():
            values = np.where(abs(values - end) <= ON_BOUND * values, end, values)
        points = floats((self.coordinates.low * np.ones((*position.shape[1:], 1))).T)
        points[self.free] = values
        return self.coordinates.design(points)

    def merits(self, design: Point) -> list[Floats]:
        """For a power goal, each is 0 where its claim just meets its target."""
        claims, goal = self.program.claims(design), self.program.goal
        if self.precision:
            return [-np.log(claims[0].standard_error)]
        if goal.budget is not None:
            return [probit(claims[0].power)]
        return power_margins(claims, goal.powers)

    def margin(self, position: Array) -> Floats:
        return np.float64(min(np.min(merit) for merit in self.merits(self.design(position))))

    def spare(self, position: Array) -> Floats:
        """At least 0 where the goal's own constraint is met."""
        budget = self.program.goal.budget
        if budget is None:
            return self.margin(position)
        return np.log(budget / self.program.cost(self.design(position)))

    def rank(self, position: Array) -> tuple[float, float]:
        shortfall = max(-float(self.spare(position)), FEASIBLE)
        if self.program.goal.budget is None:
            return shortfall, float(np.log(self.program.cost(self.design(position))))
        return shortfall, -float(self.margin(position))

    def is_hopeless(self, start: Array, best: tuple[float, float]) -> bool:
        """Each later start is already near its own optimum."""
        return best[0] <= FEASIBLE and self.rank(start)[1] > best[1] + HOPELESS

    def sensible(self, position: Array) -> Array:
        """Meet the goal, and stay clear of the cliff where degrees of freedom run out."""
        position, sizes = self.rescaled(position), self.roles == "size"
        for _ in range(12):
            df = min(np.min(claim.df) for claim in self.program.claims(self.design(position)))
            if df > SAFE_DF or not (position > self.low)[sizes].any():
                break
            position = self.rescaled(np.maximum(position - np.log(2) * sizes, self.low))
        return position

    def best_from(self, start: Array) -> Array:
        found = self.solve(start)
        if self.program.goal.budget is None or self.precision or self.margin(found) < CERTAIN_PROBIT - ACTIVE:
            return found
        self.precision = True
        precise = self.solve(found)
        self.precision = False
        # Precision can be bought with the degrees of freedom that the power needs.
        return precise if self.margin(precise) >= self.margin(found) - ACTIVE else found

    def rescaled(self, position: Array) -> Array:
        """With the counts, or else the sizes, scaled together until they just meet the goal or a cap."""
        moving = self.roles == ("count" if "count" in self.roles else "size")
        if not moving.any():
            return position
        sign = 1 if self.program.goal.budget is None else -1

        def moved(shift: Floats) -> Array:
            shifted = np.where(self.in_roots, position * np.exp(shift / 2), position + shift * moving)
            return floats(np.clip(shifted, self.low, self.high))

        least, most = (self.low - position)[moving].min(), (self.high - position)[moving].max()
        if self.in_roots.any():
            least, most = -np.log(LARGEST), np.log(LARGEST)
        shift = find_root(lambda shift: sign * self.spare(moved(shift)), ZERO, least, most, tolerance=ROUGHLY)
        for limit in self.program.space.limits:
            grows = not limit.among and (not limit.members or moving[self._is_among(limit.members)].any())
            if grows and limit.ends.high > 0:  # It does so about in proportion.
                shift = np.minimum(
                    shift, shift + np.log(limit.ends.high / limit.of(self.design(moved(shift))))
                )
        return moved(shift)

    def _is_among(self, variables: tuple[int, ...]) -> Flags:
        return np.isin(self.free, self.coordinates.of_variable[list(variables)])

    def solve(self, start: Array) -> Array:
        if not self.free.size:
            return start
        budget = self.program.goal.budget
        if budget is None:
            wanted, nearest = _Objective(True, (0, 0)), _Objective(False, (-np.inf, 0.1))
        else:
            enough = np.inf if self.precision else CERTAIN_PROBIT
            wanted, nearest = (
                _Objective(False, (-np.inf, enough), budget),
                _Objective(True, (-np.inf, np.inf)),
            )
        position, converged = self.run(wanted, start)
        if converged:
            return position
        if self._is_feasible(position):
            return self.insist(wanted, position)
        # Either the goal is out of reach, or the search strayed. The design that comes nearest tells which.
        position = self.insist(nearest, start)
        if self.spare(position) < -FEASIBLE:
            return position
        # The cheapest design has emptied groups, which would stay empty.
        return self.insist(wanted, np.where(self.in_roots, start, position))

    def _is_feasible(self, position: Array) -> bool:
        """For a search in roots, which can end on a kink that no slope shows to be an optimum."""
        within = self.program.space.meets_limits(self.design(position), FEASIBLE)
        return bool(self.in_roots.any() and within and self.spare(position) >= -FEASIBLE)

    def insist(self, aim: _Objective, position: Array) -> Array:
        for _ in range(RESTARTS):
            before = self.rank(position)
            position, converged = self.run(aim, position)
            if converged or (
                self._is_feasible(position) and abs(self.rank(position)[1] - before[1]) < STALLED
            ):
                return position
        if self._is_feasible(position):
            return position
        if not self.program.space.meets_limits(self.design(position), ACTIVE):
            raise InfeasibleError("No design meets all the bounds at once. Widen some of them.")
        raise InfeasibleError("The search for the best design did not converge. Fix or bound a size.")

    def measures(self, positions: Array) -> _Measures:
        design, count = self.design(positions), positions.shape[1]
        slacks, gaps = [], []
        for limit in self.program.space.limits:
            value, (low, high) = limit.of(design), limit.ends
            if 0 < low == high:
                gaps.append(np.log(value / low))
                continue
            if low > 0:
                slacks.append(np.log(value / low))
            if 0 < high < np.inf:
                slacks.append(np.log(high / np.maximum(value, ACTIVE * high)))
        merits = [np.broadcast_to(merit, (count, np.shape(merit)[-1])).T for merit in self.merits(design)]
        log_cost = floats(np.log(self.program.cost(design)))
        return _Measures(
            log_cost[None], np.vstack(merits), np.reshape(slacks, (-1, count)), np.reshape(gaps, (-1, count))
        )

    def run(self, aim: _Objective, start: Array) -> tuple[Array, bool]:
        """Groups that fade away are emptied, and the others then make up for them."""
        position, converged = self._run(aim, start, self.low, self.high)
        if not self.in_roots.any():
            return position, converged
        shares = np.where(
            self.in_roots, self.scale * position**2 / self._values(position)[self.in_roots].sum(), 1
        )
        # Groups that are of use only together fade ever more slowly, so see how the design does without them.
        fading = (shares < FADING) & (abs(position) < abs(start))
        if not converged and EMPTY < shares[fading].sum() < MOST_FADING:
            emptied, converged_there = self._run_without(fading | (shares < EMPTY), aim, position)
            if self._is_feasible(emptied) and self.rank(emptied) < self.rank(position):
                return emptied, converged_there
        if position[shares < EMPTY].any():
            emptied, converged_there = self._run_without(shares < EMPTY, aim, position)
            if converged_there or self._is_feasible(emptied):
                return emptied, converged or converged_there
        return position, converged

    def _run_without(self, emptied: Flags, aim: _Objective, start: Array) -> tuple[Array, bool]:
        position, low, high = (np.where(emptied, 0, each) for each in (start, self.low, self.high))
        return self._run(aim, position, low, high)

    def _run(self, aim: _Objective, start: Array, low: Array, high: Array) -> tuple[Array, bool]:
        margin = np.clip(self.margin(start), *aim.margin)
        low, high = np.r_[low, aim.margin[0]], np.r_[high, aim.margin[1]]

        def functions(points: Array) -> Functions:
            at, margin = self.measures(points[:-1]), points[-1:]
            money = [] if aim.budget is None else [np.log(aim.budget) - at.log_cost]
            loss = at.log_cost if aim.cheapest else -margin
            return Functions(loss, np.vstack([at.merits - margin, at.slacks, *money]), at.gaps)

        found, converged = by_differences(functions, np.r_[start, margin], low, high)
        if not (converged or self.in_roots.any()):
            found, converged = by_differences(
                functions, _straightened(functions, found, low, high), low, high
            )
        return found[:-1], converged


def _straightened(functions: Callable[[Array], Functions], start: Array, low: Array, high: Array) -> Array:
    """A better start. A limit on a total is curved in logs, and SLSQP can only creep along it where the
    loss is nearly level. In multiples of the start, it is straight.
    """
    least, most = (np.exp(np.clip(end - start, -LONGEST_LOG_STEP, LONGEST_LOG_STEP)) for end in (low, high))
    multiples, _ = by_differences(
        lambda y: functions(start[:, None] + np.log(y)), np.ones(len(start)), least, most
    )
    return np.clip(start + np.log(multiples), low, high)
