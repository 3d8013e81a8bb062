"""Where a disk lies on the sky, and the radius in its plane at each pixel."""

import math
import re
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.coordinates import SkyCoord, angular_separation, position_angle
from astropy.wcs import WCS
from astropy.wcs.utils import wcs_to_celestial_frame

from stargas.problems import Option, joined, refusal
from stargas.tables.units import parse_unit, split_amount

# In degrees. At 85°, a line of sight through a layer 300 pc high crosses 7 kpc of the disk.
EDGE_ON, STEEP = 85.0, 75.0
_PIXELS_AT_A_TIME = 2**18  # which bounds the working memory

_CENTER_EXAMPLES = "'154.979 45.550' in degrees, or '10h19m55s +45d33m00s'"


@dataclass(frozen=True)
class Orientation:
    center: SkyCoord  # in the ICRS, whose north the position angle starts from
    inclination: float  # in degrees: 0 is face-on
    position_angle: float  # of the major axis, in degrees from north through east

    def offsets(self, wcs: WCS, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far east and north of the center these pixels are, in arcsec."""
        # The center goes to the image's frame, which is far quicker than every pixel to the ICRS.
        frame, world = wcs_to_celestial_frame(wcs), np.radians(wcs.pixel_to_world_values(x, y))
        center = self.center.transform_to(frame)
        north = self.center.directional_offset_by(0 * u.deg, 1 * u.arcmin).transform_to(frame)
        ends = (
            center.spherical.lon.rad,
            center.spherical.lat.rad,
            *world[[wcs.wcs.lng, wcs.wcs.lat]],
        )
        distance = 3600 * np.degrees(angular_separation(*ends))
        direction = position_angle(*ends).rad - center.position_angle(north).rad
        return distance * np.sin(direction), distance * np.cos(direction)

    def radii(self, wcs: WCS, shape: tuple[int, ...]) -> np.ndarray:
        """The radius in the disk's plane at each pixel, in arcsec."""
        radii, angle = np.empty(shape), math.radians(self.position_angle)
        for start in range(0, radii.size, _PIXELS_AT_A_TIME):
            places = np.arange(start, min(start + _PIXELS_AT_A_TIME, radii.size))
            y, x = np.unravel_index(places, shape)
            east, north = self.offsets(wcs, x, y)
            major = north * math.cos(angle) + east * math.sin(angle)
            minor = east * math.cos(angle) - north * math.sin(angle)
            radii.ravel()[places] = np.hypot(
                major, minor / math.cos(math.radians(self.inclination))
            )
        return radii


def parse_orientation(center: Any, inclination: Any, position_angle: Any) -> Orientation:
    given = {"center": center, "inclination": inclination, "position_angle": position_angle}
    if missing := [Option(name) for name, value in given.items() if value is None]:
        raise refusal(
            "missing",
            "Cannot place the disk on the sky without {names}.",
            names=joined(" and ", missing),
        )
    tilt = _degrees("inclination", inclination)
    if not 0 <= tilt <= 90:
        raise refusal(
            "out_of_range",
            "The inclination is {tilt:g}°. Give one from 0°, face-on, to 90°.",
            tilt=tilt,
        )
    if tilt >= EDGE_ON:
        raise refusal(
            "edge_on",
            "At an inclination of {tilt:g}° the disk is edge-on: each pixel mixes many radii, so "
            "it cannot be deprojected. Maps need an inclination under {edge_on:g}°.",
            tilt=tilt,
            edge_on=EDGE_ON,
        )
    return Orientation(_center(str(center)), tilt, _degrees("position angle", position_angle))


def _degrees(name: str, text: Any) -> float:
    if parts := split_amount(text):
        number, unit = parts[0], parse_unit(parts[1] or "deg")
        if math.isfinite(number) and unit.is_equivalent(u.deg):
            return float(unit.to(u.deg, number))
    raise refusal(
        "wrong_unit",
        "The {name} must be an angle, such as 60deg, and not {text!r}.",
        name=name,
        text=text,
    )


def _center(text: str) -> SkyCoord:
    """Two plain numbers are degrees. A right ascension in several parts is in hours."""
    words = text.replace(",", " ").split()
    is_hours = len(words) > 2 or bool(re.match(r"\s*\d+:", text))
    try:
        center = SkyCoord(" ".join(words), unit=(u.hourangle if is_hours else u.deg, u.deg))
    except (ValueError, u.UnitsError):
        center = None
    if center is None or not np.isfinite(center.ra.deg + center.dec.deg):
        raise refusal(
            "bad_center",
            "Cannot read the center {text!r}. Give its right ascension and declination, as in "
            "{center_examples}.",
            text=text,
            center_examples=_CENTER_EXAMPLES,
        )
    return center
