"""Writing a file whole or not at all, and never over an input."""

import errno
import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from ..model.errors import InvalidInputError

FileName: TypeAlias = str | os.PathLike[str]
PICTURE_ENDINGS, PAGE_ENDINGS = (".png", ".svg", ".pdf"), (".html", ".htm")
TRIAL_ENDINGS = (".toml",)


def checked_target(path: FileName, endings: Collection[str], source: str | None = None) -> Path:
    """A path that can be written. ``source`` is the file that was read, or "-" for standard input."""
    if not isinstance(path, str | os.PathLike):
        raise InvalidInputError(f"Expected a file name, got {repr(path)[:60]}.")
    target = Path(path).expanduser()
    if target.suffix.lower() not in endings:
        raise InvalidInputError(f"Cannot tell the format of {path}. End its name with {', '.join(endings)}.")
    if not os.path.isdir(target.parent):
        raise InvalidInputError(f"Cannot write {path}: the folder {target.parent} does not exist.")
    if os.path.exists(target) and not target.is_file():
        raise InvalidInputError(f"Cannot write {path}: it is not an ordinary file. Choose another name.")
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise InvalidInputError(f"Cannot write {path}: it is read-only. Choose another name.")
    same = False
    if source is not None:
        with suppress(OSError):
            read = os.stat(0 if source == "-" else os.path.expanduser(source))
            same = os.path.samestat(read, target.stat())
    if same:
        raise InvalidInputError(f"{path} is the input file, and is never replaced. Choose another name.")
    return target


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A temporary file beside the target, which takes its place only if the block succeeds."""
    real = Path(os.path.realpath(target))
    temporary = real.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield temporary
        if real.exists():
            shutil.copymode(real, temporary)
        os.replace(temporary, real)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EFBIG)
        remedy = "Free some space." if is_full else "If it is open elsewhere, close it."
        raise InvalidInputError(f"Cannot write {target}: {error.strerror}. {remedy}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
