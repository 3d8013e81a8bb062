"""From what a Python caller hands in to plain numbers in the supported range."""

import re
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stargas.disks.parameters import DISK, PARAMETERS, Bounds
from stargas.foreign_units import as_astropy
from stargas.problems import InputError, refusal

MOST_ARMS = 10_000
MAX_ARM_NUMBERS = 10**6  # in a list, which may be an endless one

_SPAN = re.compile(r"\s*(-?\d{1,9})\s*(?::\s*(-?\d{1,9})\s*)?")  # 4, or 1:8


def without_units(name: str, values: Any) -> Any:
    """Each quantity whose units cancel, such as 40% or km/s/kpc × pc/(km/s), as its pure number."""
    if isinstance(values, list | tuple):
        return [each if type(each) is float else without_units(name, each) for each in values]
    values = as_astropy(values)
    if hasattr(values, "dims") and hasattr(values.data, "unit"):  # a DataArray of a Quantity
        values = values.data
    unit: Any = getattr(values, "unit", None)
    if unit is None or (isinstance(unit, str) and not unit):
        return values
    try:
        numbers = unit.to("", np.asarray(values, dtype=float))
    except (AttributeError, TypeError, ValueError):
        raise refusal(
            "wrong_unit",
            "{name} is dimensionless here, but was given in {unit}: convert it first, "
            "or describe the disk in physical units with stargas.Ring",
            name=name,
            unit=unit,
        ) from None
    return np.where(getattr(values, "mask", False), np.nan, numbers)[()]


def as_numbers(name: str, values: ArrayLike) -> np.ndarray:
    """`values` as floats, with NaN where they are masked."""
    pure = without_units(name, values)
    try:
        given = np.asanyarray(pure)
    except ValueError:  # a ragged list
        given = np.asarray(None)
    if given.dtype.kind not in "iuf":
        raise refusal(
            "not_a_number",
            "{name} must be a number or an array of numbers, not {given!r:.60}",
            name=name,
            given=values,
        )
    numbers = given.astype(float, copy=False)
    return np.asarray(numbers.filled(np.nan) if hasattr(numbers, "filled") else numbers)


def is_within(values: np.ndarray, bounds: Bounds) -> np.ndarray:
    """False for NaN."""
    return (values >= bounds[0]) & (values <= bounds[1])


def checked(name: str, values: ArrayLike, bounds: Bounds | None = None) -> np.ndarray:
    """`values` as floats, or an InputError that names the first one out of range."""
    low, high = bounds or PARAMETERS[name].bounds
    numbers = as_numbers(name, values)
    if (outside := ~is_within(numbers, (low, high))).any():
        value = numbers[outside].flat[0]
        raise refusal(
            "no_value" if np.isnan(value) else "out_of_range",
            "{name} = {value:g} is not supported: give a value from {low:g} to {high:g}",
            name=name,
            value=value,
            low=low,
            high=high,
        )
    return numbers


def checked_number(name: str, value: ArrayLike, bounds: Bounds | None = None) -> float:
    """Like `checked`, for a parameter that takes one value."""
    if (number := checked(name, value, bounds)).ndim:
        raise _wrong_shape(name, "one number", number)
    return float(number)


def checked_axis(name: str, values: ArrayLike, bounds: Bounds | None = None) -> np.ndarray:
    """Like `checked`, for a parameter that takes one value or a list of them."""
    numbers = checked(name, values, bounds)
    if numbers.ndim > 1 or numbers.size == 0:
        raise _wrong_shape(name, "a number or a list of numbers", numbers)
    return numbers


def _wrong_shape(name: str, wanted: str, numbers: np.ndarray) -> InputError:
    return refusal(
        "wrong_shape",
        "{name} must be {wanted}, not an array of shape {shape}{cure}",
        cure=". For arrays of disks, use stargas.lookup" if name in DISK else "",
        name=name,
        wanted=wanted,
        shape=numbers.shape,
    )


def checked_arms(arms: Any, most: int = MOST_ARMS) -> np.ndarray:
    """Whole numbers of arms, from one number, a list, or text such as "2,3,4" and "1:8"."""
    if isinstance(arms, str):
        arms = arms.split(",")
    if isinstance(arms, Iterable) and not hasattr(arms, "shape"):
        spans = (_span(item, most) if isinstance(item, str) else [item] for item in arms)
        arms = list(islice(chain.from_iterable(spans), MAX_ARM_NUMBERS + 1))
        if len(arms) > MAX_ARM_NUMBERS:
            raise refusal(
                "bad_arms", "arms has over {most:,} numbers: give fewer", most=MAX_ARM_NUMBERS
            )
    numbers = as_numbers("arms", arms)
    is_whole = is_within(numbers, (1, most)) & (numbers == np.round(numbers))
    if not is_whole.all():
        wrong = numbers[~is_whole].flat[0]
        why = "is an axisymmetric wave, which does not swing" if wrong == 0 else "is not supported"
        raise refusal(
            "bad_arms",
            "arms = {wrong:g} {why}: give whole numbers from 1 to {most:,}",
            wrong=wrong,
            why=why,
            most=most,
        )
    return checked_axis("arms", numbers).astype(int)


def _span(text: str, most: int) -> range:
    span = _SPAN.fullmatch(text)
    if not span or int(span[2] or span[1]) < int(span[1]):
        raise refusal(
            "bad_arms",
            "Cannot read {text!r:.40} as numbers of arms. Give whole numbers, such as 2,3,4, "
            "or a rising range, such as 1:8.",
            text=text,
        )
    first, last = checked_arms([int(span[1]), int(span[2] or span[1])], most)
    return range(first, last + 1)
