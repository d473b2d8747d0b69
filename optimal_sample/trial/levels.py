"""A level of a trial, such as its clinics or their patients."""

from typing import NamedTuple

from ..model.arrays import ONE, ZERO, Floats


class Level(NamedTuple):
    """Every number may be an array of scenarios. A price has an entry for each arm, or none if it is 0."""

    name: str  # In the singular. Adding s makes its plural.
    # Of a unit's variance. If no level has one, the outcome's own ICC divides it between two levels.
    share: Floats | None = None
    r2: Floats = ZERO  # The part of that share that covariates explain.
    autocorrelation: Floats | None = None  # Between two periods. Without one, each period has new units.
    decays: bool = False  # The autocorrelation is raised to the power of the lag.
    across_arms: Floats = ONE  # The correlation of a unit's own levels under two arms.
    effect_sd: Floats = ZERO  # Across this level's units, in the effect's units, after covariates.
    cost: tuple[Floats, ...] = ()  # Paid once for each unit, at the price of the last arm that it reaches.
    period_cost: tuple[Floats, ...] = ()  # Paid for each period in which a unit is observed.
