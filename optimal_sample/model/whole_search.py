"""Branch and bound over boxes of whole numbers, many boxes at a time."""

from typing import NamedTuple, Protocol

import numpy as np

from .arrays import Floats

LARGEST_WHOLE = 1e15  # Floats hold every whole number up to here.
BOXES_PER_ROUND = 1500
BOX_LIMIT = 600_000  # A few seconds. Counting work, not time, keeps results the same on every machine.
ROUNDING = 1e-12
CUTS = np.array([-8.0, -2, -1, 0, 1, 2, 3, 9])  # Around the fractional optimum, where good designs cluster.


class Relaxation(NamedTuple):
    """Arrays of points have one row for each variable and one column for each box."""

    low: Floats  # The boxes, shrunk to what could still be good enough.
    high: Floats
    bound: Floats  # No design in the box has a lower loss.
    centre: Floats  # The best fractional design in the box.
    guesses: Floats  # Whole designs worth scoring.


class WholeProblem(Protocol):
    def relax(self, low: Floats, high: Floats, loss_to_beat: float) -> Relaxation: ...

    def score(self, points: Floats) -> tuple[Floats, Floats]:
        """Each design's loss, infinite if it breaks a constraint, and a value that settles ties."""
        ...


class Found(NamedTuple):
    points: Floats  # Best first.
    losses: Floats
    open_bound: float  # The least loss that an unexplored design could have.

    @property
    def proven(self) -> bool:
        if not self.losses.size:
            return self.open_bound == np.inf
        return bool(self.open_bound >= self.losses[0] - 2 * ROUNDING * abs(self.losses[0]))


def best_whole(problem: WholeProblem, low: Floats, high: Floats, keep: int, known: Floats = None) -> Found:
    """The ``keep`` whole points of least loss between two corners. ``known`` points give a head start."""
    low = np.ceil(np.asarray(low, float) - 1e-9)[:, None]
    high = np.floor(np.minimum(high, LARGEST_WHOLE) + 1e-9)[:, None]
    variables = len(low)
    best = np.empty((variables + 2, 0))  # Rows: the point, its tie-break, its loss.
    waiting = np.empty((3 * variables + 1, 0))  # Rows: low, high, centre, bound.
    if known is not None:
        best = _best_distinct(np.vstack([known, *problem.score(known)[::-1]]), keep)
    to_beat, examined = best[-1, -1] if best.shape[1] == keep else np.inf, 0
    while True:
        relaxed = problem.relax(low, high, to_beat)
        examined += low.shape[1]
        alive = (relaxed.low <= relaxed.high).all(0) & _could_beat(relaxed.bound, to_beat)
        boxes = np.vstack([relaxed.low, relaxed.high, relaxed.centre, relaxed.bound])[:, alive]
        guesses = np.clip(relaxed.guesses, relaxed.low, relaxed.high)[:, alive]
        loss, tie_break = problem.score(guesses)
        best = _best_distinct(np.hstack([best, np.vstack([guesses, tie_break, loss])]), keep)
        to_beat = best[-1, -1] if best.shape[1] == keep else np.inf
        splittable = (boxes[:variables] < boxes[variables : 2 * variables]).any(0)
        waiting = np.hstack([waiting, boxes[:, splittable]])
        waiting = waiting[:, _could_beat(waiting[-1], to_beat)]
        if not waiting.size or examined > BOX_LIMIT:
            return Found(best[:variables], best[-1], float(waiting[-1].min(initial=np.inf)))
        order = np.argsort(waiting[-1], kind="stable")
        low, high = _split(*np.split(waiting[:-1, order[:BOXES_PER_ROUND]], 3))
        waiting = waiting[:, order[BOXES_PER_ROUND:]]


def _could_beat(bound: Floats, loss: float) -> Floats:
    return (bound <= loss + ROUNDING * abs(loss)) & (bound < np.inf)


def _best_distinct(scored: Floats, keep: int) -> Floats:
    scored = scored[:, scored[-1] < np.inf]
    # Sums that are equal on paper can differ in their last bits; they should tie.
    fraction, exponent = np.frexp(scored[-1])
    scored = scored[:, np.lexsort([*scored[:-1], np.ldexp(np.round(fraction, 13), exponent)])]
    new = np.ones(scored.shape[1], bool)
    new[1:] = (scored[:-2, 1:] != scored[:-2, :-1]).any(0)
    return scored[:, new][:, :keep]


def _split(low: Floats, high: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """Cut each box along its smallest free variable, where rounding matters most."""
    box = np.arange(low.shape[1])
    variable = np.where(low < high, np.minimum(centre, 1e300), np.inf).argmin(0)
    first, past = low[variable, box], high[variable, box] + 1
    middle = np.clip(np.floor(centre[variable, box]), first, past - 1)
    halves = np.floor([(first + middle) / 2, np.minimum((middle + past) / 2, 2 * middle + 16)])
    cuts = np.sort(np.clip(np.vstack([first, past, halves, middle + CUTS[:, None]]), first, past), axis=0)
    piece, parent = np.nonzero(cuts[1:] > cuts[:-1])
    low, high, child = low[:, parent], high[:, parent], np.arange(parent.size)
    low[variable[parent], child] = cuts[piece, parent]
    high[variable[parent], child] = cuts[piece + 1, parent] - 1
    return low, high
