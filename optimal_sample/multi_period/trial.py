"""A trial over several periods, reduced to numbers."""

from typing import NamedTuple

from ..model.analysis import Test
from ..model.arrays import INFINITY, ZERO, Floats
from ..model.margins import Claim
from ..model.outcomes import Binary, Outcome, Rate
from .information import Lag, Spread
from .inputs import Correlation
from .layout import Layout, Tallies

DF_LOST = 2


def control_level(outcome: Outcome) -> Floats:
    """The mean without treatment. A continuous outcome's is of no consequence."""
    if isinstance(outcome, Binary):
        return outcome.p0
    return outcome.rate0 if isinstance(outcome, Rate) else ZERO


class Trial(NamedTuple):
    spread: Spread
    test: Test
    distance: Floats  # From the null, in units of ``scale``.
    scale: Floats
    df_from_cells: bool

    @classmethod
    def of(
        cls, claim: Claim, effect: Floats, correlation: Correlation, effect_sd: Floats, *, df_from_cells: bool
    ) -> "Trial":
        outcome = claim.outcome
        parts, reach = outcome.components(effect), outcome.reach(1) - outcome.reach(0)
        control, treated = parts.arms
        slope = outcome.compared_on.slope(control_level(outcome) + effect * outcome.reach(1))
        spread = Spread(
            between=(control.between, treated.between),
            within=(control.within, treated.within),
            of_effect=(effect_sd * reach * slope / parts.scale) ** 2,
            cluster=Lag(
                ZERO if correlation.cluster is None else correlation.cluster, correlation.cluster_decays
            ),
            unit=Lag(ZERO if correlation.unit is None else correlation.unit, correlation.unit_decays),
        )
        test, distance = Test.of(claim.analysis, default_q=0 if df_from_cells else DF_LOST), parts.difference
        if claim.has_margin:
            test, distance = claim.tested(test, claim.signed(parts, effect), parts.scale)
        return cls(spread, test, distance, parts.scale, df_from_cells)

    def df_earned(self, tallies: Tallies) -> Floats:
        return tallies.periods if self.df_from_cells else tallies.clusters

    def df_spent(self, layout: Layout) -> Floats:
        if self.test.kind == "normal":
            return -INFINITY
        return self.test.df_lost + (layout.parameters if self.df_from_cells else 0)

    def power(self, information: Floats, df: Floats) -> Floats:
        return self.test.power(self.distance * information**0.5, df)
