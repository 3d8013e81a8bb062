from .clusters.existing import Existing
from .clusters.local.cluster import Local
from .clusters.slurm.allocation import Allocation
from .clusters.slurm.cluster import Slurm
from .errors import Refused, Stopped
from .execution.run import run
from .function.sweep import sweep
from .model import Model, Survey, Variable
from .store.reading import open_dataset
from .store.status import status
from .store.verification import verify

__all__ = [
    "Allocation",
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
    "sweep",
    "verify",
]
