"""Branch and bound over boxes of whole numbers, many boxes at a time.

An array of points has one row for each variable, and one column for each point or box.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import Array, Tree, map_arrays

LARGEST_WHOLE = 1e15  # Floats hold every whole number up to here.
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

    @property
    def empty(self) -> NDArray[np.bool_]:
        return np.asarray((self.low > self.high).any(0))


class Relaxed(NamedTuple):
    low: Array  # The boxes, shrunk to what could still be good enough.
    high: Array
    bound: Array  # No design in the box has a lower loss.
    centre: Array  # The best fractional design in the box.
    shadow_prices: Array  # What the bound found there, for the box's pieces to start from.

    def only(self, which: NDArray[np.bool_]) -> "Relaxed":
        return _columns(self, which)

    def shrunk_to(self, box: Box) -> "Relaxed":
        """Without the boxes that are left empty."""
        kept = _columns(self._replace(low=box.low, high=box.high), ~box.empty)
        return kept._replace(centre=np.clip(kept.centre, kept.low, kept.high))


class Scored(NamedTuple):
    points: Array
    losses: Array  # Infinite for a design that breaks a constraint.
    tie_breaks: Array


Table = TypeVar("Table", Relaxed, Scored)


class WholeProblem(Protocol):
    def relax(self, pieces: Relaxed, loss_to_beat: float) -> Relaxed: ...

    def guess(self, pieces: Relaxed) -> Array:
        """A whole design in each box that is worth scoring."""
        ...

    def score(self, points: Array) -> Scored: ...

    def split(self, waiting: Relaxed) -> Relaxed: ...


class Found(NamedTuple):
    best: Scored  # Best first.
    open_bound: float  # The least loss that an unexplored design could have.


def best_whole(
    problem: WholeProblem,
    pieces: Relaxed,
    keep: int,
    seeds: Array,
    rivals: Array,
    limit: float,
    per_round: int,
    tell: Callable[[float], object],
) -> Found:
    """The ``keep`` whole points of least loss in some boxes, or the best found in ``limit`` boxes.

    ``seeds`` are points that give a head start, and ``rivals`` the losses of points found elsewhere.
    """
    best, waiting, examined = best_distinct(problem.score(seeds), keep), list[Relaxed](), 0

    def to_beat() -> float:
        losses = np.sort(np.r_[best.losses, rivals])
        return float(losses[keep - 1]) if losses.size >= keep else np.inf

    while True:
        relaxed = problem.relax(pieces, to_beat())
        examined += pieces.bound.size
        relaxed = _columns(relaxed, _could_beat(relaxed.bound, to_beat()))
        if relaxed.bound.size:
            best = best_distinct(joined([best, problem.score(problem.guess(relaxed))]), keep)
        queue = joined([*waiting, _columns(relaxed, (relaxed.low < relaxed.high).any(0))])
        queue = _columns(queue, _could_beat(queue.bound, to_beat()))
        if not queue.bound.size or examined > limit:
            return Found(best, float(queue.bound.min(initial=np.inf)))
        tell(examined / limit)
        order = np.argsort(queue.bound, kind="stable")
        pieces = problem.split(_columns(queue, order[:per_round]))
        waiting = [_columns(queue, order[per_round:])]


def split_around_centre(boxes: Relaxed, coordinates: NDArray[np.intp]) -> Relaxed:
    """Cut each box along one coordinate: finely near its centre, and coarsely beyond."""
    along = coordinates, np.arange(coordinates.size)
    first, past = boxes.low[along], boxes.high[along] + 1
    middle = np.clip(np.floor(np.minimum(boxes.centre[along], LARGEST_WHOLE)), first, past - 1)
    # An open-ended range is cut near twice the centre, not half way to the largest whole number.
    halves = np.floor([(first + middle) / 2, np.minimum((middle + past) / 2, 2 * middle + 16)])
    edges = np.sort(np.clip(np.vstack([first, past, halves, middle + CUTS[:, None]]), first, past), axis=0)
    piece, parent = np.nonzero(edges[1:] > edges[:-1])
    pieces, cut = _columns(boxes, parent), (coordinates[parent], np.arange(parent.size))
    pieces.low[cut], pieces.high[cut] = edges[piece, parent], edges[piece + 1, parent] - 1
    return pieces


def _could_beat(bound: Array, loss: float) -> NDArray[np.bool_]:
    return (bound <= loss + TIED * abs(loss)) & (bound < np.inf)


def best_distinct(scored: Scored, keep: int) -> Scored:
    scored = _columns(scored, scored.losses < np.inf)
    fraction, exponent = np.frexp(scored.losses)
    without_last_bits = np.ldexp(np.round(fraction, 13), exponent)
    scored = _columns(scored, np.lexsort([*scored.points, scored.tie_breaks, without_last_bits]))
    differs_from_last = np.diff(scored.points, prepend=np.nan, axis=1).any(0)
    return _columns(scored, np.flatnonzero(differs_from_last)[:keep])


def _columns(table: Tree, which: NDArray[np.bool_ | np.intp] | np.bool_) -> Tree:
    return map_arrays(lambda array: array[..., which], table)


def joined(tables: list[Table]) -> Table:
    return type(tables[0])(*(np.concatenate(fields, axis=-1) for fields in zip(*tables, strict=True)))
