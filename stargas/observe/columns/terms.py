"""One column's cells as numbers: logarithms undone, and limits and blanks dealt with."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stargas.disks.row_problems import NO_PROBLEMS, RowProblems
from stargas.observe.columns.column import PLACEHOLDERS, Column, placeholders
from stargas.observe.columns.units import ColumnUnit
from stargas.observe.measurement import Measurement
from stargas.observe.notes import Notes
from stargas.observe.quantities import INPUTS
from stargas.problems import Option, refusal
from stargas.tables.cells import LOWER_LIMIT, UPPER_LIMIT, as_text, limit_in
from stargas.tables.units import label

_LIMITS = {UPPER_LIMIT: "an upper limit", LOWER_LIMIT: "a lower limit"}
_NOISE_SIGMAS = 4  # a term further below zero than this many errors is not noise
_NOISE_SHARE = 0.5  # nor, if it has no error, is one that takes away more of the other terms


def read_term(
    name: str, scale: ColumnUnit, closures: Mapping[str, float], notes: Notes
) -> Measurement:
    column = scale.column
    assert column is not None
    values, problems = column.cells.values, column.problems
    if column.cells.is_unreadable.all():
        first = str(column.data[0]).strip()
        raise refusal(
            "no_numbers",
            "Column {column.with_file} should hold {name}, but its first cell is not a number "
            "({first!r:.62}), nor is any other. Write plain numbers, such as 1234.5, or choose "
            "another with {columns}.",
            column=column,
            name=name,
            first=first,
            columns=Option("columns"),
        )
    if scale.log_base:
        problems |= placeholders(column, np.isin(values, PLACEHOLDERS))
        with np.errstate(over="ignore"):
            values = scale.log_base**values
    limits = _limits(column)
    share = closures.get("limits-are-values", 0 if "limits-are-zero" in closures else np.nan)
    shares = {UPPER_LIMIT: share, LOWER_LIMIT: 1 if "limits-are-values" in closures else np.nan}
    caveats = NO_PROBLEMS
    for side, words in _LIMITS.items():
        rows, about = limits == side, {"column": str(column), "limit": words}
        values = np.where(rows, values * shares[side], values)
        problems |= RowProblems.where(
            rows & np.isnan(values), "limit", "{column} is {limit}", **about
        )
        caveats |= RowProblems.where(
            rows & ~np.isnan(values),
            "limit_counted",
            "{column} is {limit}, counted as {counted}",
            counted=f"{shares[side]:g} of itself" if shares[side] else "zero",
            **about,
        )
    if limits.any() and np.isnan(share):
        notes.warn(
            "limits_unanswered",
            "Rows in which {column} is a limit have no answer. To say what a limit counts as: "
            "{cure}, limits-are-values or limits-are-values=0.5.",
            column=column,
            cure=Option("assume", "limits-are-zero"),
        )
    origin = column.described + (", a logarithm," if scale.log_base else "")
    origin += f" in {label(scale.unit)}" if scale.unit else ""
    values = np.where(problems.rows(), np.nan, values * scale.factor)
    return Measurement(values, origin.rstrip(","), problems, caveats)


def _limits(column: Column) -> np.ndarray:
    """Which cells are limits, by their own sign or by that in the column l_X."""
    limits = column.cells.limit
    for flags in column.source.columns:
        if flags.bare == f"l_{column.bare}":
            flagged = np.array([limit_in(cell) for cell in as_text(flags.data)])
            limits = np.where(flagged, flagged, limits)
    return limits


def warn_of_blanks(column: Column, notes: Notes) -> None:
    notes.warn(
        "blanks_unanswered",
        "Rows in which {column} is blank have no answer. If a blank means that nothing was "
        "detected: {cure}.",
        column=column,
        cure=Option("assume", "blanks-are-zero"),
    )


def blanks_as_zero(term: Measurement) -> Measurement:
    blank = term.problems.rows("blank")
    problems = term.problems.unless("blank", blank)
    return replace(term, values=np.where(blank, 0, term.values), problems=problems)


def judge_negative(column: Column, term: Measurement, total: np.ndarray) -> Measurement:
    """A faint term of a sum may be below zero by noise, but -99 is no measurement."""
    size = np.where(term.values < 0, -term.values, 0)
    error = sum((e.above for e in term.errors if e.kind == "absolute"), np.zeros(size.size))
    most = np.where(error > 0, _NOISE_SIGMAS * error, _NOISE_SHARE * (total + size))
    is_noise = (size <= most) & ~(np.isin(term.values, PLACEHOLDERS) & (error == 0))
    is_bad = (size > 0) & ~is_noise & ~np.isnan(total)
    noise = RowProblems.where(
        (size > 0) & is_noise,
        "noise",
        "{column} is below zero, and was added as noise",
        column=str(column),
    )
    return replace(
        term,
        values=np.where(is_bad, np.nan, term.values),
        problems=term.problems | _is(str(column), "negative", is_bad),
        caveats=term.caveats | noise,
    )


def is_signed(name: str) -> bool:
    """The shear has a range of its own, and a rotation curve may have two sides."""
    return name in ("shear", "curve_radius", "curve_speed")


def impossible(name: str, values: np.ndarray, what: str) -> RowProblems:
    """The values that this quantity cannot have. `what` says where they are from."""
    tests = {
        "undefined": np.isnan(values),
        "negative": (values < 0) & (not is_signed(name)),
        "zero": (values == 0) & (not (is_signed(name) or INPUTS[name].may_be_zero)),
        "infinite": np.isinf(values) & (not name.startswith("Q")),
        "90° or more, so the disk is edge-on": (values >= 90) & (name == "inclination"),
    }
    return RowProblems.union(_is(what, fault, rows) for fault, rows in tests.items())


def _is(what: str, fault: str, rows: np.ndarray) -> RowProblems:
    return RowProblems.where(rows, "impossible", "{what} is {fault}", what=what, fault=fault)
