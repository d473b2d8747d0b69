"""The trial file that says what a shorthand's plan says."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..model import words
from ..model.arrays import ZERO, Floats, floats
from ..model.errors import InvalidInputError
from ..model.outcomes import Adjusted, Binary, Continuous, Rate
from ..model.ranges import Range
from ..model.status import warn
from ..planning.plan import BasePlan, one_answer
from ..planning.question import USUAL_POWER
from ..planning.solve import Answer
from ..planning.space import Space
from ..trial import contrasts
from ..trial.claims import Comparisons
from ..trial.power import assess
from ..trial.shapes import shape_of
from ..trial.trial import Trial
from ..wording.fielding import has_mechanisms
from . import counts
from .building import built
from .description import Description
from .statement import StatedTrial
from .tables import KINDS, OF_KIND, AnalysisTable

Table = dict[str, object]
SAME_POWER = 5e-4


def description_of(plan: BasePlan) -> Description:
    answer = one_answer(plan, "a trial file")
    stated = describe(answer)
    if (difference := power_differs(stated, answer)) is not None:
        warn(difference)
    return stated


def describe(answer: Answer) -> Description:
    """Raises `InvalidInputError` for a plan that no trial file can state."""
    request = answer.request
    asked = request.targets[0] if request.targets and request.targets[0] != USUAL_POWER else None
    if isinstance(request.statement, StatedTrial):
        own = request.statement.stated
        budget = own.budget if request.budget is None else request.budget
        return own.changed(budget=budget, power=asked if request.targets else own.power)
    if has_mechanisms(answer.trial):
        from .spillovers import described

        return described(answer).changed(budget=request.budget, power=asked)
    trial, design = answer.trial.in_use(answer.design)
    if missing := _not_in_files(trial):
        raise InvalidInputError(f"A trial file has no key for {missing}. Keep this plan's command instead.")
    stated = Description(
        arms=_arms(trial),
        levels=_levels(trial),
        schedule=_schedule(trial),
        outcome=_outcome(trial),
        analysis=_analysis(trial),
        randomize=trial.levels[trial.randomized].name if trial.randomized else None,
        budget=request.budget,
        power=asked,
    )
    space = (
        request.space
        if len(request.trial.schedules) == 1
        else _of_option(request.trial, request.space, trial)
    )
    ranges = space.ranges if request.question.chooses else [Range(each, each) for each in design]
    with_counts = _with_counts(built(stated), trial, space, ranges)
    return stated.changed(
        levels=[level.changed(**keys) for level, keys in zip(stated.levels, with_counts, strict=True)]
    )


def power_differs(stated: Description, answer: Answer) -> str | None:
    """A trial file analyses a baseline by a mixed model, where a shorthand may have named another way."""
    if isinstance(answer.request.statement, StatedTrial) or stated.spillovers:
        return None
    trial, design = answer.trial.in_use(answer.design)
    model = built(stated)
    own = tuple(design[place] for place in _places(model, trial))
    power = assess(model, own, answer.effect).power
    if abs(float(power - answer.power)) < SAME_POWER:
        return None
    return (
        f"The trial file gives this design {words.percent(power)} power, not {words.percent(answer.power)}, "
        "because it names its own analysis."
    )


def _not_in_files(trial: Trial) -> str | None:
    outcome = trial.outcome
    if not isinstance(trial.claim, Comparisons):
        return "mediation or moderation"
    has_baseline = isinstance(outcome, Adjusted) and outcome.baseline is not None
    lacking = {
        "a pooled variance": isinstance(outcome, Binary) and outcome.pooled,
        "a discrete covariate's shares": isinstance(outcome, Binary) and outcome.shares is not None,
        "periods that are skipped": trial.schedule.skip_periods,
        "a table of each cell's size": trial.schedule.cell_sizes is not None,
        "a baseline with one arm's clusters, or a negative correlation": has_baseline
        and (outcome.clustered_in_one_arm or min(_lags(trial)) < 0),
        f"an outcome of the kind {type(outcome).__name__}": type(outcome) not in KINDS.values(),
    }
    return next((name for name, is_used in lacking.items() if is_used), None)


def _lags(trial: Trial) -> tuple[Floats, ...]:
    """Of an outcome's own baseline, for each level."""
    outcome = trial.outcome
    lags = outcome.before_baseline(np.float64(1), 0).lags if isinstance(outcome, Adjusted) else None
    return tuple(lags[-len(trial.levels) :]) if lags else ()


def _outcome(trial: Trial) -> Table:
    keys = {key: value for key, value in trial.outcome.given().items() if key in OF_KIND}
    kind = next(name for name, each in KINDS.items() if type(trial.outcome) is each)
    return keys if kind == "continuous" else {"kind": kind} | keys


def _arms(trial: Trial) -> list[Table]:
    outcome, names = trial.outcome, [name.lower() if name[1:2].islower() else name for name in trial.arms]
    arms: list[Table] = [{"name": names[0], "take_up": outcome.contamination or None}]
    effects = trial.arm_effects(trial.effect) if trial.effect is not None else [None] * len(names[1:])
    shared = {key: value for key in ("take_up", "cluster_take_up") if (value := getattr(outcome, key)) < 1}
    if isinstance(outcome, Continuous) and (outcome.sd1 is not None or outcome.clustered_in_one_arm):
        shared["sd"] = outcome.sd if outcome.sd1 is None else outcome.sd1
    way = "hazard_ratio" if outcome.no_effect else "effect"
    return arms + [
        {"name": name, way: effect, **shared} for name, effect in zip(names[1:], effects, strict=True)
    ]


def _levels(trial: Trial) -> list[Table]:
    outcome, last, found = trial.outcome, len(trial.levels) - 1, list[Table]()
    for place, level in enumerate(trial.levels):
        keys: Table = {"name": level.name, "r2": level.r2 or None, "decays": level.decays}
        keys |= {"autocorrelation": level.autocorrelation, "effect_sd": level.effect_sd or None}
        keys |= {"cost": _by_arm(level.cost), "period_cost": _by_arm(level.period_cost)}
        if place < last:
            keys |= {"icc": level.share} if level.share is not None else _clustering(trial)
        found.append(keys)
    lost = (
        [outcome.cluster_attrition, outcome.attrition]
        if last
        else [1 - (1 - outcome.attrition) * outcome.clusters_kept]
    )
    for keys, share in zip((found[0], found[-1]), lost, strict=False):
        keys["attrition"] = share or None
    found[0]["size_cv"] = outcome.size_cv or None
    if isinstance(outcome, Adjusted):
        for keys, r2 in ((found[0], outcome.r2_cluster if last else ZERO), (found[-1], outcome.r2_unit)):
            keys["r2"] = keys["r2"] or r2 or None
    for keys, lag in zip(found, _lags(trial), strict=False):
        keys["autocorrelation"] = lag
    return found


def _clustering(trial: Trial) -> Table:
    outcome, treatments = trial.outcome, len(trial.arms) - 1
    if isinstance(outcome, Binary | Rate) and outcome.cv is not None:
        return {"cv": outcome.cv}
    if outcome.clustered_in_one_arm:
        return {"icc": outcome.icc1, "arms": [arm["name"] for arm in _arms(trial)[1:]]}
    return {"icc": _by_arm((outcome.icc_of(0), *[outcome.icc_of(1)] * treatments)) or ZERO}


def _by_arm(values: Sequence[Floats]) -> object:
    if not any(values):
        return None
    return values[0] if len(set(values)) == 1 else list(values)


def _schedule(trial: Trial) -> Table:
    schedule = trial.schedule
    if _lags(trial):
        return {"baselines": 1}
    if schedule.periods == 1:
        return {}
    shape, weights = shape_of(schedule.pattern), schedule.exposure_weights
    keys: Table = dict(shape.flags) if shape else {"sequences": schedule.pattern}
    return keys | ({"exposure_weights": weights} if weights else {"by_exposure": weights is not None})


def _analysis(trial: Trial) -> AnalysisTable:
    outcome, claim = trial.outcome, trial.claim
    assert isinstance(claim, Comparisons)
    keys: Table = {
        "covariates": int(outcome.covariates),
        "strata": outcome.strata,
        "matched": outcome.matched,
    }
    keys |= {"goal": claim.goal, "correction": claim.correction}
    matrix = claim.contrasts.matrix
    if not np.array_equal(matrix, contrasts.between_arms(len(trial.arms), every_pair=False).matrix):
        is_pairs = np.array_equal(matrix, contrasts.between_arms(len(trial.arms), every_pair=True).matrix)
        keys |= {"compare": "pairs"} if is_pairs else {"contrasts": matrix.tolist()}
    return AnalysisTable.of(trial.analysis).changed(**keys)


def _of_option(trial: Trial, space: Space, used: Trial) -> Space:
    """For the one schedule, among several, that the plan chose."""
    first = sum(map(len, trial.schedules[: trial.schedules.index(used.schedule)]))
    return space.of_groups(first + np.arange(used.groups), trial.groups, used)


def _places(model: Trial, trial: Trial) -> list[int]:
    """For each number in the file's design, its place in the shorthand's."""
    theirs = {(slot.tier, slot.sequence): place for place, slot in enumerate(counts.slots_of(trial))}
    return [
        next(theirs[slot.tier, each] for each in (slot.sequence, None, 0) if (slot.tier, each) in theirs)
        for slot in counts.slots_of(model)
    ]


def _with_counts(model: Trial, trial: Trial, space: Space, ranges: Sequence[Range]) -> list[Table]:
    """For each level, the keys that say what the shorthand's bounds and ties say."""
    slots, places = counts.slots_of(model), _places(model, trial)
    found: list[Table] = [{} for _ in model.levels]
    for level, keys in enumerate(found):
        own = {
            slot.sequence: (slot, place)
            for slot, place in zip(slots, places, strict=True)
            if slot.level == level
        }
        listed = [_count(slot, ranges[place], space, place) for slot, place in own.values()]
        if any(each != {} for each in listed):
            if None in own or (
                level != model.randomized and listed.count(listed[0]) == len(model.schedule.pattern)
            ):
                keys["count"] = listed[0]
            else:
                by_sequence = dict(zip(own, listed, strict=True))
                keys["count"] = [by_sequence.get(each, 0) for each in range(len(model.schedule.pattern))]
        if None not in own and any(isinstance(each, dict) for each in listed):
            keys |= _tie(model, level, space, [place for _, place in own.values()])
    for limit in space.limits:
        if limit.named and limit.named.role != "share" and limit.members and not limit.among:
            level = slots[places.index(limit.members[0])].tier
            found[level].setdefault("count", _ends(limit.ends, limit.named.low) or None)
    return found


def _count(slot: counts.Slot, ends: Range, space: Space, place: int) -> object:
    for tie in space.ties:
        if place in tie.members:
            share = tie.proportions[tie.members.index(place)]
            ends = ends.overlap(Range(*(each * share for each in space.range_of(tie))))
    return _ends(ends, max(slot.variable.low, space.variables[place].low))


def _ends(ends: Range, usual_low: Floats) -> object:
    if ends.low == ends.high:
        return ends.low
    given: Mapping[str, bool] = {"min": bool(ends.low > usual_low), "max": bool(ends.high < np.inf)}
    return {name: end for name, end in zip(given, ends, strict=True) if given[name]}


def _tie(model: Trial, level: int, space: Space, places: list[int]) -> Table:
    """Whether the sequences' counts, which are to be chosen, keep any proportions."""
    ties = [tie for tie in space.ties if set(places) <= set(tie.members)]
    if len(set(places)) == 1:
        return {"equal": True} if len(places) > 1 else {}
    if not ties:
        return {"equal": False} if model.over_time else {}
    shares = floats([ties[0].proportions[ties[0].members.index(place)] for place in places])
    if model.outcome.matched and not level:
        return {}
    return (
        {"equal": True} if np.ptp(shares) == 0 else {"allocation": (shares / shares.min()).round(9).tolist()}
    )
