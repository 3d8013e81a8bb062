"""Uncertainties: from cells, from error columns, and from what the user states."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np

from stargas.disks.row_problems import RowProblems
from stargas.observe.columns.column import (
    PLACEHOLDERS,
    Column,
    find_column,
    is_dex,
    matching,
    placeholders,
)
from stargas.observe.columns.error_headings import says_error
from stargas.observe.columns.formulas import parse_formula
from stargas.observe.columns.headings import Headings
from stargas.observe.columns.units import ColumnUnit, amount, conversion
from stargas.observe.measurement import Uncertainty
from stargas.observe.quantities import INPUTS
from stargas.observe.recipe import Recipe
from stargas.problems import Option, Problem, refusal
from stargas.tables.cells import is_number
from stargas.tables.units import is_amount, label

# What the heading or the description of an error may say in place of a unit.
_RELATIVE = re.compile(r"(?<![a-z])(?:rel|frac)(?:ative|tional)?(?:err|unc|(?![a-z]))", re.I)
_IN_DEX = re.compile(r"\bdex\b|(?:^|[\s_(]|^e|^err)log", re.IGNORECASE)  # e_logM, "in dex"
_IN_PERCENT = re.compile(r"\bper ?cent(?:age)?\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class StatedError:
    """Either columns or amounts: one for both sides, or one below and one above."""

    columns: Sequence[Column] = ()
    amounts: Sequence[Any] = ()

    def fits(self, scale: ColumnUnit) -> bool:
        """Whether these are columns that can be the errors of the column on this scale."""
        if not self.columns or not scale.column or self.columns[0].source != scale.column.source:
            return False
        unit = self.columns[0].written_unit
        if unit is None or is_dex(unit) or unit in (u.percent, scale.column.written_unit):
            return True
        return scale.unit is not None and unit.is_equivalent(scale.unit)

    def read(self, name: str, scale: ColumnUnit, recipe: Recipe, size: int) -> Uncertainty:
        if self.columns:
            return errors_in_columns(name, self.columns, scale, is_named=True)
        if scale.log_base and is_number(text := str(self.amounts[0]).strip()):
            unit = INPUTS[name].unit or "%"
            raise refusal(
                "no_unit",
                "{name} is given as a logarithm, so its error of {text} needs a unit: {cure}, or "
                "{text}{unit}.",
                name=name,
                text=text,
                cure=Option("errors", {name: f"{text}dex"}),
                unit=unit,
            )
        return errors_as_amounts(name, self.amounts, recipe, size)


def stated_errors(name: str, headings: Headings) -> list[StatedError]:
    """Independent errors, which add in quadrature."""
    given, columns = headings.recipe.errors.get(name), headings.columns
    if given is None:
        return []
    if isinstance(given, list | tuple):
        return [StatedError([find_column(str(each), columns)]) for each in given]
    if isinstance(given, str) and matching(given, columns):
        return [StatedError([find_column(given, columns)])]
    sides = [side.strip() for side in str(given).split(",")]
    # Where the value is column 2, an error of 3 with no unit can only be column 3.
    is_by_number = str(headings.recipe.columns.get(name)).isdecimal() and INPUTS[name].unit
    if len(sides) <= 2 and is_by_number and all(side.isdecimal() for side in sides):
        return [StatedError([find_column(side, columns) for side in sides])]
    if len(sides) == 2 and not any(map(is_amount, sides)):
        return [StatedError([find_column(side, columns) for side in sides])]
    # 1,5 has a decimal comma, and is refused; -1,+5 and 1km/s,5km/s are pairs.
    if len(sides) == 2 and not sides[0].isdecimal():
        return [StatedError(amounts=sides)]
    if is_amount(given):
        return [StatedError(amounts=[given])]
    formula = parse_formula(given, columns)
    if not formula.is_sum:
        raise refusal(
            "error_is_formula",
            "The error of {name} is a formula, {given!r}. Name the column alone: it is carried "
            "through the arithmetic of {columns}.",
            name=name,
            given=given,
            columns=Option("columns"),
        )
    return [StatedError([column]) for column in formula.columns]


def errors_in_cells(scale: ColumnUnit) -> list[Uncertainty]:
    """The errors of `1.8 ± 0.2`, if the column has any."""
    assert scale.column is not None
    cells = scale.column.cells
    if np.isnan(cells.below).all():
        return []
    kind, factor = _like_the_value(scale)
    lacking = np.isnan(cells.below) & ~np.isnan(cells.values)
    problems = RowProblems.where(
        lacking, "no_error", "{column} has no error in this row", column=str(scale.column)
    )
    below, above = (np.nan_to_num(side) * factor for side in (cells.below, cells.above))
    return [Uncertainty(below, above, f"the errors in {scale.column}", kind, problems)]


def errors_in_columns(
    name: str, columns: Sequence[Column], scale: ColumnUnit, *, is_named: bool = False
) -> Uncertainty:
    """From one column, or from two: below and above, unless their signs say otherwise."""
    origin = " and ".join(map(str, columns))
    if columns[0].source is not columns[-1].source:
        raise refusal(
            "errors_in_two_tables",
            "The errors {origin} are in different tables. Give both sides in one.",
            origin=origin,
        )
    sides = [_numbers(column) for column in columns]
    if len(columns) == 2 and scale.column and _are_bounds(name, columns, scale.column, is_named):
        sides = [values - scale.column.cells.values for values in sides]
        origin = f"the interval from {columns[0]} to {columns[1]}"
    if np.nansum(np.sign(sides[0])) > 0 > np.nansum(np.sign(sides[-1])):
        sides, columns = sides[::-1], columns[::-1]
    (kind, factor), (other_kind, other_factor) = (
        _reading(name, column, scale) for column in (columns[0], columns[-1])
    )
    if kind != other_kind:
        raise refusal(
            "mixed_error_units",
            "The errors {origin} are in different kinds of unit. Give both one.",
            origin=origin,
        )
    below, above = np.abs(sides[0]) * factor, np.abs(sides[-1]) * other_factor
    # CDS leaves E_X blank where e_X holds for both sides.
    below, above = np.where(np.isnan(below), above, below), np.where(np.isnan(above), below, above)
    is_lost = np.isnan(below)
    if scale.column and scale.column.source is columns[0].source:
        is_lost &= ~np.isnan(scale.column.cells.values)
    lost = RowProblems.union(map(_why_no_number, columns)).only(is_lost)
    problems = RowProblems(
        (Problem("no_error", f"{cause.template}, so it adds no error", **cause.arguments), rows)
        for cause, rows in lost.found
    )
    origin += {"dex": ", lognormal", "fraction": ", as a share of the value"}.get(kind, "")
    return Uncertainty(np.nan_to_num(below), np.nan_to_num(above), origin, kind, problems)


def errors_as_amounts(name: str, texts: Sequence[Any], recipe: Recipe, size: int) -> Uncertainty:
    """From `2km/s`, `20%` or `0.1dex`, or from two such: below and above."""
    amounts = [amount(recipe, name, text) for text in texts]
    what = f"The error of {name}"
    if not all(math.isfinite(value) for value, _ in amounts):
        raise refusal("impossible", "{what} is infinite. Give a positive number.", what=what)
    if len(amounts) == 1 and amounts[0][0] < 0:
        raise refusal("impossible", "{what} is negative. Give a positive number.", what=what)
    if amounts[-1][0] < 0 <= amounts[0][0]:
        amounts.reverse()
    readings: list[Any] = [
        _of_unit(unit) or ("absolute", conversion(name, unit, what)) for _, unit in amounts
    ]
    if readings[0][0] != readings[-1][0]:
        raise refusal(
            "mixed_error_units", "{what} has two kinds of unit. Give both sides one.", what=what
        )
    below, above = (np.full(size, abs(amounts[side][0]) * readings[side][1]) for side in (0, -1))
    sizes = [f"{abs(value):g} {label(unit or u.one)}".strip() for value, unit in amounts]
    return Uncertainty(below, above, " below, ".join(sizes).replace(" %", "%"), readings[0][0])


def _numbers(column: Column) -> np.ndarray:
    """The signed numbers of an error column, NaN where it has none."""
    return np.where(_why_no_number(column).rows(), np.nan, column.cells.values)


def _why_no_number(column: Column) -> RowProblems:
    values, name = column.cells.values, str(column)
    # Among negative errors -9 is one more, but among positive ones even -1 stands for none.
    is_signed = (values < 0).sum() > (values > 0).sum()
    marks = [m for m in PLACEHOLDERS if m <= -99] if is_signed else [-1, *PLACEHOLDERS]
    return (
        column.problems
        | placeholders(column, np.isin(values, marks))
        | RowProblems.where(np.isinf(values), "impossible", "{column} is infinite", column=name)
    )


def _are_bounds(name: str, pair: Sequence[Column], of: Column, is_named: bool) -> bool:
    """Whether X_lo and X_hi are the ends of an interval, and not its distances from X."""
    if says_error(pair[0]) or any(column.source is not of.source for column in pair):
        return False
    low, high, value = (column.cells.values for column in (*pair, of))
    rows = np.isfinite(low + high + value) & (value != 0)
    encloses = ((low <= value) & (value <= high))[rows]
    if encloses.all() or encloses.mean() <= 0.5 or is_named:
        return bool(encloses.all())
    raise refusal(
        "interval_or_errors",
        "Columns {pair} and {other_pair} enclose {of} in {count} of {other_count} rows, so they "
        "may be the ends of an interval or the sizes of errors. If sizes, give {cure}; if ends, "
        "mend the other rows.",
        pair=pair[0],
        other_pair=pair[1],
        of=of,
        count=encloses.sum(),
        other_count=rows.sum(),
        cure=Option("errors", {name: f"{pair[0]},{pair[1]}"}),
    )


def _reading(name: str, column: Column, scale: ColumnUnit) -> tuple[Any, float]:
    """The kind of uncertainty that an error column holds, and the factor on its numbers."""
    unit, words = column.written_unit, f"{column.bare} {column.description}"
    if reading := _of_unit(unit):
        return reading
    if unit is None and _IN_PERCENT.search(words):
        return "fraction", 0.01
    if unit is None and _RELATIVE.search(words):
        return "fraction", 1.0
    if _IN_DEX.search(words if unit is None else column.bare):
        return "dex", 1.0
    value = scale.column
    if (unit is None and (value or scale.unit)) or (value and unit == value.written_unit):
        return _like_the_value(scale)
    if unit is not None and scale.unit is not None and unit.is_equivalent(scale.unit):
        return "absolute", unit.to(scale.unit) * scale.factor
    return "absolute", conversion(name, unit, f"Column {column}")


def _of_unit(unit: Any) -> tuple[Any, float] | None:
    return ("dex", 1.0) if is_dex(unit) else ("fraction", 0.01) if unit == u.percent else None


def _like_the_value(scale: ColumnUnit) -> tuple[Any, float]:
    return ("dex", math.log10(scale.log_base)) if scale.log_base else ("absolute", scale.factor)
