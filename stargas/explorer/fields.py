"""The numbers that a user can type, and the disk that they make."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from stargas.disks.checks import checked_arms
from stargas.disks.disk import AnyDisk, Disk, scales_of
from stargas.disks.parameters import (
    ALL_GAS,
    ALL_STARS,
    DEFAULTS,
    DISK,
    OF_RESOLVED,
    RESOLVED,
    RING,
    STARS,
    WAVE,
    Parameter,
    symbol,
)
from stargas.disks.ring import Ring, ring_from
from stargas.problems import refusal

Typed = Mapping[str, str]


class Field(NamedTuple):
    """`blank` says what an empty field stands for. One without it has to be filled."""

    label: str
    start: str
    help: str
    unit: str = ""
    blank: str = ""

    @property
    def title(self) -> str:
        return f"{self.label} [{_SHOWN_IN.get(self.unit, self.unit)}]" if self.unit else self.label


_SHOWN_IN = {"Msun/pc2": "M☉/pc²", "uG": "µG"}
_BLANK_LAYER = {"density": "none", "height": "thin"}


def _dimensionless(parameter: Parameter) -> Field:
    if parameter.is_optional:
        return Field(parameter.name, "", parameter.help, blank="none")
    if parameter.default is not None:
        return Field(
            parameter.name, f"{parameter.default:g}", parameter.help, "", f"{parameter.default:g}"
        )
    blank = f"no {parameter.kind}" if parameter.field == "Q" else "if both"
    return Field(parameter.name, parameter.example, parameter.help, blank=blank)


def _physical(parameter: Parameter) -> Field:
    start, unit = parameter.example.split()
    label = parameter.name.replace("_", " ").capitalize()
    if parameter.is_optional:
        return Field(label, "", parameter.help, unit, "none")
    return Field(label, start, parameter.help, unit, _BLANK_LAYER.get(parameter.field, ""))


DIMENSIONLESS = {
    **{name: _dimensionless(parameter) for name, parameter in DISK.items()},
    "R": Field("R [λ_σ]", "", "The radius, which only counts the arms.", blank="unknown"),
    **{
        name: Field(f"{symbol(name)} [{each.theory_unit}]", "", each.help, blank="best")
        for name, each in WAVE.items()
    },
}
# The name of each in the page's address, which links that were saved go by.
_IN_ADDRESS = {name: name.replace("stellar", STARS) for name in RING if name != "kappa"}
PHYSICAL = {
    **{field: _physical(RING[n]) for n, field in _IN_ADDRESS.items() if not RING[n].kind},
    "ring_shear": DIMENSIONLESS["shear"]._replace(label="Shear"),
    **{field: _physical(RING[n]) for n, field in _IN_ADDRESS.items() if RING[n].kind},
}
ARMS = {"arms": Field("Arms", "", "A whole number. Blank: the strongest wave.", blank="best")}
WHEN_RESOLVED = {name: _dimensionless(parameter) for name, parameter in OF_RESOLVED.items()}
FORM = DIMENSIONLESS | WHEN_RESOLVED | PHYSICAL | ARMS


def dimensionless_disk(typed: Typed, vertical: str) -> Disk:
    names = [*DISK, *WHEN_RESOLVED] if vertical == RESOLVED else DISK
    given = {name: value for name in names if (value := number_in(typed, name)) is not None}
    return Disk(**given, vertical=vertical)


def physical_ring(typed: Typed, vertical: str) -> Ring:
    kinds = [
        names.kind for names in (ALL_STARS, ALL_GAS) if _text(typed, _IN_ADDRESS[names.density])
    ]
    given = {
        name: text
        for name, field in _IN_ADDRESS.items()
        if RING[name].kind in ("", *kinds) and (text := _amount(typed, field))
    }
    shear = number_in(typed, "ring_shear")
    return ring_from(
        given,
        DEFAULTS["shear"] if shear is None else shear,
        lambda name: _physical(RING[name]).label,
        vertical,
    )


def radius_in(typed: Typed) -> float:
    """A dimensionless disk's radius in λ_σ, or NaN."""
    radius = number_in(typed, "R")
    if radius is not None and not 0 < radius < math.inf:
        raise refusal("out_of_range", "R must be positive and finite, or blank.")
    return math.nan if radius is None else radius


def wavelength_of_arms(typed: Typed, disk: AnyDisk) -> float | None:
    if (arms := number_in(typed, "arms")) is None:
        return None
    return scales_of(disk).checked_wavelengths_of(checked_arms(arms)).item()


def number_in(typed: Typed, name: str) -> float | None:
    if not (text := _text(typed, name)):
        return None
    if math.isnan(value := as_float(text)):
        raise refusal(
            "not_a_number",
            "{label} must be a number, such as 1.5, not {text!r:.40}.",
            label=FORM[name].label,
            text=text,
        )
    return value


def as_float(text: Any) -> float:
    """NaN for what is no number."""
    try:
        return float(str(text).replace("−", "-").replace("∞", "inf"))
    except ValueError:
        return math.nan


def _amount(typed: Typed, name: str) -> str:
    """A bare number is in the field's unit. Any other text names its own."""
    text, unit = _text(typed, name), FORM[name].unit
    return text if math.isnan(as_float(text)) else f"{text} {unit}"


def _text(typed: Typed, name: str) -> str:
    text, field = typed[name].strip(), FORM[name]
    if not (text or field.blank):
        raise refusal(
            "no_value", "{label} is blank. Give it in {unit}.", label=field.label, unit=field.unit
        )
    return text
