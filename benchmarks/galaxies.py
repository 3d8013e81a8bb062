"""From tables to disks, for ten times the galaxies: each with a curve, a joined profile and a fit.

python -m benchmarks.galaxies [--galaxies N]
"""

import sys
import tempfile
from pathlib import Path

import click
import numpy as np
from astropy.table import Table

from benchmarks.yardstick import best_time, report
from stargas.observe.derivation import derive
from stargas.observe.inputs import read_inputs, with_files_found
from stargas.observe.notes import Notes
from stargas.observe.recipe import Recipe

RADII = np.linspace(1, 12, 20)
CLOSURES = "exponential-disk,flattening,isothermal-stars,anisotropy,gas-equilibrium"
MOST = 11  # times as long, for ten times the galaxies


def profiles(count: int, heading: str, values: np.ndarray) -> Table:
    names = np.repeat([f"NGC {number}" for number in range(count)], RADII.size)
    return Table({"name": names, "R [kpc]": np.tile(RADII, count), heading: np.tile(values, count)})


def seconds(count: int, has_a_file_each: bool) -> float:
    curves = profiles(count, "Vrot [km/s]", 200 * np.tanh(RADII / 3))
    with tempfile.TemporaryDirectory() as folder:
        for number in range(count) if has_a_file_each else ():
            own = curves[number * RADII.size : (number + 1) * RADII.size]
            own["R [kpc]", "Vrot [km/s]"].write(Path(folder, f"NGC{number}.csv"))
        recipe = Recipe(
            profiles(count, "stellar_density [Msun/pc2]", 500 * np.exp(-RADII / 3)),
            rotation=f"{folder}/*.csv" if has_a_file_each else curves,
            join=profiles(count, "gas_density [Msun/pc2]", 20 * np.exp(-RADII / 8))[::-1],
            constants={"gas_dispersion": "10 km/s"},
            assume=CLOSURES,
        )

        def to_disks() -> None:
            found, notes = with_files_found(recipe), Notes()
            assert derive(read_inputs(found, notes), found, notes)[1].disks.is_complete.all()

        return best_time(to_disks, repeats=2)


@click.command(help=__doc__)
@click.option("--galaxies", default=150)
def main(galaxies: int) -> None:
    met = True
    for has_a_file_each, title in ((False, "curves in one table"), (True, "a file for each curve")):
        few, many = (seconds(count, has_a_file_each) for count in (galaxies, 10 * galaxies))
        met &= report(f"Ten times the galaxies, {title}", many / few, "times", at_most=MOST)
    sys.exit(not met)


if __name__ == "__main__":
    main()
