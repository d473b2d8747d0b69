"""What a pilot says about the outcome."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ..model import words
from ..model.outcomes import Binary, Continuous
from ..model.results import Tabular

LABELS = {
    "p0": "Success rate",
    "sd": "Standard deviation",
    "icc": "ICC",
    "r2_cluster": "R² between clusters",
    "r2_unit": "R² within clusters",
    "r_cluster": "Autocorrelation of clusters",
    "r_unit": "Autocorrelation of units",
    "size_cv": "Cluster sizes' coefficient of variation",
}


@dataclass(frozen=True, eq=False, repr=False)
class Pilot(Tabular):
    """Estimates from pilot data, named as in `Continuous`. Those that do not apply are None.

    Attributes
    ----------
    icc_interval
        A confidence interval, ready for ``icc_range``.
    p0
        For a 0-or-1 outcome, its rate (in the control arm, where there is one).
    units, clusters, rows_dropped
        What was used, and the rows left out for missing values.
    cautions
        Each estimate that had to be adjusted, and anything else to know.
    """

    sd: float
    icc: float
    icc_interval: tuple[float, float]
    size_cv: float
    units: int
    clusters: int
    rows_dropped: int
    confidence: float
    cautions: tuple[str, ...]
    p0: float | None = None
    covariates: int | None = None
    r2_cluster: float | None = None
    r2_unit: float | None = None
    r_cluster: float | None = None
    r_unit: float | None = None
    _units: Any = None  # Each unit's cluster and its deviation from its arm's mean, for resampling.

    def outcome(self, effect: ArrayLike | None = None, **changes: Any) -> Continuous | Binary:
        """An outcome to plan with. It is `Binary` for a 0-or-1 outcome with no covariates or baseline.

        ``changes`` replace or add fields, such as ``size_cv=0`` for clusters of a set size.
        """
        fields = self._outcome_fields() | changes
        return (Binary if "p0" in fields else Continuous)(effect=effect, **fields)

    def _outcome_fields(self) -> dict[str, Any]:
        fields = {
            name: getattr(self, name) for name in (*LABELS, "covariates") if getattr(self, name) is not None
        }
        if self.r_unit is not None:
            fields["baseline"] = "lagged"
        fields.pop("p0" if self.covariates or self.r_unit is not None or self.p0 is None else "sd", None)
        return fields

    def _columns(self) -> dict[str, Any]:
        counts = {
            "pilot_units": self.units,
            "pilot_clusters": self.clusters,
            "rows_dropped": self.rows_dropped,
        }
        return (
            self._outcome_fields()
            | {"icc_low": self.icc_interval[0], "icc_high": self.icc_interval[1]}
            | counts
        )

    def _describe(self, *more: str) -> str:
        rows = [
            [label, words.number(value)]
            for name, label in LABELS.items()
            if (value := getattr(self, name)) is not None
        ]
        low, high = map(words.number, self.icc_interval)
        lines = [
            f"Pilot: {self.units:,} units in {self.clusters:,} clusters, "
            f"{self.units / self.clusters:,.1f} on average",
            "",
        ]
        lines += [
            *words.aligned(rows),
            "",
            f"  The ICC's {words.level(self.confidence)} interval is {low} to {high}.",
            *more,
        ]
        return "\n".join(lines + words.caution_lines(self.cautions))
