"""One schedule's whole designs, as a problem for branch and bound. The loss is cost, or else minus power."""

from collections.abc import Callable
from functools import cached_property
from itertools import product

import numpy as np

from ..model.analysis import LEAST_DF, probit
from ..model.arrays import Array, Floats, absolute, floats
from . import boxes
from .bounding import Cutoff, Guide, Relaxation
from .boxes import LARGEST_WHOLE, TIED, Box, Found, Relaxed, Scored
from .charges import Charges, binding_ends, charges_at
from .lattice import Lattice, apportioned
from .neighbours import LocalSearch
from .numeric import CERTAIN_PROBIT
from .pair_bound import PairBound
from .problem import Problem
from .searching import SIFTING_STEPS, spread_out, with_whole_sizes, worth_keeping
from .sqp import ACTIVE
from .starting import needs_near, square_root_design
from .tangent import TangentBound
from .work import Work, work_for

DESIGNS_KEPT = 6  # The best design and five runners-up.
CERTAIN_POWER = 1 - 1e-10  # Past this, power no longer tells designs apart, and precision ranks them.
BUDGET_ROUNDING = 1 + 1e-14
SEED_SCALES = np.array([0.8, 0.95, 0.98, 0.99, 1, 1.005, 1.01, 1.02, 1.05, 1.25])
STRETCHES_TRIED = 24  # By the local search, beside those in use.
IN_USE = 0.05  # A stretch with more clusters than this is part of the fractional design.
SIZES_TURN, TOTAL_TURN, COUNTS_TURN = range(3)


class Search:
    def __init__(self, problem: Problem, fractional: Array) -> None:
        self.problem, self.goal, self.fractional = problem, problem.goal, fractional
        self.lattice = Lattice(problem)
        self.bound: Relaxation = (
            PairBound(self.lattice, problem.pair) if problem.pair else TangentBound(self.lattice)
        )
        self.distance = absolute(problem.trial.threshold.distance(problem.effect))

    @cached_property
    def charges(self) -> Charges | None:
        if not binding_ends(self.problem, self.fractional):
            return None
        return charges_at(self.problem, self.fractional, needs_near(self.problem, self.fractional))

    @cached_property
    def guide(self) -> Array:
        """The fractional design, with a trace of the stretches that come nearest to being of use."""
        if not self.problem.trial.schedule.skip_periods:
            return self.fractional
        return square_root_design(
            self.problem, spread_out(self.problem, self.fractional), self.charges, SIFTING_STEPS
        )

    def run(self, rivals: Array, effort: float, *, polish: bool, tell: Callable[[float], object]) -> Found:
        """``rivals`` are the losses of designs found elsewhere. ``effort`` is a share of the usual work."""
        corners, work = self.lattice.corners(), work_for(self.lattice, self.fractional).times(effort)
        seeds = self._roundings() if not corners.empty.any() else corners.low[:, :0]
        if polish and work.designs and seeds.size:
            seeds = np.hstack([seeds, self._polished(work)])
        centre = self.lattice.completed(self.lattice.points(self.guide)[:, None])
        everything = Relaxed(*corners, floats([-np.inf]), centre, np.full((self._estimates, 1), np.nan))
        return boxes.best_whole(
            self, everything, DESIGNS_KEPT, seeds, rivals, work.boxes, work.per_round, tell
        )

    @cached_property
    def _estimates(self) -> int:
        if isinstance(self.bound, PairBound):
            return 0
        layout = self.problem.laid_out(np.ones((len(self.fractional), 1)))
        return sum(claim.slopes(layout).shape[1] for claim in self.problem.assessors)

    def _roundings(self) -> Array:
        """The fractional design, a little larger and smaller, rounded in many ways."""
        start = self.lattice.points(self.fractional)
        ways = np.array(list(product((0, 1), repeat=min(len(start), 5)))).T
        if self.lattice.has_total or self.problem.is_costly:
            ways = np.ones((1, 1))  # The local search does better.
        ups, scaled = np.resize(ways, (len(start), ways.shape[1])), np.floor(np.outer(start, SEED_SCALES))
        seeds = scaled[:, :, None] + (ups * (start > 0)[:, None])[:, None, :]
        seeds = self.lattice.snapped_to_shares(seeds.reshape(len(start), -1), upwards=True)
        return floats(np.clip(self.lattice.completed(seeds), *self.lattice.corners()))

    def _polished(self, work: Work) -> Array:
        problem, lattice = self.problem, self.lattice
        if not problem.trial.schedule.skip_periods:
            centres = [self.fractional]
            if self.charges is not None and not lattice.divided:
                centres.append(with_whole_sizes(problem, self.fractional))
            found = [LocalSearch(lattice, centre).good_designs(work.designs) for centre in centres]
            return lattice.completed(np.hstack(found))
        groups = problem.trial.groups
        promising = worth_keeping(problem, self.guide[:groups], STRETCHES_TRIED, least_share=0)
        few = problem.of_groups(np.union1d(promising, np.flatnonzero(self.fractional[:groups] > IN_USE)))
        own = Lattice(few)
        points = LocalSearch(own, few.own_part(self.fractional)).good_designs(work.designs)
        return lattice.completed(lattice.points(few.embedded(own.design(points))))

    def gap(self, loss: float, open_bound: float) -> float:
        """How much power an unexplored design might add, or what share of the cost it might save."""
        if not all(claim.bounds_tightly for claim in self.problem.assessors):
            open_bound = max(open_bound, self._fractional_loss(loss))
        if self.goal.budget is None:
            return max(1 - max(open_bound, 0) / loss, TIED)
        if loss <= -1:  # Power is certain already.
            return 0.0
        return max(min(-open_bound, 1) + loss, TIED)

    def _fractional_loss(self, loss: float) -> float:
        """It says far more than a loose bound, unless the fractional design is not the best by this loss."""
        power = self.problem.assessors[0].assess(self.fractional).power
        if self.goal.budget is None:
            least = float(self.problem.cost(self.fractional))
        else:  # Near certainty, it was chosen for its precision.
            least = -float(power) if probit(power) < CERTAIN_PROBIT - ACTIVE else -np.inf
        return least if least <= loss else -np.inf

    # What branch and bound asks.

    def score(self, points: Array) -> Scored:
        points = self.lattice.completed(points)
        design = self.lattice.design(points)
        cost, allowed = floats(self.problem.cost(design)), self.lattice.allowed(points)
        claims = self.problem.assess(design)
        for claim in claims:
            allowed = allowed & (claim.df >= LEAST_DF)
        if self.goal.budget is not None:
            allowed = allowed & (cost <= self.goal.budget * BUDGET_ROUNDING)
            return Scored(
                points, np.where(allowed, self._loss(claims[0].power, claims[0].standard_error), np.inf), cost
            )
        for claim, target in zip(claims, self.goal.powers, strict=True):
            allowed = allowed & (claim.power >= target)
        return Scored(points, np.where(allowed, cost, np.inf), np.negative(claims[0].power))

    def relax(self, pieces: Relaxed, loss_to_beat: float) -> Relaxed:
        cutoff = self.cutoff(loss_to_beat)
        pieces = pieces.shrunk_to(self.lattice.narrowed(Box(pieces.low, pieces.high), cutoff.budget))
        pieces = pieces.shrunk_to(self.bound.narrowed(Box(pieces.low, pieces.high), cutoff))
        if not pieces.bound.size:
            return pieces
        if not self.problem.trial.schedule.skip_periods:
            return self._bounded(pieces, cutoff)
        # The matrices of many stretches are too large to keep for more than a few sizes at once.
        sizes = np.rint(pieces.centre[self.lattice.is_size]).sum(0)
        return boxes.joined([self._bounded(pieces.only(sizes == each), cutoff) for each in np.unique(sizes)])

    def _bounded(self, pieces: Relaxed, cutoff: Cutoff) -> Relaxed:
        bound, guide = self.least_loss(pieces, cutoff, None)
        if self.charges is not None:
            other, other_guide = self.least_loss(pieces, cutoff, self.charges)
            guide = Guide._make(
                np.where(other > bound, new, old) for new, old in zip(other_guide, guide, strict=True)
            )
            bound = np.fmax(bound, other)
        centre = np.clip(np.where(guide.centre >= 0, guide.centre, pieces.centre), pieces.low, pieces.high)
        return pieces._replace(
            bound=np.fmax(bound, pieces.bound), centre=centre, shadow_prices=guide.shadow_prices
        )

    def cutoff(self, loss_to_beat: float) -> Cutoff:
        if self.goal.budget is None:
            return Cutoff(np.float64(loss_to_beat * (1 + 2 * TIED)), self.goal.powers)
        tells_apart = -CERTAIN_POWER < loss_to_beat < 0 and self.distance > 0
        return Cutoff(self.goal.budget * BUDGET_ROUNDING, (np.float64(-loss_to_beat),) if tells_apart else ())

    def least_loss(self, pieces: Relaxed, cutoff: Cutoff, charges: Charges | None) -> tuple[Array, Guide]:
        if self.goal.budget is None:
            least = self.bound.least_cost(pieces, cutoff, charges)
            return floats(least.cost), least.guide
        most = self.bound.most_power(pieces, cutoff, charges)
        return self._loss(most.power, most.standard_error), most.guide

    def _loss(self, power: Floats, standard_error: Floats) -> Array:
        return np.where(power > CERTAIN_POWER, -1 - self.distance / standard_error, -power)

    def guess(self, pieces: Relaxed) -> Array:
        """Round, then let the largest free coordinate take up the slack."""
        lattice, points = self.lattice, np.round(pieces.centre)
        if lattice.has_total:
            counts = pieces.centre[: lattice.counts]
            totals = np.clip(
                np.ceil(counts.sum(0)) if self.goal.budget is None else points[-1],
                pieces.low[-1],
                pieces.high[-1],
            )
            points[: lattice.counts] = apportioned(counts * totals / counts.sum(0), totals)
            return floats(np.clip(np.nan_to_num(points), pieces.low, pieces.high))
        points = np.clip(lattice.snapped_to_shares(points, upwards=True), pieces.low, pieces.high)
        largest = np.where(pieces.low < pieces.high, points, 0).argmax(0), np.arange(pieces.bound.size)
        if self.goal.budget is None:
            points[largest] = np.ceil(pieces.centre[largest])
        else:
            cost, slopes = lattice.sum_and_slopes(points, self.problem.prices)
            points[largest] += np.floor(np.nan_to_num((self.goal.budget - cost) / slopes[largest]))
        return floats(np.clip(points, pieces.low, pieces.high))

    def split(self, waiting: Relaxed) -> Relaxed:
        """Cut each box along its smallest free coordinate, where rounding matters most.

        A tangent is loose across a range of sizes, so there they come first, and then any total.
        """
        order, turn = np.minimum(waiting.centre, LARGEST_WHOLE), np.full(waiting.centre.shape, COUNTS_TURN)
        if not isinstance(self.bound, PairBound):
            turn[self.lattice.is_size] = SIZES_TURN
            if self.lattice.has_total:
                # Most such counts are 0, so the largest settle the design.
                order = np.where(self.lattice.is_size[:, None], order, waiting.low - waiting.centre)
                turn[-1] = TOTAL_TURN
        return boxes.split_around_centre(
            waiting, np.lexsort([order, turn, waiting.low == waiting.high], axis=0)[0]
        )
