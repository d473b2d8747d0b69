"""From a pilot's numbers to estimates."""

from functools import cached_property
from typing import Any

import numpy as np

from ..files import limits
from ..model.arrays import Array, Indices, floats
from ..model.errors import InvalidInputError
from . import nested
from .components import Components, Levels, components, too_few
from .estimates import LABELS, Pilot, Units
from .sample import Predictor, Sample, is_binary, renumbered

NEARLY_ONE = 0.99
FEW_CLUSTERS = 20
DOMINANT_SHARE = 0.25
MOST_CATEGORIES = 2000


class Estimation:
    """Columns are the outcomes, then the arm's, the strata's and the covariates'."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.cautions, self.y = sample, list(sample.cautions), sample.outcomes[0].values
        self.ids: Indices = sample.groups[-1] if sample.groups else np.zeros(len(self.y), np.intp)
        weights = sample.weights
        self.weights = None if weights is None else weights * weights.sum() / (weights**2).sum()
        self.columns: list[Array] = []
        self.outcomes, self.arm, self.strata, self.covariates = map(
            self._add, (sample.outcomes, sample.arm, sample.strata, sample.covariates)
        )
        self.levels = Levels.of(self.ids, self.columns, self.weights)

    def _add(self, predictors: list[Predictor]) -> list[int]:
        start = len(self.columns)
        for name, values, is_category in predictors:
            if values.min() == values.max():
                raise InvalidInputError(
                    f"Column {name} does not vary. Choose another, or leave it out.", name=name
                )
            for column in (
                self._indicators(name, renumbered(values.astype(np.intp))) if is_category else [values]
            ):
                self.columns.append((column - column.mean()) / column.std())
        return list(range(start, len(self.columns)))

    def _indicators(self, name: str, codes: Indices) -> list[Array]:
        of_clusters = np.zeros(self.ids.max() + 1, np.intp)
        of_clusters[self.ids] = codes
        codes = of_clusters if (of_clusters[self.ids] == codes).all() else codes
        most, remedy = min(MOST_CATEGORIES, limits.CELLS // (4 * len(codes))), "Group them, or leave it out."
        limits.require_within(most, codes.max() + 1, f"Column {name}", "categories", remedy)
        return [1.0 * (codes == code) for code in range(1, codes.max() + 1)]

    @cached_property
    def plain(self) -> Components:
        """The outcome's variance within arms."""
        if self.sample.groups and len(self.levels.sizes) == 1:
            raise too_few(len(self.y), 1)
        found = components(self.levels, [0], self.arm)
        if found.within[0, 0] < 1e-12:
            name = self.sample.outcomes[0].name
            raise InvalidInputError(
                f"Column {name} does not vary within clusters. Plan with clusters as the units."
                if self.sample.groups
                else f"Column {name} does not vary within arms. Choose another."
            )
        return found

    @property
    def variances(self) -> tuple[float, float]:
        return float(self.plain.within[0, 0]), max(float(self.plain.between[0, 0]), 0)

    def pilot(self, confidence: float) -> Pilot:
        sample, (within, between), counts = self.sample, self.variances, np.bincount(self.ids)
        self._check_outliers()
        interval = self._interval(confidence) if sample.groups else (0.0, 0.0)
        fields = self._adjustments() | (self._by_level() if len(sample.groups) > 1 else {})
        if is_binary(self.y):
            weights = None if self.weights is None else self.weights[sample.in_control]
            fields["p0"] = float(np.average(self.y[sample.in_control], weights=weights))
            if len(self.columns) > 1 + len(self.arm):
                self.cautions.append(
                    "With covariates or a baseline, this yes/no outcome is planned as a linear "
                    "probability model: give the effect as a difference in rates. If the rate will move "
                    "towards a half, its "
                    "variance rises: give the treated arm's (sd1)."
                )
        return Pilot(
            sd=float(self.y.std() * (within + between) ** 0.5),
            icc=between / (within + between),
            icc_interval=interval,
            size_cv=float(counts.std() / counts.mean()),
            units=len(self.y),
            clusters=len(counts) if sample.groups else len(self.y),
            clustered=bool(sample.groups),
            rows_dropped=sample.dropped,
            confidence=confidence,
            cautions=tuple(self.cautions),
            notes=tuple(sample.notes),
            covariates=len(self.strata + self.covariates) or None,
            units_to_resample=Units(self.ids, self._deviations())
            if sample.groups and self.weights is None
            else None,
            **fields,
        )

    def _deviations(self) -> Array:
        if not self.sample.arm:
            return floats(self.y - self.y.mean())
        arms = renumbered(self.sample.arm[0].values.astype(np.intp))
        return floats(self.y - (np.bincount(arms, self.y) / np.bincount(arms))[arms])

    def _check_outliers(self) -> None:
        farthest = int(abs(self.columns[0]).argmax())
        if (weight := self.columns[0][farthest] ** 2 / len(self.y)) > max(DOMINANT_SHARE, 20 / len(self.y)):
            self.cautions.append(
                f"Row {self.sample.rows[farthest]} alone holds {weight:.0%} of the outcome's variance. If "
                "it is a total or a code for a missing value, remove it."
            )

    def _interval(self, confidence: float) -> tuple[float, float]:
        (within, between), interval = self.variances, self.plain.icc_interval(confidence)
        if (estimate := self.plain.between[0, 0]) < 0:
            self.cautions.append(
                f"The ICC is estimated below 0 ({estimate / (estimate + within):.3g}), and is taken as 0. "
                "Plan with the upper end of its interval."
            )
        if self.sample.groups[0].max() + 1 < FEW_CLUSTERS:
            self.cautions.append(
                f"With fewer than {FEW_CLUSTERS} clusters, estimates between clusters are rough."
            )
        if not interval[0] <= between / (within + between) <= interval[1]:
            self.cautions.append(
                "The ICC lies outside its interval: small and large clusters differ more than the model "
                "allows."
            )
        return interval

    def _adjustments(self) -> dict[str, Any]:
        (within, between), found = self.variances, {}
        left = components(self.levels, self.outcomes, self.arm + self.strata + self.covariates)
        if self.strata or self.covariates:
            found["r2_unit"] = 1 - left.within[0, 0] / within
            found["r2_cluster"] = 1 - left.between[0, 0] / between if between else 0.0
        if len(self.outcomes) > 1:
            found |= {"r_unit": _correlation(left.within), "r_cluster": _correlation(left.between)}
        fields = {
            name: self._clipped(LABELS[name], value, 0 if name.startswith("r2") else -NEARLY_ONE)
            for name, value in found.items()
            if self.sample.groups or name.endswith("unit")
        }
        return fields | {"strata_gain": self._strata_gain()} if self.strata else fields

    def _clipped(self, label: str, value: float, low: float) -> float:
        kept = float(np.clip(value, low, NEARLY_ONE))
        if abs(kept - value) > 1e-9:
            self.cautions.append(f"{label} is estimated at {value:.3g}, and is taken as {kept:g}.")
        return kept

    def _strata_gain(self) -> float:
        """The share of a cluster mean's variance that the strata alone remove, at the pilot's mean size."""
        (within, between), left = self.variances, components(self.levels, [0], self.arm + self.strata)
        size = len(self.y) / len(self.levels.sizes)
        return max(
            1 - float(max(left.between[0, 0], 0) + left.within[0, 0] / size) / (between + within / size), 0
        )

    def _by_level(self) -> dict[str, Any]:
        def after(predictors: list[int]) -> Array:
            columns = [self.columns[i] for i in (0, *predictors)]
            of_units = [column if len(column) == len(self.ids) else column[self.ids] for column in columns]
            return nested.variances(self.sample.groups, of_units, self.weights)

        estimates = after(self.arm)
        for level in np.flatnonzero(estimates < 0):
            self.cautions.append(
                f"The variance at level {level + 1} is estimated below 0, and is taken as 0."
            )
        plain = np.maximum(estimates, 0)
        fields = {"icc_by_level": tuple((plain[1:] / plain.sum()).tolist())}
        if len(self.columns) > 1 + len(self.arm):
            pairs = enumerate(zip(after(list(range(1, len(self.columns)))), plain, strict=True), 1)
            fields["r2_by_level"] = tuple(
                self._clipped(f"R² at level {level}", 1 - left / whole, 0) if whole else 0.0
                for level, (left, whole) in pairs
            )
        return fields


def _correlation(covariance: Array) -> float:
    """0 where a level shows no variance, so that nothing is gained on its strength."""
    variances = np.diag(covariance)
    return float(covariance[0, 1] / np.sqrt(variances.prod())) if variances.min() > 1e-12 else 0.0
