"""Hand tiles to Dask, a bounded number at a time, and deal with what comes back."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import partial
from math import inf
from numbers import Real

from survey.clusters import Workers
from survey.errors import Refused, Stopped
from survey.execution.in_flight import InFlight, Task, Work
from survey.execution.narrowing import narrow_tile, time_allowed
from survey.execution.salvage import salvage_tile
from survey.execution.task import RunConfig, TaskResult, compute_tile, prepare
from survey.execution.watchdog import Watchdog
from survey.store.store import Store

ATTEMPTS = 3
MAX_DEATHS = 8  # of workers under one tile: more than ATTEMPTS, as most are not the tile's fault
_NARROWED_TILES = 10  # in one run
_TASKS_PER_THREAD = 2  # one to compute, and the next at hand
_CHECK_SECONDS = 0.25
# A check looks at every worker, so it comes less often among many: its cost stays the same.
_CHECK_SECONDS_PER_THREAD = 5e-4
_LONGEST_CHECK_SECONDS = 5.0

Report = Callable[[int, int, str], None]  # tiles done, tiles failed, a note on the workers


def check_tile_timeout(seconds: object) -> None:
    is_number = isinstance(seconds, Real) and not isinstance(seconds, bool)
    if seconds is not None and not (is_number and 0 < float(seconds) < inf):  # type: ignore[arg-type]
        raise Refused(f"A tile's timeout is a number of seconds above 0, not {seconds!r}.")


class Dispatcher:
    def __init__(
        self,
        store: Store,
        config: RunConfig,
        workers: Workers,
        report: Report,
        tile_timeout: float | None = None,
    ) -> None:
        self.store, self.config, self.workers, self.report = store, config, workers, report
        self.tile_timeout = None if tile_timeout is None else float(tile_timeout)
        self.in_flight = InFlight(workers.client, config)
        self.watchdog = Watchdog(workers, self.in_flight)
        self.tiles: deque[int] = deque()  # not begun
        self.urgent: deque[Work] = deque()  # goes before those
        self.narrowing: dict[int, TaskResult] = {}  # the failure of each tile that is narrowed
        self.done = self.failed = 0
        self.note, self.next_check = "", 0.0

    def run(self, tiles: Iterable[int]) -> None:
        with closing(self.in_flight):
            self.urgent.append(Work("prepare", -1, prepare))  # one worker, before all others
            self._finish_all()
            self.tiles.extend(tiles)
            self._finish_all()

    def _finish_all(self) -> None:
        self._check()
        while self.urgent or self.tiles or self.in_flight.copies:
            room = _TASKS_PER_THREAD * max(self.watchdog.threads, 1) - len(self.in_flight.tasks)
            count = min(room, len(self.urgent) + len(self.tiles))
            self.in_flight.submit([self._next_work() for _ in range(count)])
            for task, result in self.in_flight.results(timeout=_CHECK_SECONDS):
                self._handle(task, result)
            if time.monotonic() >= self.next_check:
                self._check()
            self.report(self.done, self.failed, self.note)

    def _next_work(self) -> Work:
        if self.urgent:
            return self.urgent.popleft()
        tile = self.tiles.popleft()
        return Work("compute", tile, partial(compute_tile, tile=tile), self.tile_timeout)

    def _check(self) -> None:
        self.watchdog.check_workers()
        for task in self.watchdog.end_overdue():
            self._handle(task, self._timed_out(task.work))
        slow = self.watchdog.slow_tasks()
        if not self.urgent and not self.tiles:
            self.in_flight.submit(self.watchdog.stragglers(slow))
        self.note = self.workers.maintain(self.watchdog.threads) + _slow_note(slow)
        interval = _CHECK_SECONDS_PER_THREAD * self.watchdog.threads
        self.next_check = time.monotonic() + min(
            max(interval, _CHECK_SECONDS), _LONGEST_CHECK_SECONDS
        )

    def _handle(self, task: Task, result: TaskResult) -> None:
        work = task.work
        if result.outcome == "bad worker":
            raise Stopped(result.error)
        if result.outcome == "interrupted":
            self.urgent.append(work)
        elif work.kind == "narrow":
            self._narrowed(work, result)
        elif work.kind == "salvage":
            self._salvaged(work, result)
        elif result.outcome in ("done", "checkpointed"):
            self._saved(task, result)
        else:
            self._retry(work, result)

    def _saved(self, task: Task, result: TaskResult) -> None:
        work = task.work
        self.workers.note_progress()
        if work.kind == "prepare":
            return
        self.watchdog.note_progress(task.seconds())
        if result.outcome == "done":
            self.done += 1
            return
        work.seconds += task.seconds()
        work.errors = work.deaths = 0
        if work.timeout and work.seconds > work.timeout:
            self._fail(work.tile, self._timed_out(work))
        else:
            self.urgent.append(work)

    def _retry(self, work: Work, result: TaskResult) -> None:
        work.errors += result.outcome != "worker died"
        if work.errors < ATTEMPTS and work.deaths < MAX_DEATHS:
            self.urgent.append(work)
        elif result.outcome == "store error":
            raise self._cannot_write(result.error)
        elif work.kind == "prepare":
            raise Stopped("Every worker died while preparing the model. See the workers' logs.")
        else:
            self._fail(work.tile, result)

    def _fail(self, tile: int, failure: TaskResult) -> None:
        if not self._record_failure(tile, failure):
            self.done += 1
            return
        self.failed += 1
        if len(self.narrowing) < _NARROWED_TILES and self.store.cells(tile) > 1:
            self.narrowing[tile] = failure
            action = partial(narrow_tile, tile, failure, self.tile_timeout)
            # It keeps to its time by itself, unless a model that raised before now hangs.
            timeout = 2 * time_allowed(failure, self.tile_timeout)
            self.urgent.append(Work("narrow", tile, action, timeout))
        else:
            self._salvage(tile, failure)

    def _narrowed(self, work: Work, result: TaskResult) -> None:
        if result.outcome == "worker died" and not work.deaths:
            self.urgent.append(work)  # it was only waiting on that worker
        elif result.bad_boxes:
            self._record_failure(work.tile, self.narrowing[work.tile], result.bad_boxes)
            self._salvage(work.tile, self.narrowing[work.tile], result.bad_boxes)

    def _salvage(self, tile: int, failure: TaskResult, bad_boxes: Sequence = ()) -> None:
        """Cells that crash or hang must be known, to be avoided. Those that raise need not."""
        raises = failure.outcome == "model error"
        if self.store.cells(tile) > 1 and (raises or bad_boxes):
            action = partial(salvage_tile, tile, [] if raises else [box for box, _ in bad_boxes])
            self.urgent.append(Work("salvage", tile, action, self.tile_timeout))

    def _salvaged(self, work: Work, result: TaskResult) -> None:
        if result.outcome == "worker died" and not work.deaths:
            self.urgent.append(work)
        elif result.outcome == "done":  # the fault has passed
            self.done, self.failed = self.done + 1, self.failed - 1

    def _record_failure(self, tile: int, failure: TaskResult, bad_boxes: Sequence = ()) -> bool:
        """False if a copy that was given up on has finished the tile after all."""
        boxes = [(tuple(slice(*side) for side in box), error) for box, error in bad_boxes]
        try:
            if self.store.record(tile):
                return False
            self.store.mark_failed(tile, failure.error, failure.traceback, boxes)
        except OSError as error:
            raise self._cannot_write(error.strerror or str(error)) from error
        return True

    def _timed_out(self, work: Work) -> TaskResult:
        return TaskResult("timed out", f"The tile passed its deadline of {work.timeout:g} s.")

    def _cannot_write(self, reason: str) -> Stopped:
        return Stopped(
            f"Cannot write to {self.config.url}: {reason}. Finished tiles are safe. "
            "Free some space or mend the fault, then run again to resume."
        )


def _slow_note(slow: list[Task]) -> str:
    if not (oldest := next((task for task in slow if task.started), None)):
        return ""
    minutes = int(oldest.seconds() // 60)
    return f"; tile {oldest.work.tile} is slow" + (f" ({minutes} min)" if minutes else "")
