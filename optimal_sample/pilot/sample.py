"""From a pilot's table to the numbers that are analysed."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..files import meaning
from ..files.headers import normalised
from ..files.table import Table, text_of
from ..model import words
from ..model.arrays import Array, Flags, Indices
from ..model.errors import InvalidInputError
from . import panel
from .waves import in_order, listed, uneven

ROWS_GLANCED = 5000
MOST_CODES, REPEATS = 60, 5  # A covariate with so few whole values, so often each, may be a category.
SUMMARY_LABELS = ("total", "totals", "grand total", "sum", "mean", "average")


@dataclass(frozen=True)
class Roles:
    """The columns that the user named."""

    outcome: str
    clusters: Sequence[str]
    covariates: Sequence[str]
    categorical: Sequence[str]
    strata: Sequence[str]
    baseline: str | None
    treated: str | None
    weights: str | None
    unit: str | None
    wave: str | None
    yes: object
    wave_order: Sequence[str] = ()

    @property
    def numeric(self) -> list[str]:
        return [
            name
            for name in (self.outcome, self.baseline, self.treated, *self.covariates, self.weights)
            if name
        ]

    @property
    def labels(self) -> list[str]:
        return [name for name in (*self.clusters, *self.strata, self.unit, self.wave) if name]


class Predictor(NamedTuple):
    """Numbers, or a category's codes."""

    name: str
    values: Array
    is_category: bool = False


class Sample(NamedTuple):
    """Complete rows. ``groups`` has each level's codes from the top down, and is empty for individuals."""

    outcomes: list[Predictor]  # With the baseline second.
    arm: list[Predictor]
    strata: list[Predictor]
    covariates: list[Predictor]
    groups: list[Indices]
    weights: Array | None
    in_control: Flags
    rows: NDArray[np.generic]
    dropped: int
    notes: list[str]
    cautions: list[str]
    names: list[str]  # Of the levels, which end with the individuals.
    waves: Indices | None = None  # Where several are analysed together.
    units: Indices | None = None  # Where individuals are seen in more than one of them.
    wave_labels: Sequence[str] = ()


def sample_of(
    source: Table, roles: Roles, left_out: Sequence[meaning.Code], *, as_baseline: bool = False
) -> Sample:
    """Codes that are ``left_out`` count as missing. ``as_baseline`` makes the first of a cohort's two waves a
    baseline.
    """
    table, notes, cautions = copy(source), list[str](), list[str]()
    meaning.blank_codes(table, left_out)
    groups, names = _groups(table, roles.clusters)
    cautions += [text for name in names if (text := _doubtful_id(table, name))]
    clusters = groups[-1] if groups else np.zeros(len(table), np.intp)
    table.numbers(
        [name for name in roles.numeric if not table.is_category(name)]
    )  # Settles the decimal mark.
    outcomes = [_measured(table, name, roles.yes, notes) for name in (roles.outcome, roles.baseline) if name]
    waves, units, labels = None, None, list[str]()
    if roles.wave:
        waves, labels = in_order(table, roles.wave, roles.wave_order)
        units = panel.individuals(table, clusters, roles.unit, waves) if roles.unit else None
        if not as_baseline:
            notes.append(f"The waves of {roles.wave}, from the earliest, are {listed(labels)}.")
        if not roles.unit:
            notes.append(
                "Each wave is taken to have new individuals. If they are a cohort, name them with --unit."
            )
        if uneven(labels):
            cautions.append(
                "The waves are unevenly spaced, and are taken as one period apart. Leave out any that is a "
                "code, or far from the rest, with --where."
            )
    if as_baseline and waves is not None and units is not None:
        after, baseline = waves == 1, panel.baselines(units, waves, outcomes[0].values)
        outcomes = [
            outcomes[0]._replace(values=outcomes[0].values[after]),
            Predictor(f"{roles.outcome} at baseline", baseline[after]),
        ]
        groups, waves, units = [codes[after] for codes in groups], None, None
        table.keep(after)
        notes.append(
            f"The outcome is from {roles.wave}={labels[1]}, and the baseline from {roles.wave}={labels[0]}."
        )
    used = {table.position(name) for name in (*roles.numeric, *roles.labels)}
    if not roles.wave and (pooled := panel.caution(table, clusters, used)):
        cautions.append(pooled)
    arm, in_control = _arm(table, roles, notes)
    strata = (
        [Predictor(" and ".join(roles.strata), _crossed(table, roles.strata), True)] if roles.strata else []
    )
    covariates = [_covariate(table, name, roles, notes) for name in roles.covariates]
    weights = _weights(table, roles.weights)
    columns = [each.values for each in (*outcomes, *arm, *strata, *covariates)] + (
        [] if weights is None else [weights]
    )
    complete = np.logical_and.reduce(
        [
            *(codes >= 0 for codes in (*groups, waves, units) if codes is not None),
            *(~np.isnan(each) for each in columns),
        ]
    )
    if not complete.any():
        raise InvalidInputError(
            f"Every row of {table.source} misses one of {', '.join([*roles.numeric, *roles.labels])}."
        )
    if dropped := len(table) - int(complete.sum()):
        cautions.insert(0, f"Dropped {words.counted(dropped, 'row')} of {len(table):,} for missing values.")
    kept = complete if dropped else slice(None)

    def of_kept(predictors: list[Predictor]) -> list[Predictor]:
        return [each._replace(values=each.values[kept]) for each in predictors]

    if waves is not None and len(np.unique(waves[kept])) < len(labels):
        empty = labels[int(np.argmin(np.bincount(waves[kept], minlength=len(labels))))]
        raise InvalidInputError(
            f"No row of wave {empty} is complete. Choose the others with --where.", name="wave"
        )
    units = None if units is None else renumbered(units[kept])
    if units is not None and units.max() + 1 == len(units):
        units = None
        notes.append(f"No {roles.unit} is seen twice, so the waves are taken as cross-sections.")
    return Sample(
        of_kept(outcomes),
        of_kept(arm),
        of_kept(strata),
        of_kept(covariates),
        groups=[renumbered(codes[kept]) if dropped or as_baseline else codes for codes in groups],
        weights=None if weights is None else weights[kept],
        in_control=in_control[kept],
        rows=table.rows[kept],
        dropped=dropped,
        notes=notes,
        cautions=cautions,
        names=[*names, table.header[table.position(roles.unit)] if roles.unit else "unit"],
        waves=None if waves is None else waves[kept],
        units=units,
        wave_labels=labels,
    )


def renumbered(codes: Indices) -> Indices:
    return np.asarray((np.cumsum(np.bincount(codes) > 0) - 1)[codes])


def is_binary(values: Array) -> bool:
    return bool(np.all((values == 0) | (values == 1) | np.isnan(values)))


def _groups(table: Table, names: Sequence[str]) -> tuple[list[Indices], list[str]]:
    """With their columns' names. A lower level's ids may start again within each higher unit."""
    groups, names = [], [table.header[table.position(name)] for name in names]
    for name in names:
        ids, labels = table.ids(name)
        if ids[-1] >= 0 and str(labels[ids[-1]]).casefold() in SUMMARY_LABELS and (ids == ids[-1]).sum() == 1:
            raise InvalidInputError(
                f"{table.place(-1, name)}: {labels[ids[-1]]!r} is not a unit. Remove this row."
            )
        groups.append(ids)
    if len(groups) > 1 and _lies_within(groups[0], groups[-1]) and groups[0].max() > groups[-1].max():
        groups.reverse()  # They were named from the bottom up.
        names.reverse()
    for level in range(1, len(groups)):
        if _lies_within(groups[level], groups[level - 1]):
            groups[level] = np.where(groups[level - 1] < 0, -1, groups[level])
        else:
            groups[level] = panel.paired(groups[level - 1], groups[level])
    return groups, names


def _doubtful_id(table: Table, name: str) -> str | None:
    """A negative code among ids is most likely one for a missing id."""
    first_rows = table.column(name).iloc[:ROWS_GLANCED].astype(str)
    found = first_rows[first_rows.str.fullmatch(r"-(9+|[1-8]|7{2,}|8{2,}|9+[78])(\.0)?")]
    if found.empty:
        return None
    code = found.iloc[0].removesuffix(".0")
    return (
        f"Column {name} has the id {code}, taken as one cluster. If it is missing, add --missing "
        f"{name}={code}."
    )


def _lies_within(lower: Indices, upper: Indices) -> bool:
    """Whether each lower id has one upper id."""
    if (is_known := (lower >= 0) & (upper >= 0)).sum() < len(lower):
        lower, upper = lower[is_known], upper[is_known]
    upper_of = np.zeros(lower.max(initial=0) + 1, np.intp)
    upper_of[lower] = upper
    return bool((upper_of[lower] == upper).all())


def _crossed(table: Table, names: Sequence[str]) -> Array:
    codes = table.ids(names[0])[0]
    for name in names[1:]:
        codes = panel.paired(codes, table.ids(name)[0])
    return np.where(codes < 0, np.nan, codes)


def _measured(table: Table, name: str, yes: object, notes: list[str]) -> Predictor:
    values, sentence = meaning.outcome_values(table, name, yes)
    notes += [sentence] if sentence else []
    return Predictor(name, values)


def _arm(table: Table, roles: Roles, notes: list[str]) -> tuple[list[Predictor], Flags]:
    name = roles.treated
    if name is None:
        return [], np.ones(len(table), bool)
    if _is_category(table, name, roles) and len((found := table.labels(name))[1]) > 2:
        controls = [code for code, label in enumerate(found[1]) if normalised(text_of(label)) in meaning.NO]
        notes.append(f"Column {name} is read as {len(found[1])} arms.")
        if not controls:
            notes.append("None is named like a control, so any success rate is that of them all.")
        return [Predictor(name, _crossed(table, [name]), True)], np.isin(found[0], controls) | (not controls)
    values, sentence = meaning.yes_or_no(table, name, roles.yes)
    notes += [sentence] if sentence else []
    if not is_binary(values):
        raise InvalidInputError(
            f"Column {name} must hold only 0 and 1. Name the treated value with --yes, or for several arms "
            f"add --categorical {name}.",
            name="treated",
        )
    return [Predictor(name, values)], values == 0


def _is_category(table: Table, name: str, roles: Roles) -> bool:
    return table.position(name) in map(table.position, roles.categorical) or table.is_category(name)


def _covariate(table: Table, name: str, roles: Roles, notes: list[str]) -> Predictor:
    if not _is_category(table, name, roles):
        values = table.numbers([name])[name]
        if count := _codes_among(values, is_labelled=table.position(name) in table.value_labels):
            notes.append(
                f"Column {name} has {count} whole values, and is taken as a number. If it is a category, add "
                f"--categorical {name}."
            )
        return Predictor(name, values)
    notes.append(f"Column {name} is a category, with {len(table.labels(name)[1]):,} values.")
    return Predictor(name, _crossed(table, [name]), True)


def _codes_among(values: Array, *, is_labelled: bool) -> int:
    """How many distinct values there are, if they could be a category's codes; else 0."""
    values = values[~np.isnan(values)]
    if np.any(values[:100] % 1) or np.any(values % 1):  # The first rows spare most of the work.
        return 0
    count = len(pd.unique(values))
    is_repeated = count <= MOST_CODES and len(values) >= REPEATS * count
    return count if count > 2 and (is_labelled or is_repeated) else 0


def _weights(table: Table, name: str | None) -> Array | None:
    """A weight of 0 puts its row outside the sample."""
    if name is None:
        return None
    weights = table.numbers([name])[name]
    if (weights < 0).any():
        raise InvalidInputError(
            f"{table.place(int(np.argmax(weights < 0)), name)}: a weight cannot be negative.", name="weights"
        )
    return np.where(weights > 0, weights, np.nan)
