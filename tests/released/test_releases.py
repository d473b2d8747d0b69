"""Programs and files made with a release keep working. Later releases may add, but not take away."""

import json
from pathlib import Path

import pytest

from tests.cases import EXAMPLES
from tests.released import surface
from tests.released.uses import TABLES

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/signatures.json"))
# Optima are flat, so a design found by search is settled to about the square root of the rounding error.
SEARCH_PRECISION = 1e-5


def recorded(part):
    entries = [
        pytest.param(release, key, value, id=f"{release.name} {key[:70]}")
        for release in RELEASES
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
            expected = pytest.approx(value, rel=SEARCH_PRECISION) if isinstance(value, float) else value
            assert row[name] == expected, name


@recorded("signatures")
def test_names_and_signatures(release, key, then, today):
    now = today["signatures"][key]
    positional = [parameter for parameter in then if parameter[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [parameter for parameter in then if parameter not in now] == []
    added = [parameter for parameter in now if parameter not in then]
    assert all(default != "required" or kind == "VAR_KEYWORD" for _, kind, default in added)


@recorded("flags")
def test_flags(release, key, then, today):
    assert set(then) <= set(today["flags"][key])


@recorded("calls")
def test_attributes_and_frames(release, key, then):
    now = surface.described(key)
    assert set(then["attributes"]) <= set(now["attributes"])
    assert_same_rows(now["rows"], then["rows"])


@recorded("commands")
def test_json_columns(release, key, then):
    assert_same_rows(surface.rows_printed(key), then)


@recorded("tables")
def test_stored_tables_read_back(release, key, then):
    assert_same_rows(surface.rows_printed(f"{TABLES[key][1]} --scenarios {release / key}"), then)


@recorded("tables")
def test_todays_tables_read_back_alike(release, key, then, tmp_path):
    writes, reads = TABLES[key]
    surface.run(f"{writes} --output {tmp_path / key}")
    now = surface.rows_printed(f"{reads} --scenarios {tmp_path / key}")
    assert [row["power"] for row in now] == pytest.approx(
        [row["power"] for row in then], rel=SEARCH_PRECISION
    )
