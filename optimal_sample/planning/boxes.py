"""Branch and bound over boxes of whole numbers, many boxes at a time.

An array of points has one row for each variable, and one column for each point or box.
"""

from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import Array, Mask, Tree, map_arrays

LARGEST_WHOLE = 1e15  # Floats hold every whole number up to here.
BOXES_PER_ROUND = 1500
BOX_LIMIT = 600_000  # A few seconds. Counting work, not time, keeps results the same on every machine.
TIED = 1e-12  # Losses that are equal on paper can differ by this much.
NEARLY_WHOLE = 1e-9
CUTS = np.array([-8.0, -2, -1, 0, 1, 2, 3, 9])  # Around the fractional optimum, where good designs cluster.


class Box(NamedTuple):
    low: Array
    high: Array

    def whole(self) -> "Box":
        """Shrunk to whole corners."""
        high = np.minimum(self.high, LARGEST_WHOLE)
        return Box(np.ceil(self.low - NEARLY_WHOLE), np.floor(high + NEARLY_WHOLE))

    def within(self, low: Array, high: Array) -> "Box":
        """Shrunk to other corners, where those are known."""
        return Box(np.fmax(self.low, low), np.fmin(self.high, high)).whole()

    def without_empty(self) -> "Box":
        return _columns(self, ~self.empty)

    @property
    def empty(self) -> NDArray[np.bool_]:
        return np.asarray((self.low > self.high).any(0))


class Relaxed(NamedTuple):
    low: Array  # The boxes, shrunk to what could still be good enough.
    high: Array
    bound: Array  # No design in the box has a lower loss.
    centre: Array  # The best fractional design in the box.


class Scored(NamedTuple):
    points: Array
    losses: Array  # Infinite for a design that breaks a constraint.
    tie_breaks: Array


Table = TypeVar("Table", Relaxed, Scored)


class WholeProblem(Protocol):
    def relax(self, box: Box, loss_to_beat: float) -> Relaxed: ...

    def guess(self, boxes: Relaxed) -> Array:
        """A whole design in each box that is worth scoring."""
        ...

    def score(self, points: Array) -> Scored: ...

    def split(self, boxes: Relaxed) -> Box: ...


class Found(NamedTuple):
    points: Array  # Best first.
    losses: Array
    open_bound: float  # The least loss that an unexplored design could have.

    @property
    def proven(self) -> bool:
        if not self.losses.size:
            return self.open_bound == np.inf
        return bool(self.open_bound >= self.losses[0] - 2 * TIED * abs(self.losses[0]))


def best_whole(
    problem: WholeProblem,
    box: Box,
    keep: int,
    seeds: Array,
    limit: int = BOX_LIMIT,
    per_round: int = BOXES_PER_ROUND,
) -> Found:
    """The ``keep`` whole points of least loss in a box. ``seeds`` are points that give a head start."""
    best, waiting, examined = _best_distinct(problem.score(seeds), keep), list[Relaxed](), 0
    while True:
        relaxed = problem.relax(box, _to_beat(best, keep))
        examined += box.low.shape[1]
        relaxed = _columns(relaxed, _could_beat(relaxed.bound, _to_beat(best, keep)))
        best = _best_distinct(_side_by_side([best, problem.score(problem.guess(relaxed))]), keep)
        queue = _side_by_side([*waiting, _columns(relaxed, (relaxed.low < relaxed.high).any(0))])
        queue = _columns(queue, _could_beat(queue.bound, _to_beat(best, keep)))
        if not queue.bound.size or examined > limit:
            return Found(best.points, best.losses, float(queue.bound.min(initial=np.inf)))
        order = np.argsort(queue.bound, kind="stable")
        box = problem.split(_columns(queue, order[:per_round]))
        waiting = [_columns(queue, order[per_round:])]


def split_around_centre(boxes: Relaxed, first_of_all: Mask = False) -> Box:
    """Cut each box along its smallest free variable, where rounding matters most."""
    centres = np.minimum(boxes.centre, LARGEST_WHOLE)
    turns = np.where(boxes.low < boxes.high, np.where(first_of_all, -1, centres), np.inf)
    along = turns.argmin(0), np.arange(boxes.bound.size)
    first, past = boxes.low[along], boxes.high[along] + 1
    middle = np.clip(np.floor(centres[along]), first, past - 1)
    # An open-ended range is cut near twice the centre, not half way to the largest whole number.
    halves = np.floor([(first + middle) / 2, np.minimum((middle + past) / 2, 2 * middle + 16)])
    return _pieces(boxes, along[0], np.vstack([halves, middle + CUTS[:, None]]))


def split_widest(boxes: Relaxed) -> Box:
    """Cut each box into quarters, in ratio, along the variable that spans the largest ratio."""
    ratios = (boxes.high + 1) / (boxes.low + 1)
    along = ratios.argmax(0), np.arange(boxes.bound.size)
    quarters = (boxes.low[along] + 1) * ratios[along] ** np.array([[0.25], [0.5], [0.75]])
    return _pieces(boxes, along[0], np.ceil(quarters) - 1)


def _pieces(boxes: Relaxed, variables: NDArray[np.intp], cuts: Array) -> Box:
    """Each box, cut so that a new piece starts at each cut that falls inside it."""
    along = variables, np.arange(variables.size)
    first, past = boxes.low[along], boxes.high[along] + 1
    edges = np.sort(np.clip(np.vstack([first, past, cuts]), first, past), axis=0)
    piece, parent = np.nonzero(edges[1:] > edges[:-1])
    low, high, child = boxes.low[:, parent], boxes.high[:, parent], np.arange(parent.size)
    low[variables[parent], child] = edges[piece, parent]
    high[variables[parent], child] = edges[piece + 1, parent] - 1
    return Box(low, high)


def _to_beat(best: Scored, keep: int) -> float:
    return float(best.losses[-1]) if best.losses.size == keep else np.inf


def _could_beat(bound: Array, loss: float) -> NDArray[np.bool_]:
    return (bound <= loss + TIED * abs(loss)) & (bound < np.inf)


def _best_distinct(scored: Scored, keep: int) -> Scored:
    scored = _columns(scored, scored.losses < np.inf)
    fraction, exponent = np.frexp(scored.losses)
    without_last_bits = np.ldexp(np.round(fraction, 13), exponent)
    scored = _columns(scored, np.lexsort([*scored.points, scored.tie_breaks, without_last_bits]))
    differs_from_last = np.diff(scored.points, prepend=np.nan, axis=1).any(0)
    return _columns(scored, np.flatnonzero(differs_from_last)[:keep])


def _columns(table: Tree, which: NDArray[np.bool_ | np.intp] | np.bool_) -> Tree:
    return map_arrays(lambda array: array[..., which], table)


def _side_by_side(tables: list[Table]) -> Table:
    return type(tables[0])(*(np.concatenate(fields, axis=-1) for fields in zip(*tables, strict=True)))
