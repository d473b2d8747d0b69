"""Times and peak memory."""

import subprocess
import sys
import timeit
import tracemalloc
from functools import cache

import numpy as np
import pytest
from scipy import special

from parity import session
from tests.cases import SCHOOL_FLAGS

MAIN_JOB = f"max-power {SCHOOL_FLAGS} --budget 148841"  # The README's.
REPEATS = 5


def seconds(function, repeats=REPEATS):
    return min(timeit.repeat(function, number=1, repeat=repeats))


@cache
def floor():
    """A million t quantiles and probabilities, which any power calculation needs."""
    df = np.random.default_rng(1).uniform(50, 500, 1_000_000)
    return seconds(lambda: special.stdtr(df, 2.8 - special.stdtrit(df, 0.975)))


def seconds_in_r(package, code, *, calls=1, repeats=REPEATS, setup="NULL"):
    """Timed inside R, so that rpy2 adds nothing."""
    try:
        session.require(package)
    except session.Unavailable as error:
        pytest.skip(str(error))
    loop = f"start <- Sys.time(); for (i in 1:{calls}) {code}; as.numeric(Sys.time() - start, units = 'secs')"
    result = session.evaluate(f"{{ {setup}; min(replicate({repeats}, {{ {loop} }})) }}", 1800)
    assert "error" not in result, result["error"]
    return result["value"] / calls


def peak_bytes(function):
    """Of Python's and numpy's allocations."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True).stdout


def command(line):
    return python("-m", "optimal_sample", *line.split())
