"""The explorer's right-hand column: the chosen disk's wave, and its other waves."""

import math
from collections.abc import Callable, Mapping

import panel as pn

from stargas.disks.disk import scales_of
from stargas.explorer.browser import WAVE, fading
from stargas.explorer.fields import as_float
from stargas.plots.geometry import marks
from stargas.plots.interactive.curves import curve_plot
from stargas.plots.interactive.help import Text
from stargas.plots.interactive.maps import map_plot
from stargas.plots.interactive.screen import Screen
from stargas.plots.solved import Solved
from stargas.plots.style import caption, clauses, disk_rule, number
from stargas.plots.swing.screen import WaveScreen
from stargas.theory.status import Status

TABS = {"Swinging wave": "wave", "All wavelengths": "curve", "(λ, t_i) plane": "plane"}
_HELP = {
    "wave": "The wave of the answer above, as shear turns it from leading to trailing.",
    "curve": "This disk's amplification at each wavelength along the rotation.",
    "plane": "Each single wave of this disk, by its wavelength and the time t_i that it starts.",
}


class Inspector:
    """Only the tab in view is solved and drawn."""

    def __init__(self, on_time: Callable[[], None]) -> None:
        self.time: float | None = None  # where the user has put the wave's slider
        self._on_time = on_time
        self._timed: Solved | None = None  # the wave that this time is of
        self._shown: tuple[Solved | None, str] | None = None
        self.tab = pn.widgets.RadioButtonGroup(options=TABS, margin=(2, 10))
        self._help, self._wave, self._screen = Text(margin=(0, 10, 4, 10)), WaveScreen(), Screen()
        shown = (self._help, self._wave.panel, self._screen.panel)
        self.panel = pn.Column(
            self.tab,
            pn.Column(*shown, sizing_mode="stretch_both", styles=fading(WAVE)),
            sizing_mode="stretch_both",
            styles={"flex": "5 1 0", "min-width": "360px"},
            margin=(0, 10, 4, 6),
        )

    @property
    def is_empty(self) -> bool:
        return (self._wave if self.tab.value == "wave" else self._screen).is_empty

    def follow(self, solved: Solved | None) -> None:
        """Another wave starts at its own peak."""
        if self._timed and solved != self._timed:
            self.time = None
        self._timed = solved

    def restore(self, view: Mapping[str, str]) -> None:
        """Take what a URL holds."""
        if view.get("tab") in self.tab.values:
            self.tab.value = view["tab"]
        time = as_float(view.get("t"))
        self.time, self._timed, self._shown = time if math.isfinite(time) else None, None, None

    def show(self, solved: Solved | None) -> None:
        """Show this disk, or with None, nothing."""
        tab = self.tab.value
        if (solved, tab) == self._shown:
            return
        self._shown = solved, tab
        self._help.say(_HELP[tab] + ("" if tab == "wave" else _unit_of_wavelength(solved)))
        self._wave.panel.visible, self._screen.panel.visible = tab == "wave", tab != "wave"
        screen = self._wave if tab == "wave" else self._screen
        if solved is None or not solved.disk.is_stable:
            screen.clear("Only a stable disk has a wave to show.")
            return
        if solved.result["status"] == Status.overflow:
            screen.clear("This wave outgrows the arithmetic, so it cannot be shown.")
            return
        self._draw(solved, tab)

    def clear(self, message: str) -> None:
        for screen in (self._wave, self._screen):
            screen.clear(message)

    def _draw(self, solved: Solved, tab: str) -> None:
        if tab == "wave":
            self._wave.show(solved, self.time, self._moved)
            return
        rule = disk_rule(solved.disk)
        if tab == "curve":
            cut = solved.curve()
            title = f"Amplification, {cut.maximised or caption({'t_i': cut.fixed['t_i']})}"
            plot = curve_plot(cut).opts(title=clauses(title, rule))
        else:
            cut = solved.plane()
            plot = map_plot(cut).opts(title=clauses("Amplification of single waves", rule))
        self._screen.show(plot, tab, marks=marks(cut))

    def _moved(self, time: float) -> None:
        self.time = time
        self._on_time()


def _unit_of_wavelength(solved: Solved | None) -> str:
    if solved is None or not (scales := scales_of(solved.disk)).is_physical:
        return " λ_σ = 2πσ/κ."
    kpc, Myr = (number(scales.unit_of(name)) for name in ("wavelength", "t"))
    return f" Here λ_σ = {kpc} kpc and 1/κ = {Myr} Myr."
