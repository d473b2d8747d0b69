"""From a pilot's numbers to estimates."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..model import words
from ..model.arrays import Array, floats
from ..model.errors import InvalidInputError
from .columns import Columns
from .components import too_few
from .estimates import LABELS, ByLevel, LevelEstimate, Pilot, Units
from .reml import CLEAR_GAIN, Fit
from .sample import Sample, is_binary, renumbered

NEARLY_ONE = 0.99
FEW_CLUSTERS = 20
DOMINANT_SHARE = 0.25
WIDE_INTERVAL = 0.4  # Of an autocorrelation.
UNLIKE_SPREADS, ENOUGH_FOR_A_SPREAD = 1.4, 50


class Estimation:
    def __init__(self, sample: Sample, confidence: float) -> None:
        self.sample, self.confidence, self.y = sample, confidence, sample.outcomes[0].values
        self.notes, self.cautions, self.columns = list(sample.notes), list(sample.cautions), Columns(sample)
        self.adjusting = self.columns.strata + self.columns.covariates
        self._check_levels()
        estimates = self.columns.variances([])
        self.variances = np.maximum(estimates, 0)
        self.shares = self.variances / self.variances.sum()
        for name, variance in zip(sample.names, estimates[:-1], strict=False):
            if variance <= 0:
                subject = "The ICC" if len(estimates) == 2 else f"The variance between units of {name}"
                self.cautions.append(
                    f"{subject} is estimated at or below 0, and is taken as 0. Plan with the upper end of "
                    "its interval."
                )

    def _check_levels(self) -> None:
        sample, name = self.sample, self.sample.outcomes[0].name
        if sample.waves is not None and sample.weights is not None:
            raise InvalidInputError(
                "Survey weights serve one wave, or a cohort's two. Choose with --where, or leave out "
                "--weights.",
                name="weights",
            )
        counts = [1, *(int(each.max()) + 1 for each in sample.groups)]
        if sample.groups and counts[-1] == 1:
            raise too_few(len(self.y), 1)
        if self.columns.by_moments([0], []).within[0, 0] < 1e-12:
            raise InvalidInputError(
                f"Column {name} does not vary within clusters. Plan with clusters as the units."
                if sample.groups
                else f"Column {name} does not vary within arms. Choose another."
            )
        self.columns.by_moments([0], self.adjusting)  # It refuses more covariates than the clusters can bear.
        for level, (above, own) in zip(sample.names, pairwise(counts), strict=False):
            if own == above:
                raise InvalidInputError(
                    f"Column {level} has too few units within the level above to show a variance of its own. "
                    "Check the cluster columns, which go from the top down.",
                    name="cluster",
                )
        is_cross_sectional = sample.waves is not None and sample.units is None
        if is_cross_sectional and self._sizes().max() == 1:
            raise InvalidInputError(
                f"Each {sample.names[-2] if sample.groups else 'unit'} has one row in a wave. If those are "
                "individuals, name them with --unit, not --cluster. Otherwise give a row for each "
                "individual.",
                name="cluster",
            )

    def pilot(self) -> Pilot:
        sample, ids, counts = self.sample, self.columns.ids, self._sizes()
        self._check_outliers()
        interval = self._icc_interval() if sample.groups else (0.0, 0.0)
        by_level = self.by_level(interval)
        fields = self._adjustments()
        if len(sample.groups) > 1:
            fields["icc_by_level"] = tuple(self.shares[-2::-1].tolist())
            if by_level.covariates:
                fields["r2_by_level"] = tuple(level.r2 for level in by_level.levels[::-1])
        if by_level.p0 is not None and by_level.covariates:
            self.cautions.append(
                "With covariates or a baseline, this yes/no outcome is planned as a linear probability "
                "model: give the effect as a difference in rates. If the rate will move towards a half, its "
                "variance rises: give the treated arm's (sd1)."
            )
        can_resample = sample.groups and sample.weights is None and sample.waves is None
        return Pilot(
            sd=by_level.sd,
            p0=by_level.p0,
            icc=float(self.shares[:-1].sum()),
            icc_interval=interval,
            size_cv=float(counts.std() / counts.mean()),
            units=len(self.y),
            clusters=int(ids.max()) + 1 if sample.groups else len(self.y),
            clustered=bool(sample.groups),
            rows_dropped=sample.dropped,
            confidence=self.confidence,
            cautions=tuple(dict.fromkeys(self.cautions)),
            notes=tuple(self.notes),
            covariates=len(self.adjusting) or None,
            units_to_resample=Units(ids, self._deviations()) if can_resample else None,
            by_level=by_level,
            **fields,
        )

    def _sizes(self) -> Array:
        """Each cluster's rows in a wave."""
        ids, waves = self.columns.ids, self.sample.waves
        if waves is None:
            return floats(np.bincount(ids))
        cells = np.bincount(ids * (waves.max() + 1) + waves, minlength=(ids.max() + 1) * (waves.max() + 1))
        by_cluster = cells.reshape(ids.max() + 1, -1)
        return floats(by_cluster.sum(1) / np.count_nonzero(by_cluster, axis=1))

    def _deviations(self) -> Array:
        if not self.sample.arm:
            return floats(self.y - self.y.mean())
        arms = renumbered(self.sample.arm[0].values.astype(np.intp))
        return floats(self.y - (np.bincount(arms, self.y) / np.bincount(arms))[arms])

    def _check_outliers(self) -> None:
        outcome = self.columns.values[0]
        farthest = int(abs(outcome).argmax())
        if (weight := outcome[farthest] ** 2 / len(self.y)) > max(DOMINANT_SHARE, 20 / len(self.y)):
            self.cautions.append(
                f"Row {self.sample.rows[farthest]} alone holds {weight:.0%} of the outcome's variance. If "
                "it is a total or a code for a missing value, remove it."
            )

    def _icc_interval(self) -> tuple[float, float]:
        sample, fit = self.sample, self.columns.fit([])
        if fit and (len(sample.groups) > 1 or sample.waves is not None):
            interval = fit.share_interval(range(len(sample.groups)), self.confidence)
        else:
            interval = self.columns.by_moments([0], []).icc_interval(self.confidence)
        if sample.groups[0].max() + 1 < FEW_CLUSTERS:
            self.cautions.append(
                f"With fewer than {FEW_CLUSTERS} clusters{' at the top' * (len(sample.groups) > 1)}, "
                "estimates between clusters are rough."
            )
        if not interval[0] <= self.shares[:-1].sum() <= interval[1]:
            self.cautions.append(
                "The ICC lies outside its interval: small and large clusters differ more than the model "
                "allows."
            )
        return interval

    # For the shorthands, which have one level of clusters.

    def _adjustments(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if self.adjusting:
            whole, left = self.variances, self.columns.variances(self.adjusting)
            fields["r2_unit"] = self._explained(LABELS["r2_unit"], whole[-1], left[-1])
            if self.sample.groups:
                fields["r2_cluster"] = self._explained(
                    LABELS["r2_cluster"], whole[:-1].sum(), left[:-1].sum()
                )
        if len(self.columns.outcomes) > 1:
            fields |= self._with_baseline()
        return fields | {"strata_gain": self._strata_gain()} if self.columns.strata else fields

    def _explained(self, label: str, whole: float, left: float) -> float:
        return self._clipped(label, 1 - left / whole, 0) if whole else 0.0

    def _clipped(self, label: str, value: float, low: float) -> float:
        kept = float(np.clip(value, low, NEARLY_ONE))
        if abs(kept - value) > 1e-9:
            self.cautions.append(f"{label} is estimated at {value:.3g}, and is taken as {kept:g}.")
        return kept

    def _with_baseline(self) -> dict[str, Any]:
        left = self.columns.by_moments(self.columns.outcomes, self.adjusting)
        of_units = self._clipped(LABELS["r_unit"], _correlation(left.within), -NEARLY_ONE)
        if not self.sample.groups:
            return {"r_unit": of_units}
        label, interval = LABELS["r_cluster"], left.correlation_interval(self.confidence)
        # A plan would gain from a correlation of either sign. One against the individuals' is most likely
        # noise.
        of_clusters = self._clipped(label, _correlation(left.between), 0 if of_units >= 0 else -NEARLY_ONE)
        self._check_width(label, interval)
        return {"r_unit": of_units, "r_cluster": of_clusters, "r_cluster_interval": interval}

    def _check_width(self, label: str, interval: tuple[float, float]) -> None:
        if interval[1] - interval[0] > WIDE_INTERVAL:
            self.cautions.append(
                f"{label} is poorly known: it may be from {interval[0]:.2f} to {interval[1]:.2f}. Check the "
                "plan at both ends."
            )

    def _strata_gain(self) -> float:
        """The share of a cluster mean's variance that the strata alone remove, at the pilot's mean size."""
        left, size = np.maximum(self.columns.variances(self.columns.strata), 0), self._sizes().mean()
        weights = np.r_[np.ones(len(left) - 1), 1 / size]
        return max(1 - float(left @ weights / (self.variances @ weights)), 0)

    # For a trial file.

    def by_level(self, icc_interval: tuple[float, float] | None = None) -> ByLevel:
        """Shares are of the whole variance. Autocorrelations are of what the covariates leave."""
        sample, columns = self.sample, self.columns
        covariates = [*columns.outcomes[1:], *self.adjusting]
        plain, adjusted, left = columns.fit([]), columns.fit(covariates), columns.variances(covariates)
        levels = []
        for level, name in enumerate(sample.names):
            interval = None
            if len(sample.groups) == 1 and not level and icc_interval:
                interval = icc_interval
            elif plain and level < len(sample.groups):
                interval = plain.share_interval([level], self.confidence)
            whole, r2 = self.variances[level], 0.0
            if covariates and len(sample.groups) > 1:
                r2 = self._explained(f"R² of {name}", whole, left[level])
            elif covariates and whole:  # The shorthands' R² have the cautions.
                r2 = float(np.clip(1 - left[level] / whole, 0, NEARLY_ONE))
            own = LevelEstimate(name, self._count(level), float(self.shares[level]), interval, r2)
            levels.append(
                self._over_time(own, level, adjusted) if adjusted and sample.waves is not None else own
            )
        p0 = None
        if is_binary(self.y):
            weights = None if sample.weights is None else sample.weights[sample.in_control]
            p0 = float(np.average(self.y[sample.in_control], weights=weights))
        elif sample.waves is not None and not sample.arm:  # An effect would widen some waves.
            self._check_spreads()
        waves = () if sample.waves is None else tuple(sample.wave_labels)
        sd = float(self.y.std() * self.variances.sum() ** 0.5)
        return ByLevel(tuple(levels), sd, p0, len(covariates), waves)

    def _count(self, level: int) -> float:
        """How many of a level's units one unit above holds, in a wave."""
        sample = self.sample
        tiers = [np.zeros(len(self.y), np.intp), *sample.groups]

        def cells(tier: int) -> int:
            if tier == len(tiers):
                return len(self.y)
            if sample.waves is None:
                return int(tiers[tier].max()) + 1
            return int(np.count_nonzero(np.bincount(tiers[tier] * len(sample.wave_labels) + sample.waves)))

        return cells(level + 1) / cells(level)

    def _over_time(self, own: LevelEstimate, level: int, fit: Fit) -> LevelEstimate:
        if (autocorrelation := fit.autocorrelation(level)) is None:
            if level < len(self.sample.groups):
                self.notes.append(f"No {own.name} is seen twice, so each wave is taken to have new ones.")
            return own
        interval = fit.autocorrelation_interval(level, self.confidence)
        if not fit.variances[level]:  # What does not vary has no correlation to estimate.
            autocorrelation, interval = 0.0, (0.0, 1.0)
        self._check_width(f"The autocorrelation of {own.name}", interval)
        if (gain := fit.decay_gains.get(level)) is not None:
            verdict = "The data cannot tell whether the correlation of {} decays. It is taken as constant."
            if abs(gain) > CLEAR_GAIN:
                verdict = (
                    f"The correlation of {{}} {'decays' if gain > 0 else 'does not decay'} with the lag."
                )
            self.notes.append(verdict.replace("{}", own.name))
        return own._replace(
            autocorrelation=autocorrelation, autocorrelation_interval=interval, decays=level in fit.decaying
        )

    def _check_spreads(self) -> None:
        waves, outcome, labels = self.sample.waves, self.columns.values[0], self.sample.wave_labels
        assert waves is not None
        sizes = np.bincount(waves)
        spreads = np.sqrt(
            np.maximum(np.bincount(waves, outcome**2) / sizes - (np.bincount(waves, outcome) / sizes) ** 2, 0)
        )
        large = np.flatnonzero(sizes >= ENOUGH_FOR_A_SPREAD)
        if large.size and spreads[large].max() > UNLIKE_SPREADS * spreads[large].min():
            ends = (large[spreads[large].argmin()], large[spreads[large].argmax()])
            found = " and ".join(
                f"{words.number(spreads[each] * self.y.std())} in wave {labels[each]}" for each in ends
            )
            self.cautions.append(
                f"The standard deviation is {found}, and the model over waves has one for all. Give the "
                "trial file the one that the trial will have."
            )


def _correlation(covariance: Array) -> float:
    """0 where a level shows no variance, so that nothing is gained on its strength."""
    variances = np.diag(covariance)
    return float(covariance[0, 1] / np.sqrt(variances.prod())) if variances.min() > 1e-12 else 0.0
