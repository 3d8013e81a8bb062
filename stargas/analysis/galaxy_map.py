"""The result of a map: as a Dataset, as FITS images, and as a picture."""

import io
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from astropy.table import Table
from astropy.wcs import WCS

from stargas.disks.parameters import PARAMETERS
from stargas.observe.images.orientation import Orientation
from stargas.observe.images.pixels import PixelAnswers
from stargas.observe.notes import Notes
from stargas.observe.quantities import INPUTS
from stargas.observe.recipe import Recipe
from stargas.observe.result_table import heading_of, unit_and_description
from stargas.tables.image_headers import Beam
from stargas.tables.images import write_images
from stargas.tables.writing import Target, replacing, write_table
from stargas.terminal import encodable
from stargas.theory.status import BLANK, OUTCOMES

if TYPE_CHECKING:
    import xarray as xr

_FIRST = ("Q_EFF", "AMPLIFICATION", "WAVELENGTH", "ARMS", "PITCH_ANGLE")
_KEYWORDS = {"scale_length": "SCALELEN", "gas_half_radius": "GASRE", "gas_sersic_index": "GASINDEX"}


class MapOutputs(NamedTuple):
    images: Target | None
    rings: Target | None
    plot: Target | None


class GalaxyMap(NamedTuple):
    pixels: "xr.Dataset"
    rings: Table
    wcs: WCS


@dataclass(frozen=True, eq=False)
class MapAnalysis:
    answers: PixelAnswers
    rings: Table
    wcs: WCS
    beam: Beam | None
    fitted: Mapping[str, float]
    options: Recipe
    notes: Notes
    recipe: str

    def result(self) -> GalaxyMap:
        import xarray as xr  # slow to import

        from stargas.disks.status_arrays import StatusArray

        of = self.options.measure
        variables: dict[str, Any] = {}
        for name, image in self.answers.images.items():
            unit, description = unit_and_description(name, of)
            variables[name] = (("y", "x"), image, {"long_name": description, "units": unit or "1"})
        flags = {"blank": BLANK} | {status.name: status.value for status in OUTCOMES}
        meanings = {"flag_values": list(flags.values()), "flag_meanings": " ".join(flags)}
        variables["status"] = (("y", "x"), self.answers.status.view(StatusArray), meanings)
        attrs = {"of": of.value, "vertical": self.options.vertical, "recipe": self.recipe}
        said = {"warnings": list(self.notes.warnings), "comments": self._comments}
        fitted = {heading_of(name): x for name, x in self.fitted.items() if name in INPUTS}
        return GalaxyMap(xr.Dataset(variables, attrs=attrs | said | fitted), self.rings, self.wcs)

    @property
    def _comments(self) -> list[str]:
        return [*self.notes.urgent(), *self.notes.account]

    def save(self, orientation: Orientation, outputs: MapOutputs) -> None:
        """No file appears until all are whole."""
        options = self.options
        self.rings.meta["comments"] = ["Face-on averages in rings of a map.", *self.notes.urgent()]
        with ExitStack() as drafts:
            if outputs.images:
                ascii_stream = io.TextIOWrapper(io.BytesIO(), "ascii")
                comments = [encodable(line, ascii_stream) for line in self._comments]
                fitted = {
                    keyword: (self.fitted[name], f"fitted {heading_of(name)}")
                    for name, keyword in _KEYWORDS.items()
                    if np.isfinite(self.fitted.get(name, np.nan))
                }
                draft = drafts.enter_context(replacing(outputs.images))
                write_images(draft, self.wcs, self._extensions(), comments, self.recipe, fitted)
            if outputs.plot:
                from stargas.plots.sky_maps import draw_sky_maps

                of, vertical = options.measure, options.vertical
                figure = draw_sky_maps(self.answers, self.wcs, orientation, of, vertical)
                figure.savefig(drafts.enter_context(replacing(outputs.plot)))
            if outputs.rings:
                write_table(self.rings, outputs.rings)

    def _extensions(self) -> dict[str, tuple[np.ndarray, dict]]:
        of = self.options.measure
        shared: dict[str, Any] = {"OF": (of.value, f"amplification is that of {of.quantity}")}
        shared["VERTICAL"] = (self.options.vertical, PARAMETERS["vertical"].meaning)
        if beam := self.beam:
            shared |= {"BMAJ": beam.major / 3600, "BMIN": beam.minor / 3600, "BPA": beam.angle}
        images = {
            name.replace("_kms_kpc", "").replace("_kpc", "").upper(): (
                image,
                shared | {"BUNIT": unit_and_description(name, of)[0]},
            )
            for name, image in self.answers.images.items()
        }
        meanings = {f"STATUS{status.value}": status.name for status in OUTCOMES}
        status = {"STATUS": (self.answers.status, shared | meanings | {"BLANK": BLANK})}
        # Programs may count on the places of the answers and of the status.
        first = {name: x for name, x in images.items() if name in _FIRST or name.startswith("W_")}
        return first | status | images
