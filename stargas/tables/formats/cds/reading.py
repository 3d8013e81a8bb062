"""Cut rows into columns as a byte-by-byte description says.

Astropy's reader trusts the byte ranges, which some published files misstate, and compares a
declared null as text, so that 0.0 is not 0.00.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from astropy.table import MaskedColumn, Table

from stargas.problems import Problem, refusal
from stargas.tables import limits
from stargas.tables.cells import as_column, is_gap, is_number, mask_null
from stargas.tables.formats.cds.readme import (
    DESCRIPTION,
    described_files,
    describes,
    lines_beside,
    readme_beside,
    unpacked_name,
)
from stargas.tables.names import distinct, listing
from stargas.tables.table_file import TableFile
from stargas.tables.units import parse_cds_unit

_FIELD = re.compile(
    r"""\s* (?P<first>\d+) (?: \s*-\s* (?P<last>\d+) )?    # bytes: 7- 10
        \s+ \d*(?P<format>[AIFED][\d.]+)                    # format: F4.1
        \s+ (?P<unit>\S+) \s+ (?P<label>\S+) \s* (?P<description>.*)
    """,
    re.VERBOSE,
)
_MAY_BE_NULL = re.compile(
    r"""\*? (?: [\[\]] [^\s?]* [\[\]] )? [+-]?=? \s*   # a note's star, a range such as [0/90]
        \? (?: = (?P<null>\S+?) (?= [+-]?=? (?:\s|$) ) )?  # ? may be blank; ?=-99 is its mark
        (?: [+-]=? (?=\s|$) )? \s*                         # the order that it is sorted in
    """,
    re.VERBOSE,
)
_RULE = re.compile(r"#?(?:-{20,}|={20,})\s*")  # a line of dashes or of equals signs
_NOTE_NUMBER = re.compile(r"\s*Note (\(\w+\))")  # the (3) of "Note (3):"
_SPECIAL_VALUE = re.compile(  # a note that gives some number another meaning
    r"(upper|lower) limit|\d\W* (=|means|indicates|denotes) .*(missing|no data|not avail|unknown)",
    re.IGNORECASE,
)


@dataclass
class _Field:
    start: int
    stop: int
    format: str
    unit: str
    label: str
    description: str


def recognizes(file: TableFile) -> bool:
    return bool(DESCRIPTION.search(file.opening)) or readme_beside(file.path) is not None


def read(file: TableFile) -> Table:
    if not DESCRIPTION.search(file.opening) and (readme := readme_beside(file.path)):
        file.notes.append("Its columns are those of the ReadMe beside it.")
        return _table(readme, unpacked_name(file.path), file.text.split("\n"), file)
    lines = file.text.split("\n")
    end = max((index for index, line in enumerate(lines) if _RULE.fullmatch(line)), default=0) + 1
    if any(map(str.strip, lines[end:])) and not any(
        line.startswith("(End)") for line in lines[end:]
    ):
        return _table("\n".join(lines[:end]), None, lines[end:], file)
    names = described_files(file.text, file.path.parent)
    name = names[file.choose(names)]
    return _table(file.text, name, lines_beside(file.path, name), file)


def described_column(
    cells: Sequence[str], unit: str, description: str, is_text: bool
) -> MaskedColumn:
    """A column with the unit and the null value that CDS's conventions declare for it."""
    declared = _MAY_BE_NULL.match(description)
    null = declared and declared["null"]
    column = as_column(["" if cell == null else cell for cell in cells], as_text=is_text)
    column = mask_null(column, null) if null else column
    column.unit = parse_cds_unit(unit)
    column.description = description[declared.end() if declared else 0 :].strip() or None
    return column


def _table(readme: str, name: str | None, lines: list[str], file: TableFile) -> Table:
    found = list(DESCRIPTION.finditer(readme))
    opening = next(one for one in found if name is None or describes(one, name))
    start = readme.find("---", opening.end())  # several openings may share one description
    end = next((one.start() for one in found if one.start() > start), None)
    fields, footnotes = _parse_description(readme[opening.end() : end])
    rows = [line for line in lines if line.strip() and not line.startswith("#")]
    if hashed := sum(line.startswith("#") for line in lines):
        file.warnings.append(
            Problem(
                "skipped_as_comments",
                "Skipped as comments: {hashed} of its rows, which begin with #.",
                hashed=hashed,
            )
        )
    limits.check_shape(len(rows), len(fields))
    if all(_fits(row, fields) for row in rows):
        cells = [[row[field.start : field.stop].strip() for field in fields] for row in rows]
    else:
        cells = _split_on_spaces(rows, fields)
        file.notes.append("Its byte ranges do not match its rows, so these were split on spaces.")
    file.warnings += _unapplied(footnotes, fields)
    titles = [line.strip("# ") for line in (*readme[: found[0].start()].split("\n"), *footnotes)]
    table = Table(meta={"comments": [line for line in titles if line.strip("-= ")]})
    labels = distinct(["" if field.label == "---" else field.label for field in fields])
    for place, (label, field) in enumerate(zip(labels, fields, strict=True)):
        table[label or f"col{place + 1}"] = described_column(
            [row[place] for row in cells], field.unit, field.description, field.format[0] == "A"
        )
    return table


def _parse_description(text: str) -> tuple[list[_Field], list[str]]:
    """The fields, which stand between its second and third rule, and the notes under them."""
    lines = [line.removeprefix("#") for line in text.split("\n")]
    rules = [index for index, line in enumerate(lines) if _RULE.fullmatch(line)]
    fields: list[_Field] = []
    for line in lines[rules[1] + 1 : rules[2]] if len(rules) >= 3 else []:
        if found := _FIELD.match(line):
            first, last, form, unit, label, description = found.groups()
            start, stop = int(first) - 1, int(last or first)
            fields.append(_Field(start, stop, form, unit, label, description.strip()))
        elif fields:
            fields[-1].description += f" {line.strip()}"
    if not fields:
        raise refusal("cut_short", "its byte-by-byte description is cut short. Download it again")
    return fields, list(takewhile(lambda line: not line.startswith("(End)"), lines[rules[2] :]))


def _unapplied(footnotes: list[str], fields: list[_Field]) -> list[Problem]:
    warnings, labels = [], []
    for line in footnotes:
        if number := _NOTE_NUMBER.match(line):
            labels = [field.label for field in fields if number[1] in field.description]
        is_applied = labels and all(label.startswith("l_") for label in labels)
        if _SPECIAL_VALUE.search(line) and not is_applied:
            where = f" on {listing(labels)}" if labels else ""
            warnings.append(
                Problem(
                    "note_not_applied",
                    'Its note "{note}"{where} is not applied: such cells are read as values.',
                    note=line.strip(),
                    where=where,
                )
            )
    return warnings


def _fits(row: str, fields: list[_Field]) -> bool:
    gaps = [row[left.stop : right.start] for left, right in pairwise(fields)]
    stray = "".join([row[: fields[0].start], *gaps, row[fields[-1].stop :]]).strip(" \t|:")
    # A number that a range cuts in two leaves a piece that its format would not have written.
    cut = [
        (left, right)
        for left, right in pairwise(fields)
        if left.stop == right.start and " " not in row[left.stop - 1 : left.stop + 1].ljust(2)
    ]
    pieces = (field for pair in cut for field in pair)
    return not stray and all(_suits(row[f.start : f.stop].strip(), f) for f in pieces)


def _suits(cell: str, field: _Field) -> bool:
    """Whether the field's format would have written this, with just its number of decimals."""
    kind, decimals = field.format[0], field.format.partition(".")[2] or "0"
    if kind == "A" or is_gap(cell.strip("-")) or f"?={cell}" in field.description:
        return True
    return is_number(cell) and (kind in "ED" or len(cell.partition(".")[2]) == int(decimals))


def _split_on_spaces(rows: list[str], fields: list[_Field]) -> list[list[str]]:
    """Where no cell may be blank, a row with a word for each field can be split in one way only."""
    declared = filter(None, (_MAY_BE_NULL.match(field.description) for field in fields))
    may_be_blank = any(not null["null"] for null in declared)
    for row in sorted(rows, key=lambda row: _fits(row, fields)):
        cells = row.split()
        is_plain = len(cells) == len(fields) and all(map(_suits, cells, fields))
        if not is_plain or may_be_blank:
            raise refusal(
                "wrong_byte_ranges",
                "the row {row!r:.60} does not fit the byte ranges and formats of its header. "
                "Correct the one or the other",
                row=row,
            )
    return [row.split() for row in rows]
