"""`stargas map` on a made-up galaxy, from the cube: its memory, and its time against the pixels.

python -m benchmarks.maps [--side N]
"""

import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
from astropy.io import fits

from benchmarks.runs import Run, stargas
from benchmarks.yardstick import report, yardstick
from stargas import Status

GALAXY = Path(__file__).parents[1] / "docs" / "examples" / "made_up_maps.py"
TINY_SIDE = 50  # of a map whose time is that of starting up
SIDE_WITH_ERRORS = 300
ERRORS = "--error stellar_density=0.1dex --error gas_density=15% --error gas_dispersion=1km/s"

# At 4 Mpc, all but the central pixels lie within the rotation curve.
OPTIONS = """--center 150,30 --inclination 55 --position-angle 30 --distance 4Mpc --solves 0
    --constant stellar_dispersion=40km/s --constant gas_dispersion=12km/s
    --constant gas_height_sech2=150pc --assume exponential-disk,flattening"""


def map_galaxy(side: int, more: str = "") -> tuple[Run, float]:
    """The run, and the share of the pixels that the cube answered. None is blank."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([sys.executable, GALAXY, str(side), "inf"], cwd=folder, check=True)
        run = stargas(
            "map",
            *OPTIONS.split(),
            *more.split(),
            f"--map=stellar_density={folder / 'stars.fits'}",
            f"--map=gas_density={folder / 'gas.fits'}",
            f"--rotation={folder / 'curve.csv'}",
            f"--out={folder / 'result.fits'}",
            f"--plot={folder / 'result.png'}",
        )
        return run, float(np.mean(fits.getdata(folder / "result.fits", "STATUS") == Status.ok))


@click.command(help=__doc__)
@click.option("--side", default=2000, help="Pixels along a side of the largest map.")
def main(side: int) -> None:
    (start, _), (quarter, _), (whole, share) = map(map_galaxy, (TINY_SIDE, side // 2, side))
    growth = (whole.cpu_seconds - start.cpu_seconds) / (quarter.cpu_seconds - start.cpu_seconds)
    unit = 2**20 if sys.platform == "darwin" else 2**10  # of ru_maxrss, in a MiB
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / unit
    drawn, _ = map_galaxy(SIDE_WITH_ERRORS, ERRORS)
    in_yardsticks = drawn.cpu_seconds / yardstick()
    met = [
        report(f"a map of {side:,} × {side:,}: time", whole.seconds, "s"),
        report("pixels that the cube answered", 100 * share, "%", at_least=80),
        report("peak memory", peak, "MiB", at_most=1024),
        report("four times the pixels: CPU time, less start-up", growth, "times", at_most=4.6),
        report(
            f"{SIDE_WITH_ERRORS} pixels a side, 100 draws",
            in_yardsticks,
            "yardsticks",
            at_most=30_000,
        ),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
