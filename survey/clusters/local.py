"""Workers on this machine: a LocalCluster whose workers are plain subprocesses.

Dask's own nannies start workers by importing the caller's main script again, which a script with
no `__main__` guard does not survive.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import count

from dask.system import CPU_COUNT
from distributed import Client

from survey.clusters import LOOPBACK, WORKER_ENVIRONMENT, Workers
from survey.clusters.scheduler import dashboard_note, scheduler
from survey.errors import Refused, Stopped
from survey.files import Files

MAX_WORKERS = max(4 * CPU_COUNT, 16)
_FALSE_STARTS = 3  # for each worker


@dataclass(frozen=True, kw_only=True)
class Local:
    """`workers` processes of one thread each: by default, one for each core."""

    workers: int | None = None
    dashboard: bool = False  # on loopback

    def check(self, chunk_seconds: float) -> None:
        if self.workers is not None and self.workers not in range(1, MAX_WORKERS + 1):
            raise Refused(
                f"Cannot start {self.workers!r} workers on {CPU_COUNT} cores. "
                f"Ask for 1 to {MAX_WORKERS}."
            )

    @contextmanager
    def start(self, files: Files, tiles: int) -> Iterator[Workers]:
        dashboard = f"{LOOPBACK}:8787" if self.dashboard else None
        with (
            # With TLS, because other users of this machine can reach loopback too.
            scheduler(LOOPBACK, tls=True, dashboard=dashboard) as client,
            tempfile.TemporaryDirectory(prefix="survey-") as scratch,
            closing(_Processes(client, scratch, dashboard_note(client, dashboard))) as workers,
        ):
            for _ in range(min(int(self.workers or CPU_COUNT), tiles)):
                workers.spawn()
            yield workers


class _Processes(Workers):
    def __init__(self, client: Client, scratch: str, link: str) -> None:
        super().__init__(client)
        self.scratch = scratch
        self.link = link
        self.processes: list[subprocess.Popen] = []
        self.names = count()
        self.false_starts = 0

    def spawn(self) -> None:
        path = os.pathsep.join(entry or "." for entry in sys.path)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "survey.clusters.worker"],
            stdin=subprocess.PIPE,
            env=os.environ | WORKER_ENVIRONMENT | {"PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is for the driver
            bufsize=0,
        )
        self.processes.append(process)
        orders = {
            "scheduler": self.client.scheduler.address,
            "name": next(self.names),
            "scratch": self.scratch,
            "tls": self.client.security.get_tls_config_for_role("worker"),
        }
        assert process.stdin
        with suppress(BrokenPipeError):  # it died already, and `tend` will see that
            process.stdin.write(json.dumps(orders).encode() + b"\n")

    def tend(self, threads: int) -> str:
        for process in [p for p in self.processes if p.poll() is not None]:
            self.processes.remove(process)
            process.communicate()
            # A worker that was killed has a negative code, and is no sign of a broken set-up.
            self.false_starts += process.returncode > 0 and not threads
            if self.false_starts > _FALSE_STARTS * (len(self.processes) + 1):
                raise Stopped("Workers keep dying as they start. Their errors are printed above.")
            self.spawn()
        return super().tend(threads) + self.link

    def progressed(self) -> None:
        self.false_starts = 0

    def close(self) -> None:
        # Workers hold nothing that is not in the store, so there is nothing to wait for.
        for process in self.processes:
            process.kill()
        for process in self.processes:
            process.communicate()
