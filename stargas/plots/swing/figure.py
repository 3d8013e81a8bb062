"""A swinging wave as a row of sheets, printed."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D

from stargas.disks.disk import AnyDisk
from stargas.plots import style
from stargas.plots.printed import Printed, house_style
from stargas.plots.solved import Solved
from stargas.plots.swing.history import COLORS, DENSITY_COLORS, Swing, swing_of

_PIXELS = 300
_LETTERS = "abcd"
_CREST: dict[str, Any] = {"color": "#333333", "linewidth": 0.5, "alpha": 0.6}


def swing_figure(
    disk: AnyDisk, *, of: str = "stars", wavelength: Any = None, t_i: Any = None
) -> Figure:
    """Draw a wave as it swings from leading to trailing, in the stars and in the gas.

    Each sheet is a patch of the disk, seen face-on at one time. The curve below them peaks at
    the wave's amplification.

    Parameters
    ----------
    disk : Disk, MultiDisk or Ring
        A stable disk. A Ring is drawn in kpc and Myr.
    of : {"stars", "gas", "total"}
        The measure of amplification.
    wavelength, t_i : float or Quantity, optional
        The wave, as for `stargas.amplification`. By default, the most amplified.

    Returns
    -------
    matplotlib.figure.Figure
        A notebook shows it, and its `savefig` writes PNG, PDF or SVG.

    Examples
    --------
    >>> import stargas
    >>> figure = stargas.plots.swing_figure(stargas.Disk(Qs=2.2, Qg=2.2, r=1))
    >>> figure.axes[0].get_title()
    '(a) leading'
    """
    return draw_swing(Solved.checked(disk, of, wavelength, t_i))


@house_style()
def draw_swing(solved: Solved) -> Printed:
    swing = swing_of(solved)
    steps, rows = _steps(swing), len(swing.densities)
    figure = Printed(8.2, 2.9 + 1.7 * rows)
    layout = figure.add_gridspec(2, 1, height_ratios=[0.55 + 1.7 * rows, 2.2])
    above, below = figure.add_subfigure(layout[0]), figure.add_subfigure(layout[1])
    grid = above.subplots(rows, len(steps), sharex=True, sharey=True, squeeze=False)
    unit = style.typeset(swing.length_unit)
    for row, name in zip(grid, swing.densities, strict=True):
        images = [_draw_sheet(ax, swing, name, step) for ax, step in zip(row, steps, strict=True)]
        row[0].set_ylabel(f"{name}\noutward → [{unit}]")
    for top, bottom, letter, step in zip(grid[0], grid[-1], _LETTERS, steps, strict=True):
        at_peak = ", at its peak" if step == swing.peak else ""
        top.set_title(f"({letter}) {swing.stage(step)}{at_peak}")
        bottom.set_xlabel(f"rotation → [{unit}]")
    label = "density change δΣ / its largest"
    above.colorbar(images[0], ax=grid, label=label, ticks=[-1, 0, 1], aspect=14 * rows, pad=0.015)
    _draw_curves(below.subplots(), swing, steps)
    figure.suptitle(style.typeset(f"{swing.title}\n{style.disk_caption(solved.disk)}"), wrap=True)
    return figure


def _steps(swing: Swing) -> list[int]:
    """Leading, radial, trailing and the peak; or for a wave that skips these, even steps."""
    radial = int(np.searchsorted(swing.t, 0))
    if 0 < radial < swing.peak:
        return [radial // 2, radial, (radial + swing.peak) // 2, swing.peak]
    return [swing.peak // 2, swing.peak, (swing.peak + swing.t.size) // 2, swing.t.size - 1]


def _draw_sheet(ax: Axes, swing: Swing, name: str, step: int) -> AxesImage:
    side = (-swing.half_side, swing.half_side)
    density = swing.sheet(name, step, _PIXELS)
    image = ax.imshow(density, DENSITY_COLORS, vmin=-1, vmax=1, origin="lower", extent=side + side)
    ax.add_collection(LineCollection(swing.crests(name, step), **_CREST))
    ax.set(xlim=side, ylim=side)
    return image


def _draw_curves(ax: Axes, swing: Swing, steps: list[int]) -> None:
    ax.axhline(0, color="grey", linewidth=0.4)
    lines = []
    for name, curve in swing.curves.items():
        width = 2 if name == swing.of else 0.8
        lines += ax.plot(swing.t, curve, color=COLORS[name], linewidth=width, label=name)
    t, measured = swing.t[steps], swing.curves[swing.of][steps]
    ax.plot(t, measured, "o", color=COLORS[swing.of], markerfacecolor="white", markersize=5)
    for letter, place in zip(_LETTERS, zip(t, measured, strict=True), strict=True):
        ax.annotate(f"({letter})", place, (-5, 5), textcoords="offset points", ha="right")
    peak = ax.axhline(swing.amplification, color="grey", linestyle="--", linewidth=0.7)
    peak.set_label(f"{swing.peak_label}, of {swing.of.quantity}")
    crest = Line2D([], [], label="crests, in the sheets", **_CREST)
    ax.figure.legend(handles=[*lines, peak, crest], loc="outside lower center", ncols=5)
    ax.set(xlim=swing.t[[0, -1]], ylim=swing.curve_limits, xlabel=swing.time_label)
    ax.set_ylabel(swing.curve_label.replace(" with", "\nwith"))
