"""The result of planning a two-stage experiment."""

from typing import ClassVar, cast

import numpy as np

from ..model.arrays import Array, Floats, Numeric, floats, side_by_side, tidy
from ..model.flat import Values, picked
from ..planning.plan import BasePlan
from .inputs import Design
from .statement import TwoStage


class Plan(BasePlan, stated_by=TwoStage):
    """A two-stage design and how well it does. Each number is an array when the inputs are."""

    _results: ClassVar[tuple[str, ...]] = ("power", "df", "detectable_effect", "cost")

    @property
    def clusters(self) -> Numeric:
        """Under all mechanisms together."""
        return self._shown(self._total)

    @property
    def size(self) -> Numeric:
        """Units per cluster."""
        return self._shown(self._size)

    @property
    def shares(self) -> Array:
        """Each mechanism's share of the clusters, along the last axis."""
        shares = self._shares
        first = shares.reshape(-1, shares.shape[-1])[0]
        given = self._statement.design.shares is not None and np.allclose(shares, first, rtol=1e-12, atol=0)
        return first if given else shares

    @property
    def counts(self) -> Array:
        """Each mechanism's clusters, along the last axis."""
        return side_by_side(self._answer.trial.counts(self._answer.design))

    @property
    def design(self) -> Design:
        """For one scenario, ready for `evaluate`. Its treated shares are those of any whole units."""
        return Design(treated=self._treated, shares=self.shares, size=self._size, clusters=self._total)

    @property
    def df(self) -> Numeric:
        """The Wald test's degrees of freedom."""
        return cast("Numeric", int(np.nan_to_num(self._answer.df).max()))

    @property
    def _statement(self) -> TwoStage:
        return cast("TwoStage", self._answer.request.statement)

    @property
    def _total(self) -> Floats:
        return tidy(self.counts.sum(-1))

    @property
    def _shares(self) -> Array:
        return floats(self.counts / self.counts.sum(-1, keepdims=True))

    @property
    def _parts(self) -> Array:
        """Along mechanisms: a cluster's treated units, and its controls."""
        trial = self._answer.trial
        return trial.nesting.laid_out(self._answer.design).members[..., 1:] * trial.schedule.observed

    @property
    def _size(self) -> Floats:
        return tidy(self._parts[..., 0, :].sum(-1))

    @property
    def _treated(self) -> Array:
        return floats(tidy(self._parts[..., 0] / self._parts.sum(-1)))

    def _input_columns(self, goals: Values) -> Values:
        statement = self._statement
        columns = {"effect": self._answer.effect} | picked(statement.outcome.per_scenario(), ("sd", "icc"))
        columns |= {"paper_r": statement.paper_r, "rho": statement.rho, "target": statement.target}
        return (
            columns
            | (statement.costs.per_scenario() if statement.costs else {})
            | {"alpha": statement.alpha}
            | goals
        )

    def _design_columns(self) -> Values:
        columns: Values = {"clusters": self._total, "size": self._size}
        for each, (treated, share) in enumerate(zip(self._treated.T, self._shares.T, strict=True), 1):
            columns |= {f"treated{each}": treated.T, f"share{each}": share.T}
        return columns
