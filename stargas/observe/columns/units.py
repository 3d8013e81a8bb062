"""The unit in which each column of a quantity is read, and whether it is a logarithm."""

import re
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np

from stargas.observe.columns.column import Column, is_dex, linear_unit
from stargas.observe.columns.formulas import Formula
from stargas.observe.columns.headings import holds_angle
from stargas.observe.notes import Notes
from stargas.observe.quantities import CURVE_QUANTITIES, GAS_DENSITIES, INPUTS, RADII
from stargas.observe.recipe import Recipe
from stargas.problems import Option, Phrase, refusal
from stargas.tables.units import label, parse_unit, split_amount

_SPEAKS_OF_LOG = re.compile(r"\blog(?:10|arithm\w*)?\b", re.IGNORECASE)  # log, log10, logarithmic

_MOLECULAR = re.compile(r"h_?\{?[2₂]|mol", re.IGNORECASE)  # NH2, N(H_2), Sigma_mol
_ATOMIC = re.compile(r"(?i:h[\s_]?i(?![a-z])|atom|^n[_(]?h\)?$)|HI")  # NHI, N(H I), N_H
ATOMS_OF_PHASE = {"HI_density": 1, "H2_density": 2}  # in a particle


@dataclass(frozen=True)
class ColumnUnit:
    """How the numbers of a value were read, which is also how its errors are if they do not say."""

    unit: Any = None
    factor: float = 1.0  # from that unit to the one that the value is now in
    log_base: float | None = None
    column: Column | None = None

    @property
    def written(self) -> str:
        unit = label(self.unit or u.one)
        return f"{'log' if self.log_base == 10 else 'ln'} {unit}".strip() if self.log_base else unit


def stated_unit(recipe: Recipe, name: str) -> Any:
    return parse_unit(recipe.units[name]) if name in recipe.units else None


def amount(recipe: Recipe, name: str, text: Any) -> tuple[float, Any]:
    """The number and the unit of a constant or an error, such as `11km/s`."""
    if not (parts := split_amount(text)):
        example = f"1.5 {INPUTS[name].unit}".strip()
        raise refusal(
            "bad_amount",
            "Cannot read {text!r} for {name}. Write it like '{example}'.",
            text=text,
            name=name,
            example=example,
        )
    return parts[0], parse_unit(parts[1]) if parts[1] else stated_unit(recipe, name)


def scales_of(
    name: str, formula: Formula, recipe: Recipe, notes: Notes | None = None
) -> tuple[list[ColumnUnit], ColumnUnit]:
    """The scale of each column, and that of the result.

    The columns of a sum are each brought to the quantity's unit. Those of other arithmetic keep
    their own, and the result is converted.
    """
    stated, notes = stated_unit(recipe, name), notes or Notes()
    if formula.is_sum:
        scales = [_of_column(name, column, stated, notes) for column in formula.columns]
        return scales, ColumnUnit(scales[0].unit, scales[0].factor, scales[0].log_base)
    scales = [_of_operand(name, column, stated) for column in formula.columns]
    for column in formula.columns:
        _warn_of_lost_factor(name, column, stated, notes)
    unit = formula.evaluate([np.ones(1) * (scale.unit or u.one) for scale in scales]).unit
    if stated is not None:
        unit = linear_unit(stated)
    elif unit == u.one:
        unit = None
    with_mass = unit
    if name in GAS_DENSITIES and is_column_density(unit):
        atoms = 1 if counts_atoms(formula) else ATOMS_OF_PHASE.get(name)
        with_mass = _with_protons(unit, atoms, formula.text, notes) if atoms else unit
    if name == "stellar_density" and is_surface_brightness(unit):
        with_mass = unit * u.solMass / u.solLum
        notes.notice(
            "mass_to_light",
            "{text} is taken to include a mass-to-light ratio in solar units.",
            text=formula.text,
        )
    factor = conversion(name, with_mass, f"The result of {formula.text!r}")
    is_log = is_dex(stated) and not any(scale.log_base for scale in scales)
    return scales, ColumnUnit(unit, factor, 10.0 if is_log else None)


def _of_column(name: str, column: Column, stated: Any, notes: Notes) -> ColumnUnit:
    unit = linear_unit(stated) or column.unit
    log_base = column.log_base or (10.0 if is_dex(stated) else None)
    _warn_of_lost_factor(name, column, stated, notes)
    if unit is None and name in CURVE_QUANTITIES and not column.source.has_header:
        unit = parse_unit(INPUTS[name].unit)
        notes.warn(
            "unit_assumed",
            "{file} states no units, so {name} is taken to be in {unit}. Say what it is in with "
            "{cure}.",
            file=column.source.name,
            name=name,
            unit=label(unit),
            cure=Option("units", {name: "UNIT"}),
        )
    if not log_base and _SPEAKS_OF_LOG.search(column.description) and INPUTS[name].unit:
        as_log = Option("units", {name: f"log({(label(unit) if unit else INPUTS[name].unit)})"})
        notes.warn(
            "may_be_logarithm",
            "Column {column} is read as it stands. If a logarithm: {as_log}.",
            column=column.described,
            as_log=as_log,
        )
    what = f"The map {column}" if column.source.is_images else f"Column {column.with_file}"
    with_mass, atoms = unit, atoms_per_particle(column) or ATOMS_OF_PHASE.get(name)
    if name in GAS_DENSITIES and is_column_density(unit) and atoms:
        with_mass = _with_protons(unit, atoms, str(column), notes)
    return ColumnUnit(unit, conversion(name, with_mass, what), log_base, column)


def _warn_of_lost_factor(name: str, column: Column, stated: Any, notes: Notes) -> None:
    if stated is not None and _factor_in(column.unit) not in (1, _factor_in(stated)):
        notes.warn(
            "factor_replaced",
            "Column {column.with_file} is in {unit}, and {option} replaces that, with its factor "
            "of {factor:g}.",
            column=column,
            unit=label(column.unit),
            option=Option("units", {name: label(stated)}),
            factor=_factor_in(column.unit),
        )


def _factor_in(unit: Any) -> float:
    """The 100 of 100 Msun/pc2."""
    return float(unit.scale) if isinstance(unit, u.CompositeUnit) else 1


def _of_operand(name: str, column: Column, stated: Any) -> ColumnUnit:
    """With a stated unit, columns are plain numbers; but angles keep theirs, for sin and cos."""
    unit = column.unit if stated is None or holds_angle(column) else None
    if isinstance(unit, u.UnrecognizedUnit | u.FunctionUnitBase):
        raise refusal(
            "unit_in_arithmetic",
            "Column {column.with_file} is in {unit}, which arithmetic cannot carry. State the "
            "unit of the result, as in {cure}.",
            column=column,
            unit=label(unit),
            cure=Option("units", {name: INPUTS[name].unit}),
        )
    return ColumnUnit(unit, 1.0, column.log_base, column)


def _with_protons(unit: Any, protons: int, what: str, notes: Notes) -> Any:
    particles = "hydrogen atoms" if protons == 1 else "H2 molecules"
    notes.notice(
        "counts_particles",
        "{what} counts {particles}. Only {cure} adds helium to their mass.",
        what=what,
        particles=particles,
        cure=Option("assume", "helium"),
    )
    return u.Unit(protons * u.M_p * unit)


def is_angle(name: str, unit: Any) -> bool:
    """Whether this is a radius that is given on the sky. It is then computed in arcsec."""
    return name in RADII and unit is not None and unit.is_equivalent(u.arcsec)


def conversion(name: str, unit: Any, what: str) -> float:
    """The factor that brings `what`, which is in this unit, to the quantity's own."""
    wanted = "arcsec" if is_angle(name, unit) else INPUTS[name].unit
    is_factor = _factor_in(unit) != 1 and not unit.bases
    as_wanted = Option("units", {name: f"{unit.scale:g} {wanted}" if is_factor else wanted or "1"})
    cure = Phrase("Give it one, as in {unit}.", unit=as_wanted)
    if unit is None and wanted:
        raise refusal(
            "no_unit",
            "{what} has no unit, and {name} needs one. {cure}",
            what=what,
            name=name,
            cure=cure,
        )
    if name in GAS_DENSITIES and is_column_density(unit):
        atoms, molecules = (
            Option("units", {name: label(u.Unit(n * u.M_p * unit))}) for n in (1, 2)
        )
        raise refusal(
            "column_density",
            "{what} is a column density, and does not say of what. Give the mass of a particle in "
            "proton masses, in the unit: {atoms} for hydrogen atoms, {molecules} for H2.",
            what=what,
            atoms=atoms,
            molecules=molecules,
        )
    if not wanted:
        cure = Phrase("It is a pure number. If the column holds just that: {unit}.", unit=as_wanted)
    elif isinstance(unit, u.UnrecognizedUnit):
        as_log = Option("units", {name: f"log({wanted})"})
        cure = Phrase("State it, as in {unit} or {log}.", unit=as_wanted, log=as_log)
    elif name == "stellar_density" and is_surface_brightness(unit):
        cure = Phrase(
            "Multiply it by a mass-to-light ratio, as in {cure}.",
            cure=Option("columns", {name: "0.5*COLUMN"}),
        )
    if isinstance(unit, u.FunctionUnitBase) or not (unit or u.one).is_equivalent(
        parse_unit(wanted)
    ):
        raise refusal(
            "wrong_unit",
            "{what} is in {unit}, which is no unit of {name} ({meaning}). {cure}",
            what=what,
            unit=label(unit),
            name=name,
            meaning=INPUTS[name].meaning,
            cure=cure,
        )
    return 1.0 if unit is None else float(unit.to(parse_unit(wanted)))


def is_column_density(unit: Any) -> bool:
    return unit is not None and unit.is_equivalent(u.cm**-2)


def is_surface_brightness(unit: Any) -> bool:
    return unit is not None and unit.is_equivalent(u.solLum / u.pc**2)


def atoms_per_particle(column: Column) -> int | None:
    """1 if the heading speaks of atomic hydrogen, 2 if of molecular, else None."""
    atomic, molecular = (bool(kind.search(column.stem)) for kind in (_ATOMIC, _MOLECULAR))
    return None if atomic == molecular else 1 if atomic else 2


def counts_atoms(formula: Formula) -> bool:
    """Whether arithmetic on column densities gives hydrogen atoms, as `NHI+2*NH2` does."""
    counts = {c: atoms_per_particle(c) for c in formula.columns if is_column_density(c.unit)}
    counts = counts or {column: atoms_per_particle(column) for column in formula.columns}
    return all(n == 1 or (n == 2 and formula.is_doubled(c)) for c, n in counts.items())
