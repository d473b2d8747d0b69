"""The calls that a user's own script makes. It runs in a process of its own, just as it would unchecked."""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import click
import pandas as pd

from . import session
from .calls import REPLACED, Call, r_source
from .direct.judging import Values

SCRIPT_SECONDS = 3600
DOCUMENTS = (".rmd", ".qmd")
HERE = Path(__file__).parent
LINES_OF_ERROR = 12


class ScriptFailed(Exception):
    pass


class Made(NamedTuple):
    """One call."""

    call: Call
    package: str
    version: str | None = None  # Of the R package, for a call that was made in R.
    result: Values | None = None  # R's, likewise.
    symbols: Mapping[str, str] = {}  # The variables that were given as its arguments.


def is_python(path: Path) -> bool:
    return path.suffix.lower() == ".py"


def calls_of(path: Path, arguments: Sequence[str], *, quiet: bool) -> list[Made]:
    """The script's own output is shown, unless ``quiet``."""
    if path.suffix.lower() not in (".r", ".py", *DOCUMENTS):
        raise ScriptFailed(f"{path} must be a script or a document that ends in .R, .Rmd, .qmd or .py.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        return (_in_python if is_python(path) else _in_r)(path, arguments, Path(folder), quiet)


def _run(command: Sequence[object], variables: Mapping[str, str], quiet: bool) -> tuple[int, str]:
    """Its exit status, and what it wrote to standard error. Its output is shown as it comes."""
    errors, started = bytearray(), time.monotonic()
    with subprocess.Popen(
        [*map(str, command)],
        env={**os.environ, **variables},
        stdout=subprocess.DEVNULL if quiet else None,
        stderr=subprocess.PIPE,
    ) as script:
        limit = threading.Timer(SCRIPT_SECONDS, script.kill)
        limit.start()
        try:
            for line in script.stderr or ():
                errors += line
                if not quiet:
                    click.echo(line, nl=False, err=True)
            status = script.wait()
        finally:
            limit.cancel()
    if time.monotonic() - started >= SCRIPT_SECONDS:
        raise ScriptFailed(f"The script was stopped after {SCRIPT_SECONDS:,} seconds. Check a part of it.")
    return status, errors.decode(errors="replace")


def _in_python(path: Path, arguments: Sequence[str], folder: Path, quiet: bool) -> list[Made]:
    # The folder above this package is put first, and the recorder then puts the script's own in its place.
    root = HERE.parent if __package__ == "parity" else HERE.parent.parent  # A wheel has it one level down.
    start = (
        f"import sys; sys.path[0] = {str(root)!r}; from {__package__}.recorder import main; "
        "main(*sys.argv[1:])"
    )
    status, errors = _run([sys.executable, "-c", start, folder, path, *arguments], {}, quiet)
    if status and "Traceback" in errors:
        lines = re.findall(rf'File "{re.escape(str(path))}", line (\d+)', errors)
        where = f", line {lines[-1]}" if lines else ""
        raise ScriptFailed(f"Python could not run {path}{where}: {errors.strip().splitlines()[-1]}")
    if status:
        raise ScriptFailed(f"{path} stopped with the status {status}.")
    calls = [pickle.loads(each.read_bytes()) for each in sorted(folder.glob("*.pickle"))]
    return [Made(call, call.package) for call in calls]


def _in_r(path: Path, arguments: Sequence[str], folder: Path, quiet: bool) -> list[Made]:
    variables = {
        "R_PROFILE": str(HERE / "recorder.R"),
        "OPTIMAL_SAMPLE_PROFILE": os.environ.get("R_PROFILE", ""),
        "OPTIMAL_SAMPLE_FOLDER": str(folder),
        "OPTIMAL_SAMPLE_PACKAGES": ",".join(REPLACED),
        "OPTIMAL_SAMPLE_SCRIPT": "yes",
    }
    command: list[object] = [
        session.evaluate('file.path(R.home("bin"), "Rscript")')["value"],
        path,
        *arguments,
    ]
    if path.suffix.lower() in DOCUMENTS:
        if arguments:
            raise ScriptFailed(f"{path} is a document, which takes no arguments. Set its params instead.")
        session.require("knitr")
        command = [command[0], HERE / "knit.R", path, folder]
        if re.search(r"^```+\s*\{python", path.read_text(errors="replace"), re.MULTILINE):
            click.echo(f"The Python chunks of {path} are not run, and so not checked.")
    status, errors = _run(command, variables, quiet)
    end = folder / "end.txt"
    finished, *escaped = end.read_text().split() if end.exists() else [""]
    if status:
        raise ScriptFailed(_why_r_stopped(path, status, errors, finished))
    if escaped:
        raise ScriptFailed(
            f"{path} replaced the functions of {escaped[0]}, or R's hooks, so calls may have been missed."
        )
    read = session.evaluate(
        f'lapply(sort(Sys.glob({r_source(f"{folder}/*.rds")}), method = "radix"), readRDS)', SCRIPT_SECONDS
    )
    if "error" in read:
        raise ScriptFailed(f"The calls of {path} could not be read back: {read['error']}")
    return [*map(_made, read["value"])]


def _made(record: Values) -> Made:
    # The script has written its output file already, and the check must not write it again.
    arguments = {name: value for name, value in (record["arguments"] or {}).items() if name != "output"}
    if isinstance(arguments.get("constraint"), pd.DataFrame):  # To R, that is a list.
        arguments["constraint"] = arguments["constraint"].iloc[0].to_dict()
    call, result = (
        Call(record["name"], **arguments).under(session.release_of(record["version"])),
        record["result"],
    )
    if isinstance(result.get("value"), dict):
        result = result["value"]
    return Made(call, record["package"], record["version"], result, record["symbols"] or {})


def _why_r_stopped(path: Path, status: int, errors: str, finished: str) -> str:
    starts = [found.start() for found in re.finditer(r"^Error", errors, re.MULTILINE)]
    # R ends its message with a line that says that it halted, in the user's own language.
    *lines, last = errors[starts[-1] if starts else 0 :].strip().splitlines() or [""]
    if status != 1 or not lines:
        return f"R could not run {path}: it quit with the status {status}. {last}".rstrip()
    of_error = takewhile(lambda line: not line.startswith(("Calls:", "In addition:")), lines[:LINES_OF_ERROR])
    message = " ".join(" ".join(of_error).split())
    if path.suffix.lower() in DOCUMENTS:
        chunk = re.search(r"Quitting from \D*?(?:lines |:)(\d+-\d+)", errors)
        return f"R could not run {path}{f', lines {chunk[1]}' if chunk else ''}: {message}"
    return f"R could not run {path}{_place(path, finished)}: {message}"


def _place(path: Path, finished: str) -> str:
    """That of the first statement that did not finish."""
    if not finished:
        return ""
    statement = f'attr(parse({r_source(str(path))}, keep.source = TRUE), "srcref")[[{finished} + 1]]'
    found = session.evaluate(f"as.integer({statement})[c(1, 3)]")
    if "error" in found:  # The script does not parse, and R says where.
        line = re.search(r":(\d+):\d+:", found["error"])
        return f", line {line[1]}" if line else ""
    first, last = found["value"]
    return f", line {first}" if first == last else f", lines {first}-{last}"
