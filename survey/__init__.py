"""Evaluate a model on a grid, through Dask, into a Zarr store that survives any interruption."""

import lazy_loader

# The names in __init__.pyi load on first use, so that
# a worker imports neither xarray nor zarr.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
