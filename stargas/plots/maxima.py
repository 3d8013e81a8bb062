"""Maximise a survey over the wave axes that it stores, a chunk at a time."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from stargas.disks.parameters import attributes
from stargas.theory.status import Status


def maximised(data: xr.Dataset, axes: Sequence[str]) -> xr.Dataset:
    """Every variable where the amplification peaks along `axes`, and `best_...` for each axis."""
    if axes and (stored := data["amplification"].encoding.get("preferred_chunks")):
        data = data.chunk({name: size for name, size in stored.items() if name in data.dims})
    for axis in reversed(axes):
        data = _along(data.chunk({axis: -1}) if data.chunks else data, axis)
    return data


def _along(data: xr.Dataset, axis: str) -> xr.Dataset:
    names = [name for name, variable in data.data_vars.items() if axis in variable.dims]
    best = data.drop_dims(axis)
    for name in names:
        best[name] = _at_peak(data[name], data["amplification"], axis)
    values = data[axis]
    place = _at_peak(values, data["amplification"], axis).where(best["amplification"].notnull())
    best[f"best_{axis}"] = place.assign_attrs(attributes(f"best_{axis}"))
    at_edge = (place == values.min()) | (place == values.max())
    at_edge &= best["status"] == Status.ok
    best["status"] = best["status"].where(~at_edge, Status.at_edge.value)
    return best


def _at_peak(variable: xr.DataArray, amplification: xr.DataArray, axis: str) -> xr.DataArray:
    return xr.apply_ufunc(
        _take_peak,
        variable,
        amplification,
        input_core_dims=[[axis], [axis]],
        dask="parallelized",
        output_dtypes=[variable.dtype],
        keep_attrs="override",
    )


def _take_peak(values: np.ndarray, amplification: np.ndarray) -> np.ndarray:
    # argmax stops at the first NaN, so one pending or failed wave marks the whole maximum.
    peak = np.argmax(amplification, axis=-1, keepdims=True)
    return np.take_along_axis(np.broadcast_to(values, amplification.shape), peak, axis=-1)[..., 0]
