"""From a pilot's table to the numbers that are analysed."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..files import meaning
from ..files.headers import normalised
from ..files.table import Table, text_of
from ..model import words
from ..model.arrays import Array, Flags, Indices
from ..model.errors import InvalidInputError
from . import panel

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


def sample_of(source: Table, roles: Roles, codes: Sequence[meaning.Code]) -> Sample:
    """``codes`` are taken as missing."""
    table, notes, cautions = copy(source), list[str](), list[str]()
    meaning.blank_codes(table, codes)
    groups = _groups(table, roles.clusters)
    clusters = groups[-1] if groups else np.zeros(len(table), np.intp)
    table.numbers(
        [name for name in roles.numeric if not table.is_category(name)]
    )  # Settles the decimal mark.
    outcomes = [_measured(table, name, roles.yes, notes) for name in (roles.outcome, roles.baseline) if name]
    if roles.unit and roles.wave:
        after, baseline, sentence = panel.last_wave_with_baseline(
            table, clusters, roles.unit, roles.wave, outcomes[0].values
        )
        outcomes = [
            outcomes[0]._replace(values=outcomes[0].values[after]),
            Predictor(f"{roles.outcome} at baseline", baseline),
        ]
        groups = [codes[after] for codes in groups]
        table.keep(np.isin(np.arange(len(table)), after))
        notes.append(sentence)
    elif pooled := panel.caution(
        table, clusters, {table.position(name) for name in (*roles.numeric, *roles.labels)}
    ):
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
        [*(codes >= 0 for codes in groups), *(~np.isnan(each) for each in columns)]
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

    return Sample(
        of_kept(outcomes),
        of_kept(arm),
        of_kept(strata),
        of_kept(covariates),
        groups=[
            renumbered(codes[kept]) if dropped or roles.wave or len(groups) > 1 else codes for codes in groups
        ],
        weights=None if weights is None else weights[kept],
        in_control=in_control[kept],
        rows=table.rows[kept],
        dropped=dropped,
        notes=notes,
        cautions=cautions,
    )


def renumbered(codes: Indices) -> Indices:
    return np.asarray((np.cumsum(np.bincount(codes) > 0) - 1)[codes])


def is_binary(values: Array) -> bool:
    return bool(np.all((values == 0) | (values == 1) | np.isnan(values)))


def _groups(table: Table, names: Sequence[str]) -> list[Indices]:
    """A lower level's ids may start again within each higher unit."""
    groups = []
    for name in names:
        ids, labels = table.labels(name)
        if ids[-1] >= 0 and str(labels[ids[-1]]).casefold() in SUMMARY_LABELS and (ids == ids[-1]).sum() == 1:
            raise InvalidInputError(
                f"{table.place(-1, name)}: {labels[ids[-1]]!r} is not a unit. Remove this row."
            )
        groups.append(ids)
    if len(groups) > 1 and _count(panel.paired(groups[0], groups[-1])) == _count(groups[0]) > _count(
        groups[-1]
    ):
        groups.reverse()  # They were named from the bottom up.
    for level in range(1, len(groups)):
        groups[level] = panel.paired(groups[level - 1], groups[level])
    return groups


def _count(codes: Indices) -> int:
    return int(np.count_nonzero(np.bincount(codes[codes >= 0])))


def _crossed(table: Table, names: Sequence[str]) -> Array:
    codes = table.labels(names[0])[0]
    for name in names[1:]:
        codes = panel.paired(codes, table.labels(name)[0])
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
        return Predictor(name, table.numbers([name])[name])
    notes.append(f"Column {name} is a category, with {len(table.labels(name)[1]):,} values.")
    return Predictor(name, _crossed(table, [name]), True)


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
