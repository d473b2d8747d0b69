"""The result of planning a trial over several periods."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ..model.arrays import Numeric
from ..planning.plan import BasePlan, one_answer
from .choices import rows_are_sequences
from .fielding import Fielded, fielded
from .inputs import Design
from .patterns import Rows

if TYPE_CHECKING:
    from .study import MultiPeriod


class Plan(BasePlan):
    """A design over several periods, and how well it does. Each number is an array when the inputs are.

    Where scenarios can differ in their patterns, `to_frame` has each one's.
    """

    @property
    def pattern(self) -> Rows:
        """The pattern chosen. With ``skip_periods``, it has a row for each stretch that has clusters."""
        is_given = rows_are_sequences(self._study.layouts)
        return [list(row) for row in (self._study.pattern[0] if is_given else self._fielded.pattern)]

    @property
    def clusters(self) -> tuple[Numeric, ...]:
        """In each row of ``pattern``. With no ICC, they are individuals."""
        is_given = rows_are_sequences(self._study.layouts)
        return tuple(map(self._counted, self._answer.design[:-1] if is_given else self._fielded.clusters))

    @property
    def size(self) -> Numeric:
        """Units in a cluster in one period, or the table of them that was given."""
        if (cells := self._study.cell_sizes) is not None:
            return cast("Numeric", np.reshape(cells, (len(self.pattern), -1)))
        return self._counted(self._answer.design[-1])

    @property
    def design(self) -> Design:
        """The pattern, clusters and size, ready for `evaluate`."""
        return Design(self.pattern, self.clusters, self.size)

    @property
    def _study(self) -> "MultiPeriod":
        return cast("MultiPeriod", self._answer.request.study)

    @property
    def _fielded(self) -> Fielded:
        return fielded(self._study, one_answer(self, "the pattern chosen (to_frame has them all)").design)
