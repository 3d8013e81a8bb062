"""A Dask scheduler in the driver's process, with nothing open that was not asked for."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from typing import Any

import dask
from distributed import Client, Scheduler, Security, SpecCluster

from survey.clusters import LOOPBACK
from survey.clusters.dask_internals import (
    CONFIG,
    LeanScheduler,
    can_be_lean,
    versions_compared_singly,
)
from survey.errors import Stopped


@contextmanager
def scheduler(host: str, tls: bool, dashboard: str | None) -> Iterator[Client]:
    """A client of a cluster that has no workers yet. With `tls`, its keys last for this run."""
    _allow_many_connections()
    security = Security.temporary() if tls else Security()
    options = {
        "host": host,
        "port": 0,
        "protocol": "tls://" if tls or security.require_encryption else "tcp://",
        "security": security,
        "dashboard": bool(dashboard),
        "dashboard_address": dashboard or f"{LOOPBACK}:0",
    }
    is_lean = can_be_lean()
    config: dict[str, Any] = dict(CONFIG) if is_lean else {}
    if not dashboard:  # Dask always opens an HTTP port: this one is on loopback, and serves nothing
        config["distributed.scheduler.http.routes"] = []
    try:
        with dask.config.set(config):
            cluster = SpecCluster(
                scheduler={"cls": LeanScheduler if is_lean else Scheduler, "options": options},
                security=security,
                silence_logs=logging.CRITICAL,
            )
    except RuntimeError as error:
        raise Stopped(
            f"{error}. Check the network interface and the dashboard's address."
        ) from error
    with (
        versions_compared_singly() if is_lean else nullcontext(),
        cluster,
        closing(Client(cluster, set_as_default=False)) as client,
    ):
        yield client


def _allow_many_connections() -> None:
    """Each worker keeps connections open, and a login shell often allows only 1,024 files."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
