"""A read-only Zarr store that shows a survey as it was at one moment."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any

from zarr.abc.store import ByteRequest, OffsetByteRequest, RangeByteRequest
from zarr.abc.store import Store as ZarrStore
from zarr.core.buffer import Buffer, BufferPrototype

from survey.model import STATUS
from survey.store.files import Files
from survey.store.inventory import take_inventory
from survey.store.metadata import metadata_files
from survey.store.store import Store


class Snapshot(ZarrStore):
    """Hides the files of unfinished tiles, so that Zarr reads fill values there.

    It wraps no store of Zarr's, which would offer Zarr ways to read that go round `get`.
    """

    supports_writes = supports_deletes = supports_partial_writes = False
    supports_listing = True

    def __init__(self, files: Files, store: Store | None) -> None:
        super().__init__(read_only=True)
        self.files, self.store = files, store
        self.hidden: set[str] = set()
        self.failed: dict[str, int] = {}  # the tile of each `status` file that says `failed`
        self.restored: dict[str, bytes] = {}
        if store:
            self._take(store)

    def _take(self, store: Store) -> None:
        manifest, inventory = store.manifest, take_inventory(store)
        salvaged = {tile for tile, failure in inventory.failed.items() if failure.counts}
        shown = inventory.done.keys() | salvaged
        for tile in range(manifest.layout.tiles):
            if tile not in shown:
                self.hidden.update(manifest.shard_keys(tile).values())
        if self.hidden:
            self.hidden -= {key for tile in shown for key in manifest.borrowed_keys(tile)}
        self.hidden.update(inventory.missing)
        self.failed = {manifest.shard_key(STATUS, t): t for t in inventory.failed.keys() - salvaged}
        self.restored = {
            k: data for k, data in metadata_files(manifest).items() if k in self.hidden
        }

    def read(self, key: str, start: int = 0, size: int = -1) -> bytes | None:
        """As `Files.read`, with None for a file that Zarr should take as empty."""
        if self.store and key in self.failed:  # the next run may have replaced the file by now
            return _part(b"".join(self.store.failed_status(self.failed[key])), start, size)
        if key in self.restored:
            return _part(self.restored[key], start, size)
        if key in self.hidden:
            return None
        try:
            return self.files.read(key, start, size)
        except (FileNotFoundError, NotADirectoryError):
            if self.store and "/c." in key:
                raise FileNotFoundError(
                    f"{self.files.url}/{key} has gone since the store was opened. Open it again."
                ) from None
            return None

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        data = await asyncio.to_thread(self.read, key, *_start_and_size(byte_range))
        return None if data is None else prototype.buffer.from_bytes(data)

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return await asyncio.gather(*(self.get(key, prototype, part) for key, part in key_ranges))

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self.read, key, 0, 1) is not None

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        for name in await asyncio.to_thread(self.files.names, prefix.strip("/")):
            yield name

    def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        raise NotImplementedError("A snapshot lists one folder at a time.")

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    async def set(self, key: str, value: Buffer) -> None:
        self._check_writable()

    async def delete(self, key: str) -> None:
        self._check_writable()

    def __eq__(self, other: Any) -> bool:
        return self is other


def _start_and_size(part: ByteRequest | None) -> tuple[int, int]:
    if part is None:
        return 0, -1
    if isinstance(part, RangeByteRequest):
        return part.start, part.end - part.start
    return (part.offset if isinstance(part, OffsetByteRequest) else -part.suffix), -1


def _part(data: bytes, start: int, size: int) -> bytes:
    return data[start:] if size < 0 else data[start : start + size]
