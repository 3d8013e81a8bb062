"""The values along an axis: numbers, integers or text, and when two of them are the same."""

from typing import Any

import numpy as np

from survey.errors import Refused

TEXT = "string"  # Zarr's name for it
_DTYPES = {"f": "float64", "i": "int64", "u": "int64", "b": "int64"} | dict.fromkeys("UTS", TEXT)

_ROUNDING = 1e-12  # relative. np.geomspace is good to 1e-13 over the whole range of floats.
_OF_A_STEP = 1e-3  # values further apart than this share of the axis's own step are different
WHOLE_BELOW = 2**53  # a float holds every whole number up to here


def stored_dtype(name: str, dtype: Any) -> str:
    """float64, int64 or string: how values of this dtype are stored."""
    try:
        return _DTYPES[np.dtype(dtype).kind]
    except (TypeError, KeyError):
        raise Refused(f"{name} cannot have the dtype {dtype}. Use float, int or str.") from None


def as_dtype(name: str, given: Any, dtype: str) -> np.ndarray:
    """A copy in a stored dtype. Masked numbers become NaN, and masked text is empty."""
    values, masked = np.asarray(given), np.ma.getmask(given)
    try:
        if dtype == TEXT:
            text = np.char.decode(values) if values.dtype.kind == "S" else values.astype(str)
            return np.where(masked, "", text)
        if values.dtype.kind in "cmM":
            raise TypeError(f"it is {values.dtype}")
        with np.errstate(invalid="ignore"):
            cast = values.astype(dtype)
    except (TypeError, ValueError, OverflowError) as error:
        raise Refused(f"Cannot store {name} as {dtype}: {error}.") from error
    if dtype == "float64":
        if values.dtype.kind in "iu":
            large = np.abs(cast) >= WHOLE_BELOW
            if cast[large].tolist() != values[large].tolist():
                raise Refused(f"{name} holds integers too long for a float. Give it the dtype int.")
        return np.where(masked, np.nan, cast)
    if np.any(masked) or (values.dtype.kind not in "UTS" and (cast != values).any()):
        raise Refused(f"{name} holds gaps, or numbers that do not fit an integer. Make it float.")
    return cast


def axis_values(name: str, given: Any, dtype: Any = None) -> np.ndarray:
    """An axis, checked. With no `dtype`, whatever reads as numbers is floats, and the rest text."""
    try:
        values = np.atleast_1d(given if isinstance(given, np.ndarray) else np.asarray(given))
    except ValueError:  # a ragged list
        values = np.empty(0)
    if dtype is None:
        dtype = str if _is_words(values) else float
    values = as_dtype(f"axis {name}", values, stored_dtype(f"Axis {name}", dtype))
    if values.ndim != 1 or values.size == 0 or (values != values).any():
        raise Refused(f"Axis {name} must be a list of one or more values, none of them NaN.")
    distinct, counts = np.unique(values, return_counts=True)
    if counts.max() > 1:
        twice = show(distinct[counts.argmax()])
        raise Refused(f"Axis {name} holds {twice} twice. Give each value once.")
    return values


def constant_value(name: str, given: Any, dtype: Any = None) -> float | str:
    """A constant, checked. With no `dtype` a number is a float, unless that would round it."""
    value = np.asarray(given)
    if value.size != 1 or given is None:
        raise Refused(f"The constant {name} must be one number or one text, not {given!r:.60}.")
    if dtype is None:
        is_long = isinstance(item := value.item(), int) and abs(item) > WHOLE_BELOW
        is_rounded = is_long and (item.bit_length() > np.finfo(float).maxexp or float(item) != item)
        dtype = int if is_rounded else str if _is_words(value) else float
    return as_dtype(f"constant {name}", value, stored_dtype(f"Constant {name}", dtype)).item()


def _is_words(values: np.ndarray) -> bool:
    try:
        values.real.astype(float)
    except (ValueError, TypeError):
        return all(isinstance(value, str | bytes) for value in values.flat)
    return False


def show(value: Any) -> str:
    """One value of an axis, for a message."""
    value = np.asarray(value).item()
    return f"{value:g}" if isinstance(value, float) else repr(value)


def positions_in(had: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each value of the axis `wanted` lies on the axis `had`, or -1.

    Floats match but for rounding, since two ranges seldom reach one value by the same arithmetic.
    """
    found = np.full(len(wanted), -1)
    if had.dtype.kind != wanted.dtype.kind:
        return found
    if inexact := had.dtype.kind == "f":
        had, wanted = with_exact_zero(had), with_exact_zero(wanted)
        steps_had, steps_wanted = _steps(had), _steps(wanted)
    order = np.argsort(had)
    above = np.searchsorted(had, wanted, sorter=order)
    for neighbour in (above - 1, above):
        at = order[np.clip(neighbour, 0, len(had) - 1)]
        same = had[at] == wanted
        if inexact:
            same |= _differ_by_rounding(had[at], wanted, np.minimum(steps_had[at], steps_wanted))
        found = np.where(same, at, found)
    return found


def same_values(had: np.ndarray, wanted: np.ndarray) -> bool:
    """Whether two axes hold the same values in the same order, but for rounding."""
    if had.shape != wanted.shape:
        return False
    return np.array_equal(had, wanted) or np.array_equal(
        positions_in(had, wanted), np.arange(had.size)
    )


def with_exact_zero(axis: np.ndarray) -> np.ndarray:
    """The axis, with 0 in place of the 5.6e-17 that a range from -0.3 in steps of 0.1 reaches.

    What such a sum leaves is a whole number of the last bits of its terms. A value that was
    meant to be small, such as 1e-20, is not.
    """
    if axis.size < 2 or axis.min() >= 0:
        return axis
    smallest, runner_up = np.argsort(np.abs(axis))[:2]
    residue, step = abs(axis[smallest]), abs(axis[runner_up])
    last_bit = np.spacing(step) / 2 if np.isfinite(step) else 0
    if last_bit and residue <= _ROUNDING * np.abs(axis.min()) and residue < _OF_A_STEP**3 * step:
        is_residue = (np.arange(axis.size) == smallest) & (residue % last_bit == 0)
        return np.where(is_residue, 0.0, axis)
    return axis


def _steps(axis: np.ndarray) -> np.ndarray:
    """How far each value lies from its nearest neighbour."""
    order = np.argsort(axis)
    gaps = np.concatenate([[np.inf], np.diff(axis[order]), [np.inf]])
    return np.minimum(gaps[:-1], gaps[1:])[np.argsort(order)]


def _differ_by_rounding(a: np.ndarray, b: np.ndarray, step: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore", over="ignore"):  # an axis may hold inf
        whole = (a % 1 == 0) & (b % 1 == 0) & (np.abs(a) < WHOLE_BELOW)
        return ~whole & (np.abs(a - b) < np.minimum(_ROUNDING * np.abs(a), _OF_A_STEP * step))
