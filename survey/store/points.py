"""The columns of a survey of points, kept in the store as coordinates along `point`.

A column is cut into *blocks* of rows, each a file and a Zarr chunk. Nothing here holds more than
a few blocks, however long the table is.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from typing import Any

import numpy as np

from survey.axes import TEXT, as_dtype, stored_dtype
from survey.errors import Refused
from survey.model import Columns, Points
from survey.store import shards
from survey.store.files import Files

BLOCK_ROWS = 2**17
MAX_POINTS = 10**8
_BLOCKS_CACHED = 64


@dataclass(frozen=True)
class PointTable:
    """What the manifest knows of the points."""

    rows: int
    block_rows: int
    dtypes: Mapping[str, str]
    digests: Mapping[str, list[str]]  # of each block of each column

    def key(self, name: str, block: int) -> str:
        return f"{name}/c.{block}"

    def blocks(self, rows: slice) -> range:
        """The blocks that hold these rows."""
        return range(rows.start // self.block_rows, (rows.stop - 1) // self.block_rows + 1)

    @property
    def files(self) -> dict[str, tuple[str, int]]:
        """The column and the block in each file."""
        every = self.blocks(slice(0, self.rows))
        return {self.key(name, block): (name, block) for name in self.dtypes for block in every}

    def read(self, files: Files, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Every column at these rows, which ascend. A lost or damaged block is an OSError."""
        block, within = np.divmod(rows, self.block_rows)
        return {
            name: np.concatenate(
                [
                    _cached_block(files, self.key(name, b), dtype, self.digests[name][b])[
                        within[block == b]
                    ]
                    for b in np.unique(block).tolist()
                ]
            )
            for name, dtype in self.dtypes.items()
        }

    def write(self, files: Files, points: Points, keys: set[str]) -> None:
        """Write these files, from the table that was described."""
        left = set(keys)
        for block, columns in enumerate(_blocks(points, self.dtypes, self.block_rows)):
            for name, values in columns.items():
                key = self.key(name, block)
                if key in left and _digest(values) == self.digests[name][block]:
                    shape = (min(self.block_rows, self.rows),)
                    files.write(key, [shards.encode(values, shape, self.dtypes[name])])
                    left.remove(key)
            if not left:
                return
        raise Refused(
            "The points changed while they were being read. Give a table that stays the same, "
            "or a function that yields the same rows on every call."
        )

    def is_sound(self, files: Files, name: str, block: int) -> bool:
        try:
            values = shards.decode(files.read(self.key(name, block)), self.dtypes[name])
        except (shards.Damaged, FileNotFoundError):
            return False
        return _digest(values[: self.rows - block * self.block_rows]) == self.digests[name][block]


@lru_cache(maxsize=_BLOCKS_CACHED)
def _cached_block(files: Files, key: str, dtype: str, digest: str) -> np.ndarray:
    """`digest` keeps apart two stores that took turns at one path."""
    try:
        return shards.decode(files.read(key), dtype)
    except shards.Damaged:
        raise OSError(f"{key} is damaged; verify the store") from None


def describe_points(
    points: Points, dtypes: Mapping[str, Any], like: PointTable | None
) -> PointTable:
    """Read the table through once, to count it and take its digests, in the blocks of `like`."""
    block_rows = like.block_rows if like else BLOCK_ROWS
    asked = {name: stored_dtype(f"Column {name}", dtype) for name, dtype in dtypes.items()}
    rows, found = 0, {}
    digests: dict[str, list[str]] = {}
    for columns in _blocks(points, asked, block_rows):
        for name, values in columns.items():
            found[name] = stored_dtype(name, values.dtype)
            digests.setdefault(name, []).append(_digest(values))
        if (rows := rows + len(values)) > MAX_POINTS:
            raise Refused(f"There are over {MAX_POINTS:,} points. Split them into several surveys.")
    if not rows:
        raise Refused("The table of points is empty. Give it at least one column and one row.")
    return PointTable(rows, block_rows, found, digests)


def first_rows(points: Points, dtypes: Mapping[str, str]) -> dict[str, np.ndarray]:
    """The first block of the table, before there is a store to read it from."""
    return next(_blocks(points, dtypes, BLOCK_ROWS))


def first_piece(points: Points) -> dict[str, Any]:
    """Columns as they were given."""
    return _columns(next(iter(points()), {}) if callable(points) else points)


def _digest(values: np.ndarray) -> str:
    if values.dtype.kind == "U":
        data = "\0".join(values.tolist()).encode()
    else:  # NaN has many bit patterns, and processors differ in the one they make
        plain = np.where(np.isnan(values), np.nan, values) if values.dtype.kind == "f" else values
        data = plain.astype(values.dtype.newbyteorder("<")).tobytes()
    return sha256(data).hexdigest()[:16]


def _blocks(points: Points, dtypes: Mapping[str, str], size: int) -> Iterator[dict[str, Any]]:
    """The table in blocks of `size` rows, and a last one that may be shorter."""
    waiting: list[dict[str, np.ndarray]] = []
    rows = 0
    for piece in _pieces(points, dict(dtypes), size):
        waiting.append(piece)
        rows += len(next(iter(piece.values())))
        if rows >= size:
            joined = _joined(waiting)
            yield {name: values[:size] for name, values in joined.items()}
            waiting, rows = [{name: values[size:] for name, values in joined.items()}], rows - size
    if rows:
        yield _joined(waiting)


def _joined(pieces: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def _pieces(points: Points, dtypes: dict[str, str], size: int) -> Iterator[dict[str, np.ndarray]]:
    """At most `size` rows at a time, in the stored dtypes. The first piece settles those."""
    names = None
    for table in points() if callable(points) else [points]:
        columns = _columns(table)
        if (names := names or list(columns)) != list(columns):
            raise Refused(f"A piece of the points has the columns {list(columns)}, not {names}.")
        for start in range(0, max(map(len, columns.values()), default=0), size):
            piece = {name: values[start : start + size] for name, values in columns.items()}
            for name, values in piece.items():
                if np.ndim(values) != 1:
                    raise Refused(f"Column {name} must have one value in each row.")
                if name not in dtypes:
                    dtypes[name] = _own_dtype(name, values)
            yield {n: as_dtype(f"column {n}", values, dtypes[n]) for n, values in piece.items()}


def _columns(table: Columns) -> dict[str, Any]:
    """Those of a mapping, a DataFrame, an astropy Table or a structured array, uncopied."""
    try:
        names = table.dtype.names if isinstance(table, np.ndarray) else table.keys()
        columns = {str(name): getattr(table[name], "array", table[name]) for name in names}  # type: ignore[union-attr]
        lengths = {name: len(values) for name, values in columns.items()}  # type: ignore[arg-type]
    except (AttributeError, TypeError):
        raise Refused("The points must be a table: a list of values for each name.") from None
    if len(set(lengths.values())) > 1:
        raise Refused(f"The columns of the points differ in length: {lengths}.")
    if max(lengths.values(), default=0) > MAX_POINTS:
        raise Refused(f"There are over {MAX_POINTS:,} points. Split them into several surveys.")
    return columns


def _own_dtype(name: str, values: Any) -> str:
    array = np.asarray(values)
    if array.dtype.kind == "O":
        return TEXT if any(isinstance(value, str) for value in array) else "float64"
    return stored_dtype(f"Column {name}", array.dtype)
