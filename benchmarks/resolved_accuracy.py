"""Resolved disks from the whole supported range, against a finer solve and a dense scan.

python -m benchmarks.resolved_accuracy [--disks 90] [--first-seed 0]
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor

import click
import numpy as np

import stargas
from benchmarks.yardstick import report
from stargas.disks.disk import disks_of, layers_of, mixture_of
from stargas.theory.vertical.stability import least_stable_ring
from tests.theory.thick_disks import random_thick_disk

FINE = 5e-5  # the tolerance that stands for the truth
LOG_STEP = 0.1  # of the scan over wavelength
SCANNED = (1 / 8, 3)  # times the best wavelength
NAMES = ("Q_eff", "amplification", "search")


def errors_of(seed: int) -> dict[str, float]:
    """In percent. One that is left out was not `ok`, or was refused as too large."""
    disk = random_thick_disk(seed)
    measures = [of for of in ("stars", "gas", "total") if not disks_of([disk]).lacks(of)[0]]
    of, start = measures[seed % len(measures)], time.process_time()
    exact, _ = least_stable_ring(layers_of(disk, mixture_of(disk), FINE))
    errors = {"Q_eff": 100 * abs(disk.Q_eff / exact - 1)}

    def solved(wavelength: float, tolerance: float) -> float:
        try:
            wave = stargas.amplification(disk, wavelength, of=of, tolerance=tolerance)
        except stargas.InputError:
            return np.nan
        return float(wave.amplification)

    try:
        best = stargas.max_amplification(disk, of=of)
    except stargas.InputError:
        outcome = "refused"
    else:
        outcome = f"{best.amplification:.3f} at {best.best_wavelength:.2f}, {best.status.data!r}"
        outcome += f", {time.process_time() - start:.1f} s"
        if best.status == stargas.Status.ok:
            found, wavelength = float(best.amplification), float(best.best_wavelength)
            scan = wavelength * np.exp(np.arange(*np.log(SCANNED), LOG_STEP))
            errors["amplification"] = 100 * abs(found / solved(wavelength, FINE) - 1)
            errors["search"] = 100 * (np.nanmax([solved(x, 1e-3) for x in scan]) / found - 1)
    print(seed, of, outcome, *(f"{name} {x:.2f}%" for name, x in errors.items()), flush=True)
    return errors


@click.command(help=__doc__)
@click.option("--disks", default=90)
@click.option("--first-seed", default=0)
def main(disks: int, first_seed: int) -> None:
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(errors_of, range(first_seed, first_seed + disks)))
    met = []
    for name in NAMES:
        errors = np.array([each.get(name, np.nan) for each in found])
        title = f"{name}: worst of {np.isfinite(errors).sum()}"
        met.append(report(title, np.nanmax(errors), "%", at_most=0.5))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
