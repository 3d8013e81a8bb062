from .clusters.existing import Existing
from .clusters.local import Local
from .clusters.slurm import Slurm
from .errors import Refused, Stopped
from .model import Model, Survey, Variable
from .reader import open_dataset
from .runner import run
from .summary import status
from .verification import verify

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
