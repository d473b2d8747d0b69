"""The hardest ordinary searches, as whole commands, beside the README's."""

import re

import pytest

from benchmarks.measuring import MAIN_JOB, command, seconds

ARMS = "multi-arm min-cost --effects 0.25,0.3,0.35 --f 189,1776,600,300 --v 9.36 --correction dunnett"
WEDGE = "multi-period min-cost --cluster-correlation 0.8 --f 2500 --v0 80 --v1 140"
SEARCHES = {
    "Four arms, Dunnett, each": (f"{ARMS} --goal each", 5),
    "Four arms, Dunnett, any": (f"{ARMS} --goal any", 5),
    "A yes-or-no wedge of 12 steps": (f"{WEDGE} --p0 0.3 --effect 0.07 --steps 12", 5),
    "The best of up to 12 steps": (f"{WEDGE} --effect 0.25 --steps-max 12", 5),
    "10 steps with periods skipped": (f"{WEDGE} --effect 0.25 --steps 10 --skip-periods", 10),
    "19 steps with periods skipped": (f"{WEDGE} --effect 0.25 --steps 19 --skip-periods", None),
}


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search(name, benchmark, show):
    line, target = SEARCHES[name]
    text = " ".join(benchmark.pedantic(command, [f"{line} --icc 0.05"], rounds=3 if target else 1).split())
    assert "In whole numbers" in text
    readme = seconds(lambda: command(MAIN_JOB), 3)
    show(f"{name}: over the README's command", benchmark.stats.stats.min / readme, at_most=target)
    gap = re.search(r"could cost up to ([\d.e-]+)% less", text)
    show(f"{name}: gap, in percent", float(gap[1]) if gap else 0, at_most=3)
