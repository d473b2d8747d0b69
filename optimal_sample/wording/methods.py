"""Sentences for a methods paragraph, and what a summary says was assumed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..model import words
from ..model.arrays import Floats, quietly
from ..model.outcomes import Continuous
from ..trial.claims import Comparisons, Formula, WaldTest
from ..trial.comparing import Compared
from ..trial.layout import Point
from ..trial.power import assess
from ..trial.quantities import Width
from ..trial.trial import Trial
from . import claims, clustering, designs, names, periods
from .fielding import Fielded, fielded, has_mechanisms, treated

NOTABLE_LOSS = 0.015  # Of power, under another reading of an input.
FACTORIALS = {
    "averaged": "A factor's effect is averaged over the others' levels, so it includes half of any "
    "interaction. Against pure control, its variance would be higher.",
    "pure-control": "A factor's effect is that of its arm alone, against pure control.",
}


def sentences(trial: Trial, design: Point, effect: Floats, powers: Sequence[Floats], df: Floats) -> list[str]:
    """Those that come before the analysis. ``powers`` has one for each claim."""
    own, claim = fielded(trial, design), trial.claim
    found = [*_randomization(own), _power(trial, effect, powers[0], df)]
    if isinstance(claim, Comparisons) and len(claim) > 1:
        found.append(f"We make {claim.correction_name} for the {len(claim)} comparisons.")
    found += _comparisons(own, effect)
    for power, aim in zip(powers[1:], claims.other_aims(trial), strict=True):
        found.append(f"It has {words.percent(power)} power to detect {aim}.")
    if trial.over_time:
        found.append(periods.correlations(trial))
    if _is_standardised(trial):
        found.append("Effects are in standard deviations.")
    return [
        *found,
        *clustering.equal_sizes(trial, design),
        *clustering.cost_of_clustering(trial, design, effect),
    ]


def _randomization(design: Fielded) -> list[str]:
    trial, units = design.trial, designs.in_all(design)
    if trial.outcome.clustered_in_one_arm or trial.levels[0].absent_from:
        randomized = names.plural(trial, 1) if trial.levels[0].absent_from else "individuals"
        rounds = f", and measure them in {trial.schedule.periods} periods" if trial.over_time else ""
        return [f"We will randomize {randomized}, to make {designs.describe(trial, design.design)}{rounds}."]
    if trial.over_time:
        verb = "recruits" if trial.randomized else "randomizes"
        return [f"The trial {verb} {units}.", periods.sequences(design)]
    if trial.randomized:
        return [_randomization_within(design)]
    if trial.schedule.arm_count > len(trial.arms):  # Nothing is known of its arms.
        return [f"The trial has {units}."]
    counts = dict(enumerate(design.counts))
    if not (trial.own_sizes and design.sized_levels):
        return [f"We will randomize {units}: {designs.assigned(trial, counts)}."]
    *first, last = (
        f"{designs.sent_to(trial, arm, counts[arm])}, with "
        f"{designs.held_by(design, [design.groups[arm]])} sampled in each"
        for arm in designs.in_order(counts)
    )
    arms = (", " if len(counts) == 2 else "; ").join([*first, f"and {last}"])
    return [f"We will randomize {words.size(design.clusters)} {names.plural(trial)}: {arms}."]


def _randomization_within(design: Fielded) -> str:
    trial, units = design.trial, designs.in_all(design)
    within = f"{names.plural(trial, trial.randomized)} within each {trial.levels[trial.randomized - 1].name}"
    if len(design.groups) == 1:
        parts = designs.assigned(trial, design.groups[0].parts)
        return f"We will recruit {units}, and randomize {within}: {parts}."
    groups = []
    for group in design.groups:
        if has_mechanisms(trial):
            groups.append(f"{words.size(group.clusters)} with {words.size(treated(trial, group))} treated")
        else:
            groups.append(f"{words.size(group.clusters)} with {designs.assigned(trial, group.parts)}")
    return f"We will randomize {units} to mechanisms, and then {within}: {words.listing(groups)}."


def _power(trial: Trial, effect: Floats, power: Floats, df: Floats) -> str:
    aim = claims.aim(trial, effect)
    if isinstance(trial.quantity, Width):
        chance = words.percent(power)
        return f"It has a chance of {chance} of giving {aim}, on {words.number(df)} degrees of freedom."
    if not isinstance(trial.claim, WaldTest):
        return words.test_sentences(trial.analysis, power, aim, df)
    return (
        f"This gives {words.percent(power)} power to detect {aim}, in a Wald test at the "
        f"{words.level(trial.analysis.alpha)} level with {words.counted(df, 'degree')} of freedom."
    )


def _is_standardised(trial: Trial) -> bool:
    """Whether only the levels' shares of a variance of 1 set the effect's scale."""
    if isinstance(trial.claim, Formula):
        return True
    has_shares = isinstance(trial.claim, Comparisons) and trial.levels[0].share is not None
    return has_shares and isinstance(trial.outcome, Continuous) and bool(trial.outcome.sd == 1)


@quietly
def _comparisons(design: Fielded, effect: Floats) -> list[str]:
    """Each one's size and power, unless the trial's one power says it all."""
    trial, claim = design.trial, design.trial.claim
    if not isinstance(claim, Comparisons):
        return []
    if not claim.listed:
        return claims.rates_compared(trial, claim, effect)[1]
    compared, scale, found = Compared(trial, claim, effect), trial.outcome.compared_on, []
    tests = compared.tests(design.design)
    chances = compared.multiplicity.chances(tests) if claim.has_joint_law else None
    powers = compared.multiplicity.alone(tests) if chances is None else chances.each
    sizes = np.ravel(compared.differences.values * compared.scale).round(12) + 0  # Adding 0 turns −0 into 0.
    changes, of_arms = claims.rates_compared(trial, claim, effect)
    for name, size, change, power in zip(claim.names, sizes, changes, np.ravel(powers), strict=True):
        shown = f"{words.number(np.exp(size) if scale.is_ratio else size)}{change}"
        what = "" if trial.quantity else f"{words.indefinite(scale.name)} of {shown}, with "
        found.append(f"{name}: {what}{words.percent(power)} power.")
    found += of_arms
    if len(claim) > 1 and chances is not None:
        some, every = words.percent(float(chances.any)), words.percent(float(chances.all))
        found.append(f"The chance that at least one is significant is {some}, and that all are, {every}.")
    if claim.correction == "dunnett":
        found.append(
            f"For this allocation, Dunnett's correction tests each at the {tests.alphas[0]:.2%} level."
        )
    if claim.factorial:
        found.append(FACTORIALS[claim.factorial])
    return found


def terms(trial: Trial, effect: Floats) -> list[str]:
    """What a summary and a methods paragraph both say was assumed."""
    if not isinstance(trial.claim, Comparisons):
        return []
    outcome, found = trial.outcome, []
    if outcome.blocked:
        blocks = "matched sets" if outcome.strata is None else f"{words.size(outcome.strata)} strata"
        found.append(f"Randomization is within {blocks}.")
    of_arms = trial.arm_effects(effect)
    found += outcome.meaning(of_arms[0] if trial.quantity else effect)
    if not (trial.quantity or trial.arm_inputs):
        found += _intention_to_treat(trial, effect)
    elif np.any(outcome.net_take_up < 1):
        found.append("The effects given are on compliers. What is tested is the intention-to-treat effect.")
    return found + periods.effect_over_time(trial)


def _intention_to_treat(trial: Trial, effect: Floats) -> Iterator[str]:
    outcome = trial.outcome
    reach = outcome.net_take_up
    if reach == 1 or effect == outcome.no_effect:
        return
    tested = f"effect, {words.number(reach * effect)}"
    if outcome.compared_on.is_ratio:
        difference = trial.alternative.signed(outcome.components(effect), effect)
        tested = f"{outcome.compared_on.name}, {words.number(np.exp(difference))}"
    yield (
        f"The {outcome.effect_name.replace('_', ' ')} of {words.number(effect)} is on compliers. "
        f"What is tested is the intention-to-treat {tested}."
    )


def assumed(trial: Trial, design: Point, effect: Floats, *, chosen: bool) -> Iterator[str]:
    """What a summary must say was assumed. ``chosen`` is for a design that a search found."""
    own = fielded(trial, design)
    yield from _comparisons(own, effect)
    if len(trial.schedules) > 1:
        yield f"Of {len(trial.schedules)} patterns, the best is {periods.name(own.trial.schedule)}."
    if trial.over_time:
        yield " ".join([periods.correlations(trial), *periods.comings_and_goings(trial)])
    if chosen:
        yield from periods.departures(own)
    if own.trial.schedule.exposure_weights is not None:
        yield "The effect is a mean over the times exposed."
    yield from terms(trial, effect)
    yield from _if_clusters_decline(trial, design, effect)
    yield from clustering.cost_of_clustering(trial, design, effect)


def _if_clusters_decline(trial: Trial, design: Point, effect: Floats) -> Iterator[str]:
    outcome = trial.outcome
    units_decline = outcome.take_up < 1 and outcome.cluster_take_up == 1
    is_plain = trial.has_plain_levels and not trial.arm_inputs
    if not (units_decline and outcome.clustered and names.is_told_by_arm(trial) and is_plain):
        return
    as_many = (outcome.take_up - outcome.contamination) / (1 - outcome.contamination)
    by_cluster = replace(trial, outcome=outcome.changed(take_up=1, cluster_take_up=as_many))
    power = assess(by_cluster, design, effect).power
    if assess(trial, design, effect).power - power > NOTABLE_LOSS:
        yield (
            f"{names.capital(names.plural(trial, -1))} decline one by one. If whole {names.plural(trial)} do "
            f"(cluster_take_up), power is {words.percent(power)}."
        )
