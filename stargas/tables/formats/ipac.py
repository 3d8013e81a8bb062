"""IPAC tables, as IRSA and NED serve them: fixed columns under headings between bars."""

import re

from astropy.table import Table

from stargas.problems import refusal
from stargas.tables import limits
from stargas.tables.cells import mask_null
from stargas.tables.table_file import TableFile

_HEADER = re.compile(
    r"""(?: (?: \\ .* | [ \t]* ) \n )*     # \keyword = value, \ comments and blank lines
        (?: \| .* \| [ \t]* \n ){1,4}      # names, and then types, units and nulls
        (?! \s* [|+] ) (?= \s* \S )        # unlike those of Markdown, the rows have no bars
    """,
    re.VERBOSE,
)


def recognizes(file: TableFile) -> bool:
    return bool(_HEADER.match(file.opening))


def read(file: TableFile) -> Table:
    lines = file.text.split("\n")
    header = [line.rstrip() for line in lines if line.startswith("|")]
    bars = [place for place, char in enumerate(header[0]) if char == "|"]
    limits.check_shape(len(lines), len(bars) - 1)
    limits.check_text_width(len(lines), len(header[0]))
    for number, line in enumerate(lines, start=1):
        stray = "".join(line[place : place + 1] for place in bars) + line[bars[-1] :]
        if stray.strip() and not line.startswith(("|", "\\")):  # astropy would drop these digits
            raise refusal(
                "misaligned_columns",
                "line {line} has text under a | of the header. Align its columns",
                line=number,
            )
    table = Table.read(lines, format="ascii.ipac", guess=False)
    if len(header) == 4:  # astropy compares the text, and so tells -99 from -99.0
        for name, null in zip(table.colnames, header[3].split("|")[1:], strict=False):
            table[name] = mask_null(table[name], null)
    keywords = {name: entry["value"] for name, entry in table.meta.pop("keywords", {}).items()}
    comments = [*table.meta.get("comments", []), *(f"{k} = {v}" for k, v in keywords.items())]
    table.meta.update(keywords, comments=comments)
    return table
