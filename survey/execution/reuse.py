"""Copy the cells that a survey shares with an old store, and compute only the others."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import prod

import numpy as np

from survey.axes import positions_in
from survey.errors import Refused
from survey.execution.evaluate import evaluate
from survey.grid import Box
from survey.model import POINT, Model
from survey.store import shards
from survey.store.differences import array_differences, method_differences
from survey.store.manifest import Manifest
from survey.store.store import Store

Cells = Sequence[np.ndarray]  # a product set: positions along each axis


class Reuse:
    """An old store, lined up with a new survey. The old store is only read.

    Points are lined up by row, so a table may grow at its end, or have rows corrected.
    """

    def __init__(self, old: Store, new: Store) -> None:
        self.old, self.new = old, new
        had, wanted = _parameters(old.manifest), _parameters(new.manifest)
        if found := list(_differences(old.manifest, new.manifest)):
            raise Refused(f"Cannot reuse {old.files.url}: {'; '.join(found)}. Run without it.")
        # For each parameter, where each new value lies in the old store, or -1.
        self.source = {name: positions_in(had[name], values) for name, values in wanted.items()}
        if disjoint := [name for name, at in self.source.items() if (at < 0).all()]:
            raise Refused(
                f"Cannot reuse {old.files.url}: it shares no value of {disjoint[0]} with this "
                "survey. Run without it."
            )
        self.rows = min(m.points.rows if m.points else 1 for m in (old.manifest, new.manifest))
        self._is_done = cache(lambda tile: old.record(tile) is not None)

    @property
    def shared_cells(self) -> int:
        """Of points, at most: rows that differ are found only as they are reached."""
        return self.rows * prod(int(np.count_nonzero(at >= 0)) for at in self.source.values())

    def cuts(self, dim: str) -> bool:
        """Whether the two surveys differ along an axis."""
        had = self.old.manifest.axes.get(dim)
        return had is None or not np.array_equal(self.source[dim], np.arange(len(had)))

    def copy_or_compute(self, model: Model, box: Box) -> dict[str, np.ndarray]:
        """Every stored array on one box of the new grid."""
        layout, arrays = self.new.manifest.layout, self.new.manifest.arrays
        sources = [
            self._same_rows(box) if dim not in self.source else self.source[dim][side]
            for dim, side in zip(layout.dims, box, strict=True)
        ]
        if any((at < 0).all() for at in sources):
            return evaluate(model, self.new, box)
        out = self.new.manifest.blank(box)

        def put(cells: Cells, values: dict[str, np.ndarray] | None) -> None:
            in_grid = [at + side.start for at, side in zip(cells, box, strict=True)]
            for name, array in (values or evaluate(model, self.new, in_grid)).items():
                out[name][np.ix_(*layout.pick(cells, arrays[name].dims))] = array

        for cells in _unshared(sources):
            put(cells, None)
        for cells in product(*map(self._by_old_chunk, layout.dims, sources)):
            put(cells, self.read([s[at] for s, at in zip(sources, cells, strict=True)]))
        return out

    def shared_in(self, old_box: Box) -> tuple[Cells, Cells] | None:
        """The shared cells in a box of the old grid: their old positions, and their new ones."""
        sides = dict(zip(self.old.manifest.layout.dims, old_box, strict=True))
        new, old = {}, {}
        for name, source in self.source.items():
            side = sides.get(name, slice(0, 1))
            new[name] = np.flatnonzero((source >= side.start) & (source < side.stop))
            old[name] = source[new[name]]
        if self.new.manifest.points:
            rows = np.arange(sides[POINT].start, min(sides[POINT].stop, self.rows))
            new[POINT] = old[POINT] = rows
        if not all(at.size for at in new.values()):
            return None
        dims = self.new.manifest.layout.dims
        return [old[dim] for dim in dims], [new[dim] for dim in dims]

    def read(self, cells: Cells) -> dict[str, np.ndarray] | None:
        """Cells of one old chunk, by their old positions; None if it is unfinished or damaged."""
        manifest, layout = self.old.manifest, self.old.manifest.layout
        along = self.source | dict(zip(self.new.manifest.layout.dims, cells, strict=True))
        sides = [divmod(along[dim], n) for dim, n in zip(layout.dims, layout.chunk, strict=True)]
        chunk = tuple(int(whole[0]) for whole, _ in sides)
        if not self._is_done(layout.tile_of(chunk)):
            return None
        values = {}
        for name, array in self.new.manifest.arrays.items():
            try:
                data = self.old.read_chunk(name, chunk)
            except (shards.Damaged, OSError):
                return None
            inside = np.ix_(*(rest for _, rest in layout.pick(sides, manifest.arrays[name].dims)))
            values[name] = data[inside].reshape(
                *(len(along[d]) for d in array.dims), *array.cell_shape
            )
        return values

    def _same_rows(self, box: Box) -> np.ndarray:
        """For each point of a box, its row if the old store has the same point there, or -1."""
        rows = np.arange(box[0].start, box[0].stop)
        same = rows < self.rows
        if (both := rows[same]).size:
            try:
                old = self.old.columns([both])
            except OSError:
                return np.full(rows.size, -1)
            for name, new in self.new.columns([both]).items():
                same[: both.size] &= (old[name] == new) | ((old[name] != old[name]) & (new != new))
        return np.where(same, rows, -1)

    def _by_old_chunk(self, dim: str, source: np.ndarray) -> list[np.ndarray]:
        """The shared positions along one axis, grouped by the old chunk they lie in."""
        old = self.old.manifest.layout
        chunk = source // dict(zip(old.dims, old.chunk, strict=True)).get(dim, 1)
        return [np.flatnonzero(chunk == c) for c in np.unique(chunk[source >= 0])]


def _parameters(manifest: Manifest) -> dict[str, np.ndarray]:
    """A constant is an axis of one value, so a survey can grow along it."""
    return {**manifest.axes, **{name: np.array([v]) for name, v in manifest.constants.items()}}


def _differences(old: Manifest, new: Manifest) -> Iterator[str]:
    yield from method_differences(old, new)
    had, wanted = old.layout.dims, new.layout.dims
    in_old, in_new = [a for a in had if a in wanted], [a for a in wanted if a in had]
    columns = [m.points.dtypes if m.points else {} for m in (old, new)]
    if set(_parameters(old)) != set(_parameters(new)) or in_old != in_new:
        yield f"its axes are ({', '.join(had)}), not ({', '.join(wanted)})"
    elif columns[0] != columns[1]:
        yield f"its points have the columns {columns[0] or 'none'}, not {columns[1] or 'none'}"
    else:
        yield from array_differences(old, new)


def _unshared(sources: Cells) -> Iterator[Cells]:
    """The cells with a new value on some axis, as disjoint product sets: one for each axis."""
    for axis, source in enumerate(sources):
        if (source < 0).any():
            before = [np.flatnonzero(s >= 0) for s in sources[:axis]]
            after = [np.arange(len(s)) for s in sources[axis + 1 :]]
            yield [*before, np.flatnonzero(source < 0), *after]
