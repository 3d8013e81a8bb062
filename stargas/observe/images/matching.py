"""Bring images to one beam and one grid. Surface brightness is kept, and with it the mass.

Blank pixels have no weight, so they neither lower their neighbors nor get a value from them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

import astropy.units as u
import numpy as np
from astropy.wcs.utils import pixel_to_pixel

from stargas.problems import Option, refusal
from stargas.tables.image_headers import Beam
from stargas.tables.images import Image
from stargas.tables.quiet import quietly

_SAME_PLACE = 0.05  # pixels: headers that round one grid differently agree to this
_POINTS_COMPARED = 5  # along each side of a grid
_SAME_SIZE = 1.01  # as a factor, of two beams or two pixels
_LEAST_COVERAGE = 0.5  # of a new pixel, by old ones that have a value
_SMALLEST_EXACT_PIXEL = 0.05  # arcsec: reproject's exact overlaps lose their precision below it
_KERNEL_SIGMAS = 5
_LEAST_VARIANCE = 1e-3  # pixels², which keeps a kernel of no width defined
_JUST_UNDER = 0.999  # so that a beam which only just holds another does not fail by rounding
_FWHM = math.sqrt(8 * math.log(2))  # in standard deviations
_PIXELS_AT_A_TIME = 2**18


@dataclass(frozen=True)
class Frame:
    """The grid of one image, and a beam. With no beam, nothing is smoothed."""

    grid: Image
    beam: Beam | None

    def mean(
        self, image: Image, values: np.ndarray, weights: np.ndarray | None = None
    ) -> np.ndarray:
        """The average of values on the image's grid, in the beam at each pixel of this one."""
        steps = [step for step in (self._smoothing(image), self._regridding(image)) if step]
        if not steps:
            return values
        is_there = np.isfinite(values)
        weights = is_there * (1.0 if weights is None else np.fmax(weights, 0))
        sums = np.where(is_there, values, 0) * weights
        for step in steps:
            sums, weights = step(sums), step(weights)
        regrid = self._regridding(image) or np.asarray
        with np.errstate(all="ignore"):
            return np.where(regrid(is_there * 1.0) >= _LEAST_COVERAGE, sums / weights, np.nan)

    def changes(self, image: Image) -> bool:
        return bool(self._smoothing(image) or self._regridding(image))

    def noise_factor(self, image: Image) -> float:
        """By how much the errors fall, if they are noise that is independent from beam to beam."""
        before, after = (
            max(beam.area if beam else 0, each.pixel_area / 2)
            for each, beam in ((image, image.beam), (self.grid, self.beam or image.beam))
        )
        return math.sqrt(min(before / after, 1))

    def _smoothing(self, image: Image) -> Callable[[np.ndarray], np.ndarray] | None:
        if self.beam is None or (kernel := _kernel(self.beam, image)) is None:
            return None
        from scipy.signal import fftconvolve  # slow to import

        def smoothed(values: np.ndarray) -> np.ndarray:
            found = fftconvolve(values, kernel, mode="same")
            return found if values.min() < 0 else np.maximum(found, 0)  # rounding makes no noise

        return smoothed

    def _regridding(self, image: Image) -> Callable[[np.ndarray], np.ndarray] | None:
        if is_same_grid(image, self.grid):
            return None
        reproject, to = _extra("reproject"), (self.grid.wcs, self.grid.pixels.shape)

        def regridded(values: np.ndarray) -> np.ndarray:
            with quietly():
                if math.sqrt(image.pixel_area) > _SMALLEST_EXACT_PIXEL:
                    means, covered = reproject.reproject_exact((values, image.wcs), *to)
                else:
                    means, covered = reproject.reproject_adaptive(
                        (values, image.wcs), *to, boundary_mode="grid-constant"
                    )
            return np.nan_to_num(means * covered)

        return regridded


def common_frame(images: Sequence[Image], beam: Beam | None, is_smoothed: bool) -> Frame:
    """On the coarsest grid. With no `beam` named, any smoothing is to the least that all allow."""
    largest = max(image.pixel_area for image in images)
    grid = next(image for image in images if image.pixel_area * _SAME_SIZE >= largest)
    for image in images:
        if not is_same_grid(image, grid) and np.isnan(values_at(image, grid, np.ones_like)).all():
            raise refusal(
                "no_overlap",
                "{first} and {other} do not overlap on the sky. Check their files and their WCS.",
                first=grid.name,
                other=image.name,
            )
    beams = {image.beam for image in images if image.beam}
    if beam is None and is_smoothed and beams:
        beam = beams.pop() if len(beams) == 1 else _common_beam(sorted(beams))
    return Frame(grid, beam)


def is_same_grid(first: Image, other: Image) -> bool:
    if first is other or other.pixels.shape != first.pixels.shape:
        return first is other
    x, y = np.meshgrid(*(np.linspace(0, n - 1, _POINTS_COMPARED) for n in first.pixels.shape[::-1]))
    their_x, their_y = pixel_to_pixel(first.wcs, other.wcs, x, y)
    return bool((np.hypot(their_x - x, their_y - y) <= _SAME_PLACE).all())


def values_at(image: Image, grid: Image, of: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """At each pixel of the grid, `of` the image's nearest one. NaN beyond its edge."""
    values = np.asarray(of(image.pixels), float)
    if is_same_grid(image, grid):
        return values
    found = np.full(grid.pixels.shape, np.nan)
    for start in range(0, found.size, _PIXELS_AT_A_TIME):
        places = np.arange(start, min(start + _PIXELS_AT_A_TIME, found.size))
        y, x = np.unravel_index(places, found.shape)
        x, y = np.round(pixel_to_pixel(grid.wcs, image.wcs, x, y))
        is_in = (x >= 0) & (y >= 0) & (x < values.shape[1]) & (y < values.shape[0])
        found.flat[places[is_in]] = values[y[is_in].astype(int), x[is_in].astype(int)]
    return found


def _common_beam(beams: Sequence[Beam]) -> Beam:
    major, minor, angle = np.transpose(beams)
    every = _extra("radio_beam").Beams(major * u.arcsec, minor * u.arcsec, angle * u.deg)
    return _from_radio(every.common_beam())


def _kernel(wanted: Beam, image: Image) -> np.ndarray | None:
    """What turns the image's beam into this one, on its own pixels. None if they are the same."""
    missing = wanted
    if image.beam:
        if np.allclose(wanted[:2], image.beam[:2], rtol=_SAME_SIZE - 1, atol=0):
            return None
        radio_beam = _extra("radio_beam")
        theirs, ours = (
            radio_beam.Beam(*size * np.array(each[:2]) * u.arcsec, each.angle * u.deg)
            for size, each in ((1, wanted), (_JUST_UNDER, image.beam))
        )
        try:
            missing = _from_radio(theirs.deconvolve(ours))
        except radio_beam.utils.BeamError:
            raise refusal(
                "resolution_too_fine",
                "{file} has a beam of {own}, and cannot be sharpened to {wanted}. Give a larger "
                "{resolution}.",
                file=image.name,
                own=image.beam,
                wanted=wanted,
                resolution=Option("resolution"),
            ) from None
    return _gaussian(missing, image)


def _gaussian(beam: Beam, image: Image) -> np.ndarray:
    """Radio-beam's own kernel takes north to be up, and so would be wrong on a turned grid."""
    sigma, size = np.array([beam.major, beam.minor]) / _FWHM, np.array(image.pixels.shape)
    middle = image.wcs.pixel_to_world(*(size[::-1] - 1) / 2)
    along, across = (
        np.subtract(
            image.wcs.world_to_pixel(middle.directional_offset_by(angle * u.deg, s * u.arcsec)),
            (size[::-1] - 1) / 2,
        )
        for angle, s in zip((beam.angle, beam.angle + 90), sigma, strict=True)
    )
    covariance = np.outer(along, along) + np.outer(across, across) + _LEAST_VARIANCE * np.eye(2)
    reach = np.minimum(np.ceil(_KERNEL_SIGMAS * np.sqrt(covariance.diagonal())), size[::-1])
    offsets = np.stack(np.meshgrid(*(np.arange(-n, n + 1) for n in reach)), axis=-1)
    kernel = np.exp(-np.einsum("...i,ij,...j", offsets, np.linalg.inv(covariance), offsets) / 2)
    return kernel / kernel.sum()


def _from_radio(beam: Any) -> Beam:
    return Beam(
        beam.major.to_value("arcsec"), beam.minor.to_value("arcsec"), beam.pa.to_value("deg")
    )


def _extra(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise refusal(
            "missing_extra",
            "Bringing images to one beam and one grid needs Stargas's extra [{extra}]. Install it "
            "with: pip install reproject radio-beam",
            extra="images",
        ) from None
