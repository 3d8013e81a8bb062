"""The tuned solver's entry: many stable disks, cut into populations and shared among threads."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np

from stargas.theory.compiler import require_compiler
from stargas.theory.limits import LARGEST_COMPUTED, LARGEST_LINEAR
from stargas.theory.measures import Measure
from stargas.theory.mixture import Mixture
from stargas.theory.status import Status
from stargas.theory.tuned.population import Population, gather, label_rows, precision
from stargas.theory.tuned.search import Search
from stargas.theory.tuned.solves import AMPLITUDE, GAS_RATIO, IMPULSE_TIME, PEAK_TIME
from stargas.theory.tuned.swing import Amplifier, FinderMaker, Found, PeakFinder
from stargas.theory.tuned.windows import Windows
from stargas.theory.wave import shearing_wave

# Disks solved together. The most bounds the memory. The fewest, for disks that share no kernels,
# still makes Python's part of the work small.
_MOST_DISKS, _FEWEST_DISKS = 4096, 64
_MOST_KERNELS = 512  # in a population: about a second's work, between updates of the progress
_WAVELENGTHS_IN_A_SEARCH = 20
# Of (disk, wavelength), and of (disk, wavelength, t_i): few enough to stay in the cache.
_CASES_IN_A_CALL, _CELLS_IN_A_CALL = 2**13, 2**17

_ROWS = {"amplification": AMPLITUDE, "best_t_i": IMPULSE_TIME, "t_peak": PEAK_TIME}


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
    results = empty_results(shear.size, wavelength, t_i, variables, tolerance)
    abandoned = Event()

    def solve(part: tuple[np.ndarray, np.ndarray]) -> int:
        rows, kept = part
        some = Mixture(disks.collisionless[kept], *(x[rows][:, kept] for x in disks[1:]))
        population = gather(
            some, shear[rows], Q_eff[rows], of, tolerance, "gas_to_stars" in results, abandoned
        )
        lengths = None if wavelength is None else wavelength[rows]
        windows = Windows(population, searching=lengths is None and t_i is None)
        solve_population(windows, lengths, t_i, rows, results, PeakFinder, Search)
        return rows.size

    _, wavelengths, times = results["status"].shape
    waves_each = _WAVELENGTHS_IN_A_SEARCH * times if wavelength is None else wavelengths
    parts = list(_populations(disks, shear, np.arange(shear.size), of, threads, waves_each))
    if threads == 1 or len(parts) <= 1:
        for part in parts:
            advance(solve(part))
        return results
    pool = ThreadPoolExecutor(threads)  # the compiled code lets go of the GIL
    try:
        for count in pool.map(solve, parts):
            advance(count)
    finally:  # after Ctrl-C or an error, the other threads stop too
        abandoned.set()
        pool.shutdown(cancel_futures=True)
    return results


def empty_results(
    count: int,
    wavelength: np.ndarray | None,
    t_i: np.ndarray | None,
    variables: Collection[str],
    tolerance: float,
) -> dict[str, np.ndarray]:
    """The `variables` and `status` of so many disks, on (disk, wavelength or 1, t_i or 1)."""
    shape = (count, *(1 if x is None else x.shape[-1] for x in (wavelength, t_i)))
    results = {name: np.full(shape, np.nan, precision(tolerance)) for name in variables}
    return results | {"status": np.full(shape, Status.pending, np.uint8)}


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
    finder = Amplifier(Windows(population), t_i, searching=False, finder=PeakFinder).finder
    _, _, fits = finder.plan(np.arange(shear.size), wavelength)
    return fits


def _populations(
    disks: Mixture, shear: np.ndarray, rows: np.ndarray, of: Measure, threads: int, waves_each: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows to solve together, and the components that they need."""
    if not rows.size:
        return
    needed = of.needed(disks.collisionless, disks.strength[rows])
    has_field = ((disks.alfven_speed[rows] > 0) & needed).any(axis=1)
    kinds, one_of_each = label_rows(needed, has_field)
    kernels, _ = label_rows(shear[rows], disks.fast_speed[rows])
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


def solve_population(
    windows: Windows,
    wavelength: np.ndarray | None,
    t_i: np.ndarray | None,
    rows: np.ndarray,
    results: dict[str, np.ndarray],
    finder: FinderMaker,
    search: type[Search],
) -> None:
    """Fill these rows of results on (disk, wavelength or 1, t_i or 1).

    `wavelength` is on (disk, wavelength). A wave too large to resolve gets the status `outside`.
    """
    population, size = windows.population, windows.population.size
    if wavelength is None:
        for j, time in enumerate([None] if t_i is None else t_i.tolist()):
            found, best = search(windows, time, finder).best_waves()
            for name, values in _named(population, np.arange(size), found, list(results)).items():
                results[name][rows, 0, j] = values[:, 0]
            if "best_wavelength" in results:
                has_overflowed = results["status"][rows, 0, j] == Status.overflow
                results["best_wavelength"][rows, 0, j] = np.where(has_overflowed, np.nan, best)
        return
    amplifier = Amplifier(windows, t_i, searching=False, finder=finder)
    most = min(_CASES_IN_A_CALL, max(_CELLS_IN_A_CALL // results["status"].shape[2], 1))
    for start in range(0, wavelength.size, most):
        column, disk = np.divmod(np.arange(start, min(start + most, wavelength.size)), size)
        found = amplifier.amplify(disk, wavelength[disk, column])
        for name, values in _named(population, disk, found, list(results)).items():
            results[name][rows[disk], column] = values


def _named(
    population: Population, disk: np.ndarray, found: Found, names: Sequence[str]
) -> dict[str, np.ndarray]:
    peaks = found.peaks
    named = {name: peaks[row] for name, row in _ROWS.items() if name in names}
    named["status"] = np.where(found.at_edge, np.uint8(Status.at_edge), np.uint8(Status.ok))
    named["status"][np.isnan(peaks[AMPLITUDE, :, 0])] = Status.outside
    if "pitch_angle" in names:
        two_A = 2 * shearing_wave(population.shear[disk, None]).A.astype(peaks.dtype)
        named["pitch_angle"] = np.degrees(np.arctan2(1, two_A * peaks[PEAK_TIME]))
    if "gas_to_stars" in names:
        stellar, strength = population.disks.collisionless, population.disks.strength[disk]
        stars, gas = (strength[:, kind].sum(axis=1, keepdims=True) for kind in (stellar, ~stellar))
        ratio = peaks[GAS_RATIO] if stellar.any() else np.ones_like(peaks[GAS_RATIO])
        with np.errstate(all="ignore"):  # infinite for massless stars
            named["gas_to_stars"] = np.where(gas > 0, ratio * (gas / stars), 0.0)
    if population.has_field:
        _mark_runaways(named, peaks[AMPLITUDE])
    return named


def _mark_runaways(named: dict[str, np.ndarray], amplification: np.ndarray) -> None:
    status, has_overflowed = named["status"], amplification > LARGEST_COMPUTED
    status[(amplification > LARGEST_LINEAR) & (status == Status.ok)] = Status.nonlinear
    status[has_overflowed] = Status.overflow
    for name in named.keys() - {"status"}:
        unknown = np.inf if name == "amplification" else np.nan
        named[name] = np.where(has_overflowed, unknown, named[name])
