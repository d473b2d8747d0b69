"""What lost units, new units and unequal sizes do to a cluster's cell means. See docs/methods.md.

Below the top level, they raise each pool's term, for a mean that weights the measured units equally. At the
top level, they make clusters of one group unlike, and information is then a mean over such `Profile`s.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import ONE, Array, Flags, Floats, Indices, floats, over, side_by_side
from .layout import Nesting
from .levels import Losses
from .schedule import Schedule

SIZE_NODES = 4  # Gauss's rule is then good to about a thousandth of the information, up to a cv of 1.


def retained(schedule: Schedule, losses: Losses, groups: Indices | slice) -> Array:
    """Along groups and cells: the share of a level's units that is observed."""
    sequences = schedule.sequences[groups]
    if not losses.retained:
        return np.ones((len(sequences), schedule.parts * schedule.periods))
    table = np.stack(np.broadcast_arrays(*map(side_by_side, losses.retained)), axis=-2)
    by_part = table[..., np.minimum(sequences, len(losses.retained) - 1), :]
    return floats(by_part.reshape(*by_part.shape[:-2], -1))


def in_common(periods: int, losses: Losses, *, lasting: bool) -> Array:
    """For each two periods, the share of a level's units that is in both, among those planned."""
    lags = abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
    if not lasting:
        return floats(lags == 0)
    if losses.stays is not None:
        return floats(np.maximum(1 - lags / losses.stays, 0))
    return floats(1 - over(losses.turnover, 2) * (lags > 0))


def as_fielded(
    nesting: Nesting,
    terms: Sequence[Array],
    losses: Sequence[Losses],
    shared: Sequence[Array],
    groups: Indices | slice,
    *,
    weighs_by_size: bool,
) -> list[Array]:
    """Each pool's term. ``shared`` has each level's `in_common`, for each two cells.

    A unit weighs by its size, so its own term grows by the mean square of its size over the squared mean.
    Its chance size also unbalances every unit that holds it, which adds some of their terms to its own.
    Only ``weighs_by_size`` does so for top-level units, which least squares weights by size.
    """
    fielded: list[Array] = []
    above: list[Array] = []  # For each pool, the sum of its own term and of those that hold it.
    thinned: list[Floats] = []  # For each pool, the factor by which losses so far raise a term.
    for pool, term, observed in zip(
        nesting.pools, terms, nesting.observed_in[groups].swapaxes(0, 1), strict=True
    ):
        own = losses[pool.level]
        if pool.parent is None:
            fielded.append(term * (1 + over(own.size_cv, 3) ** 2) if weighs_by_size else term)
            above.append(term if weighs_by_size else np.zeros_like(term))
            thinned.append(ONE)
            continue
        kept = retained(nesting.schedule, own, groups)
        # Those seen in the emptier of two periods are among those seen in the fuller.
        fewer = 1 / np.maximum(kept[..., :, None], kept[..., None, :])
        uneven = fewer * (1 + over(own.size_cv, 3) ** 2)
        same_units = shared[pool.level] * (observed[:, :, None] & observed[:, None])
        unbalanced = (uneven - 1) * same_units * above[pool.parent]
        fielded.append((term * uneven + unbalanced) * thinned[pool.parent])
        above.append(above[pool.parent] + term)
        thinned.append(thinned[pool.parent] * fewer)
    return fielded


class Profile(NamedTuple):
    """One way in which a top-level unit may turn out."""

    chance: Floats  # Along groups.
    seen: Flags  # Along groups and cells.
    size: Floats  # A multiple of the units planned below it.


def profiles(schedule: Schedule, top: Losses, groups: Indices | slice) -> Iterator[Profile]:
    for weight, size in _sizes(top.size_cv):
        for chance, seen in _last_periods(schedule, top, groups):
            yield Profile(over(weight) * chance, seen, size)


def _last_periods(schedule: Schedule, top: Losses, groups: Indices | slice) -> Iterator[tuple[Floats, Flags]]:
    """Whoever drops out is not seen again."""
    observed = schedule.observed[groups]
    if not top.retained:
        yield ONE, observed
        return
    kept = retained(schedule, top, groups)[..., : schedule.periods]
    leaving, period = -np.diff(kept, append=0), np.tile(np.arange(schedule.periods), schedule.parts)
    for last in range(schedule.periods):
        if leaving[..., last].any():
            yield leaving[..., last], observed & (period <= last)


def _sizes(cv: Floats) -> list[tuple[Floats, Floats]]:
    """Gauss's weights and nodes for a gamma variable with a mean of 1, by Golub and Welsch's method."""
    if not np.any(cv):
        return [(ONE, ONE)]
    order, variance = np.arange(SIZE_NODES), over(cv**2)
    on_diagonal = 1 + 2 * order * variance
    below_diagonal = np.sqrt(order * variance * (1 + (order - 1) * variance).clip(0))
    jacobi = on_diagonal[..., None] * np.eye(SIZE_NODES) + below_diagonal[..., None] * np.eye(
        SIZE_NODES, k=-1
    )
    nodes, vectors = np.linalg.eigh(jacobi)
    return [(vectors[..., 0, node] ** 2, nodes[..., node]) for node in order]
