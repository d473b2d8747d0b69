"""How much work a whole-number search may do. It is counted, not timed, so that results repeat."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array
from ..trial.losses import profiles
from ..trial.trial import Trial
from .lattice import Lattice
from .tangent import TangentBound

BOXES_OF_PAIR = 600_000  # Enough to prove any ordinary design of two arms.
# In multiplications, roughly: each is under a second on one core.
FOR_BOUNDS, FOR_NEIGHBOURS = 4.5e8, 4e8
# What the steps around the algebra cost, in multiplications that take as long.
PER_DESIGN, PER_NEIGHBOUR, PER_ENTRY, PER_SLOPE = 1000, 2000, 10, 60
FEWEST_BOXES, FEWEST_NEIGHBOURS = 60, 4000
MOST_AMONG_STRETCHES = 400
ROUNDS, FEWEST_PER_ROUND, MOST_PER_ROUND = 200, 4, 1500
ENUMERABLE = 200_000  # Among so few designs, even loose bounds finish a proof.
FOR_A_PROOF = 600_000  # The most that such a proof may take, in designs whose power is quick to find.
FEW_COORDINATES = 4


class Work(NamedTuple):
    boxes: float  # For branch and bound.
    per_round: int
    designs: float  # For the local search.

    def times(self, effort: float) -> "Work":
        return self._replace(boxes=self.boxes * effort, designs=self.designs * effort**0.5)


def work_for(lattice: Lattice, fractional: Array) -> Work:
    problem, (low, high) = lattice.problem, lattice.corners()
    if problem.pair:
        return Work(BOXES_OF_PAIR, MOST_PER_ROUND, 0)
    schedule = problem.trial.schedule
    slopes = sum(
        claim.slopes(problem.laid_out(np.ones((len(fractional), 1)))).size for claim in problem.assessors
    )
    parameters = 0 if schedule.is_saturated else schedule.regressors.shape[-1]
    per_solve = PER_DESIGN + parameters**2 * (parameters / 4 + PER_ENTRY)
    if parameters and (low < high)[:, 0][lattice.is_size].sum() > 1:
        per_solve += _of_covariances(problem.trial)  # With one size, many designs share them.
    # Each step solves for the parameters, and then finds every slope by a fast matrix product.
    per_box = TangentBound(lattice).steps * (per_solve + slopes * (PER_SLOPE + parameters**2 / 10))
    slowness = max(each.slowness for each in problem.assessors)
    boxes = max(FOR_BOUNDS / per_box, FEWEST_BOXES) / slowness
    low, high = low[: len(lattice), 0], high[: len(lattice), 0]
    plausible = np.minimum(high, 2 * lattice.points(fractional) + 2) - low + 1
    if plausible.prod() <= ENUMERABLE:
        boxes = max(boxes, min(ENUMERABLE / 2, FOR_A_PROOF / slowness))
    elif (low < high).sum() > FEW_COORDINATES and not all(each.bounds_tightly for each in problem.assessors):
        boxes = 0  # No proof is within reach.
    if schedule.skip_periods:  # Its boxes are bounded a size at a time, which small matrices do not speed up.
        boxes = min(boxes, MOST_AMONG_STRETCHES)
    per_round = int(np.clip(boxes / ROUNDS, FEWEST_PER_ROUND, MOST_PER_ROUND))
    return Work(boxes, per_round, max(FOR_NEIGHBOURS / (per_solve + PER_NEIGHBOUR), FEWEST_NEIGHBOURS))


def _of_covariances(trial: Trial) -> float:
    """The work of building and inverting each group's, for one design."""
    schedule = trial.schedule
    cells, parameters = schedule.regressors.shape[-2:]
    each = PER_DESIGN + cells * (cells + parameters) * (cells / 4 + PER_ENTRY)
    kinds_of_cluster = len(list(profiles(schedule, trial.levels[0].losses, slice(None))))
    return float(each * len(schedule) * kinds_of_cluster * trial.outcome_count)
