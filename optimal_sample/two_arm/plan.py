"""The result of every two-arm question."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..model.analysis import Analysis
from ..model.arrays import Floats
from ..model.costs import Costs
from ..model.design import Design
from ..model.errors import InvalidInputError
from ..model.outcomes import Outcome
from ..model.results import Tabular
from . import summary
from .cautions import cautions
from .comparison import balanced_at_same_cost, balanced_at_same_power
from .fractional import Step
from .request import BOUND_DEFAULTS, Request
from .solve import Answer, solve


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Tabular):
    """A design and how well it does. Each number is an array when the inputs are.

    Attributes
    ----------
    k0, k1, m0, m1
        Clusters and units per cluster in the control and treatment arms.
    power, effect
        The chance of detecting the effect.
    cost
        None when no costs were given.
    df, standard_error
        Of the test, and of the difference between the arms' means.
    detectable_effect
        From `evaluate` and `min_effect`: the smallest effect detected with the power asked for.
    gap
        With ``whole=True``: 0 when the design is proven best. Otherwise the most power, or share of the
        cost, that a better design could gain.
    status
        ``"ok"``, or why the scenario has no answer.
    steps
        For one `min_cost` or `sample_size` scenario, each pass of the normal-then-t loop.
    """

    k0: Floats
    k1: Floats
    m0: Floats
    m1: Floats
    power: Floats
    effect: Floats
    cost: Floats
    df: Floats
    standard_error: Floats
    detectable_effect: Floats
    gap: Floats
    status: Any
    steps: tuple[Step, ...]
    _request: Request
    _answer: Answer

    @classmethod
    def _of(cls, request: Request, answer: Answer | None = None) -> "Plan":
        answer = answer or solve(request)
        sizes = list(answer.sizes)
        if request.whole and not request.shape:
            sizes = [int(size) for size in sizes]
        fields = answer._asdict() | dict(zip(answer.sizes._fields, sizes, strict=True))
        del fields["sizes"], fields["runners_up"]
        return cls(**fields, _request=request, _answer=answer)

    @property
    def outcome(self) -> Outcome:
        return self._request.outcome

    @property
    def costs(self) -> Costs | None:
        return self._request.costs

    @property
    def analysis(self) -> Analysis:
        return self._request.analysis

    @property
    def design(self) -> Design:
        """The four sizes, ready for `evaluate` or `simulate`."""
        return Design(self.k0, self.k1, self.m0, self.m1)

    @cached_property
    def alternatives(self) -> tuple["Plan", ...]:
        """With ``whole=True`` and one scenario: the next-best whole designs, best first."""
        return tuple(
            Plan._of(self._request, solve(self._request, sizes)) for sizes in self._answer.runners_up
        )

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """What a reader should know before relying on one scenario's plan."""
        self._require_one_scenario("cautions")
        return tuple(cautions(self._request, self._answer))

    def compare(self) -> "Comparison":
        """What this plan gains over the best balanced design (2023 paper, §5.2 and §5.3)."""
        if self.costs is None:
            raise InvalidInputError("A comparison needs costs. Pass costs=Costs(...).", name="costs")
        same_cost = Plan._of(balanced_at_same_cost(self._request, self._answer))
        same_power = Plan._of(balanced_at_same_power(self._request, self._answer))
        return Comparison(self.power - same_cost.power, same_power.cost - self.cost, same_cost, same_power)

    def _rounded(self) -> "Plan":
        """The same question, answered in whole numbers."""
        return Plan._of(replace(self._request, whole=True))

    def _columns(self) -> dict[str, Any]:
        request, values = self._request, self.outcome._per_scenario()
        shown = {"effect", "sd", "p0", "icc", *self.outcome._given()}
        columns = {
            name: values[name] for name in ("effect", "p0", "sd", *values) if name in shown & set(values)
        }
        if request.question == "min_effect" or request.effect is None:
            columns["effect"] = self.effect
        columns |= vars(self.costs) if self.costs else {}
        columns |= self.analysis._given() | {"budget": request.budget, "target_power": request.target}
        if request.question in ("max_power", "min_cost", "min_effect"):
            columns["equal"] = request.equal
            for name, ends in request.bounds.items():
                for suffix, end, usual in zip(("min", "max"), ends, BOUND_DEFAULTS[name][1:], strict=True):
                    if np.any(end != usual) and (request.clustered or name[0] == "k"):
                        columns[f"{name}_{suffix}"] = end
        results = ["k0", "k1", "m0", "m1", "power", "cost", "df", "standard_error"]
        results += ["detectable_effect"] * (request.question == "evaluate") + ["gap", "status"]
        return columns | {name: getattr(self, name) for name in results}

    def _describe(self) -> str:
        return summary.describe(self._request, self._answer, [plan._answer for plan in self.alternatives])


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabular):
    """A plan beside the best design with equal clusters and sizes in both arms.

    ``same_cost`` and ``same_power`` are the balanced plans behind ``power_gained`` and ``money_saved``.
    """

    power_gained: Floats
    money_saved: Floats
    same_cost: Plan
    same_power: Plan

    def _columns(self) -> dict[str, Any]:
        return {
            "balanced_power": self.same_cost.power,
            "balanced_cost": self.same_power.cost,
            "power_gained": self.power_gained,
            "money_saved": self.money_saved,
        }

    def _describe(self) -> str:
        return summary.describe_gain(self.power_gained, self.money_saved)
