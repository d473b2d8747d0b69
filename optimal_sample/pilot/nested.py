"""Variance at each of several nested levels, by analysis of variance (Henderson's first method)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..model.arrays import Array, Indices
from ..model.errors import InvalidInputError
from .components import left_over


def variances(groups: Sequence[Indices], columns: Sequence[Array], weights: Array | None) -> Array:
    """Of the first column from level 1 up, after the others, with their own slopes at each level.

    Allowing for those slopes by degrees of freedom is exact when each level's groups are of one size.
    """
    weights = np.ones(len(columns[0])) if weights is None else weights
    levels = [np.arange(len(weights)), *groups[::-1], np.zeros(len(weights), np.intp)]
    totals = [np.bincount(ids, weights) for ids in levels]

    def products(level: int) -> Array:
        sums = np.array([np.bincount(levels[level], weights * column) for column in columns])
        return np.asarray(sums / totals[level] @ sums.T)

    def expected(level: int, of: int) -> float:
        """What the variance at level ``of`` adds to a level's sum of squared means."""
        if of >= level:
            return float(weights.sum())
        return float((weights * totals[of][levels[of]] / totals[level][levels[level]]).sum())

    squares, count = [], len(levels) - 1
    for level, (own, above) in enumerate(pairwise(map(products, range(count + 1)))):
        left, slopes = left_over(own - above, [0], list(range(1, len(columns))), weights.sum())
        df = len(totals[level]) - len(totals[level + 1])
        if df - slopes < 1:
            raise InvalidInputError(
                f"Level {level + 1} has too few units within the level above to show a variance of its "
                "own. Check the cluster columns, which go from the top down, or use fewer covariates.",
                name="cluster",
            )
        squares.append(left[0, 0] * df / (df - slopes))
    coefficients = [
        [expected(level, of) - expected(level + 1, of) for of in range(count)] for level in range(count)
    ]
    return np.asarray(np.linalg.solve(coefficients, squares), float)
