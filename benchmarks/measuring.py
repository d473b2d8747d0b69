"""Times and peak memory."""

import timeit
import tracemalloc

import pytest

from parity import session

REPEATS = 5


def seconds(function, repeats=REPEATS):
    return min(timeit.repeat(function, number=1, repeat=repeats))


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
