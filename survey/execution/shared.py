"""A variable on fewer axes is stored from one chunk, which may have no cell that gives it."""

from itertools import product

import numpy as np

from survey.execution.evaluate import ModelError, any_ok, evaluate
from survey.grid import Index
from survey.model import STATUS, Model, is_pure
from survey.store.tile_buffer import TileBuffer


def fill_shared(
    model: Model, buffer: TileBuffer, chunk: Index, values: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """`values`, with each blank shared one taken from a chunk in which it has an ok cell."""
    store, manifest, layout = buffer.store, buffer.manifest, buffer.manifest.layout
    for name in [] if is_pure(model) else buffer.supplied_by(chunk):
        if (array := manifest.arrays[name]).dims == layout.dims:
            continue
        own = tuple(range(len(array.dims), values[name].ndim))
        is_blank = (np.isnan(values[name]) | (values[name] == 0)).all(own)
        lacking = is_blank & ~any_ok(manifest, name, values[STATUS])
        if not lacking.any():
            continue
        if name in manifest.borrowed(buffer.tile) and store.has_shard(name, buffer.tile):
            continue
        sides = zip(layout.dims, chunk, layout.shape, layout.chunk, strict=True)
        sharing = ([i] if dim in array.dims else range(-(-n // c)) for dim, i, n, c in sides)
        values = values | {name: values[name].copy()}
        fault = None
        for other in filter(chunk.__ne__, product(*sharing)):
            try:
                theirs = evaluate(model, store, layout.chunk_box(other))
            except ModelError as error:
                fault = error
                continue
            found = lacking & any_ok(manifest, name, theirs[STATUS])
            values[name][found] = theirs[name][found]
            if not (lacking := lacking & ~found).any():
                break
        if fault and lacking.any():  # that chunk may yet have an ok cell
            raise fault
    return values
