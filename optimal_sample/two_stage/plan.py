"""The result of planning a two-stage experiment."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import words
from ..model.arrays import Floats
from ..model.results import Tabular

AIMS = {
    "direct": "a direct effect of {} under every mechanism",
    "marginal": "a marginal direct effect of {}",
    "spillover": "a largest spillover of {} in both arms",
    "contrast": "the given contrasts",
}


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Tabular):
    """A two-stage design and how well it does. Each number is an array when the inputs are.

    Attributes
    ----------
    clusters, size, shares
        As in `Design`. ``shares`` has mechanisms along its last axis.
    power, effect, df
        Of the Wald test.
    detectable_effect
        From `evaluate`: the effect detected with the power asked for.
    cost
        None when no costs were given.
    """

    clusters: Floats
    power: Floats
    df: int
    effect: Floats = None
    size: Floats = None
    shares: Floats = None
    detectable_effect: Floats = None
    cost: Floats = None
    status: Any = "ok"
    _inputs: Any = None

    def _columns(self) -> dict[str, Any]:
        inputs = {
            name: value for name, value in self._inputs.items() if name not in ("treated", "least_share")
        }
        columns = {"effect": self.effect} | inputs | {"clusters": self.clusters, "size": self.size}
        for number, treated in enumerate(self._inputs.get("treated", ()), 1):
            columns |= {f"treated{number}": treated, f"share{number}": self.shares[..., number - 1]}
        return columns | {
            name: getattr(self, name) for name in ("power", "df", "detectable_effect", "cost", "status")
        }

    def _describe(self) -> str:
        inputs = self._inputs
        lines = [
            f"{words.size(self.clusters)} clusters"
            + ("" if self.size is None else f" of {words.size(self.size)} units"),
            "",
        ]
        if self.shares is not None:
            rows = [["Treated in a cluster", *map(words.level, np.round(inputs["treated"], 3))]]
            rows.append(["Share of clusters", *(f"{share:.1%}" for share in self.shares)])
            rows.append(["Clusters", *(words.size(round(share * self.clusters, 9)) for share in self.shares)])
            lines += [*words.aligned(rows), ""]
        aim = AIMS[inputs["target"]].format(words.number(self.effect or 0))
        lines.append(
            f"  Power {words.percent(self.power)} to detect {aim} (Wald test at "
            f"{words.level(inputs['alpha'])}, {self.df} df)"
        )
        if self.detectable_effect is not None:
            lines.append(
                f"  Smallest effect detected with {words.level(inputs['target_power'])} power: "
                f"{words.number(self.detectable_effect)}"
            )
        if self.cost is not None:
            lines.append(f"  Cost {words.money(self.cost)}")
        return "\n".join(lines + words.caution_lines(self.cautions))

    @property
    def cautions(self) -> tuple[str, ...]:
        """What a reader should know before relying on one scenario's plan."""
        self._require_one_scenario("cautions")
        inputs, cautions = self._inputs, []
        if self.shares is None:
            return ()
        if self.shares.min() * self.clusters < 10:
            cautions.append("A mechanism has fewer than 10 clusters, and the Wald test needs large samples.")
        if inputs["rho"] is None and inputs["target"] != "spillover" and inputs["icc"] < 1 / (self.size + 1):
            cautions.append("With an ICC under 1 / (size + 1), leaving out rho overstates power. Give rho.")
        if self.size * np.minimum(inputs["treated"], 1 - inputs["treated"]).min() < 1 - 1e-9:
            cautions.append("Under some mechanism, clusters this small have less than one unit in an arm.")
        if "least_share" in inputs and self.shares.min() <= inputs["least_share"] + 1e-6:
            cautions.append(
                f"A mechanism sits on the least share allowed, {inputs['least_share']:.1%}: this one test "
                "gains little "
                "from it. Raise least_share if its own effects matter."
            )
        return tuple(cautions)
