"""Finishing touches on Bokeh figures, for which HoloViews has no option."""

from typing import Any

import holoviews as hv
from bokeh.models import CustomJSTickFormatter, FixedTicker, LogAxis, LogColorMapper

from stargas.plots.style import log_ticks


def finish(plot: Any, _: hv.Element) -> None:
    """The hook of every plot. It runs again on each new frame."""
    figure = plot.state
    figure.output_backend = "canvas"  # WebGL is slow without a GPU, and speckles thin lines
    figure.toolbar.update(logo=None, active_scroll=None)  # the wheel scrolls the page
    for axis, grid, span in (
        (figure.xaxis[0], figure.xgrid[0], figure.x_range),
        (figure.yaxis[0], figure.ygrid[0], figure.y_range),
    ):
        if isinstance(axis, LogAxis):
            _plain_ticks(axis, span.start, span.end)
            grid.ticker = axis.ticker
    for bar in figure.right:
        if isinstance(colors := getattr(bar, "color_mapper", None), LogColorMapper):
            _plain_ticks(bar, colors.low, colors.high)


def _plain_ticks(scale: Any, low: Any, high: Any) -> None:
    """Label a log scale 1, 3, 10, not with powers of ten."""
    if not isinstance(scale.ticker, FixedTicker):
        plain = CustomJSTickFormatter(code="return String(tick)")
        scale.update(ticker=FixedTicker(), formatter=plain)
    scale.ticker.ticks = log_ticks(low, high)
