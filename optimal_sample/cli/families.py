"""The commands of any family, and how they show one scenario's plan."""

import inspect
from typing import TYPE_CHECKING, Any

import click

from ..model import words
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.flat import Values, flag
from ..model.results import Tabular
from ..planning import summary
from ..planning.families import Family
from ..planning.holding import in_whole_numbers
from ..planning.plan import BasePlan, one_answer
from ..planning.question import QUESTIONS
from ..planning.uncertain_icc import GLOSSARY, RobustPlan, icc_label, icc_rows
from ..scenarios.forms import Form, form_for, robust_form
from ..scenarios.lists import numbers_in
from ..wording import tables
from . import simulating
from .options import Command, Option, example_text
from .planning import Presenter, planning_command
from .showing import is_trial_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGES = (
    Option(
        "--plot-by",
        section="Output",
        metavar="NAME",
        help="What to plot against: budget, sizes, or an input such as icc.",
    ),
    Option("--report", section="Output", metavar="FILE", help="Write a page for a grant proposal: .html."),
    Option("--title", section="Output", metavar="TEXT", help="The report's title."),
)
ICC_RANGE = Option(
    "--icc-range", section="Output", metavar="LOW,HIGH", help="Also show power across this range of ICCs."
)
ICC_LEVEL = Option("--icc-level", section="Output", metavar="N", type=int, help=GLOSSARY["icc_level"])


class PlanPresenter(Presenter):
    """Shows a plan or a robust plan. ``source`` may add options, and inputs that it reads from them."""

    writes_trials = True

    def __init__(self, source: Presenter, *options: Option) -> None:
        self.source, self.options = source, (*source.options, *PAGES, *options, *simulating.OPTIONS)

    def asking(self, form: Form, given: Values) -> Form:
        return simulating.simulating(form, given)

    def shared_inputs(self, given: Values) -> Values:
        for option, needs in (("plot_by", "plot"), ("title", "report")):
            if given[option] and not given[needs]:
                raise InvalidInputError(f"{flag(option)} needs {flag(needs)} FILE.")
        return self.source.shared_inputs(given)

    def text(self, result: Tabular, given: Values) -> str:
        if isinstance(result, simulating.Simulated):
            return f"{self.text(result.planned, given)}\n\n{result.summary()}"
        if isinstance(result, RobustPlan):
            return result.summary()
        answer = one_answer(result, "a summary")
        try:
            whole = answer if given.get("fractional") else in_whole_numbers(answer)
            text = summary.describe(answer, beside=None if whole is answer else whole)
        except (InfeasibleError, InvalidInputError) as error:
            whole, text = answer, f"{result.summary()}\n\n  No whole-number design: {error}"
        if given["icc_range"]:
            design = "whole-number design" if whole.request.whole else "design"
            title = f"  The {design}, if the {icc_label(answer.request.statement)} is otherwise"
            text = "\n".join(
                [text, "", title, *words.aligned(icc_rows(whole, **_icc_options(given)), indent="    ")]
            )
        return text

    def figure(self, result: Tabular, given: Values) -> "Figure":
        from .. import plots

        plan = _plan_in(result)
        answer = one_answer(plan, "a plot")
        usual = answer.trial.subject.effect_name if answer.cost is None else "budget"
        if tables.timeline(answer.trial, answer.design):
            usual = "pattern"
        by = given["plot_by"] or usual
        by = by if "." in by else by.replace("-", "_")
        special = {"budget": plots.power_by_budget, "sizes": plots.efficiency, "pattern": plots.pattern}
        return special[by](plan) if by in special else plots.power_by_input(plan, by)

    def report(self, result: Tabular, given: Values) -> None:
        if is_trial_file(given["output"]):
            from ..trial_file.questions import Trial

            Trial.from_plan(_plan_in(result)).write(given["output"])
        if given["report"]:
            from ..report.page import write_report

            result = simulating.planned(result)
            assert isinstance(result, BasePlan | RobustPlan)
            options = {} if isinstance(result, RobustPlan) else _icc_options(given)
            write_report(result, given["report"], title=given["title"], **options)


def _plan_in(result: Tabular) -> BasePlan:
    result = simulating.planned(result)
    plan = result.plan if isinstance(result, RobustPlan) else result
    assert isinstance(plan, BasePlan)
    return plan


def _icc_options(given: Values) -> Values:
    options = {"icc_level": given["icc_level"]} if given.get("icc_level") is not None else {}
    if given["icc_range"]:
        options["icc_range"] = tuple(
            numbers_in(given["icc_range"], "icc_range", given["decimal"], several=True)
        )
    return options


def family_commands(family: Family[Any], source: Presenter | None = None) -> list[Command]:
    source, commands = source or Presenter(), []
    robust = robust_form(family)
    sensitivity = (ICC_RANGE, ICC_LEVEL) if "icc_level" in robust.inputs else (ICC_RANGE,)
    for question in QUESTIONS:
        presenter, example = PlanPresenter(source, *sensitivity), _example(family, question.name)
        commands.append(
            planning_command(
                question.name,
                form_for(family, question),
                question.help,
                example,
                presenter,
                takes_trial=family.top_level,
            )
        )
    if "icc" in robust.inputs:
        help, example = "The safest design when the ICC is uncertain.", _example(family, "robust_design")
        commands.append(
            planning_command(
                "robust_design", robust, help, example, PlanPresenter(source), takes_trial=family.top_level
            )
        )
    return commands


def family_group(family: Family[Any], commands: list[Command] | None = None) -> click.Group:
    about = inspect.cleandoc(family.statement.__doc__ or "").partition("\n\nParameters")[0]
    help = about + example_text(_example(family, "sample_size"))
    return click.Group(family.command, commands or family_commands(family), help=help)


def _example(family: Family[Any], name: str) -> str:
    if name not in family.examples:
        return ""
    command = f"{name.replace('_', '-')} {family.examples[name]}"
    return command if family.top_level else f"{family.command} {command}"
