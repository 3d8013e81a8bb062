"""A Dask scheduler in the driver's process, with nothing open that was not asked for."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import dask
from distributed import Client, LocalCluster

from survey.clusters import LOOPBACK
from survey.errors import Stopped


@contextmanager
def scheduler(host: str, tls: bool, dashboard: str | None) -> Iterator[Client]:
    """A client of a cluster that has no workers yet. With `tls`, its keys last for this run."""
    # Dask always opens an HTTP port. With no dashboard it is on loopback, and serves nothing.
    routes: dict[str, Any] = {} if dashboard else {"distributed.scheduler.http.routes": []}
    try:
        with dask.config.set(routes):
            cluster = LocalCluster(
                n_workers=0,
                host=host,
                security=tls or None,
                dashboard_address=dashboard or f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": bool(dashboard)},
                silence_logs=logging.CRITICAL,
            )
    except RuntimeError as error:
        raise Stopped(
            f"{error}. Check the network interface and the dashboard's address."
        ) from error
    with cluster, closing(Client(cluster, set_as_default=False)) as client:
        yield client


def dashboard_note(client: Client, dashboard: str | None) -> str:
    server = client.cluster.scheduler.http_server
    return f", dashboard at http://{server.address}:{server.port}" if dashboard else ""
