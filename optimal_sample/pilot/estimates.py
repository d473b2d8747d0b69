"""What a pilot says about the outcome."""

from collections.abc import Iterator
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


class LevelEstimate(NamedTuple):
    """As a trial file's level has them. An interval is None where weights leave no way to find it."""

    name: str
    mean_count: float  # In each unit above, in one wave.
    icc: float
    icc_interval: tuple[float, float] | None
    r2: float
    autocorrelation: float | None = None
    autocorrelation_interval: tuple[float, float] | None = None
    decays: bool = False


class ByLevel(NamedTuple):
    """One model of every level and wave. A baseline in a column of its own counts as a covariate."""

    levels: tuple[LevelEstimate, ...]  # From the top down, ending with the individuals.
    sd: float
    p0: float | None
    covariates: int
    waves: tuple[str, ...]  # From the earliest. Empty for one.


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
    by_level
        Each level's share, R² and autocorrelation, with their intervals: what `Trial.from_pilot` takes.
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
    r_cluster_interval: tuple[float, float] | None = None
    by_level: ByLevel | None = None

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
        return outcome_fields(pilot) | _correlations(pilot)
    fields: Values = {f"icc{level}": icc for level, icc in enumerate(pilot.icc_by_level, 2)}
    if pilot.r2_by_level:
        fields |= {f"r2_{level}": r2 for level, r2 in enumerate(pilot.r2_by_level, 1)}
        fields["covariates"] = (pilot.covariates or 0) + (pilot.r_unit is not None)
    return fields


def over_waves(pilot: Pilot) -> ByLevel | None:
    """Where all its figures are from several waves together, and none is a baseline."""
    model = pilot.by_level
    return model if model and model.waves and pilot.r_unit is None else None


def _correlations(pilot: Pilot) -> Values:
    model, fields = over_waves(pilot), dict[str, object]()
    for stem, level in zip(("unit", "cluster"), model.levels[::-1] if model else (), strict=False):
        if level.autocorrelation is not None:
            fields[f"{stem}_correlation"] = level.autocorrelation
        if level.decays:
            fields[f"{stem}_decays"] = True
    return fields


def describe(pilot: Pilot, *more: str) -> str:
    return display(pilot).text(*more)


def display(pilot: Pilot) -> Display:
    if model := over_waves(pilot):
        clusters = f" of {pilot.clusters:,} clusters" if pilot.clustered else ""
        title = f"Pilot: {pilot.units:,} rows{clusters} in {len(model.waves)} waves"
        table = [["", "Estimate", f"{words.level(pilot.confidence)} interval"], *_rows(model)]
        return Display(title, table, [*pilot.notes, *_on_strata(pilot)], pilot.cautions)
    title, findings = f"Pilot: {pilot.units:,} individuals", list(pilot.notes)
    if pilot.clustered:
        title = (
            f"Pilot: {pilot.units:,} units in {pilot.clusters:,} clusters, "
            f"{pilot.units / pilot.clusters:,.1f} on average"
        )
    if pilot.clustered and not pilot.icc_by_level:
        low, high = map(words.number, pilot.icc_interval)
        findings.append(f"The ICC's {words.level(pilot.confidence)} interval is {low} to {high}.")
    findings += [*_on_intervals(pilot), *_on_strata(pilot)]
    rows = [[label, words.number(value)] for label, value in _shown(pilot).items() if value is not None]
    return Display(title, [["", ""], *rows], findings, pilot.cautions)


def _span(interval: tuple[float, float] | None) -> str:
    return " to ".join(f"{round(end, 4) + 0:.3g}" for end in interval or ())


def _rows(model: ByLevel) -> Iterator[list[str]]:
    if model.p0 is not None:
        yield [LABELS["p0"], words.number(model.p0), ""]
    yield [LABELS["sd"], words.number(model.sd), ""]
    for level in model.levels:
        if level is not model.levels[-1]:
            yield [f"ICC of {level.name}", words.number(level.icc), _span(level.icc_interval)]
        if model.covariates:
            yield [f"R² of {level.name}", words.number(level.r2), ""]
        if level.autocorrelation is not None:
            label = f"Autocorrelation of {level.name}{', after covariates' * bool(model.covariates)}"
            yield [label, words.number(level.autocorrelation), _span(level.autocorrelation_interval)]


def _on_intervals(pilot: Pilot) -> Iterator[str]:
    model, level = pilot.by_level, words.level(pilot.confidence)
    if pilot.r_cluster_interval and not pilot.icc_by_level:
        yield f"That of the clusters' autocorrelation is {_span(pilot.r_cluster_interval)}."
    if model and model.waves:
        yield "Over both waves together, as a trial file takes them:"
        yield from (
            f"  {label}: {value}{f' ({span})' if span else ''}" for label, value, span in _rows(model)
        )
    elif model and pilot.icc_by_level:
        for number, each in enumerate(model.levels[-2::-1], 2):
            known = (
                f", whose share has a {level} interval of {_span(each.icc_interval)}"
                if each.icc_interval
                else ""
            )
            yield f"Level {number} is {each.name}{known}."


def _on_strata(pilot: Pilot) -> Iterator[str]:
    if pilot.strata_gain is not None:
        saved = "clusters of this size" if pilot.clustered else "units"
        yield (
            f"Stratifying needs {pilot.strata_gain:.0%} fewer {saved}, before the degrees of freedom it "
            "costs."
        )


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
