"""The inputs of the packages' help-page and vignette examples, and of the 2023 paper's twenty columns.

Of each loop in odr's vignette, examples.json keeps both ends and about ten steps between.
"""

import csv
import json
from pathlib import Path

from ..calls import Call


def _call(entry):
    return Call(entry["function"], **entry["arguments"]) if set(entry) == {"function", "arguments"} else entry


def _paper():
    with (Path(__file__).parents[2] / "examples" / "scenarios.csv").open() as stream:
        for row in csv.DictReader(stream):
            names = {"delta": "effect", "sigma": "sd", "rho": "icc"} | {
                name: name for name in ("v0", "v1", "f0", "f1")
            }
            inputs = {name: float(row[column]) for name, column in names.items()} | {
                "alpha": 0.05,
                "optimal_s": "CLUST-IND",
            }
            yield Call("maxpower.opt", C=float(row["budget"]), **inputs)
            yield Call("mincost.opt", beta=0.8, **inputs)


CALLS = [*json.loads(Path(__file__).with_name("examples.json").read_text(), object_hook=_call), *_paper()]
