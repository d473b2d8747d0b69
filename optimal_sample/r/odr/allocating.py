"""What the ``od`` functions share: the least variance for its cost, or the least budget for a power."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...model import checks
from ...model.analysis import checked_power
from ...model.arrays import INFINITY, ONE, ZERO, Floats, over, quietly
from ...model.errors import InfeasibleError, InvalidInputError
from ...model.ranges import Range
from ...model.status import Statuses
from ...multilevel.layout import as_point, unpacked, variables
from ...planning import numeric
from ...planning.allocation import Limits, allocate, reject_endless, starting_allocation
from ...planning.counts import needed_count, reject_unreachable
from ...planning.question import Goal
from ...planning.refusals import MET
from ...planning.space import Space
from ...trial.assessment import Assessment
from ...trial.layout import Point
from ...trial.nested import Allocation, Claim, Prices, Weights
from ..defects import Defect
from ..rlist import RList
from .arguments import Values, as_par, checked
from .models import Layout, Model, one_sided_upwards

ANY_SIZE = Range(np.float64(1e-9), INFINITY)  # R's closed forms allow sizes under 1.
SEARCHED_SIZES = 1.5, 1e4
SEARCHED_SHARES = Range(np.float64(0.001), np.float64(0.999))


class Flawed(NamedTuple):
    """The weights that R optimises in place of the true ones, or the true ones in place of R's."""

    optimised: Weights
    right: Weights
    defect: Defect
    tilt: Floats = ONE


class Call:
    """One call of an ``od`` function."""

    def __init__(self, function: str, layout: Layout, given: Values, design_type: str = "") -> None:
        self.function, self.layout, self.given = function, layout, given
        self.design_type = design_type or layout.design_type
        self.values = checked(given)
        self.shape = checks.common_shape(self.values)
        self.prices: Prices = layout.prices(self.values)
        total = sum(self.prices.control) + sum(self.prices.treatment)
        checks.require("The sum of the costs", total, total > 0, "above 0")

    @quietly
    def least_variance(
        self, weights: Weights, flawed: Flawed | None = None, *, usual_count: int = 60
    ) -> RList:
        v, layout, statuses = self.values, self.layout, Statuses(self.shape)
        limits = self._limits([ANY_SIZE] * len(layout.sizes), Range(ZERO, ONE), Range(ONE, INFINITY))
        if flawed is None:
            allocation = allocate(weights, self.prices, limits)
        else:
            allocation = allocate(flawed.optimised, self.prices, limits, flawed.tilt)
        reject_endless(allocation, statuses, layout.sizes, "p")
        for name, size in zip(layout.sizes, allocation.sizes, strict=True):
            reason = (
                f"{name} has no best value: its level has no variance, or the level above is free. Fix it."
            )
            statuses.fail(size <= ANY_SIZE.low, reason.format)
        unit_cost = self.prices.per_top_unit(allocation)
        budget = v["m"] = v["m"] if "m" in v else usual_count * unit_cost

        def fields(allocation: Allocation, weights: Weights) -> Values:
            variance = weights.per_top_unit(allocation) * self.prices.per_top_unit(allocation) / budget
            return layout.named(allocation) | {"var": variance}

        out = RList(statuses.reported(fields(allocation, weights)))
        statuses.finish()
        if flawed:
            right = fields(allocate(flawed.right, self.prices, limits), flawed.right)
            flawed.defect.warn_if_it_matters(self._python_name, out, right)
        return self._result(out, weights)

    @quietly
    def least_budget(
        self, goals: Sequence[tuple[Model, Floats]], *, extra: Mapping[str, Any] | None = None
    ) -> RList:
        """R's ant colony, replaced by the true optimum of its objective."""
        if self.shape:
            raise InvalidInputError(
                f"{self._python_name} takes one scenario here. For arrays, use multilevel.min_cost."
            )
        v, layout = self.values, self.layout
        sizes = [self._range(f"{name}range", SEARCHED_SIZES) for name in layout.sizes]
        limits = self._limits(sizes, SEARCHED_SHARES, self._range(f"{layout.count}lim", (1, np.inf)))

        def solve(claims: list[Claim]) -> Values:
            targets = [
                checked_power("power", goal, claim.estimates[0].test.alpha)
                for claim, (_, goal) in zip(claims, goals, strict=True)
            ]
            count, allocation = _cheapest(claims, targets, self.prices, limits)
            named = layout.named(allocation)
            fields = {
                "m": count * self.prices.per_top_unit(allocation),
                "p": named.pop("p"),
                **named,
                layout.count: count,
            }
            return {name: float(value) for name, value in fields.items()}

        claims = [one_sided_upwards(model.claim(v)) for model, _ in goals]
        out = RList({**(extra or {}), **solve(claims)})
        for model, _ in goals:
            if model.defect:
                right = solve([(each.right or each.claim)(v) for each, _ in goals])
                model.defect.warn_if_it_matters(self._python_name, out, right)
        return self._result(out, claims[0].estimates[0].weights)

    @property
    def _python_name(self) -> str:
        return self.function.replace("m221", "221m").replace(".", "_")

    def _range(self, name: str, usual: tuple[float, float]) -> Range:
        given = self.given.get(name)
        ends = np.asarray(checks.numbers(name, usual if given is None else given, infinite=True))
        if np.shape(ends) != (2,) or not 0 < ends[0] <= ends[1]:
            raise InvalidInputError(f"{name} must be (low, high), both above 0, got {given!r}.", name=name)
        return Range(ends[0], ends[1])

    def _limits(self, sizes: Sequence[Range], share: Range, count: Range) -> Limits:
        v, names = self.values, self.layout.choices
        *ranges, share = (
            Range(v[name], v[name]) if name in v else ends
            for name, ends in zip(names, [*sizes, share], strict=True)
        )
        return Limits(tuple(ranges), share, count)

    def _result(self, out: RList, weights: Weights) -> RList:
        par = as_par(self.values, self.given)
        result = RList(funName=self.function, designType=self.design_type, par=par, out=out)
        if "test" in par:
            result["test"] = par["test"]
        if self.given.get("verbose") and not self.shape:
            print(
                f"{self._python_name}: " + ", ".join(f"{name} = {value:.6g}" for name, value in out.items())
            )
        if self.given.get("plots"):
            from .figures import variance_figure

            result["figure"] = variance_figure(result, self.layout, weights, self.prices, self.given)
        return result


def _cheapest(
    claims: list[Claim], targets: list[Floats], prices: Prices, limits: Limits
) -> tuple[Floats, Allocation]:
    """The count and allocation of least cost that give every claim its power."""

    def cost(design: Point) -> Floats:
        count, allocation = unpacked(design)
        return count * prices.per_top_unit(allocation)

    def assess(design: Point) -> list[Assessment]:
        return [claim.assess(*unpacked(design)) for claim in claims]

    def cases(design: Point) -> list[Assessment]:
        return [Assessment._make(map(over, each)) for each in assess(design)]

    start = starting_allocation(claims, prices, limits)
    count = np.max(
        [needed_count(claim, target, start) for claim, target in zip(claims, targets, strict=True)]
    )
    reject_unreachable(count, Statuses(()))
    space = Space(variables(len(limits.sizes) + 1), (limits.top_units, *limits.sizes, limits.share))
    problem = numeric.Program(space, Goal(powers=tuple(targets)), cost, cases)
    design = numeric.best_design(problem, [as_point(count, start)])
    for claim, target in zip(assess(design), targets, strict=True):
        if claim.power < target - MET:
            raise InfeasibleError(
                f"No design within the bounds reaches the power: the best has {claim.power:.0%}. Allow more "
                "top-level units."
            )
    return unpacked(design)
