"""The result of a question about a `Trial`."""

from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ..model import words
from ..model.arrays import Floats, Numeric, total
from ..model.flat import Values
from ..planning.compared_plan import ComparedPlan
from ..planning.expected import Expected, expected
from ..planning.solve import Answer
from . import counts, uncertain
from .statement import StatedTrial


class TrialPlan(ComparedPlan, stated_by=StatedTrial):
    """A design for a `Trial`, and how well it does. Each number is an array when the inputs are.

    Its ``power`` is the goal's: with ``"each"``, the least of any comparison. Its ``effect`` is the largest.
    """

    @property
    def counts(self) -> dict[str, Numeric | list[Numeric]]:
        """For each level's name, from the top down, the ``count`` that fixes this design."""
        own = counts.as_counts(self._answer.trial, self._statement.slots, self._answer.design)
        return {
            str(name): [*map(self._counted, value)] if isinstance(value, list) else self._counted(value)
            for name, value in own
        }

    @cached_property
    def expected_power(self) -> Numeric:
        """The mean of its power over the uncertain inputs, or None if there are none."""
        return self._over_guesses("power")

    @cached_property
    def chance_of_target(self) -> Numeric:
        """The chance that the uncertain inputs leave it the power asked for (by default 80%), or None."""
        return self._over_guesses("chance_of_target")

    def _over_guesses(self, name: str) -> Numeric:
        def find(answer: Answer) -> Floats:
            return cast("Floats", getattr(cast("Expected", expected(answer)), name))

        return self._one_at_a_time(find) if uncertain.guesses(self._statement.stated) else self._shown(None)

    @property
    def _statement(self) -> StatedTrial:
        return cast("StatedTrial", self._answer.request.statement)

    def _counted(self, value: Floats) -> Numeric:
        is_whole = not self._answer.request.shape and round(float(value), 9) % 1 == 0
        return cast("Numeric", round(float(value))) if is_whole else self._shown(value)

    def _input_columns(self, goals: Values) -> Values:
        given = self._statement.stated.per_scenario()
        varied = {
            name: value
            for name, value in given.items()
            if isinstance(value, np.ndarray) and name not in goals
        }
        return varied | {self._statement.subject.effect_name: self._answer.effect} | goals

    def _design_columns(self) -> Values:
        trial, columns = self._answer.trial, dict[str, object]()
        for level, count in enumerate(self.counts.values()):
            heading = counts.heading(trial, level)
            if not isinstance(count, list):
                columns[heading] = count
                continue
            if level <= trial.randomized:
                columns[heading] = total(count)
            in_words = np.frompyfunc(lambda *each: ", ".join(map(words.size, each)), len(count), 1)
            columns[counts.by_sequence(trial, level)] = np.asarray(in_words(*count), object)
        return columns

    def _columns(self) -> dict[str, object]:
        columns = super()._columns()
        last = {name: columns.pop(name) for name in ("gap", "status")}
        columns |= {"expected_power": self.expected_power, "chance_of_target": self.chance_of_target}
        if len(self.comparisons) > 1:
            columns |= {"power_any": self.power_any, "power_all": self.power_all}
        nested = {"powers": [*self.powers], "standard_errors": [*self.standard_errors], "counts": self.counts}
        return columns | {name: self._in_cells(value) for name, value in nested.items()} | last

    def _in_cells(self, nested: object) -> NDArray[np.object_]:
        """A list or a dict of arrays, as an array of lists or dicts."""
        cells = np.empty(self._answer.request.shape, object)
        for index in np.ndindex(cells.shape):
            has_answer = not np.isnan(np.broadcast_to(self._answer.power, cells.shape)[index])
            cells[index] = _of_scenario(nested, index) if has_answer else None
        return cells


def _of_scenario(nested: object, index: tuple[int, ...]) -> object:
    if isinstance(nested, dict):
        return {name: _of_scenario(each, index) for name, each in nested.items()}
    if isinstance(nested, list):
        return [_of_scenario(each, index) for each in nested]
    return np.asarray(nested)[index].item()
