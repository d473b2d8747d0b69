"""R's results as recorded, with the versions that gave them."""

import json
from functools import cache
from pathlib import Path

from . import session

FOLDER = Path(__file__).with_name("recorded")


@cache
def load(package):
    return json.loads((FOLDER / f"{package}.json").read_text())


def recorded(call):
    results = load(call.package)["results"]
    if repr(call) not in results:
        raise LookupError(f"{call} is not recorded. Run: python -m parity record {call.package}")
    return results[repr(call)]


def record(package, calls):
    nested = {repr(inner): inner for call in calls for inner in call.nested}
    results = {}
    for key, call in (nested | {repr(call): call for call in calls}).items():
        # Only a design that feeds another call needs its inputs kept.
        unwanted = ("odpar", "subodpar", *["par"] * (key not in nested))
        results[key] = {name: value for name, value in session.run(call).items() if name not in unwanted}
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(result)}" for key, result in results.items())
    text = f'{{"versions": {json.dumps(session.versions(package))}, "results": {{\n{lines}\n}}}}\n'
    unfinished = FOLDER / f"{package}.partial"
    unfinished.write_text(text)
    unfinished.replace(FOLDER / f"{package}.json")
