"""Figure 3: one swinging wave in twelve disks, beside the two-fluid model."""

from itertools import product

import numpy as np

from stargas.disks.response import response
from stargas.plots.paper.disks import FAMILIES, RATIO_COLORS, letter
from stargas.plots.printed import Printed
from stargas.plots.style import GAS, STARS

_WAVELENGTH, _T_I, _T_END = 2.0, -1.5 * np.pi, 5 * np.pi


def draw() -> Printed:
    figure = Printed(7.2, 7.6)
    grid = figure.subplots(len(FAMILIES), len(RATIO_COLORS), sharex=True, sharey="row")
    t = np.linspace(_T_I, _T_END, 900)
    for index, (family, r) in enumerate(product(FAMILIES, RATIO_COLORS)):
        ax = grid.flat[index]
        ax.axhline(0, color="grey", linewidth=0.4)
        for two_fluid in (True, False):
            wave = response(
                family.disk(r), wavelength=_WAVELENGTH, t_i=_T_I, t=t, two_fluid=two_fluid
            )
            look = {"linestyle": "--", "linewidth": 0.7, "alpha": 0.75} if two_fluid else {}
            for name, color in (("gas", GAS), ("stars", STARS)):
                label = name + (", two-fluid model" if two_fluid else "")
                ax.plot(t / np.pi, wave[name], color=color, label=label, **look)
        letter(ax, index, f"$r$ = {r:g}")
        ax.set_xlim(_T_I / np.pi, _T_END / np.pi)
    for row, family in zip(grid, FAMILIES, strict=True):
        row[0].set_ylabel(r"$\delta\Sigma/\delta\Sigma_\mathrm{imp}$")
        row[-1].yaxis.set_label_position("right")
        name = family.name.replace(", $h", "\n$h", 1)
        row[-1].set_ylabel(f"{name}\n{family.rule}".strip(), fontsize=9)
    for ax in grid[-1]:
        ax.set_xlabel(r"$\kappa t/\pi$")
    figure.legend(handles=grid[0, 0].lines[:0:-1], loc="outside upper center", ncols=4)
    return figure
