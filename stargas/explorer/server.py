"""Serve the explorer, on loopback only."""

import gc
import re
from collections.abc import Callable, Sequence
from urllib.parse import urlsplit

import panel as pn
from bokeh.server.util import check_allowlist
from bokeh.settings import settings
from panel.io.resources import LOCAL_DIST
from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher
from tornado.web import ErrorHandler

from stargas.disks.solve import warm_up
from stargas.explorer.page import Explorer
from stargas.explorer.rings import Rings
from stargas.explorer.wording import sentences
from stargas.plots.interactive.help import WARNING, Text
from stargas.plots.sources import slicer_for
from stargas.problems import InputError, Option, refusal

_HOST = "127.0.0.1"
_SLOWEST_LOAD_MS = 120_000  # for the scripts to cross a slow tunnel
_TUNNELS = ["localhost:*", "127.0.0.1:*"]  # a tunnel's near end may have any port
_HOST_AND_PORT = re.compile(r"[\w-]+(\.[\w-]+)*(:\d{1,5})?", re.ASCII)


class _ForeignSocket(Matcher):
    """A WebSocket from a page whose origin is not allowed.

    The server would let in any origin that equals the Host header. A hostile site can arrange
    that, by pointing its own name at this machine.
    """

    def __init__(self, allowed: Sequence[str]) -> None:
        self.allowed = allowed

    def match(self, request: HTTPServerRequest) -> dict | None:
        origin = request.headers.get("Origin")
        if origin is None or request.headers.get("Upgrade", "").lower() != "websocket":
            return None
        return None if check_allowlist(origin.partition("//")[2].lower(), self.allowed) else {}


def serve(
    store: str | None,
    *,
    rings: Rings | None,
    port: int,
    origins: Sequence[str],
    browser: bool,
    announce: Callable[[str], None],
) -> None:
    """Serve until interrupted. `announce` is told the address once the page can be opened."""
    allowed = [*settings.allowed_ws_origin(), *_TUNNELS, *map(checked_origin, origins)]
    if store is not None:
        slicer_for(store)  # refuse a missing or foreign store now, in the terminal

    def page() -> pn.viewable.Viewable:
        # Panel sets this as it sends the HTML. A session that the WebSocket had to make anew
        # would lack it, and fetch its stylesheets from the internet.
        if document := pn.state.curdoc:
            document.template_variables["dist_url"] = LOCAL_DIST
        try:
            return Explorer(store, rings).panel
        except InputError as error:  # the store has gone since
            return Text(sentences([error.problem]), WARNING)

    try:
        server = pn.serve(
            page,
            port=port,
            address=_HOST,
            title="Stargas",
            start=False,
            show=browser,
            verbose=False,
            location=False,  # Panel's own would misplace the stylesheets behind a proxy
            unused_session_lifetime_milliseconds=_SLOWEST_LOAD_MS,
        )
    except OSError as error:
        raise refusal(
            "cannot_listen",
            "Cannot listen on port {port}: {strerror}. Choose another {other_port}.",
            port=port,
            strerror=error.strerror,
            other_port=Option("port"),
        ) from error
    settings.allowed_ws_origin.set_value(allowed)  # `pn.serve` takes no wildcard for a port
    forbidden = (_ForeignSocket(allowed), ErrorHandler, {"status_code": 403})
    server._tornado.add_handlers(".*", [forbidden])
    warm_up()  # load the compiled solver before a page waits for it
    gc.freeze()  # or each collection walks through all that was imported, and a slider stutters
    announce(f"http://localhost:{server.port}/")
    server.start()
    server.io_loop.start()


def checked_origin(origin: str) -> str:
    """The host and port of a proxy, as a browser names them."""
    try:
        parts = urlsplit(origin if "//" in origin else f"//{origin}")
    except ValueError:
        parts = urlsplit("")
    if parts.scheme not in ("", "http", "https") or not _HOST_AND_PORT.fullmatch(parts.netloc):
        raise refusal(
            "bad_origin",
            "{origin} {other_origin!r:.80} names no single host. Give the address that the browser "
            "shows, such as https://hub.example.org.",
            origin=Option("origin"),
            other_origin=origin,
        )
    host = parts.netloc.lower().removesuffix(":443" if parts.scheme != "http" else ":80")
    return host if ":" in host else f"{host}:80"  # Bokeh's name for a default port, even https's
