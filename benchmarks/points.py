"""A survey of scattered disks from a file, against the solver alone; and the driver's memory.

python -m benchmarks.points [--rows N] [--long-rows N] [--maximised]
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
import pandas as pd

from benchmarks.runs import compile_solver, stargas
from benchmarks.yardstick import report
from stargas.disks.solve import warm_up
from tests.oracles import solve_disks

WAVELENGTH = 2.0
ROWS_AT_ONCE = 100_000


def disks(rows: int, seed: int, Q: float) -> pd.DataFrame:
    """No two share r or shear, so none share work."""
    ranges = {
        "Qs": (Q, 3 * Q),
        "Qg": (Q, 3 * Q),
        "r": (0.1, 1),
        "hs": (0, 0.6),
        "shear": (0.5, 1.3),
    }
    rng = np.random.default_rng(seed)
    return pd.DataFrame({name: rng.uniform(*ends, rows).round(6) for name, ends in ranges.items()})


def write_points(folder: Path, name: str, rows: int, Q: float, maximised: bool) -> Path:
    with (folder / f"{name}.csv").open("w") as file:
        for start in range(0, rows, ROWS_AT_ONCE):
            piece = disks(min(ROWS_AT_ONCE, rows - start), start, Q)
            piece.to_csv(file, header=not start, index=False)
    waves = "" if maximised else f"[axes]\nwavelength = {WAVELENGTH}\n"
    (folder / f"{name}.toml").write_text(f'[points]\nfile = "{name}.csv"\n{waves}')
    return folder / f"{name}.toml"


def overhead(folder: Path, rows: int, maximised: bool) -> list[bool]:
    spec = write_points(folder, "stable", rows, Q=2.0, maximised=maximised)
    table = {n: x.to_numpy() for n, x in pd.read_csv(spec.with_suffix(".csv")).items()}
    warm_up()
    start = time.process_time()
    solve_disks(
        inv_Qs=1 / table.pop("Qs"),
        inv_Qg=1 / table.pop("Qg"),
        wavelength=None if maximised else [WAVELENGTH],
        threads=1,
        **table,
    )
    alone = time.process_time() - start
    run = stargas("run", spec, "--out", folder / "stable.zarr", "--workers", 1)
    return [
        report(f"{rows:,} points: the solver alone", alone, "s"),
        report("the survey over that, by the clock", run.seconds / alone, "times", at_most=1.3),
        report("the survey over that, by CPU time", run.cpu_seconds / alone, "times", at_most=1.3),
    ]


def memory(folder: Path, rows: int) -> list[bool]:
    """These disks are unstable, so that the run is reading and writing and little else."""
    peaks = []
    for count in (rows // 10, rows):
        spec = write_points(folder, f"long-{count}", count, Q=0.2, maximised=False)
        run = stargas("run", spec, "--out", spec.with_suffix(".zarr"), "--workers", 1)
        peaks.append(max(run.driver_mib))
        report(f"{count:,} points: memory of the driver", peaks[-1], "MiB")
    return [report("ten times the points: memory", peaks[1] / peaks[0], "times", at_most=1.2)]


@click.command(help=__doc__)
@click.option("--rows", default=10**6, help="Of the timed survey.")
@click.option("--long-rows", default=10**7, help="Of the longer of two that measure memory.")
@click.option("--maximised", is_flag=True, help="Search over wavelength: ten times as long.")
def main(rows: int, long_rows: int, maximised: bool) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        compile_solver(folder)
        met = overhead(folder, rows, maximised) + memory(folder, long_rows)
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
