"""A level of a trial, such as its clinics or their patients."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import ONE, ZERO, Floats


class Losses(NamedTuple):
    """How a level's units fall short of those planned, or differ in size."""

    # The share that is observed in each period: one row for all, or a row for each sequence. Empty for all.
    retained: tuple[tuple[Floats, ...], ...] = ()
    size_cv: Floats = ZERO  # Of how many units of the next level each one holds.
    turnover: Floats = ZERO  # The share that is new in each period. The rest stay throughout.
    stays: int | None = None  # In place of that, each unit stays for this many periods.

    @property
    def thin_out(self) -> bool:
        """Whether they leave clusters with fewer units, or uneven numbers of them."""
        return bool(self.retained) or bool(np.any(self.size_cv))

    @property
    def replace_units(self) -> bool:
        return self.stays is not None or bool(np.any(self.turnover))


class Slopes(NamedTuple):
    """How a level's units differ in their change for each unit of time."""

    sd: Floats = ZERO
    correlation: Floats = ZERO  # With the lasting part of a unit's own level at the start.


class Level(NamedTuple):
    """Every number may be an array of scenarios. A price has an entry for each arm, or none if it is 0."""

    name: str  # In the singular.
    # Of a unit's variance. If no level has one, the outcome's own ICC divides it between and within clusters.
    share: Floats | None = None
    r2: Floats = ZERO  # The part of this level's variance that covariates explain.
    autocorrelation: Floats | None = None  # Between two periods. Without one, each period has new units.
    decays: bool = False  # The autocorrelation is raised to the power of the lag.
    across_arms: Floats = ONE  # The correlation of a unit's own levels under two arms.
    # Across this level's units, in the effect's units, after covariates: for every arm, or for each.
    effect_sd: Floats | tuple[Floats, ...] = ZERO
    cost: tuple[Floats, ...] = ()  # Paid once for each unit.
    period_cost: tuple[Floats, ...] = ()  # Paid for each period in which a unit is observed.
    # In each arm, this level's part of the outcome's variance between clusters. Empty for all of it.
    portions: tuple[Floats, ...] = ()
    absent_from: frozenset[int] = frozenset()  # The arms whose units are not grouped at this level.
    effect_correlation: Floats = ZERO  # Of a unit's effect with the lasting part of its own level.
    slopes: Slopes = Slopes()
    losses: Losses = Losses()

    def effect_sd_in(self, arm: int) -> Floats:
        if isinstance(self.effect_sd, tuple):
            return self.effect_sd[arm]
        return self.effect_sd if arm else ZERO

    @property
    def effect_varies(self) -> bool:
        return any(map(np.any, self.effect_sd if isinstance(self.effect_sd, tuple) else [self.effect_sd]))

    @property
    def slope_varies(self) -> bool:
        return bool(np.any(self.slopes.sd))
