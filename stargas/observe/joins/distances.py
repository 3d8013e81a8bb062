"""Radii in different files, on the sky or at different distances, brought to one scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stargas.disks.row_problems import RowProblems
from stargas.observe.columns.column import InputTable
from stargas.observe.columns.headings import Headings, holds_angle
from stargas.observe.columns.measuring import QuantityColumns
from stargas.observe.columns.naming import NamedTables, SideTable, distance_in_comments
from stargas.observe.definitions import KPC_PER_ARCSEC_MPC
from stargas.observe.joins.redshifts import (
    distances_at,
    read_redshifts,
    warn_of_luminosity_distances,
)
from stargas.observe.measurement import Measurement
from stargas.observe.notes import Notes
from stargas.observe.recipe import Recipe
from stargas.problems import Option, refusal
from stargas.tables.names import listing

_SAME_DISTANCE = 1e-3  # relative; closer than this, two distances differ only by rounding
_MOST_LISTED = 12  # galaxies
_FURTHEST_RESCALING = 2  # published distances of one galaxy seldom differ by more


@dataclass(frozen=True)
class RadialScale:
    """What the radii of one file mean, at the rows of the main table that are of its galaxies."""

    source: InputTable
    rows: np.ndarray
    is_angle: bool
    distance: np.ndarray  # that the file adopts, in Mpc; NaN if it does not say

    def kpc_per_unit(self, adopted: np.ndarray) -> np.ndarray:
        if self.is_angle:
            return adopted[self.rows] * KPC_PER_ARCSEC_MPC
        return np.nan_to_num(adopted[self.rows] / self.distance, nan=1)

    def per_unit_of(self, main: "RadialScale", adopted: np.ndarray) -> np.ndarray:
        """The factor from the main table's radii to this file's."""
        if self.is_angle and main.is_angle:
            return np.ones(self.rows.size)
        is_unknown = np.isnan(adopted[self.rows]).all() and np.isnan(adopted).all()
        if (self.is_angle or main.is_angle) and is_unknown:
            in_arcsec, in_kpc = (self, main) if self.is_angle else (main, self)
            cure = main.source.ways_to_give("distance")
            raise refusal(
                "no_distance",
                "Cannot go on without distance: {file} has its radii as angles, and {other_file} "
                "as lengths. Give {cure}, or a redshift.",
                file=in_arcsec.source.name,
                other_file=in_kpc.source.name,
                cure=cure,
            )
        main = replace(main, rows=self.rows, distance=main.distance[self.rows])
        return main.kpc_per_unit(adopted) / self.kpc_per_unit(adopted)


def _own_distance(named: QuantityColumns, prefix: str, in_comments: np.ndarray) -> np.ndarray:
    """The distance that a file adopts, at each of its own rows."""
    name, headings = f"{prefix}distance", named.headings
    if name in named and _has_unit(named, name):
        stated = named.measure_exactly(name).values
        return np.where(np.isnan(stated), in_comments, stated)
    radii = [c for c in headings.found.get(f"{prefix}radius", []) if c.unit is not None]
    if len(radii) == 2 and sum(map(holds_angle, radii)) == 1:  # as 3DBarolo has them
        length, angle = sorted(radii, key=holds_angle)
        if length.unit.is_equivalent("kpc") and not (length.log_base or angle.log_base):
            with np.errstate(all="ignore"):
                ratio = length.cells.values / angle.cells.values
            return ratio * length.unit.to("kpc") / angle.unit.to("arcsec") / KPC_PER_ARCSEC_MPC
    return in_comments


def _has_unit(named: QuantityColumns, name: str) -> bool:
    """False, with a warning, for a column of distances that was only recognized and has no unit."""
    columns = named.headings.found.get(name, [])
    if not columns or columns[0].unit is not None or name in named.headings.recipe.units:
        return True
    named.notes.warn(
        "distance_without_unit",
        "Column {columns} of {file} looks like a distance, but has no unit and is not used. Give "
        "it one: {cure}.",
        columns=columns[0],
        file=columns[0].source.name,
        cure=Option("units", {name: "Mpc"}),
    )
    return False


def report_distances(
    scales: list[RadialScale], adopted: np.ndarray, galaxies: np.ndarray, notes: Notes
) -> None:
    """Say of each galaxy at what distances its files are, and to which they were brought."""
    rescaled = []
    for scale in (scale for scale in scales if not scale.is_angle):
        is_known = np.isfinite(adopted[scale.rows] / scale.distance)
        rows, stated = scale.rows[is_known], scale.distance[is_known]
        for first in np.unique(galaxies[rows], return_index=True)[1]:
            galaxy, distance = galaxies[rows[first]], adopted[rows[first]]
            factor, whose = distance / stated[first], f" for {galaxy}" if galaxy else ""
            text = f"{scale.source.name} adopts {stated[first]:.4g} Mpc{whose}"
            if abs(factor - 1) < _SAME_DISTANCE:
                notes.record(f"{text}.")
                continue
            text += f", so its radii are multiplied by {factor:.3g} for {distance:.4g} Mpc"
            notes.record(f"{text}.")
            rescaled.append(text)
            if not 1 / _FURTHEST_RESCALING < factor < _FURTHEST_RESCALING:
                notes.warn(
                    "distances_far_apart",
                    "{text}. Check both distances and their units.",
                    text=text,
                )
    if rescaled:
        end = "; and so on." if rescaled[_MOST_LISTED:] else "."
        notes.notice(
            "radii_rescaled", "{listed}{end}", listed="; ".join(rescaled[:_MOST_LISTED]), end=end
        )


def _report_borrowed(
    rows: np.ndarray, adopted: np.ndarray, galaxies: np.ndarray, notes: Notes
) -> None:
    """Say which rows had no distance of their own, and took that of another file."""
    first = np.flatnonzero(rows)[np.unique(galaxies[rows], return_index=True)[1]]
    if first.size:
        distances = listing(
            [f"{galaxies[r]} {adopted[r]:.4g} Mpc".strip() for r in first], _MOST_LISTED
        )
        notes.notice(
            "distance_borrowed",
            "No distance is given, so that of the other files is used: {distances}. To adopt "
            "another, give distance.",
            distances=distances,
        )


def at_distance(
    radius: Measurement, scale: RadialScale, distance: Measurement | None
) -> Measurement:
    """Radii in kpc at the adopted distance. They move with it, if it has an error."""
    if distance is None:
        return radius
    own = Measurement(np.where(np.isnan(scale.distance), distance.values, scale.distance))

    def rescaled(terms: Sequence[np.ndarray]) -> np.ndarray:
        radii, adopted, stated = terms
        return radii * np.nan_to_num(adopted / stated, nan=1)

    terms = (radius, distance, own)
    values = rescaled([term.values for term in terms])
    return Measurement(values, radius.origin, radius.problems, terms=terms, combine=rescaled)


def scale_of(
    side: SideTable, columns: QuantityColumns, main: QuantityColumns, tables: NamedTables
) -> RadialScale:
    prefix = "join_" if side.source.is_joined else "curve_"
    is_angle = columns.is_angle(f"{prefix}radius")
    stated = _own_distance(columns, prefix, side.stated_distance)
    ours = [tables.rows_of[galaxy] for galaxy in side.rows_of]
    known = [stated[rows][stated[rows] > 0] for rows in side.rows_of.values()]
    medians = [np.median(each) if each.size else np.nan for each in known]
    rows, distance = np.concatenate(ours), np.repeat(medians, list(map(len, ours)))
    if prefix == "curve_" and "curve_distance" in main.headings.named:
        distance = main.measure_exactly("curve_distance").values[rows]
    return RadialScale(side.source, rows, is_angle, distance)


def main_distance(tables: NamedTables, named: QuantityColumns) -> np.ndarray:
    """The distance at which the main table's own radii hold, whichever the user adopts."""
    in_comments = np.full(named.size, distance_in_comments(tables.main, named.notes))
    if "distance" not in named.headings.constants and "distance" not in named.headings.named:
        return in_comments
    taken = [column for formula in named.headings.named.values() for column in formula.columns]
    columns = [c for c in tables.main.columns if c not in taken and c.unit == "Mpc"]
    if not columns:
        return in_comments
    own = Headings(columns, ["distance"], Recipe())
    return _own_distance(QuantityColumns(own, named.size, {}, named.notes), "", in_comments)


def adopted_distance(
    named: QuantityColumns, main: RadialScale, others: list[RadialScale], galaxies: np.ndarray
) -> dict[str, Measurement]:
    """`distance`, if it matters and is known, and the `redshift` if any of it came from that.

    It is the user's, else that of a redshift that the user named, else the table's, else that of
    the first other file to state one, else that of a column z.
    """
    is_needed = main.is_angle or bool(named.angular_sizes)
    has_angles = is_needed or any(each.is_angle for each in others)
    if not (has_angles or any(np.isfinite(each.distance).any() for each in (main, *others))):
        return {}
    unknown = RowProblems.where(np.ones(named.size, bool), "no_distance", "no distance is known")
    given = Measurement(np.full(named.size, np.nan), "that stated in a file", unknown)
    if "distance" in named and _has_unit(named, "distance"):
        given = named.measure("distance")
    else:
        given = replace(given, errors=named.stated_errors("distance"))
    if "distance" in named.headings.constants and (count := np.unique(galaxies).size) > 1:
        named.notes.warn(
            "one_distance",
            "All {count} galaxies are put at the one distance of {origin}.",
            count=count,
            origin=given.origin,
        )
    is_stated = "redshift" in named.headings.recipe.quantities
    by_redshift = np.isnan(given.values) & is_stated
    values = np.where(np.isnan(given.values), main.distance, given.values)
    is_unstated = np.isnan(values) & ~by_redshift
    for scale in others:
        own = values[scale.rows]
        values[scale.rows] = np.where(np.isnan(own), scale.distance, own)
    _report_borrowed(is_unstated & ~np.isnan(values), values, galaxies, named.notes)
    by_redshift |= np.isnan(values) & ("redshift" in named and has_angles)
    warn_of_luminosity_distances(np.where(by_redshift, np.nan, values), named)
    found = {}
    if by_redshift.any():
        redshift = read_redshifts(named)
        distances = distances_at(redshift.values, named.headings.recipe.cosmology, named.notes)
        values = np.where(by_redshift & ~np.isnan(distances), distances, values)
        origin = (
            "that of the redshift" if by_redshift.all() else f"{given.origin}, or the redshift's"
        )
        given = replace(given, origin=origin, problems=given.problems | redshift.problems)
        found["redshift"] = Measurement(redshift.values, redshift.origin)
    if np.isnan(values).all():
        return {}
    return found | {"distance": given.filled_with(values, is_needed)}
