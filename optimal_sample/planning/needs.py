"""The information that each estimate needs, as a linear function of a design."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Floats, floats
from ..trial.assessment import Assessor, Ceiling
from ..trial.layout import Layout

STEP = 1e-4  # For central differences, in relative terms.
FEWEST_DF = 1.0  # Where a tangent may touch. Below this it is too steep to be of use.
ROUNDING = 1e-8  # Of a needed signal, which is interpolated.
ANYTHING = 1e100  # More information than any design has.


class Needs(NamedTuple):
    """Along designs and estimates. A design needs at least ``intercept − rebate·counts``.

    Clusters bring degrees of freedom, and what a power needs is convex in those. So a tangent lies below it.
    """

    intercept: Array
    rebates: Array  # With a last axis of groups.

    def at(self, counts: Array) -> Array:
        return floats(self.intercept - np.einsum("...eg,...g->...e", self.rebates, counts))

    @classmethod
    def flat(cls, intercept: Array, groups: int) -> "Needs":
        return cls(intercept, np.zeros((*intercept.shape, groups)))

    @classmethod
    def together(cls, each: Sequence["Needs"]) -> "Needs":
        """Of several claims."""
        return cls._make(np.concatenate(fields, axis=1) for fields in zip(*each, strict=True))


def information_for(ceiling: Ceiling, power: Floats, df: Array) -> Array:
    """It is 0 for an estimate with no effect, which can have no power to lose."""
    needed = (ceiling.test.signal_for(power, df) / ceiling.distances) ** 2 * (1 - ROUNDING)
    return np.where(ceiling.distances > 0, np.fmin(needed, ANYTHING), 0)


def needs_of(claim: Assessor, ceiling: Ceiling, power: Floats, near: Layout) -> Needs:
    """For each estimate to have a power, in designs under a ceiling. It is tightest near the ones given."""
    designs, groups = near.counts.shape
    if claim.linear_df is None:
        intercept = information_for(ceiling, power, ceiling.df)
        return Needs.flat(intercept * np.ones((designs, 1)), groups)
    per_cluster, lost = claim.linear_df
    df = np.maximum((near.counts @ per_cluster)[:, None] - lost, FEWEST_DF)
    fewer, there, more = information_for(ceiling, power, df * floats([1 - STEP, 1, 1 + STEP])[:, None, None])
    per_df = (fewer - more) / (2 * STEP * df)
    return Needs(there + per_df * (df + lost), per_df[..., None] * per_cluster)
