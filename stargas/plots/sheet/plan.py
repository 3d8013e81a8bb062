"""Choose the panels that show a whole survey on one sheet."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from stargas.plots.cuts import Cut
from stargas.plots.geometry import marks, stable_limits
from stargas.plots.slicers import Slicer
from stargas.plots.style import caption, clauses, in_force
from stargas.problems import refusal
from stargas.sweep.parameters import WAVE_AXES

_MOST_PANELS = 16
_MOST_COLUMNS = 5
_SHORTEST_MAP_SIDE = 4  # fewer values read better as that many curves


@dataclass(frozen=True)
class Sheet:
    """Panels in reading order, and `notes` on what had to be left off."""

    panels: list[Cut]
    varying: list[str]
    columns: int
    notes: list[str]

    @property
    def rows(self) -> int:
        return math.ceil(len(self.panels) / self.columns)

    @property
    def title(self) -> str:
        """What all the panels share."""
        first = self.panels[0]
        shared = {name: value for name, value in first.fixed.items() if name not in self.varying}
        rule = max(panel.rule for panel in self.panels)  # thin panels have none
        return clauses(caption(in_force(shared)), first.maximised, rule)

    @property
    def headline(self) -> str:
        return f"Swing amplification of {self.panels[0].of.quantity}: {self.title}"

    def heading(self, panel: Cut) -> str:
        """What sets this panel apart."""
        return caption({name: panel.fixed[name] for name in self.varying})

    def limits(self, axis: str) -> tuple[float, float]:
        return stable_limits(self.panels, axis)

    @property
    def marks(self) -> set[str]:
        """What the key has to explain."""
        return {name for panel in self.panels for name in marks(panel)}

    @property
    def amplification(self) -> np.ndarray:
        """Every value on the sheet, for a common scale."""
        return np.concatenate([panel.grid("amplification").ravel() for panel in self.panels])


def plan_sheet(slicer: Slicer, x: str | None = None, y: str | None = None) -> Sheet:
    """A panel for each disk axis value that fits, maximised over the wave axes not drawn."""
    axes = slicer.choose_axes(x, y)
    if not axes:
        raise refusal(
            "single_cell",
            "This is a single cell, with no axis to draw along. Select less narrowly, or read its "
            "value with `stargas table`.",
        )
    lengths = {name: slicer.axes[name].size for name in axes}
    if not (x or y) and min(lengths.values()) < _SHORTEST_MAP_SIDE:
        axes = (max(axes, key=lengths.__getitem__),)
    others = [name for name in slicer.axes if name not in (*axes, *WAVE_AXES)]
    shown = _thinned(slicer, others)
    panels = [
        slicer.cut(axes, dict.fromkeys(WAVE_AXES) | dict(zip(shown, values, strict=True)))
        for values in product(*shown.values())
    ]
    if all(panel.why_empty for panel in panels):
        raise refusal("nothing_to_draw", "There is nothing to draw. {why}", why=panels[0].why_empty)
    notes = [
        f"Drew {name} = {', '.join(f'{value:.7g}' for value in values)} "
        f"of its {slicer.axes[name].size} values. Select others to see them."
        for name, values in shown.items()
        if len(values) < slicer.axes[name].size
    ]
    for state in ("pending", "failed"):
        if cells := sum(int(panel.where(state).sum()) for panel in panels):
            notes.append(f"{cells:,} of the cells drawn are {state}. Resume the run to fill them.")
    counts = {name: len(values) for name, values in shown.items() if len(values) > 1}
    return Sheet(panels, list(counts), _columns(list(counts.values())), notes)


def _thinned(slicer: Slicer, names: list[str]) -> dict[str, list[float]]:
    """Values spread along each axis, few enough to fit. The last axes give way first."""
    counts = {name: min(slicer.axes[name].size, _MOST_PANELS) for name in names}
    while math.prod(counts.values()) > _MOST_PANELS:
        counts[max(reversed(names), key=counts.__getitem__)] -= 1
    shown = {}
    for name, count in counts.items():
        places = np.linspace(0, slicer.axes[name].size - 1, count).round().astype(int)
        shown[name] = slicer.axes[name][places].tolist() if count > 1 else [slicer.typical(name)]
    return shown


def _columns(counts: list[int]) -> int:
    """The last axes run across the sheet, as many as make it about as wide as it is tall."""
    total = math.prod(counts)
    if total <= 3:
        return total
    widths = [math.prod(counts[first:]) for first in range(1, len(counts))]
    fitting = [width for width in widths if width <= _MOST_COLUMNS and total <= 4 * width]
    return max(fitting, default=math.ceil(math.sqrt(total)))
