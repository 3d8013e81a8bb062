"""RDB: tab-separated text with a row of types under the headings."""

import re
from dataclasses import replace

from astropy.table import Table

from stargas.tables.grid import table_from_rows
from stargas.tables.header import TextRow
from stargas.tables.names import key
from stargas.tables.table_file import TableFile

_HEADER = re.compile(
    r"""(?: (?: [ \t]* \# .* | [ \t]* ) \n )*                  # comments and blank lines
        (?P<names> [^\#\n] .* ) \n
        (?P<types> \d*[NS] (?: \t \d*[NS] )+ ) [ \t]* \n       # N or S, each after a width or not
    """,
    re.VERBOSE | re.IGNORECASE,
)


def recognizes(file: TableFile) -> bool:
    return bool(_HEADER.match(file.opening))


def read(file: TableFile) -> Table:
    rows = [_row(number, line) for number, line in enumerate(file.text.split("\n"), start=1)]
    rows = [row for row in rows if row.text]
    names, types = [row for row in rows if not row.is_comment][:2]
    rows.remove(types)
    kinds = zip(names.cells, types.cells, strict=False)
    text = [key(name) for name, kind in kinds if kind.upper().endswith("S")]
    file.expected = replace(file.expected, text=[*file.expected.text, *text])
    return table_from_rows(rows, file, "\t")


def _row(number: int, line: str) -> TextRow:
    if line.lstrip().startswith("#"):
        return TextRow(number, [line.strip("# \t")], line.strip("# \t"))
    return TextRow(number, [cell.strip() for cell in line.split("\t")])
