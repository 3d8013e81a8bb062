from .errors import InputError
from .observe.cube import lookup
from .observe.tables import lookup_table
from .sweep.run import run
from .theory.amplification import amplification, max_amplification
from .theory.boundary import stability_boundary
from .theory.components import Gas, Stars
from .theory.disk import Disk, MultiDisk
from .theory.response import response
from .theory.wake import wake

__version__: str
__all__ = [
    "Disk",
    "Gas",
    "InputError",
    "MultiDisk",
    "Stars",
    "amplification",
    "lookup",
    "lookup_table",
    "max_amplification",
    "response",
    "run",
    "stability_boundary",
    "wake",
]
