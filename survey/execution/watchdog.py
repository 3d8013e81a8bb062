"""Keep a run from stalling: replace stuck workers, and find tasks that are overdue or straggle."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from math import inf
from typing import Any

from survey.clusters import Workers, dask_internals
from survey.errors import Stopped
from survey.execution.in_flight import KEY_PREFIX, InFlight, Task, Work, scheduler_lost

# A worker that sends no heartbeat for this long has frozen, or lost its network. But so does one
# whose model holds the GIL: the limit doubles with each death under a tile, and grows with the
# longest task so far.
FROZEN_SECONDS = 30.0
PAUSED_SECONDS = 5.0  # idle; the end of a tile may free enough memory
STRAGGLER_SECONDS = 10.0  # at least
_SLOW = 3  # times a usual task: slower than this is a sign of trouble
_RECENT_TASKS = 100
_USUAL_QUANTILE = 0.9  # not the median, since many tiles may have next to nothing to compute
_PAUSES_PER_WORKER = 3  # with no work saved meanwhile
_SCHEDULER_SECONDS = 300.0  # to answer
_DRIVER_GAP_SECONDS = 10.0


class Watchdog:
    def __init__(self, workers: Workers, in_flight: InFlight) -> None:
        self.workers, self.in_flight = workers, in_flight
        self.threads = 0
        self._recent: deque[float] = deque(maxlen=_RECENT_TASKS)
        self._longest = 0.0
        self._paused_since: dict[str, float] = {}
        self._pauses = 0
        self._restarting: set[str] = set()
        self._dropped = ""  # why a worker was last closed that nothing will restart
        self._checked, self._awake_since = time.monotonic(), -inf

    def note_progress(self, seconds: float) -> None:
        self._recent.append(seconds)
        self._longest, self._pauses = max(self._longest, seconds), 0

    def check_workers(self) -> None:
        """Count the threads that can work, and replace workers that have frozen or paused."""
        own = self.workers.restarts_without_nanny
        census = self._ask(dask_internals.census, KEY_PREFIX, FROZEN_SECONDS, own)
        self.threads, now = census["threads"], time.monotonic()
        if now - self._checked > _DRIVER_GAP_SECONDS:  # suspended, so it could hear no heartbeat
            self._awake_since = now
        self._checked = now
        if self._dropped and not census["workers"]:
            raise Stopped(
                f"The last worker was closed because {self._dropped}, and it has no nanny to "
                "restart it (the watching process that `dask worker` starts). Start more workers, "
                "then run again to resume."
            )
        self._restarting &= {*census["silent"], *census["paused"]}
        self._paused_since = {a: self._paused_since.get(a, now) for a in census["paused"]}
        if census["silent"] or census["paused"]:
            busy = {task.worker: task.work for task in self.in_flight.tasks.values()}
            self._replace_frozen(census["silent"], busy)
            self._replace_paused(census["workers"], busy)

    def _replace_frozen(self, silent: dict[str, float], busy: dict[str | None, Work]) -> None:
        for address, seconds in silent.items():
            deaths = busy[address].deaths if address in busy else 0
            limit = max(FROZEN_SECONDS * 2**deaths, _SLOW * self._longest)
            if min(seconds, self._checked - self._awake_since) > limit:
                self._replace(address, "it froze")

    def _replace_paused(self, workers: int, busy: dict[str | None, Work]) -> None:
        for address, since in self._paused_since.items():
            if address in busy or address in self._restarting:
                self._paused_since[address] = self._checked
            elif self._checked - since > PAUSED_SECONDS:
                self._pauses += 1
                if self._pauses > _PAUSES_PER_WORKER * workers:
                    raise Stopped("Workers keep pausing for lack of memory. Give each more.")
                self._replace(address, "it paused for lack of memory")

    def _replace(self, address: str, why: str) -> bool:
        """False if the worker had gone already."""
        if address in self._restarting:
            return True
        if not (worker := self._ask(dask_internals.restart, address)):
            return False
        self._restarting.add(address)
        if self.workers.restarts_without_nanny:
            self.workers.kill(worker["pid"])
        elif not worker["nanny"]:
            self._dropped = why
        return True

    def end_overdue(self) -> Iterator[Task]:
        """Yield the tasks that have passed their deadline. Only its worker's end stops one."""
        if self._checked - self._awake_since < _DRIVER_GAP_SECONDS:
            return  # their results may be on the way
        for task in list(self.in_flight.tasks.values()):
            timeout = task.work.timeout
            if not (timeout and task.worker and task.started):
                continue
            if task.work.seconds + task.seconds() <= timeout:
                continue
            if not self._replace(task.worker, "a tile passed its deadline"):
                task.started = False  # it waits for another worker
            elif self.in_flight.end(task):
                yield task

    def slow_tasks(self) -> list[Task]:
        """Those that take far longer than is usual, or wait behind one that does: oldest first."""
        recent = sorted(self._recent) or [self.workers.task_seconds]
        usual = recent[int(_USUAL_QUANTILE * len(recent))]
        limit = max(STRAGGLER_SECONDS, _SLOW * usual)
        tasks = (t for t in self.in_flight.tasks.values() if not t.superseded)
        slow = (t for t in tasks if t.seconds() > limit and t.work.kind != "prepare")
        return sorted(
            (t for t in slow if t.work.kind == "compute" or not t.worker), key=lambda t: t.since
        )

    def stragglers(self, slow: list[Task]) -> list[Work]:
        """Of the slow tasks, those to give a second copy: one for each idle thread."""
        # A task that has no worker yet is about to take a thread, unless it is stuck.
        stuck = {task for task in slow if not task.worker}
        idle = self.threads - (len(self.in_flight.tasks) - len(stuck))
        stuck_first = sorted(slow, key=lambda task: task not in stuck)
        alone = [task.work for task in stuck_first if len(self.in_flight.copies[task.work]) == 1]
        return alone[: max(idle, 0)]

    def _ask(self, function: Callable, *arguments: object) -> Any:
        client = self.workers.client
        try:
            return client.run_on_scheduler(
                function, *arguments, callback_timeout=_SCHEDULER_SECONDS
            )
        except ImportError as error:
            raise Stopped(
                f"The scheduler cannot load the code: {error}. Install the same release there."
            ) from error
        except Exception as error:
            raise scheduler_lost(error) from error
