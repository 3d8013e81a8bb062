"""The search over wavelength against a dense scan, on random disks of three components.

python -m benchmarks.search [--disks 600] [--first-seed 0]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click
import numpy as np

import stargas
from benchmarks.yardstick import report
from tests.theory.dense_scan import dense_maximum, random_disk


def alone(of: str, seed: int) -> tuple[float, float]:
    """One disk's search, or NaN if that is not `ok`, and its dense scan."""
    disk = random_disk(seed)
    best = stargas.max_amplification(disk, of=of, progress=False)
    try:
        dense, _ = dense_maximum(disk, of)
    except stargas.InputError:  # a wave too large to resolve
        dense = np.nan
    return float(best.amplification.where(best.status == stargas.Status.ok)), dense


def sweep(of: str, seeds: range) -> bool:
    with ProcessPoolExecutor() as pool:
        single, dense = np.array(list(pool.map(partial(alone, of), seeds))).T
    best = stargas.max_amplification([random_disk(seed) for seed in seeds], of=of, progress=False)
    listed = best.amplification.where(best.status == stargas.Status.ok).values
    met = []
    for name, found in (("alone", single), ("in a list", listed)):
        shortfall = 100 * (1 - found / dense)
        count, worst = np.isfinite(shortfall).sum(), seeds[np.nanargmax(shortfall)]
        title = f"{of}, {name}: worst miss of {count} (seed {worst})"
        met.append(report(title, np.nanmax(shortfall), "%", at_most=0.1))
    return all(met)


@click.command(help=__doc__)
@click.option("--disks", default=600, help="For each measure.")
@click.option("--first-seed", default=0)
def main(disks: int, first_seed: int) -> None:
    seeds = range(first_seed, first_seed + disks)
    sys.exit(not all([sweep(of, seeds) for of in ("stars", "gas", "total")]))  # noqa: C419


if __name__ == "__main__":
    main()
