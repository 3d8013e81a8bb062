"""Figure 4: amplification against wavelength, for the same twelve disks."""

import numpy as np

from stargas.disks.amplification import amplification
from stargas.plots.paper.disks import FAMILIES, RATIO_COLORS, letter
from stargas.plots.printed import Printed, plain_log_ticks

_WAVELENGTHS = np.geomspace(0.1, 10, 281)


def draw() -> Printed:
    figure = Printed(7.2, 5.2)
    grid = figure.subplots(2, 2, sharex=True, sharey=True)
    for index, (ax, family) in enumerate(zip(grid.flat, FAMILIES, strict=True)):
        for r, color in RATIO_COLORS.items():
            curve = amplification(family.disk(r), wavelength=_WAVELENGTHS)["amplification"]
            ax.plot(_WAVELENGTHS, curve, color=color, label=f"$r$ = {r:g}")
        letter(ax, index, family.name)
        ax.text(0.04, 0.9, family.rule, fontsize=9, transform=ax.transAxes)
        ax.set(xscale="log", yscale="log", xlim=_WAVELENGTHS[[0, -1]])
        ax.set(xlabel=r"$\lambda/\lambda_\sigma$", ylabel="maximum amplification")
        ax.label_outer()
    plain_log_ticks(ax.xaxis, *ax.get_xlim())
    plain_log_ticks(ax.yaxis, *ax.get_ylim())
    grid[0, 0].legend(loc="upper left")
    return figure
