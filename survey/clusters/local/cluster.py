"""Workers on this machine: a LocalCluster whose workers are plain child processes.

Dask's own nannies start workers by importing the caller's main script again, which a script with
no `__main__` guard does not survive.
"""

import json
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from dask.system import CPU_COUNT, cpu_count
from distributed import Client

from survey.clusters import LOOPBACK, Workers, check_cores_per_worker
from survey.clusters.dask_internals import dashboard_note
from survey.clusters.local.processes import Process, can_fork, fork, spawn
from survey.clusters.scheduler import scheduler
from survey.errors import Refused, Stopped
from survey.model import Model
from survey.store.files import Files

MAX_WORKERS = max(4 * CPU_COUNT, 16)
_FAILED_STARTS = 3  # for each worker
START_SECONDS = 300.0  # with no worker at all: imports can be slow on a shared file system


@dataclass(frozen=True, kw_only=True)
class Local:
    """Worker processes on this machine, as the `cluster` of `run`. It is the default.

    Parameters
    ----------
    workers : int, optional
        The number of processes. By default, as many as there are cores for.
    dashboard : bool
        Serve Dask's dashboard, to this machine only.
    fork : bool
        Start the workers sooner, as copies of this process, where that is safe.
    cores_per_worker : int
        For a model that uses threads: the cores that each worker has, and tells its libraries of.

    Examples
    --------
    >>> import survey
    >>> survey.Local(workers=2)
    Local(workers=2, dashboard=False, fork=False, cores_per_worker=1)
    """

    workers: int | None = None
    dashboard: bool = False  # on loopback
    fork: bool = False  # start sooner, as copies of this process, where that is safe
    cores_per_worker: int = 1

    def check(self, chunk_seconds: float) -> None:
        check_cores_per_worker(self.cores_per_worker)
        if self.workers is not None and self.workers not in range(1, MAX_WORKERS + 1):
            raise Refused(
                f"Cannot start {self.workers!r} workers on {CPU_COUNT} cores. "
                f"Ask for 1 to {MAX_WORKERS}."
            )

    @contextmanager
    def start(self, files: Files, tiles: int, model: Model | None = None) -> Iterator[Workers]:
        dashboard = f"{LOOPBACK}:8787" if self.dashboard else None
        forking = may_fork(self)
        if forking and model and hasattr(model, "prepare"):
            with suppress(Exception):  # the first worker tries again, and reports
                model.prepare()
        processes: list[Process] = []
        cores = int(self.cores_per_worker)
        with ExitStack() as stack:
            stack.callback(_end, processes)
            for _ in range(min(int(self.workers or max(available_cores() // cores, 1)), tiles)):
                processes.append(fork(processes, cores) if forking else spawn(cores))
            # With TLS, because other users of this machine can reach loopback too.
            client = stack.enter_context(scheduler(LOOPBACK, tls=True, dashboard=dashboard))
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="survey-"))
            stack.callback(_end, processes)  # before the scheduler, which would wait for them
            yield LocalWorkers(client, processes, scratch, dashboard_note(client, dashboard), cores)


def may_fork(cluster: object) -> bool:
    """Whether the user allows copies of this process, and they are safe now."""
    return isinstance(cluster, Local) and cluster.fork and can_fork()


def available_cores() -> int:
    """Dask knows of affinity and cgroups. Not every SLURM enforces its grant by those."""
    granted = os.environ.get("SLURM_CPUS_ON_NODE", "")
    if "SLURM_STEP_ID" in os.environ:  # under srun, other tasks may share the node's cores
        granted = os.environ.get("SLURM_CPUS_PER_TASK", granted)
    return min(cpu_count(), max(int(granted), 1)) if granted.isdecimal() else cpu_count()


def _end(processes: list[Process]) -> None:
    """Workers hold nothing that is not in the store, so there is nothing to wait for."""
    for process in processes:
        process.kill()
    while processes:
        processes.pop().reap()


class LocalWorkers(Workers):
    restarts_without_nanny = True

    def __init__(
        self, client: Client, processes: list[Process], scratch: str, link: str, cores: int
    ) -> None:
        super().__init__(client)
        self.processes, self.link, self.failed_starts = processes, link, 0
        self.cores, self.last_working = cores, time.monotonic()
        tls = client.security.get_tls_config_for_role("worker")
        self.settings = json.dumps(
            {"scheduler": client.scheduler.address, "scratch": scratch, "tls": tls}
        )
        for process in processes:
            process.send(self.settings)

    def maintain(self, threads: int) -> str:
        if threads:
            self.last_working = time.monotonic()
        elif time.monotonic() - self.last_working > START_SECONDS:  # they froze as they started
            self.last_working = time.monotonic()
            self.failed_starts += len(self.processes)
            for process in self.processes:
                process.kill()
        for place, process in enumerate(self.processes):
            if (code := process.exit_code()) is None:
                continue
            # A worker that was killed has a negative code, and is no sign of a broken set-up.
            self.failed_starts += code > 0 and not threads
            if self.failed_starts > _FAILED_STARTS * len(self.processes):
                raise Stopped("Workers keep hanging or dying as they start. Any errors are above.")
            self.processes[place] = spawn(self.cores)
            self.processes[place].send(self.settings)
            process.reap()
        return super().maintain(threads) + self.link

    def kill(self, pid: int) -> None:
        for process in self.processes:
            if process.process.pid == pid:
                process.kill()

    def note_progress(self) -> None:
        self.failed_starts = 0
