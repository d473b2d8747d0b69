"""Filling the report's template."""

import base64
import io
from contextlib import suppress
from typing import Any

import numpy as np

from .. import plots
from ..files.safely import PAGE_ENDINGS, FileName, checked_target, replacing
from ..model import checks, words
from ..model.analysis import CORRECTIONS
from ..model.costs import arm_cost
from ..model.errors import InfeasibleError
from ..model.version import __version__
from ..two_arm.plan import Plan
from ..two_arm.questions import evaluate
from ..two_arm.uncertain_icc import RobustPlan, checked_range, icc_rows
from .command import command_for


def write_report(
    plan: Plan | RobustPlan,
    path: FileName,
    *,
    title: str | None = None,
    icc_range: tuple[float, float] | None = None,
) -> None:
    """Write one self-contained, printable HTML page for a grant proposal.

    It recommends the best whole-number design for the plan's question. ``icc_range`` sets the span of the
    sensitivity analysis, by default from half the ICC to twice it.
    """
    from jinja2 import Environment, PackageLoader, StrictUndefined

    checks.instance("plan", plan, Plan, RobustPlan)
    target = checked_target(path, PAGE_ENDINGS)
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        name: getattr(words, name) for name in ("money", "size", "number", "percent", "level")
    }
    page = environment.get_template("page.html").render(_contents(plan, icc_range), title=title)
    with replacing(target) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _contents(given: Plan | RobustPlan, icc_range: Any) -> dict[str, Any]:
    robust = given if isinstance(given, RobustPlan) else None
    plan = given.plan if isinstance(given, RobustPlan) else given
    plan._require_one_scenario("a report")
    request, fractional = plan._request, None
    if robust:
        robust = robust._rounded()
        plan, icc_range = robust.plan, icc_range or robust.icc_range
    elif not request.whole and request.question != "evaluate":
        plan, fractional = plan._rounded(), plan
    span = None if icc_range is None else checked_range(icc_range)
    command = command_for(
        plan._request,
        "robust_design" if robust else request.question,
        icc_range=robust.icc_range if robust else span,
    )
    comparison, rows, figures = None, None, {}
    if plan.cost and request.equal != "both" and request.question != "sample_size":
        with suppress(InfeasibleError):
            comparison = plan.compare()
    figures["power"] = _embedded(
        plots.power_by_budget(plan) if plan.cost else plots.power_by_input(plan, "effect")
    )
    if request.clustered:
        icc = plan.outcome.icc
        span = span or (icc / 2, max(icc, min(max(2 * icc, 0.05), 0.99)))
        rows = icc_rows(plan, span)
        figures["icc"] = _embedded(
            plots.power_by_input(plan, "icc", np.linspace(min(span[0], icc), max(span[1], icc), 60))
        )
    return {
        "fractional_welch": fractional and _welch_power(fractional),
        "plan": plan,
        "fractional": fractional,
        "robust": robust,
        "request": plan._request,
        "outcome": plan.outcome,
        "facts": plan.outcome._per_scenario(),
        "test": words.test_label(plan.analysis, plan.df),
        "correction": CORRECTIONS[plan.analysis.correction],
        "spending": _spending(plan),
        "comparison": comparison,
        "icc_rows": rows,
        "figures": figures,
        "command": command,
        "constrained": request.question == "sample_size"
        or any(word.startswith(("--k", "--m", "--equal")) for word in command),
        "version": __version__,
    }


def _welch_power(plan: Plan) -> float | None:
    outcome, welch = plan.outcome._with_mean_effect(plan.effect), plan.analysis._with(test="welch", q=None)
    try:
        return evaluate(outcome, plan.design, analysis=welch).power
    except InfeasibleError:
        return None


def _spending(plan: Plan) -> list[tuple[str, float, float]]:
    costs = plan.costs
    if costs is None:
        return []
    arms = [(plan.k0, plan.m0, costs.f0, costs.v0), (plan.k1, plan.m1, costs.f1, costs.v1)]
    parts = {"Cost of clusters": (1, 0), "Cost of units": (0, 1)} if plan._request.clustered else {}
    spent = {
        label: [arm_cost(k, m, a * f, b * v) for k, m, f, v in arms]
        for label, (a, b) in (parts | {"Total cost": (1, 1)}).items()
    }
    return [(label, control, treatment) for label, (control, treatment) in spent.items()]


def _embedded(figure: Any) -> str:
    import matplotlib

    stream = io.BytesIO()
    figure.set_size_inches(4.6, 3.2)
    with matplotlib.rc_context({"svg.hashsalt": "report"}):  # The same plan then gives the same bytes.
        figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()
