"""What the families share whose subject is an outcome, tested under an `Analysis`."""

from functools import cached_property
from typing import Self

from ..model.analysis import Analysis
from ..model.arrays import Floats
from ..model.margins import Claim
from ..model.outcomes import Outcome
from ..model.subject import Threshold
from .study import Study


class ClaimStudy(Study):
    outcome: Outcome
    analysis: Analysis

    @cached_property
    def claim(self) -> Claim:
        return Claim(self.outcome, self.analysis)

    @property
    def threshold(self) -> Threshold:
        return self.claim.threshold(self.effect)

    @property
    def looks_both_ways(self) -> bool:
        return super().looks_both_ways and not self.claim.has_margin

    @property
    def false_positive_rate(self) -> Floats:
        return self.analysis.alpha_per_test

    def without_df(self) -> Self:
        return self if self.analysis.test == "normal" else self.changed(analysis=self.analysis.by("normal"))
