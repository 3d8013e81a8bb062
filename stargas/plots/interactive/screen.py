"""A place on a page that shows one plot after another."""

from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import contextmanager

import holoviews as hv
import panel as pn

from stargas.plots.interactive.help import WARNING, Text
from stargas.plots.interactive.key import key
from stargas.problems import InputError

_LOOK = {
    "responsive": True,
    "framewise": False,
    "shared_axes": False,
    "toolbar": "right",
    "active_tools": ["box_zoom"],
    "fontsize": {"title": "9pt"},
}
# The explorer has its own buttons for saving, which keep the key.
_FILLING: dict[str, object] = {"min_height": 260, "default_tools": ["pan", "box_zoom", "reset"]}


class Screen:
    """Updates its plot in place where it can, and says why when there is nothing to show."""

    def __init__(
        self, height: int | None = None, on_click: Callable[[float, float], None] | None = None
    ) -> None:
        """With no `height`, it fills the room that it is given."""
        self._size = {"height": height} if height else _FILLING
        self._on_click = on_click
        self._frames: hv.streams.Pipe | None = None
        self._kind: Hashable = None
        sizing_mode = "stretch_width" if height else "stretch_both"
        self._message = Text(styles=WARNING, margin=(4, 10))
        self._pane = pn.pane.HoloViews(sizing_mode=sizing_mode, linked_axes=False, margin=0)
        self._key = pn.pane.HTML(sizing_mode="stretch_width", margin=0)
        self.panel = pn.Column(
            self._message, self._pane, self._key, sizing_mode=sizing_mode, margin=0
        )

    @property
    def is_empty(self) -> bool:
        return self._frames is None

    @pn.io.hold()
    def show(
        self, plot: hv.Element, kind: Hashable, message: str = "", marks: Collection[str] = ()
    ) -> None:
        """Plots of one `kind` have the same layers and share a figure. `marks` make the key."""
        options = plot.opts.get().kwargs
        plot.opts(title=options.get("title", "").replace("; ", "\n", 1))  # to fit a narrow page
        # HoloViews neither adds a layer nor changes the title of a colour bar.
        bars = [layer.opts.get().kwargs.get("clabel") for layer in plot.traverse()]
        kind = (kind, options.get("logx"), options.get("logy"), *bars)
        self._message.say(message)
        self._key.object = key(marks)
        if self._frames and kind == self._kind:
            self._frames.send(plot.opts(**self._size, **_LOOK))
            return
        for layer in plot.traverse():
            layer.opts(**self._size, **_LOOK)
        self._kind, self._frames = kind, hv.streams.Pipe(data=plot)
        streams: list[hv.streams.Stream] = [self._frames]
        if self._on_click:
            streams.append(hv.streams.SingleTap())
            streams[-1].add_subscriber(self._on_click)
        self._pane.object = hv.DynamicMap(lambda data, **_: data, streams=streams, cache_size=1)

    def clear(self, message: str) -> None:
        """Show a message in place of the plot."""
        self._message.say(message)
        self._key.object = self._pane.object = self._frames = None

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Show a refusal that the block raises, which the user of a page would never see."""
        try:
            yield
        except InputError as error:
            self.clear(str(error))
