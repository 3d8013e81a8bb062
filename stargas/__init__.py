"""Swing amplification in galactic disks of stars and gas.

Describe a patch of a galaxy as a `Disk`, in dimensionless numbers, or as a `Ring`, in physical
units, and give it to `max_amplification`. `lookup_table` answers each row of a table, `run` sweeps
a grid of disks, and `plots` draws the results. The help() of each has an example.
"""

import lazy_loader

__version__ = "0.3.0"

# The names in __init__.pyi load on first use, so that
# `import stargas` costs neither Numba nor Dask.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
