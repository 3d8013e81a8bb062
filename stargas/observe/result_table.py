"""The result table: the user's columns, then ours. And its disks, read back."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from astropy.table import MaskedColumn, Table

from stargas.disks.answers import FEWEST_LOCAL_ARMS
from stargas.disks.disks import Disks
from stargas.disks.parameters import (
    ALL_GAS,
    MIDPLANE,
    OF_RESOLVED,
    OPTIONAL,
    PARAMETERS,
    PHASES,
    RESOLVED,
    parameters_with,
)
from stargas.disks.row_problems import RowProblems
from stargas.observe.derivation import Derivation, as_disks
from stargas.observe.notes import Notes
from stargas.observe.quantities import INPUTS
from stargas.observe.results import Columns
from stargas.tables.cells import as_text, plain_numbers
from stargas.tables.names import unused_name
from stargas.tables.units import SUFFIXES, parse_unit
from stargas.theory.measures import Measure

_DESCRIPTIONS = {name: each.help or each.meaning for name, each in PARAMETERS.items()} | {
    "Q_WS": "Wang & Silk's approximation to Q_eff",
    "Q_RW": "Romeo & Wiegert's approximation to Q_eff",
    "Q_RW_thin": "Romeo & Wiegert's approximation to Q_eff, without thickness",
    "best_m": "most amplified of the whole numbers of arms that were asked for",
    "too_long": f"fewer than {FEWEST_LOCAL_ARMS} arms: too long a wave for a local theory",
    "p_unstable": "fraction of the counted draws that are unstable",
    "p_invalid": "fraction of the draws outside the supported range, which are not counted",
    "from_cube": "whether the row was interpolated in the cube, and not solved directly",
    "reason": "why the row is not ok, and caveats on its errors",
}
# In the order of a result's columns, on which programs rely.
_FIRST = (
    "stellar_density",
    "gas_density",
    "stellar_dispersion",
    "vertical_dispersion",
    "gas_dispersion",
)
_PHYSICAL = [*_FIRST, *(name for name, each in INPUTS.items() if each.unit and name not in _FIRST)]
_NAME = re.compile(r"(?P<stem>.+?)(?:_m(?P<m>\d+))?(?:_p(?P<level>\d+))?")  # amplification_m2_p16


def assemble(
    table: Table, derivation: Derivation, results: Columns, of: Measure, notes: Notes
) -> Table:
    """`meta["columns"]` gives the heading of each of our columns, should one have been taken."""
    output, headings, parameters = table.copy(), {}, derivation.disks.parameters()
    derived = {n: derivation.values[n][:, 0] for n in _PHYSICAL if n in derivation.values}
    derived |= {name: parameters[name] for name in derivation.plan.parameters}
    for name, values in derived.items():
        heading = heading_of(name)
        if (
            heading in table.colnames
            and name in derivation.given
            and _holds(table[heading], values)
        ):
            headings[heading] = heading
        else:
            headings[heading] = _add(
                output, heading, values, INPUTS[name].unit, INPUTS[name].meaning
            )
    for name, values in results.items():
        headings[name] = _add(output, name, values, *unit_and_description(name, of))
    for name, heading in headings.items():
        if name != heading:
            notes.record(f"The table has a column {name} of its own, so ours is {heading}.")
    output.meta = {"columns": headings, "of": of.value, "vertical": derivation.plan.vertical}
    return output


def heading_of(quantity: str) -> str:
    unit = INPUTS[quantity].unit
    return quantity + SUFFIXES.get(unit, f"_{unit}" if unit else "")


def unit_and_description(name: str, of: Measure) -> tuple[str, str]:
    parts = _NAME.fullmatch(name)
    assert parts is not None
    description = _DESCRIPTIONS[parts["stem"]]
    if parts["stem"] == "amplification":
        description += f" of {of.quantity} (of={of})"
    if parts["level"]:
        description = f"{parts['level']}th percentile of {name.rpartition('_p')[0]}"
    elif parts["m"]:
        description += f", at m = {parts['m']}"
    return PARAMETERS[parts["stem"]].unit if parts["stem"] in PARAMETERS else "", description


def _holds(column: Any, values: np.ndarray) -> bool:
    return column.ndim == 1 and bool(np.all((plain_numbers(column) == values) | np.isnan(values)))


def _add(table: Table, name: str, values: Any, unit: str, description: str) -> str:
    heading = unused_name(name, table.colnames)
    if values.dtype.kind == "f":
        values = np.ma.masked_where(np.isnan(values), values)
    table[heading] = MaskedColumn(values, description=description)
    table[heading].unit = parse_unit(unit) if unit else None
    return heading


def our_column(result: Table, name: str) -> Any:
    """The column that `lookup_table` added under this name, or None."""
    heading = result.meta["columns"].get(name)
    return result[heading] if heading else None


def our_numbers(result: Table, name: str) -> np.ndarray:
    """The same as floats, with NaN for a blank, and throughout if there is no such column."""
    column = our_column(result, name)
    return np.full(len(result), np.nan) if column is None else plain_numbers(column)


def is_result(table: Table) -> bool:
    """Whether `stargas lookup` wrote this table."""
    return {"Q_eff", "status"} <= set(table.colnames) and bool(_parameters_in(table))


def _parameters_in(result: Table) -> tuple[str, ...]:
    """The user's own columns may look like those of other gas components, but ours come last."""
    places = {name.removesuffix("_stargas"): n for n, name in enumerate(result.colnames)}
    choices = [parameters_with(gases) for gases in (PHASES, *([gas] for gas in (*PHASES, ALL_GAS)))]
    complete = [names for names in choices if places.keys() >= set(names)]
    if ours := result.meta.get("columns"):
        complete = [names for names in complete if set(ours) >= set(names)]
    return max(complete, key=lambda names: sorted(map(places.__getitem__, names))[::-1], default=())


def last_column(result: Table, heading: str) -> Any:
    """Our column of this name, which comes after any of the user's; or None."""
    ours = [name for name in result.colnames if re.fullmatch(f"{heading}(_stargas)*", name)]
    return result[max(ours, key=len)] if ours else None


def disks_in(result: Table) -> Disks:
    """The disks of a result, which may have been through a file that kept no `meta`."""
    column = partial(last_column, result)
    # A rule that comes before our Q_eff is the user's column, or that of an earlier result.
    rule, place = column("vertical"), result.colnames.index
    is_ours = rule is not None and place(rule.name) > place(column("Q_eff").name)
    # An optional parameter is ours if it was used, and a column of that name always is used.
    names = (*_parameters_in(result), *OPTIONAL, *OF_RESOLVED, *_PHYSICAL)
    found = {name: column(heading_of(name)) for name in names}
    numbers = {name: plain_numbers(x) for name, x in found.items() if x is not None}
    disks = as_disks(numbers, RESOLVED if is_ours and RESOLVED in as_text(rule) else MIDPLANE)
    if (reasons := column("reason")) is None:
        return disks
    texts = as_text(reasons).astype(object)
    is_explained = ~disks.is_complete & (texts != "")
    return replace(disks, remarks=RowProblems.where(is_explained, "no_value", "{why}", why=texts))
