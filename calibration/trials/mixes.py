"""Combined trials: any mix of arms, levels and periods, analysed as a methods paragraph says."""

from typing import NamedTuple

from numpy.random import Generator

from .analyses import Methods, named_by
from .arms import Testing
from .fitting import Flags
from .outcomes import outcomes
from .protocol import Protocol
from .roster import Roster


class Trials(NamedTuple):
    truth: Protocol  # What the data follow. The analysis knows only what was planned.
    methods: Methods
    testing: Testing

    def __call__(self, rng: Generator) -> Flags:
        roster, planned = Roster(rng, self.truth), self.methods.planned
        estimates = named_by(self.methods)(self.methods, roster, outcomes(roster))
        directions = planned.table("subgroup").get("difference", planned.effects[1:])
        return self.testing.significant(*estimates, directions, planned.scale != "difference")
