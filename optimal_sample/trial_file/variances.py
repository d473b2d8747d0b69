"""From what each level says of its variance, in any of four ways, to the outcome's ICC and its portions."""

from typing import NamedTuple

import numpy as np

from ..model import checks, words
from ..model.arrays import ONE, ZERO, Floats, quietly, total, where
from ..model.outcomes import Continuous, Rate
from .description import Description
from .effects import LINKS, Measure
from .links import LinkModel
from .parts import SPREADS, Level
from .values import for_each

ROUNDING = 1e-12
ByArm = tuple[Floats, ...]


class Variances(NamedTuple):
    """Each list has an entry for each level above the last."""

    measure: Measure  # With overall rates, where those given were conditional.
    amounts: list[ByArm]  # Shares of the variance or, with ``by_cv``, squared coefficients of variation.
    by_cv: bool = False
    sds: ByArm = ()  # For a continuous outcome.
    effect_units: ByArm = ()  # What turns an effect_sd into the effect's units, if it is on the link's scale.
    autocorrelations: tuple[Floats, ...] = ()  # Of the true rates, if those given are on the link's scale.

    def autocorrelation_of(self, place: int, level: Level) -> Floats | None:
        is_converted = level.autocorrelation is not None and place < len(self.autocorrelations)
        return self.autocorrelations[place] if is_converted else level.autocorrelation

    def in_all(self, arm: int) -> Floats:
        return total(by_arm[arm] for by_arm in self.amounts)

    @quietly
    def portions(self, level: int) -> ByArm:
        wholes = map(self.in_all, range(len(self.amounts[level])))
        return tuple(
            where(whole > 0, own / whole, ZERO)
            for own, whole in zip(self.amounts[level], wholes, strict=True)
        )


def absent_from(stated: Description, level: Level) -> frozenset[int]:
    """The arms that lack a level."""
    names = [arm.name for arm in stated.arms]
    for name in set(level.arms or ()) - set(names):
        raise level.refuse("arms", f"names {name!r}, which is not an arm. The arms are {', '.join(names)}.")
    return frozenset(place for place, name in enumerate(names) if level.arms and name not in level.arms)


def variances_of(stated: Description, measure: Measure) -> Variances:
    *upper, last = stated.levels
    if way := last.way(SPREADS):
        raise last.refuse(
            way,
            "is given, but the last level has the rest of the variance. Remove it, or add the level that "
            "is measured.",
        )
    for arm in stated.arms:
        if arm.sd is not None and (arm is stated.arms[0] or not isinstance(measure.outcome, Continuous)):
            raise arm.refuse(
                "sd", "is for a treatment arm with a continuous outcome. The control's is outcome.sd."
            )
    ways = set()
    for level in upper:
        way = level.way(SPREADS)
        if way is None:
            raise level.refuse("icc", "is missing, and no guess is safe. Give it (0 is allowed).")
        if way in ("cv", "link_variance") and (type(measure.outcome) not in LINKS or level.arms):
            raise level.refuse(
                way, "is for a yes-or-no outcome or a rate, at a level that every arm has. Give icc."
            )
        ways.add("icc" if way == "correlation" else way)
        if len(ways) > 1:
            raise level.refuse(
                way, "cannot be mixed with how the levels above state their variances. Use one key for all."
            )
    if ways == {"cv"}:
        return Variances(
            measure,
            [(checks.numbers("cv", level.cv) ** 2,) * len(stated.arms) for level in upper],
            by_cv=True,
        )
    if ways == {"link_variance"}:
        return _from_link(stated, measure)
    return _from_shares(stated, measure)


def shares_of(stated: Description) -> list[ByArm]:
    """Of the levels above the last, from their ICCs or their correlations."""
    arms, found = len(stated.arms), list[ByArm]()
    above: ByArm = (ZERO,) * arms
    for level in stated.levels[:-1]:
        way = level.way(("icc", "correlation"))
        assert way
        shares = for_each(level.address(way), getattr(level, way), arms, "arm")
        if way == "correlation":
            for own, higher in zip(shares, above, strict=True):
                expected = "at least that of the level above, which it includes (for its own share, give icc)"
                checks.require(level.address(way), own, own >= higher - ROUNDING, expected)
            shares = tuple(np.maximum(own - higher, 0) for own, higher in zip(shares, above, strict=True))
        absent = absent_from(stated, level)
        found.append(tuple(ZERO if arm in absent else share for arm, share in enumerate(shares)))
        above = tuple(map(np.add, above, found[-1]))
        listed = words.listing(
            [each.address(each.way(SPREADS) or "") for each in stated.levels[: len(found)]]
        )
        for whole in above:
            name = f"The sum of {listed}" if len(found) > 1 and way == "icc" else level.address(way)
            checks.require(
                name, whole, whole < 1, f"below 1, to leave the {stated.levels[-1].name} level some variance"
            )
    return found


def _from_shares(stated: Description, measure: Measure) -> Variances:
    shares, outcome = shares_of(stated), measure.outcome
    if not isinstance(outcome, Continuous):
        return Variances(measure, shares)
    # Groups that only some arms have add to the variance there, unless those arms' sd is given.
    in_some = [bool(absent_from(stated, level)) for level in stated.levels[:-1]]
    sds, by_arm = [], []
    for place, arm in enumerate(stated.arms):
        own = [by_level[place] for by_level in shares]
        before = (
            1 - total(share for share, is_added in zip(own, in_some, strict=True) if is_added)
            if arm.sd is None
            else ONE
        )
        sds.append(outcome.sd / np.sqrt(before) if arm.sd is None else arm.sd)
        by_arm.append(
            [share if is_added else share * before for share, is_added in zip(own, in_some, strict=True)]
        )
    return Variances(measure, list(zip(*by_arm, strict=True)), sds=tuple(sds))


def _from_link(stated: Description, measure: Measure) -> Variances:
    """The model's overall rates, and the variance that each level adds to the true ones."""
    outcome, upper, arms = measure.outcome, stated.levels[:-1], len(stated.arms)
    if any(
        np.any(each != first)
        for effects in measure.effects
        for each, first in zip(effects, measure.effects[0], strict=True)
    ):
        raise upper[0].refuse(
            "link_variance",
            "gives an ICC that depends on the effect, so the outcomes' effects must be equal. Give icc.",
        )
    link, by_cv = outcome.compared_on.link, isinstance(outcome, Rate)
    variances = [checks.numbers("link_variance", level.link_variance) for level in upper]
    model = LinkModel(outcome.compared_on, total(variances))
    of_effects = [total(_of_effect(level, arms)[arm] for level in upper) for arm in range(arms)]

    control = model.overall(link(outcome.control_mean))
    overall = Measure(
        outcome.changed(**{"rate0" if by_cv else "p0": control}),
        tuple(model.overall(link(each)) for each in measure.control_means),
        tuple(
            tuple(
                model.with_more(added).overall(link(outcome.control_mean + effect)) - control
                for effect, added in zip(effects, of_effects[1:], strict=True)
            )
            for effects in measure.effects
        ),
    )

    means = measure.control_means or (outcome.control_mean,)
    typical, by_arm = total(map(link, means)) / len(means), []
    for effect in _first_effects(measure, arms):
        centre = typical + outcome.compared_on.between(outcome.control_mean, outcome.control_mean + effect)
        rate = model.overall(centre)
        whole = rate**2 if by_cv else rate * (1 - rate)
        by_arm.append([each / whole for each in model.added_by_levels(centre, variances)])
    return Variances(
        overall,
        list(zip(*by_arm, strict=True)),
        by_cv=by_cv,
        effect_units=tuple(
            1 / outcome.compared_on.slope(control + each) for each in _first_effects(overall, arms)
        ),
        autocorrelations=model.autocorrelations(typical, variances, [each.autocorrelation for each in upper]),
    )


def _of_effect(level: Level, arms: int) -> list[Floats]:
    given = ZERO if level.effect_sd is None else level.effect_sd
    return [each**2 for each in for_each(level.address("effect_sd"), given, arms, "arm")]


def _first_effects(measure: Measure, arms: int) -> ByArm:
    """Each arm's, on the first outcome."""
    return ZERO, *(measure.effects[0] if measure.effects else [ZERO] * (arms - 1))
