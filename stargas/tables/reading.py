"""Open a table by what the file holds, whatever its suffix says."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table, represent_mixins_as_columns

from stargas.foreign_units import as_astropy
from stargas.problems import InputError, Problem, refusal
from stargas.tables.formats import format_of
from stargas.tables.limits import check_text_width
from stargas.tables.names import ExpectedHeadings, distinct
from stargas.tables.quiet import quietly
from stargas.tables.table_file import TableFile
from stargas.tables.units import parse_declared_unit
from stargas.tables.unpacking import load, unzip


def read_table(source: Any, expected: ExpectedHeadings = ExpectedHeadings()) -> Table:
    """A copy of a table, or the one in a file. `FILE#NAME` or `FILE#2` chooses among several.

    Its `meta` has `reading`, notes on how it was read; `warnings`, Problems that the user must
    see; and `comments`, the file's titles and comment lines.
    """
    path = file_of(source)
    with reading("the table" if path is None else source):
        if path is None:
            return _plain(_copy(source))
        return read_content(TableFile(path, load(path), choice_in(source, path), expected))


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Whatever goes wrong in the block is an InputError that names what was being read."""
    try:
        with quietly():  # odd units and the like matter only in a column in use
            yield
    except Exception as error:  # each format's library has its own for a damaged file
        raise _unreadable(name, error) from error


def _unreadable(name: object, error: Exception) -> InputError:
    if isinstance(error, InputError):
        cause = error.problem
    else:
        text = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
        cause = Problem("unreadable", "{text}", text=text.rstrip("."))
    # A reader's problem is a clause, but others end their own sentence.
    stop = "" if str(cause).endswith(".") else "."
    return refusal(
        "cannot_read", "Cannot read {name}: {cause}{stop}", name=name, cause=cause, stop=stop
    )


def file_of(source: Any) -> Path | None:
    """The file of `FILE` or `FILE#TABLE`, and None for a table given in Python."""
    if not isinstance(source, str | Path):
        return None
    whole = Path(source).expanduser()
    parts = str(whole).split("#")
    starts = (Path("#".join(parts[:count])) for count in range(len(parts) - 1, 0, -1))
    return whole if whole.exists() else next((path for path in starts if path.is_file()), whole)


def choice_in(source: str | Path, path: Path) -> str | None:
    """The TABLE of `FILE#TABLE`."""
    return str(Path(source).expanduser())[len(str(path)) + 1 :] or None


def read_content(file: TableFile) -> Table:
    unzip(file)
    table = format_of(file).read(file)
    if file.choice is not None:  # the format holds one table, so nothing asked for the choice
        file.choose([""])
    table.meta.update(reading=" ".join(file.notes), warnings=file.warnings)
    return _plain(table)


def _copy(source: Any) -> Table:
    pandas = sys.modules.get("pandas")  # if it is not loaded, this is no DataFrame
    is_frame = pandas is not None and isinstance(source, pandas.DataFrame)
    table = _from_frame(source) if is_frame else Table(_with_astropy_units(source))
    table.meta.update(reading="", warnings=[])
    return table


def _from_frame(frame: Any) -> Table:
    frame = frame.set_axis(distinct(list(map(str, frame.columns))), axis=1)
    columns = {name: as_astropy(column) for name, column in frame.items()}
    quantities = {name: x for name, x in columns.items() if isinstance(x, u.Quantity)}
    table = Table.from_pandas(frame.assign(**{name: x.value for name, x in quantities.items()}))
    for name, quantity in quantities.items():
        table[name].unit = quantity.unit
    return table


def _with_astropy_units(source: Any) -> Any:
    """Columns by name, or a list of rows. A list of single quantities becomes one of them all."""
    if isinstance(source, Mapping):
        return {name: _one_quantity(as_astropy(column)) for name, column in source.items()}
    if isinstance(source, list | tuple) and source and all(isinstance(r, Mapping) for r in source):
        return [{name: as_astropy(cell) for name, cell in row.items()} for row in source]
    return as_astropy(source)


def _one_quantity(column: Any) -> Any:
    is_listed = isinstance(column, list | tuple) and bool(column)
    return u.Quantity(column) if is_listed and isinstance(column[0], u.Quantity) else column


def _plain(table: Table) -> Table:
    """The same from every format: plain columns, text as str, and comments as a list."""
    if not len(table):
        raise refusal("no_rows", "it has no rows")
    if table.has_mixin_columns:  # a SkyCoord becomes its plain ra and dec
        table = represent_mixins_as_columns(table)
    for column in table.columns.values():
        if column.dtype.kind in "OT" and column.ndim == 1:  # text of any length
            check_text_width(len(table), max(len(str(cell)) for cell in np.asarray(column)))
    for name in (name for name in table.colnames if table[name].dtype.kind == "S"):
        text = np.char.decode(np.asarray(table[name]), errors="backslashreplace")
        table[name] = table[name].copy(data=text)
    for column in table.itercols():
        if isinstance(column.unit, u.UnrecognizedUnit):
            column.unit = parse_declared_unit(str(column.unit))
    comments = table.meta.get("comments") or []
    is_list = isinstance(comments, list | tuple)
    table.meta["comments"] = list(map(str, comments)) if is_list else str(comments).splitlines()
    return table
