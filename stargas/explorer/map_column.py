"""The explorer's middle column: a map of a survey, or of the disks around the chosen one."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import panel as pn

from stargas.disks.parameters import DISK, PARAMETERS, symbol
from stargas.explorer.fields import as_float
from stargas.explorer.marked import MarkedMap, place_of
from stargas.explorer.wording import sentences
from stargas.plots.cuts import Cut
from stargas.plots.geometry import marks
from stargas.plots.interactive.curves import collapse_plot, curve_plot
from stargas.plots.interactive.help import Text
from stargas.plots.interactive.screen import Screen
from stargas.plots.interactive.sliders import Sliders
from stargas.plots.looked_up import AnyPlane
from stargas.plots.solved import Solved
from stargas.plots.sources import Source, slicer_for
from stargas.problems import InputError, refusal
from stargas.theory.measures import Measure

_VIEWS = {
    "Amplification": "amplification",
    "Best wavelength": "best_wavelength",
    "Against Q_eff": "Q_eff",
}
_HELP = {
    "amplification": "Each cell is a disk: click one to solve it. The ends of the colour scale "
    "also stand for all beyond them.",
    "best_wavelength": "Each disk's most amplified wavelength, in λ_σ = 2πσ/κ. Click one.",
    "Q_eff": "The stable disks of the map, against their distance from instability.",
}
_AXIS_BESIDE = """
.bk-input-group { flex-direction: row; align-items: center; gap: 4px }
select.bk-input { padding: 0 22px 0 6px }
"""
_COMPACT = ".bk-btn { padding: 6px 8px }"


class MapColumn:
    """With no `source` there are no sliders, and the map passes through the chosen disk."""

    def __init__(
        self,
        source: Source | None,
        on_change: Callable[[], None],
        on_click: Callable[[float, float], None],
    ) -> None:
        self.source, self._on_change = source, on_change
        self.slicer = AnyPlane() if source is None else slicer_for(source)
        self.axes = self.slicer.choose_axes()
        self._around = self.slicer.start(self.axes)
        self.sliders = Sliders(self.slicer, {} if source is None else self._around, width=180)
        self.screen = Screen(on_click=on_click)
        self.view = pn.widgets.RadioButtonGroup(options=_VIEWS, margin=0, stylesheets=[_COMPACT])
        options = {symbol(name): name for name in self.slicer.axes}
        self.choosers = [
            pn.widgets.Select(
                label=f"{side} axis",
                options=options,
                value=name,
                stylesheets=[_AXIS_BESIDE],
                width=115,
                margin=0,
            )
            for side, name in zip("xy", self.axes, strict=False)
        ]
        self.marked: MarkedMap | None = None
        self._cut: tuple[object, Cut] | None = None
        self._help, self._notes = Text(margin=(2, 0)), Text()
        self.panel = pn.Column(
            _wrapping_row(self.view, *self.choosers),
            self._help,
            self.screen.panel,
            self._notes,
            self.sliders.panel,
            sizing_mode="stretch_both",
            styles={"flex": "6 1 0", "min-width": "400px"},
        )
        self.sliders.hide(self.axes)
        self.sliders.on_move(on_change)
        self.view.param.watch(lambda _: on_change(), "value")
        for chooser in self.choosers:
            chooser.param.watch(lambda event: self._choose(event.obj), "value")

    @property
    def cut(self) -> Cut:
        """The slice where the sliders stand, or around the last disk shown."""
        position = dict(self._around if self.source is None else self.sliders.position)
        if self.view.value == "best_wavelength":
            position["wavelength"] = None
        key = (self.axes, self.slicer.of, {n: x for n, x in position.items() if n not in self.axes})
        if self._cut is None or self._cut[0] != key:
            self._cut = key, self.slicer.cut(self.axes, position)
        return self._cut[1]

    @property
    def state(self) -> dict[str, str]:
        """What a URL has to hold."""
        sliders = {n: x for n, x in self.sliders.position.items() if n not in self.axes}
        return (
            {"map": self.view.value}
            | dict(zip("xy", self.axes, strict=False))
            | {f"at_{n}": "best" if x is None else f"{x:.8g}" for n, x in sliders.items()}
        )

    def restore(self, view: Mapping[str, str]) -> None:
        """Take what a URL holds. A slider goes to its nearest stop."""
        for name, widget in (("map", self.view), *zip("xy", self.choosers, strict=False)):
            if view.get(name) in widget.values:
                widget.value = view[name]
        for name, slider in self.sliders.widgets.items():
            if view.get(f"at_{name}") == "best" and None in slider.values:
                slider.value = None
            elif math.isfinite(value := as_float(view.get(f"at_{name}"))):
                slider.value = min((abs(x - value), x) for x in slider.values if x is not None)[1]

    def reload(self) -> None:
        """Read again a store that is still filling."""
        self.slicer, self._cut = slicer_for(self.source, self.slicer.axes), None

    def show(self, solved: Solved | None, track: pd.DataFrame | None, of: Measure) -> None:
        """Draw the map, with this disk and these rings, whose answers are in the measure `of`."""
        view, self.marked = self.view.value, None
        if self.source is None:
            self.slicer.of = of
            if solved:
                self._around = {**place_of(solved.disk)}
                self._around["r"] = float(np.clip(self._around["r"] or 1, *DISK["r"].bounds))
        if wavelength := self.sliders.widgets.get("wavelength"):
            wavelength.disabled = view == "best_wavelength"
        axes = " ".join(f"{symbol(name)}: {PARAMETERS[name].help}" for name in self.axes)
        self._help.say(f"{_HELP[view]} {axes if view != 'Q_eff' else ''}")
        try:
            self._draw(view, solved, track, of)
        except InputError as error:
            self.screen.clear(sentences([error.problem]))
        self._notes.say(" ".join(self.marked.notes if self.marked else ()))

    def _draw(
        self, view: str, solved: Solved | None, track: pd.DataFrame | None, of: Measure
    ) -> None:
        cut = self.cut
        if view == "best_wavelength" and not (len(cut.axes) == 2 and view in cut.data):
            raise refusal(
                "nothing_to_draw",
                "These axes have no best wavelength to map. Choose two disk axes.",
            )
        if not cut.axes:
            raise refusal(
                "nothing_to_draw",
                "{why}",
                why=cut.why_empty or f"This survey is a single cell: {cut.title}.",
            )
        if view == "Q_eff":
            plot, keyed = collapse_plot(cut), [m for m in marks(cut) if m == "at_edge"]
        elif len(cut.axes) == 1:
            plot, keyed = curve_plot(cut), marks(cut)
        else:
            self.marked = MarkedMap(cut, view, solved, track, of == cut.of)
            plot, keyed = self.marked.plot(), marks(cut)
        self.screen.show(plot, (view, cut.axes), cut.why_empty, keyed)

    def _choose(self, changed: pn.widgets.Select) -> None:
        chosen = tuple(chooser.value for chooser in self.choosers)
        if len(set(chosen)) < len(chosen):  # an axis was taken from the other side: swap them
            other = 1 - self.choosers.index(changed)
            self.choosers[other].value = self.axes[1 - other]
            return
        self.axes = chosen
        self.sliders.hide(self.axes)
        self._on_change()


def _wrapping_row(*parts: pn.viewable.Viewable) -> pn.FlexBox:
    return pn.FlexBox(*parts, gap="4px 10px", sizing_mode="stretch_width", margin=(2, 0))
