"""Panels in long form, with a row for each unit in each wave."""

import numpy as np
import pandas as pd

from ..files.headers import normalised
from ..files.table import Table, text_of
from ..model import words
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
EARLIER = ("baseline", "base", "pre", "pretest", "before", "first")
LATER = ("endline", "follow_up", "followup", "post", "posttest", "after", "second")
MOST_WAVES = 12


def paired(first: Indices, second: Indices) -> Indices:
    """A code for each pair of codes, or -1 where either is."""
    missing = (first < 0) | (second < 0)
    codes = pd.factorize(np.where(missing, -1, first * (second.max(initial=0) + 1) + second))[0]
    return np.where(missing, -1, codes)


def last_wave_with_baseline(
    table: Table, clusters: Indices, unit: str, wave: str, outcome: Array
) -> tuple[Indices, Array, str]:
    """The later wave's rows, each unit's earlier outcome, and a sentence that names the waves."""
    waves, labels = table.labels(wave)
    if len(labels) != 2:
        raise InvalidInputError(
            f"Column {wave} has {words.counted(len(labels), 'wave')} "
            f"({', '.join(map(text_of, labels[:MOST_WAVES]))}), and a baseline needs two. Choose them with "
            f"--where {wave}=A --where {wave}=B.",
            name="wave",
        )
    earlier = _earlier(table, wave, waves, [text_of(label) for label in labels])
    units = paired(clusters, table.labels(unit)[0])
    known = np.flatnonzero((units >= 0) & (waves >= 0))
    if (repeated := pd.Series(2 * units[known] + waves[known]).duplicated().to_numpy()).any():
        raise InvalidInputError(
            f"{table.place(int(known[repeated.argmax()]), unit)}: this unit is in its wave twice. Name a "
            "column that tells units apart.",
            name="unit",
        )
    before, baseline = known[waves[known] == earlier], np.full(units.max() + 2, np.nan)
    baseline[units[before]] = outcome[before]
    after = np.flatnonzero(waves == 1 - earlier)
    sentence = (
        f"The outcome is from {wave}={text_of(labels[1 - earlier])}, and the baseline from {wave}="
        f"{text_of(labels[earlier])}."
    )
    return after, baseline[units[after]], sentence


def _earlier(table: Table, wave: str, waves: Indices, labels: list[str]) -> int:
    for code, label in enumerate(map(normalised, labels)):
        if label in EARLIER + LATER:
            return code if label in EARLIER else 1 - code
    values = table.column(wave).iloc[[int(np.argmax(waves == code)) for code in (0, 1)]].tolist()
    numbers = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce")
    return int(numbers.argmin()) if numbers.notna().all() else int(str(values[1]) < str(values[0]))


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
            f"{choice}, or give --unit and --wave to use the earlier one as a baseline."
        )
    return None
