"""Where R's answer is no guide, the independent checks accept no wrong number."""

import copy
from pathlib import Path

import numpy as np
import pytest

from optimal_sample.r.odr import ants
from parity import recordings, session
from parity.calls import Call
from parity.cases import CASES, search
from parity.cases.departures import MAX_POWER, MIN_COST, SAMPLER, SHOWN_BY, THREE_M, TWO
from parity.direct.judging import Unverifiable, Wrong
from parity.verdicts import Status, Verdict
from parity.verifying import verify

SLIGHTLY = 1.001
DESIGNS = ("k0", "k1", "m0", "m1", "power", "cost")


def spoilt(result):
    """The result, with each of its numbers slightly wrong in turn."""
    if "curves" in result:
        places = [(("curves", number), "y") for number in range(len(result["curves"]))]
    elif "out" in result:
        places = [(("out",), name) for name in result["out"]]
    else:
        places = [
            ((), name) for name in (*DESIGNS, "re", "rpe", "value", "r", "m.ic", "k.ic") if name in result
        ]
    assert places
    for path, name in places:
        holder = wrong = copy.deepcopy(result)
        for step in path:
            holder = holder[step]
        value = holder[name]
        holder[name] = not value if isinstance(value, bool) else np.multiply(value, 1 / SLIGHTLY)
        yield name, wrong


def judged(verdict, ours):
    other = copy.copy(verdict)
    for cached in ("differences", "entry", "finding"):
        vars(other).pop(cached, None)
    other.ours = ours
    return other


def is_refused(verdict, entry):
    try:
        entry.verify(verdict)
    except Wrong:
        return True
    return False


# No test can see 0.1% in a random draw. The sampler has its own tests below.
@pytest.mark.parametrize("function", sorted({call.function for call in CASES} - {SAMPLER.function}))
def test_no_excused_case_would_pass_with_a_wrong_number(function):
    calls = [call for call in CASES if call.function == function]
    assert calls
    for verdict in (Verdict(call, recordings.recorded) for call in calls):
        if not verdict.agrees and "error" not in verdict.ours:
            for name, wrong in spoilt(verdict.ours):
                assert is_refused(judged(verdict, wrong), verdict.entry), f"{name} in {verdict}"


@pytest.mark.parametrize(
    ("call", "fixed"),
    [
        (THREE_M, {"p": 0.23}),
        (THREE_M, {"n": 13.3}),
        (TWO, {"n": 9}),
        (MIN_COST, {"ub": [7.2, 99, 99]}),
        (MAX_POWER, {"ub": [9, 22, 99]}),
    ],
)
def test_a_consistent_design_that_is_not_the_best_is_refused(call, fixed):
    nearly = call.changed(**fixed).in_python()
    with pytest.raises(Wrong, match="of itself lower"):
        verify(call, call.python_arguments, nearly)


def test_the_best_design_is_refused_if_it_ignores_a_fixed_input():
    with pytest.raises(Wrong, match="the fixed p"):
        verify(THREE_M, THREE_M.changed(p=0.5).python_arguments, THREE_M.in_python())


@pytest.mark.parametrize(
    "name", ["contradictory_arguments", "impossible_inputs", "unusable_data", "impossible_design"]
)
def test_a_refusal_of_sound_input_is_unexplained(name):
    sound = [Call("power.2", expr=TWO, d=0.2, power=0.8, q=2), TWO, MAX_POWER, *SHOWN_BY["marginal_weights"]]
    message = SHOWN_BY[name][0].in_python(recordings.recorded)["error"]
    for call in sound:
        assert not judged(Verdict(call, recordings.recorded), {"error": message}).passes


def test_a_call_with_no_independent_check_is_unverified():
    verdict = Verdict(SHOWN_BY["marginal_weights"][0], lambda _: {"error": "out of memory"})
    assert (verdict.status, verdict.passes) == (Status.UNVERIFIED, False)
    assert "no direct calculation for CalAPO" in str(verdict)
    several = TWO.changed(icc=[0.1, 0.2])
    with pytest.raises(Unverifiable, match="one scenario"):
        verify(several, several.python_arguments, several.in_python())


WRONG_DRAWS = {
    "none": lambda _: None,
    "one too few": lambda draws: draws[1:],
    "shifted": lambda draws: draws + 1,
    "too wide": lambda draws: 2 * draws - draws.mean(axis=0),
    "all the same": lambda draws: 0 * draws + draws.mean(axis=0),
    "uncorrelated": lambda draws: np.column_stack([draws[:, 0], draws[::-1, 1]]),
    "one far out": lambda draws: np.vstack([draws[1:], [50, 50]]),
}


@pytest.mark.parametrize("spoil", WRONG_DRAWS.values(), ids=WRONG_DRAWS)
def test_wrong_draws_in_either_language_do_not_pass(spoil):
    verdict = Verdict(SAMPLER, recordings.recorded)
    drawn = spoil(np.reshape(verdict.theirs["value"], (-1, 2)))
    wrong = {"value": None if drawn is None else drawn.ravel().tolist()}
    assert judged(verdict, wrong).status is Status.UNEXPLAINED
    assert Verdict(SAMPLER, lambda _: wrong).explanation == ("r_fails" if drawn is None else None)


def test_a_wrong_sampler_does_not_pass_on_a_single_draw(monkeypatch):
    call, steps = SAMPLER.changed(n_of_ants=1), ants._steps
    theirs = {"value": recordings.recorded(SAMPLER)["value"][:2]}
    assert Verdict(call, lambda _: theirs).passes
    monkeypatch.setattr(ants, "_steps", lambda *given: 1.15 * steps(*given))
    assert not Verdict(call, lambda _: theirs).passes


@pytest.mark.live("odr")
@pytest.mark.parametrize("call", [call for call in search.CALLS if call.function == SAMPLER.function][1::2])
def test_many_of_rs_draws_fit_the_exact_distribution(call):
    many = call.changed(n_of_ants=5000).under(session.odr_release())
    assert Verdict(many, recordings.run).explanation == "random_draws"


def test_two_failures_are_not_agreement():
    assert Verdict(TWO.changed(icc=2), lambda _: {"error": "bad"}).status is Status.UNVERIFIED


def test_the_calculations_do_not_use_the_library():
    sources = [path.read_text(encoding="utf-8") for path in Path(__file__).with_name("direct").glob("*.py")]
    assert len(sources) > 4
    assert [text for text in sources if "optimal_sample" in text or "from .." in text] == []
