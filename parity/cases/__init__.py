"""The one list of calls that both languages make."""

from . import departures, examples, seeded

CASES = list({repr(call): call for call in [*examples.CALLS, *seeded.calls(), *departures.CALLS]}.values())
