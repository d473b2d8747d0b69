"""A plan whose comparisons each have a power and a standard error."""

from functools import cached_property
from typing import cast

import numpy as np

from ..model.arrays import Floats, Numeric, floats, over, quietly
from ..trial.claims import Comparisons
from ..trial.comparing import Compared
from ..trial.joint import Chances
from ..trial.multiplicity import Tests
from .plan import BasePlan


class ComparedPlan(BasePlan):
    @property
    def effects(self) -> tuple[Numeric, ...]:
        """Each treatment arm's effect: those given or, from `min_effect`, the smallest detected."""
        return tuple(map(self._shown, self._answer.trial.arm_effects(self._answer.effect)))

    @property
    def comparisons(self) -> tuple[str, ...]:
        """What each of ``powers``, ``standard_errors`` and ``detectable_effects`` is for."""
        return self._compared.claim.names

    @property
    def powers(self) -> tuple[Numeric, ...]:
        """Each comparison's, after any correction."""
        return self._by_comparison(
            self._compared.multiplicity.alone(self._tests) if self._chances is None else self._chances.each
        )

    @cached_property
    def detectable_effects(self) -> tuple[Numeric, ...] | None:
        """From `evaluate` and `min_effect`, the smallest effect that each comparison's own test detects.

        With Holm's correction, that test is the first step's.
        """
        found = self._answer.detectable_effects()
        return None if found is None else tuple(map(self._shown, found))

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
        return self._by_comparison(self._tests.errors * over(self._compared.scale))

    @property
    def standard_error(self) -> Numeric:
        """The largest of ``standard_errors``."""
        return self._shown(np.max(self.standard_errors, axis=0))

    @property
    def level(self) -> Numeric:
        """The p-value that a comparison must be below. With Holm's correction, it is the first step's."""
        return self._shown(self._tests.alphas[..., 0])

    @property
    def critical_value(self) -> Numeric:
        """Of the t or z statistic, at ``level`` and ``df``."""
        return self._shown(
            self._compared.differences.test._replace(alpha=floats(self.level)).critical(self._answer.df)
        )

    @cached_property
    @quietly
    def _compared(self) -> Compared:
        trial = self._answer.trial
        return Compared(trial, cast("Comparisons", trial.claim), self._answer.effect)

    @cached_property
    @quietly
    def _tests(self) -> Tests:
        return self._compared.tests(self._answer.design)

    @cached_property
    @quietly
    def _chances(self) -> Chances | None:
        if not self._compared.claim.has_joint_law:
            return None
        return self._compared.multiplicity.chances(self._tests)

    def _by_comparison(self, values: Floats) -> tuple[Numeric, ...]:
        return tuple(map(self._shown, np.moveaxis(floats(values), -1, 0)))
