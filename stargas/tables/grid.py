"""Make a table of rows of text cells, as plain text, workbooks, LaTeX and HTML give them."""

import re
from collections.abc import Sequence

import astropy.units as u
from astropy.table import MaskedColumn, Table

from stargas.problems import refusal
from stargas.tables import header as rules
from stargas.tables import limits
from stargas.tables.cells import as_column, is_gap, is_number
from stargas.tables.decimal_marks import has_decimal_commas, with_decimal_point
from stargas.tables.doubts import report_on_body, report_on_comments, report_on_header
from stargas.tables.embedded import restore_notes_column
from stargas.tables.header import Header, TextRow, find_header
from stargas.tables.names import key
from stargas.tables.table_file import TableFile
from stargas.tables.units import is_galactic, parse_declared_unit, parse_unit

# VizieR's name, or the dashes that it puts under each heading.
_LIKE_VIZIER = re.compile(r"VizieR|^-+(?:[\t;]-+)+$", re.MULTILINE)


def table_from_rows(rows: list[TextRow], file: TableFile, delimiter: str | None = None) -> Table:
    limits.check_shape(1, max((len(row.cells) for row in rows), default=0))
    header = find_header(rows, file.expected.familiar)
    body = _body(rows, header, file)
    names = _names(header, body)
    limits.check_shape(len(body), len(names))
    columns = list(zip(*(_fitted(row, len(names), delimiter) for row in body), strict=True))
    titles = [row for row in rows[: header.length] if row not in (header.headings, header.units)]
    report_on_header(header, titles, file)
    comments = [row for row in rows[header.length :] if row.is_comment and row is not header.units]
    table = Table(meta={"comments": [row.text for row in (*titles, *comments)]})

    is_from_vizier = any(map(_LIKE_VIZIER.search, [file.opening, *table.meta["comments"]]))
    units = _units(header, len(names), is_from_vizier)
    if notes := restore_notes_column(names[-1], columns[-1]):
        del names[-1], columns[-1], units[-1]
    commas = has_decimal_commas(body)
    built: dict[str, MaskedColumn] = {}
    for number, (name, unit, cells) in enumerate(zip(names, units, columns, strict=True), start=1):
        if not name and not any(cells):
            continue
        name = name or f"col{number}"
        if name in built:
            raise refusal("column_twice", "two columns are named {name}. Rename one", name=name)
        built[name] = _column(cells, unit, commas, is_text=key(name) in file.expected.text)
    table.add_columns(list(built.values()), names=list(built), copy=False)
    if notes:
        notes.apply_to(table)
    else:
        report_on_comments(table, file)
    return table


def _body(rows: list[TextRow], header: Header, file: TableFile) -> list[TextRow]:
    """The rows of data, without comments and repeats of the header."""
    repeats = [row.cells for row in (header.headings, header.units) if row]
    body: list[TextRow] = []
    skipped: list[TextRow] = []
    for row in rows[header.length :]:
        if row.cells in repeats or (not body and rules.is_column_numbers(row)):
            continue
        if body and header.headings and not any(map(is_number, row.cells)):
            _check_same_table(row, header.headings, file)
        (skipped if row.is_comment else body).append(row)
    report_on_body(body, skipped, header, file)
    return body


def _check_same_table(row: TextRow, headings: TextRow, file: TableFile) -> None:
    familiar = file.expected.familiar
    is_as_wide = row.used_width == headings.used_width
    if row.is_comment and not is_as_wide:
        return
    if rules.is_other_headings(row, headings, familiar) or (
        is_as_wide and rules.is_units(row, familiar)
    ):
        raise refusal(
            "second_header",
            "line {line} holds other headings or units than the table began with. Give each table "
            "a file or a sheet of its own",
            line=row.line,
        )


def _names(header: Header, body: list[TextRow]) -> list[str]:
    """The headings, of which some or all may be empty."""
    if header.headings is None:
        return [""] * header.shape.width
    cells = header.headings.cells
    return cells[: max(header.headings.used_width, min(header.shape.width, len(cells)))]


def _units(header: Header, count: int, is_from_vizier: bool) -> list[u.UnitBase | None]:
    row, headings = header.units, header.headings or header.units
    if row is None or headings is None:
        return [None] * count
    if len(row.cells) != len(headings.cells) and row.used_width != headings.used_width:
        if row.is_comment and row.used_width > headings.used_width:
            return [None] * count  # a sentence that mentions a unit
        raise refusal(
            "missing_units",
            "line {line} lacks a unit for some column. Write - for none",
            line=row.line,
        )
    # VizieR writes kpc bare and a logarithm as [kpc]; other people bracket every unit.
    bare = [parse_unit(word) for word in row.words if word[0] not in "[("]
    has_bare = any(is_galactic(unit) and not isinstance(unit, u.DexUnit) for unit in bare)
    parse = parse_declared_unit if has_bare or is_from_vizier else parse_unit
    cells = (row.cells + [""] * count)[:count]
    return [None if is_gap(cell.strip("[]()")) else parse(cell) for cell in cells]


def _fitted(row: TextRow, width: int, delimiter: str | None) -> list[str]:
    if len(row.cells) == width:
        return row.cells
    if any(row.cells[width:]) or (delimiter == " " and len(row.cells) < width):
        cure = (
            f"Quote text that holds {delimiter!r}, write nan in an empty cell, and begin a comment "
            "with #"
            if delimiter
            else "Give each column one heading"
        )
        raise refusal(
            "wrong_cell_count",
            "line {line} has {cells} cells under {width} headings. {cure}",
            line=row.line,
            cells=len(row.cells),
            width=width,
            cure=cure,
        )
    return (row.cells + [""] * width)[:width]


def _column(
    cells: Sequence[str], unit: u.UnitBase | None, decimal_commas: bool, is_text: bool
) -> MaskedColumn:
    if not is_text:
        if any(cell.endswith("%") for cell in cells) and all(map(_is_percentage, cells)):
            cells, unit = [cell.rstrip("% ") for cell in cells], u.percent
        cells = [with_decimal_point(cell, decimal_commas) for cell in cells]
    column = as_column(cells, as_text=is_text)
    column.unit = unit
    return column


def _is_percentage(cell: str) -> bool:
    return is_gap(cell) or (cell.endswith("%") and is_number(cell[:-1].strip().replace(",", ".")))
