"""Write a table so that no file is lost or left half written."""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from astropy.table import Table

from stargas.problems import Option, refusal
from stargas.tables.formats import WRITERS
from stargas.tables.quiet import quietly

PathLike = str | os.PathLike[str]


class Target(NamedTuple):
    """Where to write, and whether a file that is there by then may be replaced."""

    path: Path
    overwrite: bool = False


def checked_target(path: PathLike, suffixes: Collection[str], *, overwrite: bool) -> Target:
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
    return Target(path, overwrite)


@contextmanager
def replacing(target: Target) -> Iterator[Path]:
    """A draft that takes the target's place once it is whole. A link there is followed."""
    path = target.path.resolve()
    try:
        with TemporaryDirectory(prefix=".stargas-", dir=path.parent) as folder:
            draft = Path(folder, f"draft{target.path.suffix.lower()}")
            yield draft
            if target.overwrite and path.exists():
                _overwrite(draft, path)
            elif target.overwrite:
                draft.replace(path)
            elif not _claim(draft, path):
                others = (path.with_name(f"{path.stem}-{n}{path.suffix}") for n in count(2))
                raise refusal(
                    "file_exists",
                    "{path} was written by another run meanwhile, so this result is in {other}.",
                    path=target.path,
                    other=next(other for other in others if _claim(draft, other)),
                )
    except OSError as error:
        raise refusal(
            "cannot_write",
            "Cannot write {path}: {cause}.",
            path=target.path,
            cause=error.strerror or error,
        ) from error


def _claim(draft: Path, path: Path) -> bool:
    """Put the draft there, unless a file is. Of two runs at once, only one succeeds."""
    try:
        try:
            path.hardlink_to(draft)
        except OSError:  # a file system without links raises this too
            path.touch(exist_ok=False)
            draft.replace(path)
    except FileExistsError:
        return False
    return True


def _overwrite(draft: Path, path: Path) -> None:
    """The file keeps its mode, its group and its other names."""
    if (old := path.stat()).st_nlink > 1:
        shutil.copyfile(draft, path)
        return
    with suppress(OSError, AttributeError):  # only root can give a file away
        os.chown(draft, -1, old.st_gid)
        os.chown(draft, old.st_uid, -1)
    shutil.copymode(path, draft)
    draft.replace(path)


def write_table(table: Table, target: Target) -> None:
    """Write in the format of the suffix. `meta["comments"]` and `meta["recipe"]` go with it."""
    with replacing(target) as draft, quietly():  # of names and units that a format frowns on
        WRITERS[draft.suffix](table, draft)
