"""Seeded, ordinary inputs, and the case that they make."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator

from optimal_sample import Analysis, BasePlan

from .trials.fitting import Flags

Inputs = dict[str, Any]
Item = TypeVar("Item")
NEGLIGIBLE = 1e-9  # Times an effect, it is none, yet still tells a one-sided test which way to look.


class Null(NamedTuple):
    """The same trials with no effect, or at the margin."""

    trials: Callable[[Generator], Flags]
    alpha: float  # The most that should be significant.


class Case(NamedTuple):
    family: str
    kind: str
    inputs: Inputs
    plan: BasePlan
    units: float
    trials: Callable[[Generator], Flags]
    null: Null


def without_effect(inputs: Inputs, name: str = "effect") -> Inputs:
    return inputs | {name: np.multiply(inputs[name], NEGLIGIBLE)}


class Dice:
    def __init__(self, *seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def between(self, low: float, high: float) -> float:
        return round(self.rng.uniform(low, high), 2)

    def one_of(self, *items: Item) -> Item:
        return items[self.rng.integers(len(items))]

    def sometimes(self, **inputs: object) -> Inputs:
        return inputs if self.rng.random() < 0.4 else {}

    def price(self, low: float, high: float) -> int:
        return round(low * (high / low) ** self.rng.random())

    def analysis(self, *tests: Any) -> Analysis:
        levels: list[Inputs] = [
            {},
            {},
            {},
            {},
            {"sides": 1},
            {"alpha": 0.1},
            {"alpha": 0.01},
            {"outcomes": 3},
        ]
        return Analysis(self.one_of(*tests), **self.one_of(*levels))

    def answer(self, family: Any, *inputs: object, **options: object) -> Any:
        """Half are the cheapest designs, and half the most powerful on a round budget."""
        cheapest = family.min_cost(*inputs, power=self.one_of(0.8, 0.8, 0.8, 0.9), whole=True, **options)
        if self.one_of(True, False):
            return cheapest
        return family.max_power(*inputs, budget=float(f"{cheapest.cost:.2g}"), whole=True, **options)
