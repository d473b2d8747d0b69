"""Planting known bugs in a copy of ``optimal_sample/r``, to see whether the tests catch them."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]
BUGS = json.loads(Path(__file__).with_name("planted.json").read_text(encoding="utf-8"))
# Without test_planting.py, which would notice that the source has changed.
TESTS = ["tests/r", "parity/test_register.py", "parity/test_cases.py"]
FAILED = 1  # pytest's status when a test fails. Any other means that the tests did not run.


def first_failure(bug):
    """The test that catches a bug, or None."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("optimal_sample", "parity", "tests", "examples"):
            shutil.copytree(CHECKOUT / name, Path(folder, name))
        shutil.copy(CHECKOUT / "pyproject.toml", folder)
        source = Path(folder, "optimal_sample", "r", bug["file"])
        planted = source.read_text(encoding="utf-8").replace(bug["right"], bug["wrong"])
        source.write_text(planted, encoding="utf-8")
        command = [sys.executable, "-m", "pytest", "-q", "-x", "--tb=no", *TESTS]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if result.returncode not in (0, FAILED):
        raise RuntimeError(f"The tests did not run with this bug: {bug['bug']}\n{result.stdout}")
    return next(
        (line.removeprefix("FAILED ") for line in result.stdout.splitlines() if line.startswith("FAILED ")),
        None,
    )
