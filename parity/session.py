"""The real R packages, through rpy2."""

import re
import shutil
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from .calls import NEW, OLD, Call, r_source
from .conversion import from_r
from .direct.judging import Values

SECONDS = 60  # Optimal.sample sometimes never returns.
OLDEST_R_FOR_NEW_RPY2 = (4, 5)  # rpy2 3.6 declares it.
R_THAT_NEEDS_NEW_RPY2, NEW_RPY2 = (4, 6), (3, 6, 7)
DEFAULTS_IN_R = """lapply(formals({}::{}), function(x) {{
    x <- try(eval(x, baseenv()), TRUE); if (is.numeric(x) || is.logical(x) || identical(x, "joint")) x }})"""


class Unavailable(Exception):
    """R, rpy2 or an R package is missing."""


@cache
def evaluator() -> Any:
    try:
        from rpy2.robjects import r
    except Exception as error:  # rpy2 fails in many ways when R is absent or too old for it.
        raise Unavailable(why_unreachable(_version_of_r(), _version_of_rpy2(), error)) from None
    r(f"source({r_source(str(Path(__file__).with_name('references.R')))})")
    return r


def why_unreachable(r: str | None, rpy2: str | None, error: Exception) -> str:
    if r is None:
        return "R is not installed, or is not on the PATH. Install it, and then rpy2."
    is_old = numbered(r) < OLDEST_R_FOR_NEW_RPY2
    install = 'pip install "rpy2>=3.5.17,<3.6"' if is_old else 'pip install "rpy2>=3.6.7"'
    if rpy2 is None:
        return f"rpy2 is not installed. For R {r}, run: {install}"
    too_new = is_old and numbered(rpy2) >= (3, 6)
    too_old = numbered(r) >= R_THAT_NEEDS_NEW_RPY2 and numbered(rpy2) < NEW_RPY2
    if too_new or too_old:
        return f"rpy2 {rpy2} is too {'new' if too_new else 'old'} for R {r}. Run: {install}"
    return f"rpy2 {rpy2} cannot start R {r} ({error}). Install rpy2 again, so that it is built for this R."


def numbered(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))


def _version_of_r() -> str | None:
    if (program := shutil.which("R")) is None:
        return None
    banner = subprocess.run([program, "--version"], capture_output=True, text=True, timeout=SECONDS)
    found = re.search(r"\d+\.\d+\.\d+", banner.stdout + banner.stderr)
    return found[0] if found else None


def _version_of_rpy2() -> str | None:
    try:
        return metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return None


def has(package: str) -> bool:
    return bool(evaluator()(f'nzchar(system.file(package = "{package}"))')[0])


@cache
def require(package: str) -> None:
    if not has(package):
        raise Unavailable(f"R lacks the package {package}. Install it as its own page says.")
    evaluator()(f"suppressMessages(library({package}))")


def version(package: str) -> str:
    code = "as.character(getRversion())" if package == "R" else f'packageDescription("{package}")$Version'
    return str(evaluator()(code)[0])


def versions(package: str) -> dict[str, str]:
    require(package)
    return {
        name: version(name) for name in ["R", package, *(["GenSA"] if package == "Optimal.sample" else [])]
    }


@cache
def odr_release() -> str:
    """The release of odr that R has or, if we know no such release, the nearer one."""
    return release_of(version("odr")) if has("odr") else OLD


def release_of(version: str) -> str:
    return NEW if numbered(version) >= (1, 8) else OLD


def evaluate(code: str, seconds: float = SECONDS) -> Values:
    result = from_r(evaluator()(f"parity.run({code}, {seconds})"))
    return result if isinstance(result, dict) else {"value": result}


def defaults(package: str, function: str) -> Values:
    """A function's arguments in order, each with its default if that is a number or a switch."""
    require(package)
    return evaluate(DEFAULTS_IN_R.format(package, function))


_results: dict[str, Values] = {}


def run(call: Call) -> Values:
    """R's result for a call. A nested call runs once, so a random design is the same wherever it is used."""
    require(call.package)
    key = call.function + r_source(call.arguments)
    if key not in _results:
        arguments = {
            name: run(each) if isinstance(each, Call) else each for name, each in call.arguments.items()
        }
        arguments.pop("output", None)
        code = call.function + r_source(arguments).removeprefix("list")
        _results[key] = evaluate(
            f"parity.curves({code})" if call.function == "plot.power" else code, SECONDS * _scenarios(call)
        )
    return _results[key]


def _scenarios(call: Call) -> int:
    return max(np.size(value) for value in call.arguments.values()) if call.package == "Optimal.sample" else 1
