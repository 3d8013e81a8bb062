"""The solvers on one core, with the paper's scheme beside them.

To measure AVX2 on a processor that has AVX-512, hold both Numba and OpenBLAS to Haswell:

    NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES= OPENBLAS_CORETYPE=Haswell python -m benchmarks.solver
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import numpy as np

import stargas
from benchmarks.published_scheme import stellar_trace
from benchmarks.yardstick import best_time, report, yardstick
from stargas.disks.solve import usable_cores, warm_up
from stargas.theory.measures import Measure
from stargas.theory.mixture import star_gas_mixture
from stargas.theory.stability import effective_Q
from stargas.theory.tuned.population import gather, precision
from stargas.theory.tuned.simd import VECTOR_BYTES
from stargas.theory.tuned.swing import PeakFinder
from stargas.theory.tuned.windows import CELL, STEP, TimeLimits, Windows
from stargas.theory.wave import clock_for, position, shearing_wave
from tests.oracles import disk_of, reference, solve_disks

DISK = stargas.Disk(Qs=2.2, Qg=2.2, r=1)


def panel(unit: float) -> Iterator[bool]:
    inv_Qs, inv_Qg = np.meshgrid(*[np.linspace(0.01, 2, 100)] * 2)
    stable = effective_Q(inv_Qs=inv_Qs, inv_Qg=inv_Qg, r=1, hs=0, hg=0) > 1
    solve = partial(
        solve_disks,
        inv_Qs=inv_Qs[stable],
        inv_Qg=inv_Qg[stable],
        r=1,
        threads=1,
        wavelength=np.linspace(0.5, 5, 100),
        t_i=np.linspace(-20, 18, 100),
        variables=["amplification", "t_peak"],
    )
    rate = stable.sum() * 100**2 * unit / best_time(solve, 3)
    yield report("one panel, solver alone", rate, "solves/yardstick", at_least=1200)


def share_of_blas() -> Iterator[bool]:
    """A wave so long that its kernel is dense: n nodes then take n² flops of history sums."""
    wavelength, t_i, count = 50, -50.0, 4096
    wave = shearing_wave(1, k_y=1 / wavelength)
    for name, tolerance in (("sgemm", 1e-3), ("dgemm", 1e-5)):
        loop = hot_loop(wavelength, t_i, count, tolerance)
        clock = clock_for(wave, STEP * (tolerance / 1e-3) ** 0.25, 1)
        flops = count * (2 * position(clock, -t_i)) ** 2
        matrix = np.ones((1500, 1500), precision(tolerance))
        blas = 2 * 1500**3 / best_time(partial(np.matmul, matrix, matrix), 5)
        rate = flops / best_time(loop, 5)
        yield report(
            f"hot loop over {name} ({rate / 1e9:.0f} and {blas / 1e9:.0f} GFLOP/s)",
            rate / blas,
            "",
            at_least=0.6 if name == "sgemm" else None,
        )


def hot_loop(wavelength: float, t_i: float, count: int, tolerance: float) -> Callable[[], object]:
    """So many solves, from t_i to −t_i."""
    same = np.full(count, 0.3)
    disks = star_gas_mixture(same, same, np.ones(count), same, same)
    population = gather(disks, np.ones(count), np.full(count, 2.0), Measure.stars, tolerance)
    end, zero = np.full(count, -t_i), np.zeros(count)
    finder = PeakFinder(Windows(population), np.array([t_i]), CELL)
    cases = np.arange(count), zero + wavelength
    clock, _, _ = finder.plan(*cases)
    limits = TimeLimits(-end, -end, end, zero, end, position(clock, -end), position(clock, end))
    return partial(finder.solve, *cases, clock, limits)


def scattered_disks(count: int) -> list[stargas.Disk]:
    """Disks that share nothing, from the 5th to the 95th percentile of nearby galaxies' rings."""
    rng = np.random.default_rng(0)
    ranges = {"Qs": (1.5, 3.4), "Qg": (1.5, 11.5), "r": (0.12, 1.7), "hs": (0.29, 0.65)}
    ranges |= {"hg": (0.65, 1.5), "shear": (0.31, 1.12)}
    medians = {"Qs": 2.3, "Qg": 3.6, "r": 0.45, "hs": 0.45, "hg": 1.0, "shear": 0.9}
    drawn = {
        name: np.exp(np.interp(rng.random(count), [0, 0.5, 1], np.log([low, medians[name], high])))
        for name, (low, high) in ranges.items()
    }
    return [stargas.Disk(**{name: x[n] for name, x in drawn.items()}) for n in range(count)]


def scattered(unit: float, count: int = 400) -> Iterator[bool]:
    disks = scattered_disks(count)
    with_H2 = [
        stargas.MultiDisk(
            components={
                **d.components,
                "H2": stargas.Gas(Q=2 * d.Qg, dispersion=0.55 * d.r, h=d.hg),
            },
            shear=d.shear,
        )
        for d in disks
    ]
    cases = {
        "stars": (disks, "stars", 1),
        "total": (disks, "total", 2),
        "+H2": (with_H2, "stars", 2),
    }
    with mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
        for name, (some, of, factor) in cases.items():
            for depth, wavelength, target in (("maximised", None, 3), ("at λ = 2", 2, 0.25)):
                solve = partial(stargas.amplification, some, wavelength, of=of, progress=False)
                cost = best_time(solve, 3) / count / unit
                title = f"scattered disks, {name}, {depth}"
                yield report(title, cost, "yardsticks/disk", at_most=factor * target)
        alone = best_time(partial(stargas.max_amplification, disks, progress=False), 2)
    together = best_time(partial(stargas.max_amplification, disks, progress=False), 2)
    yield report(f"a long list, on {usable_cores()} cores over one", alone / together, "times")


def single_calls(unit: float) -> Iterator[bool]:
    slowest = max(
        best_time(partial(stargas.max_amplification, disk_of(row)), 3)
        for row in reference("peaks")[:12]
    )
    yield report(
        "max_amplification, slowest of the paper's 12", slowest / unit, "yardsticks", at_most=8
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
    report("a vector", VECTOR_BYTES, "bytes")
    return all(
        [
            *panel(unit),
            *share_of_blas(),
            *scattered(unit),
            *single_calls(unit),
            *components(),
            *published(unit),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
