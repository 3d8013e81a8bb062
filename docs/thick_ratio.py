"""The paper's thick disks, surveyed by both rules for thickness. It takes a few core-minutes."""

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

import stargas
from stargas.disks.parameters import VERTICAL_RULES
from stargas.plots.cuts import Cut
from stargas.plots.geometry import boundary
from stargas.plots.style import BLANK_COLORS

_SPECS = Path(__file__).parent / "examples"
_PLANE = ("inv_Qs", "inv_Qg")
_LEVELS = (1, 1.1, 1.25, 1.5, 2, 3, 5, 10)
_LINES = {"midplane": "--", "resolved": "-"}
_RESCUED = "#bcd7ee"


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
    colors = plt.get_cmap("YlOrRd")
    scale = BoundaryNorm(_LEVELS, colors.N, extend="max")
    for axes, r in zip(panels, ratio.r.values, strict=True):
        cells = ratio.sel(r=r).T
        is_stable = surveys["resolved"].Q_eff.sel(r=r).squeeze().T > 1
        beneath = ListedColormap([BLANK_COLORS["unstable"], _RESCUED])
        axes.pcolormesh(cells.inv_Qs, cells.inv_Qg, is_stable, cmap=beneath)
        mesh = axes.pcolormesh(cells.inv_Qs, cells.inv_Qg, cells, cmap=colors, norm=scale)
        for rule, survey in surveys.items():
            for line in boundary(Cut(survey.sel(r=r).squeeze(), _PLANE)):
                axes.plot(*np.transpose(line), _LINES[rule], color="black", linewidth=1.1)
        axes.set(title=f"r = {r:g}", xlabel="1/Qs")
        axes.text(0.95, 0.95, "unstable", ha="right", va="top", transform=axes.transAxes)
    panels[0].set_ylabel("1/Qg")
    figure.colorbar(mesh, ax=panels, label="midplane / resolved", format="{x:g}", pad=0.015)
    figure.suptitle(f"Amplification of the stars, at hs = {ratio.hs:g} and hg = {ratio.hg:g}")
    key = [
        Line2D([], [], linestyle=line, color="black", label=f"Q_eff = 1, {rule}")
        for rule, line in _LINES.items()
    ]
    rescued = Patch(color=_RESCUED, label="stable only when resolved")
    figure.legend(handles=[*key, rescued], loc="outside lower center", ncols=3, frameon=False)
    return figure
