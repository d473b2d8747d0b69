"""Least squares on a trial's rows, with classical or CR2 errors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Level(NamedTuple):
    alpha: float
    sides: int


class Slope(NamedTuple):
    t: Array
    df: Array | float

    def significant(self, level: Level, direction: float = 1) -> Flags:
        """A trial that cannot be tested has NaN, and so is not significant."""
        extremity = abs(self.t) if level.sides == 2 else self.t * np.sign(direction)
        return np.less_equal(level.sides * special.stdtr(self.df, -extremity), level.alpha)


def classical(outcome: Array, *columns: ArrayLike, absorbed: int = 0) -> Slope:
    """The first column's slope, with a row of ``outcome`` for each trial."""
    x = np.stack([np.broadcast_to(column, outcome.shape) for column in columns], axis=1)
    gram = x @ x.mT
    inverse = np.linalg.pinv(gram, rcond=1e-11, hermitian=True)
    slopes = inverse @ (x @ outcome[..., None])
    df = outcome.shape[1] - len(columns) - absorbed
    variance = ((outcome - (slopes * x).sum(1)) ** 2).sum(1) / df * inverse[:, 0, 0]
    identified = np.isclose((inverse @ gram)[:, 0, 0], 1)
    return Slope(np.where(identified, slopes[:, 0, 0] / np.sqrt(variance), np.nan), df)


class Robust(NamedTuple):
    estimate: Array
    scores: Array  # Each cluster's contribution to the error, with a row for each trial.
    df: float

    @property
    def by_cluster(self) -> Array:
        return self.scores**2

    @property
    def slope(self) -> Slope:
        return Slope(self.estimate / np.sqrt(self.by_cluster.sum(1)), self.df)


class Estimates(NamedTuple):
    """Along trials and comparisons. A trial that cannot be tested has NaN."""

    values: Array
    errors: Array
    df: Array

    @classmethod
    def of(cls, fits: list[Robust]) -> "Estimates":
        errors = [np.sqrt(fit.by_cluster.sum(1)) for fit in fits]
        values, df = [fit.estimate for fit in fits], [fit.df for fit in fits]
        return cls(np.transpose(values), np.transpose(errors), np.array(df))


def cr2(outcome: Array, sizes: NDArray[np.int64], *columns: ArrayLike, of: ArrayLike = (1,)) -> Robust:
    """A sum ``of`` the first slopes, with Bell and McCaffrey's errors and df. Units are in cluster order."""
    x = np.column_stack([np.broadcast_to(column, outcome.shape[1]) for column in columns])
    starts = np.cumsum(sizes) - sizes
    of_clusters = np.all(x == np.repeat(x[starts], sizes, axis=0), axis=0).sum()
    if np.linalg.matrix_rank(x.T @ x) < x.shape[1] or of_clusters >= len(
        sizes
    ):  # Nothing is left to test by.
        return Robust(np.full(len(outcome), np.nan), np.ones((len(outcome), len(sizes))), np.nan)
    basis, triangle = np.linalg.qr(x)
    contrast = np.asarray(of) @ np.linalg.inv(triangle)[: np.size(of)]
    if sizes.max() == 1:
        weights = basis @ contrast / np.sqrt(1 - (basis**2).sum(1))
    else:
        # (I − QQ')^(−1/2) Q = Q (I − Q'Q)^(−1/2), for a cluster's rows Q of the basis.
        leverages, axes = np.linalg.eigh(np.add.reduceat(basis[:, :, None] * basis[:, None], starts))
        inflation = np.where(leverages < 1 - 1e-9, abs(1 - leverages) ** -0.5, 0)
        adjusted = np.vecdot(axes, (inflation * (contrast @ axes))[:, None])
        weights = np.vecdot(basis, np.repeat(adjusted, sizes, axis=0))
    coordinates = outcome @ basis
    scores = np.add.reduceat((outcome - coordinates @ basis.T) * weights, starts, axis=1)
    own, shared = np.add.reduceat(weights**2, starts), np.add.reduceat(basis * weights[:, None], starts)
    overlap = (shared**2).sum(1)
    squares = (own**2).sum() - 2 * own @ overlap + ((shared.T @ shared) ** 2).sum()
    return Robust(coordinates @ contrast, scores, (own - overlap).sum() ** 2 / squares)


def centred(values: Array) -> Array:
    """Less the mean along the last axis."""
    return np.subtract(values, values.mean(-1, keepdims=True))
