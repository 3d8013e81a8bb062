"""Excel workbooks, .xlsx and the older .xls. Each sheet with rows of numbers is a table."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice, pairwise
from typing import Any

from astropy.table import Table

from stargas.problems import Problem
from stargas.tables import limits
from stargas.tables.grid import table_from_rows
from stargas.tables.header import SAMPLE_ROWS, TextRow, rows_with_numbers
from stargas.tables.names import listing
from stargas.tables.table_file import TableFile, import_extra
from stargas.tables.typeset import fill_down, flatten
from stargas.tables.unpacking import ZIP_SIGNATURE

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
# What a number's format shows beside its digits: text such as "<" or " kpc", or a scale of 1/1000.
_ADDS_TO_NUMBER = re.compile(r'"[^"]*[^"\s][^"]*"|\\[^ ()-]|[0#],+(?![0#,])|^[<>~]')
# In a workbook's XML: a run of text in one style, merged cells, and a formula with no result.
_RUN = re.compile(rb"(<r>(?P<style>(?:(?!</r>).)*?)<t(?: [^>]*)?>)(?P<text>[^<]*)(</t>)", re.S)
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_STRUCK_OUT = re.compile(rb'<strike(?! val="(?:0|false)")')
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
    flatten([row for row in rows if any("{" in cell for cell in row.cells)], file)
    return table_from_rows(rows, file)


def _xlsx_rows(file: TableFile) -> list[TextRow]:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
        openpyxl = import_extra("openpyxl", "excel")
        book = openpyxl.load_workbook(_with_runs_marked(archive), read_only=True, data_only=True)
        with closing(book):
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            name = _choose({name: _xlsx_cells(sheet) for name, sheet in sheets.items()}, file)
            rows = list(_rows(_xlsx_cells(sheets[name])))
            # Openpyxl tells of neither merged cells nor formulas while it streams values.
            source = archive.read(sheets[name]._worksheet_path)
    for cells in _MERGED.findall(source):
        left, top, right, bottom = openpyxl.utils.range_boundaries(cells.decode())
        _merge(rows, top - 1, bottom, left - 1, right)
    if _NO_RESULT.search(source):
        file.warnings.append(
            Problem(
                "formulas_without_result",
                "Some formulas have no stored result, and are read as blank. If they should have "
                "one, open the workbook in a spreadsheet and save it.",
            )
        )
    return rows


def _with_runs_marked(archive: zipfile.ZipFile) -> io.BytesIO:
    """The workbook with its text's styles spelled out, since openpyxl streams only the text."""

    def marked(run: re.Match[bytes]) -> bytes:
        style = run["style"]
        script = 1 if b'"superscript"' in style else 2 if b'"subscript"' in style else 0
        text = _styled(run["text"].decode(), script, bool(_STRUCK_OUT.search(style)))
        return run[1] + text.replace("<", "&lt;").encode() + run[4]

    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as marked_archive:
        for name in archive.namelist():
            content = archive.read(name)
            marked_archive.writestr(
                name, _RUN.sub(marked, content) if b"<r>" in content else content
            )
    return copy


def _styled(text: str, script: int, is_struck_out: bool) -> str:
    """As HTML's reader gives it. Excel's `script` is 1 above the line, and 2 under it."""
    return f"<s>{text}</s>" if is_struck_out else f"{('', '^', '_')[script]}{{{text}}}"


def _merge(rows: list[TextRow], top: int, end: int, left: int, right: int) -> None:
    if top < len(rows):
        rows[top].spans[left] = right - left
        if right - left == 1:
            fill_down(rows, top, left, end - top)


def _xlsx_cells(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
    for row in sheet.iter_rows():
        yield ["" if cell.value is None else _xlsx_text(cell) for cell in row]


def _xlsx_text(cell: Any) -> str:
    text, font = _text(cell.value, cell.number_format), cell.font
    return _styled(text, 0, True) if font and font.strike else text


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

    def styled(cell: Any, runs: list[tuple[int, int]]) -> str:
        own = book.xf_list[cell.xf_index].font_index
        if not (runs or book.font_list[own].struck_out):
            return text(cell)
        whole, starts = cell.value if runs else text(cell), [(0, own), *runs, (None, own)]
        pieces = ((whole[a:b], book.font_list[font]) for (a, font), (b, _) in pairwise(starts))
        return "".join(_styled(x, font.escapement, font.struck_out) for x, font in pieces if x)

    def cells(sheet: Any) -> Iterator[list[str]]:
        for y, row in enumerate(sheet.get_rows()):
            yield [
                styled(c, sheet.rich_text_runlist_map.get((y, x), [])) for x, c in enumerate(row)
            ]

    sheet = book.sheet_by_name(_choose({sheet.name: cells(sheet) for sheet in book.sheets()}, file))
    rows = list(_rows(cells(sheet)))
    for merged in sheet.merged_cells:
        _merge(rows, *merged)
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
    if _ADDS_TO_NUMBER.search(shown := (number_format or "").partition(";")[0]):
        return f"{value!r} in the format {shown}"
    return f"{100 * value:.15g}%" if "%" in shown else repr(value).removesuffix(".0")
