"""The <table> elements of a web page. Pandas would lose the zeros of 007, and superscripts."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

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
_OPENS = {"sup": "^{", "sub": "_{", "br": " ", "p": " ", "div": " "}
_CLOSES = {"sup": "}", "sub": "}"}
_UNSEEN = {"script", "style", "annotation"}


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
    table.meta["comments"][:0] = filter(None, [" ".join(chosen.caption.split())])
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
        if rows > 1:
            for place in range(self.place, self.next_place):
                self.spans[place] = (len(self.rows) - 1, rows, is_heading)

    def add_text(self, text: str) -> None:
        if self.in_caption:
            self.caption += text
        elif self.place is not None:
            self.rows[-1].cells[self.place] += text


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_HtmlTable] = []
        self.open_tables: list[_HtmlTable] = []
        self.is_unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        self.is_unseen |= tag in _UNSEEN
        if tag == "table":
            self.tables.append(_HtmlTable(attributes.get("id") or ""))
            self.open_tables.append(self.tables[-1])
        if not self.open_tables:
            return
        table = self.open_tables[-1]
        if tag == "tr" or (tag in ("td", "th") and not table.rows):
            table.start_row(self.getpos()[0])
        if tag in ("td", "th"):
            columns, rows = (max(int(attributes.get(s) or 1), 1) for s in ("colspan", "rowspan"))
            table.start_cell(columns, rows, is_heading=tag == "th" and len(table.rows) == 1)
        table.in_caption |= tag == "caption"
        table.add_text(_OPENS.get(tag, ""))

    def handle_endtag(self, tag: str) -> None:
        self.is_unseen &= tag not in _UNSEEN
        if not self.open_tables:
            return
        table = self.open_tables[-1]
        table.add_text(_CLOSES.get(tag, ""))
        table.in_caption &= tag != "caption"
        if tag in ("td", "th"):
            table.place = None
        elif tag == "table":
            self.open_tables.pop()

    def handle_data(self, data: str) -> None:
        if self.open_tables and not self.is_unseen:
            self.open_tables[-1].add_text(data)
