"""The commands for two-arm trials."""

from typing import Any

from ..model import words
from ..model.errors import InfeasibleError, InvalidInputError
from ..scenarios.lists import numbers_in
from ..scenarios.question import Values, required
from ..scenarios.two_arm import QUESTIONS
from ..two_arm.summary import describe_side_by_side
from .options import Option, reading
from .planning import Presenter, planning_command

SCHOOL = "--icc 0.27 --f0 189 --f1 1776.4 --v0 9.36 --v1 9.36"
PAGES = [
    Option(
        "--plot-by",
        section="Output",
        metavar="NAME",
        help="What to plot against: budget, sizes, or an input such as icc.",
    ),
    Option("--report", section="Output", metavar="FILE", help="Write a page for a grant proposal: .html."),
    Option("--title", section="Output", metavar="TEXT", help="The report's title."),
]
ICC_RANGE = Option(
    "--icc-range", section="Output", metavar="LOW,HIGH", help="Also show power across this range of ICCs."
)


class PlanPresenter(Presenter):
    options = (*PAGES, ICC_RANGE)

    def shared_inputs(self, given: Values) -> Values:
        for option, needs in (("plot_by", "plot"), ("title", "report")):
            if given[option] and not given[needs]:
                raise InvalidInputError(f"--{option.replace('_', '-')} needs --{needs} FILE.")
        return {}

    def text(self, result: Any, given: Values) -> str:
        request, text = result._request, None
        if not request.whole and request.question != "evaluate":
            try:
                whole = result._rounded()
                text, result = (
                    describe_side_by_side(request, result._answer, whole._request, whole._answer),
                    whole,
                )
            except (InfeasibleError, InvalidInputError) as error:
                text = f"{result.summary()}\n\n  No whole-number design: {error}"
        text = text or result.summary()
        if icc_range := self._icc_range(given):
            from ..two_arm.uncertain_icc import icc_rows

            title = f"  The {'whole-number ' * result._request.whole}design, if the ICC is otherwise"
            text = "\n".join([text, "", title, *words.aligned(icc_rows(result, icc_range), indent="    ")])
        return text

    def figure(self, result: Any, given: Values) -> Any:
        from .. import plots

        plan = getattr(result, "plan", result)
        by = (given["plot_by"] or ("effect" if plan.costs is None else "budget")).replace("-", "_")
        special = {"budget": plots.power_by_budget, "sizes": plots.efficiency}
        if by not in special | plots.plans.INPUTS:
            raise InvalidInputError(
                f"--plot-by must be one of {', '.join(special | plots.plans.INPUTS)}, got {by!r}."
            )
        return special[by](plan) if by in special else plots.power_by_input(plan, by)

    def report(self, result: Any, given: Values) -> None:
        if given["report"]:
            from ..report.page import write_report

            write_report(result, given["report"], title=given["title"], icc_range=self._icc_range(given))

    def _icc_range(self, given: Values) -> Any:
        return given["icc_range"] and tuple(
            numbers_in(given["icc_range"], "icc_range", given["decimal"], several=True)
        )


class RobustPresenter(PlanPresenter):
    options = tuple(PAGES)

    def text(self, result: Any, given: Values) -> str:
        return str(result.summary())

    def _icc_range(self, given: Values) -> None:
        return None


class SimulationPresenter(Presenter):
    options = (
        Option(
            "--pilot",
            section="Pilot data",
            metavar="FILE",
            help="Resample clusters from this file, and add the effect.",
        ),
        Option("--outcome", section="Pilot data", metavar="COLUMN", help="Its outcome."),
        Option("--cluster", section="Pilot data", metavar="COLUMN", help="Its cluster ids."),
        Option(
            "--treated", section="Pilot data", metavar="COLUMN", help="Its 0-or-1 treatment, if it had one."
        ),
    )

    def shared_inputs(self, given: Values) -> Values:
        columns = {name: given[name] for name in ("outcome", "cluster", "treated") if given[name]}
        if given["pilot"] is None:
            if columns:
                raise InvalidInputError(
                    f"--{next(iter(columns))} names a column of --pilot FILE, which is missing."
                )
            return {}
        from ..pilot.fitting import from_pilot

        columns |= {name: required(columns, name) for name in ("outcome", "cluster")}
        return {"pilot": from_pilot(given["pilot"], **columns, **reading(given))}


def _command(name: str, help: str, example: str, presenter: Presenter | None = None) -> Any:
    return planning_command(
        name, QUESTIONS[name.replace("-", "_")], help, f"{name} {example}", presenter or PlanPresenter()
    )


max_power = _command(
    "max-power", "The most powerful design a budget buys.", f"--effect 0.25 {SCHOOL} --budget 148841"
)
min_cost = _command(
    "min-cost", "The cheapest design that reaches a power.", f"--effect 0.25 {SCHOOL} --power 0.8"
)
min_effect = _command("min-effect", "The smallest effect a budget can detect.", f"{SCHOOL} --budget 148841")
sample_size = _command(
    "sample-size",
    "The clusters, or the cluster size, that a power needs.\n\nIt solves for what is left out, and needs "
    "no costs.",
    "--effect 1.1 --sd 3.67 --icc 0.025 --m 20",
)
evaluate = _command(
    "evaluate",
    "A design's power, detectable effect and cost.",
    "--effect 0.25 --icc 0.27 --k0 170 --k1 53 --m0 7 --m1 23",
)
robust_design = _command(
    "robust-design",
    "The safest design when the ICC is uncertain.",
    f"--effect 0.25 {SCHOOL} --icc-range 0.05,0.4 --budget 148841 --whole",
    RobustPresenter(),
)
simulate = _command(
    "simulate",
    "A design's power, from simulated trials.",
    "--effect 0.25 --icc 0.05 --k0 227 --k1 18 --m0 4 --m1 12 --size --seed 1",
    SimulationPresenter(),
)
