"""Swing amplification in galactic disks of stars and gas."""

import lazy_loader

__version__ = "0.1.0"

# The names in __init__.pyi load on first use, so that
# `import stargas` costs neither Numba nor Dask.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
