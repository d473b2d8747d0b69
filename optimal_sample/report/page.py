"""Filling the report's template."""

from urllib.parse import quote

from ..files.safely import PAGE_ENDINGS, FileName, checked_target, replacing
from ..model import words
from ..model.errors import InvalidInputError
from ..model.flat import Values
from ..model.version import __version__
from ..planning.holding import in_whole_numbers
from ..planning.plan import BasePlan, one_answer, plan_of, worthwhile_comparison
from ..planning.risks import costliest
from ..planning.solve import Answer
from ..planning.summary import headline, question_of
from ..planning.uncertain_icc import (
    RobustPlan,
    an_icc,
    as_reported,
    at_worst_icc,
    icc_label,
    icc_name,
    icc_rows,
    safest_in_whole_numbers,
)
from ..trial_file.from_shorthand import describe, power_differs
from ..trial_file.writing import as_text
from ..wording import claims, designs, tables
from .command import TRIAL_FILE, command_for
from .methods import methods_paragraph
from .pictures import icc_span, pictures_of


def write_report(
    plan: BasePlan | RobustPlan[BasePlan],
    path: FileName,
    *,
    title: str | None = None,
    icc_range: tuple[float, float] | None = None,
    icc_level: int = 2,
) -> None:
    """Write one self-contained, printable HTML page for a grant proposal.

    It recommends the best whole-number design for the plan's question.

    Parameters
    ----------
    plan
        Of any family, for one scenario.
    path
        Ending in ``.html``. The file appears whole or not at all.
    title
        The page's heading.
    icc_range, icc_level
        The span of the sensitivity analysis, by default from half the ICC to twice it, and in a multilevel
        design that ICC's level.

    Examples
    --------
    >>> import tempfile
    >>> from optimal_sample import Continuous, sample_size, write_report
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(sample_size(Continuous(effect=0.3, icc=0.1), m=20), f"{folder}/design.html")
    """
    from jinja2 import Environment, PackageLoader, StrictUndefined

    given = one_answer(plan.plan if isinstance(plan, RobustPlan) else plan, "a report")
    target = checked_target(path, PAGE_ENDINGS)
    if isinstance(plan, RobustPlan):
        contents = _robust_contents(safest_in_whole_numbers(plan), icc_range)
    else:
        answer = in_whole_numbers(given)
        question = question_of(given)
        flags = {"icc_range": icc_range, "icc_level": None if icc_level == 2 else icc_level}
        contents = _contents(answer, question.virtue, icc_range, icc_level)
        contents["command"] = command_for(answer.request, question.name, flags)
        contents["fractional"] = None if answer is given else designs.describe(given.trial, given.design)
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"money": words.money, "percent": words.percent}
    page = environment.get_template("page.html").render(contents, title=title, version=__version__)
    with replacing(target) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _robust_contents(robust: RobustPlan[BasePlan], icc_range: tuple[float, float] | None) -> Values:
    answer, (low, high) = as_reported(robust), map(words.number, robust.icc_range)
    virtue = (
        f"has the best worst-case efficiency ({words.percent(robust.worst_efficiency)}) for correlations "
        f"from {low} to {high}, within a budget of {{budget}}"
    )
    flags = {"icc_range": robust.icc_range, "icc_level": None if robust.icc_level == 2 else robust.icc_level}
    contents = _contents(answer, virtue, icc_range or robust.icc_range, robust.icc_level)
    contents["across"] = {
        "low": low,
        "high": high,
        "least": at_worst_icc(robust).power,
        "given": robust.icc_given,
    }
    if not robust.icc_given:
        name = icc_name(answer.request.statement, robust.icc_level)
        within = (
            f"an intra-cluster correlation from {low} to {high} (the power above is the least in that range)"
        )
        # The design was not chosen for this ICC, so a comparison at it would mislead.
        contents |= {"methods": methods_paragraph(answer, virtue, {name: within}), "comparison": None}
        flags[name] = None
    return contents | {"command": command_for(answer.request, "robust_design", flags), "fractional": None}


def _contents(answer: Answer, virtue: str, icc_range: tuple[float, float] | None, icc_level: int) -> Values:
    plan, span = plan_of(answer), icc_span(answer, icc_range, icc_level)
    return {
        "answer": answer,
        "trial_file": _trial_file(answer),
        "across": None,
        "design": designs.describe(answer.trial, answer.design),
        "aim": f"{claims.verb(answer.trial)} {claims.aim(answer.trial, answer.effect)}",
        "test": claims.test(answer.trial, answer.df),
        "ledger": tables.ledger(answer.trial, answer.design),
        "icc": icc_label(answer.request.statement),
        "an_icc": an_icc(answer.request.statement),
        "cautions": plan.cautions,
        "risks": costliest(answer),
        "comparison": worthwhile_comparison(plan),
        "pictures": pictures_of(answer, icc_range, icc_level),
        "icc_rows": span and icc_rows(answer, span[-1], icc_level),
        "methods": methods_paragraph(
            answer, virtue, icc_range=span[-1] if span else None, icc_level=icc_level
        ),
        "effect_found": headline(answer) if answer.request.effect is None else None,
    }


def _trial_file(answer: Answer) -> Values | None:
    """Unless no file states the plan, or gives its design the same power."""
    try:
        stated = describe(answer)
    except InvalidInputError:
        return None
    if power_differs(stated, answer):
        return None
    text = as_text(stated)
    return {"name": TRIAL_FILE, "text": text, "link": f"data:application/toml;charset=utf-8,{quote(text)}"}
