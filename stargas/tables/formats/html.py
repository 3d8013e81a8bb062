"""The <table> elements of a web page. Pandas would lose the zeros of 007, and superscripts."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from unicodedata import normalize

from astropy.table import Table

from stargas.problems import refusal
from stargas.tables import limits
from stargas.tables.grid import table_from_rows
from stargas.tables.header import SAMPLE_ROWS, TextRow, rows_with_numbers
from stargas.tables.table_file import TableFile
from stargas.tables.typeset import flatten

# A tag that a web page, or a table cut out of one, has near its start.
_PAGE_TAG = re.compile(r"<(?:!doctype html|html|body|table)[\s>]", re.IGNORECASE)
_SPREADSHEET_XML = "urn:schemas-microsoft-com:office:spreadsheet"  # has a <Table> of its own
# What each known element puts before and after its text. Any other stays, as <del>1</del>.
_KNOWN = {
    **{"sup": ("^{", "}"), "sub": ("_{", "}")},
    **dict.fromkeys(("br", "p", "div", "mspace"), (" ", " ")),
    **dict.fromkeys(("a", "abbr", "b", "center", "code", "em", "font", "i", "nobr"), ("{", "}")),
    **dict.fromkeys(("small", "span", "strong", "tt", "u", "var", "o:p"), ("{", "}")),
    **dict.fromkeys(("mn", "mi", "mo", "mtext"), ("{", "}")),
    **dict.fromkeys(("math", "semantics", "mrow", "mstyle", "mpadded"), ("", "")),
    **dict.fromkeys(("msub", "msup", "msubsup", "mjx-container", "mjx-assistive-mml"), ("", "")),
}
_SCRIPTS = {"msub": "_", "msup": "^", "msubsup": "_^"}  # of the children after the first
_UNSEEN = {"script", "style", "template", "annotation", "annotation-xml", "mphantom"}
_EMPTY = {"br", "img", "hr", "input", "wbr", "col"}  # which have no end tag
_STRUCTURE = {"table", "caption", "colgroup", "col", "thead", "tbody", "tfoot", "tr", "td", "th"}
_HIDING = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.IGNORECASE)
_ALTERING = re.compile(r"line-through|vertical-align\s*:\s*su|(?:size|opacity)\s*:\s*0(?![.\d])")
_INVISIBLE = str.maketrans("\u200b\u2061\u2062", "   ")  # MathML's signs for sin x and for km s


def recognizes(file: TableFile) -> bool:
    is_markup = file.opening.lstrip().startswith("<") and _SPREADSHEET_XML not in file.opening
    return is_markup and bool(_PAGE_TAG.search(file.opening))


def read(file: TableFile) -> Table:
    page = _Page()
    page.feed(file.text)
    if page.open_tables:
        raise refusal("cut_short", "it ends inside a table. Download it again")
    tables = [table for table in page.tables if _has_numbers(table.rows, file)]
    if not tables:
        raise refusal(
            "no_table", "it is a web page without a table of numbers. Did a download fail?"
        )
    chosen = tables[file.choose([table.name for table in tables])]
    flatten(chosen.rows, file)
    table = table_from_rows([row for row in chosen.rows if any(row.cells)], file)
    table.meta["comments"][:0] = filter(
        None, [" ".join(re.sub("[{}]", "", chosen.caption).split())]
    )
    return table


def _has_numbers(rows: list[TextRow], file: TableFile) -> bool:
    """Judged on a copy, so that only the chosen table's footnotes are reported."""
    sample = [TextRow(row.line, list(row.cells)) for row in rows[:SAMPLE_ROWS]]
    flatten(sample, TableFile(file.path, b""))
    return bool(rows_with_numbers(sample))


@dataclass
class _HtmlTable:
    name: str
    caption: str = ""
    rows: list[TextRow] = field(default_factory=list)
    place: int | None = None  # of the cell that is open
    in_caption: bool = False
    # For each column under a rowspan: its first row, the rows it covers, and if it is a heading.
    spans: dict[int, tuple[int, int, bool]] = field(default_factory=dict)
    next_place: int = 0

    def start_row(self, line: int) -> None:
        number = len(self.rows)
        cells: list[str] = []
        self.spans = {p: span for p, span in self.spans.items() if span[0] + span[1] > number}
        for place, (top, _, is_heading) in sorted(self.spans.items()):
            cells += [""] * (place - len(cells))
            cells.append("" if is_heading else self.rows[top].cells[place])
        self.rows.append(TextRow(line, cells))
        self.place, self.next_place = None, 0
        limits.check_shape(len(self.rows), len(cells))

    def start_cell(self, columns: int, rows: int, is_heading: bool) -> None:
        while self.next_place in self.spans:
            self.next_place += 1
        self.place, self.next_place = self.next_place, self.next_place + columns
        limits.check_shape(len(self.rows), self.next_place)
        cells = self.rows[-1].cells
        cells += [""] * (self.next_place - len(cells))
        self.rows[-1].spans[self.place] = columns
        if rows > 1:
            for place in range(self.place, self.next_place):
                self.spans[place] = (len(self.rows) - 1, rows, is_heading)

    def add_text(self, text: str) -> None:
        if self.in_caption:
            self.caption += text
        elif self.place is not None:
            self.rows[-1].cells[self.place] += text


@dataclass
class _Element:
    """One that is open within a cell."""

    tag: str
    end: str
    is_unseen: bool
    children: int = 0


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_HtmlTable] = []
        self.open_tables: list[_HtmlTable] = []
        self.open_elements: list[_Element] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        if tag == "table":
            self._add("<table>")
            self.tables.append(_HtmlTable(attributes.get("id") or ""))
            self.open_tables.append(self.tables[-1])
        if not self.open_tables:
            return
        table = self.open_tables[-1]
        if tag not in _STRUCTURE:
            self._open(tag, attributes)
            return
        self._close(0)
        if tag == "tr" or (tag in ("td", "th") and not table.rows):
            table.start_row(self.getpos()[0])
        if tag in ("td", "th"):
            columns, rows = (max(int(attributes.get(s) or 1), 1) for s in ("colspan", "rowspan"))
            table.start_cell(columns, rows, is_heading=tag == "th" and len(table.rows) == 1)
            self._add("<s>" if "line-through" in (attributes.get("style") or "") else "")
        table.in_caption |= tag == "caption"

    def _open(self, tag: str, attributes: dict[str, str | None]) -> None:
        style = attributes.get("style") or ""
        parent = self.open_elements[-1] if self.open_elements else None
        is_known = tag in _KNOWN and not _ALTERING.search(style)
        start, end = _KNOWN[tag] if is_known else (f"<{tag}>", f"</{tag}>")
        is_hidden = "hidden" in attributes or attributes.get("aria-hidden") == "true"
        is_unseen = tag in _UNSEEN or is_hidden or bool(_HIDING.search(style))
        if is_unseen:
            start = end = ""
        if parent:
            if parent.children and (
                sign := _SCRIPTS.get(parent.tag, "")[parent.children - 1 :][:1]
            ):
                start, end = f"{sign}{{{start}", f"{end}}}"
            parent.children += 1
        self._add(start)
        if tag not in _EMPTY:
            self.open_elements.append(_Element(tag, end, is_unseen))

    def _close(self, depth: int) -> None:
        while len(self.open_elements) > depth:
            self._add(self.open_elements.pop().end)

    def handle_endtag(self, tag: str) -> None:
        if not self.open_tables:
            return
        table, tags = self.open_tables[-1], [each.tag for each in self.open_elements]
        if tag in _STRUCTURE or tag in tags:
            self._close(max((depth for depth, each in enumerate(tags) if each == tag), default=0))
        table.in_caption &= tag != "caption"
        if tag in ("td", "th"):
            table.place = None
        elif tag == "table":
            self.open_tables.pop()

    def handle_data(self, data: str) -> None:
        # Between the elements of a formula, spaces only lay out its source.
        is_layout = self.open_elements and _KNOWN.get(self.open_elements[-1].tag) == ("", "")
        if data.strip() or not is_layout:
            self._add(_in_plain_letters(data).translate(_INVISIBLE))

    def _add(self, text: str) -> None:
        if self.open_tables and not any(each.is_unseen for each in self.open_elements):
            self.open_tables[-1].add_text(text)


def _in_plain_letters(text: str) -> str:
    """Q for the mathematical 𝑄. To normalize all the text would flatten 10³."""
    return "".join(normalize("NFKC", char) if char > "\uffff" else char for char in text)
