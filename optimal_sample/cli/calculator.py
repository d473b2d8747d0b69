"""The command that opens the calculator."""

import ipaddress
import os
import socket
import threading
import webbrowser
from contextlib import suppress
from importlib.util import find_spec

import click

from ..model.errors import InvalidInputError
from .showing import note

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8000
MOST_MESSAGE_BYTES = 2**20


@click.command()
@click.option(
    "--host",
    default=LOOPBACK,
    show_default=True,
    help="The address to listen on. 0.0.0.0 lets other machines in.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help=f"Default {USUAL_PORT} or, if that is taken, any free port.",
)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
def calculator(host: str, port: int | None, no_browser: bool) -> None:
    """Plan a trial in your browser.

    It runs on this machine until you press Ctrl-C, and needs the extra [calculator].

    \b
    Example:
      optimal-sample calculator --port 8000 --no-browser
    """
    if find_spec("shiny") is None:
        raise InvalidInputError(
            "The calculator needs Shiny for Python. In a clone, run: pip install '.[calculator]'. From a "
            "wheel or a git URL, run: pip install 'optimal-sample[calculator] @ URL'."
        )
    import uvicorn
    from starlette.middleware.trustedhost import TrustedHostMiddleware
    from starlette.types import ASGIApp

    from ..calculator.site import app

    listener = _listening(host, port)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Small messages must not wait.
    address, port = listener.getsockname()[:2]
    served: ASGIApp = app
    if ipaddress.ip_address(address).is_loopback:
        if listener.family == socket.AF_INET:  # So that no other site can pass itself off as this machine.
            served = TrustedHostMiddleware(app, allowed_hosts=[host, address, "localhost"])
    else:
        note("Anyone who can reach this machine can use the calculator: it has no password.")
    shown = f"[{host}]" if ":" in host else host
    if ipaddress.ip_address(address).is_unspecified:
        shown = "localhost"
    url = f"http://{shown}:{port}/"
    click.echo(f"The calculator is at {url}\nPress Ctrl-C to stop it.")
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    config = uvicorn.Config(
        served, log_level="warning", ws_max_size=MOST_MESSAGE_BYTES, timeout_graceful_shutdown=2
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _listening(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError, UnicodeError, TypeError):
            return socket.create_server((host, USUAL_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        code = getattr(error, "errno", None) or 0
        reason = os.strerror(code) if code > 0 else "it is not an address"
        raise InvalidInputError(
            f"Cannot listen on {host}, port {port or 0}: {reason}. Choose another --host or --port."
        ) from None


COMMANDS = [calculator]
