"""Long jobs are stopped, and hold up no one else."""

import asyncio
import time

import pytest

pytest.importorskip("anyio")

from optimal_sample.calculator import jobs, opening, workers

SLOW = opening.example("stepped-wedge")


def test_long_jobs_leave_their_lane_and_are_stopped_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "BRIEF_SECONDS", 0.1)
    monkeypatch.setattr(workers.os, "cpu_count", lambda: 2)

    async def scene():
        pool, endless = workers.Workers(), (jobs.simulation, SLOW, 10**8, 1, tmp_path / "progress")
        held = [asyncio.create_task(pool.run(*endless, first=True)) for _ in range(2)]
        await asyncio.sleep(0)
        answer = await pool.run(jobs.answer, opening.example("schools"), first=True)
        assert isinstance(answer, jobs.Answered) and not any(each.done() for each in held)
        for each in held:
            each.cancel()
        return await pool.run(*endless, seconds=0.5)

    assert "stopped after 0.5 seconds" in asyncio.run(scene()).message
    (tmp_path / "progress").unlink(missing_ok=True)
    time.sleep(0.5)
    assert not (tmp_path / "progress").exists()  # No process is still at work.
