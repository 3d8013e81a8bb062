"""Read a long CSV, ECSV or other delimited text in pieces.

The usual reader takes the first piece. pandas, which is far quicker, takes the others if it reads
the first one alike, and the usual reader any piece in which pandas meets something odd.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import IO, Any

import numpy as np
import pandas as pd
from astropy.table import Table

from stargas.problems import InputError, refusal
from stargas.tables import limits
from stargas.tables.cells import as_text
from stargas.tables.formats import delimited, ecsv, format_of
from stargas.tables.names import key
from stargas.tables.reading import read_content
from stargas.tables.table_file import TableFile

_WHITESPACE = r"\s+"
_SURPLUS = "\0"  # the heading of cells beyond the last column
_DIALECTS = [
    {"sep": delimiter, "decimal": decimal}
    for decimal, delimiter in product(".,", [",", "\t", ";", "|", _WHITESPACE])
    if decimal != delimiter
]
_COMMENT_MARKS = b"#!%"
_COMMENT_LINE = re.compile(rb"^[ \t]*[#!%]", re.MULTILINE)
# A line feed, then only delimiters, a rule or a Markdown fence: a line that is no row.
_EMPTY_LINE = re.compile(rb"\n[,;|\t =:+`-]+\r?(?=\n|\Z)")


def read_pieces(stream: IO[bytes], start: TableFile, size: int) -> Iterator[Table]:
    """Nothing, if this is no text that can be cut between its lines."""
    if b"\0" in start.content or format_of(start) not in (delimited, ecsv):
        return
    lines = _whole_lines(stream, len(start.content)).splitlines(keepends=True)
    try:
        first = read_content(replace(start, content=b"".join(lines)))
        words = [key(name) for name in first.colnames if not _is_numeric(first[name])]
        start = replace(
            start, expected=replace(start.expected, text=[*start.expected.text, *words])
        )
        rows = [n for n, line in enumerate(lines) if line.strip() and not _COMMENT_LINE.match(line)]
        rows = rows[-len(first) :]
        header, body = b"".join(lines[: rows[0]]), b"".join(lines[n] for n in rows)
        later = b"".join(lines[n] for n in rows[len(rows) // 2 :])
        if not _alike(
            read_content(replace(start, content=header + later)), first[len(rows) // 2 :]
        ):
            return
    except (InputError, ValueError):  # the reader of the whole file says what is wrong
        return
    dialect = next((d for d in _DIALECTS if _alike(_by_pandas(body, first, d), first)), None)
    yield first
    while block := _whole_lines(stream, size):
        block = _EMPTY_LINE.sub(b"", b"\n" + block)
        if dialect and (piece := _by_pandas(block, first, dialect)) is not None:
            yield piece
        elif any(line.strip() and not _COMMENT_LINE.match(line) for line in block.splitlines()):
            yield read_content(replace(start, content=header + block))


def _whole_lines(stream: IO[bytes], size: int) -> bytes:
    """About `size` bytes, to the end of a line that is not inside a quoted cell."""
    block = stream.read(size) + stream.readline(limits.MAX_LINE_LENGTH)
    more, is_open = b"", block.count(b'"') % 2
    while is_open and len(more) < limits.MAX_LINE_LENGTH and (line := stream.readline(size)):
        more += line
        is_open ^= line.count(b'"') % 2
    if not (block + more).endswith(b"\n") and stream.read(1):
        raise refusal(
            "lines_too_long", "its lines are too long, or do not end in a line feed. Save it as CSV"
        )
    return block + more


def _by_pandas(block: bytes, like: Table, dialect: dict[str, Any]) -> Table | None:
    """None unless the block holds plain rows, with numbers in the columns where `like` has them."""
    if any(mark in block for mark in _COMMENT_MARKS) and _COMMENT_LINE.search(block):
        return None
    numeric = [name for name in like.colnames if _is_numeric(like[name])]
    try:
        frame = pd.read_csv(
            io.BytesIO(block),
            names=[*like.colnames, _SURPLUS],
            index_col=False,
            dtype={name: object for name in like.colnames if name not in numeric},
            keep_default_na=False,
            na_values={name: ["", "nan", "NaN", "NA"] for name in numeric},
            skipinitialspace=True,
            float_precision="round_trip",
            low_memory=False,
            **dialect,
        )
    except ValueError:
        return None
    if frame.pop(_SURPLUS).fillna("").astype(str).str.len().any():
        return None
    if not len(frame) or any(frame[name].dtype.kind not in "if" for name in numeric):
        return None
    # A missing cell would move its neighbours into other columns.
    if dialect["sep"] == _WHITESPACE and b'"' not in block and len(block.split()) != frame.size:
        return None
    return Table(
        {
            name: column.to_numpy() if name in numeric else np.char.strip(column.to_numpy(str))
            for name, column in frame.items()
        },
        copy=False,
    )


def _is_numeric(column: Any) -> bool:
    return column.dtype.kind in "iuf"


def _alike(table: Table | None, other: Table) -> bool:
    if table is None or table.colnames != other.colnames or len(table) != len(other):
        return False
    return all(
        np.array_equal(_floats(table[name]), _floats(other[name]), equal_nan=True)
        if _is_numeric(table[name]) and _is_numeric(other[name])
        else np.array_equal(as_text(table[name]), as_text(other[name]))
        for name in other.colnames
    )


def _floats(column: Any) -> np.ndarray:
    return np.where(np.ma.getmaskarray(column), np.nan, np.asarray(column, float))
