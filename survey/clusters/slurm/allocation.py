"""Workers on every node of a SLURM allocation that the user already holds."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from distributed import Client

from survey.clusters import Workers, check_cores_per_worker
from survey.clusters.dask_internals import worker_names
from survey.clusters.scheduler import scheduler
from survey.clusters.slurm.cluster import job_name
from survey.clusters.slurm.commands import SlurmError, call, require
from survey.clusters.slurm.network import key_files, scheduler_host
from survey.clusters.slurm.worker_script import environment_lines, log_tail, worker_lines
from survey.errors import Refused, Stopped
from survey.model import Model
from survey.store.files import Files, Location, check_writable

_STARTS = 3  # on each node, without a worker connecting
_RESTART_SECONDS = 2.0
_END_SECONDS = 10.0

_SRUN_OPTIONS = (
    *("--nodes=1", "--ntasks=1", "--mpi=none", "--export=ALL", "--input=none"),
    *("--whole", "--cpu-bind=none"),  # all that the job has on the node
    "--overlap",  # even if the driver is itself a step there
)
# srun would read these as the shape of its step. They describe the job's own tasks.
_TASK_SHAPE = (
    *("SLURM_NTASKS", "SLURM_NPROCS", "SLURM_CPUS_PER_TASK", "SRUN_CPUS_PER_TASK"),
    *("SLURM_TRES_PER_TASK", "SLURM_CPU_BIND", "SLURM_DISTRIBUTION", "SLURM_EXACT"),
)
_MEBIBYTES_PER_CORE = "${SLURM_MEM_PER_CPU:-$((${SLURM_MEM_PER_NODE:-0} / SLURM_CPUS_ON_NODE))}"


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """All cores of the SLURM job that this process is in, as the `cluster` of `run`.

    Use it in a script that runs under sbatch or salloc. It starts one worker for each core.

    Parameters
    ----------
    interface : str
        This machine's network interface that the nodes can reach, such as "ib0".
    logs : str or path
        A folder that the nodes see, for the workers' logs and the run's TLS keys.
    cores_per_worker : int
        For a model that uses threads: the cores that each worker has, and tells its libraries of.

    Examples
    --------
    >>> import survey
    >>> survey.Allocation(interface="ib0")
    Allocation(interface='ib0', logs='slurm-logs', cores_per_worker=1)
    """

    interface: str = ""
    logs: Location = "slurm-logs"
    cores_per_worker: int = 1

    def check(self, chunk_seconds: float) -> None:
        check_cores_per_worker(self.cores_per_worker)
        _nodes()
        scheduler_host(self.interface)
        check_writable(self._logs)

    @contextmanager
    def start(self, files: Files, tiles: int, model: Model | None = None) -> Iterator[Workers]:
        name = job_name(files)
        keys = self._logs / f".{name}-keys"
        self._logs.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            client = stack.enter_context(scheduler(scheduler_host(self.interface), True, None))
            stack.enter_context(key_files(keys, client.security))
            cores = int(self.cores_per_worker)
            room = f"(SLURM_CPUS_ON_NODE < {cores} ? 1 : SLURM_CPUS_ON_NODE / {cores})"
            options = [
                '--name "$SLURMD_NODENAME;"',
                f"--nworkers $(({room} < {tiles} ? {room} : {tiles}))",
                f'--memory-limit "$(({_MEBIBYTES_PER_CORE} * {cores} * 2**20))"',
            ]
            lines = worker_lines(sys.executable, client.scheduler.address, keys, options)
            script = "\n".join([*environment_lines(cores), *lines])
            job = os.environ["SLURM_JOB_ID"]
            steps = [Step(n, script, self._logs / f"{name}-{job}-{n}.log") for n in _nodes()]
            stack.callback(_end, steps)
            yield StepWorkers(client, steps)

    @property
    def _logs(self) -> Path:
        return Path(self.logs).expanduser().absolute()


def _nodes() -> list[str]:
    if not (os.environ.get("SLURM_JOB_ID") and os.environ.get("SLURM_JOB_NODELIST")):
        raise Refused("This is not inside a SLURM allocation. Start it under sbatch or salloc.")
    require("srun", "scontrol")
    try:
        return call("scontrol", "show", "hostnames", os.environ["SLURM_JOB_NODELIST"]).split()
    except SlurmError as error:
        raise Refused(f"Cannot list the nodes of the allocation: {error}.") from error


@dataclass
class Step:
    """The srun of one node. Each has its own, since a step ends when any of its nodes is lost."""

    node: str
    script: str
    log: Path
    process: subprocess.Popen | None = None
    starts: int = 0  # since a worker last connected
    started: float = -_RESTART_SECONDS

    @property
    def is_running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    @property
    def is_given_up(self) -> bool:
        return self.starts >= _STARTS and not self.is_running

    def keep_running(self) -> None:
        if self.is_running or self.is_given_up:
            return
        if time.monotonic() - self.started < _RESTART_SECONDS:
            return
        self.starts, self.started = self.starts + 1, time.monotonic()
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                ["srun", *_SRUN_OPTIONS, f"--nodelist={self.node}", "bash", "-c", self.script],
                env={k: v for k, v in os.environ.items() if not k.startswith(_TASK_SHAPE)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C is for the driver
            )


class StepWorkers(Workers):
    def __init__(self, client: Client, steps: list[Step]) -> None:
        super().__init__(client)
        self.steps = steps

    def maintain(self, threads: int) -> str:
        connected = {name.partition(";")[0] for name in worker_names(self.client)}
        for step in self.steps:
            if step.node in connected:
                step.starts = 0
            step.keep_running()
        if all(step.is_given_up for step in self.steps):
            step = self.steps[0]
            raise Stopped(
                f"Workers could not start on any node, such as {step.node}. {log_tail(step.log)}"
            )
        return f"{threads} working on {len(connected)} of {len(self.steps)} nodes"


def _end(steps: list[Step]) -> None:
    processes = [step.process for step in steps if step.process]
    for process in processes:
        process.terminate()  # srun ends its step
    deadline = time.monotonic() + _END_SECONDS
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(deadline - time.monotonic(), 0))
        process.kill()
        process.wait()
