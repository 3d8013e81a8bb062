"""The first stage: read the table, its rotation curves and the tables to join to it."""

import glob
import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Table

from stargas.observe.columns.column import InputTable
from stargas.observe.columns.naming import InputTables
from stargas.observe.notes import Notes
from stargas.observe.quantities import (
    CURVE_QUANTITIES,
    FAMILIAR_HEADINGS,
    INPUTS,
    JOIN_QUANTITIES,
    headings_of,
)
from stargas.observe.recipe import Recipe, texts
from stargas.observe.saved_recipes import AnyRecipe, Contents
from stargas.observe.vertical import check_rule
from stargas.problems import Option, refusal
from stargas.tables.cells import as_text
from stargas.tables.images import Image
from stargas.tables.names import ExpectedHeadings, check_known, key
from stargas.tables.reading import file_of, read_table
from stargas.tables.writing import PathLike, Target, checked_target

PICTURES = (".png", ".pdf", ".svg")


def with_files_found(recipe: AnyRecipe) -> AnyRecipe:
    """The recipe, with its curves and its tables to join as lists, and its quantities checked."""
    check_known("quantity", recipe.quantities, INPUTS)
    check_rule(recipe)
    return replace(recipe, rotation=_sources_of(recipe.rotation), join=_sources_of(recipe.join))


def _sources_of(given: Any) -> list[Any]:
    """One table or a list of them as a list, with each pattern such as `sparc/*.dat` expanded."""
    # A list of rows, each a dict of single values, is one table.
    is_rows = isinstance(given, list) and all(map(_is_row, given)) and bool(given)
    listed = list(given) if isinstance(given, list | tuple) and not is_rows else [given]
    sources: list[Any] = []
    for source in (each for each in listed if each is not None):
        file = file_of(source)
        if file is None or file.exists() or not glob.has_magic(str(file)):
            sources.append(source)
        elif found := _files_like(str(file)):
            sources += found
        else:
            raise refusal("no_such_file", "No file matches {source}.", source=source)
    return list({str(s) if file_of(s) else id(s): s for s in sources}.values())


def _files_like(pattern: str) -> list[str]:
    """The files of a pattern, each with the choice of a table that may follow it: `G*.fits#1`."""
    ends = [len(pattern), *(place for place, sign in enumerate(pattern) if sign == "#")]
    for end in ends:
        if found := glob.glob(pattern[:end]):  # noqa: PTH207
            return [path + pattern[end:] for path in sorted(found)]
    return []


def _files_and_function(curves: list[Any]) -> tuple[list[Any], Any]:
    """The rotation curves that are tables, or else the one that is a function of radius."""
    if not any(map(callable, curves)):
        return curves, None
    if len(curves) > 1:
        raise refusal(
            "several_functions",
            "rotation takes one function, or any number of tables. For a list of galpy potentials, "
            "give lambda R: vcirc(potentials, R, ro=8, vo=220).",
        )
    return [], curves[0]


def _is_row(item: Any) -> bool:
    return isinstance(item, dict) and all(
        isinstance(cell, str) or not hasattr(cell, "__len__") or getattr(cell, "ndim", 1) == 0
        for cell in item.values()
    )


def output_path(
    path: PathLike | None, suffixes: Sequence[str], overwrite: bool, inputs: Sequence[Any]
) -> Target | None:
    if path is None:
        return None
    if Path(path).resolve() in [file.resolve() for file in map(file_of, inputs) if file]:
        raise refusal(
            "output_is_input", "{path} is an input. Write the result to another file.", path=path
        )
    return checked_target(path, suffixes, overwrite=overwrite)


def read_inputs(recipe: Recipe, notes: Notes, main: InputTable | None = None) -> InputTables:
    """The tables of a recipe `with_files_found`. `main` stands in for its own."""
    curves, function = _files_and_function(recipe.rotation)
    for quantities, sources, what, option in (
        (CURVE_QUANTITIES, curves, "a rotation curve", "rotation"),
        (JOIN_QUANTITIES, recipe.join, "a joined table", "join"),
    ):
        if not sources and (stray := [name for name in recipe.quantities if name in quantities]):
            raise refusal(
                "file_missing",
                "{stray} belongs to {what}. Give one with {cure}.",
                stray=stray[0],
                what=what,
                cure=Option(option, "FILE"),
            )

    given = (*recipe.columns.values(), *recipe.errors.values())
    named = [
        text for each in given for text in (texts(each) if isinstance(each, list) else [str(each)])
    ]

    def read(source: Any, role: str, number: int, prefix: str) -> InputTable:
        names = [
            "id",
            *headings_of("galaxy"),
            key(str(recipe.columns.get(f"{prefix}galaxy", "id"))),
        ]
        found = read_table(source, ExpectedHeadings(FAMILIAR_HEADINGS, names, named))
        is_file = file_of(source) is not None
        name = Path(source).name if is_file else role.lower() + (f" {number}" if number > 1 else "")
        where = name if is_file else "given in Python"
        notes.record(f"{role}: {where}, {len(found):,} rows. {found.meta['reading']}".strip())
        for warning in found.meta["warnings"]:
            notes.warn(warning.code, "{file}: {cause}", file=name, cause=warning)
        return InputTable(found, name, is_file, is_joined=prefix == "join_")

    return InputTables(
        main or read(recipe.table, "Table", 1, ""),
        [read(each, "Rotation curve", n, "curve_") for n, each in enumerate(curves, start=1)],
        [read(each, "Joined table", n, "join_") for n, each in enumerate(recipe.join, start=1)],
        function,
    )


def contents_of(tables: InputTables) -> Contents:
    by_option = {"table": [tables.main], "rotation": tables.curves, "join": tables.joined}
    return {
        option: [(source.name, _digest(source.table)) for source in sources]
        for option, sources in by_option.items()
    }


def digest_of_image(image: Image) -> str:
    about = (image.unit, image.beam, image.rest_frequency, image.wcs.to_header_string(relax=True))
    digest = hashlib.blake2b(str(about).encode(), digest_size=8)
    digest.update(np.ascontiguousarray(image.pixels, "<f8").data)
    return digest.hexdigest()


def _digest(table: Table) -> str:
    """Of the table as it was read, so that other line ends or another encoding are no change."""
    digest = hashlib.blake2b(repr(table.meta.get("comments")).encode(), digest_size=8)
    for column in table.itercols():
        digest.update(repr((column.name, str(column.unit))).encode())
        if column.dtype.kind in "iuf":
            digest.update(np.ma.filled(column.data.astype("<f8"), np.nan).tobytes())
        else:
            digest.update(repr(as_text(column).tolist()).encode())
    return digest.hexdigest()
