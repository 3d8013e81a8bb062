"""Swing amplification in galactic disks of stars and gas."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stargas.errors import InputError
    from stargas.observe.cube import lookup
    from stargas.observe.tables import lookup_table
    from stargas.sweep.run import run
    from stargas.theory.amplification import amplification, max_amplification
    from stargas.theory.boundary import stability_boundary
    from stargas.theory.components import Gas, Stars
    from stargas.theory.disk import Disk, MultiDisk
    from stargas.theory.response import response
    from stargas.theory.wake import wake

__version__ = "0.1.0"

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

# Names load on first use, so that `import stargas` costs neither Numba nor Dask.
_HOMES = {
    "Disk": "theory.disk",
    "Gas": "theory.components",
    "InputError": "errors",
    "MultiDisk": "theory.disk",
    "Stars": "theory.components",
    "amplification": "theory.amplification",
    "lookup": "observe.cube",
    "lookup_table": "observe.tables",
    "max_amplification": "theory.amplification",
    "response": "theory.response",
    "run": "sweep.run",
    "stability_boundary": "theory.boundary",
    "wake": "theory.wake",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stargas' has no attribute {name!r}")
    return getattr(import_module(f"stargas.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
