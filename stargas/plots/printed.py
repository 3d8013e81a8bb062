"""Matplotlib without pyplot: the house style, and figures that show and save themselves."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from stargas.plots import style

_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "axes.linewidth": 0.7,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "pdf.fonttype": 42,  # journals ask for embedded TrueType
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    "xtick.top": True,
    "ytick.right": True,
}


@contextmanager
def house_style() -> Iterator[None]:
    """The style of every printed plot. The user's own settings come back afterwards."""
    with mpl.rc_context(_STYLE):
        yield


class Printed(Figure):
    """A figure that keeps the house style when it is drawn, and that a notebook displays."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def savefig(self, fname: Any, **options: Any) -> None:
        options.setdefault("dpi", 200)
        with house_style():
            super().savefig(fname, **options)

    def show(self, warn: bool = True) -> None:
        """In a window, or below a notebook's cell, by handing the figure to pyplot."""
        import matplotlib.pyplot as plt

        if self.canvas.manager is None:
            this_figure: Any = lambda *args, **options: self  # noqa: E731
            plt.figure(FigureClass=this_figure)
        with house_style():
            plt.show()

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def plain_log_ticks(axis: Axis, low: float, high: float) -> None:
    """Label a log axis 1, 3, 10, not with powers of ten."""
    ticks = style.log_ticks(low, high)
    axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    axis.set_minor_formatter(NullFormatter())


def amplification_bar(figure: Figure, colors: ScalarMappable, axes: Any, title: str) -> None:
    """A log colour bar beside `axes`. Its arrow stands for the cells next to the boundary."""
    bar = figure.colorbar(colors, ax=axes, label=title, extend="max", aspect=32, pad=0.015)
    plain_log_ticks(bar.ax.yaxis, *colors.get_clim())
