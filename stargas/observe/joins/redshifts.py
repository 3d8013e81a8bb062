"""Distances from redshifts. An angle becomes a length by the angular-diameter distance."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from stargas.observe.columns.measuring import QuantityColumns
from stargas.observe.measurement import Measurement
from stargas.observe.notes import Notes
from stargas.problems import InputError, Option, refusal
from stargas.tables.names import listing

_FLAT = re.compile(r"\s*H0\s*=\s*(\d+\.?\d*)\s*,\s*Om0?\s*=\s*(0?\.\d+|1\.?0*)\s*", re.IGNORECASE)
_FARTHEST = 1800  # Mpc: no angular-diameter distance is larger, in Planck18
_NEAREST = 0.01  # at a lower redshift, a galaxy's own motion is a tenth of it
_TELLS_DISTANCES_APART = 0.05  # at this redshift, the two kinds of distance differ by a tenth
_MOST_INTEGRALS = 200  # more redshifts than this are interpolated


def cosmology_of(given: Any) -> Any:
    """From the name of one of astropy's, from `H0=70,Om0=0.3`, or from a Cosmology."""
    from astropy import cosmology  # slow to import

    known = {name.lower(): name for name in cosmology.realizations.available}
    if isinstance(given, cosmology.FLRW):
        return given
    if str(given).lower() in known:
        return getattr(cosmology, known[str(given).lower()])
    if (flat := _FLAT.fullmatch(str(given))) and float(flat[1]) > 0:
        return cosmology.FlatLambdaCDM(float(flat[1]), float(flat[2]), name="a flat cosmology")
    raise refusal(
        "unknown_cosmology",
        "There is no cosmology {given!r:.60}. Choose from {listed}, or give a flat one: {cure}.",
        given=given,
        listed=listing(known.values()),
        cure=Option("cosmology", "H0=70,Om0=0.3"),
    )


def read_redshifts(named: QuantityColumns) -> Measurement:
    redshift = named.measure_exactly("redshift")
    if np.isnan(redshift.values).all():
        raise refusal(
            "impossible",
            "No row of {file} has a redshift: {cause}. Give positive ones, or a distance.",
            file=named.headings.source.name,
            cause=redshift.problems.of_row(0)[0],
        )
    return redshift


def distances_at(redshift: np.ndarray, given: Any, notes: Notes) -> np.ndarray:
    """In Mpc, with a note of the cosmology."""
    model = cosmology_of(given)
    notes.notice(
        "cosmology",
        "Redshifts give angular-diameter distances in {name}, with H0 = {H0:g} km/s/Mpc and "
        "Om0 = {Om0:g}.",
        name=model.name or type(model).__name__,
        H0=model.H0.value,
        Om0=model.Om0,
    )
    notes.record(f"Cosmology: {model}.")
    if (redshift < _NEAREST).any():
        notes.warn(
            "redshift_too_low",
            "A redshift under {nearest:g} is a poor guide to distance. Give distance instead.",
            nearest=_NEAREST,
        )
    return _angular_diameter_distances(redshift, model)


def _angular_diameter_distances(redshift: np.ndarray, model: Any) -> np.ndarray:
    nodes = np.unique(redshift[redshift > 0])
    if nodes.size > _MOST_INTEGRALS:
        nodes = np.geomspace(nodes[0], nodes[-1], _MOST_INTEGRALS)
    distances = model.angular_diameter_distance(nodes).to_value("Mpc")
    return np.exp(np.interp(np.log(redshift), np.log(nodes), np.log(distances)))


def warn_of_luminosity_distances(distance: np.ndarray, named: QuantityColumns) -> None:
    """They are (1 + z)² times as large as the distances that turn angles into lengths."""
    is_doubtful = distance > _FARTHEST
    if "redshift" in named and np.isfinite(distance).any():
        with suppress(InputError):  # a column z that is not used may hold anything
            z = QuantityColumns(named.headings, named.size, {}, Notes(), named.matches)
            redshift = z.measure("redshift").values
            if (is_far := redshift > _TELLS_DISTANCES_APART).any():
                model = cosmology_of(named.headings.recipe.cosmology)
                halfway = _angular_diameter_distances(redshift, model) * (1 + redshift)
                is_doubtful |= is_far & (distance > halfway)
    if is_doubtful.any():
        named.notes.warn(
            "luminosity_distance",
            "The distance in {rows}, such as {distance:.4g} Mpc, looks like a luminosity distance. "
            "Sizes need the angular-diameter distance: divide it by (1 + z)², or give only "
            "redshift.",
            rows=named.headings.source.where(is_doubtful),
            distance=distance[is_doubtful][0],
        )
