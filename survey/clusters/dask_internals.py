"""All that leans on Dask's internals, and the checks that they are still there.

The lean scheduler only saves time, so Dask's own can stand in; benchmarks/many_workers.py measures
it. The rest keeps a run from stalling, and no run starts without it.
"""

import asyncio
import inspect
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import distributed.scheduler
from distributed import Client, Scheduler

from survey.errors import Stopped

# Names in `distributed`. Each that is overridden is given with its first parameters.
_OVERRIDDEN = {
    "Scheduler.is_rootish": ["self", "ts"],
    "Scheduler.decide_worker_rootish_queuing_enabled": ["self"],
    "Scheduler.worker_send": ["self", "worker", "msg"],
    "Scheduler.retire_workers": ["self", "workers"],
    "scheduler.version_module.error_message": ["scheduler", "workers"],
}
_READ_BY_OVERRIDES = [
    "scheduler.SchedulerState.idle_task_count",
    *(f"scheduler.TaskState.{name}" for name in ("dependencies", "worker_restrictions")),
]
_WORKER_STATE = "address has_what last_seen name nanny nthreads pid processing status"
_NEEDED = [
    *("scheduler.heartbeat_interval", "core.Status.running", "core.Status.paused"),
    *(f"Scheduler.{name}" for name in ("log_event", "remove_worker", "restart_workers")),
    *(f"scheduler.SchedulerState.{name}" for name in ("running", "workers")),
    *(f"scheduler.WorkerState.{name}" for name in _WORKER_STATE.split()),
]

_MISSED_HEARTBEATS = 10  # as in Dask's own check; they come less often among many workers
_NANNY_SECONDS = 10.0
_restarts: set[asyncio.Task] = set()  # the event loop keeps only weak references

CONFIG = {
    # A task waits at the scheduler until a worker is free, so none is stuck behind a slow one.
    "distributed.scheduler.worker-saturation": 1.0,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,  # there is no data to balance
}


def _find(path: str) -> Any:
    try:
        return attrgetter(path)(distributed)
    except AttributeError:
        return None


def require_internals() -> None:
    if missing := [path for path in _NEEDED if _find(path) is None]:
        raise Stopped(
            f"Dask {distributed.__version__} has no distributed.{missing[0]}, which a run needs to "
            "watch its workers. Upgrade this package, or install an older dask and distributed."
        )


def can_be_lean() -> bool:
    """Warns if not."""
    changed = [path for path in _READ_BY_OVERRIDES if _find(path) is None]
    for path, names in _OVERRIDDEN.items():
        method = _find(path)
        if method is None or list(inspect.signature(method).parameters)[: len(names)] != names:
            changed.append(path)
    if changed:
        warnings.warn(
            f"Dask {distributed.__version__} has changed distributed.{changed[0]}, so the run uses "
            "Dask's stock scheduler. Results are the same, but hundreds of workers may be slower.",
            RuntimeWarning,
            stacklevel=2,
        )
    return not changed


class LeanScheduler(Scheduler):
    """For workers that hold no data, and never fetch any from each other."""

    def is_rootish(self, ts: Any) -> bool:
        """Whether a task may wait in the queue. Dask would guess from the number of tasks."""
        return not ts.dependencies and not ts.worker_restrictions

    def decide_worker_rootish_queuing_enabled(self) -> Any:
        """Any free worker. Dask would look for the least busy of them."""
        return next(iter(self.idle_task_count), None)

    def worker_send(self, worker: str, msg: dict[str, Any]) -> None:
        if msg["op"] != "remove-worker":  # news of a peer that has left
            super().worker_send(worker, msg)

    async def retire_workers(self, workers: Any = None, **options: Any) -> Any:
        """Dask would first weigh the memory of all workers, to find a home for the leaver's."""
        if workers is None:
            return await super().retire_workers(**options)
        close = options.get("close_workers", False)
        for address in workers:
            await self.remove_worker(address, expected=True, close=close, stimulus_id="retire")
        return {}


@contextmanager
def versions_compared_singly() -> Iterator[None]:
    """Compare a new worker's packages with the scheduler's alone, not with all other workers'."""

    module: Any = distributed.scheduler  # it has no setting for this
    versions = module.version_module

    def error_message(scheduler: Any, workers: Any, *source: Any, **options: Any) -> Any:
        return versions.error_message(scheduler, {}, *source, **options)

    module.version_module = SimpleNamespace(**vars(versions) | {"error_message": error_message})
    try:
        yield
    finally:
        module.version_module = versions


def worker_names(client: Client) -> list[str]:
    """Of a scheduler in this process. Its table changes, so it is read on its own thread."""

    async def names() -> list[str]:
        return [str(worker.name) for worker in client.cluster.scheduler.workers.values()]

    return client.sync(names)


def dashboard_note(client: Client, dashboard: str | None) -> str:
    server = getattr(client.cluster.scheduler, "http_server", None)
    return f", dashboard at http://{server.address}:{server.port}" if dashboard and server else ""


def log_event_and_wait(worker: Any, topic: str, message: dict[str, Any]) -> None:
    """From a task. Dask's public call, which stands in, returns before the event has arrived."""
    try:
        loop, send = worker.loop.asyncio_loop, worker.scheduler.log_event
    except AttributeError:
        worker.log_event(topic, message)
    else:
        asyncio.run_coroutine_threadsafe(send(topic=topic, msg=message), loop).result()


# These two run on the scheduler.
def census(
    key_prefix: str, frozen_seconds: float, without_nanny: bool, dask_scheduler: Scheduler
) -> dict[str, Any]:
    """The threads that can work, the paused workers, and the seconds that silent ones have been so.

    Workers that someone else has tasks or results on are left out, while others can do the work.
    """
    workers, now = dask_scheduler.workers, time.time()
    longest = max(
        frozen_seconds, _MISSED_HEARTBEATS * distributed.scheduler.heartbeat_interval(len(workers))
    )
    threads, paused, silent = 0, [], {}
    for worker in workers.values():
        if worker.status.name == "running":
            threads += worker.nthreads
        is_silent = now - worker.last_seen > longest and (worker.nanny or without_nanny)
        if not is_silent and worker.status.name != "paused":
            continue
        tasks = chain(worker.processing, worker.has_what)
        is_ours = all(str(task.key).startswith(key_prefix) for task in tasks)
        if is_silent and is_ours:
            silent[worker.address] = now - worker.last_seen
        elif not is_silent and (is_ours or not dask_scheduler.running):
            paused.append(worker.address)
    return {"threads": threads, "workers": len(workers), "paused": paused, "silent": silent}


async def restart(address: str, dask_scheduler: Scheduler) -> dict[str, Any] | None:
    """Have a worker's nanny restart it, or else drop the worker. None if it has gone already."""
    if not (worker := dask_scheduler.workers.get(address)):
        return None

    async def through_nanny() -> None:
        with suppress(Exception):  # its node may be out of reach
            await dask_scheduler.restart_workers(
                [address], timeout=_NANNY_SECONDS, wait_for_workers=False, stimulus_id="survey"
            )
        await dask_scheduler.remove_worker(address, stimulus_id="survey")

    if worker.nanny:
        _restarts.add(task := asyncio.create_task(through_nanny()))
        task.add_done_callback(_restarts.discard)
    else:
        await dask_scheduler.remove_worker(address, stimulus_id="survey")
    return {"pid": worker.pid, "nanny": bool(worker.nanny)}
