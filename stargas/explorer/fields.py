"""The numbers that a user can type, and the disk that they make."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from stargas.disks.checks import checked_arms
from stargas.disks.disk import AnyDisk, Disk, Gas, scales_of
from stargas.disks.parameters import (
    ALL_GAS,
    ALL_STARS,
    DEFAULTS,
    DISK,
    GAS,
    MIDPLANE,
    OF_RESOLVED,
    OF_RESOLVED_RING,
    RESOLVED,
    RING,
    RING_PARAMETERS,
    STARS,
    WAVE,
    Parameter,
    symbol,
)
from stargas.disks.ring import G, Ring, epicyclic_frequency, halo_pull, ring_from
from stargas.disks.scales import around_the_ring
from stargas.explorer.marked import place_of
from stargas.plots.solved import Solved
from stargas.problems import InputError, refusal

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


_SHOWN_IN = {"Msun/pc2": "M☉/pc²", "Msun/pc3": "M☉/pc³", "uG": "µG"}
_PC_PER_KPC = 1000
_WHOLE = 1e-3  # arms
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
    if parameter.is_optional or parameter.name in OF_RESOLVED_RING:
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
_RESOLVED_IN_ADDRESS = {"softening": "ring_softening", "halo_density": "halo_density"}
WHEN_RESOLVED_RING = {x: _physical(OF_RESOLVED_RING[n]) for n, x in _RESOLVED_IN_ADDRESS.items()}
FORM = DIMENSIONLESS | WHEN_RESOLVED | PHYSICAL | WHEN_RESOLVED_RING | ARMS
MAGNETIC = [name for name, parameter in (DISK | RING).items() if parameter.is_optional]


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
    if vertical == RESOLVED:
        given |= {n: text for n, x in _RESOLVED_IN_ADDRESS.items() if (text := _amount(typed, x))}
    shear = number_in(typed, "ring_shear")
    return ring_from(
        given,
        DEFAULTS["shear"] if shear is None else shear,
        lambda name: _physical(RING_PARAMETERS[name]).label,
        vertical,
    )


def as_text(values: Mapping[str, float | None]) -> dict[str, str]:
    """None and NaN are blank."""
    return {n: "" if x is None or math.isnan(x) else f"{x:.6g}" for n, x in values.items()}


def as_dimensionless(solved: Solved, radius: float) -> dict[str, str]:
    """The fields for a disk of one layer of each kind at most. `radius` is in its λ_σ."""
    place, unit = place_of(solved.disk), _stellar_dispersion(solved.disk)
    values: dict[str, float | None] = {name: place[name] for name in (*DISK, *OF_RESOLVED)}
    values |= {"alfven": place["alfven"] or None, "softening": place["softening"] / unit}
    wavelength = solved.wavelength and solved.wavelength / unit
    values |= {"R": radius / unit, "wavelength": wavelength, "t_i": solved.t_i}
    return as_text(values)


def as_physical(solved: Solved, radius: float, typed: Typed) -> dict[str, str]:
    """The same in physical units. A disk that has none takes κ and σ from those `typed` before."""
    disk, scales = solved.disk, scales_of(solved.disk)
    if not scales.is_physical:
        try:
            scales = scales_of(physical_ring(typed, MIDPLANE))
        except InputError:
            scales = scales_of(physical_ring({n: x.start for n, x in FORM.items()}, MIDPLANE))
    kappa, sigma = float(scales.kappa_kms_kpc), float(scales.sigma_kms)
    R = radius * scales.unit_of("wavelength") if math.isfinite(radius) else scales.radius_kpc
    R = float(R if math.isfinite(R) else FORM["radius"].start)
    arms = around_the_ring(radius, solved.wavelength or math.nan)
    values: dict[str, float | None] = dict.fromkeys(PHYSICAL) | {
        "radius": R,
        "speed": kappa / epicyclic_frequency(1, R, disk.shear),
        "ring_shear": disk.shear,
        "arms": round(arms) if abs(arms - np.round(arms)) < _WHOLE else None,
    }
    place = place_of(disk)
    values["ring_softening"] = place["softening"] * sigma / kappa * _PC_PER_KPC or None
    values["halo_density"] = place["halo"] / halo_pull(1, kappa) or None
    for part in disk.components.values():
        kind, speed = GAS if isinstance(part, Gas) else STARS, part.dispersion * sigma
        values[f"{kind}_density"] = part.toomre_Q(kappa * speed / G) / part.Q
        values[f"{kind}_dispersion"] = speed
        values[f"{kind}_height"] = part.h * speed / kappa * _PC_PER_KPC
        if isinstance(part, Gas):
            values["alfven_speed"] = part.alfven * speed or None
    return as_text(values)


def fits_the_form(disk: AnyDisk) -> bool:
    kinds = [type(part) for part in disk.components.values()]
    return len(kinds) == len(set(kinds))


def _stellar_dispersion(disk: AnyDisk) -> float:
    """In the disk's own unit, or the gas's if there are no stars."""
    parts = sorted(disk.components.values(), key=lambda part: isinstance(part, Gas))
    return parts[0].dispersion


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
