"""From a trial as stated, to the model's."""

from dataclasses import replace

import numpy as np

from ..model import checks, references
from ..model.arrays import ONE, ZERO, Floats, total
from ..model.errors import InvalidInputError
from ..model.outcomes import Adjusted, Continuous, Outcome, Rate
from ..model.references import Reference
from ..model.words import Noun
from ..simulation.real_power import DF_LOST, cautious, compares_arms_apart
from ..trial.cells import kinds_of
from ..trial.levels import Level, Losses
from ..trial.quantities import Subgroup
from ..trial.schedule import Schedule, is_estimable, schedule_of
from ..trial.trial import Trial
from .comparisons import analysis_of, claim_of
from .description import Description
from .effects import is_sum, measure_of, require_possible, simple_arms
from .levels import levels_of, randomized_level
from .schedules import check_time, pattern_of
from .values import refuse, require_length
from .variances import Variances, variances_of

MOST_CELLS = 400  # In one top-level unit.


def built(stated: Description) -> Trial:
    schedule, randomized, table = _schedule(stated), randomized_level(stated), stated.analysis
    variances = variances_of(stated, measure_of(stated, schedule.periods))
    measure, levels = variances.measure, levels_of(stated, schedule, variances)
    outcome, arm_inputs = _outcome(stated, variances)
    trial = Trial(
        outcome=outcome,
        arms=tuple(Noun.of(arm.name, None) for arm in stated.arms),
        effects=tuple(effect for by_arm in measure.effects for effect in by_arm),
        levels=levels,
        schedules=(schedule,),
        analysis=analysis_of(stated),
        claim=claim_of(stated),
        randomized=randomized,
        own_sizes=_has_own_sizes(stated, schedule, levels),
        priced=any(level.way(("cost", "period_cost")) for level in stated.levels),
        default_df_lost=1 if randomized else None if schedule.periods == 1 else DF_LOST,
        df_from="blocks" if any(level.fixed for level in stated.levels) else "clusters",
        references=_references(schedule, outcome),
        arm_inputs=arm_inputs,
        control_means=measure.control_means,
        subgroup=_subgroup(stated),
        pays_dearest=True,
    )
    trial = _with_quantity(stated, _with_outcome_in_charge(stated, trial))
    _check_analysis(stated, trial)
    _check_rates(stated, trial)
    return cautious(trial) if table.test is None else trial


def _schedule(stated: Description) -> Schedule:
    given, arms = stated.schedule, stated.arms
    pattern = pattern_of(given, len(arms))
    periods, used = (
        len(pattern[0]),
        {int(np.ceil(cell)) for row in pattern for cell in row if cell is not None},
    )
    check_time(given, periods)
    if max(used) >= len(arms):
        raise given.refuse(
            "sequences", f"has arm {max(used)}, but the arms are numbered 0 to {len(arms) - 1}. Add the arm."
        )
    for place in set(range(len(arms))) - used:
        raise given.refuse(
            "sequences", f"never has arm {place} ({arms[place].name}). Use it, or remove the arm."
        )
    is_within = randomized_level(stated) > 0
    if is_within and len(pattern) * periods > MOST_CELLS:
        raise refuse(
            "schedule",
            f"gives each {stated.levels[0].name} {len(pattern) * periods:,} cells, and the limit is "
            f"{MOST_CELLS}. Merge some.",
        )
    if (sizes := stated.levels[-1].by_period) is not None:
        require_length(stated.levels[-1].address("by_period"), sizes, periods, "period")
    simple = simple_arms(stated)
    sums = tuple(simple[place] if is_sum(arm) or not place else (place,) for place, arm in enumerate(arms))
    schedule = schedule_of(
        pattern,
        (tuple(range(len(pattern))),) if is_within else None,
        exposure_weights=given.exposure_weights or (() if given.by_exposure else None),
        period_sizes=sizes,
        trend=given.trend or ("linear" if given.growth else "periods"),
        times=given.times,
        buildup=given.buildup or (),
        growth=given.growth,
        own_baselines=given.own_baselines,
        sums=sums if any(map(is_sum, arms)) else None,
    )
    require_estimable(schedule, (True,) * len(schedule), "schedule")
    return schedule


def require_estimable(schedule: Schedule, has_units: tuple[bool, ...], name: str) -> None:
    if is_estimable(schedule, has_units):
        return
    if schedule.exposure_weights is not None and is_estimable(
        replace(schedule, exposure_weights=None), has_units
    ):
        raise refuse(
            "schedule.exposure_weights",
            "must leave out the times exposed that are never observed beside a control. Weight the first "
            "times only, or add a sequence that stays in control.",
        )
    raise refuse(
        name,
        "cannot tell every effect from time. Observe each treatment beside another arm, in the same period.",
    )


def _has_own_sizes(stated: Description, schedule: Schedule, levels: tuple[Level, ...]) -> bool:
    below = stated.levels[randomized_level(stated) + 1 :]
    differs = any(isinstance(level.count, tuple) or level.equal is False for level in below)
    return schedule.periods == 1 or differs or any(level.absent_from for level in levels)


def _outcome(stated: Description, variances: Variances) -> tuple[Outcome, tuple[dict[str, Floats], ...]]:
    """With its clustering and take-up; and each treatment arm's own inputs, if those differ."""
    (control, *treatments), table, outcome = stated.arms, stated.analysis, variances.measure.outcome
    shared: dict[str, object] = {
        "covariates": table.covariates,
        "strata": table.strata,
        "matched": table.matched,
    }
    own: list[dict[str, Floats]] = [{} for _ in treatments]
    for key in ("take_up", "cluster_take_up"):
        if any(getattr(arm, key) is not None for arm in treatments):
            for inputs, arm in zip(own, treatments, strict=True):
                given = ONE if getattr(arm, key) is None else getattr(arm, key)
                inputs[key] = checks.share(arm.address(key), given, zero=False)
    if control.cluster_take_up is not None:
        raise control.refuse("cluster_take_up", "is for a treatment arm. For the control, give take_up.")
    if control.take_up is not None and np.any(control.take_up):
        if len(treatments) > 1:
            raise control.refuse(
                "take_up", "needs two arms, or it is not clear which treatment the control gets."
            )
        below = control.take_up < own[0].get("take_up", ONE)
        checks.require(
            control.address("take_up"),
            control.take_up,
            below,
            "below the treatment's: it is the share treated anyway",
        )
        shared["contamination"] = control.take_up

    def by_arm(key: str, of_control: Floats, of_treatments: list[Floats]) -> None:
        if any(np.any(each != of_control) for each in of_treatments):
            for inputs, value in zip(own, of_treatments, strict=True):
                inputs[key] = value

    if variances.by_cv:
        shared["cv"] = np.sqrt(variances.in_all(0))
    elif variances.amounts:
        by_arm("icc1", variances.in_all(0), [variances.in_all(arm) for arm in range(1, len(stated.arms))])
        shared["icc"] = variances.in_all(0)
    if isinstance(outcome, Continuous):
        by_arm("sd1", variances.sds[0], list(variances.sds[1:]))
        shared["sd"] = variances.sds[0]
    # The outcome has the least of the arms' take-ups, so that it shows whether any arm's is partial.
    least = {key: np.min(np.broadcast_arrays(*(each[key] for each in own)), axis=0)[()] for key in own[0]}
    is_alike = all(np.all(each[key] == least[key]) for each in own for key in least)
    if "cluster_take_up" in least and len(stated.levels) == 1:
        raise treatments[0].refuse("cluster_take_up", "needs clusters. For individuals, give take_up.")
    return outcome.changed(**shared, **least), () if is_alike else tuple(own)


def _with_outcome_in_charge(stated: Description, trial: Trial) -> Trial:
    """With what the outcome can hold moved to it from the levels. A plain trial then has closed forms."""
    outcome, levels = trial.outcome, list(trial.levels)
    top, last, moved = levels[0], levels[-1], dict[str, Floats | None]()
    if isinstance(outcome, Adjusted):
        moved["r2_unit"], levels[-1] = last.r2, last._replace(r2=ZERO)
    if trial.schedule.periods == 1 and top.losses.retained:
        moved["cluster_attrition"] = 1 - top.losses.retained[0][0]
        levels[0] = levels[0]._replace(losses=top.losses._replace(retained=()))
    if _is_plain(stated, trial):
        if len(levels) == 2:
            moved |= {"size_cv": top.losses.size_cv, **({"r2_cluster": top.r2} if np.any(top.r2) else {})}
            moved["attrition"] = 1 - last.losses.retained[0][0] if last.losses.retained else ZERO
        if top.absent_from == {0} and outcome.icc1 is not None and not outcome.matched:
            moved["icc"] = None
        levels = [level._replace(r2=ZERO, portions=(), losses=Losses()) for level in levels]
    elif declining := next((arm for arm in stated.arms if arm.cluster_take_up is not None), None):
        raise declining.refuse(
            "cluster_take_up",
            "is for a plain trial of two levels. Here, give take_up, and the spread that it adds as "
            f"{top.name}.effect_sd.",
        )
    return replace(trial, outcome=outcome.changed(**moved), levels=tuple(levels))


def _is_plain(stated: Description, trial: Trial) -> bool:
    """Whether it compares the effects of parallel arms of clusters or individuals, measured once."""
    top = trial.levels[0]
    is_parallel = trial.schedule.has_group_for_each_arm and len(trial.levels) <= 2
    has_more = trial.subgroup or stated.analysis.width is not None or trial.outcome_count > 1
    has_own_variation = any(level.effect_varies for level in trial.levels)
    outcome_takes_r2 = isinstance(trial.outcome, Adjusted) or not np.any(top.r2)
    return is_parallel and outcome_takes_r2 and not (has_more or has_own_variation)


def _subgroup(stated: Description) -> Subgroup | None:
    given, upper = stated.subgroup, len(stated.levels) - 1
    if given is None:
        return None
    iccs = (
        given.icc
        if isinstance(given.icc, tuple)
        else (ZERO if given.icc is None else given.icc, *[ZERO] * upper)[:upper]
    )
    if len(iccs) != upper or (given.icc is not None and not upper):
        raise given.refuse(
            "icc", f"needs one value for each level above {stated.levels[-1].name}, and there are {upper}."
        )
    checks.require("The sum of subgroup.icc", total(iccs), total(iccs) < 1, "below 1")
    return Subgroup(given.name, given.share, iccs, given.autocorrelation, given.by_period)


def _with_quantity(stated: Description, trial: Trial) -> Trial:
    """Where a width or a subgroup's difference takes the place of the effect."""
    if trial.quantity is None:
        return trial
    quantity = stated.analysis.width
    if quantity is None and stated.subgroup:
        quantity = stated.subgroup.difference
    none = (trial.outcome.no_effect,) * ((len(trial.arms) - 1) * trial.outcome_count)
    return replace(
        trial, effects=() if quantity is None else (quantity,), given_effects=trial.effects or none
    )


def _check_analysis(stated: Description, trial: Trial) -> None:
    table, top = stated.analysis, stated.levels[0].name
    try:
        trial.alternative.check()
    except InvalidInputError as error:
        raise InvalidInputError(f"analysis.{error.reason}", name="analysis.margin") from None
    is_apart = not (
        trial.randomized or trial.subgroup or trial.schedule.sums or trial.schedule.exposure_weights
    )
    if table.test == "welch" and not (
        compares_arms_apart(trial) or (is_apart and trial.schedule.is_parallel)
    ):
        raise table.refuse(
            "test",
            f"is welch, which needs each arm to have a {top} level of its own, and no subgroup. Leave it "
            "out.",
        )
    if table.matched and (
        not trial.schedule.has_group_for_each_arm or trial.subgroup or trial.levels[0].absent_from
    ):
        raise table.refuse(
            "matched",
            "is for a parallel trial of one period. Add the sets as a top level, and randomize within them.",
        )
    if table.matched and stated.levels[0].allocation is not None:
        raise table.refuse("matched", "fixes the allocation. Leave out allocation.")
    if trial.df_from == "blocks" and table.strata is not None:
        raise table.refuse(
            "strata", "are of no use beside fixed blocks, which are strata already. Leave it out."
        )


def _check_rates(stated: Description, trial: Trial) -> None:
    """In every cell, and in a subgroup and the rest."""
    if trial.effect is None or isinstance(trial.outcome, Continuous):
        return
    outcome, scale = trial.outcome, trial.outcome.compared_on
    for position in range(trial.outcome_count):
        for arm, effect in enumerate(trial.arm_effects(trial.effect, position), 1):
            if trial.subgroup and stated.analysis.width is None:
                for each in trial.subgroup.effects(effect, trial.effect):
                    require_possible(stated.arms[arm], outcome, each, " with subgroup.difference")
            for period, own_arm, dose in kinds_of(trial.schedule).listed if trial.cells_differ else ():
                if own_arm == arm:
                    mean = trial.control_means[period] if trial.control_means else outcome.control_mean
                    change = scale.change_for(
                        mean, dose * scale.between(outcome.control_mean, outcome.control_mean + effect)
                    )
                    require_possible(
                        stated.arms[arm],
                        outcome,
                        mean + change - outcome.control_mean,
                        f" in period {period + 1}",
                    )


def _references(schedule: Schedule, outcome: Outcome) -> tuple[Reference, ...]:
    if schedule.periods > 1:
        return (references.MORE_ROUNDS if schedule.is_parallel else references.STEPPED_WEDGE,)
    return (references.GUIDE, references.RATES) if isinstance(outcome, Rate) else (references.GUIDE,)
