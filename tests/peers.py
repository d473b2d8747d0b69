"""Values from R packages that plan the same trials. Each case names its package, version and function."""

import json
from pathlib import Path
from types import SimpleNamespace

CASES = {case["id"]: case for case in json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))}


def peer(name):
    """A case's inputs, and what the peer gave."""
    return SimpleNamespace(**CASES[name]["inputs"]), SimpleNamespace(**CASES[name]["expected"])
