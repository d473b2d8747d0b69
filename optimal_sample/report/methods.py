"""The methods paragraph, from the writer's sentences and its inputs' phrases."""

from collections.abc import Mapping

from ..model import words
from ..model.ranges import Range
from ..model.version import __version__
from ..planning.expected import expected
from ..planning.realism import analyses
from ..planning.solve import Answer
from ..planning.summary import filled
from ..planning.uncertain_icc import an_icc, icc_label, power_across
from ..trial.trial import Trial
from ..wording import analysis, methods

ICCS_TRIED = 33


def methods_paragraph(
    answer: Answer,
    virtue: str,
    reworded: Mapping[str, str] | None = None,
    icc_range: Range | None = None,
    icc_level: int = 2,
) -> str:
    """``virtue`` is what the design is best at, as in `Question`. ``reworded`` replaces inputs' phrases."""
    request, statement = answer.request, answer.request.statement
    sentences = methods.sentences(answer.trial, answer.design, answer.effect, answer.powers, answer.df)
    for each in analyses(answer):
        sentences += analysis.sentences(each.trial, each.design, each.effect)
    if answer.trial.discount:
        sentences.append("The power is that of this analysis in simulated trials, and below the formula's.")
    sentences += [*methods.terms(answer.trial, answer.effect), *statement.assumptions()]
    assumptions = list((statement.phrases(of_costs=False) | dict(reworded or {})).values())
    costs = list(statement.phrases(of_costs=True).values())
    if assumptions:
        sentences.append(f"We assume {words.listing(assumptions)}.")
    if icc_range is not None:
        sentences.append(_if_icc_is_otherwise(answer, icc_range, icc_level))
    if average := expected(answer):
        sentences.append(
            f"Averaged over the uncertain inputs, power is {words.percent(average.power)}, and the chance of "
            f"having {words.level(average.target)} is {average.chance_of_target:.0%}."
        )
    if costs:
        sentences.append(f"The costs are {words.listing(costs)}.")
    if request.question.chooses:
        among = "whole-number designs"
        if request.bounds or statement != statement.opened():
            among += " that meet our constraints"
        if answer.choice.passed_over:
            among += (
                ", and hold up in simulation" if "constraints" in among else " that hold up in simulation"
            )
        if answer.gap or request.aim:
            among += ", as far as they were searched"
        sentences.append(f"Among {among}, this one {filled(virtue, answer)}.")
    sentences.append(f"The calculation {_sources(answer.trial)}optimal-sample {__version__}.")
    return " ".join(sentences)


def _if_icc_is_otherwise(answer: Answer, ends: Range, level: int) -> str:
    """CONSORT's extension to cluster trials asks for an indication of the ICC's uncertainty (item 7a)."""
    # Without a cost, no other design is searched for. Over time, power need not fall as the ICC rises.
    powers = power_across(answer._replace(cost=None), ends, level, ICCS_TRIED)["power"]
    is_unnamed = len(answer.trial.levels) > 2 and icc_label(answer.request.statement) == "ICC"
    where = f" at level {level:g}" if is_unnamed else ""
    least, most = words.percent(powers.min()), words.percent(powers.max())
    return (
        f"For {an_icc(answer.request.statement)}{where} from {ends.low:.3g} to {ends.high:.3g}, power is "
        f"{least if least == most else f'between {least} and {most}'}."
    )


def _sources(trial: Trial) -> str:
    years: dict[str, list[str]] = {}
    for reference in trial.references:
        years.setdefault(reference.authors, []).append(str(reference.year))
    cited = words.listing([f"{authors} ({', '.join(each)})" for authors, each in years.items()])
    return f"follows {cited}, using " if cited else "uses "
