"""A sample's columns, standardised, and the variance that some of them leave at each level."""

from functools import cached_property

import numpy as np

from ..files import limits
from ..model.arrays import Array, Indices, floats
from ..model.errors import InvalidInputError
from . import nested
from .components import Components, Levels, components
from .likelihood import Rows
from .reml import Fit
from .sample import Predictor, Sample, renumbered

MOST_CATEGORIES = 2000
MOST_SLOPES, MOST_VALUES = 120, 100_000_000  # For the likelihood, whose time grows with their square.


class Columns:
    """The outcomes come first, then the arm's, the strata's and the covariates'."""

    def __init__(self, sample: Sample) -> None:
        self.sample, rows = sample, len(sample.rows)
        self.ids: Indices = sample.groups[-1] if sample.groups else np.zeros(rows, np.intp)
        weights = sample.weights  # Scaled so that they add up to their effective number.
        self.weights = None if weights is None else weights * weights.sum() / (weights**2).sum()
        self.values: list[Array] = []  # For each row or, if that is enough, for each cluster.
        self.outcomes, self.arm, self.strata, self.covariates = map(
            self._add, (sample.outcomes, sample.arm, sample.strata, sample.covariates)
        )
        self._fits: dict[tuple[int, ...], Fit | None] = {}

    def _add(self, predictors: list[Predictor]) -> list[int]:
        start = len(self.values)
        for name, values, is_category in predictors:
            if values.min() == values.max():
                raise InvalidInputError(
                    f"Column {name} does not vary. Choose another, or leave it out.", name=name
                )
            for column in (
                self._indicators(name, renumbered(values.astype(np.intp))) if is_category else [values]
            ):
                centred = column - column.mean()
                self.values.append(centred / np.sqrt(centred @ centred / len(centred)))
        return list(range(start, len(self.values)))

    def _indicators(self, name: str, codes: Indices) -> list[Array]:
        of_clusters = np.zeros(self.ids.max() + 1, np.intp)
        of_clusters[self.ids] = codes
        codes = of_clusters if (of_clusters[self.ids] == codes).all() else codes
        most, remedy = min(MOST_CATEGORIES, limits.CELLS // (4 * len(codes))), "Group them, or leave it out."
        limits.require_within(most, codes.max() + 1, f"Column {name}", "categories", remedy)
        return [1.0 * (codes == code) for code in range(1, codes.max() + 1)]

    def _by_row(self, position: int) -> Array:
        column = self.values[position]
        return column if len(column) == len(self.ids) else column[self.ids]

    @cached_property
    def _levels(self) -> Levels:
        return Levels.of(self.ids, self.values, self.weights)

    def by_moments(self, outcomes: list[int], covariates: list[int]) -> Components:
        """Within and between the lowest clusters."""
        return components(self._levels, outcomes, self.arm + covariates)

    def fit(self, covariates: list[int]) -> Fit | None:
        """None where analysis of variance must serve: with weights, or with very many slopes."""
        if (key := tuple(covariates)) not in self._fits:
            self._fits[key] = self._fitted(covariates)
        return self._fits[key]

    def _fitted(self, covariates: list[int]) -> Fit | None:
        sample, slopes = self.sample, len(covariates) * (1 + len(self.sample.groups))
        most = min(MOST_SLOPES, MOST_VALUES // len(self.ids))
        if sample.waves is not None:
            limits.require_within(
                most, slopes, "The model over waves", "slopes", "Use fewer covariates or strata."
            )
        elif self.weights is not None or slopes > most or not sample.groups:
            return None
        waves = np.zeros(len(self.ids), np.intp) if sample.waves is None else sample.waves
        own = [self._by_row(each) for each in covariates]
        # A covariate's mean in each unit gives it a slope of its own at that level.
        means = [_means(units * (waves.max() + 1) + waves, each) for units in sample.groups for each in own]
        columns = [*self._of_arms(waves), *own, *means, self.values[0]]
        return Fit(Rows(columns, sample.groups, waves, sample.units))

    def _of_arms(self, waves: Indices) -> list[Array]:
        """A column that never changes over the waves names the arm, whose effect may differ in each."""
        columns, sample = [*map(self._by_row, self.arm)], self.sample
        units = self.ids if sample.units is None else sample.units
        if sample.waves is None or not all(np.allclose(each, _means(units, each)) for each in columns):
            return columns
        return [each * (waves == wave) for each in columns for wave in range(waves.max() + 1)]

    def variances(self, covariates: list[int]) -> Array:
        """Of the outcome at each level, from the top down, within arms and after these covariates."""
        if fit := self.fit(covariates):
            return fit.variances
        if len(self.sample.groups) > 1:
            columns = [*map(self._by_row, (0, *self.arm, *covariates))]
            return nested.variances(self.sample.groups, columns, self.weights)[::-1]
        found = self.by_moments([0], covariates)
        between = [found.between[0, 0]] if self.sample.groups else []
        return floats([*between, found.within[0, 0]])


def _means(cells: Indices, column: Array) -> Array:
    return floats(np.bincount(cells, column) / np.maximum(np.bincount(cells), 1))[cells]
