"""Parameter surveys of any model: Dask computes tiles, and a Zarr store keeps them."""
