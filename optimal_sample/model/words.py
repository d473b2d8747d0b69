"""Numbers and tables as people read them."""

import re
import textwrap
from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import SupportsFloat

import numpy as np

from .analysis import CORRECTIONS, TEST_NAMES, Analysis
from .arrays import Floats

DISTRIBUTIONS = {
    "shifted-t": "a shifted t distribution",
    "noncentral-t": "the noncentral t distribution",
    "welch": "the noncentral t distribution of Welch's test",
    "normal": "the normal distribution",
}
IRREGULAR = {"child": "children", "person": "people", "woman": "women", "man": "men", "tooth": "teeth"}
FEW = 10  # With fewer independent units than this in a group, power rests on normality.
LONG = 1e15  # From here, numbers are written with an exponent.


def money(amount: SupportsFloat) -> str:
    amount = float(amount)
    if not 0.01 <= abs(amount) < LONG:
        return f"{amount:.4g}"
    return f"{amount:,.0f}" if abs(amount) >= 1000 or round(amount, 4) % 1 == 0 else f"{amount:,.2f}"


def size(value: SupportsFloat) -> str:
    value = round(float(value), 6)  # A share of a count, or a search, can just miss a whole number.
    if value >= LONG:
        return f"{value:.4g}"
    return f"{value:,.0f}" if value % 1 == 0 else f"{value:,.2f}"


def number(value: SupportsFloat) -> str:
    return f"{value:,.0f}" if 1000 <= abs(float(value)) < LONG else f"{value:.4g}"


def percent(share: SupportsFloat) -> str:
    """One decimal; certainty is never claimed."""
    return "over 99.9%" if 0.9995 <= float(share) <= 1 else f"{share:.1%}"


def level(share: SupportsFloat) -> str:
    """A target or significance level, without trailing zeros."""
    return f"{100 * float(share):.6g}%"


class Noun(str):
    """A user's word, which knows its plural."""

    plural: str

    @classmethod
    def of(cls, singular: str, plural: str | None) -> "Noun":
        made = cls(singular)
        made.plural = plural or _usual_plural(singular)
        return made


def _usual_plural(noun: str) -> str:
    for ending, many in IRREGULAR.items():
        if re.search(rf"\b{ending}$", noun):
            return noun.removesuffix(ending) + many
    if re.search("[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("ss", "x", "ch", "sh")) else f"{noun}s"


def plural(noun: str) -> str:
    return noun.plural if isinstance(noun, Noun) else f"{noun}s"


def counted(value: SupportsFloat, noun: str) -> str:
    return f"{size(value)} {noun if float(value) == 1 else plural(noun)}"


def indefinite(noun: str) -> str:
    sounds_like_vowel = noun[0].lower() in "aeiou" and not noun.lower().startswith(("uni", "use"))
    return f"{'an' if sounds_like_vowel else 'a'} {noun}"


def verb(analysis: Analysis) -> str:
    return "detect" if analysis.margin is None else "show"


def sidedness(analysis: Analysis) -> str:
    if analysis.margin is None:
        return f"{'one' if analysis.sides == 1 else 'two'}-sided {level(analysis.alpha)}"
    each_way = " each way" if analysis.hypothesis == "equivalence" else ""
    return f"one-sided {level(analysis.alpha / analysis.sides)}{each_way}"


def test_label(analysis: Analysis, df: SupportsFloat) -> str:
    parts = [sidedness(analysis)]
    if analysis.outcomes > 1:
        parts.append(f"{CORRECTIONS[analysis.correction]} over {analysis.outcomes:g} outcomes")
    parts.append(TEST_NAMES[analysis.test])
    if np.isfinite(float(df)):
        parts.append(f"{df:,.1f} df".replace(".0 df", " df"))
    return ", ".join(parts)


def aligned(rows: Sequence[Sequence[object]], *, indent: str = "  ") -> list[str]:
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


def caution_lines(cautions: Sequence[str]) -> list[str]:
    """After an empty line, if there are any."""
    wrap = textwrap.TextWrapper(
        96, initial_indent="  Caution: ", subsequent_indent="    ", break_on_hyphens=False
    )
    return ["", *map(wrap.fill, cautions)] if cautions else []


def listing(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def some_of(items: Collection[object], noun: str, shown: int = 8) -> str:
    """Such as "rows 3, 7 and 12 more"."""
    text = f"{noun if len(items) == 1 else plural(noun)} {', '.join(map(str, islice(items, shown)))}"
    return f"{text} and {len(items) - shown:,} more" if len(items) > shown else text


def with_total(shown: Callable[[SupportsFloat], str], amounts: Floats) -> list[str]:
    return [*map(shown, np.ravel(amounts)), shown(np.sum(amounts))]


def test_sentences(analysis: Analysis, power: Floats, aim: str, df: Floats) -> str:
    """For a methods paragraph."""
    test = f"a {'one' if analysis.sides == 1 else 'two'}-sided test at the {level(analysis.alpha)} level"
    if analysis.margin is not None:
        tests = "two one-sided tests, each" if analysis.hypothesis == "equivalence" else "a one-sided test"
        test = f"{tests} at the {level(analysis.alpha / analysis.sides)} level"
    if analysis.outcomes > 1:
        test += f", adjusted for {size(analysis.outcomes)} outcomes ({CORRECTIONS[analysis.correction]})"
    distribution = DISTRIBUTIONS[analysis.test if np.isfinite(df) else "normal"]
    if np.isfinite(df):
        distribution += f" with {number(df)} degrees of freedom"
    return (
        f"This gives {percent(power)} power to {verb(analysis)} {aim}, in {test}. Power is computed from "
        f"{distribution}."
    )
