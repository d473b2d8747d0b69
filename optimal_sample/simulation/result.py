"""The result of a simulation."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..model import words
from ..model.arrays import Numeric, public
from ..model.display import Display
from ..model.results import Tabular


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Tabular):
    """Simulated power. With several outcomes, ``power`` and its ``interval`` have an entry for each.

    Attributes
    ----------
    power, interval
        The share of runs that were significant, and its exact 95% Monte Carlo interval.
    powers
        Of each outcome or comparison. With several arms, ``power`` is that of the plan's goal.
    power_any, power_all
        The share of runs in which at least one outcome, and every outcome, was significant.
    size, size_interval
        On request, the share of runs with any significant outcome when there is no effect.
    formula_power
        What `evaluate` gives for one outcome, to compare with.
    untestable
        Runs where the test could not be computed. They count as not significant.
    runs, seed
        Pass this seed to repeat the result.
    """

    power: Numeric
    power_any: float
    power_all: float
    size: float | None
    formula_power: float | None
    untestable: int
    runs: int
    seed: int
    _alpha: float
    _method: str
    _note: str = ""
    powers: tuple[float, ...] = ()
    _names: tuple[str, ...] = ()
    _advice: str = ""  # For when the test rejects too often.

    @property
    def interval(self) -> tuple[Numeric, Numeric]:
        return clopper_pearson(self.power, self.runs)

    @property
    def size_interval(self) -> tuple[float, float] | None:
        return None if self.size is None else clopper_pearson(self.size, self.runs)

    def _columns(self) -> dict[str, object]:
        columns: dict[str, object] = {
            "power": self.power,
            "power_low": self.interval[0],
            "power_high": self.interval[1],
        }
        if np.ndim(self.power):
            numbers = {"outcome": np.arange(len(self.power)) + 1}
            columns = numbers | columns | {"power_any": self.power_any, "power_all": self.power_all}
        elif self._names:
            columns |= {f"power{number}": power for number, power in enumerate(self.powers, 1)}
            columns |= {"power_any": self.power_any, "power_all": self.power_all}
        if self.size_interval:
            columns |= {
                "size": self.size,
                "size_low": self.size_interval[0],
                "size_high": self.size_interval[1],
            }
        return columns | {
            name: getattr(self, name) for name in ("formula_power", "untestable", "runs", "seed")
        }

    def summary(self) -> str:
        """The simulated shares, with their intervals."""
        return self._display().text()

    def _display(self) -> Display:
        shares: dict[str, float] = {"Power": self.power}
        if np.ndim(self.power):
            shares = {f"Outcome {number}": power for number, power in enumerate(self.power, 1)}
            shares |= {"At least one": self.power_any, "All": self.power_all}
        elif self._names:
            shares = dict(zip(self._names, self.powers, strict=True))
            shares |= {"At least one": self.power_any, "All": self.power_all}
        if self.size is not None:
            shares["Rejections with no effect"] = self.size
        rows = [["", "Simulated", "95% interval"]]
        rows += [
            [label, words.percent(share), "{:.1%} to {:.1%}".format(*clopper_pearson(share, self.runs))]
            for label, share in shares.items()
        ]
        notes = [f"Test: {self._method}", *([self._note] if self._note else [])]
        if self.formula_power is not None:
            notes.append(f"The formula gives {words.percent(self.formula_power)}.")
        cautions = []
        if self.size_interval and self.size_interval[0] > 1.1 * self._alpha:
            cautions.append(
                f"This test rejects a true null more often than {words.level(self._alpha)}, which "
                f"inflates its power. {self._advice}".rstrip()
            )
        if self.untestable:
            cautions.append(
                f"{words.counted(self.untestable, 'run')} could not be tested, and count as not significant."
            )
        return Display(f"Power from {self.runs:,} simulated trials (seed {self.seed})", rows, notes, cautions)


def clopper_pearson(share: float, runs: int) -> tuple[Numeric, Numeric]:
    hits = np.rint(share * runs)
    low = np.where(hits > 0, special.betaincinv(np.maximum(hits, 1), runs - hits + 1, 0.025), 0)
    high = np.where(hits < runs, special.betaincinv(hits + 1, np.maximum(runs - hits, 1), 0.975), 1)
    return public(low, np.shape(share)), public(high, np.shape(share))
