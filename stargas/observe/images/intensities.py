"""From the values of an image to its quantity: line and starlight intensities become densities."""

import math
from dataclasses import dataclass, replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.constants import c
from astropy.table import Column as TableColumn
from astropy.table import Table

from stargas.observe.columns.column import InputTable, is_dex, linear_unit
from stargas.observe.columns.formulas import Formula
from stargas.observe.columns.units import scales_of
from stargas.observe.definitions import KPC_PER_ARCSEC_MPC
from stargas.observe.notes import Notes
from stargas.observe.quantities import DENSITIES, GAS_DENSITIES, INPUTS
from stargas.observe.recipe import Recipe
from stargas.problems import InputError, Option, refusal
from stargas.tables.images import Image
from stargas.tables.units import label, parse_unit, split_amount

_HI_HZ, _CO_HZ = 1.420405752e9, 115.2712018e9
_OTHER_LINES_HZ = (492.160651e9, 809.34197e9, 1900.5369e9)  # [CI] twice, and [CII]
_REST_FREQUENCIES = np.array([_HI_HZ, *(_CO_HZ * J for J in range(1, 14)), *_OTHER_LINES_HZ])
_SAME_LINE = 0.02  # relative: a header may have the frequency of a galaxy nearby
_HI_PER_LINE = (1.823e18 * u.M_p / u.cm**2).to_value("Msun/pc2")  # in a K km/s, if optically thin
_BAND = 3.6  # µm
# The Sun has the absolute magnitude 3.24 there, on a zero point of 280.9 Jy.
_SUN_AT_10_PC = 280.9 * 10 ** (-0.4 * 3.24) * u.Jy
_LIGHT_PER_INTENSITY = float(1 * u.MJy / _SUN_AT_10_PC) / 10**2  # L☉/pc² in a MJy/sr: 704
_FARTHEST_UNDIMMED = 100  # Mpc, where (1 + z)³ is 1.07


@dataclass(frozen=True)
class Conversion:
    factor: float  # to the quantity's unit
    log_base: float | None = None

    def applied(self, pixels: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return (self.log_base**pixels if self.log_base else pixels) * self.factor


@dataclass(frozen=True)
class Converter:
    """For the images of one galaxy."""

    distance: float  # in Mpc, or NaN
    redshift: float  # 0 if it is not given
    notes: Notes

    def conversion(self, name: str, image: Image, factor: Any, is_stated: bool) -> Conversion:
        """`factor` is the user's for this image, if any. `is_stated`: so is the image's unit."""
        unit, number, per = linear_unit(image.unit), *_parsed_factor(name, image, factor)
        is_known = name in DENSITIES and type(unit) is not u.UnrecognizedUnit and unit is not None
        if is_known and name in GAS_DENSITIES and (line := self._line(image, unit)):
            size = line * self._per_line(name, image, number, per)
        elif is_known and name not in GAS_DENSITIES and (light := self._light(image, unit, per)):
            size = (
                light
                * (per or 1)
                * (number or _ask_for_factor(image, "a mass-to-light ratio", 0.5))
            )
        elif is_known and (mass := _in_a_pixel(unit, u.solMass)):
            size = mass / self._pixel_pc2(image) * (number or 1)
        elif number and per:
            size = number * per
        else:
            plain = _as_a_column(name, image, is_stated, self.notes)
            return replace(plain, factor=plain.factor * (number or 1))
        self.notes.notice(
            "converted",
            "In {file}, 1 {unit} is {size:.4g} {wanted}.",
            file=image.name,
            unit=label(unit or u.one),
            size=size,
            wanted=INPUTS[name].unit,
        )
        return Conversion(size, 10 if is_dex(image.unit) else None)

    def _line(self, image: Image, unit: Any) -> float | None:
        """K km/s in the galaxy's own frame, for one of this unit, if it is a line's intensity."""
        for width in (u.km / u.s, u.Hz):
            if (unit / width).is_equivalent(u.K):
                kelvin = (unit / width).to(u.K)
            elif flux := _per_arcsec2(image, unit / width):
                in_kelvin = u.brightness_temperature(self._observed_frequency(image) * u.Hz)
                kelvin = (flux * u.Jy / u.arcsec**2).to_value(u.K, in_kelvin)
            else:
                continue
            speed = c.to_value("km/s") / self._observed_frequency(image) if width == u.Hz else 1
            return kelvin * speed * self._dimming(image, power=1)
        return None

    def _per_line(self, name: str, image: Image, number: float | None, per: float | None) -> float:
        """M☉/pc² for a K km/s."""
        if number:
            return number * (per or 1)
        frequencies = [image.rest_frequency, (image.observed_frequency or 0) * (1 + self.redshift)]
        is_HI = any(_is_near(each, _HI_HZ) for each in frequencies)
        if not (is_HI or (name == "HI_density" and not any(frequencies))):
            return _ask_for_factor(image, "Msun/pc2 per K km/s, such as this for CO(1-0)", 4.35)
        self.notes.notice(
            "thin_HI",
            "{file} is taken to be of optically thin HI, without helium. With it: {cure}.",
            file=image.name,
            cure=Option("factors", {image.name: 0.0199}),
        )
        return _HI_PER_LINE

    def _light(self, image: Image, unit: Any, per: float | None) -> float | None:
        """L☉/pc² for one of this unit, if it is starlight. For a factor with a unit, MJy/sr."""
        if unit.is_equivalent(u.solLum / u.pc**2):
            return unit.to(u.solLum / u.pc**2)
        if not (flux := _per_arcsec2(image, unit)):
            return None
        intensity = (flux * u.Jy / u.arcsec**2).to_value("MJy/sr") * self._dimming(image, power=3)
        if per:
            return intensity
        if image.band not in (None, _BAND):
            raise refusal(
                "other_band",
                "{file} is at {band:g} µm, and only 3.6 µm is known. Say what 1 MJy/sr stands for: "
                "{cure}.",
                file=image.name,
                band=image.band,
                cure=Option("factors", {image.name: "FACTOR Msun/pc2"}),
            )
        if image.band is None or self.redshift:
            self.notes.warn(
                "band_assumed",
                "{file} is taken to show light that was emitted at 3.6 µm. If not, say what 1 "
                "MJy/sr stands for: {cure}.",
                file=image.name,
                cure=Option("factors", {image.name: "FACTOR Msun/pc2"}),
            )
        return intensity * _LIGHT_PER_INTENSITY

    def _dimming(self, image: Image, power: int) -> float:
        """Redshift lowers a brightness temperature by 1 + z, and an intensity by its cube."""
        if not self.redshift and self.distance > _FARTHEST_UNDIMMED:
            self.notes.warn(
                "dimming_ignored",
                "{file} is not corrected for the dimming of distant galaxies. Give {redshift}.",
                file=image.name,
                redshift=Option("redshift"),
            )
        return (1 + self.redshift) ** power

    def _observed_frequency(self, image: Image) -> float:
        rest, z = image.rest_frequency, self.redshift
        if rest and z < _SAME_LINE / 2:
            return rest / (1 + z)
        if image.observed_frequency:
            return image.observed_frequency
        if rest:  # for a distant galaxy, observers often put the observed one there
            readings = {rest / (1 + z): rest, rest: rest * (1 + z)}
            likely = [f for f, emitted in readings.items() if _is_near(emitted, _REST_FREQUENCIES)]
            if len(likely) == 1 or z < 2 * _SAME_LINE:
                return (*likely, rest / (1 + z))[0]
        raise refusal(
            "no_frequency",
            "{file} is in {unit}, and does not say at what frequency it was observed. Give {cure}.",
            file=image.name,
            unit=label(image.unit),
            cure=Option("frequencies", {image.name: "VALUE GHz"}),
        )

    def _pixel_pc2(self, image: Image) -> float:
        if math.isnan(self.distance):
            raise refusal(
                "no_distance",
                "{file} holds the mass in each pixel, whose area depends on the distance. Give "
                "{distance} or {redshift}.",
                file=image.name,
                distance=Option("distance"),
                redshift=Option("redshift"),
            )
        return image.pixel_area * (1000 * self.distance * KPC_PER_ARCSEC_MPC) ** 2


def _is_near(frequency: float | None, lines: Any) -> bool:
    return bool(np.any(np.abs(np.divide(frequency or 0, lines) - 1) < _SAME_LINE))


def _in_a_pixel(unit: Any, what: u.UnitBase) -> float | None:
    """How many of `what` the unit is, if it is so much in a pixel."""
    forms = (what, what / u.pix, what / u.pix**2)
    return next((unit.to(form) for form in forms if unit.is_equivalent(form)), None)


def _per_arcsec2(image: Image, unit: Any) -> float | None:
    """Jy/arcsec² for one of this unit, if it is a flux in a beam, a pixel or a solid angle."""
    if unit.is_equivalent(u.Jy / u.arcsec**2):
        return unit.to(u.Jy / u.arcsec**2)
    if flux := _in_a_pixel(unit, u.Jy):
        return flux / image.pixel_area
    if not unit.is_equivalent(u.Jy / u.beam):
        return None
    if image.beam is None:
        raise refusal(
            "no_beam",
            "{file} is in {unit}, and has no beam: BMAJ and BMIN. Give {cure}.",
            file=image.name,
            unit=label(image.unit),
            cure=Option("beams", {image.name: "VALUE arcsec"}),
        )
    return unit.to(u.Jy / u.beam) / image.beam.area


def _parsed_factor(name: str, image: Image, factor: Any) -> tuple[float | None, float | None]:
    """Its number; and the size of its unit in the quantity's, if it has one."""
    if factor is None:
        return None, None
    number, words = split_amount(factor) or (math.nan, "")
    unit, wanted = parse_unit(words), parse_unit(INPUTS[name].unit)
    if not 0 < number < math.inf or (words and not unit.is_equivalent(wanted)):
        raise refusal(
            "bad_factor",
            "The factor of {file} is {factor!r:.40}. Give a positive number, alone or in {unit}.",
            file=image.name,
            factor=factor,
            unit=INPUTS[name].unit,
        )
    return number, unit.to(wanted) if words else None


def _ask_for_factor(image: Image, what: str, usual: float) -> float:
    raise refusal(
        "no_factor",
        "The map {file} is in {unit}, and its conversion to mass is yours to choose. Give {what}: "
        "{cure}.",
        file=image.name,
        unit=label(image.unit),
        what=what,
        cure=Option("factors", {image.name: usual}),
    )


def _as_a_column(name: str, image: Image, is_stated: bool, notes: Notes) -> Conversion:
    """By the rules for a column whose heading is the file's name, and whose unit is BUNIT."""
    table = Table([TableColumn([1.0], image.name, unit=image.unit)])
    columns = InputTable(table, image.name, is_images=True).columns
    try:
        (scale,), _ = scales_of(name, Formula(image.name, columns), Recipe(), notes)
    except InputError as error:
        raise _unit_refusal(error, name, image, is_stated) from None
    return Conversion(scale.factor, scale.log_base)


def _unit_refusal(error: InputError, name: str, image: Image, is_stated: bool) -> InputError:
    """To call Jy/beam a density would hide the fault, so a factor is asked for."""
    unit = INPUTS[name].unit
    if error.problem.code == "no_unit":
        return refusal(
            "no_unit",
            "The map {file} has no BUNIT. Give it one, as in {cure}.",
            file=image.name,
            cure=Option("units", {name: unit}),
        )
    if error.problem.code != "wrong_unit" or not unit or is_stated:
        return error
    return refusal(
        "wrong_unit",
        "The map {file} is in {unit}, which is no unit of {name}. Convert it, or say what a pixel "
        "value of 1 stands for: {cure}.",
        file=image.name,
        unit=label(image.unit),
        name=name,
        cure=Option("factors", {image.name: f"FACTOR {unit}"}),
    )
