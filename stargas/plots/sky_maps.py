"""A galaxy's answers as it lies on the sky, with north up and east to the left."""

import math

import numpy as np
from astropy.wcs import WCS
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from stargas.disks.answers import FEWEST_LOCAL_ARMS, is_too_long
from stargas.observe.images.orientation import Orientation
from stargas.observe.images.pixels import PixelAnswers
from stargas.plots import style
from stargas.plots.printed import Printed, house_style
from stargas.theory.measures import Measure
from stargas.theory.status import Status

_COLOR_MAPS = {
    "Q_eff": "cividis",
    "amplification": style.COLOR_MAPS["amplification"],
    "wavelength_kpc": style.COLOR_MAPS["best_wavelength"],
    "arms": "plasma_r",
}
_UNANSWERED = {
    Status.unstable: ("unstable", style.STARS),
    Status.outside: ("not solved: outside the cube", style.BLANK_COLORS["outside"]),
    Status.overflow: ("overflow", style.BLANK_COLORS["overflow"]),
    Status.invalid: ("invalid, or beyond the rotation curve", "0.85"),
}
_TOO_LONG = (f"under {FEWEST_LOCAL_ARMS} arms: too long for a local theory", "0.5")
_NO_MASS = ("no mass", "black")
_AT_EDGE = (style.STATE_LABELS["at_edge"], style.AT_EDGE)
_NONLINEAR = (style.STATE_LABELS["nonlinear"], style.BLANK_COLORS["nonlinear"])
_MOST_CELLS = 600  # along a side: about as many as a panel has dots
_PANEL_INCHES = 3.0  # its height
_MARGIN = 0.05  # of the galaxy's size
_LEAST_RANGE = 1.1  # of a color scale, as a factor
_NARROW_RANGE = 4  # below it, even steps label a log scale better than 1, 2, 5 do


def draw_sky_maps(
    answers: PixelAnswers, wcs: WCS, orientation: Orientation, of: Measure, vertical: str
) -> Printed:
    rows, columns = _shown(answers.status)
    status = answers.status[rows, columns]
    corners = np.meshgrid(_edges(columns, status.shape[1]), _edges(rows, status.shape[0]))
    east, north = orientation.offsets(wcs, *corners)
    images = {n: answers.images[n][rows, columns] for n in _COLOR_MAPS if n in answers.images}
    is_massless = np.isinf(images["Q_eff"]) & (status != Status.invalid)
    with house_style():
        lines, aspect = math.ceil(len(images) / 2), np.clip(np.ptp(east) / np.ptp(north), 0.7, 1.6)
        figure = Printed(2.3 + 2 * _PANEL_INCHES * aspect, 0.8 + lines * (_PANEL_INCHES + 0.3))
        panels = figure.subplots(lines, 2, sharex=True, sharey=True).ravel()
        legend = {}
        for axes, (name, image) in zip(panels, images.items(), strict=False):
            low, high = _color_limits(image[~is_massless])
            colors = {"cmap": _COLOR_MAPS[name], "norm": LogNorm(low, high)}
            mesh = axes.pcolormesh(east, north, image, rasterized=True, **colors)
            bar = figure.colorbar(mesh, ax=axes, extend="both", shrink=0.9)
            _set_ticks(bar.ax.yaxis, low, high)
            for (label, color), is_marked in _marks(name, image, status, is_massless).items():
                if is_marked.any():
                    cells = np.where(is_marked, 0, np.nan)
                    paint = ListedColormap([color])
                    axes.pcolormesh(east, north, cells, cmap=paint, rasterized=True)
                    legend[label] = Patch(color=color)
            axes.plot(0, 0, "+", color="black")
            axes.set(title=style.typeset(style.label(name, of)), aspect="equal")
            axes.set(xlabel="east of the center [arcsec]", ylabel="north of the center [arcsec]")
            axes.label_outer()
        for unused in panels[len(images) :]:
            unused.remove()
        panels[0].invert_xaxis()
        figure.suptitle(style.rule_caption(vertical), fontsize="medium")
        if legend:
            figure.legend(legend.values(), legend, loc="outside lower center", ncols=2)
    return figure


def _shown(status: np.ndarray) -> tuple[slice, slice]:
    """The part that has answers, thinned to a pixel for each dot."""
    has_answer = (status > 0) & (status != Status.invalid)
    spans = [np.flatnonzero(has_answer.any(axis=axis))[[0, -1]] for axis in (1, 0)]
    size = max(last - first + 1 for first, last in spans)
    margin, step = math.ceil(_MARGIN * size), math.ceil(size / _MOST_CELLS)
    rows, columns = (slice(max(a - margin, 0), b + margin + 1, step) for a, b in spans)
    return rows, columns


def _edges(part: slice, count: int) -> np.ndarray:
    return part.start + part.step * (np.arange(count + 1) - 0.5)


def _color_limits(image: np.ndarray) -> tuple[float, float]:
    values = image[np.isfinite(image) & (image > 0)]
    low, high = np.percentile(values, [1, 99]) if values.size else (1, 10)
    return float(low), float(max(high, _LEAST_RANGE * low))


def _set_ticks(axis: Axis, low: float, high: float) -> None:
    """No tick may lie beyond the range, or the bar would grow a white gap to hold it."""
    ticks = (
        MaxNLocator(5).tick_values(low, high)
        if high < _NARROW_RANGE * low
        else style.log_ticks(low, high)
    )
    inside = [tick for tick in ticks if low <= tick <= high]
    axis.set_ticks(inside, [f"{tick:g}" for tick in inside])
    axis.set_ticks([], minor=True)


def _marks(
    name: str, image: np.ndarray, status: np.ndarray, is_massless: np.ndarray
) -> dict[tuple[str, str], np.ndarray]:
    """The pixels that are painted in a color of their own, by its label and the color."""
    marks = {
        key: (status == code) & (~np.isfinite(image) | (code is Status.unstable))
        for code, key in _UNANSWERED.items()
    }
    if name != "Q_eff":
        marks[_AT_EDGE] = status == Status.at_edge
        marks[_NONLINEAR] = status == Status.nonlinear
    if name == "arms":
        marks[_TOO_LONG] = is_too_long(image)
    return marks | {_NO_MASS: is_massless}
