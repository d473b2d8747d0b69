"""Seeds, workers, executors, users' own designs, and bad input."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy import special

from optimal_sample import Continuous, Design, InvalidInputError, simulate, simulate_custom
from optimal_sample.simulation import running

OUTCOME, DESIGN = Continuous(effect=0.25, icc=0.27), Design(170, 53, 7, 23)


def results(**options):
    result = simulate(OUTCOME, DESIGN, **{"runs": 5000, "seed": 1, "size": True} | options)
    return result.power, result.size


def z_test(**options):
    return simulate_custom(
        lambda rng: rng.normal(0.5, 1, 25),
        lambda data: 2 * special.ndtr(-5 * abs(data.mean())),
        generate_null=lambda rng: rng.normal(0, 1, 25),
        seed=1,
        **options,
    )


def test_the_seed_alone_sets_the_result(monkeypatch):
    monkeypatch.setattr(running, "SECONDS_WORTH_THREADS", 0)
    with ThreadPoolExecutor(3) as executor:
        assert results(workers=1) == results(workers=4) == results(executor=executor) != results(seed=2)


def test_an_unseeded_result_can_be_repeated():
    first = simulate(OUTCOME, DESIGN, runs=2000)
    assert simulate(OUTCOME, DESIGN, runs=2000, seed=first.seed).power == first.power


def test_a_local_dask_cluster_gives_the_same_result():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        assert results(executor=client.get_executor()) == results(workers=1)


def test_a_design_of_ones_own():
    result = z_test(runs=5000, workers=1)
    assert result.power == pytest.approx(special.ndtr(2.5 - 1.96), abs=0.025)
    assert result.size == pytest.approx(0.05, abs=0.012)


def test_ones_own_functions_run_in_other_processes(monkeypatch):
    monkeypatch.setattr(running, "SECONDS_WORTH_PROCESSES", 0)
    assert z_test(workers=2).power == z_test(workers=1).power


@pytest.mark.skipif(os.name != "posix", reason="Needs a pseudo-terminal.")
def test_a_terminal_shows_progress_and_ctrl_c_stops_cleanly():
    import termios

    terminal, device = os.openpty()
    termios.tcsetwinsize(device, (24, 100))
    command = "simulate --effect 0.25 --icc 0.27 --k 100 --m 10 --runs 50000000"
    process = subprocess.Popen(
        [sys.executable, "-m", "optimal_sample", *command.split()],
        stderr=device,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(device)
    shown = b""
    try:
        while b" runs" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=30) == 130
        while b"Stopped." not in shown:
            shown += os.read(terminal, 4096)
    finally:
        process.kill()
        os.close(terminal)
    assert b"Traceback" not in shown


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        (Design(164.15, 53, 7, 23), {}, "k0 is 164.15.*whole=True"),
        (Design(1e9, 53, 7, 23), {}, "k0 must be between 2 and 1,000,000"),
        (Design(170, 53, 7, 1e12), {}, "m1 must be between"),
        (DESIGN, {"runs": 10**12}, "runs must be at most"),
        (DESIGN, {"runs": 0}, "runs must be 1 or more"),
        (DESIGN, {"test": "wild", "bootstraps": 5}, "nothing can be significant"),
        (DESIGN, {"cluster_sizes": ([3], [4])}, "170 control sizes"),
        (DESIGN, {"correlation": 0.5}, "several outcomes"),
    ],
)
def test_bad_input(design, options, message):
    with pytest.raises(InvalidInputError, match=message):
        simulate(OUTCOME, design, **options)


def test_a_test_that_returns_a_verdict_is_refused():
    with pytest.raises(InvalidInputError, match="must return a p-value"):
        simulate_custom(lambda rng: rng.normal(), lambda value: value > 0)
