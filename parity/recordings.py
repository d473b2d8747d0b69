"""R's results as recorded, with the versions that gave them."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from . import session
from .calls import REPLACED, r_source
from .verifying import DEFAULTS, recorded_defaults

FOLDER = Path(__file__).with_name("recorded")


@cache
def load(reference):
    return json.loads((FOLDER / f"{reference}.json").read_text())


def recorded(call):
    results = load(call.reference)["results"]
    if repr(call) not in results:
        raise LookupError(
            f"{call} is not recorded. With {call.reference} in R, run: python -m parity record {call.package}"
        )
    return results[repr(call)]


def is_live(call):
    """R can have only one release of odr at a time."""
    return call.package != "odr" or call.release == session.odr_release()


def run(call):
    """R's result as plain data. The sampler takes matrices, and the annealer's start is a data frame."""
    if call.function not in ("gen.design.pars", "initialconditions.nA"):
        return session.run(call)
    session.require(call.package)
    listed = ", ".join(
        f"{name}=matrix({r_source(np.ravel(value))}, {len(value)}, byrow=TRUE)"
        if name in ("dist.mean", "nl")
        else f"{name}={r_source(value)}"
        for name, value in call.arguments.items()
    )
    return session.evaluate(f"{{x <- {call.function}({listed}); if (is.data.frame(x)) as.list(x) else x}}")


def exports(package):
    session.require(package)
    return sorted(session.evaluate(f'getNamespaceExports("{package}")')["value"])


def record(calls):
    """``calls`` all go to one reference."""
    package, reference = calls[0].package, calls[0].reference
    nested = {repr(inner): inner for call in calls for inner in call.nested}
    results = {}
    for key, call in (nested | {repr(call): call for call in calls}).items():
        # Only a design that feeds another call needs its inputs kept.
        unwanted = ["odpar", "subodpar"] if key in nested else ["odpar", "subodpar", "par"]
        results[key] = {name: value for name, value in run(call).items() if name not in unwanted}
    head = f'"versions": {json.dumps(session.versions(package))}'
    if package in REPLACED:
        head += f', "exports": {json.dumps(exports(package))}'
    _write(FOLDER / f"{reference}.json", f'{{{head}, "results": {_by_line(results)}}}')
    if package in REPLACED:
        own = {name: session.defaults(package, name) for name in sorted({call.function for call in calls})}
        recorded_defaults()[reference] = own
        blocks = [
            f"{json.dumps(name)}: {_by_line(each)}" for name, each in sorted(recorded_defaults().items())
        ]
        _write(DEFAULTS, "{" + ",\n".join(blocks) + "}")


def _by_line(entries):
    return (
        "{\n"
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
    )


def _write(path, text):
    unfinished = path.with_suffix(".partial")
    unfinished.write_text(text + "\n")
    unfinished.replace(path)
