"""The encoded chunks of a tile in the making, and the checkpoint that keeps them."""

import json
import os
import struct
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from tempfile import SpooledTemporaryFile

import numpy as np

from survey.grid import Index, box_shape
from survey.model import STATUS
from survey.store import shards
from survey.store.files import STATE_FOLDER, pieces_of
from survey.store.records import Failure, Record
from survey.store.store import Store

_IN_MEMORY = 2**26
_FOLDER = f"{STATE_FOLDER}/checkpoints"
_LENGTH = struct.Struct("<Q")


def checkpointed_tiles(store: Store) -> list[int]:
    return sorted(int(name) for name in store.files.names(_FOLDER) if name.isdecimal())


class TileBuffer:
    """A file of frames, each a length and an encoded chunk. It leaves memory once it is large."""

    def __init__(self, store: Store, tile: int) -> None:
        self.store, self.tile, self.manifest = store, tile, store.manifest
        self.key = f"{_FOLDER}/{tile}"
        self.chunks = list(self.manifest.layout.chunks(tile))
        scratch = str(store.files.scratch) if store.files.scratch else None
        self.file = SpooledTemporaryFile(_IN_MEMORY, dir=scratch)  # noqa: SIM115
        self._clear()

    def _clear(self) -> None:
        self.file.seek(0)
        self.file.truncate()
        self.frames: dict[str, list[tuple[Index, int, int]]] = {n: [] for n in self.manifest.arrays}
        self.counts: Counter[str] = Counter()
        self.seconds = 0.0

    def close(self) -> None:
        self.file.close()

    @property
    def remaining(self) -> list[Index]:
        return self.chunks[len(self.frames[STATUS]) :]

    def supplied_by(self, chunk: Index) -> list[str]:
        """Of chunks that share a piece of a variable, the first in the tile supplies it."""
        within = tuple(i - first for i, first in zip(chunk, self.chunks[0], strict=True))
        is_first = self.manifest.layout.is_first
        return [
            name for name, array in self.manifest.arrays.items() if is_first(within, array.dims)
        ]

    def first_chunk(self) -> dict[str, np.ndarray]:
        layout, values = self.manifest.layout, {}
        inside = [slice(size) for size in box_shape(layout.chunk_box(self.chunks[0]))]
        for name, array in self.manifest.arrays.items():
            _, offset, size = self.frames[name][0]
            self.file.seek(offset)
            padded = shards.decode(self.file.read(size), array.dtype)
            values[name] = padded.reshape(self.manifest.chunk_shape(name))[
                layout.pick(inside, array.dims)
            ]
        return values

    def add(self, chunk: Index, values: Mapping[str, np.ndarray]) -> None:
        self.file.seek(0, os.SEEK_END)
        for name in self.supplied_by(chunk):
            dtype = self.manifest.arrays[name].dtype
            data = shards.encode(values[name], self.manifest.chunk_shape(name), dtype)
            self.file.write(_LENGTH.pack(len(data)))
            self.frames[name].append((chunk, self.file.tell(), len(data)))
            self.file.write(data)
        for flag, code in self.manifest.flags.items():
            self.counts[flag] += int(np.count_nonzero(values[STATUS] == code))

    def commit(self, run: str, failure: Failure | None = None) -> None:
        """Write the tile's files, then the record that makes it done, or else its `failure`."""
        store, tile = self.store, self.tile
        # No cell may be ok while a variable that it shares waits for the tile that owns it.
        for name in self.manifest.borrowed(tile):
            if not store.has_shard(name, tile):
                store.write_shard(name, tile, self._shard(name))
        names = self.manifest.shard_keys(tile)
        checksums = {name: store.write_shard(name, tile, self._shard(name)) for name in names}
        sizes = {name: self._shard_size(name) for name in names}
        counts = dict(+self.counts)
        if failure:
            store.write_failure(tile, replace(failure, counts=counts, sizes=sizes))
        else:
            store.mark_done(tile, Record(counts, checksums, self.seconds, time.time(), run, sizes))
            store.files.remove(self.key)

    def _shard_size(self, name: str) -> int:
        layout = self.manifest.layout.on(self.manifest.arrays[name].dims)
        return sum(size for _, _, size in self.frames[name]) + shards.index_size(layout)

    def _shard(self, name: str) -> Iterator[bytes]:
        """The pieces of one variable's file."""
        layout, dims = self.manifest.layout, self.manifest.arrays[name].dims

        def chunks() -> Iterator[tuple[Index, bytes]]:
            for chunk, offset, size in self.frames[name]:
                self.file.seek(offset)
                yield layout.pick(chunk, dims), self.file.read(size)

        return shards.shard(layout.on(dims), chunks())

    def save(self) -> None:
        """Write the checkpoint: the frames, then their tally and its length."""
        tally = {"chunks": len(self.frames[STATUS]), "counts": self.counts, "seconds": self.seconds}
        text = json.dumps(tally).encode()
        self.file.seek(0)
        ending = [text, _LENGTH.pack(len(text))]
        self.store.files.write(self.key, chain(pieces_of(self.file), ending))

    def resume(self) -> None:
        """Take up the tile's checkpoint, if there is a sound one."""
        try:
            self._load()
        except (FileNotFoundError, shards.Damaged, ValueError, KeyError, struct.error):
            self._clear()

    def _load(self) -> None:
        for piece in self.store.files.stream(self.key):
            self.file.write(piece)
        end = max(self.file.tell() - _LENGTH.size, 0)
        self.file.seek(end)
        end = max(end - _LENGTH.unpack(self.file.read())[0], 0)
        self.file.seek(end)
        tally = json.loads(self.file.read(2**16)[: -_LENGTH.size])
        self.file.truncate(end)
        self.file.seek(0)
        for chunk in self.chunks[: tally["chunks"]]:
            for name in self.supplied_by(chunk):
                (size,) = _LENGTH.unpack(self.file.read(_LENGTH.size))
                self.frames[name].append((chunk, self.file.tell(), size))
                shards.checked(self.file.read(min(size, end)))
        self.counts, self.seconds = Counter(tally["counts"]), tally["seconds"]
