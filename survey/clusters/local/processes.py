"""Two ways to start a local worker. Either way it waits for its settings on a pipe."""

import gc
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress

import psutil
from threadpoolctl import threadpool_limits

from survey.clusters import worker_environment
from survey.clusters.local.worker import serve
from survey.store.lock import RENEWER


class Process:
    def __init__(self, process: psutil.Process, pipe: int) -> None:
        self.process, self.pipe = process, pipe

    def send(self, line: str) -> None:
        # If the worker has died already, `exit_code` tells.
        with suppress(BrokenPipeError), open(self.pipe, "w", closefd=False) as pipe:
            print(line, file=pipe)

    def exit_code(self) -> int | None:
        """Negative after a signal, and None while the process runs."""
        with suppress(psutil.TimeoutExpired):
            return self.process.wait(0) or 0
        return None

    def kill(self) -> None:
        """With whatever processes the model has started."""
        with suppress(psutil.NoSuchProcess):
            children = self.process.children(recursive=True)
            self.process.kill()
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()

    def reap(self) -> None:
        self.process.wait()
        os.close(self.pipe)


def spawn(cores: int) -> Process:
    """A fresh interpreter that can import whatever this one can."""
    theirs, ours = os.pipe()
    path = os.pathsep.join(entry or "." for entry in sys.path)
    try:
        process = psutil.Popen(
            [sys.executable, "-P", "-m", "survey.clusters.local.worker"],
            stdin=theirs,
            env=os.environ | worker_environment(cores) | {"PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is for the driver
        )
    finally:
        os.close(theirs)
    return Process(process, ours)


def can_fork() -> bool:
    """Another thread might hold a lock that a copy would wait on for ever. Ours holds none."""
    others = set(threading.enumerate()) - {threading.current_thread()}
    return sys.platform == "linux" and all(thread.name == RENEWER for thread in others)


def fork(siblings: list[Process], cores: int, work: Callable[[int], None] = serve) -> Process:
    """A copy of this process, which saves some seconds of importing. `work` gets its pipe."""
    theirs, ours = os.pipe()
    gc.freeze()  # or the collector would touch, and so copy, every shared page
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pid = os.fork()
    if pid:
        os.close(theirs)
        return Process(psutil.Process(pid), ours)
    try:
        os.setsid()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)
        for pipe in (ours, *(sibling.pipe for sibling in siblings)):
            os.close(pipe)  # the driver's must be the only end that keeps a pipe open
        os.environ.update(worker_environment(cores))
        threadpool_limits(cores)
        work(theirs)
        os._exit(0)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)  # never return into the driver's code
