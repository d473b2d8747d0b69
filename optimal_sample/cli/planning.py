"""Turning a flat question into a command."""

import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import click

from ..model.errors import InvalidInputError
from ..scenarios.lists import numbers_in
from ..scenarios.question import Question, Values
from ..scenarios.sweeping import Solved, solve_all
from .options import PLOT, READING, WRITING, Command, Option, option_for, reading
from .showing import check_targets, note, show, text_table

REASONS_SHOWN = 20
SCENARIOS = Option(
    "--scenarios",
    section="Reading",
    metavar="FILE",
    help="One scenario per row: CSV, TSV, xlsx, .dta, or - for standard input.",
)
LISTS = "Any N takes a list (0.1,0.2) or a range (0.1:0.3:0.05), and several give every combination."
ANSWER_LABELS = {
    "k1": "Treatment clusters",
    "count": "Top-level units",
    "effect": "Smallest effect detected",
    "worst_efficiency": "Worst efficiency",
}


class Presenter:
    """How a command shows one scenario. Commands override what they add."""

    options: Sequence[Option] = ()

    def shared_inputs(self, given: Values) -> Values:
        return {}

    def text(self, result: Any, given: Values) -> str:
        return str(result.summary())

    def figure(self, result: Any, given: Values) -> Any:
        raise InvalidInputError("To plot this question, give one input a list or a range of values.")

    def report(self, result: Any, given: Values) -> None:
        """Write the files that only this command offers."""


def planning_command(
    name: str, question: Question, help: str, example: str, presenter: Presenter | None = None
) -> Command:
    def run(**given: Any) -> None:
        _run(question, presenter or Presenter(), given)

    wrapped = " \\\n      ".join(
        textwrap.wrap(re.sub(r"(--\S+) (?!--)", "\\1\0", example), 64, break_on_hyphens=False)
    ).replace("\0", " ")
    options = [
        *map(option_for, question.inputs.values()),
        SCENARIOS,
        *READING,
        *WRITING,
        PLOT,
        *(presenter.options if presenter else ()),
    ]
    return Command(
        name,
        callback=run,
        params=list(options),
        help=f"{help}\n\n\b\nExample:\n  optimal-sample {wrapped}\n\n{LISTS}",
        no_args_is_help=True,
    )


def _run(question: Question, presenter: Presenter, given: Values) -> None:
    check_targets(given, given["scenarios"], given.get("pilot"))
    if given["scenarios"] is None and given.get("pilot") is None and (given["sheet"] or given["encoding"]):
        raise InvalidInputError("--sheet and --encoding describe a file. Give --scenarios FILE.")
    solved = solve_all(
        question,
        given["scenarios"],
        _inputs(question, given),
        presenter.shared_inputs(given),
        **reading(given),
    )
    failures, figure = solved.failures, None
    text: Callable[[], str] | None = None
    if solved.single is not None:
        described = presenter.text(solved.single, given) if given["format"] in (None, "text") else ""
        figure = presenter.figure(solved.single, given) if given["plot"] else None
        presenter.report(solved.single, given)
        text = lambda: described  # noqa: E731
    else:
        for option in presenter.options:
            if option.section == "Output" and given[option.name or ""] and solved.count > 1:
                raise InvalidInputError(
                    f"{option.opts[0]} is for one scenario, and there are {solved.count:,}."
                )
        figure = _sweep_figure(question, solved) if given["plot"] else None
        if given["format"] or not given["output"]:
            text = lambda: text_table(solved.columns, [*solved.varied, question.answer])  # noqa: E731
    show(solved.columns, text, given | ({"report": None} if solved.single is None else {}), figure)
    for index in failures[:REASONS_SHOWN]:
        note(solved.reason(index))
    if len(failures) > REASONS_SHOWN:
        note(f"{len(failures) - REASONS_SHOWN:,} more scenarios have no answer. The status column says why.")
    if len(failures) == solved.count:
        click.get_current_context().exit(1)


def _inputs(question: Question, given: Values) -> Values:
    inputs: Values = {}
    for name, texts in given.items():
        if name not in question.inputs or not texts:
            continue
        kind = question.inputs[name].kind
        if kind == "switch":
            inputs[name] = True
        elif kind == "choice":
            inputs[name] = [part for text in texts for part in text.split(",")]
        else:
            inputs[name] = [
                value
                for text in texts
                for value in numbers_in(text, name, given["decimal"], several=kind == "list")
            ]
    return inputs


def _sweep_figure(question: Question, solved: Solved) -> Any:
    """The answer against the one input that varies."""
    from ..plots.canvas import Panel, draw_panels
    from ..plots.plans import INPUTS

    columns = solved.columns
    inputs = [name for name in solved.varied if name.removeprefix("target_") in question.inputs]
    varying = [name for name in inputs if len(set(map(str, columns[name]))) > 1]
    if len(varying) != 1 or columns[varying[0]].dtype.kind != "f" or question.answer not in columns:
        raise InvalidInputError(
            "--plot needs one scenario, or scenarios with answers that differ in one numeric input."
        )
    name, answer = varying[0], question.answer
    if answer == "k1" and len(set(columns["k1"])) == 1:
        answer = "m1"
    order = columns[name].argsort()

    def label(column: str) -> str:
        return INPUTS[column][0] if column in INPUTS else column.replace("_", " ").capitalize()

    panel = Panel(label(name), columns[name][order], {answer: columns[answer][order]})
    share = answer in ("power", "worst_efficiency")
    return draw_panels(
        [panel], ANSWER_LABELS.get(answer, label(answer)), percent=share, limits=(0, 1.02 if share else None)
    )
