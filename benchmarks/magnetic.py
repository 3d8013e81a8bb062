"""What a field costs, and random magnetised disks against a dense scan and the plain solver.

python -m benchmarks.magnetic [--disks 150] [--first-seed 0]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial

import click
import numpy as np
from threadpoolctl import threadpool_limits

import stargas
from benchmarks.yardstick import best_time, report
from stargas.disks.disks import Disks
from stargas.disks.solve import solve
from stargas.theory.measures import Measure
from tests.theory.dense_scan import dense_maximum, magnetised_disk, plain_at_best

# The scan goes this much farther than with no field. A weak disk's stops as usual, since its curve
# rises again in very long waves, field or no field.
FARTHER, WEAK = 2.0, 3.0


def cost() -> bool:
    """Of scattered disks, with and without a field. Both are stable."""
    rng, count = np.random.default_rng(0), 1000
    ranges = {"inv_Q_eff": (0.3, 0.9), "gas_share": (0, 1), "r": (0.2, 1), "shear": (0.6, 1.2)}
    ranges |= {"hs": (0, 1), "hg": (0, 1)}
    plain = Disks.from_parameters({n: rng.uniform(*ends, count) for n, ends in ranges.items()})
    magnetised = Disks.from_parameters(plain.parameters() | {"alfven": rng.uniform(0, 3, count)})
    met = []
    for of in Measure:
        without, with_field = (
            best_time(partial(solve, disks, of, threads=1), 3) for disks in (plain, magnetised)
        )
        met.append(report(f"{of}: cost with a field", with_field / without, "times", at_most=3))
    return all(met)


def errors(of: str, seed: int) -> tuple[int, float, float]:
    """One disk's status, how far it is short of a dense scan, and how far from the plain solver."""
    disk = magnetised_disk(seed)
    best = stargas.max_amplification(disk, of=of, progress=False)
    short = apart = np.nan
    if best.status in (stargas.Status.ok, stargas.Status.nonlinear):
        with threadpool_limits(1):
            apart = abs(float(best.amplification) / plain_at_best(disk, best, of) - 1)
        with suppress(stargas.InputError):  # a wave too large to resolve
            dense, _ = dense_maximum(disk, of, FARTHER if best.amplification > WEAK else 1)
            short = 1 - float(best.amplification) / dense
    return int(best.status), short, apart


def sweep(of: str, seeds: range) -> bool:
    with ProcessPoolExecutor() as pool:
        status, short, apart = np.array(list(pool.map(partial(errors, of), seeds))).T
    counts = zip(*np.unique(status.astype(int), return_counts=True), strict=True)
    print(f"{of}:", ", ".join(f"{n} {stargas.Status(code).name}" for code, n in counts))
    met = []
    for name, error in (("a dense scan", short), ("the plain solver", apart)):
        title = f"  against {name}: {np.isfinite(error).sum()}, seed {seeds[np.nanargmax(error)]}"
        met.append(report(title, 100 * np.nanmax(error), "%", at_most=0.1))
    return all(met)


@click.command(help=__doc__)
@click.option("--disks", default=150, help="For each measure.")
@click.option("--first-seed", default=0)
def main(disks: int, first_seed: int) -> None:
    seeds = range(first_seed, first_seed + disks)
    sys.exit(not all([cost(), *(sweep(of, seeds) for of in Measure if disks)]))


if __name__ == "__main__":
    main()
