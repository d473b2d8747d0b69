"""A trial file with a pilot's estimates, to which its user adds arms and costs."""

import textwrap
from collections.abc import Iterator
from unicodedata import category

from ..model import words
from ..model.errors import InvalidInputError
from ..pilot.estimates import ByLevel, LevelEstimate, Pilot
from ..pilot.waves import listed
from .description import TABLE_NAMES
from .reading import USUAL_ARMS, VERSION
from .values import LONGEST_NAME
from .writing import as_value

NEAR_END = 0.02  # An estimate within this share of its interval's width from 0 or 1 cannot be a mean.


def text_for(pilot: Pilot) -> str:
    model = pilot.by_level
    if model is None or pilot.confidence != 0.95:
        raise InvalidInputError(
            "A trial file holds a pilot's 95% intervals. Leave out confidence.", name="confidence"
        )
    origin = f"Estimated from {pilot.units:,} rows of pilot data. An uncertain value has its 95% interval."
    if model.waves:
        origin += f" A period is the time between two waves: {listed(model.waves)}."
    lines = [*_comment(origin), *(line for each in pilot.cautions for line in _comment(f"Caution: {each}"))]
    lines += [f"version = {VERSION}", "", "[outcome]"]
    lines += [_line("sd", model.sd)] if model.p0 is None else ['kind = "yes-or-no"', _line("p0", model.p0)]
    for name, level in zip(_names(model), model.levels, strict=True):
        lines += ["", "[[levels]]", _line("name", name), *_of_level(model, level)]
        if pilot.clustered and level is model.levels[-2] and pilot.size_cv > 0.01:
            lines.append(
                f"# {_line('size_cv', pilot.size_cv)}  # If the trial's sizes will vary as the pilot's do."
            )
    if model.covariates:
        lines += ["", "[analysis]", f"covariates = {model.covariates}  # Those that give the r2 above."]
    return "\n".join([*lines, "", *_to_add(model), ""])


def _comment(text: str) -> list[str]:
    """Text from a pilot's file must stay within the comment."""
    return textwrap.wrap(_printable(text), 108, initial_indent="# ", subsequent_indent="# ")


def _printable(text: str) -> str:
    return " ".join("".join(" " if category(each) in ("Cc", "Cs") else each for each in text).split())


def _line(key: str, value: object) -> str:
    return f"{key} = {as_value(key, _rounded(value) if isinstance(value, float) else value)}"


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _names(model: ByLevel) -> list[str]:
    """Those of the columns, unless a trial file has another use for one."""
    names: list[str] = []
    for level in model.levels:
        name = _printable(level.name)[: LONGEST_NAME - 10].strip() or "level"
        while name.casefold() in (*TABLE_NAMES, *USUAL_ARMS, *map(str.casefold, names)):
            name += " unit"
        names.append(name)
    return names


def _of_level(model: ByLevel, level: LevelEstimate) -> Iterator[str]:
    if level is not model.levels[-1]:
        yield _uncertain("icc", level.icc, level.icc_interval)
    if level.r2:
        yield _line("r2", level.r2)
    if level.autocorrelation is not None:
        yield _uncertain("autocorrelation", level.autocorrelation, level.autocorrelation_interval)
    if level.decays:
        yield "decays = true"
    yield f"# count = {max(round(level.mean_count), 1)}  # As in the pilot. Left out, it is chosen."
    yield "# cost = 100"


def _uncertain(key: str, estimate: float, interval: tuple[float, float] | None) -> str:
    if interval is None:
        return _line(key, estimate)
    mean, (low, high) = _rounded(estimate), (_rounded(round(end, 6)) for end in interval)
    if not low < high:
        return _line(key, estimate)
    ends = {"low": low, "high": min(high, 0.99) if key == "icc" and low < 0.99 else high}
    if min(mean, 1 - mean) > NEAR_END * (high - low) and ends["low"] <= mean <= ends["high"]:
        return _line(key, {"mean": mean} | ends)
    # The interval's middle is the safer plan for an ICC of 0 or a correlation of 1, but not for one of 0.
    if key == "autocorrelation" and mean < 1 / 2:
        return f"{_line(key, estimate)}  # Its interval is {low:g} to {high:g}."
    return f"{_line(key, ends)}  # The estimate is {words.number(mean)}. Plans use the interval's mean."


def _to_add(model: ByLevel) -> Iterator[str]:
    control, treatment = USUAL_ARMS
    effect = model.sd / 4 * (-1 if (model.p0 or 0) > 1 / 2 else 1)
    yield (
        f"# Name the arms, and give the effect in the outcome's units. Until then, they are {control} and "
        f"{treatment}."
    )
    yield from ("# [[arms]]", f'# name = "{control}"', "#", "# [[arms]]", f'# name = "{treatment}"')
    yield f"# effect = {effect:.2g}"
    if model.waves:
        yield from ("", "# [schedule]", "# steps = 4  # For a stepped wedge; or baselines and followups.")
