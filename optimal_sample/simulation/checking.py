"""Checking the outcomes and the design that are given to `simulate`."""

from typing import Any

import numpy as np

from ..model import checks
from ..model.analysis import Analysis
from ..model.arrays import Array, floats
from ..model.design import Design
from ..model.errors import InvalidInputError
from ..model.outcomes import Continuous, Outcome
from ..model.status import warn
from ..pilot.estimates import Pilot, Units
from ..trial.claims import TREATMENT_AGAINST_CONTROL
from ..trial.parallel import parallel_trial
from ..trial.trial import ARMS
from .clusters import Clusters
from .continuous import Resampled
from .population import Population
from .trials import POPULATIONS, population_of

MOST_CLUSTERS, MOST_UNITS_PER_CLUSTER, MOST_COLUMNS = 1_000_000, 10**9, 50
SHARED_BY_OUTCOMES = (
    "take_up",
    "cluster_take_up",
    "contamination",
    "attrition",
    "cluster_attrition",
    "size_cv",
)


def checked_populations(
    outcome: object, design: Design, analysis: Analysis, cluster_sizes: object, pilot: Pilot | None
) -> tuple[Population, ...]:
    """One for each outcome."""
    outcomes = _checked_outcomes(outcome, design)
    _check_design(design)
    counts = [int(design.k0), int(design.k1)]
    listed = None if cluster_sizes is None else _listed(cluster_sizes, counts, outcomes[0])
    sizes = floats([design.m0, design.m1]) if listed is None else listed
    if pilot is not None:
        units = _pilot_units(pilot, outcomes, sizes)
        # The pilot's clusters have several units even if the outcome has no ICC.
        each_size = np.repeat(sizes, counts) if listed is None else listed
        return (Resampled(_clusters(outcomes[0], design, analysis, each_size), units),)
    if sizes.max() > 1 and not all(each.clustered for each in outcomes):
        raise InvalidInputError(
            "icc is missing, but clusters have several units. Give the icc (0 is allowed).", name="icc"
        )
    return tuple(population_of(_clusters(each, design, analysis, listed)) for each in outcomes)


def _clusters(outcome: Outcome, design: Design, analysis: Analysis, sizes: Array | None) -> Clusters:
    effect = outcome.mean_effect()
    assert effect is not None
    trial = parallel_trial(outcome, ARMS, (effect,), None, analysis, TREATMENT_AGAINST_CONTROL)
    point = (design.k0, design.k1, design.m0, design.m1) if outcome.clustered else (design.k0, design.k1)
    return Clusters(trial, point, (effect,), sizes)


def _checked_outcomes(outcome: object, design: Design) -> tuple[Outcome, ...]:
    outcomes: tuple[Any, ...] = (
        tuple(outcome) if isinstance(outcome, list | tuple) and outcome else (outcome,)
    )
    for each in outcomes:
        if len(outcomes) > 1:
            checks.instance("Each of several outcomes", each, Continuous)
        elif not isinstance(checks.instance("outcome", each, Outcome), tuple(POPULATIONS)):
            raise InvalidInputError(
                f"A {type(each).__name__} outcome cannot be simulated. Use simulate_custom."
            )
        checks.numbers(each.effect_name, vars(each)[each.effect_name])
        if checks.common_shape(each.per_scenario() | vars(design)):
            raise InvalidInputError("simulate takes one scenario. Give each input one value, or use sweep.")
        checks.require(
            "covariates",
            each.covariates,
            each.covariates <= MOST_COLUMNS,
            f"at most {MOST_COLUMNS} in a simulation",
        )
        for name in SHARED_BY_OUTCOMES:
            checks.require(
                name,
                getattr(each, name),
                getattr(each, name) == getattr(outcomes[0], name),
                "the same for every outcome",
            )
    checks.require(
        "The number of outcomes", len(outcomes), len(outcomes) <= MOST_COLUMNS, f"at most {MOST_COLUMNS}"
    )
    return outcomes


def _check_design(design: Design) -> None:
    for name, value in vars(design).items():
        least, most = (2, MOST_CLUSTERS) if name in ("k0", "k1") else (1, MOST_UNITS_PER_CLUSTER)
        if value % 1:
            raise InvalidInputError(
                f"A simulation needs whole numbers, and {name} is {value:g}. Plan with whole=True "
                "(--whole), or round it.",
                name=name,
            )
        checks.require(name, value, least <= value <= most, f"between {least} and {most:,} in a simulation")


def _listed(cluster_sizes: Any, counts: list[int], outcome: Outcome) -> Array:
    pair = isinstance(cluster_sizes, list | tuple | np.ndarray) and len(cluster_sizes) == 2
    arms = [checks.count("cluster_sizes", arm, 1) for arm in cluster_sizes] if pair else []
    if [np.shape(arm) for arm in arms] != [(count,) for count in counts]:
        raise InvalidInputError(
            f"cluster_sizes must be two lists: {counts[0]} control sizes and {counts[1]} treatment sizes.",
            name="cluster_sizes",
        )
    checks.require("size_cv", outcome.size_cv, outcome.size_cv == 0, "0 when cluster_sizes are listed")
    sizes = np.concatenate(arms)
    checks.require(
        "cluster_sizes", sizes, sizes <= MOST_UNITS_PER_CLUSTER, f"at most {MOST_UNITS_PER_CLUSTER:,}"
    )
    return sizes


def _pilot_units(pilot: Pilot, outcomes: tuple[Outcome, ...], sizes: Array) -> Units:
    if not isinstance(pilot, Pilot) or pilot.units_to_resample is None:
        raise InvalidInputError(
            "pilot must be the result of from_pilot, with clusters and no weights.", name="pilot"
        )
    modelled = {"sd1", "icc1", "r2_cluster", "r2_unit", "baseline", "size_cv"} & set(outcomes[0].given())
    if outcomes[1:] or not isinstance(outcomes[0], Continuous) or modelled:
        raise InvalidInputError(
            "With a pilot, its data give the spread and the sizes. Pass one Continuous outcome with an "
            "effect, and no sd1, R², baseline or size_cv.",
            name="pilot",
        )
    if small := int((np.bincount(pilot.units_to_resample.clusters) < sizes.max()).sum()):
        warn(
            f"{small:,} of the pilot's {pilot.clusters:,} clusters have fewer than {sizes.max():g} units, "
            "and are used whole."
        )
    return pilot.units_to_resample


def checked_mixing(correlation: object, count: int) -> Array:
    """A square root of the outcomes' correlation matrix."""
    if (correlation is None) != (count == 1):
        raise InvalidInputError(
            "Give correlation (0 is allowed) when there are several outcomes, and only then.",
            name="correlation",
        )
    matrix = checks.numbers("correlation", 0 if correlation is None else correlation)
    if not np.ndim(matrix):
        matrix = np.where(np.eye(count), 1, matrix)
    if matrix.shape == (count, count) and np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1):
        spreads, directions = np.linalg.eigh(matrix)
        if spreads[0] > -1e-10:
            return floats(directions * np.sqrt(np.maximum(spreads, 0)) @ directions.T)
    raise InvalidInputError(
        f"correlation must be one number or a matrix that {count} outcomes can have as correlations.",
        name="correlation",
    )
