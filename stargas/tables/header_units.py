"""Each column's unit, from the row of units and whatever else the header says over or under it.

A cell there is a factor, a unit, the word log, or plain words such as the title of a group.
Anything else makes its column's unit an unknown one, which is refused if the column is used.
"""

import re

import astropy.units as u

from stargas.problems import refusal
from stargas.tables.cells import holds_number, is_gap, with_carets
from stargas.tables.header import Header, TextRow, is_column_numbers, is_unit
from stargas.tables.units import is_galactic, parse_declared_unit, parse_unit, split_heading

_FACTOR = re.compile(r"[(\[]?\s*(?:[×x*]?\s*(?:10\^|1[eE])[+−-]?\d\d?|[×x*]\s*10+)\s*[)\]]?")
_LOGARITHM = re.compile(r"[(\[]?log(?:_?10)?[)\]]?", re.IGNORECASE)
_HAS_A_FACTOR = re.compile(r"10(?:\^|\*\*)|(?<![a-z\d])1e[+-]?\d|[×/]\s*10+\b|\b10+\s*[×*]", re.I)
_ALTERS_VALUES = re.compile(r"\b(?:log|lg|ln|dex|percent|thousand|[mb]illion|hundred)|%", re.I)
_MARKUP = re.compile(r"\\[A-Za-z]|<\w+>")  # that the reader of LaTeX, HTML or Excel did not know
_PLAIN_WORDS = re.compile(r"[^\W\d][^×*/^=]*")


def rows_about_columns(rows: list[TextRow], header: Header) -> list[TextRow]:
    """Besides the headings and the units: the rows that are neither a title nor data."""
    found = []
    for row in rows[: rows.index(header.first_data)]:
        if row in (header.headings, header.units) or is_column_numbers(row):
            continue
        is_under = header.headings is not None and row.line > header.headings.line
        if row.is_comment or not _is_aligned(row, header):
            is_about = any(map(_is_factor, row.words)) and all(map(_is_known, row.words))
        elif row.cells[0] and len(row.words) == 1:
            is_about = _is_factor(row.cells[0])
        elif is_under and any(holds_number(word) and not _is_factor(word) for word in row.words):
            is_about = False
        else:
            is_bracketed = all(word[0] in "([" for word in row.words)
            is_about = not row.cells[0] or is_bracketed or any(map(_speaks_of_units, row.words))
        found += [row] if is_about else []
    return [*found, header.first_data] if _may_be_factors(header.first_data) else found


def _may_be_factors(row: TextRow) -> bool:
    """A first row of data such as `-, -, 1e3` may as well scale the rest."""
    filled = [cell for cell in row.cells if not is_gap(cell)]
    return len(filled) < len(row.cells) and all(map(_is_factor, filled))


def column_units(
    names: list[str], header: Header, others: list[TextRow], is_from_vizier: bool, is_typeset: bool
) -> list[u.UnitBase | None]:
    units = _row_of_units(header, len(names), is_from_vizier)
    for place, name in enumerate(names):
        bare, own = split_heading(name)
        cells = [row.spread(place) if _is_aligned(row, header) else None for row in others]
        cells = [cell if cell is None or not is_gap(cell.strip("[]()")) else "" for cell in cells]
        said = sorted(zip(cells, others, strict=True), key=lambda each: not is_unit(each[0] or ""))
        for cell, row in said:
            if cell is None or (cell and row is header.first_data):
                units[place] = u.UnrecognizedUnit(f"perhaps {row.text!r:.40}, of line {row.line}")
            elif cell and not _is_harmless(cell):
                units[place] = _altered(units[place] or own, cell, row.line)
        if _HAS_A_FACTOR.search(with_carets(bare)) or (is_typeset and _MARKUP.search(bare)):
            units[place] = u.UnrecognizedUnit("what its heading says")
    return units


def _altered(unit: u.UnitBase | None, cell: str, line: int) -> u.UnitBase:
    if isinstance(unit or u.one, u.UnitBase) and not isinstance(unit, u.UnrecognizedUnit):
        if _is_factor(cell) and unit != u.dex:
            return u.Unit(parse_unit(cell.strip("[]()* ")) * (unit or u.one))
        if _LOGARITHM.fullmatch(cell):
            return u.dex if unit in (None, u.one, u.dex) else u.dex(unit)
        if is_unit(cell) and unit in (None, parse_unit(cell)):
            return parse_unit(cell)
    return u.UnrecognizedUnit(f"{'' if unit is None else f'{unit} and '}{cell!r:.40} (line {line})")


def _is_aligned(row: TextRow, header: Header) -> bool:
    return len(row.cells) == header.shape.width


def _is_factor(cell: str) -> bool:
    return bool(_FACTOR.fullmatch(with_carets(cell)))


def _is_known(cell: str) -> bool:
    return _is_factor(cell) or is_unit(cell) or is_gap(cell) or cell == "1"


def _speaks_of_units(cell: str) -> bool:
    signs = (_HAS_A_FACTOR, _ALTERS_VALUES)
    return _is_factor(cell) or is_unit(cell) or any(s.search(with_carets(cell)) for s in signs)


def _is_harmless(cell: str) -> bool:
    is_words = _PLAIN_WORDS.fullmatch(cell) and not _MARKUP.search(cell)
    return cell == "1" or bool(is_words and not _speaks_of_units(cell))


def _row_of_units(header: Header, count: int, is_from_vizier: bool) -> list[u.UnitBase | None]:
    row, headings = header.units, header.headings or header.units
    if row is None or headings is None:
        return [None] * count
    if len(row.cells) != len(headings.cells) and row.used_width != headings.used_width:
        if row.is_comment and row.used_width > headings.used_width:
            return [None] * count  # a sentence that mentions a unit
        raise refusal(
            "missing_units",
            "line {line} lacks a unit for some column. Write - for none",
            line=row.line,
        )
    # VizieR writes kpc bare and a logarithm as [kpc]; other people bracket every unit.
    bare = [parse_unit(word) for word in row.words if word[0] not in "[("]
    has_bare = any(is_galactic(unit) and not isinstance(unit, u.DexUnit) for unit in bare)
    parse = parse_declared_unit if has_bare or is_from_vizier else parse_unit
    cells = map(row.spread, range(count))
    return [None if is_gap(cell.strip("[]()")) else parse(cell) for cell in cells]
