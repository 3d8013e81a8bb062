"""Small real stores of every kind, each computed once."""

import fcntl
import shutil

import numpy as np
import pytest

import stargas
from survey.store.store import open_store

_SPECS = {
    # Both of the paper's 1/2.2 and 1/1.43 fall on this grid, to within 0.1%.
    "maps": {
        "r": [1.0, 0.7, 0.4],
        "hs": [0.0, 0.4],
        "inv_Qs": {"start": 0.0, "stop": 15 / 11, "num": 16},
        "inv_Qg": {"start": 0.0, "stop": 15 / 11, "num": 16},
    },
    "curves": {
        "r": 1.0,
        "Qs": [0.9, 1.43, 2.2, 5.0, np.inf],
        "Qg": [5.0, 2.2, 1.43],
        "wavelength": [0.5, 1.0, 2.0, 3.0, 4.0],
    },
    "waves": {
        "r": [0.4, 1.0],
        "inv_Qs": {"start": 0.05, "stop": 1.2, "num": 12, "spacing": "log"},
        "inv_Qg": [0.0, 0.1, 0.2, 0.45, 0.7, 1.1],
        "wavelength": [1.0, 1.5, 2.0, 3.0, 4.0, 6.0],
        "t_i": {"start": -10.0, "stop": 2.0, "num": 13},
    },
    "fitted": {
        "shear": [0.8, 1.0],
        "r": [0.7, 1.0],
        "hs": [0.0, 0.4],
        "hg": [0.0, 0.87],
        "inv_Q_eff": {"start": 0.0, "stop": 0.95, "num": 14},
        "gas_share": {"start": 0.0, "stop": 1.0, "num": 5},
    },
}


@pytest.fixture(scope="session")
def stores(client, tmp_path_factory, worker_id):
    """`stores(name)` is the path of a finished store, which all of pytest's processes share."""
    own = tmp_path_factory.getbasetemp()
    folder = own if worker_id == "master" else own.parent

    def store(name):
        path = folder / f"plots-{name}.zarr"
        with path.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not path.exists():
                finish(name, path, client)
        return path

    return store


def finish(name, path, client):
    stargas.run({"axes": _SPECS[name]}, path, client, progress=False)


def unfinished(source, path, pending=slice(None), failed=()):
    """A copy of a store, as a run leaves it before these tiles are done."""
    store = open_store(shutil.copytree(source, path))
    for tile in range(store.manifest.layout.tiles)[pending]:
        store.mark_pending(tile)
    for tile in failed:
        store.mark_failed(tile, "RuntimeError: a test", "")
    return path
