"""The distribution function of three normal variables, also where one follows from the other two."""

import numpy as np
from scipy import special

from ..model.arrays import Array, floats
from ..model.distributions import legendre_nodes

NODES = 24


def below(cuts: Array, correlation: Array) -> Array:
    """The chance that each variable is below its cut, for every combination of cuts.

    ``cuts`` is (cases, 3, cuts), and the result (cases, cuts, cuts, cuts). By Plackett's identity, as the
    correlations grow from 0 to their values, each adds the density of its pair, times the chance that the
    third variable is below its cut given that pair.
    """
    grid = [cuts[:, 0, :, None, None, None], cuts[:, 1, None, :, None, None], cuts[:, 2, None, None, :, None]]
    roots, weights = legendre_nodes(NODES)
    # The integrand changes fastest at the end, where a singular matrix leaves the third no variance.
    path, weights = 1 - roots**2, 2 * roots * weights
    total = (special.ndtr(grid[0]) * special.ndtr(grid[1]) * special.ndtr(grid[2]))[..., 0]
    for i, j, k in ((0, 1, 2), (0, 2, 1), (1, 2, 0)):
        ij, ik, jk = (
            correlation[:, a, b, None, None, None, None] * path for a, b in ((i, j), (i, k), (j, k))
        )
        left = 1 - ij**2
        distance = (grid[i] ** 2 - 2 * ij * grid[i] * grid[j] + grid[j] ** 2) / left
        density = np.exp(-distance / 2) * (ij / path * weights / (2 * np.pi * np.sqrt(left)))
        mean = ((ik - ij * jk) * grid[i] + (jk - ij * ik) * grid[j]) / left
        spread = np.sqrt(np.maximum(1 - (ik**2 + jk**2 - 2 * ij * ik * jk) / left, np.finfo(float).tiny))
        total = total + np.einsum("...t,...t->...", density, special.ndtr((grid[k] - mean) / spread))
    return floats(total)
