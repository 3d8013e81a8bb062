"""FITS images: a file in, pixels with a unit and a place on the sky out, and back."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS
from astropy.wcs.utils import proj_plane_pixel_area

from stargas.problems import InputError, refusal
from stargas.tables.embedded import unescape
from stargas.tables.formats.fits import recipe_card
from stargas.tables.image_headers import Beam, beam_of, frequencies_of, image_unit, mended, sky_of
from stargas.tables.names import listing
from stargas.tables.quiet import quietly

MAX_PIXELS = 10**8

_EXTENSION = re.compile(r"(?P<file>.+?)(?:#(?P<after>[^#/]+)|\[(?P<within>[^\[\]]+)\])")
_IRAC_BANDS = {1: 3.6, 2: 4.5, 3: 5.8, 4: 8.0}  # µm, by channel


@dataclass(frozen=True, eq=False)
class Image:
    path: Path | None  # None for an HDU
    name: str  # as the user gave it, less its folders
    pixels: np.ndarray  # floats on (y, x), NaN where blank
    unit: Any  # None if there is no BUNIT
    wcs: WCS  # of the two axes on the sky
    beam: Beam | None = None
    rest_frequency: float | None = None  # Hz
    observed_frequency: float | None = None
    band: float | None = None  # µm, of an infrared image that says so
    mended: Sequence[str] = ()  # the faults of its header

    @property
    def pixel_area(self) -> float:
        """In arcsec²."""
        return float(proj_plane_pixel_area(self.wcs)) * 3600**2


def read_image(source: Any, name_in_python: str = "the image") -> Image:
    """The image of an HDU, of a FITS file, or of the extension in `FILE#NAME` or `FILE[1]`."""
    if isinstance(source, fits.PrimaryHDU | fits.ImageHDU | fits.HDUList):
        with _reading(name_in_python):
            hdus = source if isinstance(source, list) else [source]
            return _image(_chosen(hdus, "", name_in_python), None, name_in_python)
    if not isinstance(source, str | os.PathLike):
        raise refusal(
            "no_image",
            "{name} is a {kind}. Give a FITS file, or an HDU whose header has a WCS.",
            name=name_in_python,
            kind=type(source).__name__,
        )
    path, extension, name = Path(source).expanduser(), "", Path(source).name
    if not os.path.exists(path) and (parts := _EXTENSION.fullmatch(str(path))):  # noqa: PTH110
        path, extension = Path(parts["file"]), parts["after"] or parts["within"]
    if not os.path.isfile(path):  # noqa: PTH113
        raise refusal("no_file", "There is no file {path}.", path=path)
    with _reading(name), fits.open(path, memmap=False, uint=False) as file:
        return _image(_chosen(file, extension, name), path, name)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with quietly():  # astropy tells of old headers that it has mended
            yield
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


def _image(hdu: Any, path: Path | None, name: str) -> Image:
    shape, (header, faults) = _plane(hdu.shape, name), mended(hdu.header, name)
    wcs, pixels = sky_of(header, hdu.shape, name), np.array(hdu.data, dtype=float).reshape(shape)
    if header["BITPIX"] > 0 and header.get("BLANK") == 0:  # astropy takes that for no BLANK at all
        pixels[pixels == header.get("BZERO", 0)] = np.nan
    unit = image_unit(text) if (text := str(header.get("BUNIT") or "").strip()) else None
    is_irac = str(header.get("INSTRUME")).strip() == "IRAC"
    band = _IRAC_BANDS.get(header.get("CHNLNUM")) if is_irac else None
    return Image(
        path, name, pixels, unit, wcs, beam_of(header), *frequencies_of(header), band, faults
    )


def _chosen(file: Sequence[Any], extension: str, name: str) -> Any:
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
        names = [hdu.name for hdu in images.values()]
        choices = listing(
            f"#{hdu.name if hdu.name and names.count(hdu.name) == 1 else number}"
            for number, hdu in images.items()
        )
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


def write_images(
    path: Path,
    wcs: WCS,
    images: dict[str, tuple[np.ndarray, dict]],
    comments: Sequence[str],
    recipe: str,
    keywords: dict[str, Any],
) -> None:
    """An extension for each image, with its own keywords. The comments are in plain ASCII."""
    file = fits.HDUList([fits.PrimaryHDU()])
    file[0].header.update(keywords | {"RECIPE": recipe_card(recipe)})
    for line in comments:
        file[0].header.add_comment(line)
    for name, (pixels, own) in images.items():
        file.append(fits.ImageHDU(pixels, wcs.to_header(relax=True), name=name))
        file[-1].header.update(own)
    file.writeto(path)


def recipe_in_images(path: Path) -> str:
    """That which `write_images` wrote, or nothing."""
    with suppress(OSError), quietly():
        return unescape(str(fits.getheader(path).get("RECIPE", "")))
    return ""
