"""The explorer's middle column: a map of a survey, or of the disks around the chosen one."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import panel as pn

from stargas.disks.parameters import DISK, PARAMETERS, symbol
from stargas.explorer.browser import MAP, fading
from stargas.explorer.fields import as_float
from stargas.explorer.marked import MarkedMap, place_of
from stargas.explorer.profile import ProfileScreen
from stargas.plots.cuts import Cut
from stargas.plots.geometry import marks
from stargas.plots.interactive.curves import collapse_plot, curve_plot
from stargas.plots.interactive.help import Text
from stargas.plots.interactive.screen import Screen
from stargas.plots.interactive.sliders import Sliders
from stargas.plots.looked_up import AnyPlane
from stargas.plots.solved import Solved
from stargas.plots.sources import Source, slicer_for
from stargas.problems import refusal
from stargas.theory.measures import Measure

_VIEWS = {
    "Amplification": "amplification",
    "Best wavelength": "best_wavelength",
    "Against Q_eff": "Q_eff",
}
PROFILE = "radius"  # a further view, of a table that has radii
_HELP = {
    PROFILE: "The chosen ring's galaxy. Click to choose another ring. A ring that is unstable has "
    "only a Q_eff. A hollow dot is a lower bound, or beyond a linear theory.",
    "amplification": "Each cell is a disk: click one to solve it.",
    "best_wavelength": "Each disk's most amplified wavelength, in λ_σ = 2πσ/κ. Click one.",
    "Q_eff": "The stable disks of the map, against their distance from instability.",
}
_BARS = "Bars reach from the 16th to the 84th percentile. Under two arms, a wave is too long."
_NO_BARS = "For error bars, load a table with errors, or a result of stargas lookup --of {of}."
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
        on_ring: Callable[[int], None],
    ) -> None:
        self.source, self._on_change = source, on_change
        self.slicer = AnyPlane() if source is None else slicer_for(source)
        self.axes = self.slicer.choose_axes()
        self._around = self.slicer.start(self.axes)
        self.sliders = Sliders(self.slicer, {} if source is None else self._around, is_compact=True)
        self.screen = Screen(on_click=on_click)
        self.profile_screen = ProfileScreen(on_ring)
        self.profile: tuple[pd.DataFrame, Measure] | None = None  # while it is shown
        self.view = pn.widgets.RadioButtonGroup(options=_VIEWS, margin=0, stylesheets=[_COMPACT])
        options = {symbol(name): name for name in self.slicer.axes}
        self.choosers = [
            pn.widgets.Select(
                label=f"{side} axis",
                options=options,
                value=name,
                stylesheets=[_AXIS_BESIDE],
                width=110,
                margin=0,
            )
            for side, name in zip("xy", self.axes, strict=False)
        ]
        self.marked: MarkedMap | None = None
        self._cut: tuple[object, Cut] | None = None
        self._help, self._notes = Text(margin=(2, 0)), Text()
        self.panel = pn.Column(
            _wrapping_row(self.view, *self.choosers),
            pn.Column(
                self._help,
                self.screen.panel,
                self.profile_screen.panel,
                self._notes,
                sizing_mode="stretch_both",
                styles=fading(MAP),
            ),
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

    def offer_profile(self, is_offered: bool) -> None:
        """A galaxy's rings are first seen against radius."""
        if is_offered != (PROFILE in self.view.values):
            views = ({"Radius": PROFILE} if is_offered else {}) | _VIEWS
            kept = self.view.value if self.view.value in views.values() else "amplification"
            self.view.param.update(options=views, value=PROFILE if is_offered else kept)

    def show_profile(self, rings: pd.DataFrame, chosen: int, of: Measure) -> None:
        self.marked, self.profile = None, (rings, of)
        self._arrange()
        self.profile_screen.show(rings, chosen, of)
        self._help.say(_HELP[PROFILE])
        has_errors = rings["amplification_p16"].notna().any()
        self._notes.say(_BARS if has_errors else _NO_BARS.format(of=of))

    @property
    def is_empty(self) -> bool:
        return not self.profile and (self.screen.is_empty or bool(self.cut.why_empty))

    def clear(self, message: str) -> None:
        self.marked = self.profile = None
        self._arrange()
        self.screen.clear(message)
        self._notes.say("")

    def _arrange(self) -> None:
        self.profile_screen.panel.visible = self.profile is not None
        for part in (self.screen.panel, self.sliders.panel, *self.choosers):
            part.visible = self.profile is None

    def show(self, solved: Solved | None, track: pd.DataFrame | None, of: Measure) -> None:
        """Draw the map, with this disk and these rings, whose answers are in the measure `of`."""
        view, self.marked, self.profile = self.view.value, None, None
        self._arrange()
        if self.source is None:
            self.slicer.of = of
            if solved:
                self._around = {**place_of(solved.disk)}
                self._around["r"] = float(np.clip(self._around["r"] or 1, *DISK["r"].bounds))
        if wavelength := self.sliders.widgets.get("wavelength"):
            wavelength.disabled = view == "best_wavelength"
        axes = " ".join(f"{symbol(name)}: {PARAMETERS[name].help}" for name in self.axes)
        self._help.say(f"{_HELP[view]} {axes if view != 'Q_eff' else ''}")
        self._draw(view, solved, track, of)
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
