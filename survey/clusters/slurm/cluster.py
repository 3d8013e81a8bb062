"""Workers in SLURM jobs that the run submits."""

from __future__ import annotations

import os
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from hashlib import sha256
from math import ceil
from pathlib import Path
from typing import Any

from distributed import Client

from survey.clusters import Workers
from survey.clusters.dask_internals import dashboard_note, worker_names
from survey.clusters.scheduler import scheduler
from survey.clusters.slurm.commands import SlurmError, require
from survey.clusters.slurm.job_script import (
    clusters_named,
    job_script,
    jobs_of_worker,
    sbatch_options,
)
from survey.clusters.slurm.job_tracker import JobTracker
from survey.clusters.slurm.network import key_files, scheduler_host
from survey.clusters.slurm.profile import Profile
from survey.clusters.slurm.queue import Queue
from survey.clusters.slurm.worker_script import log_tail
from survey.errors import Refused
from survey.model import Model
from survey.store.files import Files, Location, check_writable, files_at
from survey.toml_files import read_toml, validated

_TASKS_IN_A_LIFETIME = 10  # so a retiring worker drops little work


class Slurm:
    """Workers in SLURM jobs that the run submits and cancels, as the `cluster` of `run`.

    Parameters
    ----------
    profile : str, path or dict
        A TOML file, or its keys as a dict: the `cores`, `memory` and `walltime` of one job, and how
        many `jobs` to keep in the queue. The command `stargas profile` prints one with every key.

    Examples
    --------
    >>> import survey
    >>> cluster = survey.Slurm({"cores": 16, "memory": "32GiB", "walltime": "04:00:00", "jobs": 4})
    >>> "#SBATCH --cpus-per-task=16" in cluster.job_script("squares.zarr")
    True
    """

    def __init__(self, profile: Location | Mapping[str, Any]) -> None:
        if isinstance(profile, Mapping):
            self.profile = validated(Profile, profile, "The profile")
        else:
            self.profile = validated(Profile, read_toml(Path(profile)), os.fspath(profile))
        self._logs = Path(self.profile.logs).expanduser().absolute()
        if set(str(self._logs)) & set('"\\\n\r'):
            raise Refused(f"SLURM cannot write logs to {self._logs}. Set `logs` to a plainer path.")

    def job_script(self, out: Location, address: str = "tls://SCHEDULER:PORT") -> str:
        """What is submitted for each job of a run that writes to `out`."""
        name = job_name(files_at(out))
        return job_script(self.profile, name, address, self._logs, self._keys(name))

    def check(self, chunk_seconds: float) -> None:
        require("sbatch", "squeue", "scancel")
        if 4 * chunk_seconds > self.profile.lifetime:
            raise Refused(
                f"The walltime {self.profile.walltime} is too short for pieces of work that take "
                f"about {chunk_seconds:.0f} s each. Give a longer one."
            )
        scheduler_host(self.profile.interface)
        check_writable(self._logs)

    @contextmanager
    def start(self, files: Files, tiles: int, model: Model | None = None) -> Iterator[Workers]:
        profile, name = self.profile, job_name(files)
        queue = Queue(name, clusters_named(profile))
        self._logs.mkdir(parents=True, exist_ok=True)
        with suppress(SlurmError):
            queue.cancel_all()  # what a killed run on this store left in the queue
        with ExitStack() as stack:
            host, dashboard = scheduler_host(profile.interface), profile.dashboard or None
            client = stack.enter_context(scheduler(host, profile.tls, dashboard))
            if profile.tls:
                stack.enter_context(key_files(self._keys(name), client.security))
            stack.callback(_cancel, queue)
            script = self.job_script(files.url, client.scheduler.address)
            tracker = JobTracker(
                queue,
                submit=partial(queue.submit, script, sbatch_options(profile, name, self._logs)),
                wanted=min(profile.jobs, ceil(tiles / profile.workers)),
                log_tail=lambda job: log_tail(self._logs / f"{name}-{job.partition(';')[0]}.log"),
            )
            workers = JobWorkers(client, tracker, dashboard_note(client, dashboard))
            longest = profile.lifetime / _TASKS_IN_A_LIFETIME
            workers.task_seconds = min(workers.task_seconds, longest)
            yield workers

    def _keys(self, job_name: str) -> Path:
        return self._logs / f".{job_name}-keys"


class JobWorkers(Workers):
    def __init__(self, client: Client, tracker: JobTracker, dashboard: str) -> None:
        super().__init__(client)
        self.tracker, self.dashboard = tracker, dashboard

    def maintain(self, threads: int) -> str:
        connected = {job for name in worker_names(self.client) for job in jobs_of_worker(name)}
        self.tracker.update(connected, time.monotonic())
        return f"{threads} working, {self.tracker.describe()}{self.dashboard}"

    def note_progress(self) -> None:
        self.tracker.note_progress()


def job_name(files: Files) -> str:
    """The same for every run on one store, so that each can clear up after the last."""
    return "survey-" + sha256(os.fsencode(files.url)).hexdigest()[:12]


def _cancel(queue: Queue) -> None:
    try:
        queue.cancel_all()
    except SlurmError as error:
        warnings.warn(
            f"Could not cancel the run's jobs: {error}. Find them with squeue, and use scancel.",
            stacklevel=1,
        )
    else:
        queue.wait_until_empty()
