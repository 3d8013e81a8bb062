"""The explorer's page, and the order in which it catches up with its user."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from stargas.explorer import export
from stargas.explorer.browser import CARDS, MAP, REGIONS, WAVE, Browser, first_view, is_served
from stargas.explorer.form import Form
from stargas.explorer.headline import Headline
from stargas.explorer.inspector import Inspector
from stargas.explorer.layout import lay_out
from stargas.explorer.map_column import PROFILE, MapColumn
from stargas.explorer.rings import Rings, load_table
from stargas.explorer.wording import sentences
from stargas.plots.interactive.help import Text
from stargas.plots.solved import Solved
from stargas.plots.sources import Source
from stargas.problems import InputError

_PAUSE_MS = 2  # between steps, for the last one's result to leave for the browser
_NEAR_A_RING = 0.03  # of the map's side
_NOTEBOOK_HEIGHT = 760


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
    if not is_served():
        page.param.update(sizing_mode="stretch_width", height=_NOTEBOOK_HEIGHT)
    return page


class Explorer:
    """One page. Any change queues the same steps, and each does nothing that it has done."""

    def __init__(self, source: Source | None, table: Rings | None = None) -> None:
        self.solved: Solved | None = None
        self._track: pd.DataFrame | None = None
        self._clicked: tuple[tuple[str, ...], tuple[float, float]] | None = None
        self._steps: list[tuple[str, Callable[[], None]]] = []  # each with the region it redraws
        self._is_ready = self._is_working = False
        self.map = MapColumn(source, self.update, self._click, self._choose_ring)
        self.form = Form(self.map.slicer.of)
        self.form.on_change = self._edited
        self.headline, self.inspector = Headline(), Inspector(self._write_address)
        self.inspector.tab.param.watch(lambda _: self.update(), "value")
        self.browser = Browser(self._go_back)
        self._map_files = export.figure_downloads("map", lambda: export.map_figure(self.map))
        self._wave_files = export.figure_downloads(
            "wave", lambda: export.wave_figure(self.inspector, self.solved)
        )
        self.panel = self._lay_out()
        self._restore(first_view(), table)
        pn.state.onload(self._start) if is_served() else self._start()

    def update(self, *first: Callable[[], None]) -> None:
        """Catch up with the controls, once however many changes have come in meanwhile."""
        if not self._is_ready:
            return
        self._steps = [(CARDS, step) for step in (*first, self._answer)]
        self._steps += [(MAP, self._draw_map), (WAVE, self._draw_wave)]
        self.browser.await_redrawing(REGIONS)
        if not self._is_working:
            self._is_working = True
            self._later()

    def _start(self) -> None:
        self._is_ready = True
        self.update()

    def _later(self) -> None:
        if is_served():
            pn.state.add_periodic_callback(self._step, _PAUSE_MS, count=1)
        else:
            self._step()

    @pn.io.hold()
    def _step(self) -> None:
        region, step = self._steps.pop(0)
        try:
            step()
        except Exception as error:  # an old answer must not stand beside new numbers
            why = sentences([getattr(error, "problem", str(error))])
            if region == CARDS:
                self.solved = None
            {CARDS: self.headline.clear, MAP: self.map.clear, WAVE: self.inspector.clear}[region](
                why
            )
            if not isinstance(error, InputError):
                raise
        finally:
            self._offer_files(region)
            self.browser.await_redrawing({region for region, _ in self._steps})
            self._is_working = bool(self._steps)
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
            self.map.offer_profile(self._has_profile)
            solved, radius = self.form.solved()
            solved = previous if previous and solved == previous else solved
            self.headline.show(solved, radius)
            self.solved = solved
        except InputError as error:
            self.headline.clear(sentences([error.problem]))
        self._write_address()

    @property
    def _has_profile(self) -> bool:
        """Whether the chosen ring is of a galaxy with radii."""
        form = self.form
        if form.mode.value != "table" or not form.rings or self._track is None:
            return False
        galaxy = self._track["galaxy"] == form.rings.galaxies[form.ring.value]
        return bool(self._track["radius"][galaxy].notna().any())

    def _draw_map(self) -> None:
        form = self.form
        if self.map.view.value == PROFILE and form.rings:
            chosen = form.ring.value
            self.map.show_profile(form.rings.profile(chosen, form.of), chosen, form.of)
        else:
            self.map.show(self.solved, self._track, form.of)

    def _draw_wave(self) -> None:
        self.inspector.show(self.solved)

    def _offer_files(self, region: str) -> None:
        for button in {MAP: self._map_files, WAVE: self._wave_files}.get(region, ()):
            button.disabled = (self.map if region == MAP else self.inspector).is_empty

    def _edited(self, is_disk: bool) -> None:
        if is_disk:
            self._clicked = None
        self.update()

    def _click(self, x: float | None, y: float | None) -> None:
        if self.map.view.value == "Q_eff" or x is None or y is None:
            return
        if (ring := self._ring_at(x, y)) is None:
            self._clicked = self.map.axes, (x, y)
            self.update()
        else:
            self._choose_ring(ring)

    def _choose_ring(self, row: int) -> None:
        self._clicked = None
        self.form.restore({"disk": "table", "row": str(row + 1)})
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
            self.form.restore({"disk": "table"})
        self.form.restore(view)
        self._restore_plots(view)

    def _go_back(self, view: dict[str, str]) -> None:
        self._is_ready, self._clicked = False, None
        self.form.go_back_to(view)
        self._restore_plots(view)
        self._start()

    def _restore_plots(self, view: dict[str, str]) -> None:
        self._track = self.form.track()
        self.map.offer_profile(self._has_profile)
        self.map.restore(view)
        self.inspector.restore(view)

    def _write_address(self) -> None:
        self.inspector.follow(self.solved)
        view = self.form.view | self.map.state | {"tab": self.inspector.tab.value}
        time = self.inspector.time
        self.browser.keep_view(view if time is None else view | {"t": f"{time:.5g}"})

    def _lay_out(self) -> pn.Column:
        source, about = self.map.source, "swing amplification in a disk of stars and gas"
        numbers = export.download(
            "Map CSV",
            "slice.csv",
            "Save the numbers of the map, a row for each cell.",
            lambda: export.numbers_of(self.map),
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
        title = Text(
            f"Stargas · {about}", {"font-size": "16px", "flex": "1 1 300px"}, margin=(0, 10)
        )
        header = pn.FlexBox(
            title,
            *([self.browser] if is_served() else []),
            *buttons,
            align_items="center",
            sizing_mode="stretch_width",
            styles={"flex": "0 0 auto"},
            margin=(2, 8, 0, 0),
        )
        plots = [self.map.panel, self.inspector.panel]
        return lay_out(header, self.form.panel, self.headline.panel, plots)
