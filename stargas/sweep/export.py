"""A slice of a survey as a lookup table in a file."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr
from astropy.table import Column, Table

from stargas.disks.parameters import RESOLVED, attributes
from stargas.problems import Option, refusal
from stargas.sweep.opening import measure_of, rule_of
from stargas.tables.writing import PathLike, Target, checked_target, replacing, write_table
from survey.model import POINT

MAX_CELLS = {
    ".csv": 1_000_000,
    ".ecsv": 1_000_000,
    ".fits": 5_000_000,
    ".tex": 10_000,
    ".nc": 20_000_000,
}
_THEORY_UNITS = ("λ_σ", "σ/κ", "c/κ", "1/κ")


def write_slice(dataset: xr.Dataset, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a slice as CSV, ECSV, FITS, LaTeX (.tex) or NetCDF (.nc), by the path's suffix.

    Tables have a row for each cell and `status` in words. NetCDF keeps the axes, and the
    words in the flag attributes of `status`. A slice past `MAX_CELLS` is refused unread.
    """
    target = checked_target(path, MAX_CELLS, overwrite=overwrite)
    suffix = target.path.suffix.lower()
    _check_size(dataset, suffix)
    dataset = dataset.assign_attrs(of=measure_of(dataset).value, vertical=rule_of(dataset))
    if suffix == ".nc":
        _write_netcdf(dataset, target)
    else:
        write_table(_as_table(dataset.compute()), target)


def status_words(status: xr.DataArray) -> np.ndarray:
    """The names that the CF flag attributes give to these codes."""
    codes = np.atleast_1d(status.attrs["flag_values"])
    meanings = np.array(status.attrs["flag_meanings"].split())
    words = np.zeros(codes.max() + 1, dtype=meanings.dtype)
    words[codes] = meanings
    return words[status.values]


def _check_size(dataset: xr.Dataset, suffix: str) -> None:
    cells = math.prod(dataset.sizes.values())
    if cells > MAX_CELLS[suffix]:
        axes = ", ".join(f"{name} ({size})" for name, size in dataset.sizes.items() if size > 1)
        roomier = [other for other, most in MAX_CELLS.items() if cells <= most]
        other_format = f" Or write {' or '.join(roomier[-2:])}." if roomier else ""
        raise refusal(
            "slice_too_large",
            "This slice has {cells:,} cells, and the limit for {suffix} is {most:,}. Narrow an "
            "axis with {sel}: {axes}.{other_format}",
            cells=cells,
            suffix=suffix,
            most=MAX_CELLS[suffix],
            axes=axes,
            other_format=other_format,
            sel=Option("sel"),
        )


def _as_table(dataset: xr.Dataset) -> Table:
    if dataset.attrs["vertical"] == RESOLVED:  # among the results, as in a lookup's table
        dataset = dataset.assign(vertical=((), RESOLVED, attributes("vertical")))
    widest = max(dataset.data_vars.values(), key=lambda variable: variable.ndim)
    sizes = {name: dataset.sizes[name] for name in (*widest.dims, *dataset.dims)}
    fixed = [name for name in dataset.coords if name not in sizes]
    results = sorted(dataset.data_vars, key=lambda name: (name == "status", str(name)))
    notes = "\n".join(f"{key}: {_text(value)}" for key, value in dataset.attrs.items())
    table = Table(meta={"comments": [line for line in notes.splitlines() if line.strip()]})
    # A point's row number leads, as a name would.
    for name in sorted((*fixed, *sizes, *results), key=lambda name: name != POINT):
        variable = dataset[name]
        cells = xr.DataArray(variable.variable.set_dims(sizes), attrs=variable.attrs)
        values = status_words(cells) if "flag_meanings" in cells.attrs else cells.values
        if values.dtype.kind in "OT":
            values = np.array(values.tolist(), str)
        table[str(name)] = Column(values.ravel(), **_described(variable.attrs))
    return table


def _described(attrs: dict[Any, Any]) -> dict[str, Any]:
    """The theory's own units, such as λ_σ, are unknown to astropy and join the description."""
    description, unit = attrs.get("long_name"), attrs.get("units", "1")
    if unit not in _THEORY_UNITS:
        return {"description": description, "unit": None if unit == "1" else unit}
    return {"description": f"{description}, in {unit}"}


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _write_netcdf(dataset: xr.Dataset, target: Target) -> None:
    dataset = dataset.compute().drop_encoding()
    for name, text in dataset.coords.items():
        if text.dtype.kind == "T":  # NumPy's own strings, which NetCDF's writer does not know
            dataset = dataset.assign_coords({name: text.variable.astype(object)})
    dataset.attrs = {
        key: value if type(value) in (int, float) else _text(value)
        for key, value in dataset.attrs.items()
    }
    with replacing(target) as draft:
        dataset.to_netcdf(draft, engine="h5netcdf")
