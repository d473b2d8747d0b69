"""Optimal.sample's two questions: equations 3 to 5 of the 2023 paper."""

import numpy as np
from scipy import stats

from .judging import EXACT, Values, Wrong, require_equal, require_least, require_within

# For each mode: the sizes that lb and ub bound, and the size that copies another.
MODES: dict[str, tuple[list[str], dict[str, str]]] = {
    "CLUST-IND": (["m0", "m1", "k1"], {}),
    "CONST-IND": (["m0", "k1"], {"m1": "m0"}),
    "CONST-CLUST": (["m0", "m1"], {"k1": "k0"}),
}
SIZES = ("k0", "k1", "m0", "m1")
NUMBERS = ("delta", "sigma", "rho", "alpha", "q", "C", "beta", "v0", "v1", "f0", "f1", "kappa", "t_a", "df")


class Scenario:
    def __init__(self, inputs: Values) -> None:
        self.inputs = inputs
        bounded, self.copies = MODES[inputs.get("optimal_s", list(MODES)[int(inputs.get("optimal", 0))])]
        self.bounded = bounded
        lows, highs = inputs.get("lb", [1] * len(bounded)), inputs.get("ub", [1000] * len(bounded))
        self.bounds = {"k0": (1, np.inf)} | {
            name: (max(low, 1), high) for name, low, high in zip(bounded, lows, highs, strict=True)
        }

    def arms(self, design: Values) -> list[tuple[float, float]]:
        sizes = design | {copy: design[original] for copy, original in self.copies.items()}
        return [(sizes[f"k{arm}"], sizes[f"m{arm}"]) for arm in (0, 1)]

    def cost(self, design: Values) -> float:
        v = self.inputs
        return float(
            sum(k * (v[f"f{arm}"] + v[f"v{arm}"] * m) for arm, (k, m) in enumerate(self.arms(design)))
        )

    def variance(self, design: Values) -> float:
        v = self.inputs
        return float(v["sigma"] ** 2 * sum((1 + (m - 1) * v["rho"]) / (k * m) for k, m in self.arms(design)))

    def power(self, design: Values) -> float:
        t = stats.t(design["k0"] + design["k1"] - self.inputs["q"])
        signal = abs(self.inputs["delta"]) / self.variance(design) ** 0.5
        return float(t.cdf(signal - t.isf(self.inputs["alpha"] / 2)))

    @property
    def is_unaffordable(self) -> bool:
        least = self.cost({name: low for name, (low, _) in self.bounds.items()})
        return bool(least > self.inputs.get("C", np.inf))

    def check(self, ours: Values) -> None:
        v = self.inputs
        for name in v.keys() & ours.keys():
            require_equal(name, ours[name], v[name])
        for name, ends in self.bounds.items():
            require_within(name, ours[name], ends)
        for copy, original in self.copies.items():
            require_equal(copy, ours[copy], ours[original])
        if "C" in v:
            require_within("the cost", self.cost(ours), (0, v["C"]))
            require_equal("power", ours["power"], self.power(ours))
            require_least(
                "variance", self.variance, ours, self.bounds, lambda x: [np.log(v["C"] / self.cost(x))]
            )
            return
        t = stats.t(ours["k0"] + ours["k1"] - v["q"])
        allowed = (v["delta"] / (t.isf(v["alpha"] / 2) + t.ppf(v["beta"]))) ** 2
        if self.variance(ours) > allowed * (1 + EXACT):
            raise Wrong("the design falls short of its power")
        require_equal("cost", ours["cost"], self.cost(ours))
        require_least("cost", self.cost, ours, self.bounds, lambda x: [np.log(allowed / self.variance(x))])


def scenarios(inputs: Values) -> list[Scenario]:
    names = [name for name in NUMBERS if name in inputs]
    columns = np.broadcast_arrays(*(np.atleast_1d(inputs[name]) for name in names))
    return [Scenario(inputs | dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True)]


def check(inputs: Values, ours: Values) -> None:
    for number, scenario in enumerate(scenarios(inputs)):
        scenario.check({name: np.atleast_1d(row)[number] for name, row in ours.items()})
