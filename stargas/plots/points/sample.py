"""The rows of a survey of points that a picture can hold, and the panels that show them."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from stargas.disks.disks import with_both_forms_of_Q
from stargas.plots import style
from stargas.plots.cuts import Cut
from stargas.plots.maxima import maximised
from stargas.problems import refusal
from stargas.sweep.export import status_words
from stargas.sweep.opening import measure_of, rule_of
from stargas.sweep.parameters import WAVE_AXES
from stargas.theory.stability import gas_share_of
from survey.model import POINT

_MOST_POINTS = 20_000
_MOST_CELLS = 20_000_000  # to read, with all their waves
_RUNS = 200  # of neighbouring rows: every row of a longer table would mean reading every chunk
_PLANE = ("inv_Qs", "inv_Qg")


@dataclass(frozen=True)
class Panel:
    x: str
    y: str
    color: str


@dataclass(frozen=True)
class Sample:
    """A row for each point, with `status` in words."""

    table: pd.DataFrame
    labels: dict[str, str]
    headline: str
    notes: list[str]

    @property
    def against_Q_eff(self) -> Panel:
        return Panel("Q_eff", "amplification", "gas_share")

    def plane(self, x: str | None = None, y: str | None = None) -> Panel:
        """Any two columns or results. By default the disk plane."""
        for name in filter(None, (x, y)):
            if name not in self.labels:
                raise refusal(
                    "no_such_axis",
                    "Cannot draw along {name!r}. Choose from {axes}.",
                    name=name,
                    axes=", ".join(self.labels),
                )
        if x and x == y:
            raise refusal(
                "same_axis_twice", "x and y are both {x}. Choose two different columns.", x=x
            )
        if x and not y and x not in _PLANE:
            return Panel(x, "amplification", "gas_share")
        spare = (name for name in _PLANE if name not in (x, y))
        x, y = x or next(spare), y or next(spare)
        return Panel(x, y, "gas_share" if "amplification" in (x, y) else "amplification")

    def panels(self, x: str | None = None, y: str | None = None) -> list[Panel]:
        return [self.plane(x, y)] if x or y else [self.plane(), self.against_Q_eff]

    def rows(self, panel: Panel, *states: str) -> pd.DataFrame:
        """Those in one of these states that have a place on the panel, the strongest last."""
        table = self.table[self.table["status"].isin(states)]
        placed = np.isfinite(table[panel.x]) & np.isfinite(table[panel.y])
        return table[placed].sort_values("amplification")

    def is_logarithmic(self, name: str) -> bool:
        return name in ("amplification", "Q_eff", "best_wavelength", "Qs", "Qg")

    def limits(self, panel: Panel, name: str) -> tuple[float, float]:
        """A range that holds every solved point, with a margin."""
        values = self.rows(panel, "ok", "at_edge")[name].to_numpy(float)
        if self.is_logarithmic(name) or not values.size:
            return style.full_range(values)
        margin = 0.08 * (np.ptp(values) or abs(values[0]) or 1)
        return values.min() - margin, values.max() + margin

    def color_limits(self, panel: Panel) -> tuple[float, float]:
        is_share = panel.color == "gas_share"
        return (0, 1) if is_share else style.color_limits(self.table["amplification"].to_numpy())


def sample_points(survey: xr.Dataset) -> Sample:
    """Stored wavelengths and impulse times are maximised over."""
    if not {"amplification", "Q_eff", "status"} <= set(survey.data_vars):
        raise refusal(
            "missing_variable", "This survey keeps no amplification, so there is nothing to draw."
        )
    of, rows = measure_of(survey), survey.sizes[POINT]
    survey = survey.squeeze([name for name in WAVE_AXES if survey.sizes.get(name) == 1])
    waves = [name for name in WAVE_AXES if name in survey.dims]
    most = min(_MOST_POINTS, max(_MOST_CELLS // math.prod(survey.sizes[n] for n in waves), _RUNS))
    chosen, notes = _spread_rows(rows, most), []
    if chosen.size < rows:
        notes.append(f"Drew {chosen.size:,} of the {rows:,} points, from all along the table.")
    row_numbers = survey.indexes[POINT][chosen] if POINT in survey.indexes else chosen
    data = maximised(survey.isel({POINT: chosen}).compute().drop_encoding(), waves)
    cut = Cut(data.assign_attrs(vertical=rule_of(survey)), (POINT,))
    columns = {str(n): v.values for n, v in data.variables.items() if v.dims == (POINT,)}
    with np.errstate(all="ignore"):  # invalid rows hold anything
        disks = with_both_forms_of_Q(cut.fixed | columns)
        share = gas_share_of(**{name: disks[name] for name in (*_PLANE, "hs", "hg", "alfven")})
    derived = {name: disks[name] for name in _PLANE} | {"gas_share": share}
    table = pd.DataFrame(columns | derived | {POINT: row_numbers})
    table["status"] = status_words(data["status"])
    labels = {name: style.label(name) for name in derived} | {POINT: "row"}
    for name, values in columns.items():
        if values.dtype.kind in "iuf" and name not in ("status", POINT):
            labels[name] = style.label_from({"long_name": name, "units": "1"} | data[name].attrs)
    labels["amplification"] = style.label("amplification", of)
    counts = table["status"].value_counts()
    if not table["amplification"].notna().any():
        found = ", ".join(f"{count:,} {state}" for state, count in counts.items())
        raise refusal(
            "nothing_to_draw",
            "There is nothing to draw. No point is solved: {found}.",
            found=found or "none chosen",
        )
    notes += [
        f"{counts[state]:,} of the points are {state}, and have no value."
        for state in ("pending", "failed", "invalid", "outside", "overflow")
        if state in counts
    ]
    shown = f"{rows:,} points" if chosen.size == rows else f"{chosen.size:,} of {rows:,} points"
    return Sample(
        table, labels, f"Swing amplification of {of.quantity}: {shown}; {cut.title}", notes
    )


def sample_of_cut(cut: Cut) -> Sample:
    """The cells of a grid that have a value, as points."""
    disks = with_both_forms_of_Q(cut.fixed | {axis: cut.grid(axis) for axis in cut.axes})
    columns = {"gas_share": gas_share_of(**{n: disks[n] for n in (*_PLANE, "hs", "hg", "alfven")})}
    columns |= {name: cut.grid(name) for name in ("Q_eff", "amplification", *cut.axes)}
    labels = {name: style.label(name, cut.of) for name in columns}
    columns["status"] = np.where(cut.where("at_edge"), "at_edge", "ok")
    cells = dict(zip(columns, map(np.ravel, np.broadcast_arrays(*columns.values())), strict=True))
    table = pd.DataFrame(cells).dropna()
    table = table.sample(min(len(table), _MOST_POINTS), random_state=0)
    return Sample(table, labels, f"Swing amplification of {cut.of.quantity}: {cut.title}", [])


def _spread_rows(rows: int, most: int) -> np.ndarray:
    if rows <= most:
        return np.arange(rows)
    run = most // _RUNS
    return np.unique(np.linspace(0, rows - run, _RUNS).astype(int)[:, None] + np.arange(run))
