"""Evaluate a model on a grid, through Dask, into a Zarr store that survives any interruption."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from survey.clusters.existing import Existing
    from survey.clusters.local import Local
    from survey.clusters.slurm import Slurm
    from survey.errors import Refused, Stopped
    from survey.model import Model, Survey, Variable
    from survey.reader import open_dataset
    from survey.runner import run
    from survey.summary import status
    from survey.verification import verify

__all__ = [
    "Existing",
    "Local",
    "Model",
    "Refused",
    "Slurm",
    "Stopped",
    "Survey",
    "Variable",
    "open_dataset",
    "run",
    "status",
    "verify",
]

# Names load on first use, so that a worker imports neither xarray nor zarr.
_HOMES = {
    "Existing": "clusters.existing",
    "Local": "clusters.local",
    "Model": "model",
    "Refused": "errors",
    "Slurm": "clusters.slurm",
    "Stopped": "errors",
    "Survey": "model",
    "Variable": "model",
    "open_dataset": "reader",
    "run": "runner",
    "status": "summary",
    "verify": "verification",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'survey' has no attribute {name!r}")
    return getattr(import_module(f"survey.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
