"""A two-dimensional cut as an interactive map."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import CustomJSHover, HoverTool

from stargas.plots import geometry, style
from stargas.plots.cuts import Cut
from stargas.plots.interactive.hooks import finish, hovered_number

_HOVERED = ("amplification", "best_wavelength", "best_t_i", "pitch_angle", "Q_eff")


def map_plot(
    cut: Cut,
    name: str = "amplification",
    *,
    limits: tuple[float, float] | None = None,
    above: Sequence[hv.Element] = (),
) -> hv.Overlay:
    """`name` in log colours, with contours, the stability boundary and the cells that lack it.

    Every map has the same layers, empty or not, so that a slider can update one in place.
    """
    x, y = cut.axes
    limits = limits or style.color_limits(cut.grid(name))
    rows, columns = np.nonzero(cut.where("at_edge"))
    layers = [
        _blank_cells(cut),
        _values(cut, name, limits),
        *_contours(cut, name),
        _lines(cut, geometry.boundary(cut)).opts(color="black", line_dash="dashed", line_width=2),
        hv.Points((cut.data[x].values[columns], cut.data[y].values[rows]), [x, y]).opts(
            color=style.AT_EDGE, marker="x", size=4
        ),
        *above,
    ]
    return hv.Overlay(layers).opts(
        title=cut.title if name == "amplification" else f"{cut.title}; of = {cut.of}",
        hooks=[finish],
        show_legend=False,
        **_axis(cut, "x"),
        **_axis(cut, "y"),
    )


def _axis(cut: Cut, side: str) -> dict[str, Any]:
    name = cut.axes["xy".index(side)]
    values = cut.data[name].values
    return {
        f"{side}label": style.label(name),
        f"{side}lim": geometry.stable_limits([cut], name),
        f"log{side}": geometry.is_logarithmic(values),
    }


def _raster(
    cut: Cut, grids: dict[str, np.ndarray], clim: tuple[float, float], **options: Any
) -> hv.Element:
    """The first grid in colour. An image is much lighter than a mesh, but needs even axes."""
    x, y = cut.axes
    coords = {axis: cut.data[axis].values for axis in cut.axes}
    # Given a range, HoloViews does not seek one, which fails on infinities and warns on NaNs.
    shown = [hv.Dimension(name, range=clim) for name in grids]
    if all(map(geometry.is_even, coords.values())):
        raster = hv.Image((*coords.values(), *grids.values()), [x, y], shown)
    else:
        edges = map(geometry.cell_edges, coords.values())
        raster = hv.QuadMesh((*edges, *grids.values()), [x, y], shown)
    return raster.opts(clim=clim, **options)


def _values(cut: Cut, name: str, limits: tuple[float, float]) -> hv.Element:
    names = [name, *(other for other in _HOVERED if other != name and other in cut.data)]
    # Hover names the cell's own parameters, not wherever in the cell the pointer is.
    grids = {n: cut.grid(n) for n in (*names, "status")} | {f"{n}_": cut.grid(n) for n in cut.axes}
    tips = [(style.symbol(axis), f"@{axis}_{{custom}}") for axis in cut.axes]
    tips += [(style.label(n), f"@{n}{{custom}}") for n in (*names, "status")]
    number = hovered_number()
    states = {str(code): state for state, code in cut.codes.items()}
    word = CustomJSHover(args={"states": states}, code="return states[value]")
    formatters = {f"@{n}": word if n == "status" else number for n in grids}
    return _raster(
        cut,
        {n: grid.astype(np.float32) for n, grid in ({"color": grids[name]} | grids).items()},
        cmap=style.COLOR_MAPS[name],
        cnorm="log",
        clim=limits,
        colorbar=True,
        clabel=style.label(name, cut.of),
        colorbar_opts={"width": 14},
        tools=[HoverTool(tooltips=tips, formatters=formatters)],  # type: ignore[arg-type]
    )


def _blank_cells(cut: Cut) -> hv.Element:
    colors = style.BLANK_COLORS
    return _raster(
        cut,
        {"blank": cut.blanks.astype(np.float32)},
        cmap=list(colors.values()),
        clim=(-0.5, len(colors) - 0.5),
        colorbar=False,
    )


def _lines(cut: Cut, lines: list[np.ndarray]) -> hv.Curve:
    """One curve with gaps, which updates much faster than a Path of many pieces."""
    gap = np.full((1, 2), np.nan)
    points = np.concatenate([gap, *(piece for line in lines for piece in (line, gap))])
    return hv.Curve(tuple(points.T), *cut.axes)


def _contours(cut: Cut, name: str) -> tuple[hv.Curve, hv.Labels]:
    found = geometry.contours(cut, name, style.CONTOURS[name])
    paths = _lines(cut, [line for lines in found.values() for line in lines])
    labels = hv.Labels(geometry.contour_labels(found), list(cut.axes), "level")
    return (
        paths.opts(color="white", line_width=1, alpha=0.8),
        labels.opts(
            text_font_size="10pt",
            text_color="black",
            background_fill_color="white",
            background_fill_alpha=1,
            backend_opts={"glyph.padding": 2},
        ),
    )
