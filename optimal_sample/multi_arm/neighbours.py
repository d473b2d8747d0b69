"""A local search for good whole designs, where there are too many variables to branch on them all.

Power is costly, so thousands of neighbours are ranked by a linear model of it, and only the best are scored.
The moves are drawn from a fixed seed, so the same inputs give the same design.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ..model.analysis import probit
from ..model.arrays import Array, Flags, floats
from ..planning.boxes import Scored
from ..planning.lattice import Lattice
from ..planning.question import Goal
from ..planning.space import Point
from .trial import Trial, by_arm

NEIGHBOURS_PER_VARIABLE, SCORED = 500, 40
MOST_ROUNDS, PATIENCE = 25, 2
VARIABLES_MOVED = 3  # On average.
NUDGE = 1e-4


class Model:
    """The probit of each of the goal's powers, as linear in the logs of the arms' variances and clusters."""

    def __init__(self, trial: Trial, centre: Point) -> None:
        self.trial = trial
        nudged = tuple(floats(centre)[:, None] * (1 + NUDGE * np.eye(len(centre), len(centre) + 1)))
        features, merits = self._features(nudged), probit(trial.goal_powers(trial.tests(nudged)))
        self.origin, self.merits = features[-1], floats(merits)[-1]
        changes = np.nan_to_num(floats(merits)[:-1] - self.merits)
        self.slopes = np.linalg.lstsq(np.nan_to_num(features[:-1] - self.origin), changes, rcond=1e-9)[0]

    def _features(self, design: Point) -> Array:
        k, m = by_arm(design)
        return np.log(np.hstack([self.trial.arms.variance_of_mean(k, m), k]))

    def __call__(self, design: Point) -> Array:
        return floats(self.merits + (self._features(design) - self.origin) @ self.slopes)


def improved(
    lattice: Lattice, trial: Trial, goal: Goal, fractional: Point, score: Callable[[Array], Scored]
) -> Array:
    """The designs that met the goal."""
    rng, centre = np.random.default_rng(0), lattice.points(fractional)
    kept, least, idle = [np.empty((len(centre), 0))], np.inf, 0
    for _ in range(MOST_ROUNDS):
        model = Model(trial, lattice.design(centre))
        points = _repaired(lattice, model, goal, _moved(lattice, trial, centre, rng), rng)
        scored = score(_most_promising(lattice, model, goal, points))
        kept.append(scored.points[:, scored.losses < np.inf])
        idle += 1
        if scored.losses.min(initial=np.inf) < least:
            centre, least, idle = scored.points[:, scored.losses.argmin()], scored.losses.min(), 0
        if idle == PATIENCE:
            break
    return np.hstack(kept)


def _moved(lattice: Lattice, trial: Trial, centre: Array, rng: Generator) -> Array:
    """An arm whose size moves gets the clusters that keep its variance, give or take a few."""
    shape, corners = (len(centre), NEIGHBOURS_PER_VARIABLE * len(centre)), lattice.corners()
    spread = np.sqrt(1 + centre / 20)[:, None]
    steps = rng.normal(0, spread, shape) * (rng.random(shape) < VARIABLES_MOVED / len(centre))
    _, sizes = by_arm(lattice.design(np.clip(np.rint(centre[:, None] + steps), *corners)))
    k, m = by_arm(lattice.design(centre))
    counts = trial.arms.variance.of_cluster_mean(sizes) / trial.arms.variance_of_mean(k, m)
    points = lattice.points((*floats(counts).T, *sizes.T))
    points += (steps + rng.random(shape)) * _are_counts(lattice)[:, None]
    return floats(np.clip(np.floor(points), *corners))


def _are_counts(lattice: Lattice) -> Flags:
    return np.array([lattice.space.variables[group.members[0]].role == "count" for group in lattice.groups])


def _repaired(lattice: Lattice, model: Model, goal: Goal, points: Array, rng: Generator) -> Array:
    """One free count, or failing that a size, is set to just meet the goal."""
    corners = lattice.corners()
    free = (corners.low < corners.high)[:, 0]
    choices = np.flatnonzero(free & _are_counts(lattice) if (free & _are_counts(lattice)).any() else free)
    if not choices.size:
        return points
    which, larger = (rng.choice(choices, points.shape[1]), np.arange(points.shape[1])), points.copy()
    larger[which] += 1
    before, after = lattice.design(points), lattice.design(larger)
    if goal.budget is None:
        merits = model(before)
        gains = model(after) - merits
        needed = np.where(
            gains > 1e-3 * gains.max(1, keepdims=True), (probit(goal.powers[0]) - merits) / gains, -np.inf
        )
        extra = np.ceil(needed.max(1))
    else:
        cost = lattice.study.cost(before)
        extra = np.floor((goal.budget - cost) / (lattice.study.cost(after) - cost))
    points[which] += np.nan_to_num(extra, posinf=0, neginf=0)
    return np.clip(points, *corners)


def _most_promising(lattice: Lattice, model: Model, goal: Goal, points: Array) -> Array:
    design = lattice.design(points)
    merit, cost = model(design).min(1), floats(lattice.study.cost(design))
    meets, loss = (
        (merit >= probit(goal.powers[0]), cost) if goal.budget is None else (cost <= goal.budget, -merit)
    )
    meeting = np.flatnonzero(meets & lattice.allowed(points))
    # Designs with the same cost and merit are the same design, or mirror images.
    _, distinct = np.unique(loss[meeting] + 1j * merit[meeting] * cost[meeting], return_index=True)
    return points[:, meeting[distinct[:SCORED]]]
