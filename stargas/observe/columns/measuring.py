"""Named columns and constants as measurements, in known units and with their errors."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import astropy.units as u
import numpy as np

from stargas.disks.parameters import PHASES
from stargas.disks.row_problems import NO_PROBLEMS, RowProblems
from stargas.observe.columns.column import Column, InputTable, blanks, is_dex, linear_unit
from stargas.observe.columns.error_headings import error_columns
from stargas.observe.columns.formulas import Formula
from stargas.observe.columns.headings import Headings, measures
from stargas.observe.columns.terms import (
    blanks_as_zero,
    impossible,
    is_signed,
    judge_negative,
    read_term,
    warn_of_blanks,
)
from stargas.observe.columns.uncertainties import (
    StatedError,
    errors_in_cells,
    errors_in_columns,
    stated_errors,
)
from stargas.observe.columns.units import (
    ColumnUnit,
    amount,
    conversion,
    is_angle,
    scales_of,
    stated_unit,
)
from stargas.observe.measurement import Measurement, RowMatch, Uncertainty
from stargas.observe.notes import Notes
from stargas.observe.quantities import DENSITIES, HALF_RADII, INPUTS, SIZES
from stargas.problems import InputError, refusal
from stargas.tables.units import label, parse_unit, split_heading


@dataclass
class QuantityColumns:
    """The quantities that some columns hold. Each is read only if it is asked for."""

    headings: Headings
    size: int
    closures: Mapping[str, float]
    notes: Notes
    matches: Mapping[InputTable, RowMatch] = field(default_factory=dict)  # of joined tables
    is_used: np.ndarray | None = None  # the rows of galaxies that the main table has, if not all
    values_used: dict[Column, str] = field(default_factory=dict)  # each with its quantity
    errors_used: set[Column] = field(default_factory=set)
    _streams: dict[Hashable, str] = field(default_factory=dict)  # of each error

    def __contains__(self, name: str) -> bool:
        return name in self.headings or (name == "radius" and "relative_radius" in self.headings)

    @property
    def _half_radius(self) -> str:
        if not (known := [name for name in HALF_RADII if name in self.headings]):
            raise self.headings.refusal_without(HALF_RADII[:1])
        return known[0]

    @cached_property
    def angular_sizes(self) -> list[str]:
        """The `SIZES` that are angles. One that cannot be read is refused only if it is used."""
        found = []
        for name in (name for name in SIZES if name in self):
            with suppress(InputError):
                found += [name] if self.is_angle(name) else []
        return found

    def is_angle(self, name: str) -> bool:
        if name not in self.headings:
            return self.is_angle(self._half_radius)
        if name in self.headings.constants:
            unit = amount(self.headings.recipe, name, self.headings.constants[name])[1]
        else:
            unit = scales_of(name, self.headings.formula(name), self.headings.recipe)[1].unit
        return is_angle(name, linear_unit(unit))

    def measure(self, name: str) -> Measurement:
        if name not in self.headings:
            return self._radius_from_half_radii()
        if name in self.headings.constants:
            return replace(self._constant(name), errors=self.stated_errors(name))
        formula = self.headings.formula(name)
        scales, result = scales_of(name, formula, self.headings.recipe, self.notes)
        stated = stated_errors(name, self.headings)
        # With one column in play, an error column is taken as the error of that one.
        own = [e for e in stated if len(scales) == 1 and e.fits(scales[0])]
        is_replaced = bool(stated) and not self.headings.source.is_images  # an error image stays
        parts = [self._term(name, formula, scale, own if is_replaced else None) for scale in scales]
        combine = _combination(formula, scales, result)
        with np.errstate(all="ignore"):
            values = combine([part.values for part in parts])
            if formula.is_sum and len(parts) > 1 and not is_signed(name):
                pairs = zip(formula.columns, parts, strict=True)
                parts = [judge_negative(column, part, values) for column, part in pairs]
                values = combine([part.values for part in parts])
        problems = RowProblems.union(part.problems for part in parts) | self._all_blank(formula)
        what = str(formula.columns[0]) if len(parts) == 1 and formula.is_sum else formula.text
        problems |= impossible(name, values, what).only(~problems.rows())
        origins = [part.origin for part in parts]
        word = "the map of" if self.headings.source.is_images else "column"
        errors = [self._on_rows(name, error, result) for error in stated if error not in own]
        values = np.where(problems.rows(), np.nan, values)
        self._show(name, formula, scales, result, values)
        return Measurement(
            values,
            f"{word} {' + '.join(origins)}"
            if formula.is_sum
            else f"{formula.text}, of {word} {' and '.join(origins)}",
            problems,
            RowProblems.union(part.caveats for part in parts),
            self._independent(errors, name, name),
            parts,
            combine,
        )

    def _radius_from_half_radii(self) -> Measurement:
        """It moves with the half-mass radius, if that has an error."""
        share, half = terms = self.measure("relative_radius"), self.measure(self._half_radius)
        return Measurement(
            share.values * half.values,
            f"relative_radius × {self._half_radius}",
            share.problems | half.problems,
            terms=terms,
            combine=lambda values: values[0] * values[1],
        )

    def _show(
        self,
        name: str,
        formula: Formula,
        scales: Sequence[ColumnUnit],
        result: ColumnUnit,
        values: np.ndarray,
    ) -> None:
        """Note the column, the unit that it was read in, and the range that came of it."""
        if self.headings.source.is_images:  # its rows are only the means of rings
            return
        unit = "arcsec" if is_angle(name, result.unit) else INPUTS[name].unit
        written = dict.fromkeys(s.written for s in (scales if formula.is_sum else [result]))
        source = "+".join(map(str, formula.columns)) if formula.is_sum else formula.text
        in_headings = [split_heading(column.heading)[1] for column in formula.columns]
        if not set(written) <= {label(each) for each in (parse_unit(unit), *in_headings) if each}:
            source += f" as {', '.join(written)}"
        self.notes.reading(
            name, source, values if self.is_used is None else values[self.is_used], unit
        )

    def measure_exactly(self, name: str) -> Measurement:
        """A quantity by which tables are matched. Its errors cannot be drawn, and that is said."""
        measurement = self.measure(name)
        for error in measurement.all_errors:
            self.notes.notice(
                "error_not_used",
                "{name} is taken as exact: its error, {origin}, is not used.",
                name=name,
                origin=error.origin,
            )
        return measurement

    def stated_errors(self, name: str) -> list[Uncertainty]:
        """The errors that the user states of a constant, or of a derived quantity."""
        unit = linear_unit(stated_unit(self.headings.recipe, name))
        scale = ColumnUnit(unit, conversion(name, unit, f"The unit of {name}") if unit else 1)
        errors = [self._on_rows(name, error, scale) for error in stated_errors(name, self.headings)]
        return self._independent(errors, name, name)

    def _independent(
        self, errors: Sequence[Uncertainty], owner: Column | str, stream: str
    ) -> list[Uncertainty]:
        """The errors of a column or a quantity, each with a stream that no other error has."""
        named = []
        for number, error in enumerate(errors):
            identity, free = (owner, number, error.origin), stream
            while free in self._streams.values():
                free += "'"
            named.append(replace(error, stream=self._streams.setdefault(identity, free)))
        return named

    def _on_rows(self, name: str, stated: StatedError, scale: ColumnUnit) -> Uncertainty:
        self.errors_used.update(stated.columns)
        error = stated.read(name, scale, self.headings.recipe, self.size)
        match = self.matches.get(stated.columns[0].source) if stated.columns else None
        return match.uncertainty(error) if match else error

    def _term(
        self, name: str, formula: Formula, scale: ColumnUnit, stated: Sequence[StatedError] | None
    ) -> Measurement:
        """One column on the main table's rows, with the errors stated, or else with its own."""
        column = scale.column
        assert column is not None
        self.values_used.setdefault(column, name)
        term = read_term(name, scale, self.closures, self.notes)
        if stated is not None:
            errors = [error.read(name, scale, self.headings.recipe, 0) for error in stated]
            self.errors_used.update(c for error in stated for c in error.columns)
        elif not (errors := errors_in_cells(scale)) and (found := error_columns(column)):
            errors = [errors_in_columns(name, found, scale)]
            self.errors_used.update(found)
        position = formula.columns.index(column)
        stream = name if len(formula.columns) == 1 else f"{name} {position}"
        term = replace(term, errors=self._independent(errors, column, stream))
        if column in formula.summands and "blanks-are-zero" in self.closures:
            term = blanks_as_zero(term)
        elif column in formula.summands and term.problems.rows("blank").any():
            warn_of_blanks(column, self.notes)
        match = self.matches.get(column.source)
        return match.measurement(term, in_logarithm=name in DENSITIES) if match else term

    def _all_blank(self, formula: Formula) -> RowProblems:
        """Blanks may count as zero, but a sum of nothing but blanks is no measurement."""
        if not formula.summands or "blanks-are-zero" not in self.closures:
            return NO_PROBLEMS
        is_blank = np.ones(self.size, dtype=bool)
        for column in formula.summands:
            blank, match = column.cells.is_blank.astype(float), self.matches.get(column.source)
            is_blank &= (match.numbers(blank) if match else blank) > 0
        return RowProblems.union(blanks(column, is_blank) for column in formula.summands)

    def _constant(self, name: str) -> Measurement:
        value, unit = amount(self.headings.recipe, name, self.headings.constants[name])
        origin, what = f"{value:g} {label(unit or u.one)}".strip(), f"The constant {name}"
        if is_dex(unit):
            value, unit = np.float64(10) ** value, linear_unit(unit)
        value *= conversion(name, unit, what)
        if wrong := impossible(name, np.array([value]), what).of_row(0):
            cure = "an angle under 90°" if name == "inclination" else "a positive number"
            raise refusal("impossible", "{wrong}. Give {cure}.", wrong=wrong[0], cure=cure)
        return Measurement(np.full(self.size, value), origin)


def _combination(formula: Formula, scales: Sequence[ColumnUnit], result: ColumnUnit) -> Any:
    """The function from the columns' numbers to the quantity's."""
    if formula.is_sum:
        return sum

    def combine(values: Sequence[np.ndarray]) -> np.ndarray:
        quantities = [v * (scale.unit or u.one) for v, scale in zip(values, scales, strict=True)]
        numbers = formula.evaluate(quantities).value
        return (result.log_base**numbers if result.log_base else numbers) * result.factor

    return combine


def with_undetected_phases(
    given: dict[str, Measurement], user_names: dict[str, str], columns: QuantityColumns
) -> dict[str, Measurement]:
    """Beside the other phase, a blank or a noisy density is treated as a term of their sum is."""
    steps = [step for step in given if user_names[step] in (phase.density for phase in PHASES)]
    if len(steps) < len(PHASES):
        return given
    return given | {
        step: _beside(given[step], given[other].values, user_names[step], columns)
        for step, other in zip(steps, reversed(steps), strict=True)
        if user_names[step] not in columns.headings.constants
    }


def _beside(
    phase: Measurement, other: np.ndarray, name: str, columns: QuantityColumns
) -> Measurement:
    used = columns.headings.formula(name).columns
    densities = [c for c in used if c.unit is not None and measures(c.unit, name)] or used[:1]
    assert phase.combine is not None
    with np.errstate(all="ignore"):
        signed = phase.combine([term.values for term in phase.terms])
    as_term = Measurement(signed, errors=phase.all_errors)
    judged = judge_negative(densities[0], as_term, signed + other)
    is_noise = (judged.values < 0) & np.isfinite(other)
    caveats = phase.caveats | RowProblems.where(
        is_noise,
        "noise",
        "{column} is below zero by noise, and counts as zero",
        column=str(densities[0]),
    )
    phase = replace(phase, values=np.where(is_noise, 0, phase.values))

    names = [str(column) for column in densities]
    other_problems = RowProblems(
        (problem, rows)
        for problem, rows in phase.problems.found
        if problem.code != "blank" or problem.arguments["column"] not in names
    )
    is_blank = phase.problems.rows() & ~other_problems.rows() & np.isfinite(other)
    if is_blank.any() and "blanks-are-zero" not in columns.closures:
        warn_of_blanks(densities[0], columns.notes)
        is_blank[:] = False
    filled = phase.filled_with(np.where(is_blank, 0, phase.values), is_needed=True)
    return replace(filled, caveats=caveats)
