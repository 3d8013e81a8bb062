"""What only the browser can know: that its user is ahead of the server, or has gone back."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import parse_qsl

import panel as pn
import param

CARDS, MAP, WAVE = REGIONS = ("cards", "map", "wave")

_LONGEST_VALUE = 60
_AFTER_THE_WIDGETS_MS = 60  # Panel hands on a widget's change 50 ms after it arrives


def is_served() -> bool:
    """False in a notebook, whose address is left alone."""
    document = pn.state.curdoc
    return bool(document and document.session_context)


def first_view() -> dict[str, str]:
    given = pn.state.session_args if is_served() else {}
    return {n: texts[-1].decode(errors="replace")[:_LONGEST_VALUE] for n, texts in given.items()}


def fading(region: str) -> dict[str, str]:
    """The styles of a part of the page that fades while it is out of date."""
    return {"opacity": f"var(--stargas-{region}, 1)", "transition": "opacity 0.1s 0.1s"}


class Browser(pn.reactive.ReactiveHTML):
    """Keeps the address, fades what is out of date, and says why. browser.js is its other half."""

    edits = param.Integer(0, doc="How many changes the user has made.")
    heard = param.Integer(0, doc="How many of them the server has taken in.")
    stale = param.List(list(REGIONS), doc="The regions that the server has yet to redraw.")
    address = param.List(doc="The query of the address, as names and values.")
    returned = param.List(doc="The address that Back or Forward led to, and a count of edits.")

    _template = '<div id="sign" role="status"></div>'
    _scripts: ClassVar[dict[str, Any]] = {
        "render": Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
        "heard": "state.show()",
        "stale": "state.show()",
        "address": "state.write()",
    }

    def __init__(self, on_return: Callable[[dict[str, str]], None]) -> None:
        super().__init__(margin=0, align="center")
        self._on_return = on_return

    def keep_view(self, view: Mapping[str, str]) -> None:
        self.address = [list(pair) for pair in view.items()]

    def await_redrawing(self, regions: Collection[str]) -> None:
        self.stale = list(regions)

    @param.depends("edits", watch=True)
    def _acknowledge(self) -> None:
        hear = partial(setattr, self, "heard", self.edits)
        pn.state.add_periodic_callback(hear, _AFTER_THE_WIDGETS_MS, count=1)

    @param.depends("returned", watch=True)
    def _go_back(self) -> None:
        pairs = parse_qsl(str(self.returned[0]).lstrip("?"), keep_blank_values=True)
        self._on_return({name: text[:_LONGEST_VALUE] for name, text in pairs})
