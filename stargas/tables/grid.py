"""Make a table of rows of text cells, as plain text, workbooks, LaTeX and HTML give them."""

import re
from collections.abc import Sequence

import astropy.units as u
from astropy.table import MaskedColumn, Table

from stargas.problems import refusal
from stargas.tables import header as rules
from stargas.tables import limits
from stargas.tables.cells import as_column, is_gap, is_number
from stargas.tables.decimal_marks import with_decimal_points
from stargas.tables.doubts import report_on_body, report_on_comments, report_on_header
from stargas.tables.embedded import restore_notes_column
from stargas.tables.header import Header, TextRow, find_header
from stargas.tables.header_units import column_units, rows_about_columns
from stargas.tables.names import distinct, key
from stargas.tables.table_file import TableFile
from stargas.tables.units import split_heading

# VizieR's name, or the dashes that it puts under each heading.
_LIKE_VIZIER = re.compile(r"VizieR|^-+(?:[\t;]-+)+$", re.MULTILINE)


def table_from_rows(rows: list[TextRow], file: TableFile, delimiter: str | None = None) -> Table:
    """With no `delimiter`, the rows are those of a workbook or a typeset table."""
    limits.check_shape(1, max((len(row.cells) for row in rows), default=0))
    header = find_header(rows, file.expected.familiar)
    about_columns = rows_about_columns(rows, header)
    body = _body(rows, header, about_columns, file)
    names = _names(header, body)
    limits.check_shape(len(body), len(names))
    columns: list[Sequence[str]] = list(
        zip(*(_fitted(row, len(names), delimiter) for row in body), strict=True)
    )
    titles = [row for row in rows[: header.length] if row not in (header.headings, header.units)]
    report_on_header(header, [row for row in titles if row not in about_columns], file)
    comments = [row for row in rows[header.length :] if row.is_comment and row is not header.units]
    table = Table(meta={"comments": [row.text for row in (*titles, *comments)]})

    is_from_vizier = any(map(_LIKE_VIZIER.search, [file.opening, *table.meta["comments"]]))
    units = column_units(names, header, about_columns, is_from_vizier, delimiter is None)
    if notes := restore_notes_column(names[-1], columns[-1]):
        del names[-1], columns[-1], units[-1]
    expected, bare = file.expected, [split_heading(name)[0] for name in names]
    is_text = [key(name) in expected.text for name in names]
    pointed = with_decimal_points(
        [() if text else cells for cells, text in zip(columns, is_text, strict=True)],
        [expected.may_be_used(number, name) for number, name in enumerate(bare, start=1)],
    )
    labels = distinct([name or f"col{number}" for number, name in enumerate(names, start=1)])
    built = {
        labels[place]: _column(pointed[place] or cells, units[place], is_text[place])
        for place, cells in enumerate(columns)
        if names[place] or any(cells)
    }
    table.add_columns(list(built.values()), names=list(built), copy=False)
    if notes:
        notes.apply_to(table)
    else:
        report_on_comments(table, file)
    return table


def _body(
    rows: list[TextRow], header: Header, about_columns: list[TextRow], file: TableFile
) -> list[TextRow]:
    """The rows of data, without comments and repeats of the header."""
    of_header = (header.headings, header.units, *about_columns)
    repeats = [row.cells for row in of_header if row and row is not header.first_data]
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


def _column(cells: Sequence[str], unit: u.UnitBase | None, is_text: bool) -> MaskedColumn:
    is_share = not is_text and any(cell.endswith("%") for cell in cells)
    if is_share and all(map(_is_percentage, cells)):
        (cells,) = with_decimal_points([[cell.rstrip("% ") for cell in cells]], [True])
        unit = u.percent
    column = as_column(cells, as_text=is_text)
    column.unit = unit
    return column


def _is_percentage(cell: str) -> bool:
    return is_gap(cell) or (cell.endswith("%") and is_number(cell[:-1].strip().replace(",", ".")))
