"""Cells as LaTeX, HTML and Excel set them, with ^{superscripts}, _{subscripts} and footnotes."""

import re

from stargas.problems import Problem
from stargas.tables.cells import holds_number, with_e_notation
from stargas.tables.header import TextRow
from stargas.tables.names import listing
from stargas.tables.table_file import TableFile

_FOOTNOTE_MARK = re.compile(  # ^{a}
    r"\s*(?:\{\})?\^\{?\(?(?:[a-z](?:,\s?[a-z])*|[†‡§])\)?\}?(?![\w{])"
)
# Digits in another style, or another element, may be a footnote, a power or a hidden copy.
_JOIN = re.compile(r"(?<=\d)(?:[{}]+(?=\d)|\{+(?=[(.]))")
_STAR_AFTER_NUMBER = re.compile(r"(?<=\d)\s*\^\{?\*+\}?$")  # 1.8^*, whereas Sigma^* is a name
_BRACE = re.compile(r"[\^_]?\{|\}")
_SPACE_AT_BRACKET = re.compile(r"(?<=[(\[{_^])\s+|\s+(?=[)\]}_^])")  # as in ( kpc ) or M _{sun}
_DASH_AS_MINUS = re.compile(r"(?:^|(?<=\{))(?:--|–)(?=[\d.])")  # --0.5 or pc^{–2}


def flatten(rows: list[TextRow], file: TableFile) -> None:
    """Rewrite each cell as one would type it, and warn of footnotes on numbers."""
    marked = []
    for row in rows:
        for place, cell in enumerate(row.cells):
            cell = _SPACE_AT_BRACKET.sub("", " ".join(cell.split()))
            cell = _DASH_AS_MINUS.sub("-", _without_groups(_JOIN.sub("|", cell)).strip())
            bare = _STAR_AFTER_NUMBER.sub("", _FOOTNOTE_MARK.sub("", cell))
            if holds_number(bare):
                row.cells[place] = with_e_notation(bare)
                marked += [str(row.line)] if bare != cell else []
            else:
                row.cells[place] = bare.replace("{", "").replace("}", "").strip()
    if marked:
        file.warnings.append(
            Problem(
                "footnotes_not_applied",
                "Numbers on line {lines} have footnotes, which are not applied: check that they "
                "mark no limit.",
                lines=listing(dict.fromkeys(marked), 5),
            )
        )


def _without_groups(cell: str) -> str:
    """Only the braces of a superscript or a subscript are kept."""
    is_script: list[bool] = []

    def kept(brace: re.Match[str]) -> str:
        if brace[0] == "}":
            return "}" if is_script and is_script.pop() else ""
        is_script.append(brace[0] != "{")
        return brace[0] if is_script[-1] else ""

    return _BRACE.sub(kept, cell)


def fill_down(rows: list[TextRow], top: int, place: int, count: int) -> None:
    """Repeat a cell in the `count` rows, from `top`, that it was merged over."""
    value = "".join(rows[top].cells[place : place + 1])
    for row in rows[top + 1 : top + count]:
        row.cells += [""] * (place + 1 - len(row.cells))
        row.cells[place] = row.cells[place].strip() or value
