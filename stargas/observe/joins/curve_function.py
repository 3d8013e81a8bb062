"""A rotation curve that is a Python function of radius, with or without units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np

from stargas.foreign_units import as_astropy
from stargas.observe.definitions import Relation
from stargas.problems import Problem, refusal

_STEP = 1e-3  # in ln R, for the slope: good to 1e-6, and wide enough for a numerical potential
_SLOWEST = 3  # km/s, at the peak of a curve
_PROBES = np.geomspace(0.1, 30, 12)  # kpc; the table's own radii may be angles


@dataclass(frozen=True)
class FunctionCurve:
    """Speed in km/s and shear at radii in kpc; NaN where the function gives no positive speed."""

    function: Callable[[Any], Any]
    takes_units: bool

    def speed(self, radius: np.ndarray, *deviates: np.ndarray) -> np.ndarray:
        speeds, is_known = np.full(radius.shape, np.nan), np.isfinite(radius) & (radius > 0)
        radii, places = np.unique(radius[is_known], return_inverse=True)
        speeds[is_known] = self.evaluate(radii)[0][places]
        return np.where((speeds > 0) & np.isfinite(speeds), speeds, np.nan)

    def shear(self, radius: np.ndarray, *deviates: np.ndarray) -> np.ndarray:
        """1 − dlnV/dlnR, from one side only at an end of the function's range."""
        inner, here, outer = (np.log(self.speed(radius * np.exp(n * _STEP))) for n in (-1, 0, 1))
        below, above = (here - inner) / _STEP, (outer - here) / _STEP
        return 1 - (np.fmin(below, above) + np.fmax(below, above)) / 2

    def evaluate(self, radii: np.ndarray) -> tuple[np.ndarray, Exception | None]:
        """The speeds, and the last error of a function that fails at some of the radii."""
        try:
            return np.broadcast_to(self._call(radii.copy()), radii.shape), None
        except Exception:  # it may take only one radius at a time, or have a limited range
            speeds, failure = np.full(radii.shape, np.nan), None
        for index, radius in enumerate(radii):
            try:
                speeds[index] = self._call(radius).item()
            except Exception as error:
                failure = error
        return speeds, failure

    def _call(self, radius: Any) -> np.ndarray:
        speed = self.function(radius * u.kpc if self.takes_units else radius)
        return np.asarray(u.Quantity(as_astropy(speed), u.km / u.s, dtype=float).value)


def curve_of(function: Any, radii: np.ndarray = _PROBES) -> FunctionCurve:
    """The function with Quantities if it takes them, and else with plain numbers in kpc.

    Quantities come first because galpy accepts both, and reads a plain number in its own units.
    """
    function = getattr(function, "vcirc", function)  # a galpy potential, when called, gives Φ
    failures = []
    for takes_units in (True, False):
        curve = FunctionCurve(function, takes_units)
        with np.errstate(all="ignore"):
            speeds, failure = curve.evaluate(np.union1d(_PROBES, radii[radii > 0]))
        if (speeds > 0).any():
            break
        failures.append(f"{type(failure).__name__}: {failure}" if failure else "no positive speed")
    else:
        with_units, without = failures
        raise refusal(
            "function_fails",
            "The rotation function gives no speed. With a radius as a Quantity: {with_units}. With "
            "a plain number of kpc: {without}.",
            with_units=with_units,
            without=without,
        )
    if (fastest := np.nanmax(speeds)) < _SLOWEST:
        raise refusal(
            "function_too_slow",
            "The rotation function gives at most {fastest:.3g}, which is no speed in km/s. If that "
            "is in galpy's natural units, give the potential its ro and vo.",
            fastest=fastest,
        )
    return curve


def relations_of(curve: FunctionCurve) -> list[Relation]:
    failure = Problem("outside_curve", "the rotation function gives no speed at this radius")
    return [
        Relation("speed", "radius", "V of the rotation function", curve.speed, failure=failure),
        Relation("shear", "radius", "1 − dlnV/dlnR of that function", curve.shear, failure=failure),
    ]
