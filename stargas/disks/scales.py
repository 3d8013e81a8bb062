"""The physical size of the theory's units, for disks that have one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stargas.disks.checks import as_numbers, checked_axis, checked_number, is_within
from stargas.disks.parameters import IN_PHYSICAL_UNITS, LENGTH, PARAMETERS, UNBOUNDED
from stargas.foreign_units import as_astropy
from stargas.problems import refusal

MYR_PER_KPC_PER_KMS = 977.7922216807891  # the time to cross 1 kpc at 1 km/s


def around_the_ring(radius: Any, part: Any) -> Any:
    """2πR/part: the number of arms of a wavelength, or the wavelength of a number of arms."""
    return 2 * np.pi * radius / part


def unit_dispersion(dispersions: Sequence[Any], densities: Sequence[Any]) -> Any:
    """The σ of λ_σ, among layers of one kind: the densest one's, or of equals the hottest one's."""
    speeds, masses = np.broadcast_arrays(np.array(dispersions), np.array(densities))
    is_densest = masses == np.fmax.reduce(masses)
    return np.fmax.reduce(np.where(is_densest, speeds, np.nan))


@dataclass(frozen=True)
class Scales:
    """Numbers for one disk, or arrays for many. NaN stands for what is not known."""

    radius_kpc: Any = math.nan
    kappa_kms_kpc: Any = math.nan
    sigma_kms: Any = math.nan  # the σ of λ_σ

    def take(self, disks: Any) -> "Scales":
        return Scales(*(x[disks] if np.ndim(x) else x for x in vars(self).values()))

    @property
    def is_physical(self) -> bool:
        """Whether every disk has units."""
        return not np.isnan(self.unit_of("wavelength")).any()

    @property
    def radius(self) -> Any:
        """In λ_σ."""
        with np.errstate(all="ignore"):
            return self.radius_kpc / self.unit_of("wavelength")

    def unit_of(self, name: str) -> Any:
        """λ_σ in kpc if this is a length, or 1/κ in Myr if it is a time."""
        is_length = PARAMETERS[name].theory_unit == LENGTH
        with np.errstate(all="ignore"):
            size = 2 * math.pi * self.sigma_kms if is_length else MYR_PER_KPC_PER_KMS
            return size / self.kappa_kms_kpc

    def physical(self, name: str, given: Any) -> np.ndarray | None:
        """A length in kpc or a time in Myr, or None where only a pure number can be meant."""
        if not (self.is_physical and _has_unit(given := as_astropy(given))):
            return None
        import astropy.units as u  # loaded by now, since there is a Ring

        unit = IN_PHYSICAL_UNITS[name].unit
        try:
            is_list = isinstance(given, list | tuple)
            quantity = u.Quantity([u.Quantity(each) for each in given] if is_list else given)
            if quantity.unit.is_equivalent(u.one):
                return None
            return as_numbers(name, quantity.to_value(unit))
        except (TypeError, ValueError):
            raise refusal(
                "wrong_unit",
                "{name} must be in a unit such as {unit}, not {given!r:.60}",
                name=name,
                unit=unit,
                given=given,
            ) from None

    def from_physical(self, name: str, values: np.ndarray) -> np.ndarray:
        """From kpc to λ_σ, or from Myr to 1/κ: for many disks, with a row for each.

        What is out of range is refused in kpc or Myr.
        """
        unit, (low, high) = self.unit_of(name), PARAMETERS[name].bounds
        bounds = np.max(low * unit), np.min(high * unit)
        return np.divide.outer(checked_axis(IN_PHYSICAL_UNITS[name].name, values, bounds), unit).T

    def checked_axis(self, name: str, given: Any) -> np.ndarray:
        """Lengths in λ_σ or times in 1/κ, with whatever unit they are given."""
        if (physical := self.physical(name, given)) is None:
            return checked_axis(name, given)
        return self.from_physical(name, physical)

    def checked_number(self, name: str, given: Any) -> float:
        """The same, for a parameter that takes one value."""
        if (physical := self.physical(name, given)) is None:
            return checked_number(name, given)
        return checked_number(name, self.from_physical(name, physical), UNBOUNDED)

    def wavelengths_of(self, arms: Any) -> np.ndarray:
        """In λ_σ, with the arms along a new last axis."""
        return around_the_ring(np.expand_dims(self.radius, -1), np.ravel(arms))

    def checked_wavelengths_of(self, arms: np.ndarray) -> np.ndarray:
        """The same, or an InputError if there is no radius, or a wave is beyond the range."""
        wavelengths, bounds = self.wavelengths_of(arms), PARAMETERS["wavelength"].bounds
        if np.isnan(wavelengths).any():
            raise refusal(
                "no_radius",
                "arms needs a radius, and {disk} has none: "
                "give a stargas.Ring with a radius, or ask for a wavelength",
                disk="this Ring" if self.is_physical else "a dimensionless disk",
            )
        if (outside := np.argwhere(~is_within(wavelengths, bounds))).size:
            *disk, wave = outside[0]
            raise refusal(
                "out_of_range",
                "arms = {arms} at a radius of {radius:g} kpc is a wavelength of {value:.3g} λ_σ, "
                "which is not supported: ask for arms that give {low:g} to {high:g} λ_σ",
                arms=arms.flat[wave],
                radius=np.asarray(self.radius_kpc)[tuple(disk)],
                value=wavelengths[(*disk, wave)],
                low=bounds[0],
                high=bounds[1],
            )
        return wavelengths


DIMENSIONLESS = Scales()


def _has_unit(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(map(_has_unit, given))
    return isinstance(given, str) or getattr(given, "unit", None) is not None
