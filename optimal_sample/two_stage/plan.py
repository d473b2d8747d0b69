"""The result of planning a two-stage experiment."""

from typing import cast

import numpy as np

from ..model.arrays import Array, Numeric
from ..planning.plan import BasePlan
from .inputs import Design
from .layout import Layout


class Plan(BasePlan):
    """A two-stage design and how well it does. Each number is an array when the inputs are."""

    @property
    def clusters(self) -> Numeric:
        """Under all mechanisms together."""
        return self._shown(self._layout.total)

    @property
    def size(self) -> Numeric:
        """Units per cluster."""
        return self._shown(self._layout.size)

    @property
    def shares(self) -> Array:
        """Each mechanism's share of the clusters, along the last axis."""
        shares = self._layout.shares
        first = shares.reshape(-1, shares.shape[-1])[0]
        given = self._answer.request.space.ties and np.allclose(shares, first, rtol=1e-12, atol=0)
        return first if given else shares

    @property
    def counts(self) -> Array:
        """Each mechanism's clusters, along the last axis."""
        return self._layout.clusters

    @property
    def design(self) -> Design:
        """For one scenario, ready for `evaluate`. Its treated shares are those of any whole units."""
        at = self._layout
        return Design(treated=at.treated, shares=self.shares, size=at.size, clusters=at.total)

    @property
    def df(self) -> Numeric:
        """The Wald test's degrees of freedom."""
        return cast("Numeric", int(np.nan_to_num(self._answer.df).max()))

    @property
    def _layout(self) -> Layout:
        return Layout.of(self._answer.design)
