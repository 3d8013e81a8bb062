"""The explorer's page, and the order in which it catches up with its user."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from stargas.explorer import address, export
from stargas.explorer.fields import as_float
from stargas.explorer.form import Form
from stargas.explorer.headline import Headline
from stargas.explorer.inspector import Inspector
from stargas.explorer.map_column import MapColumn
from stargas.explorer.rings import Rings, load_table
from stargas.explorer.wording import sentences
from stargas.plots.interactive.help import WARNING, Text
from stargas.plots.solved import Solved
from stargas.plots.sources import Source
from stargas.problems import InputError

_PAUSE_MS = 20  # between steps, for the last one's result to leave for the browser
_NEAR_A_RING = 0.03  # of the map's side
_NOTEBOOK_HEIGHT = 760
_BUSY = WARNING | {"font-weight": "bold", "white-space": "nowrap"}


def explorer(survey: Source | None = None, *, table: Any = None) -> pn.Column:
    """Make the page that `stargas explore` serves, for a notebook.

    Parameters
    ----------
    survey : Dataset or path, optional
        A grid of disks to map. By default the map follows the disk that you type.
    table : astropy.table.Table or path, optional
        A result of `stargas.lookup_table`, or a table that it reads with no options. Its rings are
        drawn as a track on the map.

    Returns
    -------
    panel.Column
        The page. End a notebook's cell with it.

    Examples
    --------
    >>> import stargas
    >>> rings = stargas.lookup_table({"Qs": [2, 3], "Qg": [3, 2], "r": [0.3, 0.5]}, quiet=True)
    >>> type(stargas.plots.explorer(table=rings)).__name__
    'Column'
    """
    page = Explorer(survey, None if table is None else load_table(table)).panel
    if not address.is_served():
        page.param.update(sizing_mode="stretch_width", height=_NOTEBOOK_HEIGHT)
    return page


class Explorer:
    """One page. Any change queues the same steps, and each does nothing that it has done."""

    def __init__(self, source: Source | None, table: Rings | None = None) -> None:
        self.solved: Solved | None = None
        self._track: pd.DataFrame | None = None
        self._clicked: tuple[tuple[str, ...], tuple[float, float]] | None = None
        self._steps: list[Callable[[], None]] = []
        self._is_ready = self._is_working = False
        self.map = MapColumn(source, self.update, self._click)
        self.form = Form(self.map.slicer.of)
        self.form.on_change = self._edited
        self.headline, self.inspector = Headline(), Inspector(self._write_address)
        self.inspector.tab.param.watch(lambda _: self.update(), "value")
        self._busy = Text("Working…", _BUSY, sizing_mode=None, align="center")
        self._map_files = export.figure_downloads("map", lambda: export.map_figure(self.map))
        self._wave_files = export.figure_downloads(
            "wave", lambda: export.wave_figure(self.inspector, self.solved)
        )
        self.panel = self._lay_out()
        self._restore(address.read_view(), table)
        pn.state.onload(self._start) if address.is_served() else self._start()

    def update(self, *first: Callable[[], None]) -> None:
        """Catch up with the controls, once however many changes have come in meanwhile."""
        if not self._is_ready:
            return
        self._steps = [*first, self._answer, self._draw_map, self._draw_wave]
        if not self._is_working:
            self._is_working = self._busy.visible = True
            self._later()

    def _start(self) -> None:
        self._is_ready = True
        self.update()

    def _later(self) -> None:
        if address.is_served():
            pn.state.add_periodic_callback(self._step, _PAUSE_MS, count=1)
        else:
            self._step()

    def _step(self) -> None:
        try:
            self._steps.pop(0)()
        except Exception as error:  # an old answer must not stand beside new numbers
            self._steps = []
            is_refusal = isinstance(error, InputError)
            self.headline.clear(sentences([getattr(error, "problem", str(error))]))
            if not is_refusal:
                raise
        finally:
            self._is_working = self._busy.visible = bool(self._steps)
        if self._steps:
            self._later()

    def _answer(self) -> None:
        previous, self.solved, self._track = self.solved, None, None
        try:
            if self._clicked and self._clicked[0] == self.map.axes:
                self.form.fill(Solved.at(self.map.cut.nearest(self._clicked[1])))
            if self.map.source is None:  # such a map follows the disk, and not the other way
                self._clicked = None
            self._track = self.form.track()
            solved, radius = self.form.solved()
            solved = previous if previous and solved == previous else solved
            self.headline.show(solved, radius)
            self.solved = solved
        except InputError as error:
            self.headline.clear(sentences([error.problem]))
        self._write_address()

    def _draw_map(self) -> None:
        self.map.show(self.solved, self._track, self.form.of)
        for button in self._map_files:
            button.disabled = self.map.screen.is_empty or bool(self.map.cut.why_empty)

    def _draw_wave(self) -> None:
        self.inspector.show(self.solved)
        for button in self._wave_files:
            button.disabled = self.inspector.is_empty

    def _edited(self, is_disk: bool) -> None:
        if is_disk:
            self._clicked = None
        self.update()

    def _click(self, x: float | None, y: float | None) -> None:
        if self.map.view.value == "Q_eff" or x is None or y is None:
            return
        if (ring := self._ring_at(x, y)) is None:
            self._clicked = self.map.axes, (x, y)
        else:
            self._clicked = None
            self.form.restore({"disk": "table", "row": str(ring + 1)})
        self.update()

    def _ring_at(self, x: float, y: float) -> int | None:
        if not (marked := self.map.marked) or not len(rings := marked.rings):
            return None
        width, height = (np.ptp(marked.limits(side)) for side in "xy")
        distance = (((rings["x"] - x) / width) ** 2 + ((rings["y"] - y) / height) ** 2) ** 0.5
        return int(distance.idxmin()) if distance.min() < _NEAR_A_RING else None

    def _restore(self, view: dict[str, str], table: Rings | None) -> None:
        self.map.restore(view)
        if self.map.source is not None:
            typical = [self.map.slicer.typical(name) for name in self.map.axes]
            self.form.fill(Solved.at(self.map.cut.nearest(typical)))
        if table:
            self.form.show_table(table)
        self.form.restore(view)
        if view.get("tab") in self.inspector.tab.values:
            self.inspector.tab.value = view["tab"]
        if math.isfinite(time := as_float(view.get("t"))):
            self.inspector.time = time

    def _write_address(self) -> None:
        self.inspector.follow(self.solved)
        view = self.form.view | self.map.state | {"tab": self.inspector.tab.value}
        time = self.inspector.time
        address.write_view(view if time is None else view | {"t": f"{time:.5g}"})

    def _lay_out(self) -> pn.Column:
        source, about = self.map.source, "swing amplification in a disk of stars and gas"
        numbers = export.download(
            "Map CSV",
            "slice.csv",
            "Save the numbers of the map, a row for each cell.",
            lambda: export.slice_table(self.map.cut),
        )
        buttons: list[Any] = [*self._map_files, numbers, *self._wave_files]
        if not isinstance(source, xr.Dataset | None):
            about = str(source)
            reload = pn.widgets.Button(
                label="Read the store again",
                description="Pick up what a run has finished since this page opened.",
                margin=2,
                align="center",
            )
            reload.on_click(lambda _: self.update(self.map.reload))
            buttons.insert(0, reload)
        title = Text(f"Stargas · {about}", {"font-size": "16px"}, margin=(0, 10), align="center")
        header = pn.Row(
            title, self._busy, *buttons, sizing_mode="stretch_width", margin=(2, 8, 0, 0)
        )
        plots = pn.Row(self.map.panel, self.inspector.panel, sizing_mode="stretch_both")
        answer = pn.Column(self.headline.panel, plots, sizing_mode="stretch_both")
        body = pn.Row(self.form.panel, answer, sizing_mode="stretch_both")
        return pn.Column(header, body, sizing_mode="stretch_both", min_height=620)
