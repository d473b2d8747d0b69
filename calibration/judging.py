"""One plan against its simulated trials, and the targets that the plans must meet together."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from optimal_sample import BasePlan, TrialPlan

from .dice import Case
from .plans import case
from .trials import BATCH
from .trials.fitting import Flags

FAR, CLOSE = 0.02, 0.01
STANDARD_ERRORS = 2  # What counts as Monte Carlo error.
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

    @property
    def is_short(self) -> bool:
        return self.printed - self.simulated > FAR + STANDARD_ERRORS * self.error

    @property
    def is_close(self) -> bool:
        return abs(self.printed - self.simulated) <= CLOSE

    @property
    def agrees(self) -> bool:
        return abs(self.realistic - self.simulated) <= FAR


def judge(number: int, *, seed: int, runs: int) -> Result:
    return judged(number, case(seed, number), np.random.default_rng([seed, number]), runs)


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
    return Result(
        number,
        drawn.family,
        drawn.kind,
        printed=float(drawn.plan.power),
        realistic=float(drawn.plan.realistic_power),
        simulated=simulated,
        error=error,
        cautioned=any(caution.startswith("The real power") for caution in drawn.plan.cautions),
        design=" ".join(
            f"{name}={value if isinstance(value, str | list) else format(value, '.4g')}"
            for name, value in _design(drawn.plan).items()
        ),
        inputs=" ".join(f"{name}={value}" for name, value in drawn.inputs.items()),
        alpha=drawn.null.alpha,
        false_positives=false_positives,
        false_positives_error=false_positives_error,
    )


class Target(NamedTuple):
    name: str
    found: int
    among: int
    wanted: str
    met: bool


def targets(results: Sequence[Result]) -> list[Target]:
    silent = [each.is_short for each in results if not each.cautioned]
    agreeing = [each.agrees for each in results]
    alarms = [each.cautioned for each in results if each.is_close]
    return [
        Target("No caution, yet over 2 points short", sum(silent), len(silent), "none", not any(silent)),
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
