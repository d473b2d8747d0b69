"""What the ``power`` functions share: solve for the one quantity left out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model import checks, words
from ...model.analysis import LEAST_DF, checked_power, probit
from ...model.arrays import ONE, ZERO, Floats, in_blocks, quietly
from ...model.errors import InfeasibleError, InvalidInputError
from ...model.roots import find_positive_root
from ...model.status import Statuses
from ...planning.counts import needed_count, reject_unreachable
from ...trial.nested import Claim
from ..rlist import RList, dotted
from .arguments import Values, as_par, checked, design_result, inherit, rounded
from .models import Layout, Model, one_sided_upwards

LEAST_EFFECT, LARGEST_EFFECT = np.float64(1e-12), np.float64(1e6)
INSIDE = 1e-9  # How far from an end of its range an effect is taken, where the end itself has no meaning.


@dataclass(frozen=True)
class PowerFunction:
    """One of R's ``power`` functions.

    ``renamed`` maps further arguments to the keys of ``par`` that fill them.
    """

    name: str
    layout: Layout
    model: Callable[[Values], Model]
    designs: Sequence[str]
    effects: Sequence[str] = ("d",)
    design_type: str = ""
    renamed: Mapping[str, str] = field(default_factory=dict)
    power: str = "power"
    inherits_effects: bool = False

    @quietly
    def __call__(self, given: Values) -> RList:
        if given["expr"] is not None:
            self._take_design(given)
        elif given["constraint"] is not None:
            raise InvalidInputError(
                "constraint changes the design in expr. Without expr, give the values directly."
            )
        v = checked(given)
        unknown, model = self._unknown(v), self.model(v)
        statuses = Statuses(checks.common_shape(v))
        out = RList(statuses.reported(self._solve(model.claim, v, unknown, statuses)))
        statuses.finish()
        if model.right and model.defect:
            try:
                right = self._solve(model.right, v, unknown, Statuses(statuses.shape))
            except InfeasibleError:
                right = {}
            model.defect.warn_if_it_matters(self.name.replace(".", "_"), out, right)
        design_type = self.design_type or self.layout.design_type
        result = RList(funName=self.name, designType=design_type, par=as_par(v, given), out=out)
        if "test" in given:
            result["test"] = v.get("test", "joint")
        return result

    def _take_design(self, given: Values) -> None:
        expr = design_result("expr", given["expr"], self.designs)
        inherit(given, expr["par"], self.renamed)
        if self.inherits_effects:
            size = "m" if given["cost_model"] else self.layout.count
            if len(self.effects) > 1 or given[size] is None or given[self.power] is None:
                inherit(
                    given,
                    {name: expr["par"].get(name) for name in self.effects},
                    {name: name for name in self.effects},
                )
        constraint = {} if given["constraint"] is None else given["constraint"]
        if not isinstance(constraint, Mapping):
            raise InvalidInputError(
                f"constraint must look like {{'p': 0.5}}, got {constraint!r}.", name="constraint"
            )
        for name in constraint:
            checks.choice("A key of constraint", name, self.layout.choices)
        for name in self.layout.choices:
            if given[name] is not None:
                # Only the moderators' functions let the design be changed this way.
                if self.power == "power" or name in constraint:
                    raise InvalidInputError(
                        f"{name} comes from expr. To change it, use constraint.", name=name
                    )
            elif name in constraint:
                given[name] = constraint[name]
            else:
                value = expr["out"][name]
                given[name] = rounded(name, checks.numbers(name, value)) if given.get("rounded") else value

    def _unknown(self, v: Values) -> str:
        size, other = ("m", self.layout.count) if v["cost_model"] else (self.layout.count, "m")
        if other in v:
            raise InvalidInputError(
                f"{other} is not an input when cost_model is {v['cost_model']}. Give {size}, or change "
                "cost_model.",
                name=other,
            )
        names = [size, *self.effects, self.power]
        unknown = [name for name in names if name not in v]
        if len(unknown) != 1:
            got = f"{' and '.join(unknown)} are missing" if unknown else "all are given"
            raise InvalidInputError(f"Leave out exactly one of {', '.join(names)}, to solve for it: {got}.")
        return unknown[0]

    def _solve(
        self, claim_of: Callable[[Values], Claim], v: Values, unknown: str, statuses: Statuses
    ) -> Values:
        layout, allocation = self.layout, self.layout.allocation(v)
        unit_cost: Floats = ONE
        if v["cost_model"]:
            unit_cost = layout.prices(v).per_top_unit(allocation)
            checks.require("The cost of a top-level unit", unit_cost, unit_cost > 0, "above 0")
        start, room = _search_range(v, unknown)
        claim = one_sided_upwards(claim_of(v | {unknown: start + INSIDE} if unknown in self.effects else v))
        power = (
            None
            if unknown == self.power
            else checked_power(self.power, v[self.power], claim.estimates[0].test.alpha)
        )
        if unknown in ("m", layout.count):
            count = in_blocks(needed_count, claim, power, allocation)
            reject_unreachable(count, statuses)
            return ({"m": count * unit_cost} if unknown == "m" else {}) | {layout.count: count}
        count = v["m"] / unit_cost if v["cost_model"] else v[layout.count]
        statuses.fail(claim.df(count, allocation) < LEAST_DF, _no_df, count)
        if power is None:
            return {dotted(self.power): claim.power(count, allocation)}
        if len(self.effects) == 1:
            return {unknown: claim.estimates[0].detectable(power, count, allocation)}
        goal = probit(power)

        def surplus(rise: Floats) -> Floats:
            return probit(claim_of(v | {unknown: start + rise}).power(count, allocation)) - goal

        rise = find_positive_root(surplus, ONE / 4, LEAST_EFFECT, room)
        statuses.fail(
            rise >= room,
            lambda: f"No {unknown} reaches the power: the other path is too weak. Enlarge the trial.",
        )
        return {unknown: start + rise}


def _no_df(count: float) -> str:
    return (
        f"{words.size(count)} top-level units leave the test no degrees of freedom. "
        "Use a larger budget or count, smaller clusters, or fewer covariates."
    )


def _search_range(v: Values, unknown: str) -> tuple[Floats, Floats]:
    """The value at which an effect's slope is 0, and how far it can rise from there."""
    if unknown != "b" or "r_mw" not in v:
        return ZERO, LARGEST_EFFECT
    # Here b is a correlation, which can go only so far beside the covariate's two.
    with_outcome, with_mediator = (v["r_yx"], v["r_mx"]) if "r_mx" in v else (v["r_yw"], v["r_mw"])
    return with_outcome * with_mediator, np.sqrt((1 - with_outcome**2) * (1 - with_mediator**2)) * (
        1 - INSIDE
    )
