"""A galaxy's images as a table whose rows are its pixels, and the answers as images again."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from astropy.table import Column as TableColumn
from astropy.table import Table

from stargas.disks.answers import Answers, misses_the_gas
from stargas.disks.parameters import ALL_GAS, ALL_STARS, PHASES
from stargas.disks.row_problems import ProblemKind
from stargas.disks.solve import CUBE_RESULTS
from stargas.observe.columns.column import InputTable
from stargas.observe.columns.terms import is_signed
from stargas.observe.derivation import Derivation
from stargas.observe.notes import Notes
from stargas.observe.quantities import GAS_DENSITIES, INPUTS
from stargas.observe.result_table import heading_of
from stargas.problems import refusal
from stargas.theory.status import BLANK, Status

ANSWERS = ("Q_eff", "amplification", "wavelength_kpc", "arms", "pitch_angle")
OF_THE_DISKS = (
    "radius_kpc",
    "kappa_kms_kpc",
    *(names.Q for names in (ALL_STARS, ALL_GAS, *PHASES)),
)

_SKY_SHARE = 0.1  # of the pixels: the outermost, in which the sky is looked for
_SKY_CONTRAST = 2  # if their mean is under so many times their scatter, they are noise
_FEWEST_OF_SKY = 20
SIGNAL = 3  # times the noise of a pixel


@dataclass
class Pixels:
    """Flat images, each under the heading of its column."""

    images: dict[str, np.ndarray] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    # Of each mapped quantity. Several are the terms of a sum.
    headings: dict[str, list[str]] = field(default_factory=dict)

    def add(self, quantity: str, file: str, image: np.ndarray) -> str:
        terms = self.headings.setdefault(quantity, [])
        terms.append(heading := f"{quantity}_{len(terms) + 1}" if terms else quantity)
        self.images[heading], self.files[heading] = image.ravel(), file
        self.units[heading] = INPUTS[quantity].unit
        return heading

    def add_errors(self, heading: str, errors: np.ndarray, unit: str) -> None:
        self.images[f"e_{heading}"], self.units[f"e_{heading}"] = errors.ravel(), unit

    def place(self, radii: np.ndarray) -> None:
        self.images["radius"], self.units["radius"] = radii.ravel(), "arcsec"

    def table(self, values: Callable[[np.ndarray], np.ndarray]) -> InputTable:
        """With a row for each of the `values` that this takes from an image."""
        table = Table()
        for heading, image in self.images.items():
            table[heading] = TableColumn(values(image), unit=self.units[heading] or None)
        return InputTable(table, "a map", is_images=True)

    def is_seen(self, names: Iterable[str]) -> Any:
        """The pixels that have a value in any image of these quantities."""
        headings = [heading for name in names for heading in self.headings.get(name, ())]
        return reduce(np.logical_or, (~np.isnan(self.images[h]) for h in headings), not headings)

    def ring_means(self, most: int, least_width: float = 0) -> tuple[InputTable, np.ndarray]:
        """A row for each ring, of its pixels that show both stars and gas; and their count."""
        radii = self.images["radius"]
        is_known = self.is_seen(self.headings) & ~np.isnan(radii)
        is_known &= self.is_seen([ALL_STARS.density]) & self.is_seen(GAS_DENSITIES)
        if not is_known.any():
            raise refusal(
                "all_blank", "No pixel has a value in every map. Check where each one is blank."
            )
        farthest = radii[is_known].max()
        ring = (radii[is_known] / max(farthest * (1 + 1e-9) / most, least_width, 1e-9)).astype(int)
        counts = np.bincount(ring)

        def means(image: np.ndarray) -> np.ndarray:
            values = image[is_known]
            is_there = ~np.isnan(values)
            with np.errstate(invalid="ignore"):
                sums = np.bincount(ring, np.where(is_there, values, 0))
                return (sums / np.bincount(ring, is_there))[counts > 0]

        return self.table(means), counts[counts > 0]

    def noise(self, heading: str) -> float:
        """In a pixel: the scatter of the sky beyond the galaxy, else that of pixels below zero."""
        image = self.images[heading]
        is_there = np.isfinite(image)
        values, radii = image[is_there], self.images["radius"][is_there]
        if values.size * _SKY_SHARE >= _FEWEST_OF_SKY:
            is_far = radii >= np.quantile(radii, 1 - _SKY_SHARE)
            sky = values[is_far][np.argsort(radii[is_far])]
            low, middle, high = np.percentile(sky, [16, 50, 84])
            # Pixels at one radius are compared, since a smooth fall with radius is no noise.
            if middle < _SKY_CONTRAST * np.std(np.diff(sky)) / np.sqrt(2) and high > low:
                return float(high if low >= 0 else (high - low) / 2)  # half may have been cut off
        below = values[values < 0]
        return float(np.sqrt(np.mean(below**2))) if below.size >= _FEWEST_OF_SKY else 0.0

    def settle_negative(self, fate: str, notes: Notes) -> None:
        for name, headings in self.headings.items():
            for heading in () if is_signed(name) else headings:
                if (is_negative := self.images[heading] < 0).any():
                    self.images[heading][is_negative] = 0 if fate == "zero" else np.nan
                    notes.notice(
                        "negative_pixels",
                        "{name} is negative in {count} of {file}, taken as {fate}.",
                        name=name,
                        count=in_pixels(int(is_negative.sum())),
                        file=self.files[heading],
                        fate=fate,
                    )


def in_pixels(count: int) -> str:
    return f"{count:,} {'pixel' if count == 1 else 'pixels'}"


@dataclass
class PixelAnswers:
    images: dict[str, np.ndarray]  # `ANSWERS`, any w, `OF_THE_DISKS` and any percentiles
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
    def blank(cls, shape: tuple[int, ...], like: Derivation) -> "PixelAnswers":
        """With an image for all that rows like these have."""
        known = {"Q_eff", *CUBE_RESULTS, *like.known_sizes, *like.plan.parameters}
        known |= {heading_of(name) for name in like.values.keys() & {"radius", "kappa"}}
        kept = [name for name in ANSWERS if name in known] + like.known_dispersions
        kept += [name for name in OF_THE_DISKS if name in known]
        images = {name: np.full(shape, np.nan, np.float32) for name in kept}
        return cls(images, np.full(shape, BLANK, np.int16), *np.zeros((4, *shape), bool))

    def count(self, status: int) -> int:
        return int(np.count_nonzero(self.status == status))

    def store(self, places: np.ndarray, answers: Answers) -> None:
        """At these flat positions. A pixel that a blank leaves without an answer stays blank."""
        is_blank = answers.disks.remarks.rows("blank") & ~answers.disks.is_complete
        found = {"Q_eff": answers.Q_eff} | answers.values | answers.sizes
        found |= answers.disks.named_dispersions()
        scales = answers.disks.scales
        found |= answers.disks.parameters()
        found |= {"radius_kpc": scales.radius_kpc, "kappa_kms_kpc": scales.kappa_kms_kpc}
        for name in self.images.keys() & found.keys():
            self.images[name].ravel()[places] = np.where(is_blank, np.nan, found[name])
        self.status.ravel()[places] = np.where(is_blank, BLANK, answers.status.astype(np.int16))
        for name in ("from_cube", "is_doubtful", "is_waiting"):
            getattr(self, name).ravel()[places] = getattr(answers, name)
        is_invalid = answers.has(Status.invalid)
        is_stable = ~is_invalid & ~answers.has(Status.unstable)
        self.has_light_stars.ravel()[places] = is_stable & misses_the_gas(answers.disks, answers.of)
        uncounted = is_invalid & ~is_blank
        for kind in answers.problems.only(uncounted).kinds():  # one with several counts once
            if (rows := kind.rows & uncounted).any():
                self.reasons.setdefault(kind.key, kind)
                self.counts[kind.key] += int(rows.sum())
                uncounted = uncounted & ~rows

    def store_percentiles(self, places: np.ndarray, columns: Mapping[str, np.ndarray]) -> None:
        for name, values in columns.items():
            if name.rpartition("_p")[0] in ANSWERS or name.startswith("p_"):
                if name not in self.images:
                    self.images[name] = np.full(self.status.shape, np.nan, np.float32)
                self.images[name].ravel()[places] = values

    def commonest_reasons(self) -> list[tuple[ProblemKind, int]]:
        return [(self.reasons[key], count) for key, count in self.counts.most_common()]
