"""odr's costs, variances and powers, with the defects that parity keeps.

``v`` holds every input under its Python name, the allocation, and the number of top-level units as ``count``.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from .judging import Values


class Nesting:
    """``design`` is the first part of a function's suffix, such as "2" or "3m"."""

    def __init__(self, design: str) -> None:
        self.levels, self.multisite = int(design[0]), design.endswith("m")
        *self.sizes, self.count = ["n", "J", "K", "L"][: self.levels]
        self.choices = [*self.sizes, "p"]

    def units(self, v: Values, level: int) -> float:
        """Of this level, in one top-level unit."""
        return float(np.prod([v[name] for name in self.sizes[level - 1 :]]))

    def unit_cost(self, v: Values) -> float:
        cost = 0.0
        for level in range(1, self.levels + 1):
            shared = self.multisite and level == self.levels
            treated = v[f"c{level}" if shared else f"c{level}t"]
            cost += self.units(v, level) * ((1 - v["p"]) * v[f"c{level}"] + v["p"] * treated)
        return cost

    def iccs(self, v: Values) -> list[float]:
        return [v["icc"]] if self.levels == 2 else [v[f"icc{level}"] for level in range(2, self.levels + 1)]

    def variance(self, v: Values) -> float:
        """Of the main effect, with one top-level unit."""
        shares = [1 - sum(self.iccs(v)), *self.iccs(v)]
        randomized = range(1, self.levels + 1 - self.multisite)
        compared = sum(shares[i - 1] * (1 - v.get(f"r{i}2", 0)) / self.units(v, i) for i in randomized)
        across_sites = v["omega"] * (1 - v[f"r{self.levels}2m"]) if self.multisite else 0
        return float(compared / _balance(v) + across_sites)


class Coefficient(NamedTuple):
    effect: float
    variance: float  # With one top-level unit.
    df: float


def power(hypothesis: str, nesting: Nesting, v: Values) -> float:
    tests = [_main_effect(nesting, v)] if hypothesis == "main" else HYPOTHESES[hypothesis](v)
    sides = 2 if v["two_tailed"] else 1
    tails = [1, -1] if sides == 2 and not v.get("near_tail_only") else [1]
    if len(tests) == 2 and v.get("test", "joint").lower() == "sobel":
        a, b = tests
        z = abs(a.effect * b.effect) * (v["count"] / sobel_variance(a, b)) ** 0.5
        return float(stats.norm.sf(stats.norm.isf(v["sig_level"] / sides) - z * np.array(tails)).sum())
    product = 1.0
    for effect, variance, df in tests:
        shifts = abs(effect) * (v["count"] / variance) ** 0.5 * np.array(tails)
        # scipy gives NaN for a far tail that is all but empty.
        product *= np.nansum(stats.nct.sf(stats.t.isf(v["sig_level"] / sides, df), df, shifts))
    return float(product)


def sobel_variance(a: Coefficient, b: Coefficient) -> float:
    return b.effect**2 * a.variance + a.effect**2 * b.variance


def slope(r_y1: float, r_y2: float, r_12: float) -> float:
    return (r_y1 - r_y2 * r_12) / (1 - r_12**2)


def _left_by_two(r_y1: float, r_y2: float, r_12: float) -> float:
    return 1 - slope(r_y1, r_y2, r_12) * r_y1 - slope(r_y2, r_y1, r_12) * r_y2


def _balance(v: Values) -> float:
    return float(v["p"] * (1 - v["p"]))


def _spread(v: Values) -> float:
    return float(v["Q"] * (1 - v["Q"]) if v.get("binary", True) else 1)


def _within(v: Values) -> float:
    return float((1 - v["icc"]) * (1 - v["r12"]))


def _unit_df(v: Values) -> float:
    return float(v["count"] * (v["n"] - 1))


def _either(v: Values, own: str, shared: str) -> float:
    """An input by its own name or else by the one that it shares, or 0."""
    value: float = v[own] if own in v else v.get(shared, 0)
    return value


def _main_effect(nesting: Nesting, v: Values) -> Coefficient:
    lost = _either(v, "q_main", "q") + (1 if nesting.multisite else 2)
    return Coefficient(v["d"], nesting.variance(v), v["count"] - lost)


def _individual_mediation(v: Values) -> list[Coefficient]:
    correlations = v["b"], v["r_yx"], v["r_mx"]
    noise = _left_by_two(*correlations) / (1 - v["r_mx"] ** 2)
    return [
        Coefficient(v["a"], (1 - v["r_mw"] ** 2) / _balance(v), v["count"] - v["q_a"] - 2),
        Coefficient(slope(*correlations), noise, v["count"] - v["q_b"] - 3),
    ]


def _cluster_mediation(v: Values) -> list[Coefficient]:
    correlations = v["b"], v["r_yw"], v["r_mw"]
    left = v["icc"] * _left_by_two(*correlations) + (1 - v["icc"]) * (1 - v["r_yx"] ** 2)
    return [
        Coefficient(v["a"], (1 - v.get("r2m", 0)) / _balance(v), v["count"] - v["q_a"] - 2),
        Coefficient(slope(*correlations), left / (1 - v["r_mw"] ** 2), v["count"] - v["q_b"] - 3),
    ]


def _multisite_mediation(v: Values) -> list[Coefficient]:
    mediator = (1 - v["icc_m"]) * (1 - v["r12m"])
    df_a = (_unit_df(v) if v.get("unit_df_on_path_a") else v["count"] - 1) - v["q_a"]
    return [
        Coefficient(v["a"], v["omega"] * (1 - v["r22m"]) + mediator / (_balance(v) * v["n"]), df_a),
        Coefficient(v["b"], _within(v) / (mediator * v["n"]), _unit_df(v) - v["q_b"]),
    ]


def _individual_moderation(v: Values) -> list[Coefficient]:
    left = 1 - v["r_yx"] ** 2 if v["binary"] else _left_by_two(v["r_ym"], v["r_yx"], v["r_mx"])
    return [Coefficient(v["gamma"], left / (_balance(v) * _spread(v)), v["count"] - v["q_mod"] - 4)]


def _cluster_moderation(v: Values) -> list[Coefficient]:
    r2_unit, r2_cluster = (_either(v, f"{name}m", name) for name in ("r12", "r22"))
    left = v["icc"] * (1 - r2_cluster) + (1 - v["icc"]) * (1 - r2_unit) / v["n"]
    return [Coefficient(v["gamma"], left / (_balance(v) * _spread(v)), v["count"] - v["q_mod"] - 4)]


def _interaction_within_sites(v: Values) -> float:
    return _within(v) / (_balance(v) * _spread(v) * float(v["n"]))


def _unit_moderation(v: Values) -> list[Coefficient]:
    if v["random_slope"]:
        return [Coefficient(v["gamma"], v["omega"] + _interaction_within_sites(v), v["count"] - 1)]
    return [
        Coefficient(v["gamma"], _interaction_within_sites(v), _unit_df(v) - _either(v, "q_unit", "q") - 3)
    ]


def _multisite_moderation(v: Values) -> list[Coefficient]:
    if v["mod_level"] == 1:
        return [Coefficient(v["gamma"], _interaction_within_sites(v), _unit_df(v) - v["q_mod"])]
    across_sites = v["omega"] * (1 - v["r22m"]) / (1 if v["release"] == "1.7.3" else _spread(v))
    return [Coefficient(v["gamma"], across_sites + _interaction_within_sites(v), v["count"] - v["q_mod"] - 1)]


HYPOTHESES: dict[str, Callable[[Values], list[Coefficient]]] = {
    "1.111": _individual_mediation,
    "2.221": _cluster_mediation,
    "2m.111": _multisite_mediation,
    "1.111m": _individual_moderation,
    "2.mod": _cluster_moderation,
    "2.221m": lambda v: _cluster_moderation(v | {"n": 1}),
    "2m.111m": _unit_moderation,
    "2m.mod": _multisite_moderation,
}
