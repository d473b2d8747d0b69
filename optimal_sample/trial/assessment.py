"""What a search may ask about a claim: how a design does, and what no design among some can better."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol, Self

import numpy as np

from ..model.analysis import probit
from ..model.arrays import Array, Floats, floats
from .layout import Layout, Point


class Assessment(NamedTuple):
    power: Floats
    df: Floats
    # Each comparison's is scaled to the largest effect, so that the weakest has the highest.
    standard_error: Floats


def power_margins(assessments: Sequence[Assessment], targets: Sequence[Floats]) -> list[Floats]:
    """By how much each power passes its target, in probits, on which power is nearly linear in the signal."""
    return [probit(each.power) - probit(target) for each, target in zip(assessments, targets, strict=True)]


class PowerCurve(Protocol):
    def power(self, signal: Floats, df: Floats) -> Floats: ...

    def signal_for(self, power: Floats, df: Floats) -> Floats: ...


class Ceiling(NamedTuple):
    """The most favourable test that any design in a box has. Estimates lie along the last axis."""

    test: PowerCurve
    distances: Array  # A signal is this times the root of the information.
    df: Array
    # The claim's power is at most the least, the product or the sum of its estimates' own.
    combined: Literal["least", "product", "sum"] = "least"


def information_from(slopes: Array, layout: Layout) -> Array:
    """Information grows in proportion to the totals, so it is their sum times their slopes (Euler)."""
    return floats(np.einsum("begp,bgp->be", slopes, layout.totals))


class Assessor(ABC):
    """A trial's claim at some effect, reduced to numbers.

    A claim rests on one estimate or several. Each has an information, which is 1 over its variance.
    """

    slowness = 1  # Roughly how many times longer its power takes to find than its informations do.
    # Whether a design whose estimates each have the power by themselves has the claim's, or very nearly.
    bounds_tightly = True
    is_linear = False  # Its information is at best linear in the counts, and so highest at their extremes.

    @abstractmethod
    def cases(self, design: Point) -> Assessment:
        """Power is the least of some smooth cases, which lie along a last axis."""

    def assess(self, design: Point) -> Assessment:
        power, df, error = self.cases(design)
        return Assessment(power.min(-1)[()], df.min(-1)[()], error.max(-1)[()])

    @abstractmethod
    def in_proportion(self, design: Point, power: Floats) -> Floats:
        """The multiple of the effect that has this power, for one test whose variance does not move."""

    # For one scenario, with a first axis of designs or of boxes.

    @abstractmethod
    def slopes(self, layout: Layout) -> Array:
        """Along estimates, groups and pools. Times any design's totals, they bound its informations."""

    @abstractmethod
    def ceiling(self, least: Layout, most: Layout, clusters: Array) -> Ceiling:
        """For the designs between two, with at most so many clusters."""

    def information(self, layout: Layout) -> Array:
        """Along estimates."""
        return information_from(self.slopes(layout), layout)

    @property
    def linear_df(self) -> tuple[Array, Floats] | None:
        """If the df are linear in the counts: what each group's cluster adds, and each estimate loses."""
        return None

    def least_errors(self, informations: Array) -> Array:
        """What each estimate's information says of the claim's standard error: that it is at least this."""
        return informations**-0.5

    def optimistic(self, least: Layout, most: Layout) -> Self:
        """One whose `slopes` hold for the designs between two, if its own do not hold for all."""
        return self
