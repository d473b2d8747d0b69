"""What a pilot says about the outcome."""

from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from ..model import words
from ..model.arrays import Array, Indices
from ..model.display import Display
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
OF_CLUSTERS = ("icc", "size_cv")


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
    notes
        How columns were read, such as which value counts as yes.
    clustered
        False for individuals, whose ICC is then 0 and is left out of ``outcome()``.
    strata_gain
        The share of the sample that stratifying saves, with clusters of the pilot's mean size.
    icc_by_level, r2_by_level
        With nested clusters, the ``icc`` and ``r2`` of a `multilevel.MainEffect`. The other estimates are
        then for the lowest clusters.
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
    notes: tuple[str, ...] = ()
    clustered: bool = True
    strata_gain: float | None = None
    icc_by_level: tuple[float, ...] | None = None
    r2_by_level: tuple[float, ...] | None = None

    def outcome(self, effect: ArrayLike | None = None, **changes: object) -> Continuous | Binary:
        """An outcome to plan with. It is `Binary` for a 0-or-1 outcome with no covariates or baseline.

        With them it is a linear probability model, whose ``sd1`` follows the treated rate. ``changes``
        replace or add fields, such as ``size_cv=0`` for clusters of a set size.
        """
        fields: Values = outcome_fields(self) | changes
        if "p0" not in fields and self.p0 and self.p0 < 1 and effect is not None:
            treated = self.p0 + Binary(p0=self.p0, effect=effect).mean_effect()  # type: ignore[operator]
            fields.setdefault(
                "sd1", fields["sd"] * (treated * (1 - treated) / (self.p0 * (1 - self.p0))) ** 0.5
            )
        return (Binary if "p0" in fields else Continuous)(effect=effect, **fields)

    def _columns(self) -> dict[str, object]:
        counts = {
            "pilot_units": self.units,
            "pilot_clusters": self.clusters,
            "rows_dropped": self.rows_dropped,
        }
        interval = {"icc_low": self.icc_interval[0], "icc_high": self.icc_interval[1]}
        return planning_fields(self) | (interval if self.clustered and not self.icc_by_level else {}) | counts

    def summary(self) -> str:
        """The estimates, the ICC's interval and any cautions."""
        return describe(self)

    def _display(self) -> Display:
        return display(self)


def outcome_fields(pilot: Pilot) -> Values:
    fields = {
        name: getattr(pilot, name) for name in (*LABELS, "covariates") if getattr(pilot, name) is not None
    }
    if pilot.r_unit is not None:
        fields["baseline"] = "lagged"
    fields.pop("p0" if pilot.covariates or pilot.r_unit is not None or pilot.p0 is None else "sd", None)
    if pilot.clustered:
        return fields
    return {
        "r" if name == "r_unit" else name: value for name, value in fields.items() if name not in OF_CLUSTERS
    }


def planning_fields(pilot: Pilot) -> Values:
    """Named like the flags of the command that they suit."""
    if pilot.icc_by_level is None:
        return outcome_fields(pilot)
    fields: Values = {f"icc{level}": icc for level, icc in enumerate(pilot.icc_by_level, 2)}
    if pilot.r2_by_level:
        fields |= {f"r2_{level}": r2 for level, r2 in enumerate(pilot.r2_by_level, 1)}
        fields["covariates"] = (pilot.covariates or 0) + (pilot.r_unit is not None)
    return fields


def describe(pilot: Pilot, *more: str) -> str:
    return display(pilot).text(*more)


def display(pilot: Pilot) -> Display:
    title, findings = f"Pilot: {pilot.units:,} individuals", list(pilot.notes)
    if pilot.clustered:
        title = (
            f"Pilot: {pilot.units:,} units in {pilot.clusters:,} clusters, "
            f"{pilot.units / pilot.clusters:,.1f} on average"
        )
    if pilot.clustered and not pilot.icc_by_level:
        low, high = map(words.number, pilot.icc_interval)
        findings.append(f"The ICC's {words.level(pilot.confidence)} interval is {low} to {high}.")
    if pilot.strata_gain is not None:
        saved = "clusters of this size" if pilot.clustered else "units"
        findings.append(
            f"Stratifying needs {pilot.strata_gain:.0%} fewer {saved}, before the degrees of freedom it "
            "costs."
        )
    rows = [[label, words.number(value)] for label, value in _shown(pilot).items() if value is not None]
    return Display(title, [["", ""], *rows], findings, pilot.cautions)


def _shown(pilot: Pilot) -> dict[str, float | None]:
    if not pilot.clustered:
        own = {"R²": pilot.r2_unit, "Autocorrelation": pilot.r_unit}
    elif pilot.icc_by_level:
        own = {
            f"Share of the variance at level {level}": icc for level, icc in enumerate(pilot.icc_by_level, 2)
        }
        own |= {f"R² at level {level}": r2 for level, r2 in enumerate(pilot.r2_by_level or (), 1)}
    else:
        own = {label: getattr(pilot, name) for name, label in LABELS.items()}
    return {LABELS["p0"]: pilot.p0, LABELS["sd"]: pilot.sd} | own
