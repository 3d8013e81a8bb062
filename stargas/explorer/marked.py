"""A map with the chosen disk and a table's rings on it, for the page and for print."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJS, HoverTool
from bokeh.palettes import Viridis256
from matplotlib.axes import Axes

from stargas.disks.disk import AnyDisk, disks_of
from stargas.disks.disks import Disks, with_both_forms_of_Q
from stargas.disks.parameters import (
    ALL_GAS,
    ALL_STARS,
    DISK,
    FIELDS,
    GAS,
    OF_RESOLVED,
    OPTIONAL,
    STARS,
    symbol,
)
from stargas.plots import geometry, style
from stargas.plots.cuts import Cut
from stargas.plots.interactive.hooks import finish
from stargas.plots.interactive.maps import map_plot
from stargas.plots.solved import Solved
from stargas.sweep.parameters import WAVE_AXES
from stargas.theory.stability import gas_share_of
from stargas.theory.status import Status

_MARGIN = 0.04  # of an axis, around a disk that lies beyond the stable region
_FARTHEST = 2  # in sides of the stable region; a disk further out would shrink it to nothing
_RING_SIZE = 11  # pixels
_TRACK, _CHOSEN, _NO_VALUE = "#ff7f0e", "#e6007e", "#8a8a8a"


@dataclass(frozen=True)
class MarkedMap:
    """`name` is what the colours show."""

    cut: Cut
    name: str
    solved: Solved | None
    track: pd.DataFrame | None
    is_track_comparable: bool  # whether the rings' answers are in the map's measure

    @cached_property
    def chosen(self) -> list[tuple[float, float, str]]:
        """The chosen disk's place and its own amplification, if it has a place."""
        if not (solved := self.solved):
            return []
        place = place_of(solved.disk) | {"wavelength": solved.wavelength, "t_i": solved.t_i}
        x, y = (place[axis] for axis in self.cut.axes)
        if x is None or y is None or not math.isfinite(x + y):
            return []
        if not solved.disk.is_stable:
            return [(x, y, "unstable")]
        sign = "≥" if solved.result["status"] == Status.at_edge else "×"
        return [(x, y, sign + style.number(float(solved.result["amplification"])))]

    @cached_property
    def rings(self) -> pd.DataFrame:
        """Those with a place, as `x` and `y`, in order along each galaxy."""
        x, y = self.cut.axes
        if self.track is None or not {x, y} <= set(self.track):
            return pd.DataFrame(columns=["x", "y", "color", "name", "galaxy", "answer", "own"])
        rings = self.track.assign(x=self.track[x], y=self.track[y], color=self._colors(self.track))
        own = rings[list(DISK)].to_dict("records")
        rings["own"] = [
            style.caption(style.in_force({str(n): x for n, x in each.items()})) for each in own
        ]
        return rings[np.isfinite(rings["x"] + rings["y"])].sort_values(["galaxy", "radius"])

    @property
    def path(self) -> np.ndarray:
        """Rows of (x, y) that join each galaxy's rings, if they have radii to order them."""
        gap, rings = np.full((1, 2), np.nan), self.rings
        groups = rings.dropna(subset="radius").groupby("galaxy") if len(rings) else ()
        return np.concatenate([gap, *(np.r_[each[["x", "y"]].values, gap] for _, each in groups)])

    def limits(self, side: str) -> tuple[float, float]:
        """The stable region, widened to hold the disks that lie near it."""
        index = "xy".index(side)
        low, high = geometry.stable_limits([self.cut], self.cut.axes[index])
        places = np.array([*self.rings[side], *(each[index] for each in self.chosen)], float)
        span = high - low
        places = places[(places > low - _FARTHEST * span) & (places < low + _FARTHEST * span)]
        if (places < low).any():
            low = max(places.min() - _MARGIN * span, 0.9 * places.min())
        return low, max(high, places.max() + _MARGIN * span) if (places > high).any() else high

    @property
    def notes(self) -> list[str]:
        notes = []
        if len(self.rings):
            colored = ", and is filled with its own amplification" if self._is_colored else ""
            if self.rings["amplification"].isna().any():
                colored += " (grey: it has none)"
            notes.append(f"Each ring is solved with its own r, thickness and shear{colored}.")
            if (rule := self.rings["vertical"].iloc[0]) != self.cut.vertical:
                notes.append(f"The rings have {style.rule_caption(rule)}, and the map does not.")
        if self.solved and self.chosen and (found := _differences(self.solved, self.cut)):
            notes.append(
                f"The circled disk differs from this map in {', '.join(found)}, "
                "so its answer is not the colour beneath it."
            )
        (x0, x1), (y0, y1) = self.limits("x"), self.limits("y")
        places = [*self.rings[["x", "y"]].values, *self.chosen[: self.track is None]]
        if beyond := sum(not (x0 <= x <= x1 and y0 <= y <= y1) for x, y, *_ in places):
            notes.append(f"Disks beyond the frame: {beyond}.")
        return notes

    def plot(self) -> hv.Overlay:
        axes = list(self.cut.axes)
        x, y, words = zip(*self.chosen, strict=True) if self.chosen else ((), (), ())
        layers = [
            *(self._ring_layers() if len(self.rings) else ()),
            hv.Points((x, y), axes).opts(fill_alpha=0, line_color=_CHOSEN, line_width=3, size=18),
            hv.Labels((x, y, [f"{each} " for each in words]), axes, "answer").opts(
                text_align="left",
                text_baseline="top",
                text_font_size="10pt",
                text_font_style="bold",
                text_color=_CHOSEN,
                background_fill_color="white",
                background_fill_alpha=0.9,
                backend_opts={"glyph.x_offset": 8, "glyph.y_offset": 8},
            ),
        ]
        plot = map_plot(self.cut, self.name, above=layers)
        limits = {"xlim": self.limits("x"), "ylim": self.limits("y")}
        return plot.opts(hooks=[finish, _one_tooltip], **limits)

    def _ring_layers(self) -> list[hv.Element]:
        axes, rings = list(self.cut.axes), self.rings
        texts = ["color", "name", "answer", "own"]
        hover = HoverTool(tooltips=[("ring", "@name"), ("answer", "@answer"), ("disk", "@own")])
        columns = (*(rings[n].to_numpy(float) for n in "xy"), *(rings[n].to_numpy() for n in texts))
        return [
            hv.Curve(tuple(self.path.T), *axes).opts(color=_TRACK, line_width=2),
            hv.Points(columns, axes, texts).opts(
                fill_color="color", line_color=_TRACK, line_width=2, size=_RING_SIZE, tools=[hover]
            ),
        ]

    def draw(self, ax: Axes) -> None:
        """Add the marks to a printed map. Their labels make its key."""
        if len(rings := self.rings):
            ax.plot(*self.path.T, color=_TRACK, linewidth=1)
            label = "rings, each with its own amplification" if self._is_colored else "rings"
            ax.scatter(rings.x, rings.y, 30, rings.color, edgecolors=_TRACK, zorder=4, label=label)
        for x, y, words in self.chosen:
            label = f"the chosen disk: {words}"
            ax.scatter(x, y, 110, "none", edgecolors=_CHOSEN, linewidths=1.5, zorder=5, label=label)
        ax.set(xlim=self.limits("x"), ylim=self.limits("y"), facecolor="white")

    @property
    def _is_colored(self) -> bool:
        return self.name == "amplification" and self.is_track_comparable

    def _colors(self, rings: pd.DataFrame) -> np.ndarray:
        limits = np.log(style.color_limits(self.cut.grid("amplification")))
        steps = np.interp(np.log(rings["amplification"].fillna(1)), limits, (0, 255))
        colors = np.take(Viridis256, steps.astype(int)) if self._is_colored else "#ffffff"
        return np.where(rings["amplification"].isna(), _NO_VALUE, colors)


def _one_tooltip(plot: Any, frame: hv.Element) -> None:
    """Over a ring, the cell beneath it keeps quiet."""
    figure = plot.state
    hovers = [tool for tool in figure.tools if isinstance(tool, HoverTool)]
    of_cells, *of_rings = sorted(hovers, key=lambda tool: "@name" in str(tool.tooltips))
    if of_rings and not of_cells.filters:
        rings = of_rings[0].renderers[0]
        arguments = {"rings": rings, "figure": figure, "reach": _RING_SIZE / 2 + 1}
        of_cells.filters = {"@status": CustomJS(args=arguments, code=_AWAY_FROM_RINGS)}


_AWAY_FROM_RINGS = """
export default ({rings, figure, reach}, tool, {vars}) => {
    const {x_scale, y_scale} = Bokeh.index.get_one(figure).frame, {data} = rings.data_source
    const x = x_scale.v_compute(data[rings.glyph.x.field])
    const y = y_scale.v_compute(data[rings.glyph.y.field])
    return !x.some((each, n) => Math.hypot(each - vars.sx, y[n] - vars.sy) < reach)
}
"""
_SAME = 1e-4  # relative; a clicked cell reaches the form with six figures


def places_of(disks: Disks) -> dict[str, np.ndarray]:
    """Where the disks lie along each axis that a map can have.

    Several layers of gas stand at the sum of their 1/Q, and otherwise where the heaviest does.
    """
    stars, gas = (_as_one(disks, kind) for kind in (STARS, GAS))
    place = {name: stars[field] for field, name in ALL_STARS.fields.items()}
    place |= {name: gas[field] for field, name in ALL_GAS.fields.items()} | {"shear": disks.shear}
    place |= {name: getattr(disks.vertical, name) for name in OF_RESOLVED}
    is_alone = disks.lacks(STARS) | disks.lacks(GAS)
    place = with_both_forms_of_Q(
        place | {"r": np.where(is_alone, 1, place["r"] / stars["dispersion"])}
    )
    with np.errstate(all="ignore"):
        share = gas_share_of(**{n: place[n] for n in ("inv_Qs", "inv_Qg", "hs", "hg", "alfven")})
        return place | {"inv_Q_eff": 1 / disks.Q_eff, "gas_share": share}


def _as_one(disks: Disks, kind: str) -> dict[str, np.ndarray]:
    if not (parts := disks.of_kind(kind)):
        absent = {name: each.default or 0.0 for name, each in FIELDS[kind].items()}
        absent |= {"Q": np.inf, "dispersion": 1.0}
        return {name: np.full(len(disks), value) for name, value in absent.items()}
    values = {name: np.array([part.filled(name) for part in parts]) for name in FIELDS[kind]}
    heaviest = np.argmin(values["Q"], axis=0), np.arange(len(disks))
    with np.errstate(divide="ignore"):
        total = 1 / (1 / values["Q"]).sum(axis=0)
    return {name: each[heaviest] for name, each in values.items()} | {"Q": total}


def place_of(disk: AnyDisk) -> dict[str, float]:
    return {name: float(values[0]) for name, values in places_of(disks_of([disk])).items()}


def _differences(solved: Solved, cut: Cut) -> list[str]:
    """What keeps the disk's own answer from being the map's value at its place."""
    place = place_of(solved.disk) | {name: getattr(solved, name) for name in WAVE_AXES}
    maximised = {name: None for name in WAVE_AXES if name not in cut.data.coords}
    unsaid = {name: x for name, x in OPTIONAL.items() if name in place.keys() - cut.axes}
    found = [
        symbol(n)
        for n, value in (unsaid | cut.fixed | maximised).items()
        if _differ(place[n], value)
    ]
    if solved.of != cut.of:
        found.append("the measure")
    if solved.disk.vertical != cut.vertical:
        found.append("the rule for thickness")
    if len(disks_of([solved.disk]).of_kind(GAS)) > 1:
        found.append("having HI and H₂ apart")
    return found


def _differ(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is not other
    return not math.isclose(one, other, rel_tol=_SAME)
