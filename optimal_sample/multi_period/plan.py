"""The result of planning a trial over several periods."""

from typing import cast

import numpy as np

from ..model.arrays import ONE, Array, Floats, Numeric, floats
from ..model.flat import Values
from ..planning.plan import BasePlan, one_answer
from ..trial.layout import Point
from ..trial.patterns import Pattern, Rows, written
from ..trial.trial import Trial
from .inputs import Design
from .sizes import groups_are_sequences
from .statement import MultiPeriod


class Plan(BasePlan, stated_by=MultiPeriod):
    """A design over several periods, and how well it does. Each number is an array when the inputs are.

    Where scenarios can differ in their patterns, `to_frame` has each one's.
    """

    @property
    def pattern(self) -> Rows:
        """The pattern chosen. With ``skip_periods``, it has a row for each stretch that has clusters."""
        if groups_are_sequences(self._answer.trial):
            return [list(row) for row in self._statement.pattern[0]]
        return [list(row) for row in self._chosen[0]]

    @property
    def clusters(self) -> tuple[Numeric, ...]:
        """In each row of ``pattern``. With no ICC, they are individuals."""
        trial = self._answer.trial
        counts = trial.counts(self._answer.design) if groups_are_sequences(trial) else self._chosen[1]
        return tuple(map(self._counted, counts))

    @property
    def size(self) -> Numeric:
        """Units in a cluster in one period, or the table of them that was given."""
        if (cells := self._statement.cell_sizes) is not None:
            return cast("Numeric", np.reshape(cells, (len(self.pattern), -1)))
        return self._counted(self._answer.design[-1] if self._statement.has_size else ONE)

    @property
    def design(self) -> Design:
        """The pattern, clusters and size, ready for `evaluate`."""
        return Design(self.pattern, self.clusters, self.size)

    @property
    def _statement(self) -> MultiPeriod:
        return cast("MultiPeriod", self._answer.request.statement)

    @property
    def _chosen(self) -> tuple[Pattern, Array]:
        answer = one_answer(self, "the pattern chosen (to_frame has them all)")
        return _as_run(answer.trial, answer.design)

    def _input_columns(self, goals: Values) -> Values:
        columns = super()._input_columns(goals)
        columns |= {
            name: _listed(columns[name]) for name in ("exposure_weights", "cell_sizes") if name in columns
        }
        of_one_sequence = [name for name in columns if name[0] == "k" and name[1:2].isdigit()]
        return {name: value for name, value in columns.items() if name not in ("pattern", *of_one_sequence)}

    def _design_columns(self) -> Values:
        """The pattern and its clusters are text, so that the columns are the same for every design."""
        trial, table = self._answer.trial, floats(np.broadcast_arrays(*self._answer.design))
        patterns, clusters = np.empty(table.shape[1:], object), np.empty(table.shape[1:], object)
        periods = np.full(table.shape[1:], np.nan)
        seen: dict[bytes, tuple[str, str, int]] = {}
        for index in np.ndindex(patterns.shape):
            own = table[:, *index]
            if not np.isnan(own).any():
                if (key := own[: trial.groups].tobytes()) not in seen:
                    pattern, counts = _as_run(trial, own)
                    seen[key] = written([pattern]), _listed(counts), len(pattern[0])
                patterns[index], clusters[index], periods[index] = seen[key]
        columns = {
            "pattern": patterns,
            "periods": periods,
            "clusters": clusters,
            "total_clusters": trial.clusters(table),
        }
        return columns | {"size": self.size} if self._statement.cell_sizes is None else columns


def _as_run(trial: Trial, design: Point) -> tuple[Pattern, Array]:
    """Every sequence of the pattern chosen or, with periods skipped, the stretches that have clusters."""
    option, own = trial.in_use(design)
    counts = floats(option.counts(own))
    groups = np.flatnonzero(counts) if option.schedule.skip_periods else np.arange(len(counts))
    return tuple(map(option.schedule.cells, groups.tolist())), counts[groups]


def _listed(values: Floats) -> str:
    return " ".join(repr(each).removesuffix(".0") for each in np.ravel(values).tolist())
