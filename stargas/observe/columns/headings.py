"""Which columns hold which quantity: those that the user named, and those that leave no doubt."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

import astropy.units as u

from stargas.disks.parameters import ALL_GAS, OF_PHASES, OPTIONAL, PHASES, ComponentNames
from stargas.observe.columns.column import Column, InputTable, distinct_names
from stargas.observe.columns.formulas import Formula, parse_formula
from stargas.observe.quantities import (
    AMBIGUOUS,
    DENSITIES,
    GAS_DENSITIES,
    INPUTS,
    MASSES,
    RADII,
    SIZES,
    headings_of,
)
from stargas.observe.recipe import Recipe
from stargas.problems import InputError, Option, Phrase, joined, refusal
from stargas.tables.names import key, listing
from stargas.tables.units import parse_unit

# Most tables that list an inclination have been deprojected already, so a heading is not enough.
# Nor is it for the ratios of a phase: R_HI is the size of an HI disk, and h_HI its height in pc.
_ONLY_WHEN_NAMED = ("inclination", *(name for name in OF_PHASES if name not in OPTIONAL))
_OF_A_LAYER = re.compile("^(?:stellar|gas|HI|H2)_")


class Headings:
    def __init__(self, columns: Sequence[Column], names: Collection[str], recipe: Recipe) -> None:
        self.columns, self.recipe = columns, recipe
        self.named = {
            n: parse_formula(recipe.columns[n], columns) for n in names if n in recipe.columns
        }
        self.constants = {n: recipe.constants[n] for n in names if n in recipe.constants}
        whole = [column for f in self.named.values() if f.is_sum for column in f.columns]
        kinds = {
            (column, _kind(name), place)
            for name, formula in self.named.items()
            for place, column in enumerate(formula.columns if formula.is_sum else ())
        }
        uses = Counter(column for column, _, _ in kinds)
        if twice := [column for column in whole if uses[column] > 1]:
            raise refusal(
                "column_twice",
                "Column {twice} is named twice. Give each its own {columns}.",
                twice=twice[0],
                columns=Option("columns"),
            )
        self._names = [name for name in names if name not in _ONLY_WHEN_NAMED]
        self._open = [n for n in self._names if n not in self.named and n not in self.constants]
        self.found: dict[str, list[Column]] = {}
        self.ambiguous: dict[Column, list[str]] = {}
        in_formulas = [column for formula in self.named.values() for column in formula.columns]
        for column in columns:
            if column not in whole:
                self._recognize(column, is_in_formula=column in in_formulas)
        self._accept_ratios()

    def __contains__(self, name: str) -> bool:
        return name in self.named or name in self.found or name in self.constants

    def formula(self, name: str) -> Formula:
        if name in self.named:
            return self.named[name]
        found = self.found[name]
        found = [c for c in found if c.log_base is None] or found
        found = [c for c in found if key(c.stem) == key(name.split("_", 1)[-1])] or found
        if name in RADII and len(found) == 2 and sum(map(holds_angle, found)) == 1:
            found = [c for c in found if c.unit is not None and not holds_angle(c)] or found
        if len(found) > 1:
            names = distinct_names(found)
            raise refusal(
                "several_columns",
                "Columns {listed} could each be {name}. Choose: {cure}.",
                listed=listing(names),
                name=name,
                cure=Option("columns", {name: names[0]}),
            )
        return Formula(str(found[0]), found)

    @property
    def source(self) -> InputTable:
        """The table that these columns are of, or that they are joined to."""
        return self.columns[0].source

    def questions(self, names: Collection[str]) -> list[Phrase]:
        """What to ask about the columns that might hold one of these quantities."""
        return [
            Phrase(
                "Column {column} is ambiguous, so it was not used. If you mean it, "
                "say how: {ways}.",
                column=column.described,
                ways=joined(" or ", (Option("columns", {name: column}) for name in readings)),
            )
            for column, readings in self.ambiguous.items()
            if set(readings) & set(names)
        ]

    def refusal_without(self, missing: Sequence[str]) -> InputError:
        """Say each way to supply these quantities."""
        lines = [*map(self._ways_to_supply, missing), *self.questions(missing)]
        if not self.source.is_images:
            names = listing(map(str, self.columns))
            lines.append(Phrase("The table's columns: {names}.", names=names))
        return refusal(
            "missing",
            "Cannot go on without {names}.\n{ways}",
            names=listing(missing),
            missing=list(missing),
            ways=joined("\n", lines),
        )

    def _ways_to_supply(self, name: str) -> Phrase:
        ways = [self.source.ways_to_give(name), *INPUTS[name].otherwise]
        if name in (phase.dispersion for phase in PHASES):
            as_one = Option("columns", {"gas_density": "HI+H2"})
            if self.source.is_images:
                as_one = Option("maps", {"gas_density": ["HI.fits", "H2.fits"]})
            ways.append(Phrase("take all the gas as one layer, with {sum}", sum=as_one))
        return Phrase(
            "  {name} ({meaning}): {ways}.",
            name=name,
            meaning=INPUTS[name].meaning,
            ways=joined("; or ", ways),
        )

    def _recognize(self, column: Column, is_in_formula: bool) -> None:
        heading = key(column.stem)
        if heading == "d" and column.unit == u.Mpc:
            heading = "dist"
        if heading == "z" and (column.bare != "z" or column.unit is not None):
            return  # a metallicity, or a height
        if heading == "softening" and column.unit not in (None, u.one):
            heading = key("softening_length")
        readings = [name for name in AMBIGUOUS.get(heading, ()) if name in self._names]
        if readings and column.unit is not None:
            readings = [name for name in readings if measures(column.unit, name)] or readings
        readings = readings or [name for name in self._names if heading in headings_of(name)][:1]
        unsettled = [name for name in readings if name in self._open]
        if len(readings) == 1 and unsettled:
            self.found.setdefault(readings[0], []).append(column)
        elif unsettled and not is_in_formula:
            self.ambiguous[column] = unsettled

    def _accept_ratios(self) -> None:
        """Beside a Q, lower-case r, hs and hg with no unit are the theory's own."""
        has_stars, has_gas = "Qs" in self or "Qs_pi" in self, "Qg" in self
        has_dispersions = "stellar_dispersion" in self and "gas_dispersion" in self
        is_ratio = {
            "hs": has_stars,
            "hg": has_gas,
            "r": has_stars and has_gas and not has_dispersions,
        }
        for column, readings in list(self.ambiguous.items()):
            name = column.heading.replace("_", "")
            if is_ratio.get(name) and name in readings and column.unit is None:
                self.found.setdefault(name, []).append(column)
                del self.ambiguous[column]


def _kind(name: str) -> str:
    """One column may serve quantities of one kind, such as the dispersions of stars and of gas."""
    if name in SIZES:
        return "size"
    return name if name in (*DENSITIES, *MASSES) else _OF_A_LAYER.sub("", name)


def holds_angle(column: Column) -> bool:
    return column.unit is not None and column.unit.is_equivalent(u.arcsec)


def measures(unit: u.UnitBase, name: str) -> bool:
    """Whether this is a unit that the quantity can be given in."""
    kinds = [INPUTS[name].unit]
    if name in RADII:
        kinds.append("arcsec")
    if name in GAS_DENSITIES:
        kinds.append("cm-2")
    return any(parse_unit(kind).is_equivalent(unit) for kind in kinds)


def chosen_layers(headings: Headings) -> list[ComponentNames]:
    """The phases, or all the gas as one. What the user named outranks what a heading suggests."""

    def masses(layers: tuple[ComponentNames, ...], among: Headings | set[str]) -> list[str]:
        return [name for layer in layers for name in (layer.density, layer.Q) if name in among]

    named = {*headings.named, *headings.constants}
    whole, apart = masses((ALL_GAS,), named), masses(PHASES, named)
    if whole and apart:
        raise refusal(
            "gas_twice",
            "{whole} is of all the gas, and {apart} of a part of it. Give the gas as one layer or "
            "as HI and H2, not both.",
            whole=whole[0],
            apart=apart[0],
        )
    wants_phases = apart or (not whole and any(phase.dispersion in named for phase in PHASES))
    if masses((ALL_GAS,), headings) and not (wants_phases and masses(PHASES, headings)):
        return [ALL_GAS]
    present = [phase for phase in PHASES if masses((phase,), headings) or phase.dispersion in named]
    return present or [ALL_GAS]
