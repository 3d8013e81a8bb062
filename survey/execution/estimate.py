"""What a run would take, worked out without writing anything."""

from dataclasses import dataclass
from math import prod

import numpy as np

from survey.execution.resume import plan_run
from survey.execution.reuse import Reuse
from survey.model import Cost, Survey
from survey.store.files import LocalFiles, Location, check_writable, files_at
from survey.store.inventory import take_inventory
from survey.store.metadata import metadata_files
from survey.store.store import open_store, refuse_os_errors


@dataclass(frozen=True, kw_only=True)
class Estimate:
    sizes: dict[str, int]
    cells: int
    shared_cells: int  # with the store to reuse
    tiles: int
    tiles_done: int
    files: int
    bytes: int  # before compression
    core_hours: float  # for what is left to compute


def estimate(
    survey: Survey, out: Location, *, reuse: Location | None = None, cost: Cost | None = None
) -> Estimate:
    """`cost` stands in for the survey's own, where a better but slower guess is to be had."""
    store, _ = plan_run(survey, files_at(out))
    with refuse_os_errors("read", store.files):
        done = len(take_inventory(store).recorded)
    manifest, layout = store.manifest, store.manifest.layout
    if isinstance(store.files, LocalFiles) and done < layout.tiles:
        check_writable(store.files.root)
    cells = prod(layout.shape)
    shared = Reuse(open_store(reuse), store).shared_cells if reuse is not None else 0
    arrays = [
        (layout.on(a.dims).extended(a.own), np.dtype(a.dtype)) for a in manifest.arrays.values()
    ]
    points = manifest.points
    blocks, columns = (len(points.files), points.rows * len(points.dtypes)) if points else (0, 0)
    chunk_seconds = (cost or manifest.findings.cost(survey))(
        dict(zip(layout.dims, layout.chunk, strict=True))
    )
    chunks_left = (cells - shared) * (1 - done / layout.tiles) / prod(layout.chunk)
    return Estimate(
        sizes=dict(zip(layout.dims, layout.shape, strict=True)),
        cells=cells,
        shared_cells=shared,
        tiles=layout.tiles,
        tiles_done=done,
        files=1
        + blocks
        + len(metadata_files(manifest))
        + layout.tiles
        + sum(part.tiles for part, _ in arrays),
        bytes=sum(prod(part.shape) * dtype.itemsize for part, dtype in arrays)
        + columns * np.dtype(float).itemsize,
        core_hours=chunk_seconds * chunks_left / 3600,
    )
