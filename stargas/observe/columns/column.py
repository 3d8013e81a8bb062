"""A table as it was read, and what one of its columns says of itself."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table

from stargas.disks.row_problems import RowProblems
from stargas.observe.notes import row_numbers
from stargas.observe.quantities import INPUTS, MAPPED_QUANTITIES
from stargas.problems import Option, Phrase, joined, refusal
from stargas.tables.cells import Cells, as_text, holds_number, is_gap, is_number, read_cells
from stargas.tables.names import key, listing
from stargas.tables.units import split_heading, unit_of

# The headings of logarithms, each with its base. `of` is what the logarithm is taken of.
_LOGARITHMS = [
    (re.compile(r"(?i:log)(?:_?10)?[\s_(]*(?P<of>.+?)\)?"), 10.0),  # logM, log10_M, Log(M)
    (re.compile(r"lg(?:[\s_(]+|(?![a-z]))(?P<of>.+?)\)?"), 10.0),  # lgM, lg_m, but not lgas
    (re.compile(r"ln(?:[\s_(]+|(?![a-z]))(?P<of>.+?)\)?"), math.e),  # lnM, ln(m)
    (re.compile(r"(?P<of>.+?)[\s_](?i:log(?:10)?|lg)"), 10.0),  # M_log
]
_POSITION = re.compile(r"(?:col)?([1-9]\d{0,3})")  # 3 or col3: the third column

_CELLS_TO_TELL_TEXT = 100
_LONGEST_CELL_SHOWN = 40
# Numbers that catalogues write where they have none.
PLACEHOLDERS = (-9, -9.9, -9.99, -9.999, -99, -99.9, -99.99, -999, -999.9, -9999, -99999)


@dataclass(frozen=True, eq=False)
class InputTable:
    table: Table
    name: str  # of its file, or words that say which table it is
    is_file: bool = False
    is_joined: bool = False
    is_images: bool = False  # its columns are images, and its rows their pixels or rings of them

    @cached_property
    def columns(self) -> list["Column"]:
        return [Column(self, heading) for heading in self.table.colnames]

    def where(self, rows: np.ndarray) -> str:
        """A mask of rows, in words."""
        return "some rings" if self.is_images else row_numbers(np.flatnonzero(rows))

    def ways_to_give(self, name: str) -> Phrase:
        """The options by which a quantity can be given outright."""
        value = f"VALUE {INPUTS[name].unit}".strip()
        ways = [Option("constants", {name: value})]
        if not self.is_images:
            ways.insert(0, Option("columns", {name: "COLUMN"}))
        elif name in MAPPED_QUANTITIES:
            ways.insert(0, Option("maps", {name: "FILE"}))
        elif name == "distance":
            ways = [Option("distance", value)]
        return joined(" or ", ways)

    @property
    def has_header(self) -> bool:
        return self.table.colnames != [f"col{n + 1}" for n in range(len(self.columns))]


@dataclass(frozen=True, eq=False)
class Column:
    source: InputTable
    heading: str

    def __str__(self) -> str:
        return self._qualified(self.heading) if self.source.is_joined else self.heading

    @property
    def with_file(self) -> str:
        return f"{self.heading} of {self.source.name}" if self.source.is_file else str(self)

    @property
    def data(self) -> Any:
        return self.source.table[self.heading]

    @cached_property
    def cells(self) -> Cells:
        if self.data.ndim > 1:
            raise refusal(
                "array_cells",
                "Column {self.with_file} holds an array in each row. Give a row to each ring.",
                self=self,
            )
        return read_cells(self.data)

    @property
    def problems(self) -> RowProblems:
        """The cells that hold no number."""
        cells, blank = self.cells, blanks(self, self.cells.is_blank)
        if not cells.is_unreadable.any():
            return blank
        return blank | RowProblems.where(
            cells.is_unreadable,
            "not_a_number",
            "{column} is not a number ({text!r})",
            column=str(self),
            text=as_text(self.data).astype(f"U{_LONGEST_CELL_SHOWN}").astype(object),
        )

    @cached_property
    def bare(self) -> str:
        """The heading without its unit."""
        return split_heading(self.heading.strip())[0]

    @cached_property
    def stem(self) -> str:
        """The heading without its unit and without any `log`."""
        found = (parts["of"] for form, _ in _LOGARITHMS if (parts := form.fullmatch(self.bare)))
        return next(found, self.bare)

    @cached_property
    def written_unit(self) -> Any:
        return unit_of(self.data)

    @property
    def unit(self) -> Any:
        """The unit of the quantity itself, even if the column holds its logarithm."""
        return linear_unit(self.written_unit)

    @cached_property
    def log_base(self) -> float | None:
        bases = (base for form, base in _LOGARITHMS if form.fullmatch(self.bare))
        return next(bases, 10.0 if is_dex(self.written_unit) else None)

    @property
    def description(self) -> str:
        return " ".join((self.data.info.description or "").split())

    @property
    def described(self) -> str:
        return f'{self} ("{self.description}")' if self.description else str(self)

    @cached_property
    def is_text(self) -> bool:
        if self.data.ndim > 1 or np.asarray(self.data).dtype.kind not in "USO":
            return False
        first = (str(cell).strip() for cell in self.data[:_CELLS_TO_TELL_TEXT])
        return not any(holds_number(cell) for cell in first if not is_gap(cell))

    @cached_property
    def spellings(self) -> list[str]:
        """The exact ways to name it: with or without its unit, and with or without its file."""
        names = [self.heading, self.bare]
        return [*names, *map(self._qualified, names)]

    def _qualified(self, heading: str) -> str:
        return f"{PurePath(self.source.name).name.partition('.')[0]}.{heading}"


def blanks(column: Column, rows: np.ndarray) -> RowProblems:
    return RowProblems.where(rows, "blank", "{column} is blank", column=str(column))


def placeholders(column: Column, rows: np.ndarray) -> RowProblems:
    return RowProblems.where(rows, "placeholder", "{column} is a placeholder", column=str(column))


def is_dex(unit: Any) -> bool:
    return isinstance(unit, u.DexUnit) or unit == u.dex


def linear_unit(unit: Any) -> Any:
    return getattr(unit, "physical_unit", None) if is_dex(unit) else unit


def matching(name: str, columns: Sequence[Column]) -> list[Column]:
    """The columns of this name: those spelled just so, else those that differ only in style."""
    return (
        [column for column in columns if name in (column.heading, str(column))]
        or [column for column in columns if name in column.spellings]
        or [
            column
            for column in columns
            if key(name) in map(key, column.spellings) and not _is_difference(name, columns)
        ]
    )


def _is_difference(name: str, columns: Sequence[Column]) -> bool:
    """Where a and b are columns, `a-b` is no other spelling of `a_b`."""
    terms = [term.strip() for term in name.split("-")]
    return len(terms) > 1 and all(is_number(term) or matching(term, columns) for term in terms)


def find_column(name: str, columns: Sequence[Column]) -> Column:
    """The one column of this name, or at this position in the first table."""
    found = matching(name, columns)
    if not found and (position := _POSITION.fullmatch(name)):
        found = columns[0].source.columns[int(position[1]) - 1 :][:1]
    if len(found) != 1:
        fault = "Several columns are" if found else "No column is"
        raise refusal(
            "unknown_column",
            "{fault} named {name!r}. Choose from {listed}.",
            fault=fault,
            name=name,
            listed=listing(distinct_names(found or columns)),
        )
    return found[0]


def distinct_names(columns: Sequence[Column]) -> list[str]:
    """A name for each column that no other of them answers to."""
    headings = [column.heading for column in columns]
    return [c.spellings[2] if headings.count(c.heading) > 1 else str(c) for c in columns]
