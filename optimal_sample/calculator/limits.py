"""What one visitor may ask of a server that others share."""

import os
import sys
from functools import cache
from pathlib import Path

from ..model.errors import InvalidInputError


def _setting(name: str, usual: int, least: int) -> int:
    text = os.environ.get(name, "").strip() or str(usual)
    if not (text.isascii() and text.isdigit() and least <= int(text) < 10**9):
        raise InvalidInputError(f"{name} must be a whole number of {least} or more, got {text[:40]!r}.")
    return int(text)


MOST_VISITORS = _setting("OPTIMAL_SAMPLE_VISITORS", 50, 1)  # Each open page is one.
WORKER_MEGABYTES = _setting("OPTIMAL_SAMPLE_WORKER_MB", 2000, 100)
UPLOAD_BYTES = 50_000_000
TRIAL_FILE_BYTES = 500_000  # It comes in one message, which may hold 1 MB.
ANSWER_SECONDS = 60  # For a design, its cautions, its pictures, or reading a file.
LONG_SECONDS = 180  # For a report or a simulation.
MOST_RUNS = 100_000
MOST_PINS = 12
MOST_CHARACTERS = 50_000  # In one input. The largest pattern fits.
MOST_COLUMNS = 5000  # Offered from a file.
MOST_GRID_CELLS = 2000  # A larger schedule is typed, not clicked.


@cache
def cap_memory() -> None:
    """Let this process grow by `WORKER_MEGABYTES`. Libraries reserve more than they use, as they load."""
    if sys.platform == "linux":
        import resource

        held = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        most = held + WORKER_MEGABYTES * 10**6
        resource.setrlimit(resource.RLIMIT_DATA, (most if hard < 0 else min(most, hard), hard))


def out_of_memory() -> str:
    return (
        f"This needs more memory than the calculator's limit of {WORKER_MEGABYTES:,} MB. Ask for less, or "
        "use the command, which has no limit."
    )


def too_many_visitors() -> str:
    return (
        f"The calculator is full: it serves {MOST_VISITORS} pages at once. Close any others that you have "
        "open, or reload in a few minutes."
    )
