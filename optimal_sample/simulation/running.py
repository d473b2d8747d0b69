"""Running blocks of simulations on one core, on all of them, or on an executor.

Each block has its own random stream, set by the seed and its position, so the result never depends on who
runs it.
"""

import os
import secrets
import signal
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

import numpy as np

from ..model import checks
from ..model.arrays import Array, floats, public
from ..model.errors import InfeasibleError, InvalidInputError
from ..model.experiment import Experiment
from ..model.progress import progress_bar
from .result import Simulation

SECONDS_PER_TASK = 0.1
SECONDS_WORTH_THREADS, SECONDS_WORTH_PROCESSES = 0.2, 3.0
MOST_RUNS, MOST_DRAWS, MOST_NUMBERS_PER_RUN = 10**8, 10**12, 10**8


class Running(NamedTuple):
    """How to run a simulation, as the user gave it. ``size`` also runs it with no effect."""

    runs: int = 10_000
    seed: int | None = None
    workers: int | None = None
    executor: Executor | None = None
    size: bool = False
    progress: Callable[[float], object] | None = None  # Told the share of the runs that are done.

    def of(
        self, experiment: Experiment, formula: float | None = None, note: str = "", advice: str = ""
    ) -> Simulation:
        runs, executor = checked_whole("runs", self.runs, 1, MOST_RUNS), self.executor
        seed = secrets.randbelow(10**9) if self.seed is None else checked_whole("seed", self.seed, 0, 2**64)
        workers = None if self.workers is None else checked_whole("workers", self.workers, 1, 1024)
        if executor is not None and not hasattr(executor, "submit"):
            raise InvalidInputError(
                "executor must be a concurrent.futures executor, such as a Dask client's get_executor().",
                name="executor",
            )
        if experiment.numbers_per_run > min(MOST_NUMBERS_PER_RUN, MOST_DRAWS / runs):
            raise InvalidInputError(
                "This simulation is too large to finish. Use fewer runs, clusters or bootstraps.", name="runs"
            )
        null = experiment.without_effect() if checks.switch("size", self.size) else None
        counts = tally(experiment, runs, (seed, 0), workers, executor, self.progress)
        *each, some, every, untestable = counts.tolist()
        power = np.squeeze(experiment.successes(counts)) / runs
        if untestable == runs:
            raise InfeasibleError(
                "No simulated trial could be tested: there are too few clusters for the model, or no "
                "variation."
            )
        size = None
        if null is not None:
            *_, rejections, _, _ = tally(null, runs, (seed, 1), workers, executor).tolist()
            size = rejections / runs
        return Simulation(
            power=public(power, power.shape),
            powers=tuple(count / runs for count in each),
            power_any=some / runs,
            power_all=every / runs,
            size=size,
            formula_power=formula,
            untestable=int(untestable),
            runs=runs,
            seed=seed,
            _alpha=experiment.alpha,
            _method=experiment.method,
            _note=note,
            _names=experiment.claim_names,
            _advice=advice,
        )


def checked_whole(name: str, value: int, least: int, most: int) -> int:
    number = checks.one_number(name, checks.count(name, value, least))
    checks.require(name, number, number <= most, f"at most {most:,}")
    return int(value)


def tally(
    experiment: Experiment,
    runs: int,
    seed: tuple[int, int],
    workers: int | None,
    executor: Executor | None,
    progress: Callable[[float], object] | None = None,
) -> Array:
    """Counts of the runs with each outcome significant, with any, with all, and with one untestable."""
    per_block = experiment.runs_per_block
    blocks, started = -(-runs // per_block), time.perf_counter()
    total = _run_blocks(experiment, runs, seed, range(1))
    seconds = time.perf_counter() - started
    step = int(np.clip(SECONDS_PER_TASK / seconds, 1, 1 + blocks // 8))
    tasks = (range(first, min(first + step, blocks)) for first in range(1, blocks, step))
    cores = (
        workers or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1
    )
    ahead = 2 * cores if executor is None else 256
    with ExitStack() as stack:
        if executor is None and cores > 1:
            executor = _own_pool(experiment, cores, seconds * blocks, stack)
        tell = stack.enter_context(progress_bar(1, f"Simulating {runs:,} runs"))
        pending: deque[Future[Array]] = deque()
        stack.callback(lambda: [future.cancel() for future in pending])
        results = _results(executor, partial(_run_blocks, experiment, runs, seed), tasks, pending, ahead)
        for done, counts in enumerate(results, 1):
            total += counts
            share_done = min((1 + done * step) / blocks, 1)
            tell(share_done)
            if progress:
                progress(share_done)
    return total


def _results(
    executor: Executor | None,
    run: Callable[[range], Array],
    tasks: Iterator[range],
    pending: deque[Future[Array]],
    ahead: int,
) -> Iterator[Array]:
    """Only a few tasks wait at a time, so memory does not grow with the runs."""
    for task in tasks:
        if executor is None:
            yield run(task)
            continue
        pending.append(executor.submit(run, task))
        if len(pending) >= ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _own_pool(experiment: Experiment, cores: int, seconds: float, stack: ExitStack) -> Executor | None:
    """Threads suit numpy. A user's functions hold Python's lock, so they need processes."""
    if experiment.in_numpy:
        if seconds < SECONDS_WORTH_THREADS:
            return None
        from threadpoolctl import threadpool_limits

        stack.enter_context(threadpool_limits(1))  # Or matrix products would compete for the cores.
        return stack.enter_context(ThreadPoolExecutor(cores))
    if seconds < SECONDS_WORTH_PROCESSES:
        return None
    from loky import ProcessPoolExecutor

    # Ctrl-C is for this process to handle; the workers are then stopped from here.
    pool: Executor = ProcessPoolExecutor(
        cores, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    stack.push(lambda failure, *_: pool.shutdown(kill_workers=failure is not None))  # type: ignore[call-arg]
    return pool


def _run_blocks(experiment: Experiment, runs: int, seed: tuple[int, int], blocks: range) -> Array:
    counts = []
    for block in blocks:
        rng = np.random.default_rng(np.random.SeedSequence(seed[0], spawn_key=(seed[1], block)))
        with np.errstate(all="ignore" if experiment.in_numpy else None):
            significant, untestable = experiment(
                rng, min(experiment.runs_per_block, runs - block * experiment.runs_per_block)
            )
        counts.append(
            [*significant.sum(0), significant.any(1).sum(), significant.all(1).sum(), untestable.any(1).sum()]
        )
    return floats(np.sum(counts, axis=0))
