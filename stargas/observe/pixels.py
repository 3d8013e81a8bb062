"""A galaxy's images as a table whose rows are its pixels, and the answers as images again."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from astropy.table import Column as TableColumn
from astropy.table import Table

from stargas.disks.answers import Answers, misses_the_gas
from stargas.disks.parameters import ALL_STARS
from stargas.disks.row_problems import ProblemKind
from stargas.observe.columns.column import InputTable
from stargas.observe.columns.formulas import Formula
from stargas.observe.columns.terms import is_signed
from stargas.observe.columns.units import scales_of
from stargas.observe.notes import Notes
from stargas.observe.quantities import DENSITIES, GAS_DENSITIES, INPUTS
from stargas.observe.recipe import Recipe
from stargas.problems import InputError, Option, refusal
from stargas.tables.images import Image
from stargas.tables.units import label
from stargas.theory.status import Status

BLANK = -1  # the status of a pixel that is blank in a map
ANSWERS = ("Q_eff", "amplification", "wavelength_kpc", "arms", "pitch_angle")

_RINGS = 100
_SAME_BEAM = 1.1  # the most that two beams may differ by, as a factor, without a warning


@dataclass(frozen=True)
class Pixels:
    """Flat images, each under the heading of its column, in the unit of its quantity."""

    images: dict[str, np.ndarray]
    headings: dict[str, list[str]]  # of each quantity; several are the terms of a sum

    def table(self, values: Callable[[np.ndarray], np.ndarray]) -> InputTable:
        """With a row for each of the `values` that this takes from an image."""
        table = Table()
        for name, headings in self.headings.items():
            unit = "arcsec" if name == "radius" else INPUTS[name].unit
            for heading in headings:
                table[heading] = TableColumn(values(self.images[heading]), unit=unit or None)
        return InputTable(table, "a map", is_images=True)

    def is_seen(self, names: Iterable[str]) -> Any:
        """The pixels that have a value in any image of these quantities."""
        headings = [heading for name in names for heading in self.headings.get(name, ())]
        return reduce(np.logical_or, (~np.isnan(self.images[h]) for h in headings), not headings)

    def ring_means(self) -> InputTable:
        """A row for each ring, of its pixels in which both the stars and the gas are seen."""
        radii, mapped = self.images["radius"], self.headings.keys() - {"radius"}
        is_known = self.is_seen(mapped) & ~np.isnan(radii)
        is_known &= self.is_seen([ALL_STARS.density]) & self.is_seen(GAS_DENSITIES)
        if not is_known.any():
            raise refusal(
                "all_blank", "No pixel has a value in every map. Check where each one is blank."
            )
        edges = np.linspace(0, radii[is_known].max(), _RINGS, endpoint=False)
        ring = np.digitize(radii[is_known], edges)
        has_pixels = np.bincount(ring) > 0

        def means(image: np.ndarray) -> np.ndarray:
            values = image[is_known]
            is_there = ~np.isnan(values)
            with np.errstate(invalid="ignore"):
                sums = np.bincount(ring, np.where(is_there, values, 0))
                return (sums / np.bincount(ring, is_there))[has_pixels]

        return self.table(means)


def pixels_of(
    images: Mapping[str, Sequence[Image]],
    radii: np.ndarray,
    recipe: Recipe,
    negative: str,
    notes: Notes,
) -> Pixels:
    """`negative` says what becomes of a pixel below zero: refuse, blank or zero."""
    pixels = Pixels({"radius": radii.ravel()}, {"radius": ["radius"]})
    for name, terms in images.items():
        if len(terms) > 1 and name not in DENSITIES:
            raise refusal(
                "several_maps",
                "{name} has {count} maps. Only densities add up: give it one.",
                name=name,
                count=len(terms),
            )
        for number, image in enumerate(terms, start=1):
            values = _converted(name, image, recipe, notes)
            if not is_signed(name):
                _settle_negative(name, image, values, negative, notes)
            heading = name if len(terms) == 1 else f"{name}_{number}"
            pixels.images[heading] = values.ravel()
            pixels.headings.setdefault(name, []).append(heading)
    return pixels


def _converted(name: str, image: Image, recipe: Recipe, notes: Notes) -> np.ndarray:
    """By the rules for a column whose heading is the file's name, and whose unit is BUNIT."""
    table = Table([TableColumn([1.0], image.name, unit=image.unit)])
    columns = InputTable(table, image.name, is_images=True).columns
    try:
        (scale,), _ = scales_of(name, Formula(image.name, columns), recipe, notes)
    except InputError as error:
        raise _unit_refusal(error, name, image, recipe) from None
    origin = image.name + (f", in {label(scale.unit)}" if scale.unit else "")
    notes.record(f"Map of {name}: {origin}.")
    if not scale.log_base:
        return image.pixels * scale.factor
    notes.notice("logarithm", "{file} is read as a logarithm.", file=image.name)
    with np.errstate(over="ignore"):
        return scale.log_base**image.pixels * scale.factor


def _unit_refusal(error: InputError, name: str, image: Image, recipe: Recipe) -> InputError:
    """To call K km/s or Msun/pixel a density would hide the fault, so a factor is asked for."""
    unit = INPUTS[name].unit
    if error.problem.code == "no_unit":
        return refusal(
            "no_unit",
            "The map {file} has no BUNIT. Give it one, as in {cure}.",
            file=image.name,
            cure=Option("units", {name: unit}),
        )
    if error.problem.code != "wrong_unit" or not unit or name in recipe.units:
        return error
    return refusal(
        "wrong_unit",
        "The map {file} is in {unit}, which is no unit of {name}. Convert it, or say what a pixel "
        "value of 1 stands for: {cure}.",
        file=image.name,
        unit=label(image.unit),
        name=name,
        cure=Option("units", {name: f"FACTOR {unit}"}),
    )


def _settle_negative(name: str, image: Image, term: np.ndarray, fate: str, notes: Notes) -> None:
    is_negative = term < 0
    if not (count := int(is_negative.sum())):
        return
    found = f"{name} is negative in {in_pixels(count)} of {image.name}"
    if fate == "refuse":
        y, x = np.unravel_index(np.nanargmin(term), term.shape)
        least, x, y, unit = image.pixels[y, x], x + 1, y + 1, INPUTS[name].unit or 1
        raise refusal(
            "negative_pixels",
            "{found}, down to {least:.3g} at x = {x}, y = {y}. If that is noise, say what such "
            "pixels are: {cure} or {other_cure}. If the map is a logarithm: {third_cure}.",
            found=found,
            least=least,
            x=x,
            y=y,
            cure=Option("negative", "blank"),
            other_cure=Option("negative", "zero"),
            third_cure=Option("units", {name: f"log({unit})"}),
        )
    term[is_negative] = 0 if fate == "zero" else np.nan
    notes.notice("negative_pixels", "{found}, taken as {fate}.", found=found, fate=fate)


def warn_of_beams(images: Sequence[Image], notes: Notes) -> None:
    beams = {image.name: image.beam_arcsec for image in images if image.beam_arcsec}
    if beams and max(beams.values()) > _SAME_BEAM * min(beams.values()):
        sizes = ", ".join(f"{size:.3g} arcsec in {name}" for name, size in beams.items())
        notes.warn(
            "beams_differ",
            "The beams differ: {sizes}. Smooth the maps to one resolution.",
            sizes=sizes,
        )


def in_pixels(count: int) -> str:
    return f"{count:,} {'pixel' if count == 1 else 'pixels'}"


@dataclass
class PixelAnswers:
    images: dict[str, np.ndarray]  # those of the `ANSWERS` that are known, and any w
    status: np.ndarray
    # For the summary, the pixels that have each:
    from_cube: np.ndarray
    is_doubtful: np.ndarray
    is_waiting: np.ndarray
    has_light_stars: np.ndarray
    # Why pixels are invalid: for each kind of problem, an example and a count.
    reasons: dict[Hashable, ProblemKind] = field(default_factory=dict)
    counts: Counter[Hashable] = field(default_factory=Counter)

    @classmethod
    def blank(
        cls, shape: tuple[int, ...], names: Collection[str], dispersions: Sequence[str]
    ) -> "PixelAnswers":
        kept = [*(name for name in ANSWERS if name in names), *dispersions]
        images = {name: np.full(shape, np.nan, np.float32) for name in kept}
        return cls(images, np.full(shape, BLANK, np.int16), *np.zeros((4, *shape), bool))

    def count(self, status: int) -> int:
        return int(np.count_nonzero(self.status == status))

    def store(self, places: np.ndarray, answers: Answers) -> None:
        """At these flat positions. A pixel that a blank leaves without an answer stays blank."""
        is_blank = answers.disks.remarks.rows("blank") & ~answers.disks.is_complete
        found = {"Q_eff": answers.Q_eff} | answers.values | answers.sizes
        found |= answers.disks.named_dispersions()
        for name, image in self.images.items():
            image.flat[places] = np.where(is_blank, np.nan, found[name])
        self.status.flat[places] = np.where(is_blank, BLANK, answers.status.astype(np.int16))
        for name in ("from_cube", "is_doubtful", "is_waiting"):
            getattr(self, name).flat[places] = getattr(answers, name)
        is_invalid = answers.has(Status.invalid)
        is_stable = ~is_invalid & ~answers.has(Status.unstable)
        self.has_light_stars.flat[places] = is_stable & misses_the_gas(answers.disks, answers.of)
        uncounted = is_invalid & ~is_blank
        for kind in answers.problems.only(uncounted).kinds():  # one with several counts once
            if (rows := kind.rows & uncounted).any():
                self.reasons.setdefault(kind.key, kind)
                self.counts[kind.key] += int(rows.sum())
                uncounted = uncounted & ~rows

    def commonest_reasons(self) -> list[tuple[ProblemKind, int]]:
        return [(self.reasons[key], count) for key, count in self.counts.most_common()]
