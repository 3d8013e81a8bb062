"""Progress of a long call, on stderr: a bar on a terminal, a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from math import inf
from typing import Any

_FRAME_SECONDS = 0.2
_LINE_SECONDS = 10.0
_NOTE_SECONDS = 1.0  # a run's note changes with every worker that comes or goes


@contextmanager
def following(what: str) -> Iterator[Callable[[int, int, str], None]]:
    """For a run, which shows from start to end: yields a function of done, total and a note."""

    def show(done: int, total: int, note: str) -> None:
        meter.show(done, total, f"{done}/{total} {what}, {note}", note)

    with closing(Meter(what, lasting=True)) as meter:
        yield show


class Meter:
    """Chooses between a bar and lines, and how often. A lasting bar stays when the work ends."""

    def __init__(self, what: str, *, lasting: bool) -> None:
        self._what, self._lasting = what, lasting
        self._bar: Any = None
        self._shown_at, self._line, self._note = -inf, "", ""

    def show(self, done: int, total: int, line: str, note: str = "") -> None:
        with suppress(OSError, ValueError):  # a log that is full or closed stops nothing
            if self._bar is not None or sys.stderr.isatty():
                self._draw(done, total, note)
            else:
                self._log(line, note, is_last=done == total)

    def close(self) -> None:
        if self._bar is not None:
            with suppress(OSError, ValueError):  # the terminal may have hung up
                self._bar.stop()

    def _draw(self, done: int, total: int, note: str) -> None:
        if self._bar is None:
            self._bar = _bar(self._what, lasting=self._lasting)
            self._bar.add_task(note, total=total, completed=done)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], total=total, completed=done, description=note)
        if time.monotonic() - self._shown_at > _FRAME_SECONDS:
            self._shown_at = time.monotonic()
            self._bar.refresh()

    def _log(self, line: str, note: str, *, is_last: bool) -> None:
        wait = _LINE_SECONDS if note == self._note else _NOTE_SECONDS
        if line != self._line and (is_last or time.monotonic() - self._shown_at > wait):
            self._shown_at, self._line, self._note = time.monotonic(), line, note
            print(line, file=sys.stderr, flush=True)


def _bar(what: str, *, lasting: bool) -> Any:
    from rich import progress
    from rich.console import Console

    elapsed = [progress.TimeElapsedColumn()] if lasting else []
    return progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn(what, markup=False),
        *elapsed,
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=not lasting,
        auto_refresh=False,  # its thread would keep the workers from being forked
        redirect_stdout=False,
        redirect_stderr=not lasting,  # forked workers must inherit the real stream
        speed_estimate_period=600 if lasting else 30,
    )
