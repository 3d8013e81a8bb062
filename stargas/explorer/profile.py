"""One galaxy's rings against radius, with their errors, for the page and for print."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from bokeh.events import Tap
from bokeh.models import ColumnDataSource, HoverTool
from bokeh.models.annotations import Span
from bokeh.plotting import figure

from stargas.disks.answers import FEWEST_LOCAL_ARMS
from stargas.plots import style
from stargas.plots.printed import Printed, house_style
from stargas.theory.measures import Measure

_GUIDES = {"Q_eff": 1, "amplification": 1, "arms": FEWEST_LOCAL_ARMS}
_LOGARITHMIC_FROM = 30  # a range of amplification, as a factor
_LINE, _CHOSEN = "#1f4e79", "#e6007e"
_RADIUS = "radius R [kpc]"


def _label(name: str, of: Measure) -> str:
    return f"amplification ({of})" if name == "amplification" else name


def _limits(rings: pd.DataFrame, name: str) -> tuple[float, float]:
    values = rings[[name, f"{name}_p16", f"{name}_p84"]].to_numpy(float)
    return style.full_range(np.append(values, _GUIDES[name]))


def _fills(rings: pd.DataFrame, name: str) -> np.ndarray:
    """A lower bound, or a wave beyond the linear theory, is drawn hollow."""
    return np.where(rings["is_ok"] | (name == "Q_eff"), _LINE, "white")


class ProfileScreen:
    """`on_ring` hears the row of the ring nearest to a click."""

    def __init__(self, on_ring: Callable[[int], None]) -> None:
        self.panel = pn.Column(sizing_mode="stretch_both", margin=0, visible=False)
        self._on_ring = on_ring
        self._shown: tuple[pd.DataFrame, Measure] | None = None
        self._marks: list[Span] = []

    def show(self, rings: pd.DataFrame, chosen: int, of: Measure) -> None:
        """`rings` is one galaxy's `Rings.profile`."""
        if not (self._shown and self._shown[0] is rings and self._shown[1] is of):
            self._shown, self._marks = (rings, of), []
            self.panel[:] = [
                pn.pane.Bokeh(self._plot(rings, name, of), sizing_mode="stretch_both", margin=0)
                for name in _GUIDES
            ]
        for mark in self._marks:
            mark.update(location=rings["radius"].get(chosen, 0), visible=chosen in rings.index)

    def _plot(self, rings: pd.DataFrame, name: str, of: Measure) -> figure:
        (low, high), radii = _limits(rings, name), rings["radius"]
        margin = 0.05 * (np.ptp(radii) or radii.max())
        options: dict[str, Any] = {
            "x_range": (radii.min() - margin, radii.max() + margin),
            "y_range": (low, high),
            "y_axis_type": "log" if high > _LOGARITHMIC_FROM * low else "linear",
            "x_axis_label": _RADIUS if name == "arms" else None,
            "y_axis_label": _label(name, of),
        }
        plot = figure(
            tools="",
            toolbar_location=None,
            min_border_left=60,
            sizing_mode="stretch_both",
            **options,
        )
        ends = rings[[f"{name}_p16", f"{name}_p84"]].clip(upper=high).to_numpy().T
        columns = {"x": radii, "y": rings[name], "low": ends[0], "high": ends[1]}
        columns["fill"] = _fills(rings, name)
        source = ColumnDataSource(
            {n: np.asarray(x) for n, x in (columns | dict(rings[["name", "answer"]])).items()},
            name=f"{name} profile",
        )
        plot.segment("x", "low", "x", "high", source=source, color=_LINE, alpha=0.3, line_width=5)
        plot.line("x", "y", source=source, color=_LINE)
        dots = plot.scatter("x", "y", source=source, line_color=_LINE, fill_color="fill", size=7)
        plot.add_tools(HoverTool(tooltips="@name: @answer", renderers=[dots], mode="vline"))
        plot.add_layout(Span(location=_GUIDES[name], dimension="width", line_dash="dotted"))
        self._marks.append(Span(dimension="height", line_color=_CHOSEN, line_width=2, name="ring"))
        plot.add_layout(self._marks[-1])
        plot.on_event(Tap, lambda tap: self._on_ring(int((radii - tap.x).abs().idxmin())))  # type: ignore[attr-defined]
        return plot


@house_style()
def profile_figure(rings: pd.DataFrame, of: Measure) -> Printed:
    printed = Printed(6, 6)
    for ax, name in zip(printed.subplots(len(_GUIDES), sharex=True), _GUIDES, strict=True):
        (low, high), radii = _limits(rings, name), rings["radius"]
        ends = rings[f"{name}_p16"], rings[f"{name}_p84"].clip(upper=high)
        ax.vlines(radii, *ends, color=_LINE, alpha=0.3, linewidth=4)
        ax.plot(radii, rings[name], color=_LINE)
        ax.scatter(radii, rings[name], 16, _fills(rings, name), edgecolors=_LINE, zorder=3)
        ax.axhline(_GUIDES[name], color="black", linestyle=":", linewidth=0.7)
        scale = "log" if high > _LOGARITHMIC_FROM * low else "linear"
        ax.set(yscale=scale, ylim=(low, high), ylabel=style.typeset(_label(name, of)))
    ax.set_xlabel(_RADIUS)
    printed.suptitle(style.rule_caption(rings["vertical"].iloc[0]))
    return printed
