from . import plots
from .analysis.lookup_map import lookup_map
from .analysis.lookup_table import lookup_table
from .cube.lookup import lookup
from .disks.amplification import amplification, max_amplification
from .disks.boundary import stability_boundary
from .disks.disk import Disk, Gas, MultiDisk, Stars
from .disks.response import response, wake
from .disks.ring import Layer, Ring
from .problems import InputError
from .sweep.run import run
from .theory.status import Status

__version__: str
__all__ = [
    "Disk",
    "Gas",
    "InputError",
    "Layer",
    "MultiDisk",
    "Ring",
    "Stars",
    "Status",
    "amplification",
    "lookup",
    "lookup_map",
    "lookup_table",
    "max_amplification",
    "plots",
    "response",
    "run",
    "stability_boundary",
    "wake",
]
