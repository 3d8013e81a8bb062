"""A store: Zarr arrays, and the records that say which of their tiles are done."""

import json
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from survey.errors import Refused
from survey.grid import Box, Index, Where, box_shape
from survey.model import FAILED, STATUS
from survey.store import shards
from survey.store.differences import differences
from survey.store.files import STATE_FOLDER, Files, Location, files_at
from survey.store.manifest import FORMATS, Manifest, rows
from survey.store.metadata import ROOT, metadata_files
from survey.store.records import FOLDERS, Entry, Failure, Record, entry_key, parse_entry

MANIFEST = f"{STATE_FOLDER}/manifest.json"


@dataclass(frozen=True)
class Store:
    files: Files
    manifest: Manifest

    def create(self) -> None:
        """Write the manifest, unless it is there. One that cuts an empty store anew replaces it."""
        if old := find_store(self.files):
            if old.manifest.is_cut_like(self.manifest):
                return
            old._clear()
        self.files.write(MANIFEST, [self.manifest.to_json()])
        self.write_metadata()

    def _clear(self) -> None:
        """Remove all that depends on the tiles' shape. After a kill, the next run restores it."""
        self.files.remove(ROOT)
        for folder in (*FOLDERS.values(), *self.manifest.arrays):
            for name in self.files.names(folder):
                self.files.remove(f"{folder}/{name}")

    def write_metadata(self, keys: Collection[str] | None = None) -> None:
        for key, data in metadata_files(self.manifest).items():
            if keys is None or key in keys:
                self.files.write(key, [data])

    def columns(self, where: Where) -> dict[str, np.ndarray]:
        """The columns of the points at these cells; none for a grid."""
        points = self.manifest.points
        return points.read(self.files, rows(where[0])) if points else {}

    def read_chunk(self, name: str, chunk: Index) -> np.ndarray:
        """One variable on a chunk of the grid, padding included."""
        layout, array = self.manifest.layout, self.manifest.arrays[name]
        key, index = (
            self.manifest.shard_key(name, layout.tile_of(chunk)),
            layout.pick(chunk, array.dims),
        )
        flat = shards.read_chunk(self.files, key, layout.on(array.dims), index, array.dtype)
        return flat.reshape(self.manifest.chunk_shape(name))

    def has_shard(self, name: str, tile: int) -> bool:
        try:
            return bool(self.files.read(self.manifest.shard_key(name, tile), 0, 1))
        except FileNotFoundError:
            return False

    def record(self, tile: int) -> Record | None:
        return parse_entry(Record, self.files.get(entry_key(Record, tile)))

    def records(self) -> dict[int, Record]:
        return self._entries(Record)

    def failures(self) -> dict[int, Failure]:
        return self._entries(Failure)

    def _entries(self, kind: type[Entry]) -> dict[int, Entry]:
        numbers = (int(name) for name in self.files.names(FOLDERS[kind]) if name.isdecimal())
        tiles = sorted(tile for tile in numbers if tile < self.manifest.layout.tiles)
        texts = self.files.get_many([entry_key(kind, tile) for tile in tiles])
        found = zip(tiles, texts, strict=True)
        return {tile: entry for tile, text in found if (entry := parse_entry(kind, text))}

    def write_shard(self, name: str, tile: int, pieces: Iterable[bytes]) -> int:
        """Write one variable of a tile, and return the file's checksum."""
        checksum = 0

        def summed() -> Iterator[bytes]:
            nonlocal checksum
            for piece in pieces:
                checksum = zlib.crc32(piece, checksum)
                yield piece

        self.files.write(self.manifest.shard_key(name, tile), summed())
        return checksum

    def mark_done(self, tile: int, record: Record) -> None:
        self.files.remove(entry_key(Failure, tile))
        self.files.write(entry_key(Record, tile), [json.dumps(asdict(record)).encode()])

    def mark_failed(
        self, tile: int, error: str, traceback: str, bad_boxes: Iterable[tuple[Box, str]] = ()
    ) -> None:
        layout, describe = self.manifest.layout, self.manifest.describe
        bad = [{"parameters": describe(box), "error": why} for box, why in bad_boxes]
        failure = Failure(describe(layout.tile_box(tile)), error, traceback, bad)
        self.write_failure(tile, failure)
        self.write_shard(STATUS, tile, self.failed_status(tile))
        self.files.remove(entry_key(Record, tile))

    def write_failure(self, tile: int, failure: Failure) -> None:
        self.files.write(entry_key(Failure, tile), [json.dumps(asdict(failure)).encode()])

    def failure(self, tile: int) -> Failure | None:
        return parse_entry(Failure, self.files.get(entry_key(Failure, tile)))

    def failed_status(self, tile: int) -> Iterator[bytes]:
        """The pieces of a failed tile's `status` file."""
        layout = self.manifest.layout
        data = shards.encode(np.full(layout.chunk, FAILED, np.uint8), layout.chunk, "uint8")
        return shards.shard(layout, ((chunk, data) for chunk in layout.chunks(tile)))

    def mark_pending(self, tile: int, damaged: Collection[str] = ()) -> None:
        """Forget a tile. Its status goes first, so that no reader trusts the rest meanwhile.

        A file that other tiles share stays, unless its variable is among the `damaged`.
        """
        layout = self.manifest.layout
        for name, key in reversed(self.manifest.shard_keys(tile).items()):
            if name in damaged or layout.on(self.manifest.arrays[name].dims).tiles == layout.tiles:
                self.files.remove(key)
        self.files.remove(entry_key(Record, tile))

    def cells(self, tile: int) -> int:
        return int(np.prod(box_shape(self.manifest.layout.tile_box(tile))))


@contextmanager
def refuse_os_errors(verb: str, files: Files) -> Iterator[None]:
    """Turn the failure to read or write a store into a refusal."""
    try:
        yield
    except OSError as error:
        raise Refused(
            f"Cannot {verb} {files.url}: {error.strerror or error}. "
            "Check the path, its permissions and the free space."
        ) from error


def check_format(version: Any, files: Files) -> None:
    if version not in FORMATS:
        raise Refused(
            f"{files.url} has store format {version}, and this release knows formats up "
            f"to {FORMATS[-1]}. Upgrade to open it."
        )


def find_store(files: Files) -> Store | None:
    with refuse_os_errors("read", files):
        text = files.get(MANIFEST)
    if text is None:
        return None
    try:
        fields = json.loads(text)
        check_format(fields["format"], files)
        return Store(files, Manifest.from_json(fields))
    except Refused:
        raise
    except (ValueError, TypeError, KeyError) as error:
        raise Refused(
            f"{files.url}/{MANIFEST} is damaged. Restore it from a copy, or start a new store."
        ) from error


def open_store(location: Location) -> Store:
    files = files_at(location)
    if store := find_store(files):
        return store
    raise Refused(f"There is no survey store at {files.url}. Give the path that a run wrote to.")


def store_for_run(files: Files, wanted: Manifest) -> Store:
    """The store that a run should fill: the one that is there, or a new one. Writes nothing."""
    if store := find_store(files):
        if found := list(differences(store.manifest, wanted)):
            raise Refused(
                f"{files.url} holds another survey: {'; '.join(found)}. "
                "Write to another path, or delete this store."
            )
        return store
    with refuse_os_errors("write to", files):
        if files.names(FOLDERS[Record]):
            raise Refused(
                f"{files.url} has lost {MANIFEST}, which says what survey it holds. "
                "Restore it from a copy, or write to another path."
            )
        if set(files.names()) - {STATE_FOLDER}:
            raise Refused(f"{files.url} exists and is not a survey store. Write to another path.")
    return Store(files, wanted)
