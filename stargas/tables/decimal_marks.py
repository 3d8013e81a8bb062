"""Decimal commas and thousands separators, where they can mean only one thing."""

import re

from stargas.problems import refusal
from stargas.tables.cells import holds_number, is_number
from stargas.tables.header import TextRow

_GROUPED = re.compile(
    r"""(?P<whole> [+-]? [1-9]\d{0,2} (?P<separator>[,.\s]) \d{3} (?: (?P=separator) \d{3} )* )
        (?! (?P=separator) ) [,.] (?P<fraction> \d+ )   # 1,250.5 or 1.250,5 or 1 250,5
    """,
    re.VERBOSE,
)
_DECIMAL_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")  # 1,250 or 1.250
_COMMA_BETWEEN_DIGITS = re.compile(r"(?<=\d),(?=\d)")


def has_decimal_commas(body: list[TextRow]) -> bool:
    commas = [(row.line, cell) for row in body for cell in row.cells if _is_comma_number(cell)]
    if not commas:
        return False
    points = [(r.line, cell) for r in body for cell in r.cells if "." in cell and is_number(cell)]
    doubtful = [(line, cell) for line, cell in points if _DECIMAL_OR_THOUSANDS.fullmatch(cell)]
    if len(points) - len(doubtful) >= len(commas):
        return False  # the commas are in lists, such as the references 1,2
    if doubtful or all(_DECIMAL_OR_THOUSANDS.fullmatch(cell) for _, cell in commas):
        line, cell = (doubtful or commas)[0]
        raise refusal(
            "decimal_or_thousands",
            "{cell} on line {line} could be a decimal or thousands. Write numbers with a decimal "
            "point and no thousands separator",
            cell=cell,
            line=line,
        )
    return True


def with_decimal_point(cell: str, decimal_commas: bool) -> str:
    """The number as Python writes it. Other text is left alone."""
    if "," not in cell:
        return cell
    if grouped := _GROUPED.fullmatch(cell):
        return f"{grouped['whole'].replace(grouped['separator'], '')}.{grouped['fraction']}"
    return cell.replace(",", ".") if decimal_commas and _is_comma_number(cell) else cell


def _is_comma_number(cell: str) -> bool:
    if "," not in cell or "." in cell:
        return False
    pointed = _COMMA_BETWEEN_DIGITS.sub(".", cell)
    return "," not in pointed and holds_number(pointed)
