"""A galaxy of stars, HI and H2 at m = 1 to 8, with errors: the core time of the whole analysis.

python -m benchmarks.arms [--rings N] [--draws N]
"""

import sys
import time
from typing import Any

import astropy.units as u
import click
import numpy as np
from astropy.table import Table

from benchmarks.yardstick import report, yardstick
from stargas import lookup_table

CLOSURES = "exponential-disk,flattening,isothermal-stars,anisotropy,gas-equilibrium"


def galaxy(rings: int) -> dict[str, Any]:
    """The options of `lookup_table`."""
    radius, density = np.linspace(1, 15, rings), u.solMass / u.pc**2
    table = {
        "radius": radius * u.kpc,
        "stellar_density": 600 * np.exp(-radius / 3) * density,
        "HI_density": 9 * np.exp(-(((radius - 8) / 7) ** 2)) * density,
        "H2_density": 45 * np.exp(-radius / 3) * density,
    }
    errors = {"stellar_density": "20%", "HI_density": "10%", "H2_density": "25%", "shear": 0.05}
    return {
        "table": Table(table),
        "rotation": lambda R: 200 * (1 - np.exp(-R / 2.2)),
        "constants": {"HI_dispersion": "11 km/s", "H2_dispersion": "6 km/s"},
        "errors": errors | {"HI_dispersion": "2 km/s", "H2_dispersion": "1 km/s"},
        "assume": CLOSURES,
        "of": "total",
        "quiet": True,
    }


def core_seconds(rings: int, draws: int, **options: Any) -> float:
    given, start = galaxy(rings), time.process_time()
    result = lookup_table(**given, arms="1:8", draws=draws, **options)
    assert np.isfinite(result["amplification_m1_p50"].filled(np.nan)).all()
    return time.process_time() - start


@click.command(help=__doc__)
@click.option("--rings", default=25)
@click.option("--draws", default=200)
def main(rings: int, draws: int) -> None:
    core_seconds(rings=3, draws=2)  # compiles the solver, or loads it
    unit = yardstick()
    usual, in_full = core_seconds(rings, draws), core_seconds(rings, draws, solves=draws)
    met = report(f"{rings} rings, 8 m, {draws} draws", usual / unit, "yardsticks", at_most=25_000)
    report("with a search over wavelength for every draw", in_full / unit, "yardsticks")
    sys.exit(not met)


if __name__ == "__main__":
    main()
