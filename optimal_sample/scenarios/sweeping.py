"""Asking one question of many scenarios."""

import os
import warnings
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..designs import families, family_stating
from ..files.headers import nearly
from ..files.numbers import READING, Decimal, Reading
from ..model.arrays import Indices
from ..model.docstrings import documented
from ..model.errors import InfeasibleError, InvalidInputError, OptimalSampleWarning
from ..model.flat import Values
from ..model.results import Columns, Tabular, columns_of
from ..model.status import OK, warn
from ..planning.families import ANSWERS
from ..robustness import robust_design
from .forms import Form, form_for, robust_form
from .grid import Grid

if TYPE_CHECKING:
    import pandas as pd

    from ..files.reader import Source


@documented(
    READING
    | {
        "question": "The `max_power`, `min_cost`, `min_effect`, `sample_size` or `evaluate` of a `Trial` or "
        "of a shorthand; or `robust_design` or `simulate`.",
        "scenarios": "A DataFrame or a file, with a column for any input. Other columns are copied.",
        "inputs": "Named like the command's flags or, for a `Trial`, by address, as in "
        '``**{"clinic.icc": [0.01, 0.05]}``. They fill in what the table lacks. A list adds an axis.',
    }
)
def sweep(
    question: Callable[..., object],
    scenarios: "Source | None" = None,
    *,
    sheet: str | int | None = None,
    decimal: Decimal = None,
    encoding: str | None = None,
    **inputs: object,
) -> "pd.DataFrame":
    """Ask a question of every row of a table, and of every combination of listed inputs.

    Returns
    -------
    pandas.DataFrame
        One row for each scenario, with its inputs, its results and a ``status``.

    Examples
    --------
    >>> from optimal_sample import min_cost, sweep
    >>> table = sweep(min_cost, effect=[0.2, 0.25], icc=[0.1, 0.27], f0=189, f1=1776.4, v0=9.36, v1=9.36)
    >>> table[["effect", "icc", "cost"]].round({"cost": -3}).values[-1].tolist()
    [0.25, 0.27, 149000.0]
    """
    import pandas as pd

    from ..trial_file.description import Description
    from ..trial_file.questions import Trial, copied
    from .trials import QUESTION_NAMES, trial_form

    trial = getattr(question, "__self__", None)
    if isinstance(trial, Trial) and question.__name__ in QUESTION_NAMES:
        form, inputs = trial_form(copied(trial, Description), question.__name__, inputs)
    else:
        form = _form_of(question, {*inputs, *getattr(scenarios, "columns", ())})
    solved = solve_all(form, scenarios, inputs, Reading(sheet, decimal, encoding))
    if failures := solved.failures:
        warn(
            f"{len(failures):,} of {solved.scenarios:,} scenarios have no answer; their status says why. "
            f"{solved.reason(failures[0])}"
        )
    frame = pd.DataFrame(solved.columns)
    if isinstance(scenarios, str | os.PathLike):
        frame.attrs["source"] = os.path.abspath(os.path.expanduser(scenarios))
    return frame


def _form_of(function: Callable[..., object], names: Collection[object]) -> Form:
    if callable(function) and function in ANSWERS:
        statement, question = ANSWERS[function]
        return form_for(family_stating(statement), question)
    if function is robust_design:
        # It serves every family, so the inputs' names tell which is meant.
        return max(map(robust_form, families()), key=lambda form: len(form.inputs.keys() & set(names)))
    from ..simulating import simulate
    from .simulation import simulation_form

    if function is simulate:
        return simulation_form()
    raise InvalidInputError(
        f"question must be a function such as max_power, got {repr(function)[:60]}.", name="question"
    )


class Solved(NamedTuple):
    """``single`` is the result object, when there is one scenario and it has an answer."""

    columns: Columns
    scenarios: int
    single: Tabular | None
    varied: list[str]
    name_of: Callable[[int], str]

    @property
    def failures(self) -> list[int]:
        return np.flatnonzero(self.columns["status"] != OK).tolist() if "status" in self.columns else []

    def reason(self, index: int) -> str:
        return f"{self.name_of(index)}: {self.columns['status'][index]}"


def solve_all(
    form: Form, source: "Source | None", inputs: Values, reading: Reading, shared: Values | None = None
) -> Solved:
    """``shared`` goes to every scenario as it is."""
    for name in inputs.keys() - form.inputs.keys():
        close = form.aliases.get(name) or nearly(name, form.inputs)
        raise InvalidInputError(
            f"{name} is not an input of this question.{f' Did you mean {close}?' if close else ''}", name=name
        )
    inputs = {
        name: value
        for name, value in inputs.items()
        if value is not None or form.inputs[name].kind == "choice"
    }
    sheet = None
    if source is not None:
        from .sheets import read_sheet

        sheet = read_sheet(source, form, inputs, reading)
    grid = Grid(form, inputs, sheet)
    parts: list[tuple[Indices, Columns]] = []
    single = None
    for members in grid.groups():
        values = grid.values(members) | (shared or {})
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".* scenarios have no answer", OptimalSampleWarning)
                result = form.ask(values)
            single, columns = result if grid.count == 1 else None, columns_of(result)
        except InfeasibleError as error:
            if grid.count == 1 and sheet is None:
                raise
            columns = {"status": np.array([str(error)], dtype=object)}
        except InvalidInputError as error:
            raise grid.located(error, members) from None
        if single is not None and sheet is None:
            return Solved(columns, 1, single, [], grid.name_of)
        parts.append((members, columns))
    scenario_of, parts = _with_a_row_for_each_outcome(parts, grid.count)
    columns = _merged(parts, len(scenario_of))
    varied = {
        "target_power" if name == "power" else name: grid.column(name)[scenario_of] for name in grid.varying
    }
    # An input that the question also reports is shown as answered, and as given where there is no answer.
    for name in varied.keys() & columns.keys():
        if columns[name].dtype.kind == varied[name].dtype.kind == "f":
            varied[name] = np.where(np.isnan(columns[name]), varied[name], columns[name])
        elif form.names_its_design and name == "counts":
            varied[name] = columns[name]
    columns = {name: values for name, values in varied.items() if name not in columns} | columns | varied
    carried = {
        f"{name} (input)" if name in columns else name: values[grid.row[scenario_of]]
        for name, values in (sheet.carried if sheet else {}).items()
    }
    return Solved(
        carried | columns, grid.count, single, [*carried, *varied], lambda row: grid.name_of(scenario_of[row])
    )


def _with_a_row_for_each_outcome(
    parts: list[tuple[Indices, Columns]], count: int
) -> tuple[Indices, list[tuple[Indices, Columns]]]:
    """Each row's scenario, and the parts by row. A simulation of several outcomes takes several rows."""
    rows = np.ones(count, int)
    for members, columns in parts:
        if len(members) == 1:
            rows[members] = len(next(iter(columns.values())))
    first = np.cumsum(rows) - rows
    by_row = [(first[members] + np.arange(rows[members[0]]), columns) for members, columns in parts]
    return np.repeat(np.arange(count), rows), by_row


def _column_order(parts: list[tuple[Indices, Columns]]) -> list[str]:
    order: list[str] = []
    for names in sorted({tuple(columns) for _, columns in parts}, key=lambda names: (-len(names), names)):
        for position, name in enumerate(names):
            if name in order:
                continue
            if position:
                order.insert(order.index(names[position - 1]) + 1, name)
            else:  # A scenario with no answer has only a status, which stays last.
                order.insert(len(order) if name == "status" else 0, name)
    return order


def _merged(parts: list[tuple[Indices, Columns]], count: int) -> Columns:
    if len(parts) == 1:
        return {name: np.broadcast_to(values, count) for name, values in parts[0][1].items()}
    merged: Columns = {}
    for name in _column_order(parts):
        pieces = [(members, columns[name]) for members, columns in parts if name in columns]
        if all(values.dtype.kind in "fiu" for _, values in pieces):
            merged[name] = np.full(count, np.nan)
        else:
            merged[name] = np.full(count, OK if name == "status" else None, dtype=object)
        for members, values in pieces:
            merged[name][members] = values
    return merged
