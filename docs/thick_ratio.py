"""The paper's thick disks, surveyed by both rules for thickness. It takes a few core-minutes."""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import stargas
from stargas.disks.parameters import VERTICAL_RULES
from stargas.plots.cuts import Cut
from stargas.plots.geometry import boundary
from stargas.plots.style import BLANK_COLORS

_SPECS = Path(__file__).parent / "examples"
_PLANE = ("inv_Qs", "inv_Qg")
_LEVELS = (1, 1.1, 1.25, 1.5, 2, 3, 5, 10)
_LINES = {"midplane": "--", "resolved": "-"}


def thick_ratio() -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        surveys = {
            rule: stargas.run(_SPECS / f"thick-{rule}.toml", Path(folder, rule)).load()
            for rule in VERTICAL_RULES
        }
    return draw(surveys)


def draw(surveys: dict[str, xr.Dataset]) -> Figure:
    """The paper's amplification over the resolved one, for each r."""
    ratio = (surveys["midplane"].amplification / surveys["resolved"].amplification).squeeze()
    figure, panels = plt.subplots(1, ratio.r.size, figsize=(9.5, 3.9), sharey=True)
    colors = plt.get_cmap("YlOrRd").with_extremes(under="#cfe3f3")
    scale = BoundaryNorm(_LEVELS, colors.N, extend="both")
    for axes, r in zip(panels, ratio.r.values, strict=True):
        cells = ratio.sel(r=r).T
        mesh = axes.pcolormesh(cells.inv_Qs, cells.inv_Qg, cells, cmap=colors, norm=scale)
        for rule, survey in surveys.items():
            for line in boundary(Cut(survey.sel(r=r).squeeze(), _PLANE)):
                axes.plot(*np.transpose(line), _LINES[rule], color="black", linewidth=1.1)
        axes.set(title=f"r = {r:g}", xlabel="1/Qs", facecolor=BLANK_COLORS["unstable"])
        axes.text(0.95, 0.95, "unstable", ha="right", va="top", transform=axes.transAxes)
    panels[0].set_ylabel("1/Qg")
    figure.colorbar(mesh, ax=panels, label="midplane / resolved", format="{x:g}", pad=0.015)
    figure.suptitle(f"Amplification of the stars, at hs = {ratio.hs:g} and hg = {ratio.hg:g}")
    key = [
        Line2D([], [], linestyle=line, color="black", label=f"Q_eff = 1, {rule}")
        for rule, line in _LINES.items()
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=len(key), frameon=False)
    return figure
