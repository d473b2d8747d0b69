"""The nested model. With N_i level-i units in each of T top units and a treated share p,

variance = Σ (split_i / (p(1 − p)) + shared_i) / N_i / T    and    cost = T Σ ((1 − p)·c_i + p·c_iᵗ) N_i.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ..model.analysis import LEAST_DF, Test
from ..model.arrays import ONE, ZERO, Floats, absolute, larger, smaller, total
from .assessment import Assessment

PerLevel: TypeAlias = tuple[Floats, ...]


class Allocation(NamedTuple):
    """``sizes[i]`` units of one level in each unit of the next, and the treated share."""

    sizes: PerLevel
    share: Floats


class Prices(NamedTuple):
    control: PerLevel
    treatment: PerLevel

    def at_share(self, share: Floats) -> list[Floats]:
        return [c + share * (self.treatment[level] - c) for level, c in enumerate(self.control)]

    def per_top_unit(self, allocation: Allocation) -> Floats:
        return total_per_top_unit(self.at_share(allocation.share), allocation.sizes)


class Weights(NamedTuple):
    """Each level's variance: ``split`` is compared between the arms, and ``shared`` is not."""

    split: PerLevel
    shared: PerLevel

    def at_share(self, share: Floats) -> list[Floats]:
        balance = share * (1 - share)
        return [split / balance + self.shared[level] for level, split in enumerate(self.split)]

    def per_top_unit(self, allocation: Allocation) -> Floats:
        return mean_per_top_unit(self.at_share(allocation.share), allocation.sizes)


def total_per_top_unit(amounts: Sequence[Floats], sizes: PerLevel) -> Floats:
    amount = amounts[0]
    for level, size in enumerate(sizes, 1):
        amount = amount * size + amounts[level]
    return amount


def mean_per_top_unit(variances: Sequence[Floats], sizes: PerLevel) -> Floats:
    variance = variances[0]
    for level, size in enumerate(sizes, 1):
        variance = variance / size + variances[level]
    return variance


def blend(weights: Sequence[Weights], factors: Sequence[Floats]) -> Weights:
    """The weights of a sum of variances, each times a factor."""

    def combine(per_estimate: Sequence[PerLevel]) -> PerLevel:
        levels = zip(*per_estimate, strict=True)
        return tuple(total(w * factor for w, factor in zip(level, factors, strict=True)) for level in levels)

    return Weights(combine([w.split for w in weights]), combine([w.shared for w in weights]))


class Estimate(NamedTuple):
    """One coefficient and its test. ``within_sites`` takes the df from level 1, not from the top."""

    effect: Floats
    weights: Weights
    test: Test
    within_sites: bool = False

    def df_per_top_unit(self, allocation: Allocation) -> Floats:
        return allocation.sizes[0] - 1 if self.within_sites else ONE

    def df(self, count: Floats, allocation: Allocation) -> Floats:
        return self.test.df(count * self.df_per_top_unit(allocation))

    def standard_error(self, count: Floats, allocation: Allocation) -> Floats:
        return (self.weights.per_top_unit(allocation) / count) ** 0.5

    def power(self, count: Floats, allocation: Allocation) -> Floats:
        signal = absolute(self.effect) / self.standard_error(count, allocation)
        return self.test.power(signal, self.df(count, allocation))

    def detectable(self, power: Floats, count: Floats, allocation: Allocation) -> Floats:
        return self.test.signal_for(power, self.df(count, allocation)) * self.standard_error(
            count, allocation
        )


class Claim(NamedTuple):
    """A finding that needs each of some independent estimates to be significant."""

    estimates: tuple[Estimate, ...]

    def power(self, count: Floats, allocation: Allocation) -> Floats:
        power = self.estimates[0].power(count, allocation)
        for estimate in self.estimates[1:]:
            power = power * estimate.power(count, allocation)
        return power

    def df(self, count: Floats, allocation: Allocation) -> Floats:
        """The fewest degrees of freedom among its tests."""
        fewest = self.estimates[0].df(count, allocation)
        for estimate in self.estimates[1:]:
            fewest = smaller(estimate.df(count, allocation), fewest)
        return fewest

    def assess(self, count: Floats, allocation: Allocation) -> Assessment:
        errors = [estimate.standard_error(count, allocation) for estimate in self.estimates]
        return Assessment(self.power(count, allocation), self.df(count, allocation), self.combined(errors))

    def combined(self, errors: Sequence[Floats]) -> Floats:
        """The standard error of the one estimate, or of two paths' product by the delta method."""
        if len(errors) == 1:
            return errors[0]
        path_a, path_b = self.estimates
        return ((path_b.effect * errors[0]) ** 2 + (path_a.effect * errors[1]) ** 2) ** 0.5

    def least_count(self, allocation: Allocation) -> Floats:
        """The fewest top units that leave every test some degrees of freedom."""
        least: Floats = ONE
        for estimate in self.estimates:
            lost = ZERO if estimate.test.kind == "normal" else estimate.test.df_lost
            least = larger((lost + 1.01 * LEAST_DF) / estimate.df_per_top_unit(allocation), least)
        return least
