"""A trial's inputs in words, as their user gave them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import SupportsFloat

import numpy as np

from ..model import words
from ..model.arrays import Floats
from ..model.outcomes import Binary
from ..trial.trial import Trial
from ..wording import names
from .counts import Slot, total_of
from .description import Description
from .parts import Level
from .values import Uncertain
from .variances import shares_of

Form = Callable[[SupportsFloat], str]
# For each key, how its value is written and its phrase.
OF_OUTCOME: dict[str, tuple[Form, str]] = {
    "sd": (words.number, "a standard deviation of {}"),
    "p0": (words.level, "a success rate of {} in {control}"),
    "rate0": (words.number, "an event rate of {} in {control}"),
    "time": (words.number, "a follow-up time of {}"),
    "dispersion": (words.number, "a dispersion of {}"),
    "survival0": (words.level, "survival by {} in {control}"),
    "correlation": (words.number, "a correlation of {} between any two outcomes"),
}
OF_ARM: dict[str, tuple[Form, str]] = {
    "sd": (words.number, "a standard deviation of {} in {arm}"),
    "take_up": (words.level, "take-up by {} in {arm}"),
    "cluster_take_up": (words.level, "take-up by {} of {top} in {arm}"),
}
OF_LEVEL: dict[str, tuple[Form, str]] = {
    "icc": (words.number, "{a} ICC of {}"),
    "correlation": (words.number, "a correlation of {} within {a}"),
    "cv": (words.number, "a coefficient of variation of {} between {units}"),
    "link_variance": (words.number, "a variance of {} between {units} on the link's scale"),
    "r2": (words.number, "an R² of {} between {units}"),
    "effect_sd": (words.number, "an effect that varies between {units} with a standard deviation of {}"),
    "effect_correlation": (words.number, "a correlation of {} between {a}'s effect and its level"),
    "slope_sd": (words.number, "slopes that vary between {units} with a standard deviation of {}"),
    "slope_correlation": (words.number, "a correlation of {} between {a}'s slope and its level"),
    "attrition": (words.level, "a random loss of {} of {units}"),
    "turnover": (words.level, "that {} of a period's {units} are seen only then, and the rest throughout"),
    "stays": (words.size, "that {a} stays for {} periods"),
    "size_cv": (words.number, "sizes of {sized} with a coefficient of variation of {}"),
}
OF_COSTS = {"cost": "{} for {a}", "period_cost": "{} for {a} in each period"}


def outcome(stated: Description, trial: Trial) -> dict[str, str]:
    """What follows "We assume", by address."""
    periods = [f"period {number + 1}" for number in range(trial.schedule.periods)]
    arms = [*map(names.in_sentence, trial.arms)]
    found = {
        stated.outcome.address(key): phrase.format(_value(form, value, periods), control=arms[0])
        for key, (form, phrase) in OF_OUTCOME.items()
        if (value := getattr(stated.outcome, key)) is not None
    }
    for arm, name in zip(stated.arms, arms, strict=True):
        for key, (form, phrase) in OF_ARM.items():
            if (value := getattr(arm, key)) is not None:
                found[arm.address(key)] = phrase.format(form(value), arm=name, top=names.plural(trial))
    for place, level in enumerate(stated.levels):
        nouns = _nouns(trial, place)
        for key, (form, phrase) in OF_LEVEL.items():
            if (value := getattr(level, key)) is not None:
                found[level.address(key)] = phrase.format(_value(form, value, arms), **nouns)
        if level.attrition is not None and trial.levels[place].autocorrelation is not None:
            found[level.address("attrition")] += " by the last period, in equal steps"
        if level.retained:
            found[level.address("retained")] = _retained(level, trial, nouns["units"])
    if (subgroup := trial.subgroup) is not None:
        clustered = [
            f"{words.number(icc)} between {names.plural(trial, place)}"
            for place, icc in enumerate(subgroup.iccs)
            if icc
        ]
        found["subgroup.share"] = (
            f"that {subgroup.name} make up {words.level(subgroup.share)} of {names.plural(trial, -1)}"
            + (f" (with an ICC of {words.listing(clustered)})" if clustered else "")
        )
    return found


def costs(stated: Description, trial: Trial) -> dict[str, str]:
    arms, found = [*map(names.in_sentence, trial.arms)], {}
    for place, level in enumerate(stated.levels):
        for key, phrase in OF_COSTS.items():
            prices, nouns = getattr(level, key), _nouns(trial, place)
            if isinstance(prices, tuple):
                others = [f"{words.money(price)} in {arm}" for price, arm in zip(prices, arms, strict=True)]
                found[level.address(key)] = (
                    f"{phrase.format(words.money(prices[0]), **nouns)} in {arms[0]} ({', '.join(others[1:])})"
                )
            elif prices:
                found[level.address(key)] = phrase.format(words.money(prices), **nouns)
    return found


def _nouns(trial: Trial, level: int) -> dict[str, str]:
    return {
        "a": words.indefinite(trial.levels[level].name),
        "units": names.plural(trial, level),
        "sized": names.plural(trial, min(level, len(trial.levels) - 2)),
    }


def _value(form: Form, value: Floats | tuple[Floats, ...], entries: Sequence[str]) -> str:
    """A list has a value for each of the entries."""
    if isinstance(value, tuple):
        pairs = zip(value, entries, strict=True)
        return words.listing([f"{_value(form, each, ())} in {entry}" for each, entry in pairs])
    if isinstance(value, Uncertain) and "low" in value.given:
        return f"{form(value)} (95% interval {form(value.given['low'])} to {form(value.given['high'])})"
    if isinstance(value, Uncertain):
        return f"{form(value)} (uncertain, with a {value.distribution} distribution of sd {form(value.sd)})"
    return form(value)


def _retained(level: Level, trial: Trial, units: str) -> str:
    rows = [words.listing([*map(words.level, row)]) for row in level.retained or ()]
    if len(rows) > 1:
        sequences = (names.in_sentence(names.sequence_name(trial, each)) for each in range(len(rows)))
        rows = [f"{row} in {sequence}" for row, sequence in zip(rows, sequences, strict=True)]
    return f"that the shares of {units} still observed in each period are {'; '.join(rows)}"


def fieldwork(stated: Description, trial: Trial) -> Iterator[str]:
    """So that a reader does not allow for losses a second time."""
    phrases = outcome(stated, trial)
    losses = [phrase for address, phrase in phrases.items() if address.endswith((".attrition", "take_up"))]
    if losses:
        yield f"That allows for {words.listing(losses)}. The counts are of those recruited."


def variances(stated: Description, trial: Trial) -> Iterator[str]:
    """How the levels' variances were read, where another reading is common."""
    upper = stated.levels[:-1]
    if any(level.link_variance is not None for level in upper):
        yield _from_link(trial)
    elif len(upper) > 1 and all(level.cv is None for level in upper):
        by_arm = dict(zip(trial.arms, zip(*shares_of(stated), strict=True), strict=True))
        if len(set(by_arm.values())) == 1:
            yield names.capital(_both_forms(trial, by_arm[trial.arms[0]]))
            return
        for arm, shares in by_arm.items():
            yield f"In {names.in_sentence(arm)}, {_both_forms(trial, shares)}"


def _both_forms(trial: Trial, shares: Sequence[Floats]) -> str:
    def by_level(values: Sequence[Floats], phrase: str) -> str:
        pairs = zip(values, trial.levels, strict=False)
        return words.listing([phrase.format(words.number(value), level.name) for value, level in pairs])

    return (
        f"the shares of the variance (icc) are {by_level(shares, '{} for the {}')}, so two "
        f"{names.plural(trial, -1)} have a correlation of "
        f"{by_level([*accumulate(shares)], '{} with one {}')} "
        "in common."
    )


def _from_link(trial: Trial) -> str:
    measured = trial.outcome
    if isinstance(measured, Binary):
        scale, spread = "logit", f"an ICC of {words.number(measured.icc_of(0))}"
    else:
        scale, spread = "log", f"a cv of {words.number(getattr(measured, measured.clustering))}"
    return (
        f"The variances on the {scale} scale make the control's overall rate "
        f"{measured.mean_in_words(measured.no_effect)}, with {spread} for all the levels together."
    )


def cautions(stated: Description, trial: Trial, shares: Sequence[Floats]) -> Iterator[str]:
    """``shares`` are each sequence's randomized units."""
    level = stated.levels[trial.randomized]
    if isinstance(level.count, float) and level.count % 1 == 0 and np.any(np.round(shares, 6) % 1):
        yield (
            f"{words.counted(level.count, trial.levels[trial.randomized].name)} do not divide evenly among "
            f"the sequences. To say which get more, give {level.address('count')} as a list."
        )
    lasting = [each.address("autocorrelation") for each in stated.levels if each.autocorrelation is not None]
    if lasting and trial.schedule.periods == 1:
        yield (
            f"The trial has one period, so it has no use for {words.listing(lasting)}. For more, give a "
            "[schedule]."
        )
    for arm in stated.arms[1:]:
        for effect in arm.effect if isinstance(arm.effect, tuple) else [arm.effect]:
            if effect is not None and not stated.schedule.growth:
                yield from trial.outcome.misreadings(effect)


def out_of_reach(trial: Trial, slots: Sequence[Slot], caps: Mapping[str, float], aim: str, limit: str) -> str:
    """The highest level with an upper bound holds power back, once the levels below it are large."""

    def most(level: int) -> float:
        own = [caps.get(slot.variable.name, np.inf) for slot in slots if slot.level == level]
        if level != trial.randomized:
            return max(own)
        return min(sum(own), caps.get(total_of(trial).name, np.inf))

    levels = range(len(trial.levels))
    capped = next((level for level in levels if most(level) < np.inf), None)
    if capped is None:
        return f"No design {aim}: the limit is {limit}. Check the effects and the analysis."
    free = [names.plural(trial, level) for level in levels if most(level) == np.inf]
    subject = f"No number of {' or '.join(free)}" if free else "No design within the bounds"
    held = words.counted(most(capped), trial.levels[capped].name)
    if capped:
        held += f" in each {trial.levels[capped - 1].name}"
    return f"{subject} {aim} with {held}: the limit is {limit}. Add {names.plural(trial, capped)}."
