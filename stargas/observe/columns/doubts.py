"""Warn of columns in use that may be misread, and of unused ones that look relevant."""

import re

import numpy as np

from stargas.observe.columns.column import Column
from stargas.observe.columns.error_headings import error_columns, possible_errors, unattached_errors
from stargas.observe.columns.headings import measures
from stargas.observe.columns.measuring import QuantityColumns
from stargas.observe.columns.units import ATOMS_OF_PHASE, atoms_per_particle
from stargas.observe.quantities import DENSITIES, GAS_DENSITIES
from stargas.problems import Option
from stargas.tables.cells import as_text
from stargas.tables.names import key, listing

# Positive numbers that catalogues write where they have none. A measurement could be one too.
_NINES = (99.99, 99.999, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
_FULL_WIDTH = re.compile(r"fwhm|(?<![a-z])w_?50(?!\d)", re.IGNORECASE)
_PROJECTED_SPEED = re.compile(r"sin[\s_(]*i|(?<![a-z])v?_?los(?![a-z])", re.IGNORECASE)
# What is left of the heading of a flag, once the heading of its value is taken out.
_FLAG_WORDS = re.compile(
    r"(?:is)?(?:f|q|flags?|flg|qual|quality|bad|mask|det|detected|ul|"
    r"(?:u|up|upper|l|lo|low|lower)?lim(?:it)?)(?:flag)?"
)

_UPPER_SIDE = re.compile(r"hi|up|plus|max|84|[2p+]$", re.IGNORECASE)  # the second of a pair
# Measures of an error that are not its size, each with what is.
_NOT_SIZES = {
    "ivar": "its inverse square root",
    "var": "its square root",
    "snr": "the value over it",
}
_INCLINATIONS = ("i", "inc", "incl", "inclination", "cosi", "cosinc", "cosincl")


def warn_of_doubtful_columns(named: QuantityColumns) -> None:
    used = {*named.values_used, *named.errors_used}
    for column, name in named.values_used.items():
        if named.headings.formula(name).is_sum:  # other arithmetic may be the very correction
            _check_heading(column, name, named)
        for other in column.source.columns:
            if other not in used and _is_flag_of(other, column):
                named.notes.warn(
                    "flags_not_used",
                    "Column {other} seems to flag some values of {column}, and is not used: all "
                    "count as measurements. Mark limits with < in a column l_{bare}, and leave bad "
                    "values blank.",
                    other=other,
                    column=column,
                    bare=column.bare,
                )
    for column in (*named.values_used, *sorted(named.errors_used, key=str)):
        if (rows := np.isin(column.cells.values, _NINES)).any():
            named.notes.warn(
                "may_be_placeholder",
                "Column {column} has {values:g} in {rows}, which is read as a number. If it stands "
                "for no value, leave the cell blank.",
                column=column,
                values=column.cells.values[rows][0],
                rows=column.source.where(rows),
            )


def _check_heading(column: Column, name: str, named: QuantityColumns) -> None:
    if name.endswith("_dispersion") and _FULL_WIDTH.search(column.bare):
        named.notes.warn(
            "may_be_full_width",
            "Column {column} looks like a full width, and is taken as a dispersion. For a Gaussian "
            "line: {cure}.",
            column=column,
            cure=Option("columns", {name: f"{column.bare}/2.355"}),
        )
    if name.endswith("speed") and _PROJECTED_SPEED.search(column.bare):
        named.notes.warn(
            "may_be_projected",
            "Column {column} looks like a speed along the line of sight, and is taken as the "
            "circular speed. At an inclination of 60°: {cure}.",
            column=column,
            cure=Option("columns", {name: f"{column.bare}/sin(60*deg)"}),
        )


def _is_flag_of(other: Column, column: Column) -> bool:
    """Whether it is named as a flag of the column, and tells some rows from others."""
    rest = key(other.bare).replace(key(column.bare), "", 1)
    is_named = rest != key(other.bare) and _FLAG_WORDS.fullmatch(rest)
    if not is_named or other.data.ndim > 1 or (len(rest) == 1 and "_" not in other.bare):
        return False
    return np.unique(as_text(other.data)).size > 1


def warn_of_unused_errors(named: QuantityColumns) -> None:
    used = {*named.values_used, *named.errors_used}
    for column, name in named.values_used.items():
        suspects = possible_errors(column, used)
        if name not in named.headings.recipe.errors and not error_columns(column):
            suspects = suspects or unattached_errors(column, used)
        if not suspects:
            continue
        what = f"Not used, though it may be the error of {column}: {listing(map(str, suspects))}"
        if name in named.headings.recipe.errors:
            named.notes.notice(
                "error_replaced", "{what}. The error that you state takes its place.", what=what
            )
        elif size := _size_from(suspects[0], column):
            named.notes.warn(
                "error_not_a_size",
                "{what}. To use it, add a column e_{bare} of {size}.",
                what=what,
                bare=column.bare,
                size=size,
            )
        else:
            is_pair = len(suspects) == 2 and _UPPER_SIDE.search(suspects[1].bare)
            in_use = [] if is_pair else error_columns(column)[:1]
            option = Option(
                "errors", {name: ("," if is_pair else "+").join(map(str, in_use + suspects))}
            )
            named.notes.warn(
                "error_column_not_used", "{what}. To use it: {option}.", what=what, option=option
            )


def _size_from(suspect: Column, column: Column) -> str:
    return _NOT_SIZES.get(key(suspect.bare).replace(key(column.bare), ""), "")


def warn_of_unused_columns(named: QuantityColumns) -> None:
    if named.headings.source.is_images:  # each is a column that the user has named
        return
    warn_of_doubtful_columns(named)
    warn_of_unused_errors(named)
    used = {*named.values_used, *named.errors_used}
    unused = [column for column in named.headings.columns if column not in used]
    inclinations = [column for column in named.headings.columns if _is_inclination(column)]
    has_densities = set(DENSITIES) & set(named.values_used.values())
    if has_densities and "inclination" not in named and inclinations and not used & {*inclinations}:
        column = inclinations[0]
        angle = f"acos({column.bare})" if key(column.bare).startswith("cos") else column.bare
        named.notes.warn(
            "inclination_not_used",
            "Column {column} looks like an inclination, and is not used: the densities are taken "
            "as face-on. To deproject them: {cure}.",
            column=column,
            cure=Option("columns", {"inclination": angle}),
        )
    gas = {column: name for column, name in named.values_used.items() if name in GAS_DENSITIES}
    phases = {ATOMS_OF_PHASE.get(name) or atoms_per_particle(c) for c, name in gas.items()}
    lacking = [name for name in ATOMS_OF_PHASE if name not in gas.values()]
    for column in unused if phases in ({1}, {2}) else ():
        is_density = column.unit is not None and measures(column.unit, "gas_density")
        is_other_phase = atoms_per_particle(column) not in (None, *phases)
        if is_density and is_other_phase:
            total = "+".join(part.bare for part in (*gas, column))
            option = (
                Option("columns", {lacking[0]: column})
                if len(lacking) == 1
                else Option("columns", {"gas_density": total})
            )
            named.notes.warn(
                "gas_not_used",
                "Column {column} looks like more gas, and is not used. To add it: {option}.",
                column=column,
                option=option,
            )
            return


def _is_inclination(column: Column) -> bool:
    heading = key(column.bare).replace("(", "").replace(")", "")
    return heading in _INCLINATIONS and (heading != "i" or column.unit == "deg")
