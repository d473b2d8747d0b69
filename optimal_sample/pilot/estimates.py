"""What a pilot says about the outcome."""

from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from ..model import words
from ..model.arrays import Array, Indices
from ..model.flat import Values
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


class Units(NamedTuple):
    """Each unit's cluster, and its deviation from its arm's mean."""

    clusters: Indices
    deviations: Array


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
    units_to_resample: Units | None = None

    def outcome(self, effect: ArrayLike | None = None, **changes: object) -> Continuous | Binary:
        """An outcome to plan with. It is `Binary` for a 0-or-1 outcome with no covariates or baseline.

        ``changes`` replace or add fields, such as ``size_cv=0`` for clusters of a set size.
        """
        fields: Values = outcome_fields(self) | changes
        return (Binary if "p0" in fields else Continuous)(effect=effect, **fields)

    def _columns(self) -> dict[str, object]:
        counts = {
            "pilot_units": self.units,
            "pilot_clusters": self.clusters,
            "rows_dropped": self.rows_dropped,
        }
        return (
            outcome_fields(self)
            | {"icc_low": self.icc_interval[0], "icc_high": self.icc_interval[1]}
            | counts
        )

    def summary(self) -> str:
        """The estimates, the ICC's interval and any cautions."""
        return describe(self)


def outcome_fields(pilot: Pilot) -> Values:
    fields = {
        name: getattr(pilot, name) for name in (*LABELS, "covariates") if getattr(pilot, name) is not None
    }
    if pilot.r_unit is not None:
        fields["baseline"] = "lagged"
    fields.pop("p0" if pilot.covariates or pilot.r_unit is not None or pilot.p0 is None else "sd", None)
    return fields


def describe(pilot: Pilot, *more: str) -> str:
    rows = [
        [label, words.number(value)]
        for name, label in LABELS.items()
        if (value := getattr(pilot, name)) is not None
    ]
    low, high = map(words.number, pilot.icc_interval)
    lines = [
        f"Pilot: {pilot.units:,} units in {pilot.clusters:,} clusters, "
        f"{pilot.units / pilot.clusters:,.1f} on average",
        "",
    ]
    lines += [
        *words.aligned(rows),
        "",
        f"  The ICC's {words.level(pilot.confidence)} interval is {low} to {high}.",
        *more,
    ]
    return "\n".join(lines + words.caution_lines(pilot.cautions))
