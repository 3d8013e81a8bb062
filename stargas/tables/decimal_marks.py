"""Decimal commas and thousands separators, where they can mean only one thing.

`1,250` and `1.250` each have two readings. The rest of their own column decides, or else the other
columns that may be in use. A cell that is left in doubt stays text, and so is no number.
"""

import re
from collections.abc import Sequence

from stargas.tables.cells import holds_number

_GROUPED = re.compile(
    r"""(?P<whole> [+-]? [1-9]\d{0,2} (?P<separator>[,.\s]) \d{3} (?: (?P=separator) \d{3} )* )
        (?! (?P=separator) ) [,.] (?P<fraction> \d+ )   # 1,250.5 or 1.250,5 or 1 250,5
    """,
    re.VERBOSE,
)
_DECIMAL_OR_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[,.]\d{3}(?![\d.,eE])")  # 1,250
_COMMA_BETWEEN_DIGITS = re.compile(r"(?<=\d),(?=\d)")


def with_decimal_points(
    columns: Sequence[Sequence[str]], may_be_used: Sequence[bool]
) -> list[Sequence[str]]:
    """Each number as Python writes it. Other text is left alone."""
    if not any("," in cell for column in columns for cell in column):
        return list(columns)
    marks = list(map(_decimal_mark, columns))
    in_use = {mark for mark, is_used in zip(marks, may_be_used, strict=True) if is_used and mark}
    return [
        column
        if "." in in_use and not is_used  # its commas are in lists, such as the references 1,2
        else [_pointed(cell, {own} if own else in_use) for cell in column]
        for column, own, is_used in zip(columns, marks, may_be_used, strict=True)
    ]


def _decimal_mark(cells: Sequence[str]) -> str:
    """The commoner mark among the numbers that leave no doubt, if there are any."""
    marks = [_mark_of(cell) for cell in cells if "," in cell or "." in cell]
    return "," if marks.count(",") > marks.count(".") else "." if "." in marks else ""


def _mark_of(cell: str) -> str:
    if grouped := _GROUPED.fullmatch(cell):
        return cell[grouped.start("fraction") - 1]
    rest = _DECIMAL_OR_THOUSANDS.sub("", cell)
    if "," in rest and _is_comma_number(cell):
        return ","
    return "." if "." in rest and holds_number(cell) else ""


def _pointed(cell: str, marks: set[str]) -> str:
    if grouped := _GROUPED.fullmatch(cell):
        return f"{grouped['whole'].replace(grouped['separator'], '')}.{grouped['fraction']}"
    if "," in marks and "." in cell and holds_number(cell) and not _mark_of(cell):
        return f"{cell} or {cell.replace('.', '')}"
    return cell.replace(",", ".") if marks == {","} and _is_comma_number(cell) else cell


def _is_comma_number(cell: str) -> bool:
    pointed = _COMMA_BETWEEN_DIGITS.sub(".", cell)
    return "," in cell and "." not in cell and "," not in pointed and holds_number(pointed)
