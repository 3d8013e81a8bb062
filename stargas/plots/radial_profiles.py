"""The radial profiles of a result table, as a picture."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy.table import Table
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from stargas.disks.answers import FEWEST_LOCAL_ARMS
from stargas.observe.result_table import our_column, our_numbers
from stargas.plots.style import rule_caption
from stargas.problems import Option, refusal
from stargas.tables.names import listing, printable, unused_name
from stargas.tables.writing import Target, replacing
from stargas.theory.measures import Measure

_COLORS = 10  # that can be told apart
MAX_GALAXIES = 2 * _COLORS  # solid, and dashed

_PANELS = {
    "Q_eff": r"stability $Q_\mathrm{eff}$",
    "amplification": "amplification of\nMEASURE",
    **{f"amplification_{of}": f"amplification of\n{of.quantity}" for of in Measure},
    "best_wavelength": r"wavelength $\lambda/\lambda_\sigma$",
    "wavelength_kpc": r"wavelength $\lambda$ (kpc)",
    "arms": r"arms $2\pi R/\lambda$",
}
_WIDEST_LINEAR_RANGE = 50
_GUIDES = {"Q_eff": 1, "arms": FEWEST_LOCAL_ARMS}
# In a strip of their own: they are no values, or none that a linear theory can vouch for.
_MARKS = {"unstable": "^", "invalid": "x", "nonlinear": "*", "overflow": "*"}
_STRIP_HEIGHT = 0.22  # of a panel's
_MARGIN = 0.05  # of the range of radii, on each side


def check_drawable(galaxies: np.ndarray) -> None:
    if (names := np.unique(galaxies)).size > MAX_GALAXIES:
        raise refusal(
            "too_many_galaxies",
            "A plot holds at most {most} galaxies, and the table has {count} ({names}). "
            "Choose with {choose}. If all rows are of one galaxy, say so with {declare}.",
            most=MAX_GALAXIES,
            count=names.size,
            names=listing(names, 4),
            choose=Option("galaxy", "NAME"),
            declare=Option("constants", {"galaxy": "NAME"}),
        )


def save_profiles(
    result: Table, galaxies: np.ndarray, others: Mapping[Measure, np.ndarray], path: Target
) -> None:
    """`others` holds each row's amplification in measures besides the result's own."""
    result = result.copy()
    for of, amplification in others.items():
        heading = unused_name(f"amplification_{of}", result.colnames)
        result[heading], result.meta["columns"][f"amplification_{of}"] = amplification, heading
    panels = [name for name in _PANELS if name in result.meta["columns"]]
    if "wavelength_kpc" in panels:
        panels.remove("best_wavelength")
    radii, status = our_numbers(result, "radius_kpc"), np.asarray(our_column(result, "status"))
    low, high = _range_of(radii[status != "invalid"], radii)
    is_shown = (radii >= low) & (radii <= high) & np.isin(galaxies, galaxies[status != "invalid"])
    is_shown |= (status == "invalid").all()
    marked = [word for word in _MARKS if word in status[is_shown]]
    heights = [1.0] * len(panels)
    if marked:
        heights.insert(0, _STRIP_HEIGHT)
    figure = Figure(figsize=(7, 1 + 1.9 * sum(heights)), layout="constrained")
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    names = list(dict.fromkeys(galaxies[is_shown]))
    profiles = [result[is_shown & (galaxies == name)] for name in names]
    profiles = [rows[np.argsort(our_numbers(rows, "radius_kpc"))] for rows in profiles]
    for name, panel in zip(panels, axes[-len(panels) :], strict=True):
        _draw_panel(panel, name, profiles)
    if marked:
        _draw_strip(axes[0], marked, profiles)
    if hidden := np.sum(~is_shown):
        axes[0].set_title(f"invalid rows not shown: {hidden}", loc="right", fontsize="small")
    axes[-1].set(xlim=(low, high), xlabel="radius $R$ (kpc)")
    _add_legend(figure, result, names)
    figure.supxlabel(rule_caption(result.meta["vertical"]), fontsize="small")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=150)


def _draw_panel(panel: Axes, name: str, profiles: list[Table]) -> None:
    curves = [name, f"{name}_p16", f"{name}_p84"]
    low, high = _limits([our_numbers(rows, curve) for rows in profiles for curve in curves], name)
    if high > _WIDEST_LINEAR_RANGE * low:
        panel.set_yscale("log")
        panel.yaxis.set_major_formatter("{x:g}")
    label = _PANELS[name].replace("MEASURE", Measure(profiles[0].meta["of"]).quantity)
    panel.set(ylim=(low, high), ylabel=label)
    if name in _GUIDES:
        panel.axhline(_GUIDES[name], color="0.4", linestyle=":", linewidth=1)
    for number, rows in enumerate(profiles):
        color, radius = f"C{number}", our_numbers(rows, "radius_kpc")
        value, p16, p84 = (np.minimum(our_numbers(rows, curve), 10 * high) for curve in curves)
        panel.fill_between(radius, p16, p84, color=color, alpha=0.2, linewidth=0)
        panel.vlines(radius, p16, p84, color=color, alpha=0.4)  # a lone ring has no band
        panel.plot(radius, value, **_style(number))
        too_long = our_numbers(rows, "arms") < FEWEST_LOCAL_ARMS
        panel.plot(radius[too_long], value[too_long], "o", color=color, mfc="white", markersize=5)


def _range_of(valid: np.ndarray, every: np.ndarray) -> tuple[float, float]:
    """The range of the valid rows' radii, or if there are none, of all."""
    for radii in (valid[np.isfinite(valid)], every[np.isfinite(every)]):
        if radii.size:
            margin = _MARGIN * (np.ptp(radii) or radii[0])
            return radii.min() - margin, radii.max() + margin
    return 0, 1


def _draw_strip(strip: Axes, marked: list[str], profiles: list[Table]) -> None:
    """The rows that have no amplification, each status on a line of its own."""
    for level, status in enumerate(marked):
        for number, rows in enumerate(profiles):
            at = our_numbers(rows, "radius_kpc")[our_column(rows, "status") == status]
            strip.plot(at, np.full(at.size, level), _MARKS[status], color=f"C{number}")
    strip.set(ylim=(-0.7, len(marked) - 0.3), yticks=range(len(marked)), yticklabels=marked)
    strip.tick_params(length=0)
    strip.spines[:].set_visible(False)


def _style(number: int) -> dict[str, Any]:
    marker, line = ("o", "-") if number < _COLORS else ("s", "--")
    return {"color": f"C{number}", "marker": marker, "linestyle": line, "markersize": 4}


def _limits(curves: list[np.ndarray], name: str) -> tuple[float, float]:
    values = np.concatenate([*curves, [_GUIDES.get(name, np.nan)]])
    values = values[np.isfinite(values) & (values > 0)]
    return (values.min() / 1.2, values.max() * 1.1) if values.size else (1, 10)


def _add_legend(figure: Figure, result: Table, names: list[str]) -> None:
    keys = [(name, Line2D([], [], **_style(i))) for i, name in enumerate(names) if name]
    if "p_unstable" in result.meta["columns"]:
        keys.append(("16th to 84th percentile", Line2D([], [], color="0.85", linewidth=8)))
    if (our_numbers(result, "arms") < FEWEST_LOCAL_ARMS).any():
        hollow = Line2D([], [], color="0.3", marker="o", mfc="white", linestyle="")
        keys.append(("too long for a local theory", hollow))
    if keys:
        # A name is text: a $ in it must not start mathematics.
        labels = [printable(label).replace("$", r"\$") for label, _ in keys]
        handles = [handle for _, handle in keys]
        figure.legend(handles, labels, loc="outside upper center", ncols=3, frameon=False)
