"""A Dask scheduler in the driver's process, with nothing open that was not asked for."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager

import dask
from distributed import Client, LocalCluster

from survey.clusters import LOOPBACK


@contextmanager
def scheduler(host: str, tls: bool, dashboard: str | None) -> Iterator[Client]:
    """A client of a cluster that has no workers yet. With `tls`, its keys last for this run."""
    # Dask always opens an HTTP port. With no dashboard it is on loopback, and serves nothing.
    with dask.config.set({} if dashboard else {"distributed.scheduler.http.routes": []}):
        cluster = LocalCluster(
            n_workers=0,
            host=host,
            security=tls or None,
            dashboard_address=dashboard or f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": bool(dashboard)},
            silence_logs=logging.CRITICAL,
        )
    with cluster, closing(Client(cluster, set_as_default=False)) as client:
        yield client


def dashboard_note(client: Client, dashboard: str | None) -> str:
    server = client.cluster.scheduler.http_server
    return f", dashboard at http://{server.address}:{server.port}" if dashboard else ""
