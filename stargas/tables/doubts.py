"""Warn of what a table without a declared layout may have meant otherwise than it was read."""

import re

from astropy.table import Table

from stargas.problems import Option, Problem
from stargas.tables import header as rules
from stargas.tables.header import Header, TextRow
from stargas.tables.names import listing
from stargas.tables.table_file import TableFile

_MENTIONS_LOG = re.compile(r"(?<![a-z])log(?![a-z])", re.IGNORECASE)  # log, but not catalog
_SUMMARY = re.compile(r"(?:totals?|sum|mean|average|median):?", re.IGNORECASE)  # a last row's name
_MENTIONS_GAPS = re.compile(  # as in "-99 means no data"
    r"missing|\bnull\b|no data|undefined|not (?:measured|available)|(?:upper|lower) limit", re.I
)
_NUMBER_IN_PROSE = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?!\w)")  # -99, but not the 2 of H2


def report_on_header(header: Header, titles: list[TextRow], file: TableFile) -> None:
    if header.headings is None:
        file.notes.append("It has no headings, so its columns are col1, col2 and so on.")
        familiar = file.expected.familiar
        if near := [row for row in titles if rules.familiar_names(row, familiar) > 1]:
            file.warnings.append(
                Problem(
                    "headings_not_taken",
                    "Line {line} is not taken for headings: it is not one name for each of the "
                    "{width} columns. Correct it, or choose columns by number.",
                    line=near[-1].line,
                    width=header.shape.width,
                )
            )
    elif titles and not (above := titles[-1]).is_comment and _MENTIONS_LOG.search(above.text):
        file.warnings.append(
            Problem(
                "logarithm_not_applied",
                "Line {line}, above the headings, mentions a logarithm and is not applied. If a "
                "column holds logarithms, say so, as with {cure}.",
                line=above.line,
                cure=Option("units", {"gas_density": "log(Msun/pc2)"}),
            )
        )


def report_on_body(
    body: list[TextRow], skipped: list[TextRow], header: Header, file: TableFile
) -> None:
    # A comment may be a lost row, or, between rows, the name of the next galaxy.
    doubtful = [
        str(row.line)
        for row in skipped
        if body[0].line < row.line <= body[-1].line
        or (rules.spans_the_data(row, header.shape) and rules.is_data(row, header.shape))
    ]
    if doubtful:
        file.warnings.append(
            Problem(
                "skipped_as_comments",
                "Skipped as comments: line {lines}.",
                lines=listing(doubtful, 5),
            )
        )
    if header.headings is None and body[0].cells == list(map(str, range(header.shape.width))):
        file.warnings.append(
            Problem(
                "column_numbers_as_data",
                "Line {line} is read as data. If it numbers the columns, delete it.",
                line=body[0].line,
            )
        )
    if _SUMMARY.fullmatch(body[-1].words[0]):
        file.warnings.append(
            Problem(
                "summary_as_data",
                "Line {line}, {word}, is read like any other row. If it sums up the others, begin "
                "it with # or delete it.",
                line=body[-1].line,
                word=body[-1].words[0],
            )
        )


def report_on_comments(table: Table, file: TableFile) -> None:
    numeric = [column for column in table.itercols() if column.dtype.kind in "if"]
    for comment in filter(_MENTIONS_GAPS.search, table.meta["comments"]):
        special = list(map(float, _NUMBER_IN_PROSE.findall(comment)))
        if names := [c.name for c in numeric if any((c == value).any() for value in special)]:
            file.warnings.append(
                Problem(
                    "note_not_applied",
                    'Its comment "{comment}" is not applied: such cells of {columns} are read as '
                    "values. Blank them, or write a limit as <0.5.",
                    comment=comment,
                    columns=listing(names),
                )
            )
