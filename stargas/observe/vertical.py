"""The rule for thickness in an analysis, and the quantities that it takes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import astropy.units as u

from stargas.disks.parameters import ALL_GAS, ALL_STARS, PHASES, RESOLVED
from stargas.disks.vertical import USE_RESOLVED, cannot_resolve, needs_resolved
from stargas.observe.columns.column import Column
from stargas.observe.columns.headings import Headings
from stargas.observe.columns.units import amount, stated_unit
from stargas.observe.notes import Notes
from stargas.observe.quantities import RESOLVED_QUANTITIES, headings_of
from stargas.observe.recipe import Recipe
from stargas.observe.saved_recipes import AnyRecipe
from stargas.problems import refusal
from stargas.tables.cells import as_text
from stargas.tables.names import key, listing

_EVERY_Q = ("Qs_pi", *(names.Q for names in (ALL_STARS, ALL_GAS, *PHASES)))


def check_rule(recipe: Recipe, mapped: Collection[str] = ()) -> None:
    """Refuse what was asked for, and belongs to the other rule."""
    if recipe.is_resolved and recipe.cube is not None:
        raise cannot_resolve("a cube", "leave it out, and the disks are solved directly")
    stated = [name for name in (*recipe.quantities, *mapped) if name in RESOLVED_QUANTITIES]
    if stated and not recipe.is_resolved:
        raise needs_resolved(stated[0])


def headings_under_rule(
    columns: Sequence[Column], names: Sequence[str], recipe: Recipe, notes: Notes
) -> Headings:
    """The paper's rule reads none of the resolved quantities, whatever the columns are called."""
    if not recipe.is_resolved:
        _tell_of_resolved_columns(columns, notes)
        return Headings(columns, [n for n in names if n not in RESOLVED_QUANTITIES], recipe)
    if _has_pure_softening(headings := Headings(columns, names, recipe)):
        return headings
    return Headings(columns, [n for n in names if n != "softening"], with_softening_length(recipe))


def _has_pure_softening(headings: Headings) -> bool:
    """Only beside a Q: among physical values, a number with no unit is more likely a slip."""
    recipe, name = headings.recipe, "softening"
    if name not in headings or not any(Q in headings for Q in _EVERY_Q):
        return False
    if name in headings.constants:
        units = [amount(recipe, name, headings.constants[name])[1]]
    else:
        units = [stated_unit(recipe, name), *(c.unit for c in headings.formula(name).columns)]
    return all(unit in (None, u.one) for unit in units)


def with_softening_length(recipe: AnyRecipe) -> AnyRecipe:
    """The recipe, with all that it says of `softening` said of the length."""
    return replace(recipe, **{name: as_length(given) for name, given in recipe.sections.items()})


def as_length(given: Mapping[str, Any]) -> Any:
    if {"softening", "softening_length"} <= given.keys():
        raise refusal("given_twice", "Both softening and softening_length are given. Drop one.")
    return {"softening_length" if name == "softening" else name: x for name, x in given.items()}


def _tell_of_resolved_columns(columns: Sequence[Column], notes: Notes) -> None:
    known = {heading for name in RESOLVED_QUANTITIES for heading in headings_of(name)}
    if unused := [str(column) for column in columns if key(column.stem) in known]:
        notes.notice(
            "needs_resolved",
            "Columns not used without {resolved}: {listed}.",
            resolved=USE_RESOLVED,
            listed=listing(unused),
        )
    if any(key(c.heading) == "vertical" and RESOLVED in as_text(c.data) for c in columns):
        notes.warn(
            "rule_not_used",
            "The column vertical is not used, and every row follows the paper's rule for "
            "thickness. To resolve them: {resolved}.",
            resolved=USE_RESOLVED,
        )
