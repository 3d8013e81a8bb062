"""The Virtual Observatory's VOTable."""

import io
import math
import re
from dataclasses import dataclass, field
from xml.parsers import expat

from astropy.table import Table

from stargas.problems import Problem, refusal
from stargas.tables import limits
from stargas.tables.cells import mask_null
from stargas.tables.names import distinct
from stargas.tables.table_file import TableFile
from stargas.tables.units import parse_cds_unit, parse_declared_unit

_ROOT = re.compile(r"<(?:\w+:)?VOTABLE\b")  # with or without a namespace
_XML_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")  # which names the encoding
_DIMENSION = re.compile(r"\d+")  # each number of an arraysize such as 3x8*
_LAST_VERSION_WITH_CDS_UNITS = "1.3"
_FIRST_ALLOCATION = 256  # rows that astropy makes room for before it has read any


@dataclass
class _Outline:
    """What a TABLE element declares. Astropy makes room for it all, and keeps no unit's text."""

    name: str
    declared_rows: int
    rows: int = 0
    fields: list[dict[str, str]] = field(default_factory=list)

    def check_size(self) -> None:
        rows = max(self.rows, self.declared_rows, _FIRST_ALLOCATION)
        limits.check_shape(rows, len(self.fields))
        sizes = [_DIMENSION.findall(column.get("arraysize", "")) for column in self.fields]
        limits.check_bytes(rows * sum(math.prod(map(int, size)) for size in sizes))


def recognizes(file: TableFile) -> bool:
    return file.opening.lstrip().startswith("<") and bool(_ROOT.search(file.opening))


def read(file: TableFile) -> Table:
    from astropy.io import votable

    content = file.content
    if file.encoding != "utf-8":  # the XML parser knows few others
        content = _XML_DECLARATION.sub("", file.text).encode()
    outlines = _outlines(content)
    with_columns = [index for index, outline in enumerate(outlines) if outline.fields]
    index = with_columns[file.choose([outlines[index].name for index in with_columns])]
    document = votable.parse(io.BytesIO(content), verify="ignore", table_number=index)
    element = document.get_table_by_index(index)
    table = element.to_table(use_names_over_ids=True)
    names = [field.get("name") or field.get("ID", "") for field in outlines[index].fields]
    table = Table(list(table.itercols()), names=distinct(names), copy=False)
    has_cds_units = document.version <= _LAST_VERSION_WITH_CDS_UNITS or "VizieR" in file.opening
    parse = parse_cds_unit if has_cds_units else parse_declared_unit
    for name, column, declared in zip(
        table.colnames, element.fields, outlines[index].fields, strict=True
    ):
        if column.values.null is not None:
            table[name] = mask_null(table[name], column.values.null)
        table[name].unit = parse(unit) if (unit := declared.get("unit")) else None
    parameters = [p for p in document.iter_fields_and_params() if isinstance(p, votable.tree.Param)]
    table.meta["comments"] = [
        *filter(None, (element.description or "").splitlines()),
        *(f"{p.name} = {p.value} {p.unit or ''}".strip() for p in parameters),
    ]
    if any(info.value == "OVERFLOW" for info in document.iter_info()):
        file.warnings.append(
            Problem("rows_limited", "The server cut this table short. Ask it for more rows.")
        )
    return table


def _outlines(content: bytes) -> list[_Outline]:
    outlines: list[_Outline] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "TABLE":
            name = attributes.get("name") or attributes.get("ID", "")
            outlines.append(_Outline(name, int(attributes.get("nrows", 0))))
        elif tag == "FIELD":
            outlines[-1].fields.append(attributes)
        elif tag == "TR":
            outlines[-1].rows += 1
            limits.check_shape(outlines[-1].rows, len(outlines[-1].fields))
        elif tag == "STREAM" and "href" in attributes:
            raise refusal(
                "rows_elsewhere",
                "its rows are in another file, which is not fetched. Give that file",
            )

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)
    for outline in outlines:
        outline.check_size()
    return outlines
