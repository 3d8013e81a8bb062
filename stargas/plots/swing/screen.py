"""A swinging wave on a page, with a time slider, which the browser draws by itself."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, CustomJS, HoverTool
from bokeh.models.annotations import Label, Span
from bokeh.models.widgets import Slider, Toggle
from bokeh.palettes import RdBu11, interp_palette
from bokeh.plotting import figure

from stargas.plots import style
from stargas.plots.interactive.help import WARNING, Text
from stargas.plots.solved import Solved
from stargas.plots.swing.history import COLORS, MOST_CRESTS, WAVELENGTHS_ACROSS, Swing, swing_of

_PIXELS = 240
_SLIDER_STOPS = 400

# `Swing.sheet`, `Swing.crests` and `Swing.stage`, so that a move needs no server.
_REDRAW = """
const {t, tilt: tilts} = history.data
let step = 0
t.forEach((time, n) => {
    if (Math.abs(time - slider.value) < Math.abs(t[step] - slider.value)) step = n
})
const tilt = tilts[step], width = across / pixels, half = across / 2
const blur = Math.PI * tilt * width, sinc = blur ? Math.sin(blur) / blur : 1
const last = Math.ceil(half * (1 + Math.abs(tilt)))
for (const [name, sheet, crests] of sheets) {
    const density = history.data[name + "_density"][step], image = sheet.data.image[0]
    for (let row = 0; row < pixels; row++)
        for (let column = 0; column < pixels; column++) {
            const x = (row + 0.5) * width - half, y = (column + 0.5) * width - half
            image[row * pixels + column] = density * sinc * Math.cos(2 * Math.PI * (tilt * x + y))
        }
    sheet.change.emit()
    const xs = [], ys = []
    for (let n = -last; n <= last && 2 * last <= most_crests; n++) {
        const place = n + (density < 0 ? 0.5 : 0)
        xs.push([place + tilt * half, place - tilt * half].map(y => y * wavelength))
        ys.push([-half * wavelength, half * wavelength])
    }
    crests.data = {xs, ys}
}
now.location = t[step]
slider.title = ["Leading", "Radial", "Trailing"][Math.sign(tilt) + 1] + title
"""
_PLAY = """
clearInterval(play.timer)
play.label = play.active ? "Pause" : "Play"
if (!play.active) return slider.setv({value_throttled: slider.value})
play.timer = setInterval(() => {
    if (play.document == null) return clearInterval(play.timer)  // another wave has come
    const next = slider.value + stops_a_frame * slider.step
    slider.value = next > slider.end ? slider.start : next
}, frame_ms)
"""
_STOPS_A_FRAME, _FRAME_MS = 2, 50
_IN_BROWSER = ["in browser"]  # the tags of a control that changes no answer


class WaveScreen:
    """Shows one wave after another. With no `height`, it fills the room that it is given."""

    def __init__(self, height: int | None = None) -> None:
        sizing_mode = "stretch_width" if height else "stretch_both"
        self.panel = pn.Column(sizing_mode=sizing_mode, height=height, margin=0)
        self.is_empty = True

    def show(
        self,
        solved: Solved,
        time: float | None = None,
        on_time: Callable[[float], None] | None = None,
    ) -> None:
        self.panel[:], self.is_empty = [swing_view(swing_of(solved), time, on_time)], False

    def clear(self, message: str) -> None:
        """Show a message in place of the wave."""
        self.panel[:], self.is_empty = [Text(message, WARNING, margin=(0, 10))], True


def swing_view(
    swing: Swing, time: float | None = None, on_time: Callable[[float], None] | None = None
) -> pn.Column:
    """Sheets at this time, by default the peak. `on_time` hears where the slider is let go."""
    step = swing.peak if time is None else int(np.abs(swing.t - time).argmin())
    densities = {f"{name}_density": values for name, values in swing.densities.items()}
    columns: dict[str, Any] = {"t": swing.t, "tilt": swing.tilt} | swing.curves | densities
    history = ColumnDataSource(columns)
    now = Span(location=swing.t[step], dimension="height", line_color="#e08a00", line_width=2)
    now.update(name="now", level="underlay")
    sheets = {name: _sheet(swing, name, step) for name in swing.densities}
    title = f" at {swing.time_label}"
    slider = Slider(
        title=swing.stage(step).capitalize() + title,
        start=swing.t[0],
        end=swing.t[-1],
        value=swing.t[step],
        step=np.ptp(swing.t) / _SLIDER_STOPS,
        format="0.0",
        sizing_mode="stretch_width",
        tags=_IN_BROWSER,
    )
    play = Toggle(label="Play", width=60, tags=_IN_BROWSER)
    pace = {"stops_a_frame": _STOPS_A_FRAME, "frame_ms": _FRAME_MS}
    play.js_on_change("active", CustomJS(args={"play": play, "slider": slider} | pace, code=_PLAY))
    arguments = {
        "history": history,
        "slider": slider,
        "title": title,
        "now": now,
        "sheets": [[name, *sources] for name, (_, *sources) in sheets.items()],
        "wavelength": swing.wavelength,
        "across": WAVELENGTHS_ACROSS,
        "pixels": _PIXELS,
        "most_crests": MOST_CRESTS,
    }
    slider.js_on_change("value", CustomJS(args=arguments, code=_REDRAW))
    if on_time:
        slider.on_change("value_throttled", lambda attr, old, new: on_time(new))
    square = {"aspect-ratio": "1", "flex": "0 1 min(49%, 33vh)", "min-width": "0"}
    panes = [
        pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0) for plot, *_ in sheets.values()
    ]
    return pn.Column(
        pn.Row(
            *(pn.Column(pane, styles=square, margin=0) for pane in panes),
            styles={"justify-content": "space-evenly", "flex": "0 0 auto", "height": "auto"},
            sizing_mode="stretch_both",
        ),
        Text(
            f"A patch of the disk {style.number(2 * swing.half_side)} {swing.length_unit} across, "
            "face-on: outward is up, and rotation is to the right. Red is denser and blue thinner, "
            "each sheet against its own largest change. Lines are crests.",
            margin=(4, 10, 0, 10),
        ),
        pn.Row(
            pn.pane.Bokeh(play, margin=(0, 6, 0, 0), align="center"),
            pn.pane.Bokeh(slider, sizing_mode="stretch_width", margin=0),
            sizing_mode="stretch_width",
            margin=(0, 16, 0, 4),
        ),
        pn.pane.Bokeh(_curves(swing, history, now), sizing_mode="stretch_both", margin=0),
        Text(
            f"The thick curve is {swing.of.quantity}, over the most that it could reach with no "
            "self-gravity. Its peak is the amplification.",
            margin=(0, 10),
        ),
        sizing_mode="stretch_both",
    )


def _figure(**options: Any) -> Any:
    """Bokeh's annotations refuse forms that it documents, such as a pair for a range."""
    return figure(**options)


def _sheet(swing: Swing, name: str, step: int) -> tuple[figure, ColumnDataSource, ColumnDataSource]:
    side = (-swing.half_side, swing.half_side)
    plot = _figure(
        x_range=side,
        y_range=side,
        tools="",
        toolbar_location=None,
        min_border=1,
        sizing_mode="stretch_both",
        outline_line_color="#888888",
    )
    plot.axis.visible = plot.grid.visible = False
    density = swing.sheet(name, step, _PIXELS).astype(np.float32)
    sheet = ColumnDataSource({"image": [density]}, name=f"{name} sheet")
    box = {"x": side[0], "y": side[0], "dw": 2 * side[1], "dh": 2 * side[1]}
    image = plot.image("image", **box, source=sheet, palette=interp_palette(RdBu11, 255))
    image.glyph.color_mapper.update(low=-1, high=1)
    lines = swing.crests(name, step)
    crests = ColumnDataSource(
        {"xs": [line[:, 0] for line in lines], "ys": [line[:, 1] for line in lines]},
        name=f"{name} crests",
        syncable=False,
    )
    plot.multi_line("xs", "ys", source=crests, color="#333333", alpha=0.5)
    plot.add_layout(
        Label(
            x=0.95 * side[0],
            y=0.95 * side[1],
            anchor="top_left",  # type: ignore[arg-type]
            text=name,
            text_color=COLORS[name],
            text_font_size="13px",
            text_font_style="bold",
            background_fill_color="white",
            padding=3,  # type: ignore[arg-type]
        )
    )
    return plot, sheet, crests


def _curves(swing: Swing, history: ColumnDataSource, now: Span) -> figure:
    plot = _figure(
        title=style.clauses(swing.title.replace(", ", "\n", 1), swing.rule),
        x_axis_label=swing.time_label,
        y_axis_label=swing.curve_label,
        x_range=(swing.t[0], swing.t[-1]),
        y_range=swing.curve_limits,
        tools="",
        toolbar_location=None,
        sizing_mode="stretch_both",
        min_height=190,
    )
    plot.title.text_font_size = "9pt"
    plot.axis.axis_label_text_font_size = "9pt"
    lines = {
        name: plot.line(
            "t",
            name,
            source=history,
            color=COLORS[name],
            line_width=3 if name == swing.of else 1.2,
            legend_label=name,
        )
        for name in swing.curves
    }
    tips = [(name, f"@{name}{{0.[00]}}") for name in ("t", *lines)]
    plot.add_tools(HoverTool(tooltips=tips, renderers=[lines[swing.of]], mode="vline"))
    peak = {"x": swing.t[swing.peak], "y": swing.amplification}
    plot.scatter(**peak, size=9, fill_color="white", line_color=COLORS[swing.of], line_width=2)
    label = Label(**peak, text=swing.peak_label, y_offset=6, text_align="center")
    label.update(text_font_size="12px", text_font_style="bold", text_color="black")
    label.background_fill_color = "white"
    plot.add_layout(label)
    plot.add_layout(now)
    (legend,) = plot.legend
    legend.update(location="bottom_left", orientation="horizontal", padding=0, margin=3)
    legend.update(background_fill_alpha=0.6, border_line_color=None)
    return plot
