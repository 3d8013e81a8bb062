"""Zarr's sharding format, written as a stream: encoded chunks, then an index of where they lie.

The zarr library builds a shard in memory and does not fsync it, so it serves for reading only.
"""

from collections.abc import Iterable, Iterator
from math import prod
from typing import Any

import numpy as np
from numcodecs import Blosc, VLenUTF8
from numcodecs.checksum32 import CRC32C

from survey.axes import TEXT
from survey.grid import Index, Layout
from survey.store.files import Files

_LEVEL = 5
_BLOSC = Blosc(cname="lz4", clevel=_LEVEL, shuffle=Blosc.SHUFFLE)
_CHECKSUM = CRC32C(location="end")
_ABSENT = 2**64 - 1
RAW = {"name": "bytes", "configuration": {"endian": "little"}}


class Damaged(Exception):
    """Bytes that do not match their checksum."""


def chunk_codecs(dtype: str) -> list[dict[str, Any]]:
    """What `encode` does, in the words of Zarr's metadata."""
    blosc = {"cname": "lz4", "clevel": _LEVEL, "shuffle": "shuffle", "blocksize": 0}
    blosc["typesize"] = 1 if dtype == TEXT else np.dtype(dtype).itemsize
    to_bytes = {"name": "vlen-utf8", "configuration": {}} if dtype == TEXT else RAW
    return [to_bytes, {"name": "blosc", "configuration": blosc}, {"name": "crc32c"}]


def codecs(layout: Layout, dtype: str) -> list[dict[str, Any]]:
    """What `shard` does, in the words of Zarr's metadata."""
    sharding = {
        "chunk_shape": layout.chunk,
        "codecs": chunk_codecs(dtype),
        "index_codecs": [RAW, {"name": "crc32c"}],
        "index_location": "end",
    }
    return [{"name": "sharding_indexed", "configuration": sharding}]


def fill_value(dtype: str) -> Any:
    if dtype == TEXT:
        return ""
    return np.nan if np.dtype(dtype).kind in "fc" else np.zeros((), dtype).item()


def encode(values: np.ndarray, shape: Index, dtype: str) -> bytes:
    """One chunk. At the grid's edge `values` is smaller than `shape`, and is padded."""
    if values.shape != shape:
        padded = np.full(shape, fill_value(dtype), object if dtype == TEXT else dtype)
        padded[tuple(map(slice, values.shape))] = values
        values = padded
    if dtype == TEXT:
        plain = VLenUTF8().encode(values.astype(object))
    else:
        plain = np.ascontiguousarray(values, dtype=np.dtype(dtype).newbyteorder("<"))
    return bytes(_CHECKSUM.encode(_BLOSC.encode(plain)))


def decode(data: bytes, dtype: str) -> np.ndarray:
    """One chunk, flat, padding included."""
    plain = _BLOSC.decode(checked(data))
    if dtype == TEXT:
        return VLenUTF8().decode(plain).astype(str)
    return np.frombuffer(plain, np.dtype(dtype).newbyteorder("<"))


def checked(data: bytes) -> np.ndarray:
    """The bytes before a trailing checksum."""
    try:
        return _CHECKSUM.decode(data)
    except (RuntimeError, ValueError) as error:
        raise Damaged from error


def shard(layout: Layout, chunks: Iterable[tuple[Index, bytes]]) -> Iterator[bytes]:
    """The pieces of a shard file, given its encoded chunks."""
    index = np.full((prod(layout.chunks_in_tile), 2), _ABSENT, dtype="<u8")
    offset = 0
    for chunk, data in chunks:
        index[layout.slot_of(chunk)] = offset, len(data)
        offset += len(data)
        yield data
    yield bytes(_CHECKSUM.encode(index))


def index_size(layout: Layout) -> int:
    """Two numbers of eight bytes for each chunk, and a checksum of four."""
    return 16 * prod(layout.chunks_in_tile) + 4


def read_index(files: Files, key: str, layout: Layout) -> np.ndarray:
    """The offset and the size of each chunk in a shard file."""
    tail = files.read(key, start=-index_size(layout))
    return np.frombuffer(checked(tail), "<u8").reshape(-1, 2)


def read_chunk(files: Files, key: str, layout: Layout, chunk: Index, dtype: str) -> np.ndarray:
    """One chunk of a shard file, flat, padding included."""
    offset, size = read_index(files, key, layout)[layout.slot_of(chunk)]
    if offset == _ABSENT:
        raise Damaged
    return decode(files.read(key, int(offset), int(size)), dtype)
