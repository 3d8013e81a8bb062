"""Figure 5: the largest amplification over the (1/Qs, 1/Qg) plane."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm

from stargas.disks.boundary import stability_boundary
from stargas.disks.disks import Disks
from stargas.disks.parameters import MIDPLANE
from stargas.disks.solve import solve
from stargas.plots.paper.disks import THICK, THIN, letter
from stargas.plots.printed import Printed, amplification_bar
from stargas.plots.style import (
    BLANK_COLORS,
    COLOR_MAPS,
    CONTOURS,
    caption,
    clauses,
    rule_caption,
    typeset,
)
from stargas.theory.measures import Measure
from stargas.theory.stability import from_boundary_axes

_PLANES = [{"r": 1.0} | THIN, {"r": 0.7} | THIN, {"r": 0.4} | THIN, {"r": 1.0} | THICK]
_LEVELS = np.geomspace(1, 1000, 25)

# Disks that follow the boundary and crowd towards it, so that no edge is a staircase.
_INV_Q_EFF = 1 - np.linspace(1, 0.05, 41)[:, None] ** 2
_GAS_SHARE = np.linspace(0, 1, 61)


def draw() -> Printed:
    figure = Printed(7.2, 6.4)
    grid = figure.subplots(2, 2)
    for index, (ax, plane) in enumerate(zip(grid.flat, _PLANES, strict=True)):
        colors = draw_plane(ax, **plane)
        rule = rule_caption(MIDPLANE, is_thick=plane["hs"] > 0)
        letter(ax, index, typeset(clauses(caption(plane), rule)))
    amplification_bar(figure, colors, grid, "maximum amplification")
    return figure


def draw_plane(ax: Axes, *, r: float, hs: float, hg: float) -> ScalarMappable:
    """Solve and draw one map."""
    x, y = from_boundary_axes(inv_Q_eff=_INV_Q_EFF, gas_share=_GAS_SHARE, r=r, hs=hs, hg=hg)
    disks = Disks.from_parameters(
        {"inv_Qs": x.ravel(), "inv_Qg": y.ravel(), "r": r, "hs": hs, "hg": hg}
    )
    solved = solve(disks, Measure.stars, variables=["amplification"]).values["amplification"]
    solved = solved.reshape(x.shape)
    # A massless disk gives 1 only to within the tolerance, and would fall off the scale.
    values = np.maximum(solved, 1.0001 * _LEVELS[0])
    colors = ax.contourf(
        x, y, values, _LEVELS, norm=LogNorm(), cmap=COLOR_MAPS["amplification"], extend="max"
    )
    colors.set_edgecolor("face")  # hides the seams that PDF viewers draw between levels
    lines = ax.contour(x, y, values, CONTOURS["amplification"], colors="white", linewidths=0.6)
    boundary = stability_boundary(r=r, hs=hs, hg=hg)
    ax.plot(boundary["inv_Qs"], boundary["inv_Qg"], "--", color="black")
    ax.set(xlim=(0, 1.08 * x.max()), ylim=(0, 1.08 * y.max()), facecolor=BLANK_COLORS["unstable"])
    ax.set(xlabel=typeset("1/Qs"), ylabel=typeset("1/Qg"))
    middles = [line[len(line) // 2] for line in (max(pieces, key=len) for pieces in lines.allsegs)]
    ax.clabel(lines, fmt="%g", fontsize=8, inline_spacing=3, manual=middles)
    ax.locator_params(nbins=7, steps=[2, 5])
    ax.text(0.85, 0.88, "unstable", style="italic", ha="center", transform=ax.transAxes)
    return colors
