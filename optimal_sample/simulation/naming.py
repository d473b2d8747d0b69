"""Which analysis to name for a design: one that keeps its level, and does not waste power."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..model.arrays import Floats, floats
from ..model.experiment import Experiment
from ..model.outcomes import Continuous
from ..model.words import FEW
from ..trial.claims import Comparisons
from ..trial.layout import Point
from ..trial.power import assess
from ..trial.trial import Trial
from . import trials
from .analyses import Method, method_of
from .rates import FalsePositives, Share, false_positives_of, power_of
from .real_power import by_formula, cautious

WASTE = 0.02  # Power that is worth a change of analysis.
USELESS = 0.5  # An analysis with less than this share of the other's power keeps its level to no purpose.


@dataclass(frozen=True, eq=False)
class Analysed:
    """One analysis of a whole design. Each simulation is run once, when it is first needed."""

    trial: Trial
    design: Point
    effect: Floats

    @cached_property
    def experiment(self) -> Experiment | None:
        return trials.experiment(self.trial, self.design, self.effect)

    @cached_property
    def formula(self) -> Floats | None:
        """Its real power, where a formula for that is known to be good."""
        return by_formula(self.trial, self.design, self.effect)

    @cached_property
    def power(self) -> Share:
        assert self.experiment
        return power_of(self.experiment)

    @cached_property
    def finer_power(self) -> Share:
        assert self.experiment
        return power_of(self.experiment, more=True)

    @cached_property
    def false_positives(self) -> FalsePositives | None:
        """None where they need no simulation, or can have none."""
        if self._is_known_to_keep_level or self.experiment is None:
            return None
        return false_positives_of(self.experiment)

    @property
    def rejects_too_often(self) -> bool:
        return self.false_positives is not None and self.false_positives.are_too_many

    @property
    def _is_known_to_keep_level(self) -> bool:
        """With normal data, where a formula serves and no group is small."""
        trial, counts = self.trial, floats(self.trial.counts(self.design))
        if isinstance(trial.claim, Comparisons) and trial.claim.by_width:
            return True  # Nothing is tested.
        is_normal = isinstance(trial.outcome, Continuous) and bool(trial.outcome.net_take_up == 1)
        return is_normal and counts[counts > 0].min() >= FEW and self.formula is not None


def named(trial: Trial, design: Point, effect: Floats) -> Analysed:
    """For one scenario, one schedule, one claim and a whole design."""
    return _named(trial, tuple(map(float, design)), float(effect))


@lru_cache(maxsize=8)
def _named(trial: Trial, numbers: tuple[float, ...], size: float) -> Analysed:
    """The trial's usual analysis or, in place of a mixed model that does badly, robust errors.

    A mixed model usually has more power. But where few clusters are seen twice, it can hardly tell its
    variances apart.
    """
    design, effect = tuple(floats(numbers)), np.float64(size)
    usual = Analysed(trial, design, effect)
    if method_of(trial) is not Method.MIXED_MODEL or usual.formula is not None or usual.experiment is None:
        return usual
    if (
        not usual.rejects_too_often
        and usual.power.value > assess(cautious(trial), design, effect).power - WASTE
    ):
        return usual
    robust = Analysed(replace(trial, robust_errors=True), design, effect)
    if usual.power.value < USELESS * robust.power.value:
        return robust
    if robust.rejects_too_often:
        return usual
    return robust if usual.rejects_too_often or robust.power.value > usual.power.value + WASTE else usual
