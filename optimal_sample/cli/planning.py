"""Turning a flat question into a command."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import click
import numpy as np

from ..files.numbers import Reading
from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..model.results import Columns, Tabular
from ..scenarios.forms import Form
from ..scenarios.lists import numbers_in
from ..scenarios.sweeping import Solved, solve_all
from . import trial_file
from .guiding import PlanningCommand, usual_flags
from .options import PLOT, READING, WRITING, Command, Option, example_text, option_for, reading
from .showing import check_targets, is_trial_file, note, show, text_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REASONS_SHOWN = 20
SCENARIOS = Option(
    "--scenarios",
    section="Reading",
    metavar="FILE",
    help="One scenario per row: a text, spreadsheet, Stata, SPSS, SAS or R file, or - for standard input.",
)


class Presenter:
    """How a command shows one scenario. Commands override what they add."""

    options: Sequence[Option] = ()
    writes_trials = False  # Whether --output may name a trial file, which `report` then writes.

    def asking(self, form: Form, given: Values) -> Form:
        return form

    def shared_inputs(self, given: Values) -> Values:
        return {}

    def text(self, result: Tabular, given: Values) -> str:
        return result.summary()

    def figure(self, result: Tabular, given: Values) -> "Figure":
        raise InvalidInputError("To plot this question, give one input a list or a range of values.")

    def report(self, result: Tabular, given: Values) -> None:
        """Write the files that only this command offers."""


def planning_command(
    name: str, form: Form, help: str, example: str, presenter: Presenter, *, takes_trial: bool = False
) -> Command:
    return PlanningCommand(
        name.replace("_", "-"),
        usual_flags(form, example),
        callback=lambda **given: _run(name, form, presenter, given),
        params=[
            *(
                (trial_file.FILE, *trial_file.OPTIONS, *trial_file.AIMING.get(name, ()))
                if takes_trial
                else ()
            ),
            *map(option_for, form.inputs.values()),
            SCENARIOS,
            *READING,
            *WRITING,
            PLOT,
            *presenter.options,
        ],
        help=f"{help}{example_text(example)}",
        no_args_is_help=True,
    )


def _run(name: str, form: Form, presenter: Presenter, given: Values) -> None:
    sources = given["scenarios"], given.get("pilot"), given.get("pattern_file")
    check_targets(given, *sources, given.get("trial"), trial_file=presenter.writes_trials)
    if not any(sources) and (given["sheet"] or given["encoding"]):
        raise InvalidInputError("--sheet and --encoding describe a file. Give --scenarios FILE.")
    inputs = _inputs(form, given)
    if given.get("trial") is None:
        trial_file.check_unused(given)
    else:
        form, inputs = trial_file.asking(name, inputs, given)
    form, shared = presenter.asking(form, given), presenter.shared_inputs(given)
    solved = solve_all(form, given["scenarios"], inputs, Reading(**reading(given)), shared)
    if solved.single is None:
        _show_many(form, presenter, solved, given)
        return
    text = presenter.text(solved.single, given) if given["format"] in (None, "text") else ""
    figure = presenter.figure(solved.single, given) if given["plot"] else None
    presenter.report(solved.single, given)
    show(solved.columns, lambda: text, given, figure)


def _show_many(form: Form, presenter: Presenter, solved: Solved, given: Values) -> None:
    for option in presenter.options:
        if option.section == "Output" and given[option.name or ""] and solved.scenarios > 1:
            raise InvalidInputError(
                f"{option.opts[0]} is for one scenario, and there are {solved.scenarios:,}."
            )
    if is_trial_file(given["output"]):
        raise InvalidInputError(
            "A trial file holds one scenario. Give each input one value, and no --scenarios."
        )
    if form.names_its_design:
        form = _with_design(form, solved.columns)
    figure = _sweep_figure(form, solved) if given["plot"] else None
    text = partial(text_table, solved.columns, form, solved.varied)
    show(
        solved.columns,
        text if given["format"] or not given["output"] else None,
        given | {"report": None},
        figure,
    )
    if form.names_its_design and given["format"] in (None, "text"):
        note("Note: a table has no cautions. Run the scenario that you choose by itself, to see them.")
    failures = solved.failures
    for index in failures[:REASONS_SHOWN]:
        note(solved.reason(index))
    if len(failures) > REASONS_SHOWN:
        note(f"{len(failures) - REASONS_SHOWN:,} more scenarios have no answer. The status column says why.")
    if len(failures) == solved.scenarios:
        click.get_current_context().exit(1)


def _with_design(form: Form, columns: Columns) -> Form:
    """Only a design's columns have headings with capitals. With no costs, they hold the answer."""
    design = tuple(name for name in columns if name not in form.inputs and not name[0].islower())
    return form._replace(
        design=design, answers=(*form.answers, *design) if "cost" in form.answers else form.answers
    )


def _inputs(form: Form, given: Values) -> Values:
    inputs: Values = {}
    for name, texts in given.items():
        if name not in form.inputs or not texts:
            continue
        kind = form.inputs[name].kind
        if kind == "switch":
            inputs[name] = True
        elif kind == "text":
            inputs[name] = list(texts)
        elif kind == "choice":
            inputs[name] = [part for text in texts for part in text.split(",")]
        else:
            lists = [numbers_in(text, name, given["decimal"], several=kind == "list") for text in texts]
            inputs[name] = [value for values in lists for value in values]
    return inputs


def _sweep_figure(form: Form, solved: Solved) -> "Figure":
    """The answer against the one input that varies."""
    from ..plots.canvas import Panel, draw_panels

    columns = solved.columns

    def varies(name: str) -> bool:
        return len(set(map(str, columns[name]))) > 1

    def label(column: str) -> str:
        return form.inputs[column].label if column in form.inputs else column.replace("_", " ").capitalize()

    varying = [name for name in solved.varied if name.removeprefix("target_") in form.inputs and varies(name)]
    answers = [
        name
        for name in form.answers
        if name in columns and name not in varying and columns[name].dtype.kind in "fi"
    ]
    if len(varying) != 1 or columns[varying[0]].dtype.kind != "f" or not answers:
        raise InvalidInputError(
            "--plot needs one scenario, or scenarios with answers that differ in one numeric input."
        )
    name, answer = varying[0], next(filter(varies, answers), answers[0])
    x, y = (np.asarray(columns[each], dtype=float)[columns[name].argsort()] for each in (name, answer))
    share = answer in ("power", "worst_efficiency")
    title = "Smallest effect detected" if answer == "effect" else label(answer)
    return draw_panels(
        [Panel(label(name), x, {answer: y})], title, percent=share, limits=(0, 1.02 if share else None)
    )
