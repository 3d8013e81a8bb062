"""What VizieR serves as tab-, semicolon- or bar-separated values. `[kpc]` is a logarithm here."""

import re
from itertools import pairwise, takewhile

from astropy.table import Table

from stargas.problems import Problem, refusal
from stargas.tables import limits
from stargas.tables.formats.cds.reading import described_column
from stargas.tables.names import distinct
from stargas.tables.table_file import TableFile

# The comment that opens VizieR's files, or one that describes a column.
_BANNER = re.compile(r'^"?#(?:\s*VizieR Astronomical Server|Column"?\t)', re.MULTILINE)
_DASHES = re.compile(r"-+(?P<delimiter>[\t;|])-+(?:(?P=delimiter)-*)*\s*")  # under the units
_OUTER_QUOTE = re.compile(r'(?<![^\t;|\n])"|"(?![^\t;|\n])')  # at the start or end of a cell
_TABLE_NAME = re.compile(r"#(?:Table|Name:)\s+(?P<name>[^\s:]+)")  # J/AJ/136/2782/table7
_COLUMN = re.compile(  # the label, a format such as (F4.1), the description, and a UCD or not
    r"#Column\t(?P<label>[^\t]+)\t\((?P<kind>\w)[^\t]*\t(?P<description>[^\t]*)"
)
_NEXT_TABLE = ("#RESOURCE", "#Table", "#Column")
_ROW_LIMIT = re.compile(r"-out\.max=(\d+)")  # the request's, which VizieR repeats in a comment


def recognizes(file: TableFile) -> bool:
    return bool(_BANNER.search(file.opening)) and any(map(_DASHES.fullmatch, _lines(file)))


def read(file: TableFile) -> Table:
    lines = _lines(file)
    rules = [(i, d["delimiter"]) for i, line in enumerate(lines) if (d := _DASHES.fullmatch(line))]
    edges = [0, *(index for index, _ in rules), len(lines)]
    comments = [list(filter(_is_comment, lines[start:end])) for start, end in pairwise(edges[:-1])]
    chosen = file.choose([_name(above) for above in comments])
    rule, delimiter = rules[chosen]

    above = takewhile(lambda line: not _is_comment(line), reversed(lines[:rule]))
    header = [cells for line in above if any(cells := _split(line, delimiter))][::-1]
    if len(header) not in (1, 2):
        raise refusal(
            "misplaced_rule",
            "the dashes on line {line} do not follow its headings and units",
            line=rule + 1,
        )
    labels, *units = header
    labels = list(takewhile(bool, labels))
    rows = _rows(lines[: edges[chosen + 2]], rule, delimiter, len(labels))
    described = {c["label"]: c for line in comments[chosen] if (c := _COLUMN.match(line))}
    titles = [line.strip("# \t") for line in comments[chosen] if not _COLUMN.match(line)]
    table = Table(meta={"comments": list(filter(None, titles))})
    for place, (label, name) in enumerate(zip(labels, distinct(labels), strict=True)):
        column = described.get(label)
        table[name] = described_column(
            [row[place] for row in rows],
            unit="".join(units[0][place : place + 1]) if units else "",
            description=column["description"] if column else "",
            is_text=column is not None and column["kind"] in "Aa",
        )
    if (most := _ROW_LIMIT.search(file.text)) and int(most[1]) == len(rows):
        file.warnings.append(
            Problem(
                "rows_limited",
                "VizieR was asked for at most {rows} rows and sent as many, so the table may be "
                "cut short. Download it with max set to unlimited.",
                rows=len(rows),
            )
        )
    return table


def _lines(file: TableFile) -> list[str]:
    """Without the quotes that a spreadsheet may have put around each cell."""
    return _OUTER_QUOTE.sub("", file.text).split("\n")


def _rows(lines: list[str], rule: int, delimiter: str, width: int) -> list[list[str]]:
    """The rows from the dashes to the description of the next table."""
    body = list(takewhile(lambda line: not line.startswith(_NEXT_TABLE), lines[rule + 1 :]))
    limits.check_shape(len(body), width)
    rows = []
    for number, line in enumerate(body, start=rule + 2):
        cells = [] if _is_comment(line) else _split(line, delimiter)
        if any(cells[width:]):
            raise refusal(
                "wrong_cell_count",
                "line {line} has {cells} cells under {width} headings. Download the table as "
                "tab-separated values",
                line=number,
                cells=len(cells),
                width=width,
            )
        if any(cells):
            rows.append(cells + [""] * (width - len(cells)))
    return rows


def _is_comment(line: str) -> bool:
    return line.startswith("#")


def _split(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in line.split(delimiter)]


def _name(comments: list[str]) -> str:
    names = [found["name"] for line in comments if (found := _TABLE_NAME.match(line))]
    return names[-1] if names else ""
