"""A catalogue has a row for each galaxy. Here each becomes rings, on chosen radii."""

import re
from dataclasses import replace

import astropy.units as u
import numpy as np
from astropy.table import Column as TableColumn

from stargas.observe.columns.galaxies import names_in_main_table
from stargas.observe.columns.headings import Headings
from stargas.observe.columns.naming import InputTables
from stargas.observe.notes import Notes
from stargas.observe.recipe import Recipe
from stargas.problems import Option, refusal
from stargas.tables import limits
from stargas.tables.names import key, unused_name
from stargas.tables.units import parse_unit, split_amount

MOST_RADII = 1000

_HALF_RADII = re.compile(r"r_?e(?:ff)?|half[-_ ]?radi(?:i|us)", re.IGNORECASE)


def on_radii(tables: InputTables, recipe: Recipe) -> tuple[InputTables, Recipe]:
    """The main table with each row once for each radius, and a recipe for its new columns."""
    radii, unit = parse_radii(recipe.radii)
    main, recipe = tables.main, _with_own_radius_as_the_speeds(tables, recipe)
    limits.check_shape(len(main.table) * radii.size, 1)
    rows = np.repeat(np.arange(len(main.table)), radii.size)
    table, columns = main.table[rows], dict(recipe.columns)

    quantity, heading = ("radius", f"radius_{unit}") if unit else ("relative_radius",) * 2
    columns[quantity] = unused_name(heading, table.colnames)
    table[columns[quantity]] = TableColumn(np.tile(radii, len(main.table)), unit=unit)

    headings, others = Headings(main.columns, ["galaxy"], recipe), [*tables.curves, *tables.joined]
    names = names_in_main_table(headings, recipe.galaxy, others, Notes())
    if names is not None:
        _check_one_row_each(names, main.name)
    elif len(main.table) > 1:
        ids = [column.heading for column in main.columns if key(column.bare) == "id"]
        columns["galaxy"] = ids[0] if ids else unused_name("galaxy", table.colnames)
        if not ids:
            table[columns["galaxy"]] = rows + 1
    return replace(tables, main=replace(main, table=table)), replace(recipe, columns=columns)


def parse_radii(text: str) -> tuple[np.ndarray, u.UnitBase | None]:
    """`1,2,4 kpc` or `0.5:2:4 Re`, in kpc or arcsec; or with no unit, in half-mass radii."""
    is_range = ":" in text
    amounts = [split_amount(item) or (np.nan, "") for item in text.split(":" if is_range else ",")]
    radii, words = np.array([x for x, _ in amounts]), {word.strip() for _, word in amounts} - {""}
    if is_range:
        is_whole = radii.size == 3 and radii[2].is_integer() and 0 < radii[2] <= MOST_RADII
        radii = np.linspace(radii[0], radii[1], int(radii[2])) if is_whole else np.array([np.nan])
    if len(words) == 1 and radii.size <= MOST_RADII and ((radii > 0) & (radii < np.inf)).all():
        if _HALF_RADII.fullmatch(word := words.pop()):
            return radii, None
        for unit in (u.kpc, u.arcsec):
            if parse_unit(word).is_equivalent(unit):
                return parse_unit(word).to(unit, radii), unit
    raise refusal(
        "bad_radii",
        "Cannot read the radii {text!r:.60}. Give up to {most:,} positive ones in one unit, as in "
        "{listed}; or the first, the last and a count, as in {spaced}. Re is the half-mass radius.",
        text=text,
        most=MOST_RADII,
        listed=Option("radii", "1,2,4kpc"),
        spaced=Option("radii", "0.5:2:4Re"),
    )


def _with_own_radius_as_the_speeds(tables: InputTables, recipe: Recipe) -> Recipe:
    """A catalogue's own radius can only be where its speed was measured."""
    if "speed_radius" in (*recipe.columns, *recipe.constants):
        if "radius" in recipe.quantities:
            raise refusal(
                "given_twice", "{radii} gives the radius. Say no more of it.", radii=Option("radii")
            )
        return recipe
    sections = {
        section: {"speed_radius" if n == "radius" else n: x for n, x in given.items()}
        for section, given in recipe.sections.items()
    }
    others = replace(recipe, columns={n: x for n, x in recipe.columns.items() if n != "galaxy"})
    own = Headings(tables.main.columns, ["radius", "speed_radius"], others)
    if "radius" in own.found and "speed_radius" not in own:
        column = own.formula("radius").columns[0]
        if column.unit is not None or "radius" in recipe.units:
            sections["columns"]["speed_radius"] = column.heading
    return replace(recipe, **sections)  # type: ignore[arg-type]


def _check_one_row_each(names: np.ndarray, file: str) -> None:
    galaxies, counts = np.unique(names, return_counts=True)
    if counts.max() > 1:
        raise refusal(
            "not_a_catalogue",
            "{radii} needs one row for each galaxy, and {file} has {count} for {galaxy!r}. Give "
            "profiles with {join} or {rotation}.",
            radii=Option("radii"),
            file=file,
            count=counts.max(),
            galaxy=str(galaxies[counts.argmax()]),
            join=Option("join"),
            rotation=Option("rotation"),
        )
