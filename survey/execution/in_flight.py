"""The Dask tasks that the driver has submitted, and what it has heard of each."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Literal
from uuid import uuid4

import dask
from distributed import Client, Future, KilledWorker

from survey.errors import Stopped
from survey.execution.events import Action, run_task, topic_of
from survey.execution.task import RunConfig, TaskResult

KEY_PREFIX = "survey-"
_EVENTS_AT_ONCE = 200  # then idle workers get their next tiles


@dataclass(eq=False)
class Work:
    """One thing to get done. It may take several tasks, in turn or side by side."""

    kind: Literal["prepare", "compute", "narrow", "salvage"]
    tile: int
    action: Action
    timeout: float | None = None
    seconds: float = 0.0  # spent by the tasks that saved checkpoints
    errors: int = 0
    deaths: int = 0  # of workers, while they ran it


@dataclass(eq=False)
class Task:
    work: Work
    future: Future
    since: float  # when it started, or else when it was submitted
    worker: str | None = None  # the address of the one that has taken it up
    started: bool = False
    superseded: bool = False  # another copy has come back, so its own result no longer counts

    def seconds(self) -> float:
        return time.monotonic() - self.since


class InFlight:
    def __init__(self, client: Client, config: RunConfig) -> None:
        self.client, self.config = client, config
        self.tasks: dict[str, Task] = {}
        self.copies: dict[Work, list[Task]] = defaultdict(list)  # those that still count
        self._inbox: SimpleQueue[dict[str, Any]] = SimpleQueue()
        client.subscribe_topic(topic_of(config.run), lambda event: self._inbox.put(event[1]))

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            for task in self.tasks.values():
                task.future.release()
            self.client.unsubscribe_topic(topic_of(self.config.run))

    def submit(self, batch: Sequence[Work]) -> None:
        if not batch:
            return
        keys = [KEY_PREFIX + uuid4().hex for _ in batch]
        calls = (
            partial(run_task, self.config, k, w.action) for k, w in zip(keys, batch, strict=True)
        )
        graph = [
            dask.delayed(call, name="tile")(dask_key_name=key)
            for key, call in zip(keys, calls, strict=True)
        ]
        futures = self.client.compute(graph, optimize_graph=False)
        for key, work, future in zip(keys, batch, futures, strict=True):
            self.tasks[key] = Task(work, future, time.monotonic())
            self.copies[work].append(self.tasks[key])
            future.add_done_callback(self._note_error)

    def _note_error(self, future: Future) -> None:
        if future.status in ("error", "cancelled"):
            self._inbox.put({"key": future.key, "event": "error"})

    def results(self, timeout: float) -> Iterator[tuple[Task, TaskResult]]:
        """Wait for news, and yield the tasks that have ended, unless a copy was sooner."""
        for count in range(_EVENTS_AT_ONCE):
            try:
                message = self._inbox.get(timeout=0 if count else timeout)
            except Empty:
                return
            task = self.tasks.get(message["key"])
            if task and (result := self._read(task, message)) and self.end(task):
                yield task, result

    def _read(self, task: Task, message: dict[str, Any]) -> TaskResult | None:
        if message["event"] == "finished":
            return TaskResult(**message["result"])
        if message["event"] == "error":
            _raise_unless_killed(task.future)
            task.work.deaths += task.worker is not None
            return TaskResult(
                "worker died",
                "Every worker that took up this tile died. Check the model's use of memory.",
            )
        # Dask runs a task again elsewhere when its worker dies, and says nothing of it.
        task.work.deaths += task.worker not in (None, message["worker"])
        task.worker, task.started = message["worker"], message["event"] == "started"
        task.since = time.monotonic()
        return None

    def end(self, task: Task) -> bool:
        """Forget a task, and say whether it still counted. Its copies no longer do."""
        del self.tasks[str(task.future.key)]
        task.future.release()
        if task.superseded:
            return False
        for copy in self.copies.pop(task.work):
            copy.superseded = True
            if copy is not task and not copy.worker:  # one that runs is still watched
                self.end(copy)
        return True


def _raise_unless_killed(future: Future) -> None:
    try:
        error = future.exception()
    except CancelledError as cancelled:
        error = cancelled
    if future.cancelled() or isinstance(error, CancelledError):
        raise scheduler_lost(error or CancelledError())
    if not isinstance(error, KilledWorker):
        raise Stopped(
            f"Dask could not run a task: {error!r}. "
            "Check that the scheduler and the workers have the same release installed."
        ) from error


def scheduler_lost(error: BaseException) -> Stopped:
    return Stopped(f"The Dask scheduler went away ({error!r}). Run again to resume.")
