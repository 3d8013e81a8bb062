"""Tell a table's headings, units and data from its titles and comments.

Plain text, workbooks, LaTeX and HTML do not mark which row is which. `find_header` decides in
four steps, and each rule that it applies is a function named for what it tests.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from stargas.problems import refusal
from stargas.tables.cells import holds_number, is_gap, is_number
from stargas.tables.names import key
from stargas.tables.units import is_galactic, parse_unit, split_heading

# The shape of the data is judged from its first rows: fewer of them in a wide table.
SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 20_000
_FEWEST_SAMPLE_ROWS = 20

_LINKING_WORDS = {"and", "of", "the", "in", "for", "from", "with", "vs", "versus", "is", "are"}
_SYMBOL = re.compile(r"(?!pc)[a-z]{1,2}", re.IGNORECASE)  # m, L or pm is likelier a heading
_FIGURE = re.compile(r"\W*\d")
_COLUMN_NUMBER = re.compile(r"\(\d+\)|\[\d+\]")  # (1), as journals print under a heading


@dataclass(slots=True, eq=False)
class TextRow:
    line: int
    cells: list[str]
    comment: str | None = None  # the whole text, if the line is a comment
    spans: dict[int, int] = field(default_factory=dict)  # the columns that each merged cell covers

    def spread(self, place: int) -> str:
        """The cell in this column, or the one that is merged over it."""
        start = next((at for at, count in self.spans.items() if at < place < at + count), place)
        return "".join(self.cells[start : start + 1])

    @property
    def is_comment(self) -> bool:
        return self.comment is not None

    @property
    def words(self) -> list[str]:
        """The cells that hold anything."""
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return self.comment or " ".join(self.words)

    @property
    def used_width(self) -> int:
        """The number of cells up to the last that holds anything."""
        return max((place for place, cell in enumerate(self.cells, start=1) if cell), default=0)

    @property
    def numbers(self) -> int:
        return sum(holds_number(cell.replace(",", ".")) for cell in self.cells)


class DataShape(NamedTuple):
    """What most rows of numbers have."""

    width: int
    used_width: int
    numbers: int


@dataclass(frozen=True)
class Header:
    headings: TextRow | None
    units: TextRow | None
    length: int  # the rows before this index are titles, comments, headings and units
    first_data: TextRow
    shape: DataShape


def find_header(rows: list[TextRow], familiar: Collection[str]) -> Header:
    """`familiar` holds the headings that the caller expects, spelled as by `key`."""
    # 1. The rows of numbers give the table's shape.
    data = rows_with_numbers(rows)
    if not data:
        raise refusal(
            "no_rows",
            "it has no rows of numbers, or fewer than two columns. Give a line of headings, and "
            "under it a line for each row",
        )
    shape = DataShape(
        commonest(len(row.cells) for row in data)[0],
        commonest(row.used_width for row in data)[0],
        commonest(row.numbers for row in data)[0],
    )
    # 2. The header ends before the first that is data: `Table 1` holds a number too.
    first = rows.index(next((row for row in data if is_data(row, shape)), data[0]))
    # 3. Of the rows above it, the headings are the likeliest of those that could be.
    candidates = [row for row in rows[:first] if could_be_headings(row, shape, familiar)]
    headings = max(candidates, key=lambda row: likeness(row, shape, familiar), default=None)
    # 4. The units stand between the headings and the data.
    start = rows.index(headings) + 1 if headings else 0
    units = next((row for row in rows[start:first] if is_units(row, familiar)), None)
    if units and not headings and units.used_width != shape.used_width:
        units = None
    return Header(headings, units, start if headings else first, rows[first], shape)


def rows_with_numbers(rows: list[TextRow]) -> list[TextRow]:
    sample = list(islice((row for row in rows if not row.is_comment), SAMPLE_ROWS))
    width = max((len(row.cells) for row in sample), default=0)
    found = (row for row in sample if len(row.words) > 1 and row.numbers)
    return list(islice(found, max(_SAMPLE_CELLS // (width + 1), _FEWEST_SAMPLE_ROWS)))


def commonest(counts: Iterable[int]) -> tuple[int, int]:
    """The most frequent count, the larger of a tie, and how often it occurs."""
    return max(Counter(counts).items(), key=lambda item: (item[1], item[0]), default=(0, 0))


def is_data(row: TextRow, shape: DataShape) -> bool:
    """Mostly numbers and gaps such as nan, or as many numbers as the other rows have."""
    if 2 * (row.numbers + sum(map(is_gap, row.words))) > len(row.words):
        return True
    return len(row.cells) == shape.width and row.numbers >= shape.numbers


def could_be_headings(row: TextRow, shape: DataShape, familiar: Collection[str]) -> bool:
    if len(row.words) < 2 or is_units(row, familiar) or is_column_numbers(row):
        return False
    if row.is_comment:
        return spans_the_data(row, shape) and not is_prose(row, familiar)
    # Too few names are no reason to take the row for a title, if it is close or they are known.
    return row.used_width >= shape.used_width - 1 or familiar_names(row, familiar) > 1


def spans_the_data(row: TextRow, shape: DataShape) -> bool:
    return shape.used_width <= row.used_width <= shape.width


def is_prose(row: TextRow, familiar: Collection[str]) -> bool:
    """`Distance = 5 Mpc`, `radius and speed` or `NGC 628 curve`, but not `Rad Vobs 24`."""
    words = " ".join(row.words).split()
    if any(word in _LINKING_WORDS or word == "=" or word.endswith(":") for word in words):
        return True
    return any(map(is_number, row.words)) and familiar_names(row, familiar) < 2


def is_units(row: TextRow, familiar: Collection[str]) -> bool:
    """It has a unit that tables of galaxies use, and no heading or number but the unit 1."""
    words = [word for word in row.words if word != "1"]
    if any(map(holds_number, words)) or familiar_names(row, familiar):
        return False
    if row.is_comment and is_prose(row, familiar):
        return False
    return any(map(is_unit, words))


def is_unit(cell: str) -> bool:
    return not _SYMBOL.fullmatch(cell) and is_galactic(parse_unit(cell))


def is_column_numbers(row: TextRow) -> bool:
    return all(map(_COLUMN_NUMBER.fullmatch, row.words))


def is_other_headings(row: TextRow, headings: TextRow, familiar: Collection[str]) -> bool:
    """A row among the data that names the columns anew, as where two tables were pasted."""
    known = {*familiar, *(key(split_heading(word)[0]) for word in headings.words)}
    if row.numbers or (row.is_comment and is_prose(row, known)):
        return False
    return 2 * familiar_names(row, known) > max(len(row.words), 2)


def familiar_names(row: TextRow, familiar: Collection[str]) -> int:
    return sum(key(split_heading(word)[0]) in familiar for word in row.words)


class Likeness(NamedTuple):
    """How much a row looks like headings. Rows are compared sign by sign, in this order."""

    spans_the_data: bool
    is_outside_comments: bool
    familiar_names: int
    has_no_figures: bool  # as a first row of data has, even if they are odd ones such as ~2
    has_distinct_words: bool
    names: int
    nearness_to_the_data: int


def likeness(row: TextRow, shape: DataShape, familiar: Collection[str]) -> Likeness:
    return Likeness(
        spans_the_data(row, shape),
        not row.is_comment and _has_distinct_words(row),
        familiar_names(row, familiar),
        not any(map(_FIGURE.match, row.words)),
        _has_distinct_words(row),
        len(row.words),
        row.line,
    )


def _has_distinct_words(row: TextRow) -> bool:
    return len(set(row.words)) > 1 and not any(map(is_gap, row.words))
