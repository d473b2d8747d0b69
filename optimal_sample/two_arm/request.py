"""A question about a two-arm trial, with its inputs checked."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..model import checks
from ..model.analysis import Analysis, Test
from ..model.arrays import ONE, ZERO, Floats, Shape, where
from ..model.costs import Costs
from ..model.errors import InvalidInputError
from ..model.outcomes import Binary, Continuous, Outcome
from .trial import EQUAL_OPTIONS, Arm, Equal, Sizes, Trial

DEFAULT_ANALYSIS = Analysis()
BOUND_DEFAULTS = {"k0": (1, 2, np.inf), "k1": (1, 2, np.inf), "m0": (1, 1, np.inf), "m1": (1, 1, np.inf)}
COST_OF_UNITS = Costs(f0=0, f1=0, v0=1, v1=1)  # With no costs given, the smallest trial is the cheapest.
WHOLE_SCENARIO_LIMIT = 10_000


@dataclass(frozen=True)
class Request:
    question: str
    outcome: Outcome
    costs: Costs | None
    analysis: Analysis
    bounds: dict[str, tuple[Floats, Floats]]
    shape: Shape
    equal: Equal = None
    budget: Floats = None
    target: Floats = None
    whole: bool = False

    @property
    def effect(self) -> Floats:
        return self.outcome._mean_effect()

    @property
    def clustered(self) -> bool:
        return self.outcome.icc is not None

    def trial(self, effect: Floats) -> Trial:
        parts, costs = self.outcome._components(effect), self.costs or COST_OF_UNITS
        k0, k1, m0, m1 = (self.bounds[name] for name in Sizes._fields)
        if self.equal in ("clusters", "both"):
            k0 = k1 = _overlap(k0, k1)
        if self.equal in ("size", "both"):
            m0 = m1 = _overlap(m0, m1)
        arms = (
            Arm(parts.arms[0], costs.f0, costs.v0, *k0, *m0),
            Arm(parts.arms[1], costs.f1, costs.v1, *k1, *m1),
        )
        test = Test.of(self.analysis, self.outcome._df_for_covariates())
        return Trial(arms, self.equal, test, parts.difference, parts.clusters_kept, parts.pooled_rates)

    def scenario(self, index: Shape) -> "Request":
        """One scenario out of many."""
        if not self.shape:
            return self

        def pick(value: Floats) -> Floats:
            return None if value is None else np.broadcast_to(value, self.shape)[index]

        return replace(
            self,
            outcome=self.outcome._scenario(self.shape, index),
            costs=self.costs and self.costs._scenario(self.shape, index),
            analysis=self.analysis._scenario(self.shape, index),
            bounds={name: (pick(low), pick(high)) for name, (low, high) in self.bounds.items()},
            budget=pick(self.budget),
            target=pick(self.target),
            shape=(),
        )


def checked_request(
    question: str,
    outcome: Outcome,
    costs: Costs | None,
    analysis: Analysis,
    *,
    bounds: checks.Bounds | None = None,
    equal: Equal = None,
    whole: bool = False,
    **goals: Any,
) -> Request:
    """``goals`` holds ``budget``, ``power`` or both, as the question needs."""
    checks.instance("outcome", outcome, Continuous, Binary)
    if costs is not None or question not in ("sample_size", "evaluate"):
        checks.instance("costs", costs, Costs)
    test = Test.of(analysis)
    checks.choice("equal", equal, EQUAL_OPTIONS)
    checks.choice("whole", whole, (False, True))
    if outcome.effect is None and question not in ("min_effect", "evaluate"):
        raise InvalidInputError("effect is missing. Give the smallest effect worth detecting.", name="effect")
    budget = checks.positive("budget", goals["budget"]) if "budget" in goals else None
    target = test.checked_power(goals["power"]) if "power" in goals else None
    limits = checks.ranges(bounds, BOUND_DEFAULTS)
    named = outcome._per_scenario() | vars(analysis) | {"budget": budget, "power": target}
    named |= vars(costs) if costs else {}
    for name, (low, high) in limits.items():
        named |= {f"{name}_min": low, f"{name}_max": high}
    shape = checks.common_shape(named)
    if outcome.icc is None:
        _hold_to_individuals(limits, costs)
    for letter, option in (("k", "clusters"), ("m", "size")):
        if equal in (option, "both") and bounds:
            low, high = _overlap(limits[f"{letter}0"], limits[f"{letter}1"])
            expected = f"within both arms' upper bounds when equal={equal!r}"
            checks.require(f"The lower bound on {letter}0 and {letter}1", low, low <= high, expected)
    if whole:
        _check_whole(limits, shape)
    return Request(question, outcome, costs, analysis, limits, shape, equal, budget, target, bool(whole))


def _overlap(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    return where(first[0] > second[0], first[0], second[0]), where(first[1] < second[1], first[1], second[1])


def _hold_to_individuals(limits: dict[str, tuple[Floats, Floats]], costs: Costs | None) -> None:
    """Without an ICC there are no clusters. Taking it as 0 would quietly overstate power."""
    cluster_cost = ZERO if costs is None else costs.f0 + costs.f1
    if np.any((limits["m0"][0] > 1) | (limits["m1"][0] > 1) | (cluster_cost > 0)):
        raise InvalidInputError(
            "icc is missing, which means individuals are randomized, but there are cluster sizes or "
            "cluster costs. Give the icc (0 is allowed).",
            name="icc",
        )
    limits["m0"] = limits["m1"] = ONE, ONE


def _check_whole(limits: dict[str, tuple[Floats, Floats]], shape: Shape) -> None:
    if np.prod(shape) > WHOLE_SCENARIO_LIMIT:
        raise InvalidInputError(
            f"whole searches at most {WHOLE_SCENARIO_LIMIT:,} scenarios in one call, got {np.prod(shape):,}. "
            "Narrow them down with fractional designs first.",
            name="whole",
        )
    for name, (low, high) in limits.items():
        checks.require(name, low, np.ceil(low) <= high, "free to take a whole number when whole is set")
