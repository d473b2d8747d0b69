"""Numbers and tables as people read them."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from .analysis import CORRECTIONS, TEST_NAMES, Analysis


def money(amount: float) -> str:
    if not 0.01 <= abs(amount) < 1e15:
        return f"{amount:.4g}"
    return f"{amount:,.0f}" if abs(amount) >= 1000 or amount % 1 == 0 else f"{amount:,.2f}"


def size(value: float) -> str:
    return f"{value:.4g}" if value >= 1e15 else f"{value:,.0f}" if value % 1 == 0 else f"{value:,.2f}"


def number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def percent(share: float) -> str:
    """One decimal; certainty is never claimed."""
    return "over 99.9%" if 0.9995 <= share <= 1 else f"{share:.1%}"


def level(share: float) -> str:
    """A target or significance level, without trailing zeros."""
    return f"{100 * share:.6g}%"


def counted(value: float, noun: str) -> str:
    return f"{size(value)} {noun}{'' if value == 1 else 's'}"


def test_label(analysis: Analysis, df: float) -> str:
    parts = [f"{'one' if analysis.sides == 1 else 'two'}-sided {level(analysis.alpha)}"]
    if analysis.outcomes > 1:
        parts.append(f"{CORRECTIONS[analysis.correction]} over {analysis.outcomes:g} outcomes")
    parts.append(TEST_NAMES[analysis.test])
    if np.isfinite(df):
        parts.append(f"{df:,.1f} df".replace(".0 df", " df"))
    return ", ".join(parts)


def aligned(rows: Sequence[Sequence[Any]], *, indent: str = "  ") -> list[str]:
    """Rows as lines, with the first column to the left and the rest to the right."""
    widths = [max(len(str(row[column])) for row in rows) for column in range(len(rows[0]))]
    return [
        indent
        + "   ".join(
            str(cell).rjust(width) if column else str(cell).ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def unproven(gap: float, *, saves_money: bool) -> str:
    gain = f"cost up to {100 * gap:.2g}% less" if saves_money else f"gain up to {100 * gap:.2g} points"
    return f"The search stopped short of a proof: another whole-number design could {gain}."


def caution_lines(cautions: Sequence[str]) -> list[str]:
    wrap = textwrap.TextWrapper(
        96, initial_indent="  Caution: ", subsequent_indent="    ", break_on_hyphens=False
    )
    return [""] * bool(cautions) + [wrap.fill(caution) for caution in cautions]


def headline(question: str, whole: bool, budget: Any, result: Any, target: Any = None) -> str:
    """The answer in one line, from any result with a ``power``, an ``effect`` and a ``cost``."""
    design = "whole-number design" if whole else "design"
    if question == "evaluate":
        return f"This design has {percent(result.power)} power"
    if question == "max_power":
        return f"Most powerful {design} for a budget of {money(budget)}"
    if question == "min_effect":
        return f"Smallest effect a budget of {money(budget)} detects: {number(result.effect)}"
    if question == "min_cost":
        return f"Cheapest {design} with {level(target)} power: {money(result.cost)}"
    return f"Smallest {design} with {level(target)} power"


def in_whole_numbers(question: str, result: Any, fractional: Any) -> list[str]:
    merit = (
        f"detects {number(result.effect)}" if question == "min_effect" else f"power {percent(result.power)}"
    )
    lines = [f"  In whole numbers: {merit}{'' if result.cost is None else f', cost {money(result.cost)}'}."]
    if question == "min_effect":
        better = abs(result.effect) < abs(fractional.effect) * (1 - 1e-4)
    elif question == "max_power":
        better = result.power > fractional.power + 5e-4
    else:
        better = result.cost is not None and result.cost < fractional.cost * (1 - 1e-9)
    if better:
        lines.append(
            "  That is better: the fractional design minimises variance, and ignores degrees of freedom."
        )
    return lines


def some_of(items: Sequence[Any], noun: str) -> str:
    """Such as "rows 3, 7 and 12 more"."""
    shown = ", ".join(str(item) for item in items[:8])
    return f"{noun}{'s' * (len(items) > 1)} {shown}" + f" and {len(items) - 8:,} more" * (len(items) > 8)
