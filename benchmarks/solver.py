"""The solvers on one core, with the paper's scheme beside them."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import stargas
from benchmarks.published_scheme import stellar_trace
from benchmarks.yardstick import best_time, report, yardstick
from stargas.theory.batch import solve_disks, warm_up
from stargas.theory.components import star_gas_mixture
from stargas.theory.stability import effective_Q
from stargas.theory.tuned import swing
from stargas.theory.tuned.population import gather
from stargas.theory.tuned.solves import given_impulses
from stargas.theory.wave import clock_for, position, shearing_wave
from tests.oracles import disk_of, reference

DISK = stargas.Disk(Qs=2.2, Qg=2.2, r=1)


def panel(unit: float) -> Iterator[bool]:
    inv_Qs, inv_Qg = np.meshgrid(*[np.linspace(0.01, 2, 100)] * 2)
    stable = effective_Q(inv_Qs=inv_Qs, inv_Qg=inv_Qg, r=1, hs=0, hg=0) > 1
    solve = partial(
        solve_disks,
        inv_Qs=inv_Qs[stable],
        inv_Qg=inv_Qg[stable],
        r=1,
        wavelength=np.linspace(0.5, 5, 100),
        t_i=np.linspace(-20, 18, 100),
        variables=["amplification", "t_peak"],
    )
    rate = stable.sum() * 100**2 * unit / best_time(solve, 3)
    yield report("one panel, solver alone", rate, "solves/yardstick", at_least=1000)


def share_of_blas() -> Iterator[bool]:
    """A wave so long that its kernel is dense: n nodes then take n² flops of history sums."""
    wave, lanes = shearing_wave(1, k_y=0.02), np.full(8192, 0.3)
    clock = clock_for(wave, 0.4, 1)
    flops = lanes.size * (2 * position(clock, 50.0)) ** 2
    for name, tolerance in (("sgemm", 1e-3), ("dgemm", 1e-5)):
        disks = gather(star_gas_mixture(lanes, lanes, 1 + 0 * lanes, lanes, lanes), 1, tolerance)
        times = np.array([-50.0]), np.zeros(1), np.full(lanes.size, 50.0)
        loop = partial(
            given_impulses, wave, clock, disks.species, disks.strength, disks.height, *times
        )
        matrix = np.ones((1500, 1500), disks.species.share.dtype)
        blas = 2 * 1500**3 / best_time(partial(np.matmul, matrix, matrix), 5)
        rate = flops / best_time(loop, 5)
        yield report(
            f"hot loop over {name} ({rate / 1e9:.0f} and {blas / 1e9:.0f} GFLOP/s)", rate / blas, ""
        )


def single_calls(unit: float) -> Iterator[bool]:
    def from_nothing(disk: stargas.Disk) -> None:
        swing._passive_peak.cache_clear()
        stargas.max_amplification(disk)

    slowest = max(
        best_time(partial(from_nothing, disk_of(row)), 3) for row in reference("peaks")[:12]
    )
    yield report(
        "max_amplification, slowest of the paper's 12", slowest / unit, "yardsticks", at_most=50
    )
    t = np.linspace(-1.5 * np.pi, 5 * np.pi, 400)
    trace = best_time(lambda: stargas.response(DISK, wavelength=2, t_i=t[0], t=t), 10)
    yield report("one trace to 1e-4", trace / unit, "yardsticks", at_most=20)
    yield report(
        "the paper's wake",
        best_time(lambda: stargas.wake(DISK), 2) / unit,
        "yardsticks",
        at_most=5000,
    )
    command = [sys.executable, "-m", "stargas", "--help"]
    start_up = best_time(lambda: subprocess.run(command, capture_output=True, check=True), 5)
    yield report("stargas --help", start_up, "s", at_most=0.5)


def components() -> Iterator[bool]:
    def disk(pairs: int) -> stargas.MultiDisk:
        parts = {
            f"{n}{i}": kind(Q=2.2 * pairs, dispersion=1 - i / 100)
            for n, kind in enumerate((stargas.Stars, stargas.Gas))
            for i in range(pairs)
        }
        return stargas.MultiDisk(components=parts)

    t = np.linspace(-4, 15, 400)
    for name, compute in {
        "response": partial(stargas.response, wavelength=2, t_i=-4.7, t=t),
        "max_amplification": stargas.max_amplification,
    }.items():
        few, many = (best_time(partial(compute, disk(pairs)), 3) for pairs in (1, 8))
        yield report(f"{name}, 16 components over 2", many / few, "times", at_most=8)


def published(unit: float) -> Iterator[bool]:
    exact = abs(
        stargas.response(
            DISK, wavelength=2.85, t_i=-5.8, t=np.linspace(0, 20, 4000), tolerance=1e-6
        ).stars
    ).max()
    for nodes in (100, 200, 400):
        solve = partial(stellar_trace, DISK, 2.85, np.linspace(-5.8, 20, nodes))
        yield report(
            f"the paper's scheme, {nodes} nodes", best_time(solve, 20) / unit, "yardsticks/solve"
        )
        yield report("  its error", 100 * float(abs(solve()).max() / exact - 1), "%")
    ours, tight = (
        stargas.amplification(DISK, 2.85, -5.8, tolerance=x).amplification for x in (1e-3, 1e-6)
    )
    yield report(
        "our error in the same cell", 100 * float(ours / tight - 1), "%", at_least=-0.1, at_most=0.1
    )


def main() -> bool:
    warm_up()
    unit = yardstick()
    report("yardstick", 1e3 * unit, "ms")
    return all(
        [*panel(unit), *share_of_blas(), *single_calls(unit), *components(), *published(unit)]
    )


if __name__ == "__main__":
    sys.exit(not main())
