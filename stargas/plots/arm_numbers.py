"""Amplification over radius and number of arms: a panel for each galaxy of a result table."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import NullLocator

from stargas.disks.answers import FEWEST_LOCAL_ARMS
from stargas.observe.result_table import our_column, our_numbers
from stargas.plots.style import BLANK_COLORS, COLOR_MAPS, label, log_ticks, rule_caption
from stargas.tables.names import printable
from stargas.tables.writing import Target, replacing

_BLANKS: dict[str, dict[str, Any]] = {
    "unstable": {"facecolor": BLANK_COLORS["unstable"], "hatch": "///", "edgecolor": "0.35"},
    "no answer": {"facecolor": "white", "hatch": "..", "edgecolor": "0.7"},
}
_BEST: dict[str, Any] = {
    "marker": "o",
    "linestyle": "",
    "mfc": "white",
    "mec": "black",
    "markersize": 5,
}
_MORE_ARMS: dict[str, Any] = _BEST | {"marker": "^", "markersize": 6}
_LOCAL_LIMIT: dict[str, Any] = {"color": "#ff7f50", "linestyle": "--", "linewidth": 1.3}
_PANEL_INCHES = (6.4, 2.9)
_ROWS_IN_ONE_COLUMN = 3
_MOST_TICKS = 12
_TOP_PERCENTILE = 99  # so that one ring at the brink of instability does not darken the rest
_LEAST_TOP = 2  # or a disk that hardly amplifies would span all the colours
_LONE_RING_WIDTH = 0.1  # of its radius


def save_arm_numbers(
    result: Table, galaxies: np.ndarray, arms: Sequence[int], path: Target
) -> None:
    radii = our_numbers(result, "radius_kpc")
    is_valid = np.asarray(our_column(result, "status")) != "invalid"
    names = list(dict.fromkeys(galaxies[is_valid] if is_valid.any() else galaxies))
    columns = math.ceil(math.sqrt(len(names) / _ROWS_IN_ONE_COLUMN))
    rows = math.ceil(len(names) / columns)
    width, height = _PANEL_INCHES
    figure = Figure(figsize=(1.2 + width * columns, 0.8 + height * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, n + 1) for n in range(len(names))]
    colors = _color_scale(_amplifications(result, arms))
    blanks = set()
    for name, panel in zip(names, panels, strict=True):
        own = (galaxies == name) & np.isfinite(radii)
        span = radii[own & is_valid] if (own & is_valid).any() else radii[own]
        shown = own & (radii >= span.min(initial=np.inf)) & (radii <= span.max(initial=0))
        if shown.any():
            blanks |= _draw_galaxy(panel, result[shown], arms, colors)
        panel.set(xlabel="radius $R$ (kpc)", ylabel="number of arms $m$")
        panel.set_title(printable(name), loc="left", parse_math=False)
        if hidden := np.sum((galaxies == name) & ~shown):
            panel.set_title(f"invalid rows not shown: {hidden}", loc="right", fontsize="small")
    _add_keys(figure, panels, colors, result, blanks, arms)
    figure.supxlabel(rule_caption(result.meta["vertical"]), fontsize="small")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=150)


def _amplifications(rings: Table, arms: Sequence[int]) -> np.ndarray:
    """On (m, ring)."""
    return np.array([our_numbers(rings, f"amplification_m{m}") for m in arms])


def _peaks_at_more_arms(rings: Table, arms: Sequence[int]) -> np.ndarray:
    """The rings whose best wave of all is nearer to an m beyond those drawn."""
    return (our_numbers(rings, "best_m") > 0) & (np.round(our_numbers(rings, "arms")) > arms[-1])


def _color_scale(amplifications: np.ndarray) -> ScalarMappable:
    known = amplifications[np.isfinite(amplifications)]
    top = max(np.percentile(known, _TOP_PERCENTILE), _LEAST_TOP) if known.size else _LEAST_TOP
    return ScalarMappable(LogNorm(1, top), COLOR_MAPS["amplification"])


def _draw_galaxy(
    panel: Axes, rings: Table, arms: Sequence[int], colors: ScalarMappable
) -> set[str]:
    """Returns the kinds of blank that were drawn."""
    rings = rings[np.argsort(our_numbers(rings, "radius_kpc"))]
    radii, amplification = our_numbers(rings, "radius_kpc"), _amplifications(rings, arms)
    edges, levels = _ring_edges(radii), np.arange(len(arms) + 1) - 0.5
    scale = LogNorm(*colors.get_clim())
    panel.pcolormesh(edges, levels, amplification, norm=scale, cmap=colors.cmap)
    kinds = np.where(np.asarray(our_column(rings, "status")) == "unstable", *_BLANKS)
    gaps = np.argwhere(np.isnan(amplification))
    for level, ring in gaps:
        corner, width = (edges[ring], levels[level]), edges[ring + 1] - edges[ring]
        panel.add_artist(Rectangle(corner, width, 1, linewidth=0, **_BLANKS[kinds[ring]]))
    best, wants_more = our_numbers(rings, "best_m"), _peaks_at_more_arms(rings, arms)
    for marked, style in (((best > 0) & ~wants_more, _BEST), (wants_more, _MORE_ARMS)):
        panel.plot(radii[marked], np.searchsorted(arms, best[marked]), **style)
    if too_long := sum(m < FEWEST_LOCAL_ARMS for m in arms):
        panel.axhline(levels[too_long], **_LOCAL_LIMIT)
    step = math.ceil(len(arms) / _MOST_TICKS)
    panel.set_yticks(range(0, len(arms), step), map(str, arms[::step]))
    return set(kinds[gaps[:, 1]])


def _ring_edges(radii: np.ndarray) -> np.ndarray:
    """Halfway between neighbours, and as far again beyond the first and the last."""
    if not np.ptp(radii):
        return radii[0] * (1 + _LONE_RING_WIDTH * np.linspace(-0.5, 0.5, radii.size + 1))
    middles = (radii[1:] + radii[:-1]) / 2
    return np.array([max(2 * radii[0] - middles[0], 0), *middles, 2 * radii[-1] - middles[-1]])


def _add_keys(
    figure: Figure,
    panels: list[Axes],
    colors: ScalarMappable,
    result: Table,
    blanks: set[str],
    arms: Sequence[int],
) -> None:
    bar = figure.colorbar(
        colors,
        ax=panels,
        label=label("amplification", result.meta["of"]),
        ticks=log_ticks(*colors.get_clim()),
        format="{x:g}",
        extend="max",
        aspect=30,
    )
    bar.ax.yaxis.set_minor_locator(NullLocator())
    keys: list = [Line2D([], [], label="most amplified $m$", **_BEST)]
    if _peaks_at_more_arms(result, arms).any():
        keys.append(Line2D([], [], label="a larger $m$ is stronger still", **_MORE_ARMS))
    if arms[0] < FEWEST_LOCAL_ARMS:
        keys.append(Line2D([], [], label="below: too long for a local theory", **_LOCAL_LIMIT))
    keys += [Patch(label=kind, **style) for kind, style in _BLANKS.items() if kind in blanks]
    figure.legend(handles=keys, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
