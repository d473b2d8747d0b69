"""A pilot's table of estimates, read by a question that takes only some of them."""

from collections.abc import Collection, Mapping

import numpy as np

from ..files.headers import normalised
from ..files.table import Table
from ..model.arrays import Array
from ..model.errors import InvalidInputError
from ..model.status import warn

EXPLAINED = ("r2_cluster", "r2_unit")
AFTER_COVARIATES = ("r_cluster", "r_unit", "r")
ESTIMATES = ("sd", "size_cv", "covariates", "baseline", *EXPLAINED, *AFTER_COVARIATES)


def left_by_covariates(sd: Array, icc: Array, r2_cluster: Array, r2_unit: Array) -> tuple[Array, Array]:
    """The sd and ICC of the residuals, which are what a pilot's autocorrelations describe."""
    between, within = icc * (1 - r2_cluster), (1 - icc) * (1 - r2_unit)
    return sd * np.sqrt(between + within), between / (between + within)


def adjusted_alike(table: Table, column_of: Mapping[str, str], flags: Collection[str]) -> dict[str, Array]:
    """The sd and ICC to use where autocorrelations after covariates are read, and the R² is not."""
    header = set(map(normalised, table.header))
    shares = [name for name in EXPLAINED if name in header and name not in column_of]
    correlations = [column for column in column_of.values() if column in AFTER_COVARIATES]
    if not shares or not correlations:
        return {}
    own = [name for name in ("sd", "icc") if name in column_of]
    read = table.numbers([*shares, *correlations, *(column_of[name] for name in own)])
    is_paired = ~np.isnan([read[column] for column in correlations]).all(0)
    none = np.zeros(len(table))
    r2_cluster, r2_unit = (np.where(is_paired, np.nan_to_num(read.get(name, none)), 0) for name in EXPLAINED)
    for name, share in zip(EXPLAINED, (r2_cluster, r2_unit), strict=True):
        if (bad := (share < 0) | (share >= 1)).any():
            place = table.place(int(bad.argmax()), name)
            raise InvalidInputError(f"{place}: an R² must be at least 0 and below 1.", name=name)
    rows = (r2_cluster > 0) | (r2_unit > 0)
    if not rows.any():
        return {}
    sd, icc = (read[column_of[name]] if name in own else none + np.nan for name in ("sd", "icc"))
    if (lacking := rows & (np.isnan(sd) | (np.isnan(icc) & ("icc" in flags)))).any():
        raise InvalidInputError(
            f"{table.place(int(lacking.argmax()), correlations[0])}: the correlation is after covariates, so "
            "the sd and ICC must be too. Give both in this row, or remove the columns "
            f"{' and '.join(shares)} and give what the covariates leave."
        )
    # An ICC out of range stays as it is, for the question to refuse.
    rows &= ~((icc < 0) | (icc > 1))
    left_sd, left_icc = left_by_covariates(sd, np.where(rows, np.nan_to_num(icc), 0), r2_cluster, r2_unit)
    warn(
        f"The correlations in {table.source} are after covariates, so {' and '.join(own)} "
        f"{'are' if len(own) > 1 else 'is'} reduced by {' and '.join(shares)} to match. The trial's analysis "
        "must adjust for the same covariates."
    )
    left = {"sd": np.where(rows, left_sd, sd), "icc": np.where(rows & ~np.isnan(icc), left_icc, icc)}
    return {name: left[name] for name in own}


def estimates_in(table: Table) -> list[str]:
    """None, unless a pilot wrote the table."""
    header = list(map(normalised, table.header))
    return [name for name in header if name in ESTIMATES] if "pilot_units" in header else []
