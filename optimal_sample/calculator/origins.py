"""Only the calculator's own page may drive it. A browser lets any site open a WebSocket to any host."""

import logging
import os

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

SETTING = "OPTIMAL_SAMPLE_ORIGINS"  # The page's public addresses, behind a proxy that hides them.


def is_own(headers: Headers) -> bool:
    """A browser names the page's origin, and no page can forge that or the host. Other clients name none."""
    origin = headers.get("origin", "").lower()
    allowed = [each.strip().rstrip("/") for each in os.environ.get(SETTING, "").lower().split(",")]
    if not origin or origin in allowed:
        return True
    hosts = (headers.get(name, "").lower() for name in ("host", "x-forwarded-host"))
    return any(origin in (f"http://{host}", f"https://{host}") for host in hosts)


def from_own_page(inner: ASGIApp) -> ASGIApp:
    async def outer(scope: Scope, receive: Receive, send: Send) -> None:
        is_socket = scope["type"] == "websocket"
        if (is_socket or scope.get("method") == "POST") and not is_own(Headers(scope=scope)):
            logging.getLogger(__name__).warning(
                "Refused a request from the page at %.100r. If that is the calculator's own address, "
                "behind a proxy, put it in %s.",
                Headers(scope=scope)["origin"],
                SETTING,
            )
            refusal = (
                WebSocketClose() if is_socket else PlainTextResponse("This came from another site.", 403)
            )
            await refusal(scope, receive, send)
        else:
            await inner(scope, receive, send)

    return outer
