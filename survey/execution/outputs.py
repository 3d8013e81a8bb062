"""What a model returned, as the array to store. Nothing may be lost or moved on the way."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from survey.axes import positions_in
from survey.store.shards import fill_value


def on_axes(name: str, output: Any, axes: Mapping[str, np.ndarray]) -> np.ndarray:
    """`output` along `axes`. One from xarray or pandas is placed by its labels, if it has any."""
    values = output if isinstance(output, np.ndarray) else np.ma.asanyarray(output)
    labels = _labels(output)
    if len(labels) == len(axes) and labels.keys() & axes.keys():
        # Dimensions with other names, such as dim_0, take the places that are left.
        others = (place for place, dim in enumerate(labels) if dim not in axes)
        values = values.transpose(
            [list(labels).index(dim) if dim in labels else next(others) for dim in axes]
        )
    if values.shape != (shape := tuple(map(len, axes.values()))):
        raise ValueError(f"the model must return {name} with shape {shape}, not {values.shape}")
    for place, (dim, axis) in enumerate(axes.items()):
        if labels.get(dim) is not None:
            index = np.asarray(labels[dim].tolist())
            order = positions_in(index, axis) if index.shape == axis.shape else None
            if order is not None and (order >= 0).all():  # sorted by groupby or pivot, say
                values = values.take(order, place)
    return values


def _labels(output: Any) -> dict[Any, Any]:
    """The index along each dimension, by its name. Workers import neither xarray nor pandas."""
    if hasattr(output, "dims") and hasattr(output, "indexes"):
        return {dim: output.indexes.get(dim) for dim in output.dims}
    indexes = getattr(output, "axes", ())
    return {index.name or place: index for place, index in enumerate(indexes)}


def as_stored(
    name: str, output: np.ndarray, dtype: str, is_ok: Any = True, largest: float = 0.0
) -> np.ndarray:
    """`output` in `dtype`, or a ValueError if that would do more than round it.

    A cell that is not ok need have no value, so it may be masked or NaN whatever the dtype. A value
    may underflow if it is negligible beside the others, or beside the `largest` known elsewhere.
    """
    if type(output) is np.ndarray and output.dtype == dtype:
        return output
    absent, values = np.ma.getmaskarray(output), _numbers(name, np.asarray(output), dtype)
    if (absent & is_ok).any():
        raise ValueError(f"{name} is masked where the status is ok. Give those cells an outcome")
    absent = absent | (np.isnan(values) & np.logical_not(is_ok))
    with np.errstate(all="ignore"):
        stored = values.astype(dtype)
        if stored.dtype.kind in "fc":
            size, limits = np.abs(values * np.float64(1)), np.finfo(dtype)
            close = np.abs(stored - values) <= limits.eps * size
            largest = size.max(where=np.isfinite(size) & is_ok, initial=largest)
            close |= size < min(float(limits.tiny), float(limits.eps) * largest)
            fits = (close & np.isfinite(stored)) | ~np.isfinite(values)
        elif stored.dtype.kind == "b":
            fits = stored == values
        else:
            # The top is compared as max + 1, which a float holds exactly.
            fits = (stored == values) & (values * 1 < np.iinfo(dtype).max + 1)
    if (misfits := values[~fits & ~absent]).size:
        raise ValueError(
            f"{name} = {misfits[0]} does not fit its dtype, {dtype}. "
            "Give it a wider dtype, or round the value in the model"
        )
    stored[absent] = fill_value(dtype)
    return stored


def _numbers(name: str, values: np.ndarray, dtype: str) -> np.ndarray:
    if values.dtype.kind == "O":  # from np.frompyfunc, say
        values = np.array(values.tolist())
    if values.dtype.kind == "O" and not any(value is None for value in values.flat):
        try:
            values = values.astype(complex)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{name} must hold numbers: {error}") from error
    if values.dtype.kind == "c" and np.dtype(dtype).kind != "c":
        if ((values.imag != 0) & ~np.isnan(values.real)).any():
            raise ValueError(f"{name} is complex. Give it a complex dtype")
        return values.real
    if values.dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, not {values.dtype}")
    return values
