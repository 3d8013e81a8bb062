"""Notice a model that was edited under the same `version`, by computing stored cells again."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from survey.axes import show
from survey.errors import Refused
from survey.execution.evaluate import call_model, prepare_model
from survey.execution.fingerprint import changes
from survey.execution.isolated import CouldNotCompute, isolated
from survey.execution.reuse import Reuse
from survey.grid import Where
from survey.model import (
    LAST_BITS,
    OK,
    STATUS,
    Model,
    Survey,
    beyond_rounding,
    is_pure,
    same_results,
)
from survey.store.inventory import take_inventory
from survey.store.manifest import Manifest
from survey.store.store import Store
from survey.store.tile_buffer import TileBuffer, checkpointed_tiles

TIME_LIMIT = 60.0  # seconds for one process, which may have to compile the model
_BOX_SECONDS = 3.0  # of a chunk that took longer, only one cell is computed again
_PLACES = (0.0, 1.0, 0.5)  # among the tiles that are done: the first, the last and the middle one
_REPEATS = 8  # at least; a model that answers yes or no may well give one answer so often
_MOST_REPEATS, _REPEAT_SECONDS, _REPEAT_VALUES = 500, 2.0, 2**22
_EPS = np.finfo(float).eps
_SMALLEST_RESIDUE = _EPS / 1024  # a smaller number is not what rounding left of numbers near 1
_BEYOND_SCATTER = 10  # a change is this many times what a model differs from itself

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class _Sample:
    """A box of cells as the model gets it, and what the store holds there."""

    inputs: Arrays
    stored: Arrays
    seconds: float


def check_model(survey: Survey, old: Store, new: Store, notify: Callable[[str], None]) -> None:
    """Refuse the results in `old` if the model no longer gives them. `new` is the run's store.

    A model that is too slow to ask, or that disagrees with itself, gets a warning and goes on,
    unless its source or its arguments have changed.
    """
    if survey.agree is None:
        return
    samples = list(_finished_samples(old, new))
    if not samples and old is new:
        samples = list(_checkpointed_sample(old))
    if not samples:
        return
    notify("checking the model against the stored results")
    changed = changes(old.manifest.findings.fingerprint, survey)
    try:
        if not (quick := [sample for sample in samples if sample.seconds < TIME_LIMIT / 4]):
            raise CouldNotCompute("one cell takes too long")
        boxes = [sample.inputs for sample in quick]
        results = isolated(partial(_results, survey.model, new.manifest, boxes), TIME_LIMIT)
        doubts = []
        for sample, fresh in zip(quick, results, strict=False):
            if doubt := _doubt(survey, sample.stored, fresh):
                doubts.append(doubt)
            elif change := _change(survey, new.manifest, sample, fresh):
                raise Refused(
                    f"{old.files.url} holds the results of another model: {change}. Give the "
                    "changed model a new version and a new store. If the difference is only "
                    "the model's own error, say so with `agree`."
                )
        if doubts:
            raise CouldNotCompute(doubts[0])
    except CouldNotCompute as reason:
        if changed:
            raise Refused(
                f"{old.files.url} holds the results of another model: {changed}, and they cannot "
                f"be checked, since {reason}. Use a new store, or agree=None if they still hold."
            ) from None
        _warn(
            f"Could not check that the model still gives the results in {old.files.url}: {reason}."
        )
    else:
        if changed:
            _warn(
                f"Since {old.files.url} was begun, {changed}. The few cells computed again are "
                "the same, so its results are kept. If others may differ, use a new store."
            )


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=4)


def _results(
    model: Model, manifest: Manifest, boxes: Sequence[Arrays], repeats: int = 0
) -> Iterator[Arrays]:
    """On each box, and then for a short while on the last again."""
    prepare_model(model)
    for inputs in boxes:
        yield call_model(model, manifest, inputs)
    deadline = time.monotonic() + _REPEAT_SECONDS
    for _ in range(repeats):
        if time.monotonic() < deadline:
            yield call_model(model, manifest, boxes[-1])


def _finished_samples(old: Store, new: Store) -> Iterator[_Sample]:
    reuse, layout, done = Reuse(old, new), old.manifest.layout, take_inventory(old).done
    shared = [tile for tile in done if old is new or reuse.shared_in(layout.tile_box(tile))]
    tiles = [tile for tile in shared if done[tile].counts.get("ok")] or shared
    seen = set()
    for place in _PLACES if tiles else ():
        tile = tiles[round(place * (len(tiles) - 1))]
        chunks = list(layout.chunks(tile))
        start = round(place * (len(chunks) - 1))
        for chunk in chunks[start:] + chunks[:start]:
            if not (cells := reuse.shared_in(layout.chunk_box(chunk))):
                continue
            if chunk not in seen and (stored := reuse.read(cells[0])):
                seen.add(chunk)
                inputs = new.manifest.inputs(cells[1]) | old.columns(cells[0])
                seconds = done[tile].seconds / old.cells(tile) * stored[STATUS].size
                yield _affordable(new.manifest, _Sample(inputs, stored, seconds))
            break


def _checkpointed_sample(store: Store) -> Iterator[_Sample]:
    for tile in checkpointed_tiles(store)[:1]:
        with closing(TileBuffer(store, tile)) as buffer:
            buffer.resume()
            if computed := len(buffer.chunks) - len(buffer.remaining):
                box = store.manifest.layout.chunk_box(buffer.chunks[0])
                inputs = store.manifest.inputs(box) | store.columns(box)
                sample = _Sample(inputs, buffer.first_chunk(), buffer.seconds / computed)
                yield _affordable(store.manifest, sample)


def _affordable(manifest: Manifest, sample: _Sample) -> _Sample:
    """The sample, or if that is slow its first cell that is ok."""
    if sample.seconds <= _BOX_SECONDS:
        return sample
    status = sample.stored[STATUS]
    cell = [slice(i, i + 1) for i in np.unravel_index(np.argmax(status == OK), status.shape)]
    return _Sample(
        _inputs_at(manifest, sample.inputs, cell),
        _results_at(manifest, sample.stored, cell),
        sample.seconds / status.size,
    )


def _doubt(survey: Survey, stored: Arrays, fresh: Arrays) -> str | None:
    """In words, why a difference need not be a change."""
    is_unable = (stored[STATUS] == OK).any() and not (fresh[STATUS] == OK).any()
    if is_unable and not is_pure(survey.model):
        return "on this machine no cell's status is ok"
    names = [name for name in fresh if not same_results(name, stored[name], fresh[name])]
    if survey.agree is same_results and names and all(is_residue(n, stored, fresh) for n in names):
        return f"its {names[0]} differs, though perhaps only by rounding"
    return None


def _change(survey: Survey, manifest: Manifest, sample: _Sample, fresh: Arrays) -> str | None:
    """In words, a result that has changed by much more than the model differs from itself."""
    agree = survey.agree or same_results
    names = [name for name in fresh if not agree(name, sample.stored[name], fresh[name])]
    if not names:
        return None
    # In a new process, and after another call, so that no seed makes a random model look steady.
    part = [slice(size // 2, size) for size in fresh[STATUS].shape]
    boxes = [sample.inputs] * _REPEATS
    boxes.insert(1, _inputs_at(manifest, sample.inputs, part))
    more = min(_MOST_REPEATS, _REPEAT_VALUES // sum(values.size for values in fresh.values()))
    repeats = isolated(partial(_results, survey.model, manifest, boxes, more), TIME_LIMIT)
    expected = [fresh, _results_at(manifest, fresh, part), *[fresh] * len(repeats)]
    for name in names:
        pairs = zip(repeats, expected, strict=False)
        scatter = max(_distance(again[name], first[name]).max() for again, first in pairs)
        distance = _distance(sample.stored[name], fresh[name])
        if agree is same_results:
            distance[~beyond_rounding(sample.stored[name], fresh[name])] = 0
        if distance.max() > _BEYOND_SCATTER * scatter:
            cell = np.unravel_index(distance.argmax(), distance.shape)
            sides = zip(manifest.arrays[name].dims, cell, strict=False)
            where = ", ".join(f"{dim} = {show(sample.inputs[dim][i])}" for dim, i in sides)
            old, now = sample.stored[name][cell], fresh[name][cell]
            return f"at {where} its {name} is {old:.8g}, and the model now gives {now:.8g}"
    raise CouldNotCompute(f"its {names[0]} differs from one call to the next")


def is_residue(name: str, first: Arrays, second: Arrays) -> bool:
    """Whether a variable differs by no more than the last bits of 1, or of the other variables."""
    if first[name].dtype.kind not in "fc":
        return False
    others = (np.abs(v[np.isfinite(v)]).max(initial=1) for n, v in first.items() if n != name)
    distance = _distance(first[name], second[name])[beyond_rounding(first[name], second[name])]
    most = LAST_BITS * _EPS * float(max(others))
    return bool(((distance >= _SMALLEST_RESIDUE) & (distance <= most)).all())


def _distance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Infinite where only one of the two is NaN."""
    with np.errstate(invalid="ignore", over="ignore"):
        distance = np.abs(a.astype(np.result_type(a, float)) - b)
    same = (a == b) | (np.isnan(a) & np.isnan(b))
    return np.where(same, 0, np.where(np.isnan(distance), np.inf, distance))


def _inputs_at(manifest: Manifest, inputs: Mapping[str, np.ndarray], where: Where) -> Arrays:
    sides = dict(zip(manifest.layout.dims, where, strict=True))
    return {name: v[sides.get(name, where[0])] if v.ndim else v for name, v in inputs.items()}


def _results_at(manifest: Manifest, results: Mapping[str, np.ndarray], where: Where) -> Arrays:
    pick = manifest.layout.pick
    return {name: v[pick(where, manifest.arrays[name].dims)] for name, v in results.items()}
