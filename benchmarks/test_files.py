import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks.measuring import peak_bytes, seconds
from optimal_sample import from_pilot, max_power, sweep, write_table

MILLION = 1_000_000
pytestmark = pytest.mark.benchmark(min_rounds=2)


def test_scenarios_in_and_out(tmp_path, timed, show):
    rng = np.random.default_rng(1)
    ranges = {
        "effect": (0.2, 0.4),
        "icc": (0.05, 0.3),
        "f0": (100, 300),
        "f1": (500, 3000),
        "v0": (5, 20),
        "v1": (5, 90),
        "budget": (1e5, 3e5),
    }
    table = pd.DataFrame({name: rng.uniform(*ends, MILLION).round(2) for name, ends in ranges.items()})
    table.insert(0, "label", [f"Site {number}" for number in range(MILLION)])

    def job(rows):
        table[:rows].to_csv(source := tmp_path / f"{rows}.csv", index=False)
        result = sweep(max_power, source)
        assert len(result) == rows
        alone = seconds(lambda: (pd.read_csv(source), result.to_csv(tmp_path / "pandas.csv", index=False)), 2)
        return lambda: write_table(sweep(max_power, source), tmp_path / "ours.csv"), alone

    (small, small_alone), (large, large_alone) = job(MILLION // 10), job(MILLION)
    small_time, (_, large_time) = seconds(small, 2), timed(large)
    show("CSV in, solved and out: 100,000 rows, over pandas alone", small_time / small_alone, at_most=3)
    show("CSV in, solved and out: a million rows, over pandas alone", large_time / large_alone, at_most=3)
    show("CSV: a million rows over 100,000, time", large_time / small_time)
    show("CSV: a million rows over 100,000, memory", peak_bytes(large) / peak_bytes(small))


def test_a_large_pilot(tmp_path, timed, show):
    rng, path = np.random.default_rng(1), tmp_path / "pilot.csv"
    ids = rng.integers(20_000, size=MILLION)
    score = 0.5 * rng.normal(size=20_000)[ids] + rng.normal(size=MILLION)
    columns = {
        "score": score,
        "before": score + rng.normal(size=MILLION),
        "age": rng.integers(8, 14, MILLION),
    }
    pd.DataFrame({"school": np.char.add("S", ids.astype(str))} | columns).round(3).to_csv(path, index=False)
    pilot, ours = timed(
        lambda: from_pilot(path, outcome="score", cluster="school", baseline="before", covariates=["age"])
    )
    assert pilot.icc == pytest.approx(0.2, abs=0.01)
    show(
        "A pilot of a million rows, over pandas reading it",
        ours / seconds(lambda: pd.read_csv(path)),
        at_most=2,
    )


def test_a_pilot_of_three_levels(tmp_path, timed, show):
    def written(rows):
        rng, path = np.random.default_rng(1), tmp_path / f"{rows}.csv"
        room = np.sort(rng.integers(rows // 25, size=rows))
        school = room // 20
        score = (
            0.4 * rng.normal(size=rows)[school] + 0.3 * rng.normal(size=rows)[room] + rng.normal(size=rows)
        )
        pd.DataFrame({"school": school, "room": room, "score": score.round(3)}).to_csv(path, index=False)
        return path

    def estimate(path):
        return from_pilot(path, outcome="score", cluster=["school", "room"])

    small, large = written(MILLION // 10), written(MILLION)
    pilot, ours = timed(lambda: estimate(large))
    assert pilot.icc_by_level == pytest.approx([0.09 / 1.25, 0.16 / 1.25], abs=0.01)
    show(
        "A million rows in three levels, over pandas reading them",
        ours / seconds(lambda: pd.read_csv(large)),
        at_most=3,
    )
    show("… over 100,000 rows, time", ours / seconds(lambda: estimate(small)))
    show(
        "… over 100,000 rows, memory",
        peak_bytes(lambda: estimate(large)) / peak_bytes(lambda: estimate(small)),
    )


def test_two_columns_of_a_wide_file(tmp_path, timed, show):
    rng, path = np.random.default_rng(1), tmp_path / "wide.csv"
    filler = [",".join(map(str, row)) for row in rng.integers(100, 1000, (50, 4998))]
    with path.open("w") as stream:
        stream.write("school,score," + ",".join(f"v{number}" for number in range(4998)) + "\n")
        stream.writelines(f"{row // 20},{rng.normal():.3f},{filler[row % 50]}\n" for row in range(20_000))
    pilot, ours = timed(lambda: from_pilot(path, outcome="score", cluster="school"))
    assert pilot.units == 20_000
    alone = seconds(lambda: pd.read_csv(path, usecols=["school", "score"]), 2)
    show("Two of 5,000 columns in 400 MB, over pandas with usecols", ours / alone, at_most=2)
    # Linux's own count of a process's peak, which getrusage would inherit from this one.
    code = (
        "import sys, optimal_sample; optimal_sample.from_pilot(sys.argv[1], outcome='score', "
        "cluster='school');print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    peak = subprocess.run([sys.executable, "-c", code, path], capture_output=True, check=True).stdout
    show("Two of 5,000 columns in 400 MB: the whole process's peak MB", int(peak) / 1000, at_most=1000)
