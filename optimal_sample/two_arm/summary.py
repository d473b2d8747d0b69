"""One scenario's plan, in words."""

from collections.abc import Sequence

from ..model import words
from .cautions import cautions
from .comparison import answer_if_any, balanced_at_same_cost, balanced_at_same_power
from .request import Request
from .solve import Answer


def describe(request: Request, answer: Answer, alternatives: Sequence[Answer] = ()) -> str:
    lines = [headline(request, answer), "", *words.aligned(design_rows(request, [answer])), ""]
    lines += [f"  {line}" for line in findings(request, answer)]
    if alternatives:
        lines += ["", "  Next best", *words.aligned(alternative_rows(request, alternatives), indent="    ")]
    return "\n".join(lines + words.caution_lines(cautions(request, answer)))


def describe_side_by_side(request: Request, answer: Answer, whole_request: Request, whole: Answer) -> str:
    """The fractional optimum, with the best design that can be fielded beside it."""
    rows = [["", "Fractional", "", "Whole numbers", ""], *design_rows(request, [answer, whole])]
    lines = [headline(request, answer), "", *words.aligned(rows), ""]
    lines += [f"  {line}" for line in findings(request, answer)]
    lines += words.in_whole_numbers(request.question, whole, answer)
    notes = cautions(request, answer)
    notes += [words.unproven(whole.gap, saves_money=whole_request.budget is None)] if whole.gap else []
    return "\n".join(lines + words.caution_lines(notes))


def headline(request: Request, answer: Answer) -> str:
    return words.headline(request.question, request.whole, request.budget, answer, request.target)


def design_rows(request: Request, answers: Sequence[Answer]) -> list[list[str]]:
    rows = [["", *["Control", "Treatment"] * len(answers)]]
    counts = [words.size(k) for answer in answers for k in answer.sizes[:2]]
    if not request.clustered:
        return [*rows, ["Units", *counts]]
    sizes = [words.size(m) for answer in answers for m in answer.sizes[2:]]
    return [*rows, ["Clusters", *counts], ["Units per cluster", *sizes]]


def findings(request: Request, answer: Answer) -> list[str]:
    test = words.test_label(request.analysis, answer.df)
    lines = [f"Power {words.percent(answer.power)} to detect {words.number(answer.effect)} ({test})"]
    if request.question == "evaluate" and request.effect is not None:
        detectable = (
            "none" if abs(answer.detectable_effect) > 1e300 else words.number(answer.detectable_effect)
        )
        lines.append(f"Smallest effect detected with {words.level(request.target)} power: {detectable}")
    if answer.cost is not None and request.question != "min_cost" and answer.cost != request.budget:
        lines.append(f"Cost {words.money(answer.cost)}")
    if request.equal == "both" or request.question in ("evaluate", "sample_size"):
        return lines
    if request.budget is None:
        balanced = answer_if_any(balanced_at_same_power(request, answer))
        if balanced:
            lines.append(f"A balanced design with the same power costs {words.money(balanced.cost)}.")
    elif balanced := answer_if_any(balanced_at_same_cost(request, answer)):
        lines.append(f"A balanced design on the same budget reaches {words.percent(balanced.power)}.")
    return lines


def alternative_rows(request: Request, answers: Sequence[Answer]) -> list[list[str]]:
    by_effect = request.question == "min_effect"
    rows = [
        ["Control", "Treatment", "Effect" if by_effect else "Power", "Cost" * (request.costs is not None)]
    ]
    for answer in answers:
        k0, k1, m0, m1 = map(words.size, answer.sizes)
        arms = [f"{k0} × {m0}", f"{k1} × {m1}"] if request.clustered else [k0, k1]
        merit = f"{answer.effect:.5g}" if by_effect else f"{answer.power:.3%}"
        rows.append([*arms, merit, "" if answer.cost is None else words.money(answer.cost)])
    return rows


def describe_gain(power_gained: float, money_saved: float) -> str:
    return (
        f"Against the best balanced design: {100 * power_gained:.1f} points more power for the same money, "
        f"or {words.money(money_saved)} saved for the same power."
    )
