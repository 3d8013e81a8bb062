"""The options of a map: those of a table that apply, and its own."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from stargas.foreign_units import as_astropy
from stargas.observe.recipe import (
    BY_QUANTITY,
    COUNT,
    FILE,
    FILES_BY_QUANTITY,
    MAX_DRAWS,
    SWITCH,
    TEXT,
    TEXTS,
    About,
    Recipe,
    Takes,
    option,
)
from stargas.problems import Option, refusal

DRAWS_OF_A_PIXEL = 100

_AMOUNT = Takes((str, int, float), "a number, or text in quotes", "str, float or Quantity")
_AS_CONSTANTS = ("inclination", "distance", "redshift")


@dataclass(frozen=True, kw_only=True)
class MapRecipe(Recipe):
    """An image is named by its file or, if it is its only one, by its quantity."""

    # fmt: off
    maps: Mapping[str, Any] = option(
        None, FILES_BY_QUANTITY, "A quantity's FITS image. Several of one density are added",
        "QUANTITY=FILE", {"gas_density": "gas.fits"})
    center: Any = option(
        None, TEXT._replace(in_python="str or SkyCoord"), "The galaxy's center on the sky (ICRS)",
        "'RA DEC'", "150 30")
    inclination: Any = option(None, _AMOUNT, "The disk's tilt: 0deg is face-on.", "ANGLE")
    position_angle: Any = option(
        None, _AMOUNT, "The major axis's angle, from north through east.", "ANGLE")
    distance: Any = option(
        None, _AMOUNT, "To the galaxy, unless the rotation curve's file states it", "LENGTH",
        "9.4Mpc")
    redshift: Any = option(None, _AMOUNT, "In place of the distance.", "Z")
    factors: Mapping[str, Any] = option(
        None, BY_QUANTITY, "An image's conversion: Msun/pc2 per K km/s of a line, the "
        "mass-to-light ratio of starlight, or a multiplier of a density",
        "IMAGE=FACTOR", {"co.fits": 4.35})
    beams: Mapping[str, Any] = option(
        None, BY_QUANTITY, "An image's beam, as its full width at half maximum or as "
        "MAJOR,MINOR,ANGLE", "IMAGE=BEAM", {"stars.fits": "2.5arcsec"})
    frequencies: Mapping[str, Any] = option(
        None, BY_QUANTITY, "The frequency at which an image's line was observed", "IMAGE=FREQUENCY",
        {"co.fits": "115.27GHz"})
    error_maps: Mapping[str, Any] = option(
        None, FILES_BY_QUANTITY, "The image of an image's errors", "IMAGE=FILE",
        {"co.fits": "co_error.fits"})
    resolution: Any = option(
        None, _AMOUNT, 'Smooth every image to this length or angle, or to the "common" beam',
        "SIZE", "1kpc")
    mask: Any = option(
        None, FILE, "Use only the pixels where this image is neither zero nor blank.", "FILE")
    exclude: Any = option(None, FILE, "Leave those pixels out instead.", "FILE")
    deprojected: bool = option(False, SWITCH, "The densities are face-on values already.")
    negative: str = option(
        "refuse", TEXT, "What to do with pixels below zero: refuse, blank or zero.",
        choices=("refuse", "blank", "zero"))
    zero: str | None = option(
        None, TEXT, "What to do with densities of exactly zero: keep or blank. By default they are "
        "kept, with a warning.", choices=("keep", "blank"))
    columns: Mapping[str, Any] = option(
        None, BY_QUANTITY, "Its column in the rotation curve's file", "QUANTITY=NAME",
        {"curve_speed": "Vrot"})
    galaxy: str | Sequence[str] = option(
        (), TEXTS, "Whose curve to take, from a file of several.", "NAME")
    draws: Any = option(
        None, COUNT, f"Random draws a pixel. By default {DRAWS_OF_A_PIXEL} if any error is given, "
        "and otherwise none.", bounds=(0, MAX_DRAWS), may_be_none=True)
    solves: Any = option(
        None, COUNT, "Solve the pixels outside the cube if they are at most this many. By default "
        "20000; all if exact; 2500 pixels in all if resolved.", bounds=(0, sys.maxsize),
        may_be_none=True)
    out: str | Path | None = option(None, FILE, "Write the result: .fits.", "FILE", is_saved=False)
    rings: str | Path | None = option(
        None, FILE, "Write the averages in rings, as a table that `stargas lookup` reads: .csv, "
        ".ecsv, .fits or .tex.", "FILE", is_saved=False)
    plot: str | Path | None = option(
        None, FILE, "Draw it: .png, .pdf or .svg.", "FILE", is_saved=False)
    # fmt: on

    command: ClassVar[str] = "map"
    left_out: ClassVar[tuple[str, ...]] = ("table", "join", "radii", "arms")

    @classmethod
    def options(cls) -> dict[str, About]:
        """Its own come first."""
        every = super().options()
        return {name: every[name] for name in every if name not in Recipe.options()} | every

    def __post_init__(self) -> None:
        super().__post_init__()
        constants, errors, error_maps = map(dict, (self.constants, self.errors, self.error_maps))
        own: dict[str, Any] = {}
        for name in _AS_CONSTANTS:  # each may be a constant too, as for a table
            if (value := as_astropy(getattr(self, name))) is not None:
                if str(constants.setdefault(name, value)) != str(value):
                    raise refusal(
                        "given_twice",
                        "{name} has both {option} and a {constant}. Drop one.",
                        name=name,
                        option=Option(name),
                        constant=Option("constants"),
                    )
                own[name] = None
        for name in [name for name, error in errors.items() if _is_image(error)]:
            error_maps[name] = errors.pop(name)
        if hasattr(self.center, "icrs"):
            own["center"] = self.center.icrs.to_string("decimal", precision=8)
        own |= {"constants": constants, "errors": errors, "galaxy": self.galaxy[-1:]}
        own |= {"maps": _as_lists(self.maps), "error_maps": _as_lists(error_maps)}
        for name, value in own.items():
            object.__setattr__(self, name, value)


def _is_image(error: Any) -> bool:
    return hasattr(error, "header") or ".fit" in str(error).lower()


def _as_lists(images: Mapping[str, Any]) -> dict[str, list[Any]]:
    """An HDUList is a list too, but of one file."""
    return {n: list(x) if type(x) in (list, tuple) else [x] for n, x in images.items()}
