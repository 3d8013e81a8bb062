"""Slices of a survey, as a command's selections write them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from stargas.problems import refusal
from survey.axes import with_exact_zero
from survey.model import POINT

_FORMS = "r=0.7 (one value), r=0.4,0.7 (several), r=0.4:1 (a range) or r~0.7 (the nearest value)"

# Messages print seven digits, so a value copied from one always matches.
_SAME = 1e-6
_ROWS_AT_ONCE = 2**20


@dataclass(frozen=True)
class Nearest:
    """Asks for the value on an axis that lies closest to this one."""

    value: float


Choice = float | list[float] | slice | Nearest


def parse_selection(items: Sequence[str]) -> dict[str, Choice]:
    """Read items such as `r=0.7`, `r=0.4,0.7`, `r=0.4:1`, `r=:1` and `r~0.7`."""
    selection: dict[str, Choice] = {}
    for item in items:
        name, sign, text = item.partition("=" if "=" in item else "~")
        name = name.strip()
        try:
            choice = Nearest(_number(text)) if sign == "~" else _choice(text)
        except ValueError:
            raise refusal(
                "bad_selection",
                "Cannot read the selection {item!r}. Write {forms}.",
                item=item,
                forms=_FORMS,
            ) from None
        if name in selection:
            raise refusal(
                "selected_twice",
                "{name} is selected twice. List its values once: {name}=A,B.",
                name=name,
            )
        selection[name] = choice
    return selection


def select(dataset: xr.Dataset, selection: Mapping[str, Choice]) -> xr.Dataset:
    """The slice, still lazy. One value drops its axis and stays as a scalar coordinate."""
    if POINT in selection and POINT in dataset.dims:
        dataset = dataset.isel({POINT: _rows(dataset.sizes[POINT], selection[POINT])})
    indexers, columns = {}, [str(n) for n, x in dataset.variables.items() if _is_column(n, x)]
    for name, choice in selection.items():
        if name in columns:
            dataset = dataset.isel({POINT: _rows_where(dataset[name], choice)})
        elif name == POINT and POINT in dataset.coords:
            continue
        elif name in dataset.dims:
            indexers[name] = _positions(name, dataset[name].values, choice)
        else:
            axes = ", ".join(map(str, dataset.dims))
            more = f" Its columns of numbers are {', '.join(columns)}." if columns else ""
            raise refusal(
                "no_such_axis",
                "This survey has no axis {name!r}. Its axes are {axes}.{more}",
                name=name,
                axes=axes,
                more=more,
            )
    return dataset.isel(indexers)


def _is_column(name: object, values: xr.Variable) -> bool:
    return values.dims == (POINT,) and values.dtype.kind in "iuf" and name != POINT


def _rows(count: int, choice: Choice) -> Any:
    """Rows by number, without making a list of all the numbers."""
    if isinstance(choice, slice):
        first = math.ceil(min(max(choice.start or 0, 0), count))
        last = math.floor(max(min(count if choice.stop is None else choice.stop, count - 1), -1))
        if first <= last:
            return slice(first, last + 1)
    elif isinstance(choice, Nearest):
        return round(min(max(choice.value, 0), count - 1))
    elif all(0 <= row < count and row % 1 == 0 for row in np.ravel(choice)):
        return list(dict.fromkeys(map(int, choice))) if isinstance(choice, list) else int(choice)
    raise refusal(
        "no_such_point",
        "This survey has the points 0 to {last}. Select among those.",
        last=count - 1,
    )


def _rows_where(column: xr.DataArray, choice: Choice) -> np.ndarray:
    """The rows in which a column of the points has these values."""
    if isinstance(choice, Nearest):
        raise refusal(
            "nearest_in_column",
            "{name} is a column. Select a range, as in {name}=1:2.",
            name=column.name,
        )
    found = []
    for start in range(0, column.size, _ROWS_AT_ONCE):
        values = column.variable[start : start + _ROWS_AT_ONCE].values
        ends = (
            (choice.start, choice.stop) if isinstance(choice, slice) else np.ravel(choice).tolist()
        )
        keep = np.zeros(values.size, bool)
        for value in (end for end in ends if end is not None):
            is_float = values.dtype.kind == "f"
            keep |= np.isclose(values, value, rtol=_SAME, atol=0) if is_float else values == value
        if isinstance(choice, slice):
            low = -np.inf if choice.start is None else choice.start
            keep |= (values >= low) & (values <= (np.inf if choice.stop is None else choice.stop))
        found.append(start + np.flatnonzero(keep))
    if not (rows := np.concatenate(found)).size:
        raise refusal(
            "empty_selection", "No point has such a {name}. Select a wider range.", name=column.name
        )
    return rows


def _number(text: str) -> float:
    if math.isnan(value := float(text)):
        raise ValueError(text)
    return int(text) if text.strip().isdecimal() and 2**53 <= value < 2**63 else value  # a long id


def _choice(text: str) -> Choice:
    if ":" in text:
        low, high = (_number(end) if end.strip() else None for end in text.split(":"))
        return slice(low, high)
    values = [_number(part) for part in text.split(",")]
    return values if len(values) > 1 else values[0]


def _positions(name: str, axis: np.ndarray, choice: Choice) -> Any:
    axis = with_exact_zero(axis)
    if isinstance(choice, Nearest):
        return _nearest(axis, choice.value)
    if isinstance(choice, slice):
        return _within(name, axis, choice)
    if isinstance(choice, list):
        return list(dict.fromkeys(_position(name, axis, value) for value in choice))
    return _position(name, axis, choice)


def _nearest(axis: np.ndarray, value: float) -> int:
    value = np.clip(value, axis.min(), axis.max())
    with np.errstate(invalid="ignore"):  # an axis of Qs or Qg may hold inf
        return int(np.argmin(np.where(axis == value, 0, np.abs(axis - value))))


def _same(axis: np.ndarray, value: float) -> np.ndarray:
    """Whether each value of an axis is the one that a user means by `value`."""
    return np.isclose(axis, value, rtol=_SAME, atol=0) & (axis == axis[_nearest(axis, value)])


def _position(name: str, axis: np.ndarray, value: float) -> int:
    index = _nearest(axis, value)
    if not _same(axis, value)[index]:
        raise refusal(
            "not_on_axis",
            "{name} = {value:.7g} is not in this survey, which has {values}. Select "
            "{name}={nearest:.7g}, or ask for the nearest with {name}~{value:.7g}.",
            name=name,
            value=value,
            values=_describe(axis),
            nearest=axis[index],
        )
    return index


def _within(name: str, axis: np.ndarray, bounds: slice) -> np.ndarray:
    low = -np.inf if bounds.start is None else bounds.start
    high = np.inf if bounds.stop is None else bounds.stop
    inside = ((axis >= low) | _same(axis, low)) & ((axis <= high) | _same(axis, high))
    if not inside.any():
        raise refusal(
            "empty_selection",
            "No value of {name} lies from {low:g} to {high:g}: this survey has {values}. Give a "
            "wider range, low end first.",
            name=name,
            low=low,
            high=high,
            values=_describe(axis),
        )
    return np.flatnonzero(inside)


def _describe(axis: np.ndarray) -> str:
    if axis.size <= 8:
        return ", ".join(f"{value:.7g}" for value in axis)
    return f"{axis.size} values from {axis.min():.7g} to {axis.max():.7g}"
