"""What the keys of a trial file mean, worked out afresh from plain dicts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .fitting import Array

Table: TypeAlias = dict[str, Any]
Indices: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True)
class Protocol:
    """``counts`` has one number for each level, or a list by sequence. Effects are given as ``effect``, or as
    ``hazard_ratio``; and a level's spread as ``icc`` or, for a rate, as ``cv``.
    """

    stated: Table
    counts: list[int | list[int]]

    def table(self, name: str) -> Table:
        return dict(self.stated.get(name, {}))

    @property
    def levels(self) -> list[Table]:
        return list(self.stated["levels"])

    @property
    def randomized(self) -> int:
        names = [level["name"] for level in self.levels]
        return names.index(self.stated.get("randomize", names[0]))

    @property
    def kind(self) -> str:
        return str(self.table("outcome").get("kind", "continuous"))

    @property
    def scale(self) -> str:
        usual = "hazard-ratio" if self.kind == "survival" else "difference"
        return str(self.table("outcome").get("scale", usual))

    @property
    def control(self) -> float:
        """The control's mean or, for survival, its hazard ratio."""
        outcome = self.table("outcome")
        return float(outcome.get("p0", outcome.get("rate0", self.kind == "survival")))

    @cached_property
    def effects(self) -> Array:
        """By arm, as changes from ``control``."""
        return np.array([arm.get("effect", arm.get("hazard_ratio", 1) - 1) for arm in self.stated["arms"]])

    @cached_property
    def take_up(self) -> Array:
        return np.array([arm.get("take_up", 1.0) for arm in self.stated["arms"]])

    @cached_property
    def shares(self) -> Array:
        """Each level's share of the variance."""
        upper = [level.get("icc", 0) for level in self.levels[:-1]]
        return np.array([*upper, 1 - sum(upper)])

    @cached_property
    def pattern(self) -> Indices:
        """The arm, along sequences and periods."""
        schedule, arms = self.table("schedule"), np.arange(len(self.effects))[:, None]
        if steps := schedule.get("steps"):
            begun = np.arange(steps + 1) > np.arange(steps)[:, None]
            return np.vstack([arm * begun for arm in arms[1:]])
        if "crossover" in schedule:
            return np.asarray((arms + np.arange(schedule["crossover"])) % len(arms))
        before = schedule.get("baselines", 1) if schedule else 0
        after = len(schedule["times"]) - before if "times" in schedule else schedule.get("followups", 1)
        return np.asarray(arms * (np.arange(before + after) >= before))

    @property
    def periods(self) -> int:
        return int(self.pattern.shape[1])

    @cached_property
    def elapsed(self) -> Array:
        times = np.array(self.table("schedule").get("times", range(self.periods)), float)
        return np.subtract(times, times[0])

    @cached_property
    def doses(self) -> Array:
        """The multiple of its arm's effect, along sequences and periods."""
        treated = self.pattern > 0
        if not self.table("schedule").get("growth"):
            return 1.0 * treated
        return np.cumsum(treated * np.diff(self.elapsed, prepend=0), axis=1)

    def stays(self, place: int) -> bool:
        return self.periods > 1 and "autocorrelation" in self.levels[place]

    def same_unit(self, place: int) -> Array:
        """Between periods, 1 where one unit fills a place at a level."""
        return np.ones((self.periods, self.periods)) if self.stays(place) else np.eye(self.periods)

    def autocorrelations(self, place: int) -> Array:
        level, periods = self.levels[place], np.arange(self.periods)
        lags = abs(periods - periods[:, None])
        return np.power(float(level.get("autocorrelation", 0)), lags if level.get("decays") else lags > 0)

    def effect_of(self, arm: Indices, member: Indices) -> Array:
        """On those who take the treatment. An arm's own effect is the mean over the subgroup and the rest."""
        subgroup = {"share": 0, "difference": 0} | self.table("subgroup")
        apart = subgroup["difference"] * (member - subgroup["share"])
        return np.add(self.effects[arm], (arm > 0) * apart)

    def expected(self, sequence: Indices, period: Indices, member: Indices) -> Array:
        arm = self.pattern[sequence, period]
        return self.control + self.doses[sequence, period] * self.take_up[arm] * self.effect_of(arm, member)
