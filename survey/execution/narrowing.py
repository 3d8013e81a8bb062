"""Find the bad cells of a failed tile, by halving what fails, within a bounded time."""

import os
import signal
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from math import prod

from survey.execution.evaluate import ModelError, evaluate
from survey.execution.task import RunConfig, TaskResult, WorkerState, prepared_state
from survey.grid import Box, box_shape, halves

NARROWING_SECONDS = 60.0
MAX_BAD_CELLS = 10
SHORTEST_PROBE_SECONDS = 2.0  # however small its share of the tile's deadline
_ERROR_BYTES = 512  # which every pipe holds, so that a child never waits to write

Probe = Callable[[Box], str | None]  # the error that a box gives


class _OutOfTime(Exception):
    pass


def time_allowed(failure: TaskResult, tile_timeout: float | None) -> float:
    """A hang shows only when time is up: for the tile, then its half, its quarter and so on."""
    hung = tile_timeout and failure.outcome == "timed out"
    return NARROWING_SECONDS + (2 * tile_timeout if tile_timeout and hung else 0)


def narrow_tile(
    tile: int, failure: TaskResult, tile_timeout: float | None, config: RunConfig
) -> TaskResult:
    state = prepared_state(config)
    layout = state.store.manifest.layout
    deadline = time.monotonic() + time_allowed(failure, tile_timeout)

    def probe(box: Box) -> str | None:
        if (left := deadline - time.monotonic()) <= 0:
            raise _OutOfTime
        if failure.outcome == "model error":
            return _error_of(state, box)
        seconds = left
        if tile_timeout and failure.outcome == "timed out":
            share = tile_timeout * prod(box_shape(box)) / state.store.cells(tile)
            seconds = min(max(share, min(SHORTEST_PROBE_SECONDS, tile_timeout)), left)
        error = _error_in_child(state, box, seconds)
        if time.monotonic() > deadline:
            raise _OutOfTime
        return error

    def search() -> Iterator[tuple[Box, str]]:
        with suppress(_OutOfTime, OSError):  # such as no memory left to fork with
            for chunk in islice(layout.chunks(tile), failure.chunks_done, None):
                if error := probe(box := layout.chunk_box(chunk)):
                    yield from _bisect(box, error, probe)

    can_probe = failure.outcome == "model error" or hasattr(os, "fork")
    found = islice(search(), MAX_BAD_CELLS if can_probe else 0)
    bad = [([(side.start, side.stop) for side in box], error) for box, error in found]
    return TaskResult("done", bad_boxes=bad)


def _bisect(box: Box, error: str, probe: Probe) -> Iterator[tuple[Box, str]]:
    """The smallest parts of a box that fail as it does, or the box itself if none is found."""
    found = False
    with suppress(_OutOfTime):
        for half in _halves(box):
            # An error of another type may only mean that the model dislikes so small a box.
            if (again := probe(half)) and again.partition(":")[0] == error.partition(":")[0]:
                found = True
                yield from _bisect(half, again, probe)
    if not found:
        yield box, error


def _halves(box: Box) -> list[Box]:
    shape = box_shape(box)
    if max(shape) == 1:
        return []
    axis = shape.index(max(shape))
    return halves(box, axis)


def _error_of(state: WorkerState, box: Box) -> str | None:
    try:
        evaluate(state.model, state.store, box)
    except ModelError as error:
        return str(error)
    except (SystemExit, KeyboardInterrupt) as error:
        return f"{type(error).__name__}: {error}"
    return None


def _error_in_child(state: WorkerState, box: Box, seconds: float) -> str | None:
    """In a copy of this process, which can crash or hang at no cost to the worker."""
    import resource  # where there is fork

    reader, writer = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pid = os.fork()
    if not pid:
        try:
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, seconds)
            text = "!" + error if (error := _error_of(state, box)) else "."
            os.write(writer, text.encode(errors="replace")[:_ERROR_BYTES])
        finally:
            os._exit(0)  # never return into the worker's code
    os.close(writer)
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    os.set_blocking(reader, False)  # a process that the model started may hold the other end
    with os.fdopen(reader, "rb") as pipe:
        if answer := pipe.read():
            return answer[1:].decode(errors="replace") or None
    if code == -signal.SIGALRM:
        return f"Timeout: still running after {seconds:.3g} s"
    return f"Crash: {signal.strsignal(-code) if code < 0 else f'exit code {code}'}"
