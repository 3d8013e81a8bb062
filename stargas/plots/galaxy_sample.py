"""A sample of galaxies, one to a line: how far each is from instability, and what it amplifies."""

from typing import Any

import numpy as np
from astropy.table import Table
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from stargas.disks.answers import FEWEST_LOCAL_ARMS, is_too_long
from stargas.observe.columns.galaxies import rows_of_each
from stargas.observe.result_table import our_column, our_numbers
from stargas.plots import style
from stargas.plots.printed import Printed, house_style, plain_log_ticks
from stargas.tables.names import printable
from stargas.tables.writing import Target, replacing

MOST_IN_A_SAMPLE = 200

_LINE_INCHES = 0.3
_RING_INCHES = 0.06  # between the rings of one galaxy
_SPREAD = 0.7  # of a line, over which they are set
_MOST_LOST = 0.16  # of the draws: with more beyond the supported range, a bar may end too soon
_MOST_RING_LABELS = 6


def save_sample(result: Table, galaxies: np.ndarray, rings: list[str], target: Target) -> None:
    """Each galaxy has one row, or one for each of the `rings`, which are radii in words."""
    rows_of, count = rows_of_each(galaxies), max(len(rings), 1)
    line, ring = np.zeros((2, len(result)), int)
    for number, rows in enumerate(rows_of.values()):
        line[rows], ring[rows] = number, np.arange(rows.size) % count
    height = line + _SPREAD * ((ring + 0.5) / count - 0.5)
    palette = colormaps["viridis"](np.linspace(0.1, 0.8, count))
    is_hollow = is_too_long(our_numbers(result, "arms"))
    with house_style():
        inches = np.clip(_RING_INCHES * count / _SPREAD, _LINE_INCHES, 2 * _LINE_INCHES)
        figure = Printed(7.5, 1.7 + inches * len(rows_of))
        stability, amplification = figure.subplots(ncols=2, sharey=True)
        for axes, name in ((stability, "Q_eff"), (amplification, "amplification")):
            _draw_values(axes, result, name, height, palette[ring], is_hollow & (name != "Q_eff"))
            for number in range(1, len(rows_of)):
                axes.axhline(number - 0.5, color="0.85", linewidth=0.4)
        left = stability.get_xlim()[0]
        stability.axvspan(left, 1, color=style.BLANK_COLORS["unstable"], zorder=0)
        stability.axvline(1, color="black", linewidth=0.8)
        stability.set_title("unstable", loc="left")
        stability.set_title("stable", loc="right")
        amplification.set_title(style.rule_caption(result.meta["vertical"]), loc="right")
        _say_what_is_missing(amplification, result, rows_of)
        # A name is text: a $ in it must not start mathematics.
        names = [printable(name).replace("$", r"\$") for name in rows_of]
        stability.set_yticks(range(len(names)), names)
        stability.set_ylim(len(names) - 0.5, -0.5)
        _add_legend(figure, result, rings, palette, is_hollow.any())
    with replacing(target) as draft:
        figure.savefig(draft)


def _draw_values(
    axes: Axes, result: Table, name: str, height: np.ndarray, colors: Any, hollow: np.ndarray
) -> None:
    value, p16, p84 = (our_numbers(result, name + ending) for ending in ("", "_p16", "_p84"))
    is_valid = our_column(result, "status") != "invalid"
    every = np.concatenate([value[is_valid], p16, p84, [1]])
    low, high = style.full_range(every[np.isfinite(every)])
    axes.hlines(height, np.minimum(p16, high), np.minimum(p84, high), colors, linewidth=1)
    is_endless = np.isinf(p84) & np.isfinite(p16)
    ends = np.full(is_endless.sum(), high)
    axes.scatter(ends, height[is_endless], 16, colors[is_endless], marker=">", clip_on=False)
    faces = np.where(hollow[:, None], 1.0, colors)
    axes.scatter(np.where(is_valid, value, np.nan), height, 18, faces, edgecolors=colors, zorder=3)
    label = style.typeset(style.label(name, result.meta["of"]))
    axes.set(xscale="log", xlim=(low, high), xlabel=label)
    axes.tick_params(axis="y", length=0)
    plain_log_ticks(axes.xaxis, low, high)


def _say_what_is_missing(axes: Axes, result: Table, rows_of: dict[str, np.ndarray]) -> None:
    status = np.asarray(our_column(result, "status"))
    is_cut = our_numbers(result, "p_invalid") > _MOST_LOST
    for line, rows in enumerate(rows_of.values()):
        words, counts = np.unique(status[rows][status[rows] != "ok"], return_counts=True)
        each = [w if rows.size == 1 else f"{n} {w}" for w, n in zip(words, counts, strict=True)]
        each += ["bars cut short"] if is_cut[rows].any() else []
        place: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "va": "center"}
        axes.text(1.03, line, ",\n".join(each), fontsize=8, color="0.35", **place)


def _add_legend(
    figure: Printed, result: Table, rings: list[str], palette: np.ndarray, has_hollow: bool
) -> None:
    shown = np.unique(np.linspace(0, len(rings) - 1, min(len(rings), _MOST_RING_LABELS)).round())
    keys = {rings[n]: Line2D([], [], color=palette[n], marker="o", ls="") for n in map(int, shown)}
    if "p_unstable" in result.meta["columns"]:
        keys["16th to 84th percentile"] = Line2D([], [], color="0.3")
    if (np.isinf(our_numbers(result, "amplification_p84"))).any():
        keys["reaches instability"] = Line2D([], [], color="0.3", marker=">", ls="")
    if has_hollow:
        hollow = Line2D([], [], color="0.3", marker="o", mfc="white", ls="")
        keys[f"under {FEWEST_LOCAL_ARMS} arms: too long for a local theory"] = hollow
    if keys:
        figure.legend(keys.values(), keys, loc="outside upper center", ncols=3)
