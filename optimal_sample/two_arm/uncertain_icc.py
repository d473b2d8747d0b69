"""Planning when the ICC is known only to lie in a range."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model import checks, words
from ..model.analysis import Analysis
from ..model.arrays import Floats, quietly
from ..model.costs import Costs
from ..model.design import Design
from ..model.errors import InvalidInputError
from ..model.outcomes import Binary, Continuous, Outcome
from ..model.results import Tabular
from ..model.roots import find_root
from ..model.status import Statuses
from ..model.whole_goals import Goal
from ..model.whole_search import Relaxation
from . import summary
from .cautions import cautions
from .fractional import best_for_budget, solve_for_budget
from .frontier import Limit
from .plan import Plan
from .questions import evaluate, max_power
from .request import DEFAULT_ANALYSIS, Request, checked_request
from .solve import solve
from .trial import Equal, Sizes, effect_variance, total_cost
from .whole import WholeTrial

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class RobustPlan(Tabular):
    """The design with the best worst-case efficiency over a range of ICCs.

    Attributes
    ----------
    plan
        The design, with its power at the outcome's own ICC or, without one, at ``design_icc``.
    worst_efficiency
        The least, over the range, of the best fractional design's variance over this design's.
    design_icc
        The ICC for which the fractional robust design is exactly optimal.
    """

    plan: Plan
    worst_efficiency: float
    design_icc: float
    icc_range: tuple[float, float]

    def _rounded(self) -> "RobustPlan":
        request = self.plan._request
        if request.whole:
            return self
        options: dict[str, Any] = {
            name: getattr(request, name) for name in ("costs", "budget", "analysis", "equal", "bounds")
        }
        return robust_design(request.outcome, icc_range=self.icc_range, whole=True, **options)

    def _columns(self) -> dict[str, Any]:
        own = {"icc_low": self.icc_range[0], "icc_high": self.icc_range[1], "design_icc": self.design_icc}
        return self.plan._columns() | own | {"worst_efficiency": self.worst_efficiency}

    def _describe(self) -> str:
        request, answer = self.plan._request, self.plan._answer
        span = f"from {self.icc_range[0]:g} to {self.icc_range[1]:g}"
        lines = [f"Safest design for an ICC {span}, on a budget of {words.money(request.budget)}", ""]
        lines += [*words.aligned(summary.design_rows(request, [answer])), ""]
        lines.append(
            f"  At least {self.worst_efficiency:.1%} as efficient as the best design for the true ICC."
        )
        lines += ["", *words.aligned(icc_rows(self.plan, self.icc_range))]
        return "\n".join(lines + words.caution_lines(cautions(request, answer)))


@quietly
def robust_design(
    outcome: Outcome,
    costs: Costs,
    *,
    budget: float,
    icc_range: tuple[float, float],
    analysis: Analysis = DEFAULT_ANALYSIS,
    equal: Equal = None,
    bounds: checks.Bounds | None = None,
    whole: bool = False,
) -> RobustPlan:
    """The design whose worst relative efficiency over ``icc_range`` is highest, for one scenario.

    Options are as in `max_power`. See docs/fielding.md for the method.
    """
    low, high = checked_range(icc_range)
    checks.instance("outcome", outcome, Continuous, Binary)
    options: dict[str, Any] = {"budget": budget, "equal": equal, "bounds": bounds, "whole": whole}
    some_icc = outcome._with(icc=low) if outcome.icc is None else outcome
    request = checked_request("max_power", some_icc, costs, analysis, **options)
    if request.shape:
        raise InvalidInputError("robust_design plans one scenario. Give each input one value.")
    at_lowest = replace(request, outcome=outcome._with(icc=low))
    solve_for_budget(at_lowest, at_lowest.trial(request.effect), Statuses(()))
    span = _IccSpan(request, low, high)
    design_icc = span.balancing_icc()
    sizes, gap = span.best_at(design_icc), None
    if whole:
        problem = _WholeRobust(span, design_icc)
        found = problem.search()
        sizes, gap = (
            Sizes(*found.points[:, 0]),
            0.0 if found.proven else 1 / found.open_bound - 1 / found.losses[0],
        )
    if outcome.icc is None:
        request = replace(request, outcome=outcome._with(icc=design_icc))
    plan = Plan._of(request, solve(request, sizes)._replace(gap=gap))
    return RobustPlan(plan, float(span.efficiencies(sizes).min()), design_icc, (low, high))


def power_by_icc(
    outcome: Outcome,
    design: Design,
    *,
    icc_range: tuple[float, float],
    costs: Costs | None = None,
    analysis: Analysis = DEFAULT_ANALYSIS,
    points: int = 9,
) -> "pd.DataFrame":
    """One design's power at evenly spaced ICCs.

    With ``costs``, also its ``efficiency``: the variance of the best design of the same cost, over its own.
    """
    import pandas as pd

    return pd.DataFrame(icc_columns(outcome, design, icc_range, costs, analysis, points))


def icc_columns(
    outcome: Outcome, design: Design, icc_range: Any, costs: Costs | None, analysis: Analysis, points: int
) -> dict[str, Floats]:
    iccs = np.linspace(
        *checked_range(icc_range), int(checks.one_number("points", checks.count("points", points, 2)))
    )
    checks.instance("outcome", outcome, Continuous, Binary)
    if outcome.effect is None:
        raise InvalidInputError("effect is missing. Give the effect whose power to show.", name="effect")
    one = evaluate(outcome._with(icc=iccs[0]), design, costs=costs, analysis=analysis)
    one._require_one_scenario("a table by ICC")
    varied = outcome._with(icc=iccs)
    plan = evaluate(varied, design, analysis=analysis)
    columns = {"icc": iccs, "power": plan.power}
    if costs is not None:
        # Free units have no best size of their own, so the design's stands in; a lone cluster is allowed too.
        bounds = {"k0": (1, None), "k1": (1, None)} if min(design.k0, design.k1) < 2 else {}
        for arm, (f, v) in enumerate([(costs.f0, costs.v0), (costs.f1, costs.v1)]):
            for name, price in ((f"m{arm}", v), (f"k{arm}", f + v)):
                bounds |= {name: (1, getattr(design, name))} if price == 0 else {}
        options: dict[str, Any] = {"budget": max(one.cost, 1e-300), "bounds": bounds}
        best = max_power(varied, costs, analysis=Analysis("normal"), **options)
        columns["efficiency"] = np.minimum((best.standard_error / plan.standard_error) ** 2, 1)
    return columns


def icc_rows(plan: Plan, icc_range: Any, points: int = 5) -> list[list[str]]:
    outcome = plan.outcome._with_mean_effect(plan.effect)
    columns = icc_columns(outcome, plan.design, icc_range, plan.costs, plan.analysis, points)
    labels = {"icc": "ICC", "power": "Power", "efficiency": "Efficiency"}
    formats = {"icc": "{:.3g}".format, "power": words.percent, "efficiency": "{:.1%}".format}
    return [[labels[name], *map(formats[name], values)] for name, values in columns.items()]


def checked_range(icc_range: Any) -> tuple[float, float]:
    ends = checks.share("icc_range", icc_range)
    if np.shape(ends) != (2,) or ends[0] > ends[1]:
        raise InvalidInputError(f"icc_range must be (low, high), got {icc_range!r}.", name="icc_range")
    return float(ends[0]), float(ends[1])


class _IccSpan:
    """Efficiency across a range of ICCs.

    A design's variance is linear in the ICC and the best design's is concave, so the worst case is at
    an end. A lagged outcome with two autocorrelations breaks that, and is checked on a grid.
    """

    def __init__(self, request: Request, low: float, high: float) -> None:
        self.request, self.low, self.high = request, low, high
        self.linear = self.trial_at(low).arms[0].variance.r_cluster is None
        self.iccs = np.linspace(low, high, 2 if self.linear else 33)
        self.trials = [self.trial_at(icc) for icc in self.iccs]
        self.least = np.array(
            [effect_variance(t.arms, best_for_budget(t, request.budget)) for t in self.trials]
        )

    def trial_at(self, icc: float) -> Any:
        request = self.request
        return replace(request, outcome=request.outcome._with(icc=icc)).trial(request.effect)

    def best_at(self, icc: float) -> Sizes:
        return best_for_budget(self.trial_at(icc), self.request.budget)

    def efficiencies(self, sizes: Sizes) -> Floats:
        pairs = zip(self.least, self.trials, strict=True)
        return np.array([least / effect_variance(trial.arms, sizes) for least, trial in pairs])

    def balancing_icc(self) -> float:
        """The ICC whose best design fares equally badly on either side of it."""

        def tilt(icc: Floats) -> Floats:
            efficiency = self.efficiencies(self.best_at(icc))
            return efficiency[self.iccs >= icc].min() - efficiency[self.iccs <= icc].min()

        low, high = np.float64(self.low), np.float64(self.high)
        return float(find_root(tilt, (low + high) / 2, low, high, tolerance=1e-12))


class _WholeRobust(WholeTrial):
    """The whole design with the least worst-case variance ratio."""

    def __init__(self, span: _IccSpan, design_icc: float) -> None:
        super().__init__(span.trial_at(design_icc), Goal(budget=span.request.budget))
        self.span = span
        self.yardsticks = [(span.trials[end], span.least[end]) for end in (0, -1)]
        if span.linear:
            # The worse of two ratios is at least the ratio of their mixtures, which is the variance in
            # between.
            self.yardsticks.append((self.trial, np.interp(design_icc, span.iccs, span.least)))

    def score(self, points: Floats) -> tuple[Floats, Floats]:
        allowed, sizes = super().score(points)[0] < np.inf, self.sizes(points)
        worst = 1 / self.span.efficiencies(sizes).min(0)
        return np.where(allowed, worst, np.inf), total_cost(self.trial.arms, sizes)

    def relax(self, low: Floats, high: Floats, loss_to_beat: float) -> Relaxation:
        relaxed = super().relax(low, high, loss_to_beat)
        box = self.sizes(low), self.sizes(np.maximum(low, relaxed.high))
        limit = Limit(True, np.float64(self.goal.spending_limit(loss_to_beat)))
        ratios = [
            effect_variance(*self.best_in_box(trial.arms, *box, limit)) / least
            for trial, least in self.yardsticks
        ]
        return relaxed._replace(bound=np.where(relaxed.bound < np.inf, np.max(ratios, axis=0), np.inf))
