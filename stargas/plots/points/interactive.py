"""A survey of points, with hover and zoom."""

import holoviews as hv
import holoviews.plotting.bokeh
import pandas as pd
from bokeh.models import HoverTool

from stargas.plots import style
from stargas.plots.interactive.hooks import finish, hovered_number
from stargas.plots.points.sample import Panel, Sample
from stargas.plots.sheet.page import standalone_page

_MOST_HOVERED = 14
_SIDE = 440


def points_plot(sample: Sample, panel: Panel) -> hv.Overlay:
    names = list(dict.fromkeys(["point", "status", "amplification", *sample.table]))[:_MOST_HOVERED]
    names = list(dict.fromkeys([*names, panel.x, panel.y, panel.color]))

    def dots(rows: pd.DataFrame) -> hv.Points:
        others = [name for name in names if name not in (panel.x, panel.y)]
        floats = [name for name in names if rows[name].dtype.kind == "f"]
        fields = {name: f"@{{{name}}}" for name in names}
        fields |= {name: fields[name] + "{custom}" for name in floats}
        hover = HoverTool(
            tooltips=[(style.symbol(name), fields[name]) for name in names],
            formatters={f"@{{{name}}}": hovered_number() for name in floats},
        )
        if "limit" in hover.properties():  # without it, all overlapping points are listed
            hover.update(limit=1)
        points = hv.Points(rows[names], [panel.x, panel.y], others)
        return points.opts(size=5, tools=[hover], backend="bokeh")

    blank = {} if panel.y == "amplification" else style.POINT_COLORS
    layers = [
        dots(rows).relabel(state).opts(color=color, backend="bokeh")
        for state, color in blank.items()
        if len(rows := sample.rows(panel, state))
    ]
    solved = dots(sample.rows(panel, "ok", "at_edge")).opts(
        color=panel.color,
        cmap=style.COLOR_MAPS[panel.color],
        cnorm="log" if panel.color == "amplification" else "linear",
        clim=sample.color_limits(panel),
        clabel=sample.labels[panel.color],
        colorbar=True,
        colorbar_opts={"width": 14},
        backend="bokeh",
    )
    layers.append(solved)
    if len(rows := sample.rows(panel, "at_edge")):
        edge = dots(rows).relabel(style.STATE_LABELS["at_edge"])
        layers.append(edge.opts(color=style.AT_EDGE, marker="x", backend="bokeh"))
    return hv.Overlay(layers).opts(
        xlabel=sample.labels[panel.x],
        ylabel=sample.labels[panel.y],
        xlim=sample.limits(panel, panel.x),
        ylim=sample.limits(panel, panel.y),
        logx=sample.is_logarithmic(panel.x),
        logy=sample.is_logarithmic(panel.y),
        hooks=[finish],
        backend="bokeh",
    )


def points_page(sample: Sample, panels: list[Panel]) -> str:
    figures = [hv.render(points_plot(sample, panel), backend="bokeh") for panel in panels]
    for figure in figures:
        figure.update(
            sizing_mode=None, width=None, height=None, frame_width=_SIDE, frame_height=_SIDE
        )
    return standalone_page(sample.headline, figures, len(figures))
