"""Panels in long form, with a row for each unit in each wave."""

import numpy as np
import pandas as pd

from ..files.headers import normalised
from ..files.table import Table, text_of
from ..model.arrays import Array, Indices
from ..model.errors import InvalidInputError

WAVE_NAMES = (
    "wave",
    "round",
    "time",
    "period",
    "year",
    "visit",
    "phase",
    "survey_round",
    "timepoint",
    "post",
    "endline",
)
UNIT_WORDS = ("person", "student", "pupil", "child", "patient", "respondent", "subject", "unit")
UNIT_NAMES = (*(word + ending for word in UNIT_WORDS for ending in ("", "id", "_id")), "id", "pid")
MOST_WAVES = 12


def paired(first: Indices, second: Indices) -> Indices:
    """A code for each pair of codes, or -1 where either is."""
    missing = (first < 0) | (second < 0)
    codes = pd.factorize(np.where(missing, -1, first * (second.max(initial=0) + 1) + second))[0]
    return np.where(missing, -1, codes)


def individuals(table: Table, clusters: Indices, unit: str, waves: Indices) -> Indices:
    """Each row's, or −1. An id may start again in each cluster."""
    units = paired(clusters, table.ids(unit)[0])
    known = np.flatnonzero((units >= 0) & (waves >= 0))
    if (repeated := pd.Series((waves.max() + 1) * units[known] + waves[known]).duplicated().to_numpy()).any():
        raise InvalidInputError(
            f"{table.place(int(known[repeated.argmax()]), unit)}: this unit is in its wave twice. Name a "
            "column that tells units apart.",
            name="unit",
        )
    return units


def baselines(units: Indices, waves: Indices, outcome: Array) -> Array:
    """For each row, its individual's outcome in the first wave."""
    before, found = (waves == 0) & (units >= 0), np.full(units.max() + 2, np.nan)
    found[units[before]] = outcome[before]
    return found[units]


def caution(table: Table, clusters: Indices, used: set[int]) -> str | None:
    """If the rows look like several waves of the same clusters or units."""
    count = clusters.max() + 1
    waves_first = sorted(enumerate(table.header), key=lambda each: normalised(each[1]) not in WAVE_NAMES)
    for position, name in waves_first:
        if (
            position in used
            or normalised(name) not in WAVE_NAMES + UNIT_NAMES
            or table.header.count(name) > 1
        ):
            continue
        codes, labels = table.labels(name)
        pairs = paired(clusters, codes).max() + 1
        if normalised(name) in WAVE_NAMES and 1 < len(labels) <= MOST_WAVES and pairs > 1.5 * count:
            sign, choice = f"{name} has {len(labels)} values", f"{name}={text_of(labels[0])}"
        elif normalised(name) in UNIT_NAMES and 1.5 * count < pairs < len(table) / 1.5:
            sign, choice = f"values of {name} repeat", "COLUMN=VALUE"
        else:
            continue
        return (
            f"This looks like a panel ({sign}), and its waves are pooled. Choose one with --where "
            f"{choice}, or name the waves with --wave and, in a cohort, the individuals with --unit."
        )
    return None
