"""The shell lines that start a node's workers, each under a Dask nanny that restarts it."""

import os
import shlex
import site
import sys
from collections.abc import Sequence
from pathlib import Path

from survey.clusters import LOOPBACK, worker_environment
from survey.clusters.slurm.network import KEYS

_NANNY_ENVIRONMENT = {
    # A daemon may not have children, as a model that uses multiprocessing does.
    "DASK_DISTRIBUTED__WORKER__DAEMON": "False",
    # Workers hold no results, so pausing or spilling frees nothing. The nanny restarts a full one.
    **{f"DASK_DISTRIBUTED__WORKER__MEMORY__{s}": "False" for s in ("TARGET", "SPILL", "PAUSE")},
}
_CONNECT_SECONDS = 60

# Prints this node's address on its route to a host. It sends nothing.
_ROUTE = (
    "import socket, sys; s = socket.socket(type=socket.SOCK_DGRAM); "
    "s.connect((sys.argv[1], 1)); print(s.getsockname()[0])"
)


def environment_lines(cores_per_worker: int) -> list[str]:
    variables = worker_environment(cores_per_worker) | _NANNY_ENVIRONMENT
    return [f"export {name}={value}" for name, value in variables.items()]


def worker_lines(python: str, address: str, keys: Path | None, options: Sequence[str]) -> list[str]:
    """`options` are further words of `dask worker`, which the shell expands."""
    python = f"{shlex.quote(os.path.expanduser(python))} -P"  # noqa: PTH111
    scheduler_host = address.partition("://")[2].rpartition(":")[0]
    words = [python, "-m", "distributed.cli.dask_worker", address, "--nthreads 1", *options]
    words += [f"--death-timeout {_CONNECT_SECONDS}"]
    # Given no hosts, a worker would listen on every network.
    words += ['--host "$host"', "--no-dashboard", f"--dashboard-address {LOOPBACK}:0"]
    if keys:
        words += [f"--tls-{key.replace('_', '-')} {shlex.quote(str(keys / key))}" for key in KEYS]
    exports = []
    if folders := _own_import_folders():
        path = shlex.quote(os.pathsep.join(folders))
        exports = ['export PYTHONPATH="${PYTHONPATH:+$PYTHONPATH:}"' + path]
    return [
        *exports,
        f"host=$({python} -c {shlex.quote(_ROUTE)} {scheduler_host}) || exit",
        " ".join(words),
    ]


def _own_import_folders() -> list[str]:
    """Where this process imports from, such as its script's folder, but for Python's own."""
    installed = [sys.prefix, sys.base_prefix, site.getusersitepackages(), *site.getsitepackages()]
    folders = dict.fromkeys(Path(entry).absolute() for entry in sys.path)
    return [str(f) for f in folders if f.exists() and not any(map(f.is_relative_to, installed))]


def log_tail(log: Path, lines: int = 15) -> str:
    try:
        tail = log.read_text(errors="replace").splitlines()[-lines:]
    except OSError:
        return f"It left no log at {log}. The folder must be one that the nodes can write to."
    return "\n".join([f"Its log, {log}, ends:", *(f"    {line}" for line in tail or ["(empty)"])])
