"""FITS images: a file in, pixels with a unit and a place on the sky out, and back."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS
from astropy.wcs.utils import pixel_to_pixel, wcs_to_celestial_frame

from stargas.problems import InputError, refusal
from stargas.tables.names import listing
from stargas.tables.quiet import quietly
from stargas.tables.units import parse_unit

MAX_PIXELS = 10**8

_SAME_PLACE = 0.05  # pixels: headers that round one grid differently agree to this
_POINTS_COMPARED = 5  # along each side of a grid
_EXTENSION = re.compile(r"(?P<file>.+?)(?:#(?P<after>[^#/]+)|\[(?P<within>[^\[\]]+)\])")
_RADIO_UNITS = {"M/S": "m/s", "METER/SEC": "m/s", "METR/SEC": "m/s"}  # as AIPS writes them


@dataclass(frozen=True, eq=False)
class Image:
    path: Path
    name: str  # as the user gave it, less its folders
    pixels: np.ndarray  # floats on (y, x), NaN where blank
    unit: Any  # None if there is no BUNIT
    wcs: WCS  # of the two axes on the sky
    beam_arcsec: float | None  # BMAJ


def read_image(source: str | os.PathLike[str]) -> Image:
    """The image in a FITS file, or in the extension that `FILE#NAME` or `FILE[1]` chooses."""
    path, extension, name = Path(source).expanduser(), "", Path(source).name
    if not os.path.exists(path) and (parts := _EXTENSION.fullmatch(str(path))):  # noqa: PTH110
        path, extension = Path(parts["file"]), parts["after"] or parts["within"]
    if not os.path.isfile(path):  # noqa: PTH113
        raise refusal("no_file", "There is no file {path}.", path=path)
    try:
        with quietly(), fits.open(path, memmap=False, uint=False) as file:
            hdu = _chosen(file, extension, name)
            shape = _plane(hdu.shape, name)
            wcs = _on_the_sky(hdu.header, hdu.shape, name)
            blank = hdu.header.get("BLANK") if hdu.header["BITPIX"] > 0 else None
            zero = hdu.header.get("BZERO", 0)
            pixels = np.array(hdu.data, dtype=float).reshape(shape)
            unit, beam = str(hdu.header.get("BUNIT") or "").strip(), hdu.header.get("BMAJ")
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, EOFError, fits.VerifyError) as error:
        cause = str(error).strip().rpartition("\n")[2].partition(". ")[0].rstrip(".")
        raise refusal(
            "cannot_read",
            "Cannot read {name} as a FITS image ({cause}). Check that it is one, and is whole.",
            name=name,
            cause=cause,
        ) from error
    if blank == 0:  # astropy takes BLANK = 0 for no BLANK at all
        pixels[pixels == zero] = np.nan
    return Image(
        path,
        name,
        pixels,
        parse_unit(_RADIO_UNITS.get(unit, unit)) if unit else None,
        wcs,
        3600 * beam if isinstance(beam, float) and beam > 0 else None,
    )


def _chosen(file: fits.HDUList, extension: str, name: str) -> Any:
    images = {n: hdu for n, hdu in enumerate(file) if hdu.is_image and hdu.shape}
    if not images:
        raise refusal(
            "no_image", "{name} holds no image. For a table, use stargas lookup.", name=name
        )
    if extension:
        found = [
            hdu for n, hdu in images.items() if extension.upper() in (str(n), hdu.name.upper())
        ]
    else:
        found = [images[0]] if 0 in images else list(images.values())
    if len(found) != 1:
        choices = listing(f"#{hdu.name or number}" for number, hdu in images.items())
        fault = f"has no single image called {extension}" if extension else "holds several images"
        raise refusal(
            "image_not_chosen",
            "{name} {fault}. End the file's name in one of {choices}.",
            name=name,
            fault=fault,
            choices=choices,
        )
    return found[0]


def _plane(shape: tuple[int, ...], name: str) -> tuple[int, ...]:
    plane, size = tuple(n for n in shape if n != 1), " × ".join(map(str, shape[::-1]))
    if len(plane) > 2:
        raise refusal(
            "image_is_cube",
            "{name} is a cube of {size}, where an image should be. Give one plane of it, or a "
            "moment map, in the unit of the quantity.",
            name=name,
            size=size,
        )
    if len(plane) < 2 or 0 in plane:
        raise refusal(
            "not_two_axes",
            "{name} has the size {size}, and so is no image. Give one with two axes.",
            name=name,
            size=size,
        )
    if math.prod(plane) > MAX_PIXELS:
        raise refusal(
            "too_large",
            "{name} has over {most:,} pixels. Cut the galaxy out, or bin it.",
            name=name,
            most=MAX_PIXELS,
        )
    return plane


def _on_the_sky(header: fits.Header, shape: tuple[int, ...], name: str) -> WCS:
    axes = [number for number, size in enumerate(shape[::-1], start=1) if size != 1]
    kinds = sorted(str(header.get(f"CTYPE{number}", ""))[:4].rstrip("-") for number in axes)
    has_scale = any(re.match(r"CDELT\d|CD\d_\d|PC\d+_?\d", keyword) for keyword in header)
    if kinds not in (["DEC", "RA"], ["GLAT", "GLON"]) or not has_scale:
        raise refusal(
            "no_sky_coordinates",
            "{name} does not say where its pixels lie on the sky. Its header needs an equatorial "
            "or Galactic WCS: CTYPE, CRVAL, CRPIX, and CDELT or CD.",
            name=name,
        )
    header = header.copy()
    for keyword in (f"CUNIT{number}" for number in axes):
        if str(header.get(keyword, "")).lower().startswith("deg"):  # GIPSY writes DEGREE
            header[keyword] = "deg"
    wcs = WCS(header, naxis=axes)
    wcs_to_celestial_frame(wcs)  # a ValueError, if astropy does not know its RADESYS
    return wcs


def check_same_grid(images: Sequence[Image]) -> None:
    """Refuse images whose pixels are not the same places on the sky."""
    first = images[0]
    x, y = np.meshgrid(*(np.linspace(0, n - 1, _POINTS_COMPARED) for n in first.pixels.shape[::-1]))
    for other in images[1:]:
        if other.pixels.shape != first.pixels.shape:
            sizes = ("{1} × {0}".format(*image.pixels.shape) for image in (first, other))
            difference = "they have {} and {} pixels".format(*sizes)
        else:
            their_x, their_y = pixel_to_pixel(first.wcs, other.wcs, x, y)
            shift = np.hypot(their_x - x, their_y - y)
            if (shift <= _SAME_PLACE).all():
                continue
            difference = f"their pixels lie up to {np.fmax.reduce(shift.ravel()):.3g} pixels apart"
        raise refusal(
            "different_grids",
            "{first} and {other} are on different grids: {difference}. Smooth the sharper one to "
            "the other's resolution, and put it on that grid, as with "
            "reproject.reproject_interp(sharper, other_header) or CASA's imregrid.",
            first=first.name,
            other=other.name,
            difference=difference,
        )


def write_images(
    path: Path, wcs: WCS, images: dict[str, tuple[np.ndarray, dict]], comments: Sequence[str]
) -> None:
    """An extension for each image, with its own keywords. The comments are in plain ASCII."""
    file = fits.HDUList([fits.PrimaryHDU()])
    for line in comments:
        file[0].header.add_comment(line)
    for name, (pixels, keywords) in images.items():
        file.append(fits.ImageHDU(pixels, wcs.to_header(relax=True), name=name))
        file[-1].header.update(keywords)
    file.writeto(path)
