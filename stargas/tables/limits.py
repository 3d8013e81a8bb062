"""The largest table that is read. Each reader checks before it fills memory, not after."""

from stargas.problems import refusal

MAX_BYTES = 100_000_000  # of the file, and of the table once it is unpacked
MAX_COLUMNS = 10_000
# Text and workbooks are parsed cell by cell, which takes far more memory than the file does.
MAX_ROWS = 5_000_000
MAX_CELLS = 20_000_000
MAX_LINE_LENGTH = 1_000_000

_CURE = "Split it, or pass arrays to stargas.lookup"


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise refusal(
            "too_large",
            "it is over {most} {what}, unpacked. {cure}",
            what="MB",
            most=MAX_BYTES // 10**6,
            cure=_CURE,
        )


def check_count(count: int, most: int, what: str) -> None:
    if count > most:
        raise refusal(
            "too_large", "it has over {most:,} {what}. {cure}", most=most, what=what, cure=_CURE
        )


def check_shape(rows: int, columns: int) -> None:
    check_count(rows, MAX_ROWS, "rows")
    check_count(columns, MAX_COLUMNS, "columns")
    check_count(rows * columns, MAX_CELLS, "cells")


def check_text_width(rows: int, longest: int) -> None:
    """In memory, every cell of a column of text is as long as the longest."""
    if rows * longest > 2 * MAX_BYTES:
        raise refusal(
            "text_too_long",
            "it has text of {longest:,} characters in one of {rows:,} rows, which would take too "
            "much memory. Shorten that text",
            longest=longest,
            rows=rows,
        )
