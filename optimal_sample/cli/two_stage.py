"""The commands for two-stage experiments."""

from typing import Any

import click

from .. import two_stage as methods
from ..model.errors import InvalidInputError
from ..model.flat import Values, picked
from ..model.results import Tabular, columns_of
from ..model.status import warn
from ..planning.question import EVALUATE, MIN_COST, SAMPLE_SIZE
from ..scenarios.forms import ask, form_for
from ..scenarios.lists import numbers_in
from ..two_stage.flags import FAMILY
from .families import ICC_RANGE, PlanPresenter, family_commands, family_group
from .options import MEANING, PLOT, READING, WRITING, Command, Option, column_options, meaning, reading
from .planning import Presenter, planning_command
from .showing import check_targets, note, show

COLUMNS = {
    "outcome": "The outcome.",
    "treated": "Whether the unit was treated.",
    "mechanism": "The cluster's assignment mechanism.",
    "cluster": "The cluster's id.",
}
DROP = Option(
    "--drop",
    section="Reading",
    is_flag=True,
    help="Leave out rows and clusters that cannot be used, and list them.",
)
ANALYSIS = [
    Option(
        "--alpha",
        section="Analysis",
        type=float,
        default=0.05,
        metavar="N",
        help="Intervals cover 1 − alpha. Default 0.05.",
    ),
    Option(
        "--order",
        section="Analysis",
        metavar="A,B",
        help="The mechanisms, in order. Default: least treated first.",
    ),
    Option(
        "--contrast",
        section="Analysis",
        metavar="N,N",
        multiple=True,
        help=(
            "Also test these weights on the means: treated, then control, for each mechanism. Repeat for "
            "a joint test."
        ),
    ),
]


def _analyze(file: str, **given: Any) -> None:
    """Direct and spillover effects, from a file with one row for each unit.

    \b
    Example:
      optimal-sample two-stage analyze examples/two_stage.csv --outcome employed --treated offered \\
          --mechanism saturation --cluster town
    """
    check_targets(given, file)
    order = given["order"] and [label.strip() for label in given["order"].split(",")]
    options = {name: given[name] for name in (*COLUMNS, "alpha", "drop")}
    effects = methods.analyze(file, order=order, **options, **meaning(given), **reading(given))
    extra = []
    if given["contrast"]:
        test = effects.test(
            [numbers_in(row, "contrast", given["decimal"], several=True) for row in given["contrast"]]
        )
        extra = [f"Your contrast: chi-square {test.statistic:.2f}, {test.df} df, p = {test.p_value:.3g}"]
    figure = None
    if given["plot"]:
        from .. import plots

        figure = plots.effects(effects)
    show(columns_of(effects), lambda: "\n\n  ".join([effects.summary(), *extra]), given, figure)
    if given["format"] in ("json", "csv"):
        for line in (*effects.dropped, *extra):
            note(line)


class FromPilot(Presenter):
    options = (
        Option(
            "--pilot",
            section="Pilot data",
            metavar="FILE",
            help="Estimate sd and icc from an earlier two-stage experiment.",
        ),
        Option(
            "--columns",
            section="Pilot data",
            metavar="Y,Z,A,ID",
            help="Its outcome, treated, mechanism and cluster columns.",
        ),
        Option("--drop", section="Pilot data", is_flag=True, help=DROP.help),
    )

    def shared_inputs(self, given: Values) -> Values:
        names = [name.strip() for name in (given["columns"] or "").split(",")]
        if given["pilot"] is None and given["columns"] is None:
            return {}
        if given["pilot"] is None or len(names) != len(COLUMNS) or given["sd"] or given["icc"]:
            raise InvalidInputError(
                "--pilot needs --columns with four names (outcome, treated, mechanism, cluster), and no "
                "--sd or --icc."
            )
        columns: Values = dict(zip(COLUMNS, names, strict=True))
        effects = methods.analyze(given["pilot"], **columns, drop=given["drop"], **reading(given))
        outcome = effects.outcome()
        for line in (
            *effects.dropped,
            f"The pilot gives sd {outcome.sd:.4g} and icc {outcome.icc:.4g}; its clusters' harmonic mean "
            f"size is {effects.design.size:.4g}.",
        ):
            warn(line)
        return {"sd": outcome.sd, "icc": outcome.icc}


def _plan(values: Values) -> Tabular:
    """What is left out decides the question."""
    if "clusters" in values:
        return ask(FAMILY, EVALUATE, values)
    return ask(FAMILY, MIN_COST if picked(values, methods.Costs.inputs) else SAMPLE_SIZE, values)


ANALYZE = Command(
    "analyze",
    callback=_analyze,
    params=[
        click.Argument(["file"]),
        *column_options(COLUMNS, list(COLUMNS)),
        *MEANING,
        *ANALYSIS,
        DROP,
        *READING,
        *WRITING,
        PLOT,
    ],
    help=_analyze.__doc__,
    no_args_is_help=True,
)
PLAN = planning_command(
    "plan",
    form_for(FAMILY, SAMPLE_SIZE)._replace(ask=_plan),
    "The clusters a power needs; with --clusters, the power; with costs, the cheapest design.",
    f"two-stage plan {FAMILY.examples['sample_size']}",
    PlanPresenter(FromPilot(), ICC_RANGE),
)
COMMANDS = [family_group(FAMILY, [ANALYZE, PLAN, *family_commands(FAMILY, FromPilot())])]
