"""Plans stay as they were recorded. One that is searched for may get better, but not worse."""

import ast
import json
import re

import pytest

from tests.recorded.record import RECORD, answer

PRECISION = 1e-6
# Optima are flat, so a design is settled only to about the square root of its cost's precision.
DESIGN_PRECISION = 1e-3
CERTAIN = 0.9999  # Above this power, a search ranks designs by precision, and power no longer settles one.
WHOLE_LOSS = 1e-3
ROUNDING = 1e-9
# The calls whose fractional design has no closed form.
SEARCHED = re.compile(
    r"^(multi_arm|mp|two_stage)\.|^robust_design|weigh_df|pooled|Mediation|\(\[ml\.|'(clusters|units|count)':"
)
# Stretches of different sequences can be worth exactly the same, as can a pattern and its mirror image.
TIED = re.compile(r"skip_periods")

RECORDED = json.loads(RECORD.read_text(encoding="utf-8"))
CASES = [
    pytest.param(call, then, id=f"{number} {call.split('(')[0]}", marks=[pytest.mark.slow] * ("slow" in then))
    for number, (call, then) in enumerate(RECORDED.items())
]


def argument(call, name, default=None):
    given = {each.arg: each.value for each in ast.parse(call, mode="eval").body.keywords}
    return ast.literal_eval(given[name]) if name in given else default


def objective(call, then):
    """The result that the question optimises, and 1 if more of it is worse or −1 if less is."""
    if "robust_design(" in call:
        return "worst_efficiency", -1
    if "max_power(" in call:
        return "power", -1
    if "min_effect(" not in call:
        return "cost" if "cost" in then else "units", 1
    if "non-inferiority" in call:  # Higher is better in every recorded call.
        return "effect", 1
    away_from_none = 1 if then["effect"] > no_effect(call) else -1
    return "effect", -away_from_none if "equivalence" in call else away_from_none


def no_effect(call):
    return 1 if "Survival" in call else 0


def loss(call, now, then):
    """By what share the plan is worse than the recorded one. It is negative if the plan is better."""
    name, sign = objective(call, then)
    new, old = ((each | each["design"])[name] for each in (now, then))
    return sign * (new - old) / abs(old - no_effect(call) if name == "effect" else old)


def assert_meets_its_goal(call, now):
    if (budget := argument(call, "budget")) is not None:
        assert now["cost"] <= budget * (1 + ROUNDING)
    if "max_power(" in call or "robust_design(" in call:
        return
    target = argument(call, "power", 0.8)
    if isinstance(target, list):
        assert all(now[f"power{number}"] >= each - PRECISION for number, each in enumerate(target, 1))
    else:
        assert now["power"] >= target - PRECISION


def values_of(design, name):
    """A bound on ``k`` or ``m`` is on every arm or sequence."""
    return [design[name]] if name in design else [design[key] for key in design if key[:-1] == name]


def assert_within_bounds(call, design):
    given = {name: argument(call, name) for name in ("k", "m", "k0", "m0", "m1", "size")}
    given["k"] = given["k"] or argument(call, "clusters")
    bounds = {name: value for name, value in given.items() if value} | argument(call, "bounds", {})
    if "skip_periods" in call:  # These bound whole sequences, while the plan counts their stretches.
        bounds = {name: ends for name, ends in bounds.items() if not name.startswith("k")}
    for name, ends in bounds.items():
        low, high = ends if isinstance(ends, tuple) else (ends, ends)
        values = values_of(design, name)
        assert low is None or min(values) >= low * (1 - PRECISION), name
        assert high is None or max(values) <= high * (1 + PRECISION), name


def assert_keeps_its_ties(call, design):
    equal, ratio = argument(call, "equal"), argument(call, "ratio")
    tied = {"k": equal in ("clusters", "both") or "matched" in call, "m": equal in ("size", "both")}
    for values in (values_of(design, name) for name in tied if tied[name]):
        assert min(values) == pytest.approx(max(values), rel=PRECISION)
    if ratio and "share" in design:
        assert design["share"] == pytest.approx(ratio / (1 + ratio), rel=PRECISION)
    elif ratio:
        assert design["k1"] == pytest.approx(ratio * design["k0"], rel=PRECISION)


def assert_same_results(now, then, precision=PRECISION):
    for name in then.keys() - {"design", "slow", "gap"}:
        assert now[name] == pytest.approx(then[name], rel=precision, nan_ok=True), name


def assert_same_design(now, then):
    # The absolute tolerance is for sequences that are left empty.
    assert now["design"] == pytest.approx(then["design"], rel=DESIGN_PRECISION, abs=DESIGN_PRECISION)


def assert_as_good_fractional(call, now, then):
    if not SEARCHED.search(call):
        assert_same_results(now, then)
        assert_same_design(now, then)
        return
    lost = loss(call, now, then)
    assert lost <= PRECISION
    if lost >= -PRECISION and not (TIED.search(call) or then["power"] > CERTAIN):
        assert_same_design(now, then)
        # The other results, such as the df, move with the design along its flat optimum.
        assert_same_results(now, then, DESIGN_PRECISION)
        for name in {"power", "cost", "effect"} & then.keys():
            follows_the_design = name == "power" and "robust_design(" in call
            assert follows_the_design or now[name] == pytest.approx(then[name], rel=PRECISION), name


def assert_as_good_whole(call, now, then):
    design, lost, gap = now["design"], loss(call, now, then), now["gap"]
    assert all(value == pytest.approx(round(value)) for name, value in design.items() if name != "share")
    assert lost <= WHOLE_LOSS
    has_two_arms = "." not in call.split("(")[0] and not re.search(r"(multi_arm|mp|ml)\.", call)
    if has_two_arms and then["gap"] == 0:
        assert gap == 0
    name, _ = objective(call, then)
    if gap > 0 and name in ("cost", "units"):
        assert (now | design)[name] * (1 - gap) <= (then | then["design"])[name] * (1 + ROUNDING)
    elif gap > 0 and name != "effect":
        assert now[name] + gap >= then[name] - ROUNDING
    elif gap == 0:
        assert lost <= PRECISION, "A design that is proven best cannot be beaten by the recorded one."
    if design == then["design"] and not TIED.search(call):
        assert_same_results(now, then)


@pytest.mark.parametrize(("call", "then"), CASES)
def test_a_plan_is_as_good_as_recorded(call, then):
    print(call)  # Too long for the test's name, and shown only if it fails.
    now = answer(call)
    assert now.get("error") == then.get("error")
    if "error" in then:
        return
    if "evaluate(" in call:
        if call.startswith("multi_arm.") and len(set(argument(call, "effects", [0]))) > 1:
            then = {name: then[name] for name in then.keys() - {"detectable_effect"}}  # See the corrections.
        assert_same_results(now, then)
        assert now["design"] == pytest.approx(then["design"], rel=PRECISION)
        return
    assert_meets_its_goal(call, now)
    assert_within_bounds(call, now["design"])
    assert_keeps_its_ties(call, now["design"])
    if argument(call, "whole"):
        assert_as_good_whole(call, now, then)
    else:
        assert_as_good_fractional(call, now, then)
