"""Asking one question of many scenarios."""

import os
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..files.headers import nearly
from ..files.numbers import Decimal
from ..model.errors import InfeasibleError, InvalidInputError, OptimalSampleWarning
from ..model.status import OK, warn
from .grid import Grid
from .question import Question, Values

if TYPE_CHECKING:
    import pandas as pd

    from ..files.reader import Source


def sweep(
    question: Callable[..., Any],
    scenarios: "Source | None" = None,
    *,
    sheet: str | int | None = None,
    decimal: Decimal = None,
    encoding: str | None = None,
    **inputs: Any,
) -> "pd.DataFrame":
    """Ask a question of every row of a table, and of every combination of listed inputs.

    Parameters
    ----------
    question
        `max_power`, `min_cost`, `min_effect`, `sample_size`, `evaluate`, `robust_design` or `simulate`; or
        the function of that name in `multilevel` or `two_stage`.
    scenarios
        A DataFrame or a file (CSV, TSV, xlsx, Stata), with a column for any input. Other columns are copied.
    sheet, decimal, encoding
        For a file: the sheet's name or number, ``"point"`` or ``"comma"``, and the text's encoding.
    inputs
        Named like the command's flags. They fill in what the table lacks, and a list adds an axis to the
        grid.

    Examples
    --------
    >>> from optimal_sample import min_cost, sweep
    >>> table = sweep(min_cost, effect=[0.2, 0.25], icc=[0.1, 0.27], f0=189, f1=1776.4, v0=9.36, v1=9.36)
    >>> table[["effect", "icc", "cost"]].round({"cost": -3}).values[-1].tolist()
    [0.25, 0.27, 149000.0]
    """
    import pandas as pd

    solved = solve_all(_flat(question), scenarios, inputs, sheet=sheet, decimal=decimal, encoding=encoding)
    if failures := solved.failures:
        warn(
            f"{len(failures):,} of {solved.count:,} scenarios have no answer; their status says why. "
            f"{solved.reason(failures[0])}"
        )
    frame = pd.DataFrame(solved.columns)
    if isinstance(scenarios, str | os.PathLike):
        frame.attrs["source"] = os.path.abspath(os.path.expanduser(scenarios))
    return frame


def _flat(function: Any) -> Question:
    package = [*getattr(function, "__module__", "").split("."), "", ""][:2]
    module = {"simulation": "two_arm"}.get(package[1], package[1])
    if package[0] == "optimal_sample" and module in ("two_arm", "multilevel", "two_stage"):
        questions = import_module(f".{module}", __package__).QUESTIONS
        if function.__name__ in questions:
            return questions[function.__name__]
    raise InvalidInputError(
        f"question must be a function such as max_power, got {repr(function)[:60]}.", name="question"
    )


class Solved(NamedTuple):
    """``single`` is the result object, when there is one scenario and it has an answer."""

    columns: Values
    count: int  # type: ignore[assignment]
    single: Any
    varied: list[str]
    name_of: Callable[[int], str]

    @property
    def failures(self) -> list[int]:
        return np.flatnonzero(self.columns["status"] != OK).tolist() if "status" in self.columns else []

    def reason(self, index: int) -> str:
        return f"{self.name_of(index)}: {self.columns['status'][index]}"


def solve_all(
    question: Question, source: Any, inputs: Values, shared: Values | None = None, **reading: Any
) -> Solved:
    """``shared`` goes to every scenario as it is."""
    for name in inputs.keys() - question.inputs.keys():
        close = question.aliases.get(name) or nearly(name, question.inputs)
        raise InvalidInputError(
            f"{name} is not an input of this question.{f' Did you mean {close}?' if close else ''}", name=name
        )
    inputs = {
        name: value
        for name, value in inputs.items()
        if value is not None or question.inputs[name].kind == "choice"
    }
    sheet = None
    if source is not None:
        from .sheets import read_sheet

        sheet = read_sheet(source, question, inputs, **reading)
    grid = Grid(question, inputs, sheet)
    parts, single = [], None
    for members in grid.groups():
        values = grid.values(members) | (shared or {})
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".* scenarios have no answer", OptimalSampleWarning)
                result = question.ask(values)
            single, columns = result if grid.count == 1 else None, result._flat_columns()
        except InfeasibleError as error:
            if grid.count == 1 and sheet is None:
                raise
            columns = {"status": np.array([str(error)], dtype=object)}
        except InvalidInputError as error:
            raise grid.located(error, members) from None
        if single is not None and sheet is None:
            return Solved(columns, 1, single, [], grid.name_of)
        if len(next(iter(columns.values()))) not in (1, len(members)):
            raise InvalidInputError(
                "Several outcomes are simulated one scenario at a time. Give each input one value."
            )
        parts.append((members, columns))
    columns = _merged(parts, grid.count)
    varied = {"target_power" if name == "power" else name: grid.column(name) for name in grid.varying}
    # An input that the question also reports is shown as answered, and as given where there is no answer.
    for name in varied.keys() & columns.keys():
        if columns[name].dtype.kind == varied[name].dtype.kind == "f":
            varied[name] = np.where(np.isnan(columns[name]), varied[name], columns[name])
    columns = {name: values for name, values in varied.items() if name not in columns} | columns | varied
    carried = {
        f"{name} (input)" if name in columns else name: values[grid.row]
        for name, values in (sheet.carried if sheet else {}).items()
    }
    return Solved(carried | columns, grid.count, single, [*carried, *varied], grid.name_of)


def _column_order(parts: list[Any]) -> list[str]:
    order: list[str] = []
    for names in sorted({tuple(columns) for _, columns in parts}, key=lambda names: (-len(names), names)):
        for position, name in enumerate(names):
            if name not in order:
                order.insert(
                    order.index(names[position - 1]) + 1 if position else len(order) * (name == "status"),
                    name,
                )
    return order


def _merged(parts: list[Any], count: int) -> Values:
    if len(parts) == 1:
        return {name: np.broadcast_to(values, count) for name, values in parts[0][1].items()}
    merged = {}
    for name in _column_order(parts):
        pieces = [(members, columns[name]) for members, columns in parts if name in columns]
        numeric = all(values.dtype.kind in "fiu" for _, values in pieces)
        merged[name] = (
            np.full(count, np.nan)
            if numeric
            else np.full(count, OK if name == "status" else None, dtype=object)
        )
        for members, values in pieces:
            merged[name][members] = values
    return merged
