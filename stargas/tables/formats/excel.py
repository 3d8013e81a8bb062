"""Excel workbooks, .xlsx and the older .xls. Each sheet with rows of numbers is a table."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from astropy.table import Table

from stargas.problems import Problem
from stargas.tables import limits
from stargas.tables.grid import table_from_rows
from stargas.tables.header import SAMPLE_ROWS, TextRow, rows_with_numbers
from stargas.tables.names import listing
from stargas.tables.table_file import TableFile, import_extra
from stargas.tables.typeset import fill_down
from stargas.tables.unpacking import ZIP_SIGNATURE

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')  # the "%" of the format 0"%" scales nothing
# In a sheet's XML: cells merged down one column, such as A2:A5, and a formula with no result.
_MERGED_DOWN = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):\1(\d+)"')
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def recognizes(file: TableFile) -> bool:
    is_xlsx = file.content.startswith(ZIP_SIGNATURE) and b"xl/workbook.xml" in file.content
    return is_xlsx or file.content.startswith(_XLS_SIGNATURE)


def read(file: TableFile) -> Table:
    rows = _xls_rows(file) if file.content.startswith(_XLS_SIGNATURE) else _xlsx_rows(file)
    rows = [row for row in rows if any(row.cells)]
    width = max(len(row.cells) for row in rows)
    for row in rows:
        row.cells += [""] * (width - len(row.cells))
    return table_from_rows(rows, file)


def _xlsx_rows(file: TableFile) -> list[TextRow]:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        openpyxl = import_extra("openpyxl", "excel")
        book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
        with closing(book):
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            name = _choose({name: _xlsx_cells(sheet) for name, sheet in sheets.items()}, file)
            rows = list(_rows(_xlsx_cells(sheets[name])))
            # Openpyxl tells of neither merged cells nor formulas while it streams values.
            source = archive.read(sheets[name]._worksheet_path)
    for letters, top, bottom in _MERGED_DOWN.findall(source):
        place = openpyxl.utils.column_index_from_string(letters.decode()) - 1
        if int(top) <= len(rows):
            fill_down(rows, int(top) - 1, place, int(bottom) - int(top) + 1)
    if _NO_RESULT.search(source):
        file.warnings.append(
            Problem(
                "formulas_without_result",
                "Some formulas have no stored result, and are read as blank. If they should have "
                "one, open the workbook in a spreadsheet and save it.",
            )
        )
    return rows


def _xlsx_cells(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
    for row in sheet.iter_rows():
        yield ["" if cell.value is None else _text(cell.value, cell.number_format) for cell in row]


def _xls_rows(file: TableFile) -> list[TextRow]:
    xlrd = import_extra("xlrd", "excel")
    book = xlrd.open_workbook(
        file_contents=file.content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return _text(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)

    def cells(sheet: Any) -> Iterator[list[str]]:
        return (list(map(text, row)) for row in sheet.get_rows())

    sheet = book.sheet_by_name(_choose({sheet.name: cells(sheet) for sheet in book.sheets()}, file))
    rows = list(_rows(cells(sheet)))
    for top, end, left, right in sheet.merged_cells:
        if right - left == 1:
            fill_down(rows, top, left, end - top)
    return rows


def _choose(sheets: dict[str, Iterator[list[str]]], file: TableFile) -> str:
    samples = {
        name: list(islice((row for row in _rows(cells) if row.cells), SAMPLE_ROWS))
        for name, cells in sheets.items()
    }
    tables = [name for name, rows in samples.items() if rows_with_numbers(rows)]
    if others := [name for name, rows in samples.items() if rows and name not in tables]:
        file.notes.append(f"Not read, as it has no rows of numbers: sheet {listing(others)}.")
    return tables[file.choose(tables)]


def _rows(sheet: Iterable[list[str]]) -> Iterator[TextRow]:
    """Every row, blank or not, up to its last cell that holds anything."""
    width = visited = 0
    for number, cells in enumerate(sheet, start=1):
        row = TextRow(number, cells)
        visited += len(cells)  # with those that are only formatted
        del cells[row.used_width if any(cells) else 0 :]
        width = max(width, len(cells))
        limits.check_shape(number, width)
        limits.check_count(visited, limits.MAX_CELLS, "cells")
        if cells and cells[0].startswith("# "):
            row.cells[0] = cells[0].lstrip("# ")
            row.comment = row.text
        yield row


def _text(value: Any, number_format: str | None) -> str:
    """A cell as the sheet shows it, but with every digit."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if "%" in _LITERAL_IN_FORMAT.sub("", number_format or ""):
        return f"{100 * value:.15g}%"
    return repr(value).removesuffix(".0")
