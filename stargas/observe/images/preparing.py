"""A galaxy's images, from their files to flat arrays on one grid, in their quantities' units."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import astropy.units as u
import numpy as np

from stargas.disks.parameters import PHASES
from stargas.observe.closures import parse_closures
from stargas.observe.columns.column import is_dex, linear_unit
from stargas.observe.columns.terms import is_signed
from stargas.observe.definitions import KPC_PER_ARCSEC_MPC
from stargas.observe.images.intensities import Conversion, Converter
from stargas.observe.images.map_recipe import MapRecipe
from stargas.observe.images.matching import Frame, common_frame, is_same_grid, values_at
from stargas.observe.images.pixels import Pixels, in_pixels
from stargas.observe.notes import Notes
from stargas.observe.quantities import DENSITIES, INPUTS
from stargas.problems import Option, refusal
from stargas.tables.image_headers import Beam, image_unit
from stargas.tables.images import Image, read_image
from stargas.tables.names import listing
from stargas.tables.units import label, parse_unit, split_amount

_SAME_BEAM = 1.1  # the most that two beams may differ by, as a factor, without a warning
_WIDEST_BEAM = 100  # in areas of the whole image
_FAINTEST_WING = 1e-3  # of a beam: where less of it has a value, a smoothed image is blank


@dataclass(frozen=True, eq=False)
class Map:
    """An image of a quantity, with what the user says of it."""

    quantity: str
    image: Image
    factor: Any = None
    error: Image | None = None
    has_stated_unit: bool = False


@dataclass(frozen=True)
class InputImages:
    maps: list[Map]
    masks: dict[str, Image]  # by option

    @property
    def by_option(self) -> dict[str, list[Image]]:
        errors = [each.error for each in self.maps if each.error]
        masks = {name: [mask] for name, mask in self.masks.items()}
        return {"maps": [each.image for each in self.maps], "error_maps": errors, **masks}


def read_images(recipe: MapRecipe, notes: Notes) -> InputImages:
    sources = [(name, source) for name, each in recipe.maps.items() for source in each]
    said = {
        option: {_named(key, sources, option): x for key, x in getattr(recipe, option).items()}
        for option in ("factors", "beams", "frequencies", "error_maps")
    }
    maps = []
    for place, (name, source) in enumerate(sources):
        count = len(recipe.maps[name])
        if count > 1 and name not in DENSITIES:
            raise refusal(
                "several_maps",
                "{name} has {count} maps. Only densities add up: give it one.",
                name=name,
                count=count,
            )
        image = read_image(source, name if count == 1 else f"{name} {place + 1}")
        if place in said["beams"]:
            image = replace(image, beam=_stated_beam(said["beams"][place]))
        if place in said["frequencies"]:
            hertz = _amount(said["frequencies"][place], u.Hz, "A frequency")
            image = replace(image, observed_frequency=hertz, rest_frequency=None)
        _check_beam(image)
        error = _error_image(said["error_maps"].get(place), image)
        maps.append(Map(name, image, said["factors"].get(place), error))
    given = {name: getattr(recipe, name) for name in ("mask", "exclude")}
    masks = {name: read_image(x, f"the {name}") for name, x in given.items() if x is not None}
    found = InputImages(_with_stated_units(maps, recipe.units, notes), masks)
    for image in (image for each in found.by_option.values() for image in each if image.mended):
        faults = "; ".join(image.mended)
        notes.notice("header_mended", "In {file}, {faults}.", file=image.name, faults=faults)
    return found


def _named(key: str, sources: Sequence[tuple[str, Any]], option: str) -> int:
    """The place of the one image that has this quantity, or whose path ends so."""
    parts = PurePath(key).parts
    paths = [PurePath(x).parts if isinstance(x, str | PurePath) else () for _, x in sources]
    found = [place for place, (name, _) in enumerate(sources) if name == key]
    for length in range(len(parts), 0, -1):  # a recipe's files may have been found elsewhere
        found = found or [n for n, path in enumerate(paths) if path[-length:] == parts[-length:]]
    if len(found) != 1:
        raise refusal(
            "unknown_image",
            "{option} names {key!r}, which is {fault}. Name one of {listed}.",
            option=Option(option),
            key=key,
            fault="more than one image" if found else "no image",
            listed=listing(
                path[-1] if path else name for path, (name, _) in zip(paths, sources, strict=True)
            ),
        )
    return found[0]


def _amount(text: Any, unit: u.UnitBase, what: str) -> float:
    number, words = split_amount(text) or (math.nan, "")
    found = parse_unit(words)
    if not (0 < number < math.inf and found.is_equivalent(unit)):
        raise refusal(
            "bad_amount",
            "{what} must be positive, and in a unit such as {unit}: not {text!r:.40}.",
            what=what,
            unit=label(unit),
            text=str(text),
        )
    return float(found.to(unit, number))


def _stated_beam(text: Any) -> Beam:
    major, *rest = str(text).split(",")
    sizes = [_amount(each, u.arcsec, "A beam's width") for each in (major, *rest[:1])]
    angle = split_amount(rest[1]) if rest[1:] else (0.0, "")
    if angle is None or angle[1] not in ("", "deg") or rest[2:]:
        raise refusal(
            "bad_amount",
            "Cannot read the beam {text!r:.40}. Write 7arcsec,5arcsec,30deg.",
            text=text,
        )
    return Beam(max(sizes), min(sizes), angle[0])


def _check_beam(image: Image) -> None:
    """BMAJ is in degrees. One that is wider than the whole image was written in arcsec."""
    if image.beam and image.beam.area > _WIDEST_BEAM * image.pixel_area * image.pixels.size:
        raise refusal(
            "bad_beam",
            "{file} has a beam of {beam}, far larger than the image. Give the right one: {cure}.",
            file=image.name,
            beam=image.beam,
            cure=Option("beams", {image.name: "VALUE arcsec"}),
        )


def _error_image(sources: Sequence[Any] | None, of: Image) -> Image | None:
    if sources is None:
        return None
    error = read_image(sources[0], f"the errors of {of.name}")
    if len(sources) > 1 or not is_same_grid(error, of):
        raise refusal(
            "bad_error_map",
            "The errors of {file} must be one image, on its grid.",
            file=of.name,
        )
    return error


def _with_stated_units(maps: list[Map], units: Mapping[str, Any], notes: Notes) -> list[Map]:
    """In a sum, a stated unit is that of the images whose own is not a density already."""
    stated = []
    for name in units:
        terms = [each for each in maps if each.quantity == name]
        wanted = parse_unit(INPUTS[name].unit)
        lacking = [t for t in terms if not wanted.is_equivalent(linear_unit(t.image.unit) or u.one)]
        chosen = [each for each in lacking or terms if each.factor is None or len(terms) == 1]
        if len({(str(t.image.unit), t.image.rest_frequency) for t in chosen}) > 1 and lacking:
            raise refusal(
                "one_unit_for_all",
                "{unit} would be that of {files} alike, whose headers differ. Give each its own: "
                "{cure}.",
                unit=Option("units", {name: units[name]}),
                files=" and ".join(each.image.name for each in chosen),
                cure=Option("factors", {chosen[0].image.name: "FACTOR"}),
            )
        if len(terms) > 1:
            notes.notice(
                "unit_of_terms",
                "{unit} is taken for {files}.",
                unit=Option("units", {name: units[name]}),
                files=" and ".join(each.image.name for each in chosen) or "no image",
            )
        stated += chosen
    return [
        _in_unit(each, image_unit(units[each.quantity])) if each in stated else each
        for each in maps
    ]


def _in_unit(each: Map, unit: Any) -> Map:
    error = each.error
    if error and error.unit == each.image.unit:
        error = replace(error, unit=None)
    return replace(each, image=replace(each.image, unit=unit), error=error, has_stated_unit=True)


def prepare(
    images: InputImages, recipe: MapRecipe, converter: Converter, notes: Notes
) -> tuple[Frame, Pixels]:
    """Pixels below zero are still there, so that means and the noise can be found from them."""
    frame = _frame(images.maps, recipe, converter.distance, notes)
    pixels, closures = Pixels(), parse_closures(recipe.assume)
    converted = {each: _converted(each, images.masks, recipe, converter) for each in images.maps}
    for each, (values, conversion) in converted.items():
        name, image = each.quantity, each.image
        is_a_term = len(recipe.maps[name]) > 1 or name in (phase.density for phase in PHASES)
        if name.endswith("_dispersion") and frame.changes(image):
            weights = _density_beside(each, converted)
            matched = np.sqrt(frame.mean(image, values**2, weights))
        elif is_a_term and "blanks-are-zero" in closures and frame.changes(image):
            is_seen = frame.mean(image, np.isfinite(values) * 1.0) > _FAINTEST_WING
            matched = np.where(is_seen, frame.mean(image, np.nan_to_num(values)), np.nan)
        else:
            matched = frame.mean(image, values)
        heading = pixels.add(name, image.name, matched)
        if each.error:
            errors, unit = _errors(each, values, conversion)
            errors = np.sqrt(frame.mean(image, errors**2)) * frame.noise_factor(image)
            pixels.add_errors(heading, errors, unit)
            if frame.changes(image):
                notes.notice(
                    "errors_averaged",
                    "The errors of {file} are taken as noise, so averaging multiplies them "
                    "by {factor:.2g}.",
                    file=image.name,
                    factor=frame.noise_factor(image),
                )
    return frame, pixels


def _frame(maps: Sequence[Map], recipe: MapRecipe, distance: float, notes: Notes) -> Frame:
    images = [each.image for each in maps]
    is_one_grid = all(is_same_grid(images[0], image) for image in images)
    is_smoothed = recipe.resolution is not None or not is_one_grid
    frame = common_frame(images, _named_beam(recipe.resolution, distance), is_smoothed)
    if not is_smoothed:
        _warn_of_beams(images, notes)
        return frame
    notes.notice(
        "matched",
        "The images are on the grid of {file}{beam}.",
        file=frame.grid.name,
        beam=f", smoothed to a beam of {frame.beam}" if frame.beam else ", and none has a beam",
    )
    if frame.beam and (lacking := [image.name for image in images if not image.beam]):
        notes.warn(
            "no_beam",
            "No beam is known of {files}, which is taken to be far sharper. If it is not: {cure}.",
            files=listing(lacking),
            cure=Option("beams", {lacking[0]: "VALUE arcsec"}),
        )
    return frame


def _named_beam(resolution: Any, distance: float) -> Beam | None:
    if resolution is None or str(resolution) == "common":
        return None
    if not parse_unit((split_amount(resolution) or (0, ""))[1]).is_equivalent(u.kpc):
        return Beam(*[_amount(resolution, u.arcsec, "The resolution")] * 2)
    if math.isnan(distance):
        raise refusal(
            "no_distance",
            "A resolution that is a length needs {distance} or {redshift}.",
            distance=Option("distance"),
            redshift=Option("redshift"),
        )
    kpc = _amount(resolution, u.kpc, "The resolution")
    return Beam(*[kpc / (distance * KPC_PER_ARCSEC_MPC)] * 2)


def _warn_of_beams(images: Sequence[Image], notes: Notes) -> None:
    beams = {image.name: image.beam.major for image in images if image.beam}
    if beams and max(beams.values()) > _SAME_BEAM * min(beams.values()):
        notes.warn(
            "beams_differ",
            "The beams differ: {sizes}. To smooth the maps to one: {cure}.",
            sizes=", ".join(f"{size:.3g} arcsec in {name}" for name, size in beams.items()),
            cure=Option("resolution", "common"),
        )


def _converted(
    each: Map, masks: Mapping[str, Image], recipe: MapRecipe, converter: Converter
) -> tuple[np.ndarray, Conversion]:
    """On the image's own grid, and blank where it is masked."""
    name, image, notes = each.quantity, each.image, converter.notes
    conversion = converter.conversion(name, image, each.factor, each.has_stated_unit)
    notes.record(f"Map of {name}: {image.name}{f', in {label(image.unit)}' if image.unit else ''}.")
    if conversion.log_base:
        notes.notice("logarithm", "{file} is read as a logarithm.", file=image.name)
    values = conversion.applied(image.pixels)
    for option, mask in masks.items():
        is_marked = values_at(mask, image, lambda pixels: np.nan_to_num(pixels) != 0) == 1
        is_out = (is_marked == (option == "exclude")) & ~np.isnan(values)
        values[is_out] = np.nan
        notes.notice(
            "masked",
            "{mask} leaves out {count} of {file}.",
            mask=mask.name,
            count=in_pixels(int(is_out.sum())),
            file=image.name,
        )
    if name in DENSITIES:
        _settle_zeros(image, values, recipe.zero, notes)
    if not is_signed(name) and recipe.negative == "refuse":
        _refuse_negative(name, image, values)
    notes.reading(name, image.name, values, INPUTS[name].unit)
    return values, conversion


def _settle_zeros(image: Image, values: np.ndarray, fate: str | None, notes: Notes) -> None:
    is_zero = (image.pixels == 0) & ~np.isnan(values)  # in a logarithm too, it is often a mask
    if fate == "keep" or not is_zero.any():
        return
    found = f"{image.name} is exactly zero in {in_pixels(int(is_zero.sum()))}"
    if fate == "blank":
        values[is_zero] = np.nan
        notes.notice("zero_pixels", "{found}, taken as blank.", found=found)
    else:
        notes.warn(
            "zero_pixels",
            "{found}, and these count as measured. If they are masked: {blank}. If not: {keep}.",
            found=found,
            blank=Option("zero", "blank"),
            keep=Option("zero", "keep"),
        )


def _refuse_negative(name: str, image: Image, values: np.ndarray) -> None:
    if count := int((values < 0).sum()):
        y, x = np.unravel_index(np.nanargmin(values), values.shape)
        raise refusal(
            "negative_pixels",
            "{name} is negative in {count} of {file}, down to {least:.3g} at x = {x}, y = {y}. If "
            "that is noise, say what such pixels are: {cure} or {other_cure}. If the map is a "
            "logarithm: {third_cure}.",
            name=name,
            count=in_pixels(count),
            file=image.name,
            least=image.pixels[y, x],
            x=x + 1,
            y=y + 1,
            cure=Option("negative", "blank"),
            other_cure=Option("negative", "zero"),
            third_cure=Option("units", {name: f"log({INPUTS[name].unit or 1})"}),
        )


def _density_beside(dispersion: Map, converted: Mapping[Map, tuple]) -> np.ndarray | None:
    """A layer's dispersion is averaged by mass, if its density is on the same grid."""
    name = dispersion.quantity.replace("dispersion", "density").replace("vertical", "stellar")
    terms = [each for each in converted if each.quantity == name]
    if terms and all(is_same_grid(each.image, dispersion.image) for each in terms):
        return np.nansum([converted[each][0] for each in terms], axis=0)
    return None


def _errors(each: Map, values: np.ndarray, conversion: Conversion) -> tuple[np.ndarray, str]:
    """Their sizes, and their unit: dex, or that of the quantity."""
    assert each.error is not None
    sizes, unit = np.where(np.isnan(values), np.nan, np.abs(each.error.pixels)), each.error.unit
    own, wanted = linear_unit(each.image.unit), INPUTS[each.quantity].unit
    if unit == u.percent:
        return sizes / 100 * np.abs(values), wanted
    if is_dex(unit) or (unit is None and conversion.log_base):
        return sizes * math.log10(conversion.log_base or 10), "dex"
    if unit is None or (own is not None and (unit == own or unit.is_equivalent(own))):
        return sizes * conversion.factor * (1 if unit in (None, own) else unit.to(own)), wanted
    if unit.is_equivalent(parse_unit(wanted)):
        return sizes * unit.to(parse_unit(wanted)), wanted
    raise refusal(
        "bad_error_map",
        "{errors} is in {unit}, and so cannot hold the errors of {file}.",
        errors=each.error.name,
        unit=label(unit),
        file=each.image.name,
    )
