"""The process of one local worker. It reads its orders from stdin, and ends when that closes."""

import asyncio
import gc
import json
import logging
import os
import sys
import threading
from typing import Any

from distributed import Security, Worker

from survey.clusters import LOOPBACK


def _end_with_the_driver() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


async def _serve(orders: dict[str, Any]) -> None:
    tls = orders["tls"]
    worker = await Worker(
        orders["scheduler"],
        name=orders["name"],
        nthreads=1,
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        local_directory=orders["scratch"],
        memory_limit=0,
        silence_logs=logging.CRITICAL,
        security=Security(
            require_encryption=True,
            tls_ca_file=tls["ca_file"],
            tls_worker_cert=tls["cert"],
            tls_worker_key=tls["key"],
        ),
    )
    gc.freeze()  # what is imported stays, so the collector need not walk it again
    await worker.finished()


if __name__ == "__main__":
    if line := sys.stdin.readline():
        threading.Thread(target=_end_with_the_driver, daemon=True).start()
        asyncio.run(_serve(json.loads(line)))
