"""Quantities of unyt, pint and pynbody as astropy's. NumPy would drop their units in silence."""

import re
from typing import Any

from stargas.problems import refusal

_LIBRARIES = ("unyt", "pint", "pynbody")
_PURE = ("dimensionless", "NoUnit()")
_WORD = re.compile(r"(?<![\d.])[^\W\d]\w*")  # a unit's name, and not the e of 1e+10
_SUNS = {"Msun": "solMass", "Msol": "solMass", "solar_mass": "solMass", "Lsun": "solLum"}
# Names that mean the same in every library. To astropy, a cosmological `a/h` is years over hours.
_PLAIN_NAME = re.compile(
    r"""[kM]?pc | (kilo|mega)?parsec | [ck]?m | (centi|kilo)?meter | s | second | [MG]?yr
      | (mega|giga)?year | k?g | (kilo)?gram | deg(ree)? | rad(ian)? | arcsec(ond)? | arcmin(ute)?
      | percent""",
    re.VERBOSE,
)


def as_astropy(value: Any) -> Any:
    """A quantity or a unit of another library as astropy's, and anything else as it is.

    A list is converted item by item. A unit that cannot be trusted becomes an unrecognized one,
    which is refused wherever it is used.
    """
    if isinstance(value, list | tuple):
        return type(value)(map(as_astropy, value)) if any(map(_is_foreign, value)) else value
    if not _is_foreign(value):
        return value
    import numpy as np

    inner = _unwrapped(value)
    if type(inner).__name__ == "Unit":
        return _astropy_unit(inner)
    if not hasattr(inner, "units"):
        raise refusal(
            "foreign_unit",
            "Cannot read {value!s:.60} of {library} as a number with a unit. Write it as text, "
            "such as '6 kpc', or give an astropy Quantity.",
            value=inner,
            library=_library_of(inner),
        )
    numbers = np.array(getattr(inner, "magnitude", inner), dtype=float)
    return numbers[()] if str(inner.units) in _PURE else numbers << _astropy_unit(inner.units)


def _library_of(value: Any) -> str | None:
    modules = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((module for module in modules if module in _LIBRARIES), None)


def _unwrapped(value: Any) -> Any:
    """What a DataArray holds, or a pandas Series of pint's quantities."""
    if hasattr(value, "dims"):
        return getattr(value, "data", value)
    return getattr(getattr(value, "array", None), "quantity", value)


def _is_foreign(value: Any) -> bool:
    if isinstance(value, float | int | str) and type(value).__module__ in ("builtins", "numpy"):
        return False
    if isinstance(value, list | tuple):
        return any(map(_is_foreign, value))
    return _library_of(_unwrapped(value)) is not None


def _astropy_unit(unit: Any) -> Any:
    import astropy.units as u

    text = format(unit, "D") if _library_of(unit) == "pint" else str(unit)
    if text in _PURE:
        return u.one
    if all(word in _SUNS or _PLAIN_NAME.fullmatch(word) for word in _WORD.findall(text)):
        spelled = _WORD.sub(lambda word: _SUNS.get(word[0], word[0]), text)
        first, *divisors = spelled.split("/")  # astropy warns of a second slash
        try:
            result = u.Unit(first.strip())
            for divisor in divisors:
                result /= u.Unit(divisor.strip())
        except ValueError:
            pass
        else:
            return result
    return u.UnrecognizedUnit(f"{_library_of(unit)}'s {text}")
