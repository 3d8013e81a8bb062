"""A map's averages in rings. They go through the stages of a table, for its notes and its fits."""

from dataclasses import replace
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table

from stargas.disks.parameters import PHASES
from stargas.observe.closures import parse_closures
from stargas.observe.columns.column import InputTable
from stargas.observe.columns.naming import InputTables, name_columns
from stargas.observe.derivation import Derivation, derive
from stargas.observe.images.matching import Frame
from stargas.observe.images.pixels import SIGNAL, Pixels
from stargas.observe.joins.joining import join
from stargas.observe.notes import Notes
from stargas.observe.quantities import DENSITIES, GAS_DENSITIES, INPUTS
from stargas.observe.recipe import Recipe
from stargas.observe.result_table import assemble
from stargas.observe.results import check_measure
from stargas.problems import InputError, Option, refusal

# Stands for the pixels until they are read.
ONE_RING = InputTable(Table({"radius": [1.0] * u.arcsec}), "a map", is_images=True)

_RINGS = 100
_WORST_FIT = 0.5  # rms, in ln Σ


def distance_and_redshift(tables: InputTables, recipe: Recipe) -> tuple[float, float]:
    """Those that the pixels will have. The first is NaN if it is unknown, and the second 0."""
    named, notes = name_columns(tables, recipe, Notes()), Notes()
    found = join(named, parse_closures(recipe.assume), notes)
    distance = found.from_joins["distance"].values[0] if "distance" in found.from_joins else np.nan
    has_redshift = "redshift" in found.columns
    return distance, found.columns.measure("redshift").values[0] if has_redshift else 0.0


def fit_rings(
    pixels: Pixels, tables: InputTables, recipe: Recipe, notes: Notes
) -> tuple[Derivation, dict[str, float]]:
    """The rings that have signal, and what is fitted across them."""
    rings, _ = pixels.ring_means(_RINGS)
    reaches = {
        name: _blank_the_sky(rings.table, name, pixels, notes)
        for name in pixels.headings.keys() & DENSITIES
    }
    named, derivation = derive(replace(tables, main=rings), recipe, notes)
    check_measure(derivation, recipe.measure, named.main, notes)
    fitted = {}
    for name, relation in derivation.plan.steps.items():
        if relation and relation.spans_rows:
            fitted[name] = float(derivation.values[name][0, 0])
            if np.isnan(fitted[name]):
                raise no_answer(relation.failure)
        if name in fitted.keys() & INPUTS.keys():
            of_stars = name == "scale_length"
            reach = [x for n, x in reaches.items() if (n in GAS_DENSITIES) != of_stars]
            notes.notice(
                "fitted",
                "{name} is fitted as {value}, out to {reach:.3g} arcsec.",
                name=name,
                value=f"{fitted[name]:.4g} {INPUTS[name].unit}".strip(),
                reach=max(reach, default=rings.table["radius"].max()),
            )
    if "scale_length" in fitted:
        _warn_of_a_poor_fit(derivation, fitted["scale_length"], notes)
    return derivation, fitted


def _blank_the_sky(rings: Table, name: str, pixels: Pixels, notes: Notes) -> float:
    """Beyond the brightest ring, a density ends where it falls to the noise. Gives that radius."""
    headings = pixels.headings[name]
    noise = float(np.hypot.reduce([pixels.noise(heading) for heading in headings]))
    total = np.nansum([rings[heading] for heading in headings], axis=0)
    is_sky = np.logical_or.accumulate(
        (total < SIGNAL * noise) & (np.arange(total.size) > total.argmax())
    )
    if noise and is_sky.any():
        for heading in headings:
            rings[heading][is_sky] = np.nan
        notes.warn(
            "sky",
            "From {radius:.3g} arcsec outward, {name} is on average under {signal} times its noise "
            "of {noise:.2g} {unit}. Answers there are of noise: leave them out with {mask}.",
            radius=rings["radius"][is_sky][0],
            name=name,
            signal=SIGNAL,
            noise=noise,
            unit=INPUTS[name].unit,
            mask=Option("mask"),
        )
        return rings["radius"][~is_sky][-1]
    return rings["radius"][-1]


def _warn_of_a_poor_fit(rings: Derivation, length: float, notes: Notes) -> None:
    radius, density = (rings.values[name] for name in ("radius", "stellar_density"))
    if (misfit := np.std(np.log(density[density > 0]) + radius[density > 0] / length)) > _WORST_FIT:
        notes.warn(
            "not_exponential",
            "The stars differ from an exponential disk by {misfit:.2f} dex. Check for a bulge, or "
            "for sky that is not subtracted; or give {cure}.",
            misfit=misfit / np.log(10),
            cure=Option("constants", {"scale_length": "VALUE kpc"}),
        )


def ring_table(
    pixels: Pixels, frame: Frame, tables: InputTables, recipe: Recipe, fitted: dict[str, float]
) -> Table:
    """Face-on and complete, so that `lookup_table` needs no option. A ring is half a beam wide."""
    beam = frame.beam or frame.grid.beam
    width = max(np.sqrt(frame.grid.pixel_area), beam.major / 2 if beam else 0)
    rings, counts = pixels.ring_means(_RINGS, width)
    derivation = derive(replace(tables, main=rings), recipe, Notes(), fitted=fitted)[1]
    table = assemble(Table({"pixels": counts}), derivation, {}, recipe.measure, Notes())
    known = {name: values[:, 0] for name, values in derivation.values.items()}
    for phase in (each for each in PHASES if {each.h, each.dispersion, "kappa"} <= known.keys()):
        height = known[phase.h] * known[phase.dispersion] / known["kappa"]
        table[f"{phase.prefix}_height_exp_kpc"] = height * u.kpc
    # The tilt is applied already, and the sum of the phases would be read as one layer.
    spare = {"inclination_deg", *(["gas_density_Msun_pc2"] if "Qg" not in known else [])}
    table.remove_columns(spare & set(table.colnames))
    table.meta = {}
    return table


def no_answer(reason: Any) -> InputError:
    return refusal(
        "no_pixel_answered",
        "No pixel has an answer, mostly because {reason}. Check the center, the distance, the "
        "rotation curve and the units.",
        reason=reason,
    )
