"""A slider for each axis that is not drawn."""

from collections.abc import Callable, Collection

import panel as pn

from stargas.disks.parameters import PARAMETERS, symbol
from stargas.plots.interactive.help import Text
from stargas.plots.slicers import Position, Slicer
from stargas.plots.style import label
from stargas.sweep.parameters import WAVE_AXES

_WIDTH, _COMPACT_WIDTH = 220, 120


class Sliders:
    """Sliders that stop at a survey's own values. A wave axis has one more stop: its best value."""

    def __init__(self, slicer: Slicer, start: Position, is_compact: bool = False) -> None:
        """Compact ones go by their symbols, with no help."""
        width = _COMPACT_WIDTH if is_compact else _WIDTH
        self.widgets = {
            name: pn.widgets.DiscreteSlider(
                label=symbol(name) if is_compact else label(name),
                options=_stops(name, sorted(map(float, slicer.axes[name]))),
                value=value,
                width=width,
                margin=0,
            )
            for name, value in start.items()
        }
        self._with_help = {
            name: pn.Column(
                widget,
                Text("" if is_compact else PARAMETERS[name].help),
                width=width,
                margin=(2, 8),
            )
            for name, widget in self.widgets.items()
        }
        self.panel = pn.FlexBox(*self._with_help.values(), sizing_mode="stretch_width", margin=0)

    @property
    def position(self) -> dict[str, float | None]:
        """Where each slider stands."""
        return {name: widget.value for name, widget in self.widgets.items()}

    def hide(self, names: Collection[str]) -> None:
        """Show every slider but these."""
        self.panel[:] = [each for name, each in self._with_help.items() if name not in names]

    def on_move(self, callback: Callable[[], None]) -> None:
        """Call `callback` whenever a slider moves."""
        for widget in self.widgets.values():
            widget.param.watch(lambda _: callback(), "value")


def _stops(name: str, values: list[float]) -> dict[str, float | None]:
    """Labels with as few digits as tell the values apart."""
    for digits in range(3, 18):
        stops: dict[str, float | None] = {f"{value:.{digits}g}": value for value in values}
        if len(stops) == len(values):
            break
    return {"best": None} | stops if name in WAVE_AXES else stops
