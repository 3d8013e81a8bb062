"""What a worker does: compute a tile, write it, and send back a small result."""

import pickle
import socket
import threading
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Literal

import dask
import numpy as np

from survey.errors import Refused
from survey.execution.evaluate import ModelError, evaluate, prepare_model
from survey.execution.fingerprint import edited_module
from survey.execution.generators import Generators, load_with_generators
from survey.execution.reuse import Reuse
from survey.execution.shared import fill_shared
from survey.grid import Box, Index
from survey.model import Model
from survey.store.files import SCRATCH_FOLDER, Files
from survey.store.lock import holds
from survey.store.records import Failure
from survey.store.store import Store, open_store
from survey.store.tile_buffer import TileBuffer


@dataclass(frozen=True)
class RunConfig:
    """What every task of a run carries. The grid itself is read from the store."""

    url: str
    run: str
    model: str  # what `share_model` returned
    reuse: str | None
    task_seconds: float  # after this long a task saves a checkpoint and hands the tile back


@dataclass(frozen=True)
class TaskResult:
    outcome: Literal[
        "done",
        "checkpointed",
        "interrupted",
        "model error",
        "store error",
        "bad worker",
        "worker died",
        "timed out",
    ]
    error: str = ""
    traceback: str = ""
    chunks_done: int = 0  # before the one in which the model raised
    bad_boxes: Sequence = ()  # what narrowing found: each box's (start, stop) pairs, and its error


class BadWorker(Exception):
    """This worker must not compute tiles. The message continues 'A worker on HOST ...'."""

    def as_result(self) -> TaskResult:
        return TaskResult("bad worker", f"A worker on {socket.gethostname()} {self}")


@dataclass
class WorkerState:
    store: Store
    model: Model
    reuse: Reuse | None
    sources: Mapping[str, str]  # the driver's digest of each module of the user's own
    generators: Generators
    in_use: threading.Lock = field(default_factory=threading.Lock)

    def results(self, box: Box) -> dict[str, np.ndarray]:
        while True:
            if self.reuse:
                values = self.reuse.copy_or_compute(self.model, box)
            else:
                values = evaluate(self.model, self.store, box)
            if not self.generators.reseed_those_used():
                return values

    def add(self, buffer: TileBuffer, chunk: Index, values: dict[str, np.ndarray]) -> None:
        buffer.add(chunk, fill_shared(self.model, buffer, chunk, values))

    def check_sources(self) -> None:
        if module := edited_module(self.sources):
            raise BadWorker(
                f"has another text of the module {module} than the run began with. Undo the edit "
                "and run again. If it was made before the run, restart Python and the workers."
            )


_SETTING_UP = threading.Lock()
_STATES: dict[RunConfig, WorkerState] = {}
_RUNS_KEPT = 4  # on a worker that outlives them


def share_model(files: Files, model: bytes, sources: Mapping[str, str] | None = None) -> str:
    """Leave a pickled model in the store while the run lasts, for each worker to read once.

    Returns its digest. Tasks carry that, so a worker unpickles nothing that others have changed.
    """
    pickled = pickle.dumps((model, sources or {}))
    digest = sha256(pickled).hexdigest()
    files.write(_model_key(digest), [pickled])
    return digest


def _model_key(digest: str) -> str:
    return f"{SCRATCH_FOLDER}/{digest}.model"


def local_dask() -> AbstractContextManager:
    """A model's own use of Dask stays in its thread. Sent to the cluster, it would free that."""
    return dask.config.set(scheduler="synchronous")


def _load_state(config: RunConfig) -> WorkerState:
    try:
        store = open_store(config.url)
        if not holds(store.files, config.run):
            raise Refused("It finds a store there that this run does not hold.")
        pickled = store.files.read(_model_key(config.model))
        reuse = Reuse(open_store(config.reuse), store) if config.reuse else None
    except (Refused, OSError) as error:
        raise BadWorker(
            f"cannot see the store. {error} Stores must be on a file system that all nodes share."
        ) from error
    if sha256(pickled).hexdigest() != config.model:
        raise BadWorker("found the run's copy of the model damaged. Run again to resume.")
    try:
        pickled, sources = pickle.loads(pickled)
        model, generators = load_with_generators(pickled)
        version = str(model.version)
    except (Exception, SystemExit) as error:
        raise BadWorker(f"cannot load the model: {error!r}. Install it on every node.") from error
    if version != store.manifest.version:
        raise BadWorker(
            f"runs solver version {version}, and the store needs {store.manifest.version}. "
            "Install the same release on every node."
        )
    return WorkerState(store, model, reuse, sources, generators)


def prepared_state(
    config: RunConfig, before_preparing: Callable[[], None] = lambda: None
) -> WorkerState:
    with _SETTING_UP:
        if config not in _STATES:
            before_preparing()
            state = _load_state(config)
            try:
                with local_dask():
                    prepare_model(state.model)
            except (Exception, SystemExit) as error:
                raise BadWorker(f"could not prepare the model: {error!r}.") from error
            state.check_sources()
            state.generators.watch(state.sources)
            _STATES[config] = state
            if len(_STATES) > _RUNS_KEPT:
                del _STATES[next(iter(_STATES))]
        return _STATES[config]


def prepare(config: RunConfig) -> TaskResult:
    """Check that this worker sees the store and runs the right model, and let that prepare."""
    prepared_state(config)
    return TaskResult("done")


def compute_tile(config: RunConfig, tile: int) -> TaskResult:
    state = prepared_state(config)
    try:
        if state.store.record(tile):  # another copy of this task got there first
            return TaskResult("done")
        with closing(TileBuffer(state.store, tile)) as buffer:
            buffer.resume()
            try:
                _compute(state, buffer, config.task_seconds)
            except ModelError as error:
                return _model_error(str(error), error.__cause__ or error, buffer)
            except (SystemExit, KeyboardInterrupt) as error:  # only the model raises these here
                return _model_error(f"{type(error).__name__}: {error}", error, buffer)
            return write_tile(config, buffer)
    except OSError as error:
        return TaskResult("store error", error.strerror or str(error))


def _model_error(message: str, cause: BaseException, buffer: TileBuffer) -> TaskResult:
    trace = "".join(traceback.format_exception(cause))
    return TaskResult("model error", message, trace, len(buffer.chunks) - len(buffer.remaining))


def _compute(state: WorkerState, buffer: TileBuffer, seconds: float) -> None:
    manifest, start = state.store.manifest, time.monotonic()
    for chunk in buffer.remaining:
        state.add(buffer, chunk, state.results(manifest.layout.chunk_box(chunk)))
        if time.monotonic() - start > seconds:
            break
    buffer.seconds += time.monotonic() - start


def write_tile(config: RunConfig, buffer: TileBuffer, failure: Failure | None = None) -> TaskResult:
    prepared_state(config).check_sources()  # the model may have imported more by now
    if not holds(buffer.store.files, config.run):
        raise BadWorker("found that the store was deleted, or taken over by another run.")
    if buffer.store.record(buffer.tile):  # a second copy got there first
        return TaskResult("done")
    if buffer.remaining:
        buffer.save()
        return TaskResult("checkpointed")
    buffer.commit(config.run, failure)
    return TaskResult("model error" if failure else "done")
