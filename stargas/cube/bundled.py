"""The cube inside the package: a NetCDF file with a group for each measure.

A group holds the survey. Under it, `residuals` holds what a lookup interpolates, in steps of
RESIDUAL_STEP, and `amplification_network` holds the network's layers.
"""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import h5py

from stargas.cube.axes import AXES
from stargas.cube.interpolator import Interpolator, table_of
from stargas.cube.network import Network
from stargas.disks.solve import CUBE_RESULTS

if TYPE_CHECKING:
    import xarray as xr

PATH = Path(__file__).with_name("cube.nc")
MEASURES = ("total", "stars")
RESIDUAL_STEP = 2.0**-13
TESTED_DISKS = 10_000  # for each measure's ACCURACY


class Accuracy(NamedTuple):
    """Percent errors against direct solves, rounded up. benchmarks/cube.py holds them true."""

    amplification_median: float
    amplification_95th: float
    amplification_worst: float
    wavelength_median: float
    wavelength_90th: float

    def in_words(self) -> str:
        """As a clause about the cube."""
        return (
            f"its amplifications are typically good to {self.amplification_median:g}%, "
            f"19 in 20 to {self.amplification_95th:g}%, "
            f"and the worst of {TESTED_DISKS:,} random disks to {self.amplification_worst:g}%; "
            f"its wavelengths typically to {self.wavelength_median:g}%, "
            f"and 9 in 10 to {self.wavelength_90th:g}%, but where two peaks nearly tie, "
            "the wavelength and pitch angle may be those of the lower peak"
        )


ACCURACY = {"stars": Accuracy(0.5, 2, 13, 1.3, 10), "total": Accuracy(0.2, 1.2, 8, 0.6, 2.7)}


def bundled_cube(of: str = "stars", path: Path = PATH) -> "xr.Dataset":
    """The nodes of the cube, as the survey that computed them."""
    import xarray as xr

    return xr.load_dataset(path, engine="h5netcdf", group=str(of))


@cache
def bundled_interpolator(of: str, path: Path = PATH) -> Interpolator | None:
    """The cube, ready to interpolate, or None if it does not hold this measure."""
    if of not in MEASURES:
        return None
    with h5py.File(path, locking=False) as file:  # which is far quicker to load than xarray
        group = file[str(of)]
        residuals = {name: group["residuals"][name][()] * RESIDUAL_STEP for name in CUBE_RESULTS}
        return Interpolator(
            version=str(group.attrs["cube_version"]),
            accuracy=ACCURACY[of].in_words(),
            axes={name: group[name][()] for name in AXES},
            table=table_of(residuals, group["status"][()]),
            network=_network(group["amplification_network"]),
        )


def _network(group: h5py.Group) -> Network:
    return Network(tuple(group[name][()] for name in sorted(group) if name.startswith("layer_")))
