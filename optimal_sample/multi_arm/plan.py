"""The result of planning a trial of several arms."""

from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from ..model.arrays import Floats, Numeric, floats, quietly
from ..planning.plan import BasePlan
from .inputs import Design
from .joint import Chances
from .trial import Tests, Trial, for_all

if TYPE_CHECKING:
    from .study import MultiArm


class Plan(BasePlan):
    """A design of several arms, and how well it does. Its ``power`` is the goal's: with ``"each"``, the
    least of any comparison. Its ``effect`` is the largest. Each number is an array when the inputs are.
    """

    @property
    def k(self) -> tuple[Numeric, ...]:
        """Each arm's clusters, with the control first."""
        return tuple(map(self._design_value, self._answer.design[: self._study.arm_count]))

    @property
    def m(self) -> tuple[Numeric, ...]:
        """Each arm's units per cluster."""
        return tuple(map(self._design_value, self._answer.design[self._study.arm_count :]))

    @property
    def design(self) -> Design:
        """The sizes, ready for `evaluate`."""
        return Design(self.k, self.m)

    @property
    def effects(self) -> tuple[Numeric, ...]:
        """Each treatment arm's effect: those given or, from `min_effect`, the smallest detected."""
        return tuple(map(self._shown, self._study.arm_effects(self._answer.effect)))

    @property
    def comparisons(self) -> tuple[str, ...]:
        """What each of ``powers`` and ``standard_errors`` is for."""
        return self._study.comparisons.names

    @property
    def powers(self) -> tuple[Numeric, ...]:
        """Each comparison's, after any correction."""
        trial, tests = self._tested
        return self._by_comparison(trial.alone(tests) if self._chances is None else self._chances.each)

    @property
    def power_any(self) -> Numeric:
        """The chance that at least one comparison is significant. With no effects, it is the family-wise
        error rate. None for more than three comparisons that share several arms.
        """
        return self._shown(self._chances and self._chances.any)

    @property
    def power_all(self) -> Numeric:
        """The chance that every comparison is significant, or None likewise."""
        return self._shown(self._chances and self._chances.all)

    @property
    def standard_errors(self) -> tuple[Numeric, ...]:
        """Of each comparison. For a ratio, they are of its log."""
        trial, tests = self._tested
        return self._by_comparison(tests.errors * for_all(trial.scale))

    @property
    def standard_error(self) -> Numeric:
        """The largest of ``standard_errors``."""
        return self._shown(np.max(self.standard_errors, axis=0))

    @property
    def level(self) -> Numeric:
        """The p-value that a comparison must be below. With Holm's correction, it is the first step's."""
        return self._shown(self._tested[1].levels[..., 0])

    @property
    def critical_value(self) -> Numeric:
        """Of the t or z statistic, at ``level`` and ``df``."""
        return self._shown(self._tested[0].test._replace(alpha=floats(self.level)).critical(self._answer.df))

    @property
    def _study(self) -> "MultiArm":
        return cast("MultiArm", self._answer.request.study)

    @cached_property
    @quietly
    def _tested(self) -> tuple[Trial, Tests]:
        trial = self._study.trial(self._answer.effect)
        return trial, trial.tests(self._answer.design)

    @cached_property
    @quietly
    def _chances(self) -> Chances | None:
        trial, tests = self._tested
        return trial.chances(tests) if trial.contrasts.have_joint_law else None

    def _by_comparison(self, values: Floats) -> tuple[Numeric, ...]:
        return tuple(map(self._shown, np.moveaxis(floats(values), -1, 0)))

    def _design_value(self, value: Floats) -> Numeric:
        return self._counted(value)

    def _columns(self) -> dict[str, object]:
        columns = super()._columns()
        last = {name: columns.pop(name) for name in ("gap", "status")}
        columns |= {f"power{number}": power for number, power in enumerate(self.powers, 1)}
        return columns | {"power_any": self.power_any, "power_all": self.power_all} | last
