"""Each benchmark checks its answer and reports a ratio. A missed target is shown, and fails nothing."""

import pytest

ROWS = []


@pytest.fixture
def timed(benchmark):
    """A function's result, and its least time under pytest-benchmark."""

    def run(function):
        result = benchmark(function)
        return result, benchmark.stats.stats.min

    return run


@pytest.fixture
def show():
    def add(label, value, *, at_most=None, at_least=None):
        target, met = "", ""
        if at_most or at_least:
            target = f"≤ {at_most:,}" if at_most else f"≥ {at_least:,}"
            met = "met" if (value <= at_most if at_most else value >= at_least) else "MISSED"
        ROWS.append(
            (
                label,
                f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 1 else f"{value:.1f}",
                target,
                met,
            )
        )

    return add


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("ratios")
    for label, value, target, met in ROWS:
        terminalreporter.line(f"{label:<72}{value:>9}  {target:<9}{met}")
