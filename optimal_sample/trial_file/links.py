"""The true rates of a mixed model whose random effects are normal on the logit or the log scale."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..model.arrays import ZERO, Floats, floats, over, quietly, where
from ..model.distributions import normal_nodes
from ..model.scales import Scale

NODES = 32


class LinkModel(NamedTuple):
    """A centre is a value on the link's scale, at random effects of 0."""

    scale: Scale
    variance: Floats  # Of all the random effects together.

    def with_more(self, variance: Floats) -> "LinkModel":
        return self._replace(variance=self.variance + variance)

    def overall(self, centre: Floats) -> Floats:
        nodes, weights = normal_nodes(NODES)
        return floats(self.scale.inverse(over(centre) + over(np.sqrt(self.variance)) * nodes) @ weights)[()]

    def mean_product(self, centre: Floats, shared: Floats) -> Floats:
        """Of two true rates whose random effects have this much variance in common."""
        nodes, weights = normal_nodes(NODES)
        rest = self._replace(variance=over(np.maximum(self.variance - shared, 0)))
        return floats(rest.overall(over(centre) + over(np.sqrt(shared)) * nodes) ** 2 @ weights)[()]

    def added_by_levels(self, centre: Floats, shared: Sequence[Floats]) -> list[Floats]:
        """What each level adds to the covariance of two true rates, from the top down."""
        products = [self.mean_product(centre, each) for each in accumulate(shared, initial=ZERO)]
        return [np.maximum(own - above, 0) for above, own in pairwise(products)]

    @quietly
    def autocorrelations(
        self, centre: Floats, variances: Sequence[Floats], given: Sequence[Floats | None]
    ) -> tuple[Floats, ...]:
        """Of what each level adds to the true rates in two periods. ``given`` are on the link's scale."""
        on_link = [ZERO if each is None else each for each in given]
        lasting = self.added_by_levels(centre, [*map(np.multiply, variances, on_link)])
        in_period = self.added_by_levels(centre, variances)
        return tuple(
            where(whole > 0, np.minimum(part / whole, 1), usual)
            for part, whole, usual in zip(lasting, in_period, on_link, strict=True)
        )
