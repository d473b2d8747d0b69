"""Programs and files made with a release keep working. Later releases may add, but not take away."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.cases import EXAMPLES
from tests.released import surface
from tests.released.corrections import PILOT_BY_LME4, as_released, chooses_a_size, scaled_unequal_effects
from tests.released.uses import TABLES

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/signatures.json"))
# Optima are flat, so a design found by search is settled to about the square root of the rounding error.
SEARCH_PRECISION = 1e-5


def recorded(part):
    entries = [
        pytest.param(release, key, value, id=f"{release.name} {key[:70]}")
        for release in RELEASES
        if (release / f"{part}.json").exists()  # Trial files came with 0.3.0.
        for key, value in json.loads((release / f"{part}.json").read_text(encoding="utf-8")).items()
    ]
    assert entries
    return pytest.mark.parametrize(("release", "key", "then"), entries)


@pytest.fixture(autouse=True)
def beside_the_examples(monkeypatch):
    monkeypatch.chdir(EXAMPLES.parent)


@pytest.fixture(scope="module")
def today():
    return {"signatures": surface.signatures(), "flags": surface.flags()}


def assert_same_rows(now, then):
    assert len(now) == len(then)
    for row, old in zip(now, then, strict=True):
        assert [name for name in row if name in old] == list(old)
        if old.get("status", "ok") != "ok":  # The reason may be worded otherwise.
            assert row["status"] != "ok"
            old = old | {"status": row["status"]}
        for name, value in old.items():
            assert row[name] == about(value), name


def about(value):
    if isinstance(value, list):
        return [*map(about, value)]
    return pytest.approx(value, rel=SEARCH_PRECISION) if isinstance(value, float) else value


def assert_same_or_corrected(ask, key, then):
    if key.startswith(("pilot examples/pilot.csv", "from_pilot('examples/pilot.csv'")):
        then = [row | PILOT_BY_LME4 for row in then]
    if as_released(key) == key:
        return assert_same_rows(ask(key), then)
    assert [[name for name in row if name in then[0]] for row in ask(key)] == [list(row) for row in then]
    if not chooses_a_size(key):
        assert_same_rows(ask(as_released(key)), [without_icc(row) for row in then])


def without_icc(row):
    return {name: value for name, value in row.items() if name != "icc"}


@recorded("signatures")
def test_names_and_signatures(release, key, then, today):
    now = today["signatures"][key]
    optional = {name: default for name, _, default in now}  # A required argument may gain a default.
    then = [[name, kind, optional.get(name) if old == "required" else old] for name, kind, old in then]
    positional = [parameter for parameter in then if parameter[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [parameter for parameter in then if parameter not in now] == []
    added = [parameter for parameter in now if parameter not in then]
    assert all(default != "required" or kind == "VAR_KEYWORD" for _, kind, default in added)


@recorded("flags")
def test_flags(release, key, then, today):
    assert set(then) <= set(today["flags"][key])


@recorded("keys")
def test_a_trial_files_keys_keep_their_options_and_defaults(release, key, then):
    now = surface.trial_keys()[key]
    for name, (options, default) in then.items():
        assert set(options) <= set(now[name][0]) and now[name][1] == default, name


@recorded("trials")
def test_stored_trial_files_open_whole_and_keep_their_answers(release, key, then):
    now = surface.planned(release / key)
    assert (now["tables"], now["counts"]) == (then["tables"], then["counts"])
    assert_same_rows([now["numbers"]], [then["numbers"]])


@recorded("calls")
def test_attributes_and_frames(release, key, then):
    assert set(then["attributes"]) <= set(surface.described(key)["attributes"])
    assert_same_or_corrected(lambda call: surface.described(call)["rows"], key, then["rows"])


@recorded("commands")
def test_json_columns(release, key, then):
    assert_same_or_corrected(surface.rows_printed, key, then)


@recorded("tables")
def test_stored_tables_read_back(release, key, then, tmp_path):
    now = surface.rows_printed(f"{TABLES[key][1]} --scenarios {release / key}")
    if as_released(TABLES[key][0]) != TABLES[key][0]:
        # The stored design is read whole, and shown to have less power than was printed.
        assert all(row["power"] < old["power"] for row, old in zip(now, then, strict=True))
        corrected = ("power", "detectable_effect")
        assert_same_rows(now, [{name: row[name] for name in row if name not in corrected} for row in then])
        text = (release / key).read_text(encoding="utf-8")
        (tmp_path / key).write_text(text.replace("icc", "paper_r", 1), encoding="utf-8")
        now = surface.rows_printed(f"{TABLES[key][1]} --scenarios {tmp_path / key}")
        then = [without_icc(row) for row in then]
    if scaled_unequal_effects(then[0]):
        # The corrected effect is shown to have the power, when every treatment has it.
        table = pd.read_csv(release / key)
        table["effect1"] = table["effect2"] = [row["detectable_effect"] for row in now]
        table.to_csv(tmp_path / key, index=False)
        alike = surface.rows_printed(f"{TABLES[key][1]} --scenarios {tmp_path / key}")
        assert [row["power"] for row in alike] == pytest.approx(table["target_power"].tolist())
        then = [{name: row[name] for name in row if name != "detectable_effect"} for row in then]
    assert_same_rows(now, then)


@recorded("tables")
def test_todays_tables_read_back_alike(release, key, then, tmp_path):
    writes, reads = TABLES[key]
    surface.run(f"{writes} --output {tmp_path / key}")
    now = surface.rows_printed(f"{reads} --scenarios {tmp_path / key}")
    assert [row["power"] for row in now] == pytest.approx(
        [row["power"] for row in then], rel=SEARCH_PRECISION
    )
