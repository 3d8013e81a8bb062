"""Save the good cells of a failed tile. It stays failed, so the next run tries it again."""

import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

import numpy as np

from survey.execution.evaluate import ModelError, any_ok
from survey.execution.task import RunConfig, TaskResult, WorkerState, prepared_state, write_tile
from survey.grid import Box, box_shape, halves, within
from survey.model import FAILED, STATUS, is_cellwise, is_pure
from survey.store.manifest import Manifest
from survey.store.tile_buffer import TileBuffer

_WASTED_SECONDS = 15.0  # on failing calls in one chunk, in case a model fails everywhere


def salvage_tile(tile: int, deadly: Sequence, config: RunConfig) -> TaskResult:
    """`deadly` are boxes, as (start, stop) pairs, that would crash or hang the worker."""
    state = prepared_state(config)
    try:
        with closing(TileBuffer(state.store, tile)) as buffer:
            buffer.resume()
            for chunk in buffer.remaining:
                box = state.store.manifest.layout.chunk_box(chunk)
                state.add(buffer, chunk, _good_cells(state, box, deadly))
            if not buffer.counts["failed"]:
                return write_tile(config, buffer)
            if buffer.counts["failed"] < state.store.cells(tile) and (
                failure := state.store.failure(tile)
            ):
                return write_tile(config, buffer, failure)
            return TaskResult("model error")
    except ModelError:
        return TaskResult("model error")
    except OSError as error:
        return TaskResult("store error", error.strerror or str(error))


def _good_cells(state: WorkerState, box: Box, deadly: Sequence) -> dict[str, np.ndarray]:
    """Halve what fails, along the axes that may be cut."""
    manifest, layout = state.store.manifest, state.store.manifest.layout
    cellwise, known = is_cellwise(state.model), manifest.findings.separable
    sides = zip(layout.dims, layout.chunk, layout.shape, strict=True)
    may_cut = [cellwise or is_pure(state.model) or dim in known or c < n for dim, c, n in sides]
    values, parts, wasted = manifest.blank(box), [box], 0.0
    values[STATUS][...] = FAILED
    for part in parts:
        start = time.monotonic()
        if not (found := None if _holds_any(part, deadly) else _try(state, part)):
            wasted += time.monotonic() - start
            lengths = np.multiply(box_shape(part), may_cut)
            if lengths.max() > 1 and (cellwise or wasted < _WASTED_SECONDS):
                parts += halves(part, int(lengths.argmax()))
            continue
        at = within(part, box)
        for name, array in manifest.arrays.items():
            into = values[name][layout.pick(at, array.dims)]
            keep: Any = ...
            if array.dims != layout.dims:  # a part with no ok cell must not replace a shared value
                keep = ~any_ok(manifest, name, values[STATUS])[layout.pick(at, array.dims)]
            into[keep] = found[name][keep]
    _check_shared(manifest, values[STATUS])
    return values


def _check_shared(manifest: Manifest, status: np.ndarray) -> None:
    """No value may be left blank that the cells of other chunks share."""
    layout = manifest.layout
    for name, array in manifest.arrays.items():
        others = tuple(place for place, dim in enumerate(layout.dims) if dim not in array.dims)
        is_shared = any(layout.chunk[place] < layout.shape[place] for place in others)
        if is_shared and (status == FAILED).all(others).any():
            raise ModelError(f"a value of {name} could not be computed")


def _try(state: WorkerState, box: Box) -> dict[str, np.ndarray] | None:
    try:
        return state.results(box)
    except (ModelError, SystemExit, KeyboardInterrupt):
        return None


def _holds_any(box: Box, boxes: Sequence) -> bool:
    return any(
        all(
            side.start < stop and start < side.stop
            for side, (start, stop) in zip(box, other, strict=True)
        )
        for other in boxes
    )
