"""The result of every question about a nested design."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..model import words
from ..model.arrays import Floats, quietly, snap
from ..model.results import Tabular
from ..model.status import Statuses
from .counts import reject_without_df
from .hypotheses import Mediation
from .inputs import Design, numbered
from .request import Request
from .solve import Solution, best_design, detectable_effect

FEW_UNITS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Tabular):
    """A nested design and how well it does. Each number is an array when the inputs are.

    Attributes
    ----------
    count, sizes, share
        As in `Design`.
    power, effect, df
        For the first hypothesis. For mediation, ``effect`` is ``a``, and ``df`` the fewer of the paths'.
    powers
        The power for each hypothesis.
    cost, detectable_effect, gap, status
        As in a two-arm plan.
    """

    count: Floats
    sizes: tuple[Floats, ...]
    share: Floats
    power: Floats
    powers: tuple[Floats, ...]
    effect: Floats
    cost: Floats
    df: Floats
    detectable_effect: Floats
    gap: Floats
    status: Any
    _request: Request
    _solution: Solution

    @classmethod
    @quietly
    def _of(cls, request: Request, solution: Solution | None = None) -> "Plan":
        statuses = Statuses(request.shape)
        solution = solution or best_design(request, statuses)
        count, allocation = solution.top_units, solution.allocation
        effect, detectable = request.hypotheses[0]._effect, None
        reject_without_df(request.claims(np.float64(1))[0], count, allocation, statuses)
        if request.question in ("min_effect", "evaluate"):
            detectable = detectable_effect(request, request.targets[0], count, allocation)
        solved_effect = effect is None or request.question == "min_effect"
        if solved_effect:
            effect = detectable
            reason = (
                "No effect on the mediator is enough: path b alone falls short of the power. Enlarge the "
                "trial."
            )
            statuses.fail(effect == np.inf, lambda: reason)
        claims = request.claims(effect if solved_effect else None)
        powers = [claim.power(count, allocation) for claim in claims]
        for position, target in enumerate(request.targets):
            powers[position] = snap(powers[position], target)
        cost = None if request.prices is None else count * request.prices.per_top_unit(allocation)
        cost = cost if request.budget is None else snap(cost, request.budget)

        def shown(value: Floats) -> Any:
            return None if value is None else statuses.blank(value)

        design = shown(count), tuple(map(shown, allocation.sizes)), shown(allocation.share)
        results = map(shown, (effect, cost, claims[0].df(count, allocation), detectable, solution.gap))
        return cls(
            *design,
            shown(powers[0]),
            tuple(map(shown, powers)),
            *results,
            statuses.finish(),
            request,
            solution,
        )  # type: ignore[call-arg]

    @property
    def design(self) -> Design:
        return Design(sizes=self.sizes, share=self.share, count=self.count)

    @cached_property
    def alternatives(self) -> tuple["Plan", ...]:
        """With ``whole=True`` and one scenario: the next-best whole designs, best first."""
        return tuple(Plan._of(self._request, Solution(*design)) for design in self._solution.runners_up)

    def _columns(self) -> dict[str, Any]:
        request, first = self._request, self._request.hypotheses[0]
        columns = first._named() | {first._effect_name: self.effect}
        columns |= request.costs._named() if request.costs else {}
        columns |= {"budget": request.budget, "target_power": request.targets[0] if request.targets else None}
        columns |= {
            "count": self.count,
            **numbered("size", self.sizes),
            "share": self.share,
            "power": self.power,
        }
        columns |= numbered("power", self.powers[1:], 2) | {"cost": self.cost, "df": self.df}
        columns |= {"detectable_effect": self.detectable_effect} if request.question == "evaluate" else {}
        return columns | {"gap": self.gap, "status": self.status}

    def _describe(self, beside: "Plan | None" = None) -> str:
        request = self._request
        lines = [
            words.headline(request.question, request.whole, request.budget, self, *request.targets[:1]),
            "",
        ]
        plans = [self] if beside is None else [self, beside]
        rows = [[label, *(plan._design_cells()[label] for plan in plans)] for label in self._design_cells()]
        lines += [*words.aligned([["", "Fractional", "Whole numbers"], *rows] if beside else rows), ""]
        for position, (hypothesis, power) in enumerate(zip(request.hypotheses, self.powers, strict=True)):
            effect = words.number(hypothesis._effect if position else self.effect)
            if isinstance(hypothesis, Mediation):
                aim = (
                    f"mediation with a = {effect} and b = {words.number(hypothesis.b)} ({hypothesis.test} "
                    "test)"
                )
            elif position:
                aim = f"{effect} ({type(hypothesis).__name__})"
            else:
                aim = f"{effect} ({words.test_label(request.analysis, self.df)})"
            lines.append(f"  Power {words.percent(power)} to detect {aim}")
        if request.question == "evaluate" and np.isfinite(self.detectable_effect):
            target = words.level(request.targets[0])
            lines.append(
                f"  Smallest effect detected with {target} power: {words.number(self.detectable_effect)}"
            )
        if self.cost is not None and request.question != "min_cost" and self.cost != request.budget:
            lines.append(f"  Cost {words.money(self.cost)}")
        if beside:
            lines += words.in_whole_numbers(request.question, beside, self)
        if self.alternatives:
            others = [[*plan._design_cells().values(), *plan._merit_cells()] for plan in self.alternatives]
            header = ["Top", *numbered("Size ", self.sizes), "Share", "Treated", "Effect", "Power", "Cost"]
            lines += ["", "  Next best", *words.aligned([header, *others], indent="    ")]
        return "\n".join(
            lines
            + words.caution_lines(self.cautions + (beside.cautions[-1:] if beside and beside.gap else ()))
        )

    def _design_cells(self) -> dict[str, str]:
        multisite, levels = self._request.hypotheses[0]._multisite, len(self.sizes) + 1
        cells = {f"Level-{levels} {'sites' if multisite else 'units'}": words.size(self.count)}
        for level, size in enumerate(self.sizes, 1):
            cells[f"Level-{level} units per level-{level + 1} unit"] = words.size(size)
        treated = round(self.share * (self.sizes[-1] if multisite else self.count), 9)
        label = f"Treated level-{levels - multisite} units{' per site' * multisite}"
        return cells | {"Treated share": f"{self.share:.1%}", label: words.size(treated)}

    def _merit_cells(self) -> list[str]:
        return [
            f"{self.effect:.5g}",
            f"{self.power:.3%}",
            "" if self.cost is None else words.money(self.cost),
        ]

    @property
    def cautions(self) -> tuple[str, ...]:
        """What a reader should know before relying on one scenario's plan."""
        self._require_one_scenario("cautions")
        multisite = self._request.hypotheses[0]._multisite
        fewest = self.count * (1 if multisite else min(self.share, 1 - self.share))
        few = (
            "The design has fewer than {} sites" if multisite else "An arm has fewer than {} top-level units"
        )
        cautions = []
        if fewest < FEW_UNITS - 1e-9:
            cautions.append(f"{few.format(FEW_UNITS)}, so power rests on normality.")
        if self.gap:
            cautions.append(words.unproven(self.gap, saves_money=self._request.budget is None))
        return tuple(cautions)
