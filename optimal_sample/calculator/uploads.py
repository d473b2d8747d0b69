"""Each visitor's folder, which holds their one file until they leave."""

import secrets
import shutil
import tempfile
from pathlib import Path

from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse

from . import limits

FOLDERS: dict[str, "Folder"] = {}


class Folder:
    """Only its visitor knows its key. No name of theirs is ever part of a path."""

    def __init__(self) -> None:
        self.key, self.path = secrets.token_urlsafe(24), Path(tempfile.mkdtemp(prefix="optimal-sample-"))
        self.file, self.is_receiving = self.path / "pilot", False
        FOLDERS[self.key] = self

    def delete(self) -> None:
        FOLDERS.pop(self.key, None)
        shutil.rmtree(self.path, ignore_errors=True)


def too_large() -> str:
    return (
        f"The file is larger than {limits.UPLOAD_BYTES / 1e6:g} MB, which is the calculator's limit. Keep "
        "only the columns that you need, or use the command: optimal-sample pilot."
    )


async def receive(request: Request) -> PlainTextResponse:
    folder = FOLDERS.get(request.path_params["key"])
    if folder is None or folder.is_receiving:
        return PlainTextResponse("The file was not taken. Reload the page, and try again.", 409)
    folder.is_receiving, partial, size = True, folder.path / "partial", 0
    try:
        with partial.open("wb") as stream:
            async for chunk in request.stream():
                size += len(chunk)
                if size > limits.UPLOAD_BYTES:
                    return PlainTextResponse(too_large(), 413)
                stream.write(chunk)
        partial.replace(folder.file)
    except (OSError, ClientDisconnect):
        return PlainTextResponse("The file could not be stored. Try again.", 507)
    finally:
        folder.is_receiving = False
        partial.unlink(missing_ok=True)
    return PlainTextResponse("Stored.")
