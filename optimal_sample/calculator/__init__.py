"""The calculator in a browser. It needs the extra ``[calculator]``.

``optimal-sample calculator`` runs it, and any ASGI server can serve ``optimal_sample.calculator:app``.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .site import app

__all__ = ["app"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Worker processes import this package too, and have no use for the web server.
        if name != "app":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .site import app

        return app
