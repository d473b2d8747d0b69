"""What one scenario's plan rests on: its power if one assumption fails, and the design stays as it is."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model import words
from ..model.arrays import Floats, absolute, quietly
from ..model.errors import OptimalSampleError
from ..model.outcomes import Adjusted
from ..trial import misjudged
from ..trial.claims import Comparisons
from ..trial.layout import Point
from ..trial.levels import Level
from ..trial.power import assess
from ..trial.trial import Trial
from ..wording import names
from . import variations
from .solve import Answer

MOST_SHOWN, WORTH_SHOWING = 5, 0.005
DECAY = 0.9
BUILDUPS = {
    "the first treated period has half the effect": (1 / 2,),
    "the effect builds evenly over three periods": (1 / 3, 2 / 3),
}


class Risk(NamedTuple):
    premise: str  # Follows "if".
    power: Floats


@quietly
def costliest(answer: Answer) -> list[Risk]:
    """A few, with the worst first."""
    request = variations.planned(answer)
    trial, design = request.trial.in_use(answer.design)
    risks = [*over_time(answer), *_of_any_trial(trial, design, answer.effect), *_of_icc(answer)]
    costly = [each for each in risks if each.power < answer.power - WORTH_SHOWING]
    return sorted(costly, key=lambda each: float(each.power))[:MOST_SHOWN]


@quietly
def over_time(answer: Answer) -> list[Risk]:
    """What a trial of several periods assumes without saying."""
    trial, design = variations.planned(answer).trial.in_use(answer.design)
    if trial.schedule.periods == 1 or not isinstance(trial.claim, Comparisons):
        return []
    risks = [*_of_timing(trial, design, answer.effect), *_of_decay(trial, design, answer.effect)]
    return [each for each in risks if np.isfinite(each.power)]


def _of_timing(trial: Trial, design: Point, effect: Floats) -> Iterator[Risk]:
    """The analysis still takes the effect as immediate, so its estimate is biased."""
    schedule = trial.schedule
    if schedule.growth or schedule.buildup or schedule.exposure_weights is not None:
        return  # The course of the effect is allowed for.
    if trial.quantity or trial.alternative.has_margin:
        return
    courses = {premise: misjudged.building_up(schedule, shares) for premise, shares in BUILDUPS.items()}
    courses["half the effect lasts into the next control period"] = misjudged.carried_over(schedule, 1 / 2)
    in_use = np.array(trial.counts(design)) > 0
    if schedule.exposure[in_use].max() < 2:
        del courses["the effect builds evenly over three periods"]
    for premise, (doses, arms) in courses.items():
        if not np.array_equal(doses[in_use], schedule.doses[in_use]):
            # An estimate of the wrong sign is no success.
            share = np.maximum(misjudged.share_estimated(trial, design, effect, doses, arms), 0)
            yield Risk(premise, _power(_with_signal(trial, share), design, effect))


def _with_signal(trial: Trial, share: Floats) -> Trial:
    return replace(trial, discount=1 - (1 - trial.discount) * share)


def _of_decay(trial: Trial, design: Point, effect: Floats) -> Iterator[Risk]:
    """Correlations that fade with time. The analysis is taken to model that, so nothing is biased."""
    if not any(level.autocorrelation for level in trial.levels):
        return

    def fading(level: Level) -> Level:
        if not level.autocorrelation:
            return level
        if level.decays or trial.schedule.periods == 2:
            return level._replace(autocorrelation=level.autocorrelation * DECAY)
        return level._replace(autocorrelation=np.minimum(level.autocorrelation, DECAY), decays=True)

    # A cohort's own correlation is usually better known than its clusters'.
    changed = trial.levels[:-1] if any(level.autocorrelation for level in trial.levels[:-1]) else trial.levels
    levels = (*map(fading, changed), *trial.levels[len(changed) :])
    old, new = next(pair for pair in zip(trial.levels, levels, strict=True) if pair[0].autocorrelation)
    assert new.autocorrelation is not None
    premise = f"the {old.name} correlation is {words.number(new.autocorrelation)}"
    if new.decays != old.decays:
        premise += " a period apart, and decays with the lag"
    if sum(bool(level.autocorrelation) for level in changed) > 1:
        premise += ", and those below it fade too"
    power = _power(replace(trial, levels=levels), design, effect)
    if power < _power(trial, design, effect):  # Means over many periods can gain from a decay.
        yield Risk(premise, power)


def _of_any_trial(trial: Trial, design: Point, effect: Floats) -> Iterator[Risk]:
    counts, sizes, threshold = trial.counts(design), trial.sizes(design), trial.threshold
    if not trial.quantity or trial.subgroup:
        nearer = threshold.effect_at(0.8 * threshold.distance(effect))
        premise = (
            "the effect is a fifth nearer the margin"
            if trial.alternative.has_margin
            else "the effect is a fifth smaller"
        )
        if not isinstance(trial.claim, Comparisons):  # A mediated effect has several parts.
            premise = premise.replace("effect", trial.subject.effect_name.replace("_", " "))
        yield Risk(premise, _power(trial, design, nearer))
    fewer = (*(0.9 * count for count in counts), *sizes)
    if trial.clusters(design) >= 10:
        yield Risk(f"a tenth fewer {names.plural(trial)} take part", _power(trial, fewer, effect))
    last = len(trial.levels) - 1
    if last and sizes[-1] >= 5:
        pairs = zip(sizes, trial.nesting.size_levels, strict=True)
        smaller = (*counts, *(0.8 * size if level == last else size for size, level in pairs))
        yield Risk(f"a fifth fewer {names.plural(trial, -1)} are measured", _power(trial, smaller, effect))
    if not isinstance(trial.claim, Comparisons):
        return
    outcome = trial.outcome
    halved = replace(trial, levels=tuple(level._replace(r2=level.r2 / 2) for level in trial.levels))
    if isinstance(outcome, Adjusted):
        halved = replace(
            halved, outcome=outcome.changed(r2_cluster=outcome.r2_cluster / 2, r2_unit=outcome.r2_unit / 2)
        )
    yield Risk("covariates explain half as much", _power(halved, design, effect))
    top = trial.levels[0]
    is_own_control = trial.randomized or (trial.schedule.periods > 1 and not trial.schedule.is_parallel)
    if last and is_own_control and not (top.effect_varies or trial.quantity or trial.alternative.has_margin):
        varying = replace(trial, levels=(top._replace(effect_sd=absolute(effect) / 2), *trial.levels[1:]))
        premise = (
            f"the effect varies between {names.plural(trial)}, with a standard deviation of half its size"
        )
        yield Risk(premise, _power(varying, design, effect))


def _of_icc(answer: Answer) -> Iterator[Risk]:
    request = variations.planned(answer)
    name = request.statement.icc_name()
    if name is None or (icc := request.statement.per_scenario()[name]) is None:
        return
    label = "coefficient of variation" if name.endswith("cv") else "ICC"
    if len(answer.trial.levels) > 2:
        label += f" of {name.rpartition('.')[0] or answer.trial.levels[-2].name}"
    higher = np.minimum(1.5 * np.float64(icc), request.statement.room_for(name)[1])  # type: ignore[arg-type]
    with suppress(OptimalSampleError):
        power = variations.unchanged(variations.varied(request, name, higher), answer).power
        yield Risk(f"the {label} is {words.number(higher)}", power)


def _power(trial: Trial, design: Point, effect: Floats) -> Floats:
    return assess(trial, design, effect).power
