"""Record what the library answers now, with ``python -m tests.recorded.record``.

The record is the standard that later code is held to, so make it again only to correct a wrong answer.
"""

import json
import time
import warnings
from pathlib import Path

import optimal_sample
from optimal_sample import (
    OptimalSampleError,
    OptimalSampleWarning,
    RobustPlan,
    multi_arm,
    multi_period,
    multilevel,
    two_stage,
)
from tests.recorded.calls import calls

RECORD = Path(__file__).with_name("plans.json")
NAMES = {name: getattr(optimal_sample, name) for name in optimal_sample.__all__}
NAMES |= {"mp": multi_period, "ml": multilevel}
RESULTS = ("power", "cost", "effect", "df", "standard_error", "gap")
QUICK_SECONDS, MOST_SECONDS = 0.06, 4


def design_of(plan):
    """A design's variables and totals, under the names that ``bounds`` gives them."""
    if isinstance(plan, multi_period.Plan):
        cells = [len(row) - row.count(None) for row in plan.pattern]
        units = plan.size * sum(k * count for k, count in zip(plan.clusters, cells, strict=True))
        totals = {"clusters": sum(plan.clusters), "units": units}
        return numbered("k", plan.clusters, 1) | {"size": plan.size} | totals
    if isinstance(plan, multilevel.Plan):
        units = plan.count
        for size in plan.sizes:
            units *= size
        totals = {"clusters": plan.count, "units": units}
        return numbered("size", plan.sizes, 1) | {"count": plan.count, "share": plan.share} | totals
    if isinstance(plan, two_stage.Plan):
        totals = {"clusters": plan.clusters, "units": plan.clusters * plan.size}
        return numbered("k", plan.counts, 1) | {"size": plan.size} | totals
    is_listed = isinstance(plan, multi_arm.Plan)
    counts, sizes = (plan.k, plan.m) if is_listed else ((plan.k0, plan.k1), (plan.m0, plan.m1))
    totals = {"clusters": sum(counts), "units": sum(k * m for k, m in zip(counts, sizes, strict=True))}
    return numbered("k", counts, 0) | numbered("m", sizes, 0) | totals


def numbered(name, values, first):
    return {f"{name}{number}": value for number, value in enumerate(values, first)}


def rounded(numbers):
    return {name: float(f"{value:.12g}") for name, value in numbers.items() if value is not None}


def answer(call):
    """A call's results and design, or the class of its error."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", OptimalSampleWarning)
            plan = eval(call, dict(NAMES))
    except OptimalSampleError as error:
        return {"error": type(error).__name__}
    results = {}
    if isinstance(plan, RobustPlan):
        results, plan = {"worst_efficiency": plan.worst_efficiency}, plan.plan
    results |= {name: getattr(plan, name) for name in RESULTS}
    if "evaluate(" in call:
        results["detectable_effect"] = plan.detectable_effect
    if isinstance(plan, multi_arm.Plan | multilevel.Plan):
        results |= numbered("power", plan.powers, 1)
    return rounded(results) | {"design": rounded(design_of(plan))}


def main():
    lines = []
    for call in dict.fromkeys(calls()):
        started = time.process_time()
        found = answer(call)
        seconds = time.process_time() - started
        if seconds > MOST_SECONDS:
            print(f"Left out, as it takes {seconds:.0f} s: {call}", flush=True)
            continue
        if seconds > QUICK_SECONDS:
            found["slow"] = True
        lines.append(f"{json.dumps(call)}: {json.dumps(found, separators=(',', ':'))}")
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
