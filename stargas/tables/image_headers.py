"""What the header of an image says: its place on the sky, its unit, its beam and its frequency.

The FITS standard is followed. Common small errors are mended, and each is reported.
"""

import math
import re
from typing import Any, NamedTuple

import astropy.units as u
from astropy.io import fits
from astropy.wcs import WCS
from astropy.wcs.utils import wcs_to_celestial_frame

from stargas.problems import refusal
from stargas.tables.cells import is_number
from stargas.tables.units import parse_unit

_NUMERIC = re.compile(
    r"(?:CRVAL|CRPIX|CDELT|CROTA)\d|(?:CD|PC|PV)\d+_?\d+|(?:LON|LAT)POLE|EQUINOX|EPOCH"
    r"|[AB]P?_\d_\d|BMAJ|BMIN|BPA|RESTFRE?Q|RESTWAV|FREQ0"
)
_DISTORTION = re.compile(r"[AB]P?_(?:\d_\d|ORDER|DMAX)")  # of the SIP convention
_SKY_AXIS = re.compile(r"(RA|DEC|GLON|GLAT)-+([A-Z]{3})(-SIP)?")
_EQUINOX = re.compile(r"([BJ])\s*(\d{4}(?:\.\d*)?)")
_FRAMES = {"B": "FK4", "J": "FK5"}
_CLEAN_BEAM = re.compile(r"BMAJ=\s*(\S+)\s+BMIN=\s*(\S+)\s+BPA=\s*(\S+)")  # in AIPS's history

# The parts of a line's intensity. However radio programs write it, km/s multiplies.
_LINE_PARTS = [
    (r"(?i:km\s*/\s*s(?:ec)?|km[\s.]*s(?:\^|\*\*)?-1)", u.km / u.s),
    (r"(?<![A-Za-z])(?i:m\s*/\s*s(?:ec)?|m[\s.]+s(?:\^|\*\*)?-1)", u.m / u.s),
    (r"(?i:/\s*\(?\s*b(?:eam|m)?\b|beam(?:\^|\*\*)?-1)", u.beam**-1),
    (r"(?i:/\s*pix(?:el)?\b|pix(?:el)?(?:\^|\*\*)?-1)", u.pix**-1),
    *((r"\bmJy\b", u.mJy), (r"\b[uµμ]Jy\b", u.uJy), (r"\b(?i:jy)\b", u.Jy)),
    *((r"\bmK\b", u.mK), (r"\b(?:K|(?i:kelvin))\b", u.K)),
    *((r"\bHZ\b|\bHz\b", u.Hz), (r"\bkHz\b", u.kHz), (r"\bMHz\b", u.MHz)),
]


class Beam(NamedTuple):
    """A Gaussian's full widths at half maximum, in arcsec, and its position angle in degrees."""

    major: float
    minor: float
    angle: float = 0.0

    @property
    def area(self) -> float:
        return math.pi * self.major * self.minor / (4 * math.log(2))

    def __str__(self) -> str:
        return " × ".join(dict.fromkeys(f"{x:.3g}" for x in (self.major, self.minor))) + " arcsec"


def mended(header: fits.Header, name: str) -> tuple[fits.Header, list[str]]:
    """A copy that WCSLIB reads as it was meant, and what was wrong with the original."""
    header, faults = header.copy(), []

    def mend(keyword: str, value: Any) -> None:
        faults.append(f"{keyword} = {header[keyword]!r} is read as {value!r}")
        header[keyword] = value

    for keyword in list(dict.fromkeys(header)):
        value = header[keyword]
        text = str(value).strip().upper()
        if keyword in ("EQUINOX", "EPOCH", "RADESYS", "RADECSYS") and (
            old := _EQUINOX.fullmatch(text)
        ):
            mend(keyword, _FRAMES[old[1]] if keyword.startswith("RADE") else float(old[2]))
            header.setdefault("EQUINOX", float(old[2]))
        elif _NUMERIC.fullmatch(keyword):
            if not is_number(text):
                raise refusal(
                    "bad_header",
                    "{name} has {keyword} = {value!r:.40}, which is no number. Correct its header.",
                    name=name,
                    keyword=keyword,
                    value=value,
                )
            if isinstance(value, str):
                mend(keyword, float(text.replace("D", "E")))
            number = float(header[keyword])
            del header[keyword]  # WCSLIB would read the 4.0D+01 of the card's own text as 4
            header[keyword] = number
        elif keyword.startswith("CTYPE") and (axis := _SKY_AXIS.fullmatch(text)):
            if (standard := f"{axis[1]:-<5}{axis[2]}{axis[3] or ''}") != value:
                mend(keyword, standard)
        elif keyword.startswith("CUNIT") and text.startswith("DEG"):  # GIPSY writes DEGREE
            header[keyword] = "deg"
    distortion = list(filter(_DISTORTION.fullmatch, header))
    if distortion and not any(str(kind).endswith("-SIP") for kind in header["CTYPE*"].values()):
        faults.append("its distortion terms are not used, since CTYPE names none")
        for keyword in distortion:
            header.remove(keyword, ignore_missing=True)
    return header, faults


def sky_of(header: fits.Header, shape: tuple[int, ...], name: str) -> WCS:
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
    try:
        wcs = WCS(header, naxis=axes)
        wcs_to_celestial_frame(wcs)
    except ValueError as error:
        raise refusal(
            "bad_header",
            "Cannot use the sky coordinates of {name}: {cause}. Correct its header.",
            name=name,
            cause=str(error).strip().rpartition("\n")[2].rstrip("."),
        ) from error
    return wcs


def image_unit(text: Any) -> u.UnitBase:
    """As `parse_unit`, with the spellings of CASA, AIPS, MIRIAD and SoFiA."""
    if not isinstance(text, str):
        return parse_unit(text)
    rest, unit = re.sub(r"(?i)^mete?re?(?=/)", "m", text.strip()), u.one
    for pattern, part in _LINE_PARTS:
        rest, count = re.subn(pattern, " ", rest)
        unit *= part**count
    return parse_unit(text) if rest.strip(" .*()[]") else unit


def beam_of(header: fits.Header) -> Beam | None:
    numbers = [header.get("BMAJ"), header.get("BMIN"), header.get("BPA", 0)]
    if not numbers[0] and (found := _CLEAN_BEAM.findall(str(header.get("HISTORY", "")))):
        numbers = [float(x) if is_number(x) else 0 for x in found[-1]]
    major, minor, angle = numbers
    if not major or major < 0:
        return None
    return Beam(3600 * major, 3600 * abs(minor or major), angle)


def frequencies_of(header: fits.Header) -> tuple[float | None, float | None]:
    """In Hz: the rest frequency, and that of a spectral axis."""
    rest = header.get("RESTFRQ") or header.get("RESTFREQ") or header.get("FREQ0")
    if not rest and header.get("RESTWAV"):
        rest = (header["RESTWAV"] * u.m).to_value(u.Hz, u.spectral())
    for keyword, kind in header["CTYPE?"].items():
        unit = parse_unit(str(header.get(f"CUNIT{keyword[-1]}") or "Hz").replace("HZ", "Hz"))
        if str(kind).startswith("FREQ") and unit.is_equivalent(u.Hz):
            return rest or None, unit.to(u.Hz, header.get(f"CRVAL{keyword[-1]}", 0)) or None
    return rest or None, None
