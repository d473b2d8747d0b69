"""What a reader should know before relying on a plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model import words
from ..model.arrays import quietly
from .comparison import answer_if_any, goal_of, with_planned_effect
from .request import Request
from .solve import Answer
from .trial import Sizes, largest_design, smallest_design

WELCH_GAP = 0.01
FEW_CLUSTERS = 10


@quietly
def cautions(request: Request, answer: Answer) -> list[str]:
    checks = (_flattering_df, _few_clusters, _binding_bounds, _unproven)
    return [caution for check in checks for caution in check(request, answer)]


def _flattering_df(request: Request, answer: Answer) -> Iterator[str]:
    welch = replace(
        with_planned_effect(request, answer), analysis=request.analysis._with(test="welch", q=None)
    )
    trial, sizes = welch.trial(np.float64(answer.effect)), Sizes(*np.array(answer.sizes))
    df, power = trial.df(sizes), trial.power(sizes)
    if df <= 0 or answer.power - power <= WELCH_GAP:
        return
    text = (
        f"Welch's test, which matches a correctly sized {'cluster-' * request.clustered}robust analysis, "
        "gives "
        f"{words.percent(power)} power ({df:,.1f} df), not {words.percent(answer.power)}."
    )
    target = goal_of(request, answer)
    enough = request.costs and answer_if_any(replace(welch, question="min_cost", budget=None, target=target))
    if enough and enough.cost and answer.cost:
        aim = "the same power" if target >= 0.9995 else words.percent(target)
        text += (
            f" Reaching {aim} under that test costs {words.money(enough.cost)} "
            f"({enough.cost / answer.cost - 1:+.1%})."
        )
    yield text


def _few_clusters(request: Request, answer: Answer) -> Iterator[str]:
    noun = "clusters" if request.clustered else "units"
    arms = [name for name, k in zip(("control", "treatment"), answer.sizes, strict=False) if k < FEW_CLUSTERS]
    if not arms:
        return
    where = "Both arms have" if len(arms) == 2 else f"The {arms[0]} arm has"
    text = f"{where} fewer than {FEW_CLUSTERS} {noun}, so power rests on normality. Check it by simulation."
    chooses_sizes = request.clustered and request.question not in ("evaluate", "sample_size")
    if chooses_sizes and not request.whole and request.analysis.test != "normal":
        text += (
            " A fractional design minimises variance; the whole-number search also weighs degrees of "
            "freedom, "
            "and can do better here."
        )
    yield text


def _binding_bounds(request: Request, answer: Answer) -> Iterator[str]:
    if request.question == "evaluate":
        return
    arms = request.trial(np.float64(answer.effect)).arms
    noun = "clusters" if request.clustered else "units"
    names = [f"{arm} {noun}" for arm in ("control", "treatment")]
    names += [f"units per {arm} cluster" for arm in ("control", "treatment")]
    held = []
    for name, value, low, high in zip(
        names, answer.sizes, smallest_design(arms), largest_design(arms), strict=True
    ):
        ends = (np.ceil(low), np.floor(high)) if request.whole else (low, high)
        for word, end in zip(("at least", "at most"), ends, strict=True):
            if low < high and abs(value - end) <= 1e-9 * value:
                held.append(f"{name} ({word} {words.size(end)})")
    if held:
        yield f"The design sits on {'a bound' if len(held) == 1 else 'bounds'}: {', '.join(held)}."
    if request.budget is not None and not request.whole and answer.cost < request.budget:
        yield f"The bounds leave {words.money(request.budget - answer.cost)} of the budget unspent."


def _unproven(request: Request, answer: Answer) -> Iterator[str]:
    if answer.gap:
        yield words.unproven(answer.gap, saves_money=request.budget is None)
