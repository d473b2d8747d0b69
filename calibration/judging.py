"""One plan against its simulated trials, and the targets that the plans must meet together."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optimal_sample import BasePlan, TrialPlan

from . import mixes
from .dice import Case
from .plans import case
from .trials import BATCH
from .trials.fitting import Flags

FAR, CLOSE = 0.02, 0.01
STANDARD_ERRORS = 2  # What counts as Monte Carlo error.
MOST_EXCESS = 1.4  # False positives, as a multiple of alpha.
MORE_RUNS = 4  # Times as many, for a plan that fails a target.
LEAST_AGREEMENT, MOST_FALSE_ALARMS = 0.95, 0.10


class Result(NamedTuple):
    number: int
    family: str
    kind: str
    printed: float
    realistic: float
    simulated: float
    error: float
    cautioned: bool
    design: str
    inputs: str
    alpha: float  # The most that false_positives should be.
    # With no effect, or at the margin. With a correction it counts any comparison, and otherwise the worst.
    false_positives: float
    false_positives_error: float
    false_positive_rate: float  # The library's own figure.
    level_cautioned: bool
    screened: bool  # A `Trial` design that the library chose, or one with periods skipped.
    runs: int

    @property
    def is_short(self) -> bool:
        return self.printed - self.simulated > FAR + STANDARD_ERRORS * self.error

    @property
    def is_close(self) -> bool:
        return abs(self.printed - self.simulated) <= CLOSE

    @property
    def agrees(self) -> bool:
        return abs(self.realistic - self.simulated) <= FAR

    @property
    def rejects_too_often(self) -> bool:
        return self.false_positives > MOST_EXCESS * self.alpha + STANDARD_ERRORS * self.false_positives_error


class Rule(NamedTuple):
    """A target that allows no exception."""

    name: str
    covers: Callable[[Result], bool]
    is_broken: Callable[[Result], bool]


RULES = (
    Rule("No caution, yet over 2 points short", lambda each: not each.cautioned, lambda each: each.is_short),
    Rule(
        "Default `Trial`, over 2 points short, cautioned or not",
        lambda each: each.family == mixes.FAMILY,
        lambda each: each.is_short,
    ),
    Rule(
        f"No caution about the level, yet false positives over {MOST_EXCESS} times alpha",
        lambda each: not each.level_cautioned,
        lambda each: each.rejects_too_often,
    ),
)


def judge(number: int, *, seed: int, runs: int) -> Result:
    """Among hundreds of plans some fail by chance, so a failure is judged again on fresh runs alone."""
    drawn, rng = case(seed, number), np.random.default_rng([seed, number])
    result = judged(number, drawn, rng, runs)
    if any(rule.covers(result) and rule.is_broken(result) for rule in RULES):
        return judged(number, drawn, rng, MORE_RUNS * runs)
    return result


def _shares(trials: Callable[[Generator], Flags], rng: Generator, runs: int) -> list[tuple[float, float]]:
    """The share that is significant and its standard error, for each comparison that counts alone."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        batches = np.array([np.atleast_1d(trials(rng).mean(0)) for _ in range(runs // BATCH)])
    return [(float(each.mean()), float(each.std(ddof=1) / len(each) ** 0.5)) for each in batches.T]


def _design(plan: BasePlan) -> dict[str, object]:
    if isinstance(plan, TrialPlan):
        return dict(plan.counts)
    columns = plan.to_frame().filter(regex=r"^(k|m|size|clusters|count|share|pattern)\d*$")
    return dict(columns.to_dict("records")[0])


def judged(number: int, drawn: Case, rng: Generator, runs: int) -> Result:
    simulated, error = min(_shares(drawn.trials, rng, runs))
    false_positives, false_positives_error = max(_shares(drawn.null.trials, rng, runs))
    cautions = drawn.plan.cautions
    is_chosen_trial = drawn.family == mixes.FAMILY and drawn.plan._answer.request.question.chooses
    return Result(
        number,
        drawn.family,
        drawn.kind,
        printed=float(drawn.plan.power),
        realistic=float(drawn.plan.realistic_power),
        simulated=simulated,
        error=error,
        cautioned=any(caution.startswith("The real power") for caution in cautions),
        design=" ".join(
            f"{name}={value if isinstance(value, str | list) else format(value, '.4g')}"
            for name, value in _design(drawn.plan).items()
        ),
        inputs=" ".join(f"{name}={value}" for name, value in drawn.inputs.items()),
        alpha=drawn.null.alpha,
        false_positives=false_positives,
        false_positives_error=false_positives_error,
        false_positive_rate=float(drawn.plan.false_positive_rate),
        level_cautioned=any(
            "rejects a true null" in caution or caution.startswith("Poor take-up") for caution in cautions
        ),
        screened=is_chosen_trial or "skip_periods" in drawn.inputs,
        runs=runs,
    )


class Target(NamedTuple):
    name: str
    found: int
    among: int
    wanted: str
    met: bool


def targets(results: Sequence[Result]) -> list[Target]:
    broken = {rule.name: [rule.is_broken(each) for each in results if rule.covers(each)] for rule in RULES}
    agreeing = [each.agrees for each in results]
    alarms = [each.cautioned for each in results if each.is_close]
    return [
        *(Target(name, sum(found), len(found), "none", not any(found)) for name, found in broken.items()),
        Target(
            "`realistic_power` within 2 points",
            sum(agreeing),
            len(agreeing),
            f"at least {LEAST_AGREEMENT:.0%}",
            sum(agreeing) >= LEAST_AGREEMENT * len(agreeing),
        ),
        Target(
            "Within 1 point, yet cautioned",
            sum(alarms),
            len(alarms),
            f"at most {MOST_FALSE_ALARMS:.0%}",
            sum(alarms) <= MOST_FALSE_ALARMS * len(alarms),
        ),
    ]
