"""The stage after reading: keep the chosen galaxies, and name the columns of every table."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from astropy.table import vstack

from stargas.observe.columns.column import Column, InputTable
from stargas.observe.columns.error_headings import error_columns
from stargas.observe.columns.formulas import parse_formula
from stargas.observe.columns.galaxies import (
    KnownGalaxies,
    names_in_main_table,
    one_spelling,
    owners,
    rows_of_each,
    selected_rows,
    warn_of_blank_names,
)
from stargas.observe.columns.headings import Headings
from stargas.observe.notes import Notes
from stargas.observe.quantities import CURVE_QUANTITIES, INPUTS, JOIN_QUANTITIES, ROW_QUANTITIES
from stargas.observe.recipe import Recipe
from stargas.observe.vertical import headings_under_rule
from stargas.problems import InputError, Option, Problem, refusal
from stargas.tables.cells import as_text
from stargas.tables.names import listing

_NUMBER = r"\d+(?:\.\d*)?"
_DISTANCES = [
    re.compile(rf"\b(?:(?i:distance|dist)|D)\s*{rest}")
    for rest in (
        # Distance = 13.8 Mpc, D: 13.8 ± 1.4 Mpc, a distance of 13.8 Mpc
        rf"(?:[=:]|of|is)?\s*({_NUMBER})\s*(?:(?:±|\+/?-)\s*{_NUMBER}\s*)?(?i:Mpc)",
        # Distance (Mpc) = 13.8, dist_Mpc: 13.8
        rf"[\[(_]?(?i:Mpc)[\])]?\s*[=:]\s*({_NUMBER})",
    )
]


@dataclass(frozen=True)
class SideTable:
    """A file of rotation curves, or a table to join."""

    headings: Headings  # of the quantities that start with `curve_`, or with `join_`
    galaxies: np.ndarray  # of each row, as the main table spells it; None if it has no such galaxy
    stated_distance: np.ndarray  # of each row, from the file's comments

    @property
    def source(self) -> InputTable:
        return self.headings.source

    @cached_property
    def rows_of(self) -> dict[str, np.ndarray]:
        return rows_of_each(self.galaxies)

    @property
    def is_used(self) -> np.ndarray:
        return np.array([galaxy is not None for galaxy in self.galaxies])

    @property
    def has_radii(self) -> bool:
        """Whether a table to join holds profiles. Its r may also be the theory's ratio."""
        if "join_radius" in self.headings.found:
            column = self.headings.found["join_radius"][0]
            return column.heading != "r" or column.unit is not None or self.has_several_rows
        return "join_radius" in self.headings

    @property
    def has_several_rows(self) -> bool:
        own = [galaxy for galaxy in self.galaxies if galaxy is not None]
        return len(set(own)) < len(own)


def side_headings(
    sources: Sequence[InputTable], quantities: Collection[str], recipe: Recipe
) -> list[Headings]:
    """Files differ in their headings, so a column that is named holds for those that have it."""
    own: list[dict] = [{} for _ in sources]
    for name in (name for name in quantities if name in recipe.columns):
        failures = []
        for source, columns in zip(sources, own, strict=True):
            try:
                parse_formula(recipe.columns[name], source.columns)
                columns[name] = recipe.columns[name]
            except InputError as error:
                failures.append(
                    Problem(
                        error.problem.code, "{file}: {cause}", file=source.name, cause=error.problem
                    )
                )
        if len(failures) == len(sources) and name != "curve_distance":
            raise InputError(failures[0])
    return [
        Headings(source.columns, quantities, replace(recipe, columns=columns))
        for source, columns in zip(sources, own, strict=True)
    ]


def check_curve_columns(side: Headings) -> None:
    source = side.source
    for name in ("curve_radius", "curve_speed"):
        if name not in side:
            raise refusal(
                "curve_column_missing",
                "{file}: cannot find the {meaning}. Give {cure}, by its number or as one of "
                "{listed}.",
                file=source.name,
                meaning=INPUTS[name].meaning,
                cure=Option("columns", {name: "COLUMN"}),
                listed=listing(source.table.colnames),
            )


def side_tables(
    headings: Sequence[Headings], galaxies: Sequence[np.ndarray], notes: Notes
) -> list[SideTable]:
    sides, unused = [], []
    for named, own in zip(headings, galaxies, strict=True):
        source = named.source
        if all(galaxy is None for galaxy in own):
            unused.append(source.name)
        else:
            distance = np.full(own.size, distance_in_comments(source, notes))
            sides.append(SideTable(named, own, distance))
    if unused:
        notes.notice(
            "file_not_used",
            "Not used, being of no galaxy in the table: {listed}.",
            listed=listing(unused, 6),
        )
    return sides


def by_layout(headings: Sequence[Headings]) -> list[list[Headings]]:
    """Tables with the same headings and units, such as one file for each galaxy."""
    groups: dict[tuple, list[Headings]] = {}
    for named in headings:
        layout = tuple((c.heading, str(c.written_unit), c.is_text) for c in named.columns)
        groups.setdefault(layout, []).append(named)
    return list(groups.values())


def stacked(alike: list[SideTable]) -> list[SideTable]:
    """Tables of one layout as one table, if each is of other galaxies."""
    galaxies = [galaxy for side in alike for galaxy in set(side.galaxies) - {None}]
    if len(alike) < 2 or len(set(galaxies)) < len(galaxies):
        return alike
    tables = [side.source.table.copy(copy_data=False) for side in alike]
    for heading in tables[0].colnames:
        if len({table[heading].dtype.kind in "iuf" for table in tables}) > 1:
            for table in tables:  # one file has `<0.5` where the others have only numbers
                table[heading] = table[heading].astype(str)
    name = f"{alike[0].source.name} and its like"
    source = replace(alike[0].source, table=vstack(tables, metadata_conflicts="silent"), name=name)
    return [
        SideTable(
            Headings(source.columns, JOIN_QUANTITIES, alike[0].headings.recipe),
            np.concatenate([side.galaxies for side in alike]),
            np.concatenate([side.stated_distance for side in alike]),
        )
    ]


def beside_keys(side: SideTable, galaxies: KnownGalaxies) -> list[Column]:
    """The columns that a joined table adds: all but those by which it is joined."""
    quantities = JOIN_QUANTITIES if side.has_radii else ["join_galaxy"]
    headings = side.headings
    keys = [column for name in quantities for column in headings.found.get(name, [])]
    keys += [
        c for name in quantities if name in headings.named for c in headings.named[name].columns
    ]
    keys += [error for column in keys for error in error_columns(column)]
    names = galaxies.column_in(side.source)
    return [column for column in side.source.columns if column not in keys and column is not names]


@dataclass(frozen=True)
class InputTables:
    main: InputTable
    curves: Sequence[InputTable] = ()
    joined: Sequence[InputTable] = ()
    curve_function: Any = None  # of radius, in place of curves in files


@dataclass(frozen=True)
class NamedTables:
    main: InputTable
    galaxies: np.ndarray  # of each row; "" if the table names none
    headings: Headings  # over the columns of the main table and of those joined to it
    curves: Sequence[SideTable]
    joined: Sequence[SideTable]

    @cached_property
    def rows_of(self) -> dict[str, np.ndarray]:
        return rows_of_each(self.galaxies)

    @property
    def is_catalogue(self) -> bool:
        """Whether it has several galaxies, and one row for each."""
        return 1 < len(self.rows_of) == self.galaxies.size

    @property
    def galaxy_column(self) -> str:
        """The heading of the column that names the galaxies, or an empty string."""
        named = self.headings.named.get("galaxy")
        likeliest = named.columns if named else self.headings.found.get("galaxy", [])
        for column in (*likeliest, *self.main.columns) if any(self.rows_of) else ():
            is_single = column.source is self.main and column.data.ndim == 1
            starts_alike = is_single and as_text(column.data[:1])[0] == self.galaxies[0]
            if starts_alike and (one_spelling(as_text(column.data)) == self.galaxies).all():
                return column.heading
        return ""


def name_columns(tables: InputTables, recipe: Recipe, notes: Notes) -> NamedTables:
    main, galaxies, left_out = _chosen_rows(tables, recipe, recipe.galaxy, notes)
    names = list(dict.fromkeys(galaxies.tolist()))

    def sides(headings: list[Headings], quantity: str) -> list[SideTable]:
        return side_tables(headings, owners(headings, quantity, names, left_out, notes), notes)

    curve_headings = side_headings(tables.curves, CURVE_QUANTITIES, recipe)
    for side in curve_headings:
        check_curve_columns(side)
    curves = sides(curve_headings, "curve_galaxy") if tables.curves else []
    joined = []
    join_headings = side_headings(tables.joined, JOIN_QUANTITIES, recipe)
    for alike in by_layout(join_headings):
        joined += stacked(sides(alike, "join_galaxy"))

    known = KnownGalaxies(names)
    columns = [*main.columns, *(c for side in joined for c in beside_keys(side, known))]
    # The distances of the curves may come in a table of their own.
    is_elsewhere = not any("curve_distance" in side.named for side in curve_headings)
    extra = ["curve_distance"] if is_elsewhere and "curve_distance" in recipe.columns else []
    is_relative = "relative_radius" in (*recipe.columns, *recipe.constants)
    own = [name for name in ROW_QUANTITIES if not (is_relative and name == "radius")]
    headings = headings_under_rule(columns, [*own, *extra], recipe, notes)
    return NamedTables(main, galaxies, headings, curves, joined)


def _chosen_rows(
    tables: InputTables, recipe: Recipe, wanted: Sequence[str], notes: Notes
) -> tuple[InputTable, np.ndarray, list[str]]:
    """The rows to answer, the galaxy of each, and the galaxies that were left out."""
    main, others = tables.main, [*tables.curves, *tables.joined]
    names = names_in_main_table(Headings(main.columns, ["galaxy"], recipe), wanted, others, notes)
    if names is None:
        # The one name can still pick a curve out of a file of many.
        if len(wanted) > bool(others):
            raise refusal(
                "no_galaxy_column",
                "No column is known to hold galaxies' names. Give {cure}, one of {listed}.",
                cure=Option("columns", {"galaxy": "COLUMN"}),
                listed=listing(main.table.colnames),
            )
        return main, np.full(len(main.table), wanted[0] if wanted else ""), []
    warn_of_blank_names(main, names, "count as one galaxy of their own", notes)
    if not wanted:
        return main, names, []
    rows = selected_rows(wanted, names)
    notes.record(f"Kept the {rows.sum():,} rows of {listing(wanted)}.")
    return replace(main, table=main.table[rows]), names[rows], np.unique(names[~rows]).tolist()


def distance_in_comments(source: InputTable, notes: Notes) -> float:
    """In Mpc, or NaN."""
    if "recipe" in source.table.meta:  # a result of ours, whose comments speak of other files
        return np.nan
    text = "\n".join(map(str, source.table.meta.get("comments", [])))
    found = sorted({float(number) for form in _DISTANCES for number in form.findall(text)} - {0})
    if len(found) > 1:
        notes.warn(
            "several_distances",
            "The comments of {file} give several distances, from {found:g} to {other_found:g} Mpc, "
            "and none is used. Give its distance as a column or a constant.",
            file=source.name,
            found=found[0],
            other_found=found[-1],
        )
    return found[0] if len(found) == 1 else np.nan
