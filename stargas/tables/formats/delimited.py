"""CSV, TSV and whitespace tables, as people and spreadsheets save them.

Astropy's readers guess less: they lose the zeros of `007`, and know no title rows, units rows
or decimal commas.
"""

import csv
import re
from collections.abc import Collection, Iterator
from itertools import accumulate, islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Table

from stargas.problems import refusal
from stargas.tables import limits
from stargas.tables.cells import is_number
from stargas.tables.embedded import NOTES_HEADING, NOTES_SEPARATOR, notes_of
from stargas.tables.grid import table_from_rows
from stargas.tables.header import SAMPLE_ROWS, TextRow, commonest, find_header, rows_with_numbers
from stargas.tables.names import unused_name
from stargas.tables.table_file import TableFile

_DELIMITERS = "\t;,| "  # the first wins a tie; a space stands for any run of whitespace
_SPACED_CELL = re.compile(
    r"""  "(?P<quoted> [^"]* )"
        | (?P<bare> [\[(] [^\])]{0,80} [\])] (?!\S)          # [km s-1]
            | -+ (?!\S)                                      # a blank
            | (?: log(?:10)? \s+ (?!log) (?=[A-Za-zΣσ]) )?    # log Sigma,
              \S+ (?: \s* (?:±|\+/-|\+-) \s* \S+ )?          # a word, or 1.8 ± 0.2,
              (?: (?<=±) \s+ \S+ )?                          # 1.8± 0.2,
              (?: (?<=km) \s+ s\^?-1 (?: \s+ kpc\^?-1 )?      # km s-1
                | (?<=sun) \s+ pc\^?-2 )?                     # or Msun pc-2,
              (?: \s+ [\[(] [^\])]{0,80} [\])] (?!\S) )? )   # and its unit, as in R [kpc]
    """,
    re.VERBOSE,
)
_COMMENT_MARK = re.compile(
    r"""\s* (?: \# (?! N/A | [A-Z/0]+[!?] )   # but not a spreadsheet's #N/A or #DIV/0!
              | [!%] ) [#!% ]* \t?
    """,
    re.VERBOSE,
)
_REMARK_AFTER_ROW = re.compile(r'(?<=\d)\s+#(?:\s|[a-z])[^"]*$')  # 1 2 3 # doubtful
_HEADINGS_LABEL = re.compile(r"^(?:columns?|cols|fields)\s*:\s*", re.IGNORECASE)  # columns: R V
_SAMPLE_CHARACTERS = 3 * limits.MAX_LINE_LENGTH  # the delimiter is judged from these
_WORDS_IN_A_NAME = 2
_RULE_CHARACTERS = "-=:+`"
# What a spreadsheet would run as a formula; a signed number is harmless.
_FORMULA = re.compile(r"(?![+-][\d.]+([eE][+-]?\d+)?\Z)\s*[=+\-@]")
# How JSON begins, with {" or [{" or [[, and how XML does.
_JSON_OR_XML = re.compile(r"""\s* (?: \[? \s* \{ \s* " | \[ \s* \[ | <\?xml )""", re.VERBOSE)


def recognizes(file: TableFile) -> bool:
    return file.is_text and not _JSON_OR_XML.match(file.opening)


def read(file: TableFile) -> Table:
    lines = file.text.split("\n")
    limits.check_count(max(map(len, lines)), limits.MAX_LINE_LENGTH, "characters in a line")
    # The notes of a result may be longer than the longest cell that csv takes by default.
    usual_limit = csv.field_size_limit(limits.MAX_LINE_LENGTH)
    try:
        sample = _first_lines(lines)
        delimiter = max(_DELIMITERS, key=lambda mark: _fit(sample, mark, file.expected.familiar))
        rows = list(split_rows(lines, delimiter))
    except csv.Error as error:
        raise refusal(
            "open_quote",
            "{error}. Look for a quotation mark that is never closed",
            error=str(error),
        ) from None
    finally:
        csv.field_size_limit(usual_limit)
    return table_from_rows(rows, file, delimiter)


def split_rows(text_lines: list[str], delimiter: str) -> Iterator[TextRow]:
    """Each row that is neither blank nor a rule."""
    lines = enumerate(text_lines, start=1)
    for number, line in lines:
        comment = None
        if mark := _COMMENT_MARK.match(line):
            comment = line[mark.end() :].strip()
            line = _HEADINGS_LABEL.sub("", line[mark.end() :])
        if delimiter == " ":
            if not mark and "#" in line:
                line = _REMARK_AFTER_ROW.sub("", line)
            cells = _split_on_spaces(line)
            if mark and "," in line:  # names between commas, over numbers between spaces
                names = [name.strip() for name in line.split(",")]
                are_short = all(len(name.split()) <= _WORDS_IN_A_NAME for name in names)
                cells = names if are_short else [cell.rstrip(",") for cell in cells]
        else:
            source = [line] if mark else _continued(line, lines)
            cells = next(csv.reader(source, delimiter=delimiter, skipinitialspace=True), [])
        cells = [_unguarded(cell.strip()) for cell in cells]
        if any(cell.strip(_RULE_CHARACTERS) for cell in cells):
            yield TextRow(number, cells, comment)


def _split_on_spaces(line: str) -> list[str]:
    found = _SPACED_CELL.findall(line)
    if "log" in line and any(is_number(bare) for _, bare in found):  # in data, log is a word
        found = _SPACED_CELL.findall(re.sub(r'("[^"]*")|(?<!\S)(log\w*)(?!\S)', _quoted, line))
    return [quoted or bare for quoted, bare in found]


def _quoted(word: re.Match[str]) -> str:
    return word[1] or f'"{word[2]}"'


def _continued(line: str, lines: Iterator[tuple[int, str]]) -> Iterator[str]:
    """The line, then as many more as the CSV reader takes to close a quoted cell."""
    yield line + "\n"
    yield from (more + "\n" for _, more in lines)
    raise csv.Error("it ends inside a quoted cell")


def _first_lines(lines: list[str]) -> list[str]:
    lengths = accumulate(map(len, lines))
    return lines[: sum(1 for _ in takewhile(lambda total: total < _SAMPLE_CHARACTERS, lengths))]


class _Fit(NamedTuple):
    """How well a delimiter suits the text. Delimiters are compared in this order."""

    finds_headings: bool = False
    rows_of_one_width: int = 0
    share_of_numbers: float = 0  # tells `1,5 2,5` from `1,5,2,5` where there are no headings


def _fit(lines: list[str], delimiter: str, familiar: Collection[str]) -> _Fit:
    try:
        rows = list(islice(split_rows(lines, delimiter), SAMPLE_ROWS))
    except csv.Error:
        return _Fit()
    if max((len(row.cells) for row in rows), default=0) > limits.MAX_COLUMNS:
        return _Fit(rows_of_one_width=1)  # if nothing else fits, it is refused as too wide
    if not rows_with_numbers(rows):
        return _Fit()
    header = find_header(rows, familiar)
    alike = commonest(len(row.cells) for row in rows_with_numbers(rows))[1]
    share = 0 if header.headings else header.shape.numbers / header.shape.used_width
    return _Fit(header.headings is not None, alike, share)


def write(table: Table, path: Path) -> None:
    names, columns = table.colnames, [_cells(column) for column in table.itercols()]
    # Comment lines would break most CSV readers, so the notes take one cell of a last column.
    if notes := notes_of(table):
        names = [*names, unused_name(NOTES_HEADING, names)]
        columns.append([_guarded(NOTES_SEPARATOR.join(notes))] + [None] * (len(table) - 1))
    quoting: Any = csv.QUOTE_ALL if _COMMENT_MARK.match(names[0]) else csv.QUOTE_MINIMAL
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n", quoting=quoting).writerow(map(_guarded, names))
        file.writelines(",".join(map(_field, row)) + "\n" for row in zip(*columns, strict=True))


def _cells(column: Any) -> list[Any]:
    if not isinstance(column, np.ndarray) or column.ndim > 1 or column.dtype.kind not in "biuf":
        blank = map(all, np.ma.getmaskarray(column).reshape(len(column), -1))
        return [
            None if gap else _guarded(str(cell)) for cell, gap in zip(column, blank, strict=True)
        ]
    values: Any = np.ma.asarray(column)
    if values.dtype.kind == "f" and values.dtype.itemsize < 8:
        values = values.astype(str).astype(float)  # 0.7, not 0.699999988079071
    return values.tolist()


def _field(cell: Any) -> str:
    if isinstance(cell, str):
        return '"' + cell.replace('"', '""') + '"' if cell else ""
    return "" if cell is None or cell != cell else str(cell)


def _guarded(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell
