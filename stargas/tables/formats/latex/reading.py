"""Find the tables in LaTeX text, and cut them into rows and cells.

Astropy's reader takes one plain row of headings, and leaves the markup in every cell.
"""

import re
from dataclasses import dataclass

from astropy.table import Table

from stargas.problems import refusal
from stargas.tables import limits
from stargas.tables.embedded import EmbeddedNotes
from stargas.tables.formats.latex import markup
from stargas.tables.formats.latex.markup import argument, split_outside_braces
from stargas.tables.formats.latex.writing import HEADINGS
from stargas.tables.grid import table_from_rows
from stargas.tables.header import TextRow, commonest, rows_with_numbers
from stargas.tables.table_file import TableFile
from stargas.tables.typeset import fill_down, flatten

# The start of an environment that holds a table.
_BEGIN = re.compile(r"\\begin\{(?P<kind>tabular[*xy]?|longtable\*?|deluxetable\*?)\}")
_IS_LATEX = re.compile(  # outside a comment: a table or a document begins, or a row ends
    rf"^[^%#\n\"]*?(?:{_BEGIN.pattern}|\\documentclass|\\startdata|&[^\n]*\\\\[ \t]*$)",
    re.MULTILINE,
)
_COMMENT = re.compile(r"%.*")  # to the end of its line
_STACKED_CELL = re.compile(  # a tabular of one column, which breaks a cell into lines
    r"\\begin\{tabular\}(?:\[\w\])?\{(?:@\{\})?[lcr](?:@\{\})?\}(?P<lines>[^&]*?)\\end\{tabular\}"
)
_ROW_END = re.compile(r"\\\\\*?(?:\[-?[\d.]+ ?[a-z]{2}\])?|\\(?:tabularnewline|cr|nl)\b")  # \\[2pt]
_CELL_END = re.compile("&")
# \multicolumn{2} or \multirow{3}, before its alignment or width.
_SPAN = re.compile(r"\s*\\multi(?P<way>column|row)\s*\{(?P<count>\d+)\}\s*(?P<star>\*)?")
_SUBTITLE = re.compile(r"\\(?:cutinhead|sidehead)\b")  # a line across a deluxetable
# The commands whose argument describes the table.
_CAPTION = re.compile(r"\\(?:table)?caption\b|\\tablecomments\b")
_LABEL = re.compile(r"\\label\{([^}]*)\}")  # \label{tab:rings}
_FLOAT_EDGE = re.compile(r"\\(?:begin|end)\{(?:sideways)?table\*?\}")  # around a tabular
_COLUMN_TYPE = re.compile(  # in `l r@{$\pm$}l p{2cm}`: text between columns, or a column
    r"(?P<side>[@<>!])?\{(?P<text>(?:[^{}]|\{[^{}]*\})*)\}|\[[^\]]*\]|(?P<column>[A-Za-z])"
)
_ONLY_SPACE = re.compile(r"\\extracolsep\{[^{}]*\}|\\hskip\s*[\d.]+\s*[a-z]{2}|\\v(?:line|rule)")
_REPEATED_TYPE = re.compile(r"\*\{(\d{1,3})\}\{((?:[^{}]|\{[^{}]*\})*)\}")  # *{3}{c}
_OUR_NAMES = {heading: name for name, heading in HEADINGS.items()}


@dataclass
class _Environment:
    column_types: str
    body: str  # the rows, with as many newlines as stood between them in the file
    line: int
    surroundings: str  # where its caption and label are


def recognizes(file: TableFile) -> bool:
    return file.is_text and "\\" in file.opening and bool(_IS_LATEX.search(file.opening))


def read(file: TableFile) -> Table:
    text = _COMMENT.sub("", markup.hide_escapes(file.text))
    text = _STACKED_CELL.sub(lambda cell: "{" + cell["lines"] + "}", text)
    # A file of rows alone is one that a paper takes in with \input.
    found = _environments(text) or ([_Environment("", text, 1, "")] if "&" in text else [])
    labels = [_LABEL.search(environment.surroundings) for environment in found]
    chosen = found[file.choose([label[1] if label else "" for label in labels])]
    rows = _rows(chosen)
    flatten(rows, file)
    for row in rows:
        row.cells = list(map(markup.restore_escapes, row.cells))
    rows = [row for row in rows if any(row.cells)]
    _check_widths(rows)
    table = table_from_rows(rows, file)
    captions = [
        argument(chosen.surroundings, c.end())[0] for c in _CAPTION.finditer(chosen.surroundings)
    ]
    lines = file.text.split("\n") if len(found) == 1 else []
    comments = [line[1:].strip() for line in lines if line.startswith("%")]
    EmbeddedNotes([*filter(None, comments), *map(_sentence, captions)]).apply_to(table)
    return table


def _environments(text: str) -> list[_Environment]:
    found, position = [], 0
    while begin := _BEGIN.search(text, position):
        kind = begin["kind"]
        end = text.find(rf"\end{{{kind}}}", begin.end())
        if end < 0:
            raise refusal("cut_short", "its {kind} never ends. It may be cut short", kind=kind)
        if _BEGIN.search(text, begin.end(), end):
            raise refusal(
                "nested_table",
                "it has a table within a {kind}. Write that cell on one line",
                kind=kind,
            )
        column_types, start = argument(text, begin.end())
        if kind in ("tabular*", "tabularx", "tabulary"):  # that was its width
            column_types, start = argument(text, start)
        body = surroundings = text[start:end]
        if kind.startswith("tabular"):
            before = _FLOAT_EDGE.split(text[position : begin.start()])[-1]
            after = (
                _FLOAT_EDGE.split(text[end:], 1)
                if _FLOAT_EDGE.search(text, position, start)
                else []
            )
            surroundings = before + after[0] if after else ""
        elif kind.startswith("deluxetable"):
            body = _deluxe_body(body)
        found.append(_Environment(column_types, body, text.count("\n", 0, start) + 1, surroundings))
        position = end
    return found


def _deluxe_body(text: str) -> str:
    """The rows of \\tablehead, then those between \\startdata and \\enddata."""
    preamble, has_data, data = text.partition(r"\startdata")
    if not has_data:
        raise refusal(
            "no_startdata", "its deluxetable has no \\startdata. Put that before its rows"
        )
    start = preamble.find(r"\tablehead")
    head = argument(preamble, start)[0] if start >= 0 else ""
    blank_lines = "\n" * (preamble.count("\n") - head.count("\n"))
    return blank_lines + head + r"\\ " + data.partition(r"\enddata")[0]


def _rows(environment: _Environment) -> list[TextRow]:
    rows: list[TextRow] = []
    merged = []
    joints, affixes = _added_text(environment.column_types)
    line = environment.line
    for text in split_outside_braces(markup.without_unseen(environment.body), _ROW_END):
        number, line = (
            line + text[: len(text) - len(text.lstrip())].count("\n"),
            line + text.count("\n"),
        )
        while title := _SUBTITLE.search(text) or _CAPTION.search(text):
            words, end = argument(text, title.end())
            rows.append(TextRow(number, [_sentence(words)], _sentence(words)))
            text = text[: title.start()] + text[end:]
        cells: list[str] = []
        spans = {}
        pieces = list(split_outside_braces(text, _CELL_END))
        for cell in pieces:
            cell, columns, down = _unspanned(cell)
            place = len(cells) - sum(p <= len(cells) for p in joints)
            spans[place] = columns - sum(len(cells) < p < len(cells) + columns for p in joints)
            if down > 1:
                merged.append((len(rows), place, down))
            if columns == 1 and any(map(str.isdigit, cell)):
                cell = cell.join(affixes.get(len(cells), ("", "")))
            limits.check_shape(len(rows), len(cells) + columns)
            cells += [_OUR_NAMES.get(cell.strip()) or markup.plain(cell), *[""] * (columns - 1)]
        is_title = len(pieces) == 1 and len(cells) > 1
        comment = _sentence(cells[0]) if is_title else None
        rows.append(TextRow(number, _joined(cells, joints), comment, spans))
    for top, place, count in merged:
        if rows_with_numbers([rows[top]]):  # a heading is not repeated in the row of units
            fill_down(rows, top, place, count)
    return rows


def _unspanned(cell: str) -> tuple[str, int, int]:
    """The content of a \\multicolumn or \\multirow, and the columns and rows that it covers."""
    counts = {"column": 1, "row": 1}
    while span := _SPAN.match(cell):
        counts[span["way"]] = int(span["count"])
        cell = argument(cell, span.end() if span["star"] else argument(cell, span.end())[1])[0]
    return cell, counts["column"], counts["row"]


def _added_text(column_types: str) -> tuple[dict[int, str], dict[int, tuple[str, str]]]:
    """What joins a column to the one before, as in `r@{.}l`; and what `>{}c<{}` puts around one."""
    affixes: dict[int, tuple[str, str]] = {}
    joints, count = {}, 0
    column_types = _REPEATED_TYPE.sub(lambda types: types[2] * int(types[1]), column_types)
    for part in _COLUMN_TYPE.finditer(_ONLY_SPACE.sub("", markup.without_unseen(column_types))):
        count += part["column"] is not None
        if part["side"] and (text := markup.plain(part["text"]).strip()).strip("{} "):
            if part["side"] in "@!":
                joints[count] = text
            place = count - (part["side"] != ">")
            before, after = affixes.get(place, ("", ""))
            affixes[place] = (
                (part["text"], after) if part["side"] == ">" else (before, part["text"])
            )
    for place in joints.keys() - {count}:  # after the last column, it is the end of that one
        affixes.pop(place - 1, None)
    return {place: text for place, text in joints.items() if place}, affixes


def _joined(cells: list[str], joints: dict[int, str]) -> list[str]:
    joined: list[str] = []
    for place, cell in enumerate(cells):
        if place not in joints:
            joined.append(cell)
        elif cell.strip():
            joined[-1] = joined[-1].strip() + joints[place] + cell.strip()
    return joined


def _check_widths(rows: list[TextRow]) -> None:
    """AASTeX's D columns take two headings for one cell, which would shift every name."""
    width = commonest(len(row.cells) for row in rows_with_numbers(rows))[0]
    first = next((row for row in rows if not row.is_comment), None)
    if width and first and first.used_width > width:
        raise refusal(
            "wrong_heading_count",
            "line {line} has {headings} headings over {width} cells. Give each column one heading",
            line=first.line,
            headings=len(first.cells),
            width=width,
        )


def _sentence(text: str) -> str:
    words = markup.plain(markup.without_unseen(text)).replace("{", "").replace("}", "")
    return markup.restore_escapes(" ".join(words.split()))
