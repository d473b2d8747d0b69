import pytest

from parity import recordings, session
from parity.calls import PACKAGES

collect_ignore = ["__main__.py"]


def pytest_addoption(parser):
    parser.addoption(
        "--live", action="store_true", help="Call the real R packages instead of the recordings."
    )
    parser.addoption("--packages", default=",".join(PACKAGES), help="With --live, the R packages to call.")


def live_packages(config):
    packages = config.getoption("--packages").split(",") if config.getoption("--live") else []
    if unknown := set(packages) - set(PACKAGES):
        raise pytest.UsageError(f"--packages takes some of {','.join(PACKAGES)}, got {','.join(unknown)!r}.")
    return packages


def pytest_collection_modifyitems(config, items):
    """A test that has no recording is left out unless its package was asked for."""
    live = live_packages(config)
    left_out = [item for item in items if any(mark.args[0] not in live for mark in item.iter_markers("live"))]
    items[:] = [item for item in items if item not in left_out]
    config.hook.pytest_deselected(items=left_out)


@pytest.fixture
def in_r(request):
    live = live_packages(request.config)

    def answer(call):
        is_live = call.package in live and recordings.is_live(call)
        return session.run(call) if is_live else recordings.recorded(call)

    return answer
