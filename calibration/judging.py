"""One plan against its simulated trials, and the targets that the plans must meet together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .plans import case
from .trials import BATCH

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
    drawn, rng = case(seed, number), np.random.default_rng([seed, number])
    with np.errstate(divide="ignore", invalid="ignore"):
        batches = np.array([drawn.trials(rng).mean(0) for _ in range(runs // BATCH)])
    if batches.ndim > 1:  # Each comparison must have the power.
        batches = batches[:, batches.mean(0).argmin()]
    design = next(
        iter(
            drawn.plan.to_frame()
            .filter(regex=r"^(k|m|size|clusters|count|share|pattern)\d*$")
            .to_dict("records")
        )
    )
    return Result(
        number,
        drawn.family,
        drawn.kind,
        printed=float(drawn.plan.power),
        realistic=float(drawn.plan.realistic_power),
        simulated=float(batches.mean()),
        error=float(batches.std(ddof=1) / len(batches) ** 0.5),
        cautioned=any(caution.startswith("The real power") for caution in drawn.plan.cautions),
        design=" ".join(
            f"{name}={value if isinstance(value, str) else format(value, '.4g')}"
            for name, value in design.items()
        ),
        inputs=" ".join(f"{name}={value}" for name, value in drawn.inputs.items()),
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
