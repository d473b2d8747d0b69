"""One step of ant colony optimization in continuous space (Socha and Dorigo, 2008)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...model import checks
from ...model.arrays import Array
from ...model.docstrings import documented
from ...model.errors import InvalidInputError
from ..rlist import unnamed

PREFERENCE = 4  # A neighbour sets the next axis with a chance proportional to this power of its distance.
ARGUMENTS = {
    "dist_mean": "The archive: a row for each design and a column for each parameter. A flat list is read "
    "row by row.",
    "dist_rank": "Each design's rank, with 1 for the best.",
    "n_of_ants": "The number of designs to draw.",
    "nl": "For each design, a row of its neighbours' row numbers. As in R, these start at 1.",
    "q": "The spread of the ranks that ants start from, as a share of ``n_of_archive``.",
    "n_of_archive": "The size of the archive.",
    "xi": "The length of a step, relative to the neighbours' mean distance.",
    "seed": "Makes the draws repeatable, as ``set.seed`` does in R. They are not R's draws.",
}


@documented(ARGUMENTS)
def gen_design_pars(
    dist_mean: ArrayLike, dist_rank: ArrayLike, n_of_ants: int, nl: ArrayLike, q: float = 0.0001,
    n_of_archive: int = 100, xi: float = 0.5, seed: int | None = None,
) -> Array | None:  # fmt: skip
    """R's ``gen.design.pars``: random designs near the best of an archive, with R's distribution.

    The ``od`` functions here are exact and do not use it.

    Returns
    -------
    numpy.ndarray or None
        A row for each ant. None if the search has converged: an ant's design equals all its neighbours.

    Examples
    --------
    >>> from optimal_sample.r import gen_design_pars
    >>> archive, neighbours = [[0.3, 12], [0.4, 10], [0.2, 20]], [[2, 3], [1, 3], [1, 2]]
    >>> gen_design_pars(archive, [1, 2, 3], 5, neighbours, n_of_archive=3).shape
    (5, 2)
    """
    ranks = np.ravel(checks.at_least("dist_rank", unnamed(dist_rank), 1))
    archive, neighbours = _matrix("dist_mean", dist_mean, len(ranks)), _matrix("nl", nl, len(ranks))
    checks.require(
        "nl", neighbours, np.isin(neighbours, np.arange(len(ranks)) + 1), f"a row from 1 to {len(ranks)}"
    )
    ants = int(checks.one_number("n_of_ants", checks.count("n_of_ants", n_of_ants, 1)))
    size = checks.one_number("n_of_archive", checks.count("n_of_archive", n_of_archive, 2))
    width = size * checks.one_number("q", checks.positive("q", q))
    reach = checks.one_number("xi", checks.positive("xi", xi)) / (size - 1)
    rng = np.random.default_rng(
        None if seed is None else int(checks.one_number("seed", checks.count("seed", seed)))
    )
    starts = rng.choice(len(ranks), ants, p=special.softmax(-0.5 * ((ranks - 1) / width) ** 2))
    offsets = archive[neighbours[starts].astype(int) - 1] - archive[starts, None]
    if not offsets.any(axis=(1, 2)).all():
        return None
    designs: Array = archive[starts] + reach * _steps(offsets, rng)
    return designs


def _steps(offsets: Array, rng: np.random.Generator) -> Array:
    """A normal step along each of an ant's own axes. ``offsets`` is by ant, neighbour and parameter."""
    ants, _, parameters = offsets.shape
    steps, each = np.zeros((ants, parameters)), np.arange(ants)
    for _ in range(parameters):
        lengths = np.maximum(np.linalg.norm(offsets, axis=2), np.finfo(float).tiny)
        # The largest log weight after Gumbel noise is a weighted choice, for all ants at once.
        chosen = np.argmax(PREFERENCE * np.log(lengths) + rng.gumbel(size=lengths.shape), axis=1)
        axes = offsets[each, chosen] / lengths[each, chosen, None]
        along = offsets @ axes[:, :, None]
        steps += axes * rng.normal(0, np.abs(along).sum(axis=1))
        offsets = offsets - along * axes[:, None]  # So the next axis is at right angles to this one.
    return steps


def _matrix(name: str, value: object, rows: int) -> Array:
    cells = np.asarray(checks.numbers(name, unnamed(value)))
    if cells.ndim > 2 or (len(cells) != rows if cells.ndim == 2 else cells.size % rows):
        raise InvalidInputError(f"{name} must have a row for each of dist_rank's {rows} ranks.", name=name)
    return cells.reshape(rows, -1)
