"""The planted bugs still fit the source."""

import inspect
from pathlib import Path

import pytest

from optimal_sample import r
from parity.planting import BUGS


@pytest.mark.parametrize("bug", BUGS, ids=lambda bug: bug["bug"])
def test_a_bug_has_one_place(bug):
    source = Path(inspect.getfile(r)).parent / bug["file"]
    assert source.read_text(encoding="utf-8").count(bug["right"]) == 1
