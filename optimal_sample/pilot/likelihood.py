"""The restricted likelihood of a linear mixed model with nested levels and several waves.

Each unit of a level has a normal effect in each wave. Given the sum u of the effects above it, the rows of
one unit add a quadratic form in u and the columns to the deviance. Integrating out the unit's own effects
leaves another such form, and those of a parent's units add up. So one pass from the bottom up gives the
likelihood, in time that does not grow with the rows. At the top, what is left of u is the waves' own means.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..files import limits
from ..model.arrays import Array, Indices, floats

MOST_NUMBERS = 50_000_000  # Kept for a cohort's patterns of attendance.
COLLINEAR = 1e-9


class Rows(NamedTuple):
    columns: Sequence[Array]  # Standardised, with the outcome last.
    groups: Sequence[Indices]  # Each level's units, numbered from 0, from the top down.
    waves: Indices
    units: Indices | None = None  # In a cohort, the individuals.


class Variance(NamedTuple):
    """Of one level, as a multiple of that of the individuals."""

    ratio: float
    autocorrelation: float = 0
    decays: bool = False

    def over(self, waves: int) -> Array:
        lags = abs(np.arange(waves) - np.arange(waves)[:, None])
        return floats(self.ratio * self.autocorrelation ** (lags if self.decays else np.minimum(lags, 1)))


class Form(NamedTuple):
    """The blocks of the quadratic form. Each unit has its own, but for the last two, which are summed."""

    of_waves: Array  # Along units and two axes of waves.
    crossed: Array  # Along units, waves and columns.
    of_columns: Array
    log_determinant: float = 0


class Likelihood:
    def __init__(self, rows: Rows) -> None:
        self.waves, self.rows = int(rows.waves.max()) + 1, len(rows.waves)
        levels = [np.zeros(self.rows, np.intp), *rows.groups]
        self.counts = [int(each.max()) + 1 for each in levels]
        self._sums = [_summing(*pair) for pair in zip(levels, rows.groups, strict=False)]
        self._individuals = Independent(rows, levels[-1]) if rows.units is None else Cohort(rows, levels[-1])
        # A change in one level's variance leaves the forms below it as they were.
        self._form = lru_cache(maxsize=4 * len(levels))(self._form_of)
        self._kept = _not_collinear(self._matrix((*[Variance(0)] * len(rows.groups), Variance(1)))[0])
        self.residual_df = self.rows - (len(self._kept) - 1)

    def deviance(self, variances: tuple[Variance, ...]) -> tuple[float, float]:
        """Up to a constant; and the individuals' likeliest variance. ``variances`` ends with theirs."""
        matrix, log_determinant = self._matrix(variances)
        try:
            pivots = np.diag(np.linalg.cholesky(matrix[np.ix_(self._kept, self._kept)])) ** 2
        except np.linalg.LinAlgError:  # So extreme a variance has rounded the outcome away.
            return float(np.finfo(float).max ** 0.5), 0
        deviance = log_determinant + np.log(pivots[:-1]).sum() + self.residual_df * np.log(pivots[-1])
        return float(deviance), float(pivots[-1] / self.residual_df)

    def _matrix(self, variances: tuple[Variance, ...]) -> tuple[Array, float]:
        (of_waves,), (crossed,), of_columns, log_determinant = self._form(variances)
        return np.block([[of_waves, crossed], [crossed.T, of_columns]]), log_determinant

    def _form_of(self, variances: tuple[Variance, ...]) -> Form:
        """For each unit of the level above the first of these."""
        if len(variances) == 1:
            return self._individuals.form(variances[0])
        form = _integrated(self._form(variances[1:]), variances[0].over(self.waves))
        summing = self._sums[len(self._sums) + 1 - len(variances)]  # That of the first of these levels.
        return form._replace(of_waves=_summed(summing, form.of_waves), crossed=_summed(summing, form.crossed))


def _integrated(form: Form, covariance: Array) -> Form:
    """With A the first block, the effects' posterior covariance is (I + ΣA)⁻¹Σ."""
    of_waves, crossed = form.of_waves, form.crossed
    if len(covariance) == 1:  # The same, without the cost of many tiny matrices.
        widening = 1 + covariance * of_waves
        left_of_waves, left_crossed, logs = of_waves / widening, crossed / widening, np.log(widening)
        moved = covariance * left_crossed
    else:
        widening = np.eye(len(covariance)) + of_waves @ covariance
        left = np.linalg.solve(widening, np.concatenate([of_waves, crossed], axis=-1))
        (left_of_waves, left_crossed), logs = (
            np.split(left, [len(covariance)], -1),
            np.linalg.slogdet(widening)[1],
        )
        moved = covariance @ left_crossed
    explained = crossed.reshape(-1, crossed.shape[-1]).T @ moved.reshape(-1, crossed.shape[-1])
    return Form(
        left_of_waves, left_crossed, form.of_columns - explained, form.log_determinant + float(logs.sum())
    )


class Independent:
    """Individuals who are each seen once. Only their cells' sizes and sums matter."""

    def __init__(self, rows: Rows, parents: Indices) -> None:
        waves = int(rows.waves.max()) + 1
        cells, size = parents * waves + rows.waves, (int(parents.max()) + 1) * waves
        sizes = np.bincount(cells, minlength=size).reshape(-1, waves, 1)
        sums = np.transpose([np.bincount(cells, each, size) for each in rows.columns])
        products = floats([[one @ other for other in rows.columns] for one in rows.columns])
        self._form = Form(
            sizes * np.eye(waves), np.ascontiguousarray(sums).reshape(len(sizes), waves, -1), products
        )

    def form(self, _: Variance) -> Form:
        return self._form


class Cohort:
    """Individuals who are seen in the same waves share a covariance, so their sums serve."""

    def __init__(self, rows: Rows, parents: Indices) -> None:
        assert rows.units is not None
        waves, count, columns = int(rows.waves.max()) + 1, int(rows.units.max()) + 1, len(rows.columns)
        remedy = "Group the waves, use fewer covariates, or leave out --unit."
        limits.require_within(MOST_NUMBERS, count * waves * columns, "This cohort", "values", remedy)
        values, parent = np.zeros((count, waves, columns)), np.zeros(count, np.int64)
        attendance = np.zeros(count, np.int64)  # With a bit for each wave, which limits them to 63.
        values[rows.units, rows.waves], parent[rows.units] = np.transpose(rows.columns), parents
        np.add.at(attendance, rows.units, 1 << rows.waves.astype(np.int64))
        patterns, pattern, self._counts = np.unique(attendance, return_inverse=True, return_counts=True)
        kinds, kind, in_kind = np.unique(
            parent * len(patterns) + pattern, return_inverse=True, return_counts=True
        )
        kept = max(len(patterns) * columns**2, len(kinds)) * waves**2
        limits.require_within(MOST_NUMBERS, kept, "This cohort's attendance", "terms", remedy)
        self._seen = (patterns[:, None] >> np.arange(waves) & 1).astype(bool)
        by_pattern = np.split(values[np.argsort(pattern)].reshape(count, -1), np.cumsum(self._counts)[:-1])
        self._products = floats([each.T @ each for each in by_pattern]).reshape(
            -1, waves, columns, waves, columns
        )
        parent_of_kind, self._pattern_of_kind = np.divmod(kinds, len(patterns))
        self._sums = _summed(_summing(kind, np.arange(count)), values)
        self._attending = sparse.csr_array((floats(in_kind), (parent_of_kind, self._pattern_of_kind)))
        self._to_parents = _summing(parent_of_kind, np.arange(len(kinds)))

    def form(self, variance: Variance) -> Form:
        both, waves = self._seen[:, None] & self._seen[..., None], self._seen.shape[1]
        covariances = np.where(both, variance.over(waves), np.eye(waves))
        inverses = np.linalg.inv(covariances) * both
        return Form(
            _summed(self._attending, inverses),
            _summed(self._to_parents, inverses[self._pattern_of_kind] @ self._sums),
            np.einsum("pst,psctd->cd", inverses, self._products),
            float(np.linalg.slogdet(covariances)[1] @ self._counts),
        )


def _summing(parents: Indices, children: Indices) -> sparse.csr_array:
    """A row for each parent, with a 1 for each of its children."""
    parent_of = np.zeros(children.max() + 1, np.intp)
    parent_of[children] = parents
    return sparse.csr_array((np.ones(len(parent_of)), (parent_of, np.arange(len(parent_of)))))


def _summed(summing: sparse.csr_array, values: Array) -> Array:
    return floats(summing @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


def _not_collinear(products: Array) -> list[int]:
    """The columns that add to those before them, and the outcome."""
    left, kept = products.copy(), []
    for column in range(len(products) - 1):
        if left[column, column] > COLLINEAR * max(products[column, column], 1):
            kept.append(column)
            left -= np.outer(left[column], left[column]) / left[column, column]
    return [*kept, len(products) - 1]
