"""From unit-level data to each cluster's sizes, means and variances."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import Array, Flags, Indices, floats, quietly
from ..model.errors import InvalidInputError
from ..model.status import warn
from ..model.words import counted, some_of

if TYPE_CHECKING:
    from ..files.table import Table


class Clusters(NamedTuple):
    """One row for each cluster. Columns are the treated arm, then the control arm, as in the paper."""

    mechanism: Indices
    sizes: Array
    means: Array
    variances: Array
    labels: list[object]  # Of the mechanisms.
    dropped: tuple[str, ...]

    @property
    def counts(self) -> Indices:
        return np.bincount(self.mechanism)

    def average(self, values: Array) -> Array:
        """The mean of a cluster-level quantity under each mechanism."""
        return np.array([values[self.mechanism == a].mean(0) for a in range(len(self.labels))])

    @property
    def treated_shares(self) -> Array:
        return self.average(self.sizes[:, 0] / self.sizes.sum(1))

    def reordered(self, order: Indices | list[int]) -> "Clusters":
        return self._replace(
            mechanism=np.argsort(order)[self.mechanism], labels=[self.labels[a] for a in order]
        )


@quietly
def summarise(
    table: "Table",
    outcome: str,
    treated: str,
    mechanism: str,
    cluster: str,
    *,
    drop: bool,
    remedy: str,
    yes: object = (),
) -> Clusters:
    """Mechanisms come out in order of their treated share, so that their labels change nothing."""
    if len({table.position(name) for name in (outcome, treated, mechanism, cluster)}) < 4:
        raise InvalidInputError("outcome, treated, mechanism and cluster must be four different columns.")
    from ..files.meaning import outcome_values, yes_or_no

    (y, of_outcome), (z, of_treatment) = outcome_values(table, outcome, yes), yes_or_no(table, treated, yes)
    for sentence in filter(None, (of_outcome, of_treatment)):
        warn(sentence)
    (ids, id_labels), (assigned, labels) = table.ids(cluster), table.labels(mechanism)
    dropped = []

    def refuse_or_drop(bad: Flags, names: NDArray[np.generic], noun: str, problem: str) -> None:
        if bad.any():
            listed = some_of(names[bad], noun)
            if not drop:
                raise InvalidInputError(f"{table.source} has {problem}: {listed}. {remedy}")
            dropped.append(f"Dropped {counted(bad.sum(), noun)} with {problem}: {listed}.")

    missing = np.isnan(y) | np.isnan(z) | (ids < 0) | (assigned < 0)
    refuse_or_drop(missing, table.rows, "row", "missing values")
    not_binary = (z != 0) & (z != 1) & ~missing
    refuse_or_drop(not_binary, table.rows, "row", f"a treatment ({treated}) other than 0 or 1")
    if (unusable := missing | not_binary).any():
        y, z, ids, assigned = (values[~unusable] for values in (y, z, ids, assigned))

    cells, count = 2 * ids + (z == 0), len(id_labels)
    sizes = floats(np.bincount(cells, minlength=2 * count))
    means: Array = np.bincount(cells, y, 2 * count) / sizes
    variances: Array = np.bincount(cells, (y - means[cells]) ** 2, 2 * count) / (sizes - 1)
    sizes, means, variances = (values.reshape(count, 2) for values in (sizes, means, variances))
    own, mixed = np.zeros(count, int), np.zeros(count, bool)
    own[ids] = assigned
    mixed[ids[own[ids] != assigned]] = True
    refuse_or_drop(mixed, id_labels, "cluster", "two mechanisms in one cluster")
    refuse_or_drop(
        sizes.any(1) & ~sizes.all(1) & ~mixed, id_labels, "cluster", "no treated or no control units"
    )
    kept = sizes.all(1) & ~mixed
    alone = kept & (np.bincount(own[kept], minlength=len(labels) + 1)[own] == 1)
    refuse_or_drop(alone, id_labels, "cluster", "a mechanism of only one cluster")
    kept &= ~alone
    if not kept.any():
        raise InvalidInputError(" ".join([f"{table.source} has no usable clusters.", *dropped]))
    used, mechanisms = np.unique(own[kept], return_inverse=True)
    clusters = Clusters(
        mechanisms, sizes[kept], means[kept], variances[kept], labels[used].tolist(), tuple(dropped)
    )
    ties = clusters.average(clusters.means).T
    return clusters.reordered(np.lexsort([*ties, clusters.counts, clusters.treated_shares.round(12)]))
