"""Serve the explorer, on loopback only."""

from collections.abc import Callable
from html import escape

import panel as pn

from stargas.errors import InputError
from stargas.plots.interactive.page import explorer
from stargas.plots.sources import slicer_for

_HOST = "127.0.0.1"


def serve(store: str | None, *, port: int, browser: bool, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` is told the address once the page can be opened."""
    slicer_for(store)  # refuse a missing or foreign store now, in the terminal

    def page() -> pn.viewable.Viewable:
        try:
            return explorer(store)
        except InputError as error:  # the store has gone since
            return pn.pane.HTML(escape(str(error)))

    try:
        server = pn.serve(
            page,
            port=port,
            address=_HOST,
            title="Stargas",
            start=False,
            show=browser,
            verbose=False,
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another --port."
        ) from error
    announce(f"http://localhost:{server.port}/")
    server.start()
    server.io_loop.start()
