"""A question about a nested design, with its inputs checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import checks
from ..model.analysis import Analysis, Test
from ..model.arrays import ONE, Floats, Shape
from ..model.errors import InvalidInputError
from .allocation import Limits
from .hypotheses import Hypothesis, MainEffect
from .inputs import Costs, Design
from .nested import Claim, Prices

DEFAULT_ANALYSIS = Analysis("noncentral-t")
ONE_AT_A_TIME_LIMIT = 10_000


@dataclass(frozen=True)
class Request:
    question: str
    hypotheses: tuple[Hypothesis, ...]
    costs: Costs | None
    analysis: Analysis
    prices: Any
    limits: Limits
    shape: Shape
    design: Any
    budget: Floats
    targets: tuple[Floats, ...]
    weigh_df: bool
    whole: bool

    @property
    def size_names(self) -> list[str]:
        return [f"size{level}" for level in range(1, self.hypotheses[0]._levels)]

    def claims(self, effect: Floats | None = None) -> tuple[Claim, ...]:
        """``effect`` stands in for the hypotheses' own."""
        return tuple(
            h._claim(self.analysis, h._effect if effect is None else effect) for h in self.hypotheses
        )


def checked_request(
    question: str,
    hypothesis: Hypothesis | Sequence[Hypothesis],
    costs: Costs | None,
    analysis: Analysis,
    *,
    design: Design | None = None,
    bounds: checks.Bounds | None = None,
    weigh_df: bool = False,
    whole: bool = False,
    **goals: Any,
) -> Request:
    hypotheses = _checked_hypotheses(question, hypothesis)
    first, test = hypotheses[0], Test.of(analysis)
    if analysis.test == "welch":
        raise InvalidInputError("Welch's test is for two-arm designs. Use 'noncentral-t' here.", name="test")
    named = {
        f"{name} ({i + 1})" if i else name: v
        for i, h in enumerate(hypotheses)
        for name, v in h._named().items()
    }
    prices: Prices | None = None
    if costs is not None or question not in ("evaluate", "sample_size"):
        checks.instance("costs", costs, Costs, module="multilevel")
        assert costs is not None
        prices = costs._prices(first._levels, multisite=first._multisite)
        named |= costs._named()
    if question in ("evaluate", "sample_size", "relative_efficiency"):
        checks.instance("design", design, Design, module="multilevel")
        assert design is not None
        design._allocation(first._levels)
        named |= design._named()
    budget = checks.positive("budget", goals["budget"]) if "budget" in goals else None
    targets = _checked_targets(test, goals["power"], len(hypotheses)) if "power" in goals else ()
    limits = _checked_limits(bounds, first)
    ends = [end for pair in (*limits.sizes, limits.share, limits.count) for end in pair]
    named |= (
        vars(analysis) | {"budget": budget} | {f"power {i + 1}": target for i, target in enumerate(targets)}
    )
    shape = checks.common_shape(named | {f"bound {i + 1}": end for i, end in enumerate(ends)})
    checks.choice("whole", whole, (False, True))
    checks.choice("weigh_df", weigh_df, (False, True))
    if whole and not (len(hypotheses) == 1 and isinstance(first, MainEffect)):
        raise InvalidInputError(
            "whole is for one MainEffect. Round other designs, and check them with evaluate."
        )
    if (whole or weigh_df) and np.prod(shape) > ONE_AT_A_TIME_LIMIT:
        raise InvalidInputError(
            f"whole and weigh_df take at most {ONE_AT_A_TIME_LIMIT:,} scenarios in one call."
        )
    return Request(
        question, hypotheses, costs, analysis, prices, limits, shape, design, budget, targets, weigh_df, whole
    )


def _checked_hypotheses(question: str, given: Any) -> tuple[Hypothesis, ...]:
    several = question in ("min_cost", "sample_size") and isinstance(given, list | tuple) and given
    hypotheses = tuple(given) if several else (given,)
    for each in hypotheses:
        if not isinstance(each, Hypothesis):
            raise InvalidInputError(
                f"Expected multilevel.MainEffect(...) or the like, got {repr(each)[:60]}."
            )
        if each._effect is None and question in ("max_power", "min_cost", "sample_size"):
            raise InvalidInputError(
                f"{each._effect_name} is missing. Give the smallest value worth detecting."
            )
    if len({(each._levels, each._multisite) for each in hypotheses}) > 1:
        raise InvalidInputError(
            "Hypotheses planned together must share one design: its levels and randomization."
        )
    return hypotheses


def _checked_targets(test: Test, power: Any, hypotheses: int) -> tuple[Floats, ...]:
    powers = power if hypotheses > 1 and isinstance(power, list | tuple) else [power] * hypotheses
    if len(powers) != hypotheses:
        raise InvalidInputError(f"power needs one value for each of {hypotheses} hypotheses.", name="power")
    return tuple(test.checked_power(each) for each in powers)


def _checked_limits(bounds: checks.Bounds | None, first: Hypothesis) -> Limits:
    names = [f"size{level}" for level in range(1, first._levels)]
    defaults: dict[str, tuple[float, float, float]] = dict.fromkeys([*names, "count"], (1, 1, np.inf))
    if first._multisite:
        defaults[names[-1]] = (1, 2, np.inf)  # A site holds both arms.
    ranges = checks.ranges(bounds, defaults | {"share": (0, 0, 1)})
    low, high = ranges["share"]
    checks.require(
        "share", high, (high > 0) & (high <= 1) & (low < ONE), "between 0 and 1", maybe_percent=True
    )
    return Limits(tuple(ranges[name] for name in names), ranges["share"], ranges["count"])
