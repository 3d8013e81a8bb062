"""Figure 2: the steady wake of a corotating cloud."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from stargas.disks.disk import Disk
from stargas.disks.response import wake
from stargas.plots.paper.disks import letter
from stargas.plots.printed import Printed

_X, _Y = r"$x/\lambda_\sigma$", r"$y/\lambda_\sigma$"
_DENSITY = r"$\delta\Sigma$ in $M/(\pi\Delta^2)$"
_SLICES = {0.0: "#222222", 0.25: "#e08a00", 0.5: "#009e73"}
_HALF_WIDTH, _HALF_LENGTH = 1.5, 3.0


def draw() -> Printed:
    density = wake(Disk(Qs=2.2, Qg=2.2, r=1.0))
    shown = density.sel(x=slice(-_HALF_WIDTH, _HALF_WIDTH), y=slice(-_HALF_LENGTH, _HALF_LENGTH))
    top = np.ceil(max(float(abs(shown[name]).max()) for name in ("stars", "gas")))
    figure = Printed(7.2, 3.5)
    *maps, slices = figure.subplots(1, 3, width_ratios=[1, 1, 1.75])
    for index, (ax, name) in enumerate(zip(maps, ("stars", "gas"), strict=True)):
        field = shown[name].transpose("y", "x")
        levels = np.linspace(-top, top, 26)
        filled = ax.contourf(field["x"], field["y"], field, levels, cmap="RdBu_r")
        for x, color in _SLICES.items():
            ax.axvline(x, color=color, linewidth=0.5, linestyle=":")
        ax.set(xlabel=_X, aspect="equal")
        letter(ax, index, name)
    maps[0].set_ylabel(_Y)
    maps[1].tick_params(labelleft=False)
    figure.colorbar(filled, ax=maps, ticks=np.arange(-top, top + 1), aspect=28, pad=0.02)
    _draw_slices(slices, shown)
    return figure


def _draw_slices(ax: Axes, density: xr.Dataset) -> None:
    ax.axhline(0, color="grey", linewidth=0.5)
    for x, color in _SLICES.items():
        line = density.interp(x=x)
        ax.plot(line["y"], line["stars"], color=color, label=rf"$x$ = {x:g} $\lambda_\sigma$")
        ax.plot(line["y"], line["gas"], "--", color=color)
    key = [
        Line2D([], [], color="grey", label="stars"),
        Line2D([], [], color="grey", linestyle="--", label="gas"),
    ]
    ax.add_artist(ax.legend(loc="upper right", fontsize=8, handlelength=1.5))
    ax.legend(handles=key, loc="upper left", fontsize=8)
    ax.set(xlabel=_Y, ylabel=_DENSITY, xlim=(-_HALF_LENGTH, _HALF_LENGTH), ymargin=0.12)
    letter(ax, 2, "slices at fixed $x$")
