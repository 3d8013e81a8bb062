"""A spec's `[points]`: disks from the rows of a table."""

import json
import os
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Table

from stargas.disks.checks import checked_number
from stargas.disks.parameters import DISK, OF_RESOLVED, attributes, result_names
from stargas.problems import InputError, refusal
from stargas.sweep.parameters import (
    DISK_AXES,
    DISPERSIONS,
    PLANE_AXES,
    WAVE_AXES,
    absent_component,
    check_disk_names,
    check_rule_has,
    defaults_under,
    under_rule,
)
from stargas.tables.cells import as_text, plain_numbers
from stargas.tables.names import ExpectedHeadings, check_known, key, listing
from stargas.tables.pieces import read_pieces
from stargas.tables.units import split_heading, unit_of
from stargas.theory.measures import Measure
from survey.model import POINT

COLUMNS = ("Qs", "inv_Qs", "Qg", "inv_Qg", *(name for name in DISK if name not in PLANE_AXES))

_KEYS = ("file", "table", "keep", *COLUMNS, *OF_RESOLVED)
_CASE_MATTERS = ("r", "hs", "hg")  # R is a radius, and Hs and Hg are heights
_TAKEN = (
    *DISK_AXES,
    *WAVE_AXES,
    *result_names(),
    *DISPERSIONS,
    "vertical",
    "Q_eff",
    "status",
    POINT,
)
_BRACKETS = re.compile(r"\s*[\[(].*[\])]$")  # the [1] or (-) of a dimensionless column
_EXPECTED = ExpectedHeadings(familiar=[key(name) for name in COLUMNS])


@dataclass(frozen=True)
class PointsFile:
    """Calling it reads the table, in the pieces that `survey` takes as points."""

    source: Any
    parameters: dict[str, str]  # the heading of each parameter that has a column
    others: dict[str, str]  # the headings of the columns that are carried along, by stored name
    constants: dict[str, float]
    first: Table  # piece

    def __call__(self) -> Iterator[dict[str, np.ndarray]]:
        for piece in read_pieces(self.source, _EXPECTED):
            others = {name: self._carried(piece, heading) for name, heading in self.others.items()}
            yield self.disks(piece) | others

    def disks(self, piece: Table) -> dict[str, np.ndarray]:
        """NaN stands for whatever is not a plain number, and makes its row invalid."""
        return {name: plain_numbers(piece[heading]) for name, heading in self.parameters.items()}

    @property
    def attrs(self) -> dict[str, dict[str, str]]:
        described = {name: attributes(name) for name in self.parameters}
        for name, heading in self.others.items():
            unit = str(self.first[heading].unit or "1")
            described[name] = {"long_name": heading, "units": unit}
        return described

    @property
    def lines(self) -> list[str]:
        """The section of a spec that gives these points again."""
        file = {"file": self.source} if isinstance(self.source, str) else {}
        texts = file | self.parameters | {"keep": list(self.others.values())}
        lines = [f"{name} = {json.dumps(text, ensure_ascii=False)}" for name, text in texts.items()]
        return ["[points]", *lines, *(f"{name} = {x!r}" for name, x in self.constants.items())]

    def _carried(self, piece: Table, heading: str) -> np.ndarray:
        """A column keeps the kind that it has in the first piece."""
        column, first = piece[heading], self.first[heading]
        if first.dtype.kind == "f":
            return plain_numbers(column)
        if not _is_integers(first):
            return as_text(column)
        if not _is_integers(column):
            raise refusal(
                "column_changes_kind",
                "The column {heading} begins with whole numbers, and later has gaps or other "
                "values. Mend it, or leave it out: list the columns to keep under [points], as in "
                'keep = ["name"].',
                heading=heading,
            )
        return np.asarray(column)


def load_points(given: Mapping[str, Any], of: Measure, vertical: str, folder: Path) -> PointsFile:
    """A relative `file` lies in `folder`. Only the start of the table is read here."""
    check_known("key of [points]", given, _KEYS)
    check_rule_has(given, vertical)
    source = _source(given, folder)
    with closing(read_pieces(source, _EXPECTED)) as pieces:
        first = next(pieces)
    for warning in first.meta.get("warnings", []):
        warnings.warn(str(warning), stacklevel=2)
    names = under_rule((*COLUMNS, *OF_RESOLVED), vertical)
    parameters, constants = _parameters(given, first, names)
    spare = [heading for heading in first.colnames if heading not in parameters.values()]
    # A column such as Q_gas shows that the other component is there, under another name.
    if not any(key(heading).startswith(("q", "invq")) for heading in spare):
        constants |= absent_component([*parameters, *constants], of)
    try:
        check_disk_names([*parameters, *constants], "The table of points", "column")
    except InputError as error:
        raise refusal(
            "points_not_disks",
            "{cause} Its columns are {columns}. Under [points], name a column, as in Qs = "
            '"Q_stars", or give a value for all rows, as in r = 0.3.',
            cause=error.problem,
            columns=listing(first.colnames),
        ) from None
    defaults = {name: x for name, x in defaults_under(vertical).items() if name not in parameters}
    others = _others(given, first, spare, names, under_rule(_TAKEN, vertical))
    return PointsFile(source, parameters, others, defaults | constants, first)


def _source(given: Mapping[str, Any], folder: Path) -> Any:
    if "table" in given and "file" not in given and not isinstance(given["table"], str):
        return given["table"]
    if "table" in given or not isinstance(given.get("file"), str | os.PathLike):
        raise refusal(
            "points_without_file", '[points] needs the path of one table, as in file = "disks.csv".'
        )
    return str((folder / Path(given["file"]).expanduser()).absolute())


def _parameters(
    given: Mapping[str, Any], table: Table, names: tuple[str, ...]
) -> tuple[dict[str, str], dict[str, float]]:
    """The parameters that come from columns, and those with one value."""
    columns, constants = {}, {}
    named = [given[name] for name in names if isinstance(given.get(name), str)]
    check_known("column", named, table.colnames)
    for name in names:
        if isinstance(given.get(name), str):
            columns[name] = given[name]
        elif name in given:
            constants[name] = checked_number(name, given[name])
        elif not given.keys() & {f"inv_{name}", name.removeprefix("inv_")}:
            columns |= _column_of(name, [h for h in table.colnames if h not in named])
    for name, heading in columns.items():
        if (unit := unit_of(table[heading])) or table[heading].ndim > 1:
            fault = f"is in {unit}" if unit else "holds arrays"
            raise refusal(
                "not_dimensionless",
                "The column {heading} {fault}, and {name} is one dimensionless number. Under "
                "[points], give {name} a column or a value.",
                heading=heading,
                fault=fault,
                name=name,
            )
    return columns, constants


def _column_of(name: str, headings: list[str]) -> dict[str, str]:
    bare = {heading: _BRACKETS.sub("", split_heading(heading)[0]) for heading in headings}
    alike = [h for h in headings if key(bare[h]) == key(name) and bare[h] != "R"]
    if name in headings or not alike:
        return {name: name} if alike else {}
    if len(alike) > 1 or (name in _CASE_MATTERS and not bare[alike[0]].islower()):
        raise refusal(
            "ambiguous_column",
            "Is the column {heading} the dimensionless {name}? Under [points], write {name} = "
            '"{heading}" if it is, and otherwise give {name} a column or a value.',
            heading=alike[0],
            name=name,
        )
    return {name: alike[0]}


def _others(
    given: Mapping[str, Any],
    table: Table,
    spare: list[str],
    parameters: tuple[str, ...],
    taken: tuple[str, ...],
) -> dict[str, str]:
    keep = given.get("keep", [heading for heading in spare if table[heading].ndim == 1])
    if not isinstance(keep, list | tuple) or not all(isinstance(name, str) for name in keep):
        raise refusal("keep_not_a_list", 'keep must list columns, as in keep = ["name"].')
    check_known("column", keep, table.colnames)
    if "keep" not in given and (waves := [name for name in WAVE_AXES if name in keep]):
        raise refusal(
            "wave_in_points",
            "The table of points has a column {name}, but {name} is set under [axes], the same "
            "for all rows. To go on, list the columns to carry along, as in keep = [].",
            name=waves[0],
        )
    others: dict[str, str] = {}
    for heading in dict.fromkeys(heading for heading in keep if heading in spare):
        name = _plain_word(heading)
        while name in taken or name.lower() in {each.lower() for each in (*others, *parameters)}:
            name += "_input"  # some file systems would take the folders R and r for one
        others[name] = heading
    return others


def _plain_word(heading: str) -> str:
    word = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", heading)).strip("_")[:100]
    return word if word.isidentifier() else f"column_{re.sub(r'[^a-zA-Z0-9]', '_', word)}"


def _is_integers(column: Any) -> bool:
    return np.can_cast(column.dtype, np.int64) and not np.ma.is_masked(column)
