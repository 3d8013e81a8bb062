"""The tuned solver's entry: many stable disks, cut into populations and shared among threads."""

import math
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from stargas.theory.compiler import require_compiler
from stargas.theory.components import Mixture
from stargas.theory.measures import Measure
from stargas.theory.quantities import Status
from stargas.theory.tuned.population import gather, label_rows, precision
from stargas.theory.tuned.results import solve_population
from stargas.theory.tuned.swing import Solver

# Disks solved together. The most bounds the memory. The fewest, for disks that share no kernels,
# still makes Python's part of the work small.
_MOST_DISKS, _FEWEST_DISKS = 4096, 64
_MOST_KERNELS = 256  # in a population: about a second's work, between updates of the progress
_WAVELENGTHS_IN_A_SEARCH = 20


def amplify(
    disks: Mixture,
    shear: np.ndarray,
    Q_eff: np.ndarray,
    *,
    of: Measure,
    wavelength: np.ndarray | None,
    t_i: np.ndarray | None,
    variables: Collection[str],
    tolerance: float,
    threads: int = 1,
    advance: Callable[[int], None] = lambda count: None,
) -> dict[str, np.ndarray]:
    """These variables and `status`, on (disk, wavelength or 1, t_i or 1), for stable disks.

    `wavelength` has a row for each disk, and `t_i` is one list for all. An axis that is None is
    maximised over. A wave that is too large to resolve gets the status `outside`. `advance` is
    called with each further number of disks done.
    """
    require_compiler()
    sizes = [None if x is None else x.shape[-1] for x in (wavelength, t_i)]
    shape = (shear.size, *(size or 1 for size in sizes))
    results = {name: np.full(shape, np.nan, precision(tolerance)) for name in variables}
    results["status"] = np.full(shape, Status.pending, np.uint8)

    def solve(rows: np.ndarray, kept: np.ndarray) -> int:
        some = Mixture(disks.collisionless[kept], *(x[rows][:, kept] for x in disks[1:]))
        population = gather(
            some, shear[rows], Q_eff[rows], of, tolerance, "gas_to_stars" in results
        )
        lengths = None if wavelength is None else wavelength[rows]
        solve_population(population, lengths, t_i, rows, results)
        return rows.size

    waves_each = sizes[0] or _WAVELENGTHS_IN_A_SEARCH * (sizes[1] or 1)
    parts = list(_populations(disks, shear, np.arange(shear.size), of, threads, waves_each))
    for count in _in_threads(solve, parts, threads):
        advance(count)
    return results


def can_resolve(
    disks: Mixture,
    shear: np.ndarray,
    wavelength: np.ndarray,
    t_i: np.ndarray | None,
    of: Measure,
    tolerance: float,
) -> np.ndarray:
    """Whether each disk's one wavelength would have an answer. Solves nothing."""
    population = gather(disks, shear, np.full(shear.size, np.inf), of, tolerance)
    return Solver(population, t_i, searching=False).can_resolve(np.arange(shear.size), wavelength)


def _in_threads(solve: Any, parts: list[tuple], threads: int) -> Iterator[int]:
    if threads == 1 or len(parts) <= 1:
        yield from (solve(*part) for part in parts)
        return
    with ThreadPoolExecutor(threads) as pool:  # the compiled code lets go of the GIL
        yield from pool.map(lambda part: solve(*part), parts)


def _populations(
    disks: Mixture, shear: np.ndarray, rows: np.ndarray, of: Measure, threads: int, waves_each: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows to solve together, and the components that they need.

    A component with no mass is left out of a potential, so that its dispersion changes nothing.
    """
    if not rows.size:
        return
    needed = (disks.strength[rows] > 0) | (of is Measure.stars)
    measured = of.components(disks.collisionless)
    needed |= measured & ~(needed & measured).any(axis=1, keepdims=True)
    kinds, one_of_each = label_rows(needed)
    kernels, _ = label_rows(shear[rows], disks.dispersion[rows])
    scale = _WAVELENGTHS_IN_A_SEARCH / waves_each
    for kind, model in enumerate(one_of_each):
        members = np.flatnonzero(kinds == kind)
        members = members[np.argsort(kernels[members], kind="stable")]
        by_work = np.unique(kernels[members]).size / (scale * _MOST_KERNELS)
        by_threads = min(threads, members.size / (scale * _FEWEST_DISKS))
        count = math.ceil(max(members.size / _MOST_DISKS, by_work, math.floor(by_threads), 1))
        if count > threads:  # as many for each thread
            count = threads * math.ceil(count / threads)
        for part in np.array_split(members, min(count, members.size)):
            yield rows[part], needed[model]
