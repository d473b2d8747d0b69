"""Everything that the R packages export is here, or is left out for a stated reason."""

import pytest

from optimal_sample import r
from parity import recordings, session
from parity.calls import FRONTS, REPLACED, Call, functions_of

NONCOMPLIANCE = "It estimates compliers' effects from a finished trial, and plays no part in planning one."
LEFT_OUT = {"RCT2": dict.fromkeys(["CADEparamreg", "CADErand", "CADEreg"], NONCOMPLIANCE)}


def reference(package, release):
    return f"odr-{release}" if package == "odr" else package


@pytest.mark.parametrize("release", FRONTS)
@pytest.mark.parametrize("package", REPLACED)
def test_we_have_each_export_or_say_why_not(package, release):
    exports = set(recordings.load(reference(package, release))["exports"])
    ours = {name for name in functions_of(release) if Call(name).package == package}
    assert exports - ours == set(LEFT_OUT.get(package, {}))
    assert ours <= exports
    assert all(callable(Call(name).under(release).python_function) for name in ours)


def test_each_public_name_is_an_export_of_some_release():
    names = {name.replace(".", "_") for release in FRONTS for name in functions_of(release)}
    assert names == set(r.__all__) | set(r.odr_1_8.__all__)


@pytest.mark.parametrize("package", [pytest.param(name, marks=pytest.mark.live(name)) for name in REPLACED])
def test_the_recorded_exports_are_rs(package):
    assert (
        recordings.exports(package) == recordings.load(reference(package, session.odr_release()))["exports"]
    )
