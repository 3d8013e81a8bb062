"""Rebuild the cube inside the package: `python -m stargas.cube.build FOLDER`."""

import tomllib
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import click
import numpy as np
import xarray as xr
from numcodecs import BitRound
from threadpoolctl import threadpool_limits

from stargas.cube import bundled
from stargas.cube.axes import AXES, at_nodes
from stargas.cube.interpolator import residuals
from stargas.cube.network import Network
from stargas.cube.surveys import nodes_of, on_cube_axes, version_of
from stargas.cube.training import fit_network
from stargas.disks.solve import CUBE_RESULTS
from stargas.sweep.run import run
from stargas.sweep.spec import BUNDLED
from stargas.tables.writing import Target, replacing

_STEPS = {"stars": 300_000, "total": 200_000}  # of training; the total is the smoother
_KEPT_BITS = {"amplification": 14, "best_wavelength": 9, "pitch_angle": 9}  # the rest is noise


def pack(surveys: Mapping[str, xr.Dataset], path: Path, steps: Mapping[str, int] = _STEPS) -> None:
    """Fit a network to a finished survey of each measure, and write them all to one file."""
    cubes = {of: _tidied(on_cube_axes(survey)) for of, survey in surveys.items()}
    with ProcessPoolExecutor(len(cubes), get_context("spawn")) as pool:
        networks = pool.map(_fit, map(nodes_of, cubes.values()), (steps[of] for of in cubes))
        groups: dict[str, xr.Dataset] = {}
        for (of, cube), fitted in zip(cubes.items(), networks, strict=True):
            groups |= _groups(of, cube, fitted)
    with replacing(Target(path, overwrite=True)) as draft:
        for name, group in groups.items():
            packed = {n: {"zlib": True, "chunksizes": x.shape} for n, x in group.items()}
            encoding = {n: options | {"shuffle": True} for n, options in packed.items()}
            mode = "a" if draft.exists() else "w"
            group.to_netcdf(draft, mode, group=name, engine="h5netcdf", encoding=encoding)  # type: ignore[call-overload]


def _tidied(cube: xr.Dataset) -> xr.Dataset:
    cube = cube.drop_encoding().copy(deep=True)
    if cube.inv_Q_eff[0] == 0:  # a massless disk has no best wave, so give it the limit's
        for name in ("best_wavelength", "pitch_angle", "status"):
            cube[name][{"inv_Q_eff": 0}] = cube[name].isel(inv_Q_eff=1, drop=True)
    for name, bits in _KEPT_BITS.items():
        codec, values = BitRound(bits), np.ascontiguousarray(cube[name].values)
        cube[name].values = codec.decode(codec.encode(values)).reshape(values.shape)
    return cube


def _fit(nodes: dict[str, np.ndarray], steps: int) -> Network:
    points = at_nodes(nodes)
    with threadpool_limits(1):  # the matrices are small, and threads only slow them
        return fit_network(points, np.log(nodes["amplification"].ravel()), steps)


def _groups(of: str, cube: xr.Dataset, network: Network) -> dict[str, xr.Dataset]:
    version = version_of(cube, *(layer.tobytes() for layer in network.layers))
    left = residuals(nodes_of(cube), network)
    steps = {
        n: (AXES, np.rint(left[n] / bundled.RESIDUAL_STEP).astype(np.int32)) for n in CUBE_RESULTS
    }
    layers = {f"layer_{n}": ((f"out_{n}", f"in_{n}"), x) for n, x in enumerate(network.layers)}
    return {
        of: cube.assign_attrs(cube_version=version),
        f"{of}/residuals": xr.Dataset(steps),
        f"{of}/amplification_network": xr.Dataset(layers),
    }


@click.command()
@click.argument("folder", type=Path)
def main(folder: Path) -> None:
    """Run or resume the bundled spec `cube` for each measure in FOLDER, and replace the cube."""
    spec = tomllib.loads((BUNDLED / "cube.toml").read_text(encoding="utf-8"))
    surveys = {of: run(spec | {"of": of}, folder / f"{of}.zarr") for of in bundled.MEASURES}
    pack(surveys, bundled.PATH)
    click.echo(bundled.PATH)


if __name__ == "__main__":
    main()
