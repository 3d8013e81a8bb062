"""FITS binary and ASCII tables."""

import io
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.io import fits
from astropy.table import MaskedColumn, Table

from stargas.problems import refusal
from stargas.tables import limits
from stargas.tables.cells import as_text, mask_null
from stargas.tables.embedded import escape, unescape
from stargas.tables.names import distinct
from stargas.tables.table_file import TableFile
from stargas.tables.units import parse_cds_unit

_LONGEST_NAME = 68
_NOT_ASCII = r"[^ -~]"
_IN_ASCII = str.maketrans(
    {"σ": "sigma", "Σ": "Sigma", "κ": "kappa", "λ": "lambda", "π": "pi", "δ": "delta"}
    | {"Ω": "Omega", "−": "-", "²": "^2", "·": "*", "×": "x", "√": "sqrt", "±": "+-"}
)


def recognizes(file: TableFile) -> bool:
    return file.content.startswith(b"SIMPLE  =")


def read(file: TableFile) -> Table:
    with fits.open(io.BytesIO(file.content)) as hdus:
        tables = [hdu for hdu in hdus if type(hdu) in (fits.BinTableHDU, fits.TableHDU)]
        if not tables:
            raise refusal(
                "no_table", "it is a FITS file without a table: an image, or a file cut short"
            )
        hdu = tables[file.choose([hdu.name for hdu in tables])]
        limits.check_bytes(hdu.size)
        if hdu.fileinfo()["datLoc"] + hdu.size > len(file.content):
            raise refusal("cut_short", "it ends before its table does. Download it again")
        keywords = [f"TTYPE{number + 1}" for number in range(hdu.header["TFIELDS"])]
        names = distinct([str(hdu.header.get(each, "")).strip() for each in keywords])
        hdu.header.update({k: name or k for k, name in zip(keywords, names, strict=True)})
        table = _masked_table(hdu)
        primary = hdus[0].header.copy(strip=True)
        is_from_vizier = "vizier" in f"{primary!r}{hdu.header!r}".lower()
        for column in hdu.columns:
            if is_from_vizier and column.unit and column.name in table.colnames:
                table[column.name].unit = parse_cds_unit(column.unit)
    table.meta["comments"] = [*primary.get("COMMENT", []), *table.meta.get("comments", [])]
    for keyword, value in primary.items():
        if keyword not in ("COMMENT", "HISTORY", "") and isinstance(value, str | int | float):
            table.meta.setdefault(keyword, value)
    if "RECIPE" in table.meta:
        table.meta["recipe"] = unescape(str(table.meta.pop("RECIPE")))
    return table


def _masked_table(hdu: Any) -> Table:
    """Astropy misses a TNULL in a column that is scaled or of floats, and fails on ASCII tables."""
    stored = np.asarray(hdu.data).view(np.ndarray)  # before TSCAL and TZERO
    is_ascii = isinstance(hdu, fits.TableHDU)
    blanks = {}
    for number, column in enumerate(hdu.columns, start=1):
        null = hdu.header.get(f"TNULL{number}", "" if is_ascii else None)
        if null is not None and not column.format.startswith(("P", "Q")):  # arrays of any length
            blanks[column.name] = np.ma.getmaskarray(mask_null(stored[column.name], null))
        if is_ascii:
            blanks[column.name] |= np.char.strip(stored[column.name]) == b""
            hdu.data.field(column.name)  # parsed, and kept, while its null is still known
            column.null = None
    table = Table.read(hdu, unit_parse_strict="silent")
    for name in blanks.keys() & set(table.colnames):
        table[name] = MaskedColumn(table[name], mask=blanks[name] | np.ma.getmaskarray(table[name]))
    for column in hdu.columns if is_ascii else ():
        _imply_decimals(table[column.name], stored[column.name], column)
    return table


def _imply_decimals(values: Any, texts: np.ndarray, column: fits.Column) -> None:
    """By the standard, 125 in a field of the format F6.2 is 1.25."""
    if decimals := re.fullmatch(r"[FED]\d+\.(\d+)", column.format):
        has_no_point, zero = np.char.find(texts, b".") < 0, column.bzero or 0
        values[has_no_point] = (values[has_no_point] - zero) / 10 ** int(decimals[1]) + zero


def write(table: Table, path: Path) -> None:
    recipe = table.meta.get("recipe")
    table = table.copy()
    table.meta = {"comments": [_ascii(line) for line in table.meta.get("comments", [])]}
    if recipe:
        table.meta["RECIPE"] = recipe_card(recipe)
    for name in table.colnames:
        if table[name].dtype.kind in "UO":
            unit = table[name].unit
            table[name] = np.char.encode(as_text(table[name]), "utf-8")
            table[name].unit = unit
        if table[name].unit is not None:
            table[name].unit = _writable(table[name].unit)
        table[name].info.description = _ascii(table[name].info.description or "") or None
        if len(_ascii(name).replace("'", "''")) > _LONGEST_NAME:
            raise refusal(
                "heading_too_long",
                "The heading {name!r} is too long for FITS. Write .ecsv instead.",
                name=name,
            )
        table.rename_column(name, _ascii(name))
    table.write(path, format="fits")


def recipe_card(recipe: str) -> str:
    """Quotes and ampersands have meanings of their own in a long card."""
    return escape(recipe, unsafe=f"{_NOT_ASCII}|['&]")


def _writable(unit: Any) -> Any:
    """Astropy drops a unit that FITS lacks, and a logarithm would then read as a plain value."""
    if isinstance(unit, u.DexUnit):
        return u.UnrecognizedUnit(f"log({unit.physical_unit})")
    if not isinstance(unit, u.UnrecognizedUnit) and unit != u.percent:
        with suppress(ValueError):
            unit.to_string("fits")
            return unit
    return u.UnrecognizedUnit(_ascii(str(unit)))


def _ascii(text: str) -> str:
    return re.sub(_NOT_ASCII, lambda odd: ascii(odd[0])[1:-1], text.translate(_IN_ASCII))
