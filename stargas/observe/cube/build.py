"""Rebuild the shipped cube: `python -m stargas.observe.cube.build STORE.zarr`."""

from pathlib import Path

import click
import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from stargas.observe.cube import shipped
from stargas.observe.cube.disks import AXES, at_nodes
from stargas.observe.cube.fit import fit_trend
from stargas.observe.cube.grid import on_cube_axes
from stargas.observe.writing import replacing
from stargas.sweep.run import run

_STEPS = 300_000


def pack(survey: xr.Dataset, path: Path, steps: int = _STEPS) -> None:
    """Fit the trend to a finished survey, and write both to one file."""
    cube = on_cube_axes(survey)
    nodes = at_nodes({name: cube[name].values for name in AXES})
    with threadpool_limits(1):  # the matrices are small, and threads only slow them
        trend = fit_trend(nodes, np.log(cube.amplification.values.ravel()), steps)
    with replacing(path) as draft:
        shipped.write(survey, trend, draft)


@click.command()
@click.argument("store")
def main(store: str) -> None:
    """Run or resume the bundled spec `cube` in STORE, and replace the package's cube with it."""
    pack(run("cube", store).load(), shipped.PATH)
    click.echo(shipped.PATH)


if __name__ == "__main__":
    main()
