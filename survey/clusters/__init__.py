"""Where workers come from: this machine, SLURM, or a Dask cluster that is already running.

To add a kind of cluster, add a module or a folder here with a class that follows `Cluster`.
`existing.py` is the shortest example, and `scheduler.py` starts a scheduler for the others.
"""

from contextlib import AbstractContextManager
from numbers import Integral
from typing import Protocol

from distributed import Client

from survey.errors import Refused
from survey.model import Model
from survey.store.files import Files

LOOPBACK = "127.0.0.1"


def worker_environment(cores: int) -> dict[str, str]:
    return {
        # Dask caps the threads of BLAS, but not those of Numba.
        **{f"{library}_NUM_THREADS": str(cores) for library in ("OMP", "MKL", "OPENBLAS", "NUMBA")},
        # Keep the memory of one chunk for the next, in place of faulting it in again.
        "MALLOC_MMAP_THRESHOLD_": str(2**25),
        "MALLOC_TRIM_THRESHOLD_": str(2**27),
        "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    }


def check_cores_per_worker(cores: object) -> None:
    if not isinstance(cores, Integral) or int(cores) < 1:
        raise Refused(f"cores_per_worker must be a whole number above 0, not {cores!r}.")


class Workers:
    """Running workers, as the dispatcher sees them."""

    task_seconds = 120.0  # after this long a task saves a checkpoint and hands its tile back
    restarts_without_nanny = False

    def __init__(self, client: Client) -> None:
        self.client = client

    def maintain(self, threads: int) -> str:
        """Replace what has died, and describe the state. Raises Stopped if there is no hope."""
        return f"{threads} working" if threads else "waiting for workers"

    def kill(self, pid: int) -> None:
        """End a worker that has no nanny, and that the scheduler has just been told to drop."""

    def note_progress(self) -> None:
        """Note that a task came back with work saved."""


class Cluster(Protocol):
    def check(self, chunk_seconds: float) -> None:
        """Raise Refused, before anything is written, if this cluster cannot do the run."""

    def start(
        self, files: Files, tiles: int, model: Model | None = None
    ) -> AbstractContextManager[Workers]:
        """Workers for so many tiles of a store. Leaving the context leaves nothing running."""
