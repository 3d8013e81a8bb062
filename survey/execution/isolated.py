"""Call a model in a process of its own, where a crash or a hang cannot harm the driver."""

import faulthandler
import gc
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import cloudpickle

from survey.errors import Refused

Result = TypeVar("Result")

_PROGRAM = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    f"from {__name__} import serve; serve(sys.argv[2], float(sys.argv[3]))"
)
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "MKL", "OPENBLAS", "NUMBA")}


class CouldNotCompute(Exception):
    """The message says why, in lower case."""


def pickled(model: object) -> bytes:
    try:
        return cloudpickle.dumps(model)
    except Exception as error:
        raise Refused(
            f"The model cannot be pickled for the workers: {error}. Open files, locks and "
            "connections in the function, or in the model's prepare()."
        ) from error


def isolated(
    job: Callable[[], Iterator[Result]], seconds: float | None, fork: bool = False
) -> list[Result]:
    """As much of what `job` yields as it gets through in time. At least one result."""
    with TemporaryDirectory() as name:
        folder, start = Path(name), time.monotonic()
        (folder / "request").write_bytes(pickled(job))
        (_in_a_copy if fork else _in_a_new_interpreter)(name, seconds or 0)
        files = takewhile(Path.exists, (folder / str(number) for number in count()))
        if results := [pickle.loads(file.read_bytes()) for file in files]:
            return results
        if (error := folder / "error").exists():
            raise CouldNotCompute(f"on this machine it raises {error.read_text('utf-8')}")
        if seconds and time.monotonic() - start > seconds:
            raise CouldNotCompute(f"it gave no result in {seconds:g} s")
        raise CouldNotCompute("it crashed")


def _in_a_new_interpreter(folder: str, seconds: float) -> None:
    paths = json.dumps([os.fspath(path) for path in sys.path])
    process = subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, paths, folder, str(seconds)],
        env=os.environ | _ONE_THREAD,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    with process:
        try:
            process.wait()
        finally:
            _end_group(process.pid)


def _in_a_copy(folder: str, seconds: float) -> None:
    from survey.clusters.local.processes import fork  # Dask, which a new interpreter goes without

    def quietly(pipe: int) -> None:
        os.dup2(pipe, 0)
        with Path(os.devnull).open("w") as nowhere:
            sys.stdout = sys.stderr = nowhere
            for output in (1, 2):
                os.dup2(nowhere.fileno(), output)
            serve(folder, seconds)

    copy = fork([], 1, quietly)
    try:
        copy.process.wait()
    finally:
        _end_group(copy.process.pid)
        copy.kill()
        copy.reap()


def _end_group(leader: int) -> None:
    """With whatever processes the model has started."""
    with suppress(OSError, AttributeError):  # none is left, or this system has no groups
        os.killpg(leader, signal.SIGKILL)


def _end_with_the_driver(pipe: int) -> None:
    os.read(pipe, 1)
    _end_group(os.getpid())


def end_within(seconds: float) -> None:
    """For a job to call: a new time limit, from now."""
    faulthandler.dump_traceback_later(seconds, exit=True)


def serve(name: str, seconds: float) -> None:
    """The other process. It ends itself in time, or if the driver is killed."""
    if seconds:
        end_within(seconds)
    threading.Thread(target=_end_with_the_driver, args=[os.dup(0)], daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    folder = Path(name)
    try:
        for number, result in enumerate(pickle.loads((folder / "request").read_bytes())()):
            (folder / "draft").write_bytes(cloudpickle.dumps(result))
            (folder / "draft").replace(folder / str(number))
    except Exception as error:
        cause = traceback.format_exception_only(error.__cause__ or error)[-1]
        (folder / "error").write_text(cause.strip().rstrip("."), "utf-8", "backslashreplace")
    gc.freeze()  # so that the driver does not wait for a last search for garbage
