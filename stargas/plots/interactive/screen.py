"""A place on a page that shows one plot after another."""

from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import contextmanager
from html import escape

import holoviews as hv
import panel as pn

from stargas.errors import InputError
from stargas.plots.interactive.key import key

_LOOK = {
    "responsive": True,
    "framewise": False,
    "shared_axes": False,
    "toolbar": "right",
    "active_tools": ["box_zoom"],
    "fontsize": {"title": "9pt"},
}


class Screen:
    """Updates its plot in place where it can, and says why when there is nothing to show."""

    def __init__(self, height: int, on_click: Callable[[float, float], None] | None = None) -> None:
        self._height, self._on_click = height, on_click
        self._frames: hv.streams.Pipe | None = None
        self._kind: Hashable = None
        self._message = pn.pane.HTML(
            visible=False,
            sizing_mode="stretch_width",
            styles={"background": "#fff4d6", "padding": "8px 12px", "border-radius": "4px"},
        )
        self._pane = pn.pane.HoloViews(sizing_mode="stretch_width", linked_axes=False, margin=0)
        self._key = pn.pane.HTML(sizing_mode="stretch_width", margin=0)
        self.panel = pn.Column(
            self._message, self._pane, self._key, sizing_mode="stretch_width", margin=0
        )

    @pn.io.hold()
    def show(
        self, plot: hv.Element, kind: Hashable, message: str = "", marks: Collection[str] = ()
    ) -> None:
        """Plots of one `kind` have the same layers and share a figure. `marks` make the key."""
        options = plot.opts.get().kwargs
        kind = (kind, options.get("logx"), options.get("logy"))
        for layer in plot.traverse():
            layer.opts(height=self._height, **_LOOK)
        self._say(message)
        self._key.object = key(marks)
        if self._frames and kind == self._kind:
            self._frames.send(plot)
            return
        self._kind, self._frames = kind, hv.streams.Pipe(data=plot)
        streams: list[hv.streams.Stream] = [self._frames]
        if self._on_click:
            streams.append(hv.streams.SingleTap())
            streams[-1].add_subscriber(self._on_click)
        self._pane.object = hv.DynamicMap(lambda data, **_: data, streams=streams, cache_size=1)

    def clear(self, message: str) -> None:
        """Show a message in place of the plot."""
        self._say(message)
        self._key.object = self._pane.object = self._frames = None

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Show a refusal that the block raises, which the user of a page would never see."""
        try:
            yield
        except InputError as error:
            self.clear(str(error))

    def _say(self, message: str) -> None:
        self._message.param.update(object=escape(message), visible=bool(message))
