"""The wrapper of every Dask task. It tells the driver when it starts, and what came of it.

Both travel as Dask events, over connections that the worker keeps open anyway. To fetch a future's
result the scheduler would connect to each worker, and wait for ever on one that has frozen.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from distributed import get_worker, secede

from survey.clusters.dask_internals import log_event_and_wait
from survey.execution.task import (
    BadWorker,
    RunConfig,
    TaskResult,
    WorkerState,
    local_dask,
    prepared_state,
)
from survey.model import is_pure

Action = Callable[[RunConfig], TaskResult]

_PATIENCE_SECONDS = 30.0  # of a task that waits for the model, before it gives up its thread


class _NoAnswer(Exception):
    """The scheduler could not be reached."""


def topic_of(run: str) -> str:
    return f"survey-{run}"


def run_task(config: RunConfig, key: str, action: Action) -> None:
    worker: Any = get_worker()
    topic = topic_of(config.run)

    def announce(event: str) -> None:
        """Wait until it has arrived: the model may crash at once, or never release the GIL."""
        message = {"key": key, "worker": worker.address, "event": event}
        try:
            log_event_and_wait(worker, topic, message)
        except OSError as error:
            raise _NoAnswer from error

    try:
        state = prepared_state(config, before_preparing=lambda: announce("preparing"))
        with _alone_in(state):
            announce("started")
            result = action(config)
    except BadWorker as reason:
        result = reason.as_result()
    except _NoAnswer:
        result = TaskResult("interrupted")
    fields = {name: _sendable(value) for name, value in asdict(result).items()}
    worker.log_event(
        topic, {"key": key, "worker": worker.address, "event": "finished", "result": fields}
    )


@contextmanager
def _alone_in(state: WorkerState) -> Iterator[None]:
    """One task at a time enters a model, however many threads the worker has."""
    if is_pure(state.model):
        yield
        return
    if not state.in_use.acquire(timeout=_PATIENCE_SECONDS):
        secede()  # the model may have submitted tasks of its own, which need this thread
        state.in_use.acquire()
    try:
        with local_dask():
            yield
    finally:
        state.in_use.release()


def _sendable(value: Any) -> Any:
    """An error's text may hold what UTF-8 cannot, as a file's name does."""
    if isinstance(value, list | tuple):
        return [_sendable(item) for item in value]
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value
