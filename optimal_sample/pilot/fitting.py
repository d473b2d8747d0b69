"""From pilot data to estimates."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..files.numbers import Decimal, Reading
from ..model import checks, words
from ..model.arrays import Array
from ..model.errors import InvalidInputError
from .components import Levels, components
from .estimates import LABELS, Pilot, Units

if TYPE_CHECKING:
    from ..files.reader import Source

NEARLY_ONE = 0.99
SUMMARY_LABELS = ("total", "totals", "grand total", "sum", "mean", "average")
FEW_CLUSTERS = 20
DOMINANT_SHARE = 0.25


def from_pilot(
    data: "Source",
    *,
    outcome: str,
    cluster: str,
    covariates: Sequence[str] = (),
    baseline: str | None = None,
    treated: str | None = None,
    confidence: float = 0.95,
    sheet: str | int | None = None,
    decimal: Decimal = None,
    encoding: str | None = None,
) -> Pilot:
    """Estimate an outcome's standard deviation, ICC, R² and autocorrelations from unit-level data.

    Parameters
    ----------
    data
        A DataFrame or a file, with one row for each unit. Rows with a missing value are left out and counted.
    outcome, cluster, covariates
        Column names. Covariates are numbers, at either level.
    baseline
        The column that holds the outcome at an earlier time.
    treated
        A 0-or-1 column, if the pilot had a treatment. Its effect is then not counted as variance.
    confidence
        Of the ICC's interval.
    sheet, decimal, encoding
        As in `sweep`.

    Returns
    -------
    Pilot
        The estimates, whose ``outcome()`` is ready to plan with.

    Examples
    --------
    >>> from optimal_sample import from_pilot
    >>> import pandas as pd
    >>> units = pd.DataFrame({"town": [n // 4 for n in range(32)], "offered": [1, 1, 0, 0] * 8})
    >>> units = units.assign(wave=units.town % 2, wage=2 * units.offered + units.index % 5)
    >>> round(from_pilot(units, outcome="wage", cluster="town", treated="offered").sd, 2)
    1.63
    """
    from ..files.reader import read_table

    level = checks.one_number("confidence", checks.share("confidence", confidence, zero=False, one=False))
    covariates = [covariates] if isinstance(covariates, str) else list(covariates)
    measured, arm = [outcome, baseline] if baseline else [outcome], [treated] if treated else []
    names = [*measured, *arm, *covariates]
    table = read_table(data, numeric=names, labels=[cluster], reading=Reading(sheet, decimal, encoding))
    if len({table.position(name) for name in (*names, cluster)}) <= len(names):
        raise InvalidInputError(
            "A column is named twice among outcome, cluster, covariates, baseline and treated."
        )
    (ids, labels), columns = table.labels(cluster), list(table.numbers(names).values())
    if ids[-1] >= 0 and str(labels[ids[-1]]).casefold() in SUMMARY_LABELS and (ids == ids[-1]).sum() == 1:
        raise InvalidInputError(
            f"{table.place(-1, cluster)}: {labels[ids[-1]]!r} is not a unit. Remove this row."
        )
    complete = np.logical_and.reduce([ids >= 0, *(~np.isnan(column) for column in columns)])
    if not complete.any():
        raise InvalidInputError(f"Every row of {table.source} misses one of {', '.join([*names, cluster])}.")
    cautions, rows = [], table.rows[complete]
    if dropped := int((~complete).sum()):
        cautions.append(f"Dropped {words.counted(dropped, 'row')} of {len(table):,} for missing values.")
        ids, columns = ids[complete], [column[complete] for column in columns]
    ids = (np.cumsum(np.bincount(ids) > 0) - 1)[ids]
    y, spreads = columns[0], [column.std() for column in columns]
    for name, column in zip(names, columns, strict=True):
        if column.min() == column.max():
            raise InvalidInputError(
                f"Column {name} does not vary. Choose another, or leave it out.", name=name
            )
    squares = (y - y.mean()) ** 2
    if (weight := squares.max() / squares.sum()) > max(DOMINANT_SHARE, 20 / len(y)):
        cautions.append(
            f"Row {rows[squares.argmax()]} alone holds {weight:.0%} of the outcome's variance. If it is a "
            "total or a "
            "code for a missing value, remove it."
        )
    in_treatment = columns[len(measured)] if treated else np.zeros(1)
    if not _is_binary(in_treatment):
        raise InvalidInputError(f"Column {treated} must hold only 0 and 1.", name="treated")

    levels = Levels.of(
        ids, [(column - column.mean()) / spread for column, spread in zip(columns, spreads, strict=True)]
    )
    outcomes, predictors = list(range(len(measured))), list(range(len(measured), len(names)))
    plain = components(levels, [0], predictors[: len(arm)])
    within, between = float(plain.within[0, 0]), float(plain.between[0, 0])
    if within < 1e-12:
        raise InvalidInputError(
            f"Column {outcome} does not vary within clusters. Plan with clusters as the units."
        )
    interval = plain.icc_interval(level)
    if between < 0:
        cautions.append(
            f"The ICC is estimated below 0 ({between / (between + within):.3g}), and is taken as 0. Plan "
            "with the upper end of its interval."
        )
    if len(levels.sizes) < FEW_CLUSTERS:
        cautions.append(f"With fewer than {FEW_CLUSTERS} clusters, estimates between clusters are rough.")
    between = max(between, 0)
    if not interval[0] <= between / (within + between) <= interval[1]:
        cautions.append(
            "The ICC lies outside its interval: small and large clusters differ more than the model allows."
        )

    fields: dict[str, Any] = {}
    left = components(levels, outcomes, predictors) if covariates or baseline else plain
    if covariates:
        fields["r2_unit"] = 1 - left.within[0, 0] / within
        fields["r2_cluster"] = 1 - left.between[0, 0] / between if between else 0.0
    if baseline:
        fields |= {"r_unit": _correlation(left.within), "r_cluster": _correlation(left.between)}
    for name, value in fields.items():
        fields[name] = float(np.clip(value, 0 if name.startswith("r2") else -NEARLY_ONE, NEARLY_ONE))
        if fields[name] != value:
            cautions.append(f"{LABELS[name]} is estimated at {value:.3g}, and is taken as {fields[name]:g}.")
    control_mean = y[in_treatment == 0].mean() if treated else y.mean()
    arm_means = np.where(in_treatment, y[in_treatment == 1].mean(), control_mean) if treated else control_mean
    return Pilot(
        sd=float(spreads[0] * (within + between) ** 0.5),
        icc=between / (within + between),
        icc_interval=interval,
        size_cv=float(levels.sizes.std() / levels.sizes.mean()),
        units=len(y),
        clusters=len(levels.sizes),
        rows_dropped=dropped,
        confidence=level,
        cautions=tuple(cautions),
        p0=float(control_mean) if _is_binary(y) else None,
        covariates=len(covariates) or None,
        units_to_resample=Units(ids, y - arm_means),
        **fields,
    )


def _is_binary(values: Array) -> bool:
    return bool(np.all((values == 0) | (values == 1)))


def _correlation(covariance: Array) -> float:
    """0 where a level shows no variance, so that nothing is gained on its strength."""
    variances = np.diag(covariance)
    return float(covariance[0, 1] / np.sqrt(variances.prod())) if variances.min() > 1e-12 else 0.0
