"""Write a table so that no file is lost or left half written."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from astropy.table import Table

from stargas.problems import Option, refusal
from stargas.tables.formats import WRITERS
from stargas.tables.names import unused_name

__all__ = ["WRITERS", "PathLike", "checked_target", "replacing", "unused_name", "write_table"]

PathLike = str | os.PathLike[str]


def checked_target(path: PathLike, suffixes: Collection[str], *, overwrite: bool) -> Path:
    """The path, if a file of one of these kinds may be written there."""
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise refusal(
            "unknown_suffix",
            "Cannot tell the format of {path}. End it in {suffixes}.",
            path=path,
            suffixes=", ".join(suffixes),
        )
    if path.is_dir():
        raise refusal("path_is_folder", "{path} is a folder. Name a file.", path=path)
    if path.exists() and not overwrite:
        raise refusal(
            "file_exists",
            "{path} exists. Choose another name, or replace it with {cure}.",
            path=path,
            cure=Option("overwrite", True),
        )
    if not path.parent.is_dir():
        raise refusal(
            "no_folder",
            "There is no folder {folder}. Create it, or write elsewhere.",
            folder=path.parent,
        )
    if not os.access(path.parent, os.W_OK):
        raise refusal(
            "read_only_folder",
            "The folder {folder} is read-only. Write elsewhere.",
            folder=path.parent,
        )
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` once it is whole."""
    draft = path.with_name(f".stargas-{os.getpid()}-{os.urandom(4).hex()}{path.suffix.lower()}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise refusal(
            "cannot_write",
            "Cannot write {path}: {cause}.",
            path=path,
            cause=error.strerror or error,
        ) from error
    finally:
        draft.unlink(missing_ok=True)


def write_table(table: Table, path: Path) -> None:
    """Write in the format of the suffix. `meta["comments"]` and `meta["recipe"]` go with it."""
    with replacing(path) as draft:
        WRITERS[draft.suffix](table, draft)
