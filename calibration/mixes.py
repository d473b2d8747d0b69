"""Random mixes of a `Trial`'s options. Some kinds seek the cheap corners, where a formula is least safe."""

from functools import partial
from typing import Any

import numpy as np

from optimal_sample import Trial, TrialPlan
from optimal_sample.report.methods import methods_paragraph

from .dice import Case, Dice, Inputs, Null
from .trials.analyses import Methods
from .trials.arms import Testing
from .trials.mixes import Trials
from .trials.protocol import Protocol

FAMILY = "Combined trials"
NAMES = ("region", "clinic", "doctor", "patient")
OUTCOMES = ("continuous", "continuous", "yes-or-no", "rate")
TIMINGS = ("once", "once", "baselines", "wedge", "crossover")
LARGEST_SIZE = 100  # Without a bound, most cheap corners are too large to simulate.

# What each kind chooses among, where it differs from the usual.
USUAL: Inputs = {
    "outcome": OUTCOMES,
    "arms": (2, 2, 3),
    "depth": (1, 2, 2, 2, 3, 3),
    "within": (False, False, False, True),
    "timing": TIMINGS,
    "claim": ("effect",),
    "goal": ("each", "each", "any", "all"),
    "effect": ((0.35, 0.6),),  # In standard deviations.
    "icc": ((0.02, 0.15),),
    "p0": ((0.2, 0.6),),
    "rate0": ((0.5, 2),),
    "step": ((3, 15),),  # A unit's price, over that of one in the level below.
    "dearer": (1, 1, 2, 4),  # A treated unit's price, over a control's.
    "extras": (0.25,),  # The chance of each complication.
}
CLUSTERED: Inputs = {"depth": (2, 2, 3)}
MIXES: dict[str, Inputs] = {
    "anything": {"extras": (0.4,)},
    "deep nesting": {"depth": (3, 4), "timing": ("once", "once", "baselines")},
    "randomized within sites": CLUSTERED | {"within": (True,)},
    "over time": CLUSTERED | {"timing": ("baselines", "wedge", "crossover"), "extras": (0.1,)},
    "three arms": {"arms": (3,)},
    "subgroup": CLUSTERED | {"claim": ("subgroup",), "arms": (2,), "effect": ((0.5, 0.8),)},
    "growth": {"outcome": ("continuous",), "timing": ("growth",)},
    "margins": {"claim": ("non-inferiority", "non-inferiority", "equivalence")},
    "time to an event": {"outcome": ("survival",), "arms": (2,), "timing": ("once",), "within": (False,)},
    "very low ICC": CLUSTERED | {"icc": ((0.001, 0.008),)},
    "lopsided prices": CLUSTERED | {"step": ((100, 500), (0.1, 0.5))},
    "one very dear arm": {"dearer": (20, 50, 100)},
    "large effects": CLUSTERED | {"effect": ((0.8, 1.4),), "p0": ((0.15, 0.3),)},
    "rare events": {"outcome": ("yes-or-no", "rate"), "p0": ((0.02, 0.07),), "rate0": ((0.03, 0.1),)}
    | {"effect": ((0.15, 0.35),), "icc": ((0.003, 0.03),)},
    "rare events, any of three arms": {"outcome": ("yes-or-no",), "p0": ((0.02, 0.07),), "arms": (3,)}
    | {"goal": ("any",), "effect": ((0.25, 0.6),), "icc": ((0.003, 0.03),)},
    "wedge of few clusters": {"timing": ("wedge",), "depth": (2,), "within": (False,), "extras": (0.1,)}
    | {"effect": ((0.6, 1.2),), "p0": ((0.15, 0.3),), "step": ((100, 500),)},
}


class Mix:
    """One draw of a kind. Its tables have the keys of a trial file."""

    def __init__(self, kind: str, dice: Dice) -> None:
        self.dice, self.choices = dice, USUAL | MIXES[kind]
        self.kind, self.timing, self.claim = map(self.chosen, ("outcome", "timing", "claim"))
        self.arms, self.depth = self.chosen("arms"), self.chosen("depth")
        # The generator has no cohort of counts, so for a rate the last level is new in each period.
        renewed = self.kind == "rate" and self.timing != "once"
        self.depth = max(self.depth, 1 + renewed)
        self.may_stay = self.depth - renewed
        is_within = self.may_stay > 1 and self.chosen("within")
        self.randomized = dice.one_of(*range(1, self.may_stay)) if is_within else 0

    def chosen(self, name: str) -> Any:
        return self.dice.one_of(*self.choices[name])

    def amount(self, name: str) -> float:
        return float(f"{self.dice.rng.uniform(*self.chosen(name)):.2g}")

    def maybe(self, **keys: object) -> Inputs:
        return keys if self.dice.rng.random() < self.chosen("extras") else {}

    def stated(self) -> Inputs:
        outcome, schedule = self.outcome(), self.schedule()
        effect, levels = self.effect(outcome, schedule), self.levels(outcome)
        stated = {
            "outcome": outcome,
            "schedule": schedule,
            "levels": levels,
            "analysis": self.analysis(levels),
        }
        if self.randomized:
            stated["randomize"] = levels[self.randomized]["name"]
        if self.claim == "subgroup":
            stated["subgroup"] = {"share": self.dice.between(0.25, 0.6), "difference": effect}
            stated["subgroup"] |= self.maybe(icc=self.dice.between(0.02, 0.2))
            effect /= 2
        elif self.claim != "effect":
            stated["analysis"] |= self.margin(outcome, effect)
            effect *= self.dice.one_of(0, 0, -0.15)
        taken = self.maybe(take_up=self.dice.between(0.7, 0.95))
        arms = [{"name": name} | taken for name in ("first", "second")[: self.arms - 1]]
        effects = [round(effect * each, 4) for each in (1, self.dice.one_of(1, 1.1))]
        return _with_effects(stated | {"arms": [{"name": "control"}, *arms]}, effects[: len(arms)])

    def outcome(self) -> Inputs:
        dice, outcome = self.dice, {"kind": self.kind}
        if self.kind == "yes-or-no":
            scale = dice.one_of("difference", "risk-ratio", "odds-ratio")
            return outcome | {"p0": self.amount("p0"), "scale": scale}
        if self.kind == "rate":
            outcome |= {"rate0": self.amount("rate0"), "scale": dice.one_of("difference", "rate-ratio")}
            return outcome | self.maybe(time=dice.one_of(0.5, 2)) | self.maybe(dispersion=1.6)
        return outcome | {"survival0": dice.between(0.25, 0.75)} if self.kind == "survival" else outcome

    def schedule(self) -> Inputs:
        one_of = self.dice.one_of
        schedules: dict[str, Inputs] = {
            "once": {},
            "baselines": {"baselines": one_of(1, 1, 2), "followups": one_of(1, 2, 3)},
            "wedge": {"steps": one_of(2, 3, 4) if self.arms == 2 else one_of(2, 3)},
            "crossover": {"crossover": self.arms * one_of(1, 2 if self.arms == 2 else 1)},
            "growth": {"times": one_of([0, 1, 2], [0, 1, 2, 3], [0, 0.5, 1, 3]), "growth": True},
        }
        return schedules[self.timing]

    def effect(self, outcome: Inputs, schedule: Inputs) -> float:
        """A fall is drawn only where the rates have room for it."""
        size = self.amount("effect") * _deviation(outcome) / schedule.get("times", [1])[-1]
        room = outcome.get("p0", outcome.get("rate0", 1 if self.kind == "survival" else np.inf))
        signs = [1] if 1.3 * size > room else [-1] if outcome.get("p0", 0) + 1.3 * size > 1 else [1, -1]
        return round(size * self.dice.one_of(*signs), 4)

    def levels(self, outcome: Inputs) -> list[Inputs]:
        names = NAMES[-self.depth :] if self.depth != 2 else NAMES[1::2]
        steps = [self.amount("step") ** (1 / max(self.depth - 1, 1) ** 0.5) for _ in names[1:]]
        prices = np.cumprod([self.dice.price(5, 40), *steps])[::-1]
        staying = self.dice.one_of(*range(self.randomized + 1, self.may_stay + 1))
        levels = []
        for place, (name, price) in enumerate(zip(names, prices.round(1).tolist(), strict=True)):
            level = {"name": name, "cost": price} | self.spread(place, outcome) | self.losses(place)
            if place == self.randomized:
                level["cost"] = [price] * (self.arms - 1) + [round(price * self.chosen("dearer"), 1)]
            if self.timing != "once" and place < staying:
                level |= self.over_time(place) | {"period_cost": round(price / 5, 1)}
            levels.append(level)
        if self.depth > 1 and self.randomized < self.depth - 1:
            levels[-1]["count"] = {"max": LARGEST_SIZE}
        return levels

    def spread(self, place: int, outcome: Inputs) -> Inputs:
        dice, is_last = self.dice, place == self.depth - 1
        has_covariates = self.kind == "continuous" or (self.kind != "survival" and not place and not is_last)
        found = self.maybe(r2=dice.between(0.2, 0.6)) if has_covariates else {}
        if is_last:
            return found
        icc = self.amount("icc")
        found |= {"cv": round((icc / outcome["rate0"]) ** 0.5, 3)} if self.kind == "rate" else {"icc": icc}
        if self.kind != "survival":
            varying = dice.between(0.2, 0.4) * self.amount("effect") * _deviation(outcome)
            found |= self.maybe(effect_sd=round(varying / (3 if self.timing == "growth" else 1), 3))
        return found

    def losses(self, place: int) -> Inputs:
        if place == self.depth - 1:
            return self.maybe(attrition=self.dice.between(0.05, 0.3))
        if place < self.randomized or self.dice.one_of(True, False):
            return {}
        found = self.maybe(attrition=self.dice.between(0.05, 0.15))
        return found | self.maybe(size_cv=self.dice.between(0.2, 0.6)) if place == self.depth - 2 else found

    def over_time(self, place: int) -> Inputs:
        dice, is_last = self.dice, place == self.depth - 1
        found = {"autocorrelation": dice.between(0.2, 0.6) if is_last else dice.between(0.5, 0.95)}
        slopes = {"slope_sd": dice.between(0.03, 0.15)} if self.timing == "growth" else {}
        return found | dice.sometimes(decays=True) | dice.one_of(slopes, slopes, {})

    def analysis(self, levels: list[Inputs]) -> Inputs:
        dice = self.dice
        found = dice.one_of({}, {}, {}, {}, {"sides": 1}, {"alpha": 0.1}, {"alpha": 0.01})
        if "r2" in levels[0]:
            found |= {"covariates": dice.one_of(1, 1, 2, 3)}
        if self.arms > 2:
            found |= {"goal": self.chosen("goal")}
            # Dunnett's correction does not hold its level for equivalence, so the library refuses it.
            dunnett = () if self.claim == "equivalence" else ("dunnett",)
            found |= {"correction": dice.one_of("none", "bonferroni", "holm", *dunnett)}
        return found

    def margin(self, outcome: Inputs, effect: float) -> Inputs:
        """What would have been the effect is now to be ruled out."""
        control, scale = outcome.get("p0", outcome.get("rate0")), outcome.get("scale", "difference")
        margin = abs(effect) if scale == "difference" else 1 + effect / control
        if scale == "odds-ratio":
            margin *= (1 - control) / (1 - control - effect)
        better = {"better": "lower" if effect > 0 else "higher"} if self.claim == "non-inferiority" else {}
        return {"hypothesis": self.claim, "margin": round(margin, 3)} | better


def _deviation(outcome: Inputs) -> float:
    if "p0" in outcome:
        return float(outcome["p0"] * (1 - outcome["p0"])) ** 0.5
    return float(outcome.get("rate0", 1)) ** 0.5


def _with_effects(stated: Inputs, effects: list[float]) -> Inputs:
    control, *treatments = stated["arms"]
    is_survival = stated["outcome"]["kind"] == "survival"
    arms = [
        arm | ({"hazard_ratio": round(1 + effect, 6)} if is_survival else {"effect": effect})
        for arm, effect in zip(treatments, effects, strict=True)
    ]
    return stated | {"arms": [control, *arms]}


def _with_sizes(stated: Inputs, dice: Dice) -> Inputs:
    """With every count but the top one."""
    protocol, (top, *lower) = Protocol(stated, []), stated["levels"]
    counts = [dice.one_of(2, 3, 4) for _ in lower[:-1]] + [dice.one_of(4, 8, 15, 30) for _ in lower[-1:]]
    if protocol.randomized:
        counts[protocol.randomized - 1] = [counts[protocol.randomized - 1]] * len(protocol.pattern)
    return stated | {"levels": [top, *(each | {"count": n} for each, n in zip(lower, counts, strict=True))]}


def _testing(stated: Inputs, plan: TrialPlan) -> Testing:
    given = {"alpha": 0.05, "sides": 2, "correction": "none"} | stated["analysis"]
    comparisons = len(stated["arms"]) - 1
    level = given["alpha"] / (comparisons if given["correction"] == "bonferroni" else 1)
    if given["correction"] == "dunnett":  # At the level that the plan states.
        level = float(plan.level) * (given["sides"] if "margin" in given else 1)
    return Testing(
        np.insert(np.eye(comparisons), 0, -1, axis=1),
        level,
        given["sides"],
        holm=given["correction"] == "holm",
        better=-1 if given.get("better") == "lower" else 1,
        **{key: given[key] for key in ("goal", "hypothesis", "margin") if key in given},
    )


def _null(trials: Trials) -> Null:
    planned, testing = trials.truth, trials.testing
    if "subgroup" in planned.stated:
        stated = planned.stated | {"subgroup": planned.table("subgroup") | {"difference": 0}}
    else:
        effect = testing.null_effect(planned.control, planned.scale)
        stated = _with_effects(planned.stated, [effect] * len(testing.contrasts))
    analysis = planned.table("analysis")
    testing = testing._replace(goal="each" if analysis.get("correction", "none") == "none" else "any")
    alpha = analysis.get("alpha", 0.05) / (testing.sides if testing.margin else 1)
    return Null(Trials(Protocol(stated, planned.counts), trials.methods, testing), alpha)


def case_of(kind: str, stated: Inputs, plan: TrialPlan) -> Case:
    """For a plan of ``Trial(**stated)``."""
    protocol = Protocol(stated, list(plan.counts.values()))
    trials = Trials(protocol, Methods(methods_paragraph(plan._answer, ""), protocol), _testing(stated, plan))
    by_sequence = [np.broadcast_to(count, len(protocol.pattern)) for count in protocol.counts]
    units = np.prod(by_sequence, axis=0).sum() * protocol.periods
    return Case(FAMILY, kind, stated, plan, float(units), trials, _null(trials))


def combined_case(kind: str, dice: Dice) -> Case:
    stated = Mix(kind, dice).stated()
    if dice.one_of(True, True, True, False):
        return case_of(kind, stated, dice.answer(Trial(**stated)))
    stated = _with_sizes(stated, dice)
    return case_of(kind, stated, Trial(**stated).sample_size(dice.one_of(0.8, 0.8, 0.9)))


KINDS = [partial(combined_case, kind) for kind in MIXES]
