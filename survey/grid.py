"""How a grid is cut up.

A *chunk* is one call of the model and one Zarr chunk. A *tile* is a box of whole chunks: one Zarr
shard of each variable, one owner, one completion record.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod, sqrt

import numpy as np

from survey.model import Cost

Index = tuple[int, ...]
Box = tuple[slice, ...]
Where = Sequence[slice | np.ndarray]  # a box, or the positions along each axis

CHUNK_CELLS = 2**21  # bounds a worker's memory
CHUNK_SECONDS = (0.06, 1.5)
FEWEST_CHUNKS = 12  # in a survey that is long enough
MAX_FILES = 190_000


def _ceil_div(a: int, b: int) -> int:
    return -(-a // b)


@dataclass(frozen=True)
class Layout:
    """Sizes in cells, along each of `dims`, of the grid, of a chunk and of a tile."""

    dims: tuple[str, ...]
    shape: Index
    chunk: Index
    tile: Index

    @property
    def tiles_along(self) -> Index:
        return tuple(map(_ceil_div, self.shape, self.tile))

    @property
    def chunks_in_tile(self) -> Index:
        return tuple(map(_ceil_div, self.tile, self.chunk))

    @property
    def tiles(self) -> int:
        return prod(self.tiles_along)

    def tile_index(self, tile: int) -> Index:
        return tuple(map(int, np.unravel_index(tile, self.tiles_along)))

    def tile_box(self, tile: int) -> Box:
        return self._box(self.tile_index(tile), self.tile)

    def chunk_box(self, chunk: Index) -> Box:
        return self._box(chunk, self.chunk)

    def _box(self, index: Index, size: Index) -> Box:
        sides = zip(index, size, self.shape, strict=True)
        return tuple(slice(i * n, min((i + 1) * n, end)) for i, n, end in sides)

    def chunks(self, tile: int) -> Iterator[Index]:
        """The chunks of a tile that lie inside the grid, in the order they are computed."""
        sides = zip(self.tile_box(tile), self.chunk, strict=True)
        return product(*(range(side.start // n, _ceil_div(side.stop, n)) for side, n in sides))

    def tile_of(self, chunk: Index) -> int:
        index = tuple(i // n for i, n in zip(chunk, self.chunks_in_tile, strict=True))
        return int(np.ravel_multi_index(index, self.tiles_along))

    def slot_of(self, chunk: Index) -> int:
        """A chunk's place in its shard's index."""
        return int(np.ravel_multi_index(chunk, self.chunks_in_tile, mode="wrap"))

    def pick(self, values: Sequence, dims: Sequence[str]) -> tuple:
        """The entries of `values` that belong to `dims`."""
        return tuple(v for v, dim in zip(values, self.dims, strict=True) if dim in dims)

    def on(self, dims: Sequence[str]) -> "Layout":
        """The layout of a variable that depends on `dims` only."""
        return Layout(*(self.pick(v, dims) for v in (self.dims, self.shape, self.chunk, self.tile)))

    def extended(self, own: Mapping[str, int]) -> "Layout":
        """With further dimensions, which are not cut."""
        sizes = ((*v, *own.values()) for v in (self.shape, self.chunk, self.tile))
        return Layout((*self.dims, *own), *sizes)

    def is_first(self, index: Index, dims: Sequence[str]) -> bool:
        """Whether a tile or a chunk is the first of those that share a variable on `dims`."""
        return not any(i for i, dim in zip(index, self.dims, strict=True) if dim not in dims)


def box_shape(box: Box) -> Index:
    return tuple(side.stop - side.start for side in box)


def halves(box: Box, axis: int) -> list[Box]:
    start, stop = box[axis].start, box[axis].stop
    sides = slice(start, (start + stop) // 2), slice((start + stop) // 2, stop)
    return [(*box[:axis], side, *box[axis + 1 :]) for side in sides]


def within(part: Box, box: Box) -> Box:
    """Where a part of a box lies, counted from the box's corner."""
    sides = zip(part, box, strict=True)
    return tuple(slice(p.start - b.start, p.stop - b.start) for p, b in sides)


def plan_layout(
    sizes: Mapping[str, int],
    cost: Cost,
    packing: Sequence[str],
    files_per_tile: int,
    values_per_cell: int = 1,
    fewest_chunks: int = FEWEST_CHUNKS,
) -> Layout:
    """Chunks of about a second, and tiles that grow with the survey so that files stay few."""
    order, cells = packing_order(sizes, packing), CHUNK_CELLS // values_per_cell
    seconds = float(np.clip(cost(sizes) / fewest_chunks, *CHUNK_SECONDS))
    # Where a call has a fixed price, pay it for a box worth having.
    seconds = max(seconds, 2 * cost(dict.fromkeys(sizes, 1)))
    chunk = grow(sizes, order, lambda b: prod(b.values()) <= cells and cost(b) <= seconds)
    chunks = {dim: _ceil_div(size, chunk[dim]) for dim, size in sizes.items()}

    # A longer survey runs on more workers, and needs longer tiles to spare the scheduler.
    chunk_seconds = max(cost(chunk), 1e-6)
    tile_seconds = max(sqrt(chunk_seconds * prod(chunks.values())) / 12, seconds)
    most = max(tile_seconds / chunk_seconds, 1)
    while True:
        group = grow(chunks, order, lambda box: prod(box.values()) <= most)  # noqa: B023
        tile = tuple(chunk[dim] * group[dim] for dim in sizes)
        layout = Layout(tuple(sizes), tuple(sizes.values()), tuple(chunk.values()), tile)
        if layout.tiles * files_per_tile <= MAX_FILES:
            return layout
        most *= 1.1


def packing_order(sizes: Mapping[str, int], packing: Sequence[str]) -> list[str]:
    return [dim for dim in dict.fromkeys([*packing, *reversed(list(sizes))]) if dim in sizes]


def grow(
    sizes: Mapping[str, int], order: Sequence[str], fits: Callable[[dict[str, int]], bool]
) -> dict[str, int]:
    """The largest box that fits, taking in one axis after another, and cutting each evenly."""
    box = dict.fromkeys(sizes, 1)
    for dim in order:
        longer = range(2, sizes[dim] + 1)
        longest = 1 + bisect_right(longer, False, key=lambda n: not fits(box | {dim: n}))
        box[dim] = _ceil_div(sizes[dim], _ceil_div(sizes[dim], longest))
    return box
