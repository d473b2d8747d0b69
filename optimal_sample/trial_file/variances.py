"""From what each level says of its variance, in any of four ways, to the outcome's ICC and its portions."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model import checks, words
from ..model.arrays import ONE, ZERO, Floats, floats, over, quietly, total, where
from ..model.distributions import normal_nodes
from ..model.outcomes import Binary, Continuous, Rate
from .description import Description
from .effects import LINKS, Measure
from .parts import SPREADS, Level
from .values import for_each

NODES = 32
ROUNDING = 1e-12
ByArm = tuple[Floats, ...]


class Variances(NamedTuple):
    """Each list has an entry for each level above the last."""

    measure: Measure  # With overall rates, where those given were conditional.
    amounts: list[ByArm]  # Shares of the variance or, with ``by_cv``, squared coefficients of variation.
    by_cv: bool = False
    sds: ByArm = ()  # For a continuous outcome.
    effect_units: ByArm = ()  # What turns an effect_sd into the effect's units, if it is on the link's scale.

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
        running = list(accumulate(checks.numbers("link_variance", level.link_variance) for level in upper))
        convert = _from_logs if isinstance(measure.outcome, Rate) else _from_logits
        return convert(measure, running, len(stated.arms))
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
    in_some = [level.arms is not None for level in stated.levels[:-1]]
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


def _from_logs(measure: Measure, running: list[Floats], arms: int) -> Variances:
    """``running`` has the sum of the variances down to each level. The true rates are lognormal."""
    outcome, growth = measure.outcome, np.exp(running[-1] / 2)
    overall = Measure(
        outcome.changed(rate0=outcome.control_mean * growth),
        tuple(each * growth for each in measure.control_means),
        tuple(tuple(each * growth for each in own) for own in measure.effects),
    )
    squares = [np.exp(own) - np.exp(above) for above, own in zip([ZERO, *running], running, strict=False)]
    return Variances(
        overall, [(each,) * arms for each in squares], by_cv=True, effect_units=_units(overall, arms)
    )


def _from_logits(measure: Measure, running: list[Floats], arms: int) -> Variances:
    outcome = measure.outcome
    assert isinstance(outcome, Binary)
    nodes, weights = normal_nodes(NODES)

    def mean_rate(logit: Floats, variance: Floats) -> Floats:
        return floats(special.expit(over(logit) + over(np.sqrt(variance)) * nodes) @ weights)[()]

    def overall_rate(conditional: Floats) -> Floats:
        return mean_rate(special.logit(conditional), running[-1])

    def iccs(logit: Floats) -> list[Floats]:
        rate, squares = mean_rate(logit, running[-1]), []
        for known in running:  # The mean square of the true rates, given the levels down to this one.
            rates = mean_rate(over(logit) + over(np.sqrt(known)) * nodes, over(running[-1] - known))
            squares.append(rates**2 @ weights)
        return [
            np.maximum(own - above, 0) / (rate * (1 - rate))
            for above, own in zip([rate**2, *squares], squares, strict=False)
        ]

    p0 = overall_rate(outcome.p0)
    overall = Measure(
        outcome.changed(p0=p0),
        tuple(map(overall_rate, measure.control_means)),
        tuple(tuple(overall_rate(outcome.p0 + each) - p0 for each in own) for own in measure.effects),
    )
    means = measure.control_means or (outcome.p0,)
    typical = total(map(special.logit, means)) / len(means)
    changes = [ZERO, *(measure.effects[0] if measure.effects else [ZERO] * (arms - 1))]
    by_arm = [iccs(typical + outcome.compared_on.between(outcome.p0, outcome.p0 + each)) for each in changes]
    return Variances(overall, list(zip(*by_arm, strict=True)), effect_units=_units(overall, arms))


def _units(measure: Measure, arms: int) -> ByArm:
    outcome, effects = measure.outcome, measure.effects[0] if measure.effects else [ZERO] * (arms - 1)
    return tuple(1 / outcome.compared_on.slope(outcome.control_mean + each) for each in (ZERO, *effects))
