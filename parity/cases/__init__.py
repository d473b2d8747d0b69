"""The one list of calls that both languages make. A call to odr goes to each release that has it."""

from ..calls import FRONTS, functions_of
from . import departures, examples, options, search, seeded

_KNOWN = {release: functions_of(release) for release in FRONTS}


def _under_each_release(call):
    if call.package != "odr":
        return [call]
    functions = {each.function for each in (call, *call.nested)}
    return [call.under(release) for release, known in _KNOWN.items() if functions.issubset(known)]


_CALLS = [*examples.CALLS, *seeded.calls(), *options.CALLS, *departures.CALLS, *search.CALLS]
_BY_KEY = {(each.reference, repr(each)): each for call in _CALLS for each in _under_each_release(call)}
_BY_KEY |= {(call.reference, repr(call)): call for call in options.NEW_CALLS}
CASES = list(_BY_KEY.values())
