"""The ASGI app."""

import asyncio
import base64
import hashlib
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from shiny import App, ui
from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from . import uploads, views
from .origins import from_own_page
from .server import serve
from .workers import Workers


def _headers(page: str) -> dict[str, str]:
    """The browser itself then refuses anything from another host, and any script that text smuggles in."""
    digests = (
        hashlib.sha256(script.encode()).digest()
        for script in re.findall("<script>(.*?)</script>", page, re.S)
    )
    shinys_own = "".join(f" 'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    policy = (
        f"default-src 'self'; script-src 'self'{shinys_own}; img-src 'self' data:; "
        "style-src 'self' 'unsafe-inline'"
    )
    return {
        "Content-Security-Policy": policy,
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
    }


def _with_headers(inner: ASGIApp, headers: dict[str, str]) -> ASGIApp:
    async def outer(scope: Scope, receive: Receive, send: Send) -> None:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(headers)
            await send(message)

        await inner(scope, receive, sending)

    return outer


def new_app() -> Starlette:
    workers = Workers()
    shiny = App(
        ui.page_html(views.page()),
        lambda sent, _, session: serve(workers, sent, session),
        static_assets=Path(__file__).with_name("static"),
    )
    shiny.sanitize_errors = True

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        warming = asyncio.create_task(workers.warm_up())
        yield
        warming.cancel()
        for folder in list(uploads.FOLDERS.values()):
            folder.delete()

    routes = [
        Route("/upload/{key}", uploads.receive, methods=["POST"]),
        # Shiny's own uploads have no limit, and this page does not use them.
        Route("/session/{rest:path}", Response(status_code=404)),
        Mount("/", shiny),
    ]
    assert not callable(shiny.ui)
    middleware = [Middleware(from_own_page), Middleware(_with_headers, _headers(shiny.ui["html"]))]
    return Starlette(routes=routes, middleware=middleware, lifespan=lifespan)


app = new_app()
