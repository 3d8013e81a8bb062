"""The stage after naming: everything that was observed, on the rows of the main table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from stargas.disks.row_problems import NO_PROBLEMS, RowProblems
from stargas.observe.circular_speed import ARCTAN, Correction
from stargas.observe.columns.column import Column
from stargas.observe.columns.measuring import QuantityColumns
from stargas.observe.columns.naming import NamedTables, SideTable
from stargas.observe.definitions import Relation
from stargas.observe.joins.curve_fit import ROUNDING
from stargas.observe.joins.curve_function import curve_of, relations_of
from stargas.observe.joins.distances import (
    RadialScale,
    adopted_distance,
    at_distance,
    main_distance,
    report_distances,
    scale_of,
)
from stargas.observe.joins.redshifts import read_redshifts
from stargas.observe.joins.rotation_curves import FEWEST_RADII, curves_on_rows, fit_curves
from stargas.observe.measurement import Measurement, RowMatch
from stargas.observe.notes import Notes
from stargas.problems import Option, refusal

_SAME_RADIUS = 1e-6  # relative: a change of unit must not move a row off its match
_CIRCULAR = re.compile(r"v_?c(?:irc\w*)?(?![a-z])|circular", re.IGNORECASE)  # Vc_Re, but not Vco


@dataclass(frozen=True)
class Observations:
    """Everything that was observed, on the rows of one table: what a derivation starts from."""

    galaxies: np.ndarray
    columns: QuantityColumns
    from_joins: Mapping[str, Measurement] = field(default_factory=dict)  # these outrank `columns`
    relations: Sequence[Relation] = ()  # from radius to speed and shear, by the rotation curves
    has_curve: bool = False
    is_circular: bool = False  # the speeds are said to be circular, and so free of pressure
    has_speed_profile: bool = False  # a joined table has a speed for each radius


def join(
    tables: NamedTables, closures: Mapping[str, float], notes: Notes, function: Any = None
) -> Observations:
    """`function` is a rotation curve as a function of radius, in place of any in files."""
    observations = _join_tables(tables, closures, notes)
    if function is None:
        return observations
    if "radius" not in observations.columns:
        raise tables.headings.refusal_without(["radius"])
    curve = curve_of(function, observations.columns.measure("radius").values)
    given = "as Quantities" if curve.takes_units else "as plain numbers of kpc"
    notes.record(f"Rotation curve: a function, called with radii {given}. Plain speeds are km/s.")
    if (count := np.unique(tables.galaxies).size) > 1:
        notes.warn(
            "one_curve_for_all",
            "All {count} galaxies are given the one rotation function.",
            count=count,
        )
    return replace(observations, relations=relations_of(curve), has_curve=True, is_circular=True)


def _join_tables(tables: NamedTables, closures: Mapping[str, float], notes: Notes) -> Observations:
    galaxies = tables.galaxies
    profiles = [side for side in tables.joined if side.has_radii]
    matches = {
        side.source: _first_rows(side, galaxies)
        if side.has_radii
        else _match_by_galaxy(side, galaxies)
        for side in tables.joined
    }
    named = QuantityColumns(tables.headings, galaxies.size, closures, notes, matches)
    sides = [*tables.curves, *profiles]
    if "redshift" in tables.headings.recipe.quantities:
        read_redshifts(named)  # a bad one is refused, needed or not
    if "radius" not in named:
        if sides:
            raise tables.headings.refusal_without(["radius"])
        return Observations(galaxies, named)

    side_columns = [
        QuantityColumns(s.headings, s.galaxies.size, closures, notes, is_used=s.is_used)
        for s in sides
    ]
    scales = [scale_of(*pair, named, tables) for pair in zip(sides, side_columns, strict=True)]
    every_row, is_angle = np.arange(galaxies.size), named.is_angle("radius")
    main = RadialScale(tables.main, every_row, is_angle, main_distance(tables, named))
    found = adopted_distance(named, main, scales, galaxies)
    distance = found.get("distance")
    adopted = distance.values if distance else np.full(galaxies.size, np.nan)
    report_distances([main, *scales], adopted, galaxies, notes)

    curves, stretch = [], np.ones(galaxies.size)
    for side, columns, scale in zip(sides, side_columns, scales, strict=True):
        factor = scale.per_unit_of(main, adopted)
        if side.source.is_joined:
            ours = named.measure("radius").values.copy()
            ours[scale.rows] *= factor
            matches[side.source] = _match_profile(side, columns, tables, ours)
        else:
            curves += fit_curves(side, columns, _most_shaped(named))
            stretch[scale.rows] = factor
    if tables.main.is_images:
        curves = [curve.for_exact_radii() for curve in curves]
    axis = "angle" if main.is_angle else "radius_as_given"
    correction = Correction.chosen(closures, _states_shear(named))
    given, relations = (
        curves_on_rows(curves, tables.rows_of, stretch, axis, correction, notes)
        if curves
        else ({}, [])
    )
    if not main.is_angle and (curves or distance):
        given["radius_as_given"] = named.measure("radius")
        given["radius"] = at_distance(given["radius_as_given"], main, distance)
    speeds = (
        _columns_of("speed", [named]) if not curves else _columns_of("curve_speed", side_columns)
    )
    return Observations(
        galaxies,
        named,
        given | found,
        relations,
        has_curve=bool(curves),
        is_circular=any(_CIRCULAR.match(column.bare) for column in speeds),
        has_speed_profile=any(c.source is side.source for c in speeds for side in profiles),
    )


def _columns_of(name: str, tables: Sequence[QuantityColumns]) -> list[Column]:
    found = (each.headings for each in tables)
    return [
        column
        for each in found
        for column in (each.named[name].columns if name in each.named else each.found.get(name, ()))
    ]


def _states_shear(named: QuantityColumns) -> bool:
    return "shear" in named.headings.named or "shear" in named.headings.constants


def _most_shaped(named: QuantityColumns) -> float:
    """The most radii that a curve may have to take a stated shape, and not a fit of its own."""
    has_shape = _states_shear(named) or "flat-curve" in named.closures
    if ARCTAN in named.closures or (has_shape and named.headings.recipe.radii):
        return np.inf
    return FEWEST_RADII - 1 if has_shape else 0


def _match_profile(
    side: SideTable, columns: QuantityColumns, tables: NamedTables, radii: np.ndarray
) -> RowMatch:
    theirs = columns.measure_exactly("join_radius")
    columns.notes.record(f"{side.source.name} is interpolated in its {theirs.origin}.")
    return _match_by_radius(side, theirs.values, tables, radii)


def _first_rows(side: SideTable, galaxies: np.ndarray) -> RowMatch:
    """Each row matched to the first row of its galaxy."""
    first: dict[str, int] = {}
    for row, galaxy in enumerate(side.galaxies):
        first.setdefault(galaxy, row)
    rows = np.array([first.get(galaxy, -1) for galaxy in galaxies.tolist()])
    problems = RowProblems.where(
        rows < 0, "galaxy_not_joined", "this galaxy is not in {file}", file=side.source.name
    )
    return RowMatch(rows, rows, np.where(rows < 0, np.nan, 0), problems)


def _match_by_galaxy(side: SideTable, galaxies: np.ndarray) -> RowMatch:
    if side.has_several_rows:
        raise refusal(
            "join_radius_missing",
            "{file} has several rows for one galaxy, and no column is known to hold their radii. "
            "Give {cure}, or {other_cure}.",
            file=side.source.name,
            cure=Option("columns", {"join_radius": "COLUMN"}),
            other_cure=Option("columns", {"join_galaxy": "COLUMN"}),
        )
    return _first_rows(side, galaxies)


def _has_the_same_rows(
    side: SideTable, their_radii: np.ndarray, galaxies: np.ndarray, radii: np.ndarray
) -> bool:
    """As two tables of the same pixels do, in which one radius may occur many times."""
    return np.array_equal(side.galaxies, galaxies) and np.allclose(
        their_radii, radii, rtol=_SAME_RADIUS, atol=0, equal_nan=True
    )


def _match_by_radius(
    side: SideTable, their_radii: np.ndarray, tables: NamedTables, radii: np.ndarray
) -> RowMatch:
    """Each row placed between two of its galaxy's. Both sets of radii are on the side's scale."""
    if _has_the_same_rows(side, their_radii, tables.galaxies, radii):
        rows = np.arange(radii.size)
        return RowMatch(rows, rows, np.zeros(rows.size), NO_PROBLEMS)
    match = _first_rows(side, tables.galaxies)
    inner, outer, weight = match.inner.copy(), match.outer.copy(), np.full(radii.size, np.nan)
    for galaxy, rows in side.rows_of.items():
        ours, theirs = tables.rows_of[galaxy], rows[np.isfinite(their_radii[rows])]
        theirs = theirs[np.argsort(their_radii[theirs])]
        profile = their_radii[theirs]
        if (twice := profile[1:][np.diff(profile) == 0]).size:
            raise refusal(
                "radius_twice",
                "{file} has two rows at the radius {twice:g}, so it cannot be interpolated. If "
                "they are of two galaxies, give {cure}.",
                file=side.source.name,
                twice=twice[0],
                cure=Option("columns", {"join_galaxy": "COLUMN"}),
            )
        if not theirs.size:
            continue
        place = np.interp(radii[ours], profile, np.arange(profile.size))
        is_measured = np.isfinite(place)
        ours, place = ours[is_measured], place[is_measured]
        nearest = np.round(place)
        is_on = np.isclose(radii[ours], profile[nearest.astype(int)], rtol=_SAME_RADIUS, atol=0)
        place = np.where(is_on, nearest, place)
        first, last = profile[0] * (1 - ROUNDING), profile[-1] * (1 + ROUNDING)
        is_inside = (radii[ours] >= first) & (radii[ours] <= last)
        inner[ours], outer[ours] = theirs[place.astype(int)], theirs[np.ceil(place).astype(int)]
        weight[ours] = np.where(is_inside, place % 1, np.nan)
    outside = RowProblems.where(
        np.isnan(weight) & ~match.problems.rows(),
        "outside_profile",
        "the radius is outside {file}",
        file=side.source.name,
    )
    return RowMatch(inner, outer, weight, match.problems | outside)
